// SPDX-License-Identifier: MIT
/* v4l2ev watch: a run whose events come from handles of our own. */
#include <errno.h>
#include <stdlib.h>

#include "base/parse.h"
#include "base/report.h"
#include "base/signals.h"
#include "common/fields.h"
#include "node/target.h"
#include "run/initial-state.h"
#include "watch/feed.h"
#include "watch/log.h"
#include "watch/poller.h"

enum {
	OPTION_INITIAL = OPTION_FIRST,
	OPTION_POLL,
	OPTION_REALTIME,
	OPTION_RESTART,
	OPTION_WHILE,
};

static const struct argp_option option_table[] = {
	{ "initial", OPTION_INITIAL, NULL, 0,
	  "First print each control's state, and the signal if -e names source_change" },
	{ "poll", OPTION_POLL, "DURATION", 0,
	  "Also read the controls this often, for changes that raise no event" },
	{ "realtime", OPTION_REALTIME, NULL, 0, "Read at real-time priority" },
	{ "while", OPTION_WHILE, "NAME=VALUE", 0,
	  "Run COMMAND whenever this holds, as for --until, and stop it when not" },
	{ "restart", OPTION_RESTART, NULL, 0,
	  "Stop COMMAND and start it again after each event or burst" },
	{ 0 },
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct watch *watch = state->input;
	struct run_options *options = &watch->options;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = options;
		state->child_inputs[1] = &watch->debug;
		return 0;
	case OPTION_INITIAL:
		options->initial = true;
		return 0;
	case OPTION_POLL:
		options->poll = option_duration(state, "--poll", argument);
		if (options->poll < NSEC_PER_MSEC)
			usage_error(state, "--poll must be at least 1ms");
		return 0;
	case OPTION_REALTIME:
		watch->realtime = true;
		return 0;
	case OPTION_WHILE:
		option_condition(state, "--while", argument,
				 &options->condition);
		return 0;
	case OPTION_RESTART:
		options->restart = true;
		return 0;
	case ARGP_KEY_END:
		if (run_is_service(options) && !options->command)
			usage_error(state, "%s needs a COMMAND after --",
				    options->restart ? "--restart" : "--while");
		if (specs_get_kinds(&options->specs) & IN_STREAM)
			usage_error(state, "only 'v4l2ev trace' sees streams");
		options->output.until.polls = true;
		options->condition.polls = true;
		options->output.must_not_block = run_is_service(options);
		watch->run.keeps_silent_nodes = watch->debug.given;
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp_child children[] = {
	{ &run_argp },
	{ &debug_argp },
	{ 0 },
};

static const struct argp argp = {
	.options = option_table,
	.parser = parse_option,
	.args_doc = "[DEVICE...] [-- COMMAND [ARG...]]",
	.doc = "Print events as they come: every standard one, unless -e chooses.\v"
	       "DEVICE is a path, video0, 0 or /dev/mediaN; the default is " DEFAULT_DEVICE
	       ". COMMAND runs once every subscription stands. See v4l2ev-watch(1).",
	.children = children,
};

static int prepare(struct run *run)
{
	struct watch *watch = run->data;
	int err;

	watch->readers =
		check_memory(calloc(run->node_count, sizeof(struct reader)));
	watch->feed = feed_new(run->node_count, watch->realtime);
	if (!watch->readers || !watch->feed)
		return -ENOMEM;

	err = watch->debug.given ? log_new(watch, &watch->log) : 0;
	if (err)
		return err;

	for (size_t i = 0; i < run->node_count; i++)
		reader_init(&watch->readers[i], watch, &run->nodes[i]);
	run->extra_fd = watch->log ? log_get_fd(watch->log) : -1;
	return signals_start_thread(&watch->inquirer, inquirer_run, watch);
}

static int prepare_node(struct watched *watched,
			const struct initial_state *state)
{
	const struct watch *watch = watched->run->data;

	return poller_new(watched, state, watch->feed,
			  &watch->readers[watched->number].poller);
}

static int start_node(struct watched *watched, const struct early_events *early)
{
	const struct watch *watch = watched->run->data;
	const int err = reader_start(&watch->readers[watched->number], early);

	return err ? err : log_add(watch->log, watched->location);
}

static void stop_node(struct watched *watched)
{
	const struct watch *watch = watched->run->data;

	reader_release(&watch->readers[watched->number]);
	log_remove(watch->log, watched->location->name);
}

static void post(struct run *run, const struct notice *notice)
{
	const struct watch *watch = run->data;
	const struct mark mark = { .kind = MARK_NOTICE, .notice = *notice };
	const size_t source =
		notice->watched ? notice->watched->number : run->node_count;

	if (feed_put_mark(watch->feed, (uint32_t)source, notice->time, 0, &mark,
			  sizeof(mark)))
		initial_state_free(notice->init_state);
}

static void read_extra_fd(struct run *run)
{
	const struct watch *watch = run->data;

	log_forward(watch->log);
}

static void cut_off(struct run *run, uint64_t time)
{
	const struct watch *watch = run->data;

	for (size_t i = 0; i < run->node_count; i++)
		reader_stop(&watch->readers[i], time);
}

static void finish(struct run *run)
{
	const struct watch *watch = run->data;

	/* A drop is counted in the next entry, so there has to be one. */
	for (uint32_t i = 0; i < run->node_count; i++)
		if (run->nodes[i].wanted)
			feed_put_loss(watch->feed, i, clock_now(), 0);

	log_stop(watch->log);
	feed_close(watch->feed);
	signals_join(watch->inquirer);
}

static const struct run_ops ops = {
	.prepare = prepare,
	.prepare_node = prepare_node,
	.start_node = start_node,
	.stop_node = stop_node,
	.post = post,
	.print = printer_run,
	.read_extra_fd = read_extra_fd,
	.cut_off = cut_off,
	.finish = finish,
};

enum status cmd_watch(int argc, char **argv)
{
	enum status status = STATUS_TROUBLE;
	struct watch watch = {
		.run = { .options = &watch.options,
			 .ops = &ops,
			 .data = &watch },
	};

	if (!options_parse(&argp, argc, argv, ARGP_IN_ORDER, NULL, &watch))
		status = run_main(&watch.run);

	log_free(watch.log);
	feed_free(watch.feed);
	free(watch.readers);
	run_options_clear(&watch.options);
	return status;
}
