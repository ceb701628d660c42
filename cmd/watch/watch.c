// SPDX-License-Identifier: MIT
/* v4l2ev watch: starting the threads, stopping them, and the verdict. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"
#include "node/target.h"
#include "watch/dequeue.h"
#include "watch/drain.h"
#include "watch/feed.h"
#include "watch/log.h"
#include "watch/startup.h"
#include "watch/supervise.h"
#include "watch/to-record.h"
#include "watch/watched.h"

static int make_sources(struct watch *watch)
{
	const struct watch_options *options = watch->options;
	struct v4l2ev_location *list = NULL, *location;
	size_t count = 0;
	int err = 0;

	for (size_t i = 0; i < options->device_count && !err; i++)
		err = target_add(options->devices[i], &list);

	for (location = list; location; location = location->next)
		count++;
	if (!err)
		watch->sources =
			check_memory(calloc(count + 1, sizeof(struct watched)));
	if (!watch->sources) {
		v4l2ev_location_free(list);
		return err ? err : -ENOMEM;
	}

	while ((location = list)) {
		list = location->next;
		location->next = NULL;
		watched_init(&watch->sources[watch->source_count], watch,
			     (uint32_t)watch->source_count, location);
		watch->source_count++;
	}
	return 0;
}

static void report_ready(const struct watch *watch,
			 struct arrival *const *arrivals)
{
	size_t subscriptions = 0, size;
	char *names = NULL;
	FILE *stream = open_memstream(&names, &size);

	for (size_t i = 0; stream && i < watch->source_count; i++) {
		const struct v4l2ev_node_info *info;

		if (!arrivals[i])
			continue;

		info = v4l2ev_node_get_info(watch->sources[i].node);
		fprintf(stream, "%s%s (%s)", subscriptions ? ", " : "",
			info->name, info->entity ? info->entity : info->card);
		subscriptions += arrivals[i]->accepted;
	}
	if (stream)
		fclose(stream);

	report("watching %s: %zu subscription%s", names ? names : "",
	       subscriptions, subscriptions == 1 ? "" : "s");
	free(names);
}

static bool start_sources(struct watch *watch, struct arrival *const *arrivals)
{
	for (size_t i = 0; i < watch->source_count; i++) {
		watch->sources[i].wanted = arrivals[i] != NULL;
		if (arrivals[i] &&
		    watched_start(&watch->sources[i], arrivals[i], false))
			return false;
	}
	return true;
}

/* Everything up to the ready line. The readers may be running even if false. */
static bool get_ready(struct watch *watch)
{
	struct arrival **arrivals = check_memory(
		calloc(watch->source_count + 1, sizeof(struct arrival *)));
	bool ready;

	if (!arrivals)
		return false;

	ready = startup_open_nodes(watch, arrivals) &&
		start_sources(watch, arrivals);
	if (ready) {
		to_record_start(watch, arrivals);
		ready = atomic_load(&watch->state) != OUTPUT_FAILED;
	}
	if (ready && !watch->options->output.quiet)
		report_ready(watch, arrivals);

	for (size_t i = 0; i < watch->source_count; i++)
		arrival_free(arrivals[i]);
	free(arrivals);
	return ready;
}

/* Read what has been raised by now. Returns whether any node is left. */
static bool stop_reading(struct supervisor *supervisor)
{
	struct watch *watch = supervisor->watch;
	const struct mark last = { .kind = MARK_LOSS };
	const uint64_t now = clock_now();
	size_t open;

	for (size_t i = 0; i < watch->source_count; i++)
		dequeue_stop(&watch->sources[i], now);
	open = supervisor_check_sources(supervisor);

	/* A drop is counted in the next entry, so there has to be one. */
	for (size_t i = 0; i < watch->source_count; i++)
		if (watch->sources[i].wanted)
			feed_put_mark(watch->feed, (uint32_t)i, now, 0, &last,
				      sizeof(last));
	return open > 0;
}

static enum status give_verdict(const struct supervisor *supervisor,
				enum ending ending)
{
	const struct watch *watch = supervisor->watch;
	const enum output_state state = atomic_load(&watch->state);

