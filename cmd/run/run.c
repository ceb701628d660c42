// SPDX-License-Identifier: MIT
/* The order in which a run starts and ends, and its verdict. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "run/emit.h"
#include "run/messages.h"
#include "run/startup.h"
#include "run/supervise.h"
#include "run/watched.h"

static int make_nodes(struct run *run)
{
	struct v4l2ev_location *list = NULL, *location;
	size_t count = 0;
	const int err = targets_find(&run->options->targets, &list);

	for (location = list; location; location = location->next)
		count++;
	if (!err)
		run->nodes =
			check_memory(calloc(count + 1, sizeof(struct watched)));
	if (!run->nodes) {
		v4l2ev_location_free(list);
		return err ? err : -ENOMEM;
	}

	while ((location = list)) {
		list = location->next;
		location->next = NULL;
		watched_init(&run->nodes[run->node_count], run,
			     (uint32_t)run->node_count, location);
		run->node_count++;
	}
	return 0;
}

static void report_ready(const struct run *run,
			 struct initial_state *const *init_states)
{
	const char *separator = "";
	size_t subscriptions = 0, size;
	char *names = NULL;
	FILE *stream = open_memstream(&names, &size);

	for (size_t i = 0; stream && i < run->node_count; i++) {
		const struct v4l2ev_node_info *info;

		if (!init_states[i])
			continue;

		info = v4l2ev_node_get_info(run->nodes[i].node);
		fprintf(stream, "%s%s (%s)", separator, info->name,
			info->entity ? info->entity : info->card);
		separator = ", ";
		subscriptions += init_states[i]->accepted;
	}
	if (stream)
		fclose(stream);

	report("watching %s: %zu subscription%s", names ? names : "",
	       subscriptions, subscriptions == 1 ? "" : "s");
	free(names);
}

static bool start_nodes(struct run *run,
			struct initial_state *const *init_states)
{
	for (size_t i = 0; i < run->node_count; i++) {
		run->nodes[i].wanted = init_states[i] != NULL;
		if (init_states[i] &&
		    watched_start(&run->nodes[i], init_states[i], false))
			return false;
	}
	return true;
}

/* Everything up to the ready line. Nodes may be started even if false. */
static bool get_ready(struct run *run)
{
	struct initial_state **init_states = check_memory(
		calloc(run->node_count + 1, sizeof(struct initial_state *)));
	bool ready;

	if (!init_states)
		return false;

	ready = startup_open_nodes(run, init_states) &&
		start_nodes(run, init_states);
	if (ready) {
		emit_start(run, init_states);
		ready = output_get_state(run->output) != OUTPUT_FAILED;
	}
	if (ready && !run->options->output.quiet)
		report_ready(run, init_states);

	for (size_t i = 0; i < run->node_count; i++)
		initial_state_free(init_states[i]);
	free(init_states);
	return ready;
}

static enum status give_verdict(const struct supervisor *supervisor,
				enum ending ending)
{
	const struct run *run = supervisor->run;
	const enum output_state state = output_get_state(run->output);

	if (state == OUTPUT_FAILED || run->failed)
		return STATUS_TROUBLE;

	if (state == OUTPUT_OPEN && ending == ENDING_PIPE)
		signals_note(SIGPIPE);
	if (state == OUTPUT_OPEN && ending == ENDING_GONE) {
		report("the device went away; --reconnect waits for it");
		return STATUS_GONE;
	}

	if (supervisor->child.failed)
		return STATUS_TROUBLE;
	return state == OUTPUT_OPEN && output_has_goal(&run->options->output) ?
		       STATUS_NO :
		       STATUS_YES;
}

static void start_timeout(struct supervisor *supervisor)
{
	const struct output_options *output = &supervisor->run->options->output;

	if (output->has_timeout)
		supervisor->deadline = clock_now() + output->timeout;
}

static void *print(void *data)
{
	struct run *run = data;

	run->ops->print(run);
	return NULL;
}

static void close_nodes(struct run *run)
{
	run->ops->finish(run);
	for (size_t i = 0; i < run->node_count; i++)
		watched_detach(&run->nodes[i]);
}

/* From the ready line to the summary. */
static enum status follow(struct supervisor *supervisor, pthread_t printer)
{
	struct run *run = supervisor->run;
	enum ending ending;

	if (supervisor->deadline == CLOCK_NEVER)
		start_timeout(supervisor);
	if (run->options->command && !run->run_cond && !signals_caught())
		child_start(&supervisor->child, run->options->command, environ,
			    0);

	ending = supervisor_run(supervisor);
	if (run->ops->cut_off)
		run->ops->cut_off(run, clock_now());
	if (!supervisor_check_nodes(supervisor) && !run->options->reconnect)
		ending = ENDING_GONE;

	/* The devices are put back before a stalled output can hold us up. */
	close_nodes(run);
	child_end(&supervisor->child,
		  ending != ENDING_TIMEOUT && !signals_caught());
	signals_join(printer);
	output_finish(run->output);
	return give_verdict(supervisor, ending);
}

static enum status start_and_run(struct supervisor *supervisor)
{
	struct run *run = supervisor->run;
	pthread_t printer;

	if (make_nodes(run))
		return STATUS_TROUBLE;
	if (run_is_service(run->options)) {
		run->run_cond = run_condition_new(run);
		if (!run->run_cond)
			return STATUS_TROUBLE;
	}
	if (run->ops->prepare(run))
		return STATUS_TROUBLE;

	if (get_ready(run) && !signals_start_thread(&printer, print, run))
		return follow(supervisor, printer);

	close_nodes(run);
	return STATUS_TROUBLE;
}

static enum status await_and_run(struct supervisor *supervisor)
{
	const struct run_options *options = supervisor->run->options;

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

enum status run_main(struct run *run)
{
	enum status status = STATUS_TROUBLE;
	struct supervisor supervisor;

	/* A service may not be due for hours, when nobody is looking. */
	if (run_is_service(run->options) &&
	    !child_exists(run->options->command))
		return STATUS_TROUBLE;
	if (signals_catch() || output_new(&run->options->output, &run->output))
		return STATUS_TROUBLE;

	messages_begin();
	if (!supervisor_init(&supervisor, run))
		status = await_and_run(&supervisor);

	for (size_t i = 0; i < run->node_count; i++)
		watched_clear(&run->nodes[i]);
	supervisor_clear(&supervisor);
	run_condition_free(run->run_cond);
	free(run->nodes);
	output_free(run->output);
	messages_end();
	return status;
}