	if (state == OUTPUT_FAILED || watch->read_failed)
		return STATUS_TROUBLE;

	if (state == OUTPUT_OPEN && ending == ENDING_PIPE)
		signals_note(SIGPIPE);
	if (state == OUTPUT_OPEN && ending == ENDING_GONE) {
		report("the device went away; --reconnect waits for it");
		return STATUS_GONE;
	}

	if (supervisor->child.failed)
		return STATUS_TROUBLE;
	return state == OUTPUT_OPEN &&
			       output_has_goal(&watch->options->output) ?
		       STATUS_NO :
		       STATUS_YES;
}

static void start_timeout(struct supervisor *supervisor)
{
	const struct output_options *output =
		&supervisor->watch->options->output;

	if (output->has_timeout)
		supervisor->deadline = clock_now() + output->timeout;
}

/* From the ready line to the summary. Closes the feed. */
static enum status run(struct supervisor *supervisor, pthread_t inquirer,
		       pthread_t printer)
{
	struct watch *watch = supervisor->watch;
	enum ending ending;

	if (watch->options->command && !signals_caught())
		child_start(&supervisor->child, watch->options->command);

	ending = supervisor_run(supervisor);
	if (!stop_reading(supervisor) && !watch->options->reconnect)
		ending = ENDING_GONE;

	/* The devices are put back before a stalled output can hold us up. */
	log_stop(watch->log);
	feed_close(watch->feed);
	signals_join(inquirer);
	for (size_t i = 0; i < watch->source_count; i++)
		watched_detach(&watch->sources[i]);

	child_end(&supervisor->child,
		  ending != ENDING_TIMEOUT && !signals_caught());
	signals_join(printer);
	to_record_set_state(watch, output_finish(watch->output));
	return give_verdict(supervisor, ending);
}

static enum status start_and_run(struct supervisor *supervisor)
{
	struct watch *watch = supervisor->watch;
	pthread_t inquirer, printer;

	if (make_sources(watch))
		return STATUS_TROUBLE;

	watch->feed = feed_new(watch->source_count, watch->options->realtime);
	if (!watch->feed ||
	    (watch->options->has_debug && log_new(watch, &watch->log)) ||
	    signals_start_thread(&inquirer, inquirer_run, watch))
		return STATUS_TROUBLE;

	if (get_ready(watch) &&
	    !signals_start_thread(&printer, drain_run, watch)) {
		if (supervisor->deadline == FEED_FOREVER)
			start_timeout(supervisor);
		return run(supervisor, inquirer, printer);
	}

	for (size_t i = 0; i < watch->source_count; i++)
		watched_detach(&watch->sources[i]);
	feed_close(watch->feed);
	signals_join(inquirer);
	return STATUS_TROUBLE;
}

static enum status await_and_run(struct supervisor *supervisor)
{
	const struct watch_options *options = supervisor->watch->options;

	if (!options->reconnect)
		return start_and_run(supervisor);

	/* The wait for the device counts towards the timeout. */
	start_timeout(supervisor);
	if (plug_await_devices(&supervisor->plug, options,
			       supervisor->deadline))
		return start_and_run(supervisor);

	if (!signals_caught())
		report("the device did not appear in time");
	return STATUS_NO;
}

enum status cmd_watch(int argc, char **argv)
{
	struct watch_options options;
	struct watch watch = { .options = &options };
	enum status status = STATUS_TROUBLE;
	struct supervisor supervisor;

	if (!watch_options_parse(argc, argv, &options) && !signals_catch() &&
	    !output_new(&options.output, &watch.output)) {
		if (!supervisor_init(&supervisor, &watch))
			status = await_and_run(&supervisor);

		for (size_t i = 0; i < watch.source_count; i++)
			watched_clear(&watch.sources[i]);
		supervisor_clear(&supervisor);
	}

	free(watch.sources);
	log_free(watch.log);
	feed_free(watch.feed);
	output_free(watch.output);
	watch_options_clear(&options);
	return status;
}
