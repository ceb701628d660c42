// SPDX-License-Identifier: MIT
/* v4l2ev trace: a run whose records come from probes in the kernel. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/parse.h"
#include "base/report.h"
#include "node/target.h"
#include "run/emit.h"
#include "trace/collector.h"
#include "trace/proc.h"
#include "trace/setup.h"
#include "trace/step-record.h"

struct trace {
	struct run run;
	struct run_options options;
	struct tracker_setup setup;
	struct instance instance;
	struct probes probes;
	struct backlog backlog;
	struct collector *collector; /* from prepare() to finish() */
	struct v4l2ev_record *record; /* the printer's */
};

enum {
	OPTION_PID = OPTION_FIRST,
	OPTION_COMM,
	OPTION_ALL_CALLS,
};

static const struct argp_option option_table[] = {
	{ "pid", OPTION_PID, "PID", 0, "Show only this process" },
	{ "comm", OPTION_COMM, "NAME", 0, "Show only programs of this name" },
	{ "all-calls", OPTION_ALL_CALLS, NULL, 0,
	  "Also show every other ioctl, by name and result" },
	{ 0 },
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct trace *trace = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &trace->options;
		return 0;
	case OPTION_PID:
		if (trace->setup.filter.pid)
			usage_error(state, "--pid takes one process");
		trace->setup.filter.pid = (uint32_t)option_number(
			state, "--pid", argument, 1, INT32_MAX);
		return 0;
	case OPTION_COMM:
		if (!*argument || trace->setup.filter.comm)
			usage_error(state, "--comm takes one name");
		trace->setup.filter.comm = argument;
		return 0;
	case OPTION_ALL_CALLS:
		trace->setup.all_calls = true;
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp_child children[] = {
	{ &run_argp },
	{ 0 },
};

static const struct argp argp = {
	.options = option_table,
	.parser = parse_option,
	.args_doc = "[DEVICE...] [-- COMMAND [ARG...]]",
	.doc = "Print every event, who caused it, and what each program did with it.\v"
	       "DEVICE is a path, video0, 0 or /dev/mediaN; the default is " DEFAULT_DEVICE
	       ". Needs root. COMMAND runs once the probes stand. See v4l2ev-trace(1).",
	.children = children,
};

static int prepare(struct run *run)
{
	struct trace *trace = run->data;
	struct tracker_setup *setup = &trace->setup;
	const int err = setup_probes(&trace->instance, &trace->probes, run);

	/* If no node can be opened, the run will say why. */
	if (err)
		return err < 0 ? err : 0;
	if (v4l2ev_record_new(&trace->record))
		return out_of_memory();

	setup->node_count = run->node_count;
	setup->own_tid = trace->probes.layout.own_tid;
	if (setup->own_tid == (uint32_t)gettid())
		setup->lookup = proc_lookup;
	else if (!trace->options.output.quiet)
		report("in a PID namespace: process numbers are the host's, and programs that hold a node cannot be listed");

	trace->collector = collector_start(
		run, &trace->instance, &trace->probes, setup, &trace->backlog);
	return trace->collector ? 0 : -ENOMEM;
}

static int start_node(struct watched *watched, const struct early_events *early)
{
	const struct trace *trace = watched->run->data;
	const int fd = v4l2ev_device_get_fd(watched->device);

	(void)early;
	if (!trace->collector) {
		report("%s: could not be opened a moment ago; try again",
		       watched->location->name);
		return -EAGAIN;
	}

	collector_add_node(trace->collector, watched);
	if (trace->setup.lookup)
		proc_mark_holders(fd, watched->number);
	return 0;
}

static void stop_node(struct watched *watched)
{
	const struct trace *trace = watched->run->data;

	if (trace->collector)
		collector_remove_node(trace->collector, watched);
}

static void post(struct run *run, const struct notice *notice)
{
	const struct trace *trace = run->data;

	collector_post(trace->collector, notice);
}

static void print_step(struct trace *trace, const struct step *step)
{
	struct run *run = &trace->run;
	struct v4l2ev_node *node = run->nodes[step->node].node;
	int err;

	if (step->kind == STEP_NOTICE) {
		if (step->extra)
			emit_notice(run, step->extra, trace->record);
		return;
	}
	if (output_get_state(run->output) != OUTPUT_OPEN)
		return;

	err = step_to_record(step, node, trace->record);
	if (err || (!(step->kind == STEP_EVENT && step->raised.hidden) &&
		    specs_match(&trace->options.specs, node, trace->record)))
		emit_record(run, trace->record, err);
}

static void print(struct run *run)
{
	struct steps steps = STAILQ_HEAD_INITIALIZER(steps);
	struct trace *trace = run->data;
	const struct step *step;

	while (backlog_take(&trace->backlog, &steps, true)) {
		do {
			STAILQ_FOREACH(step, &steps, link)
			print_step(trace, step);
			steps_clear(&steps);
		} while (backlog_take(&trace->backlog, &steps, false));
		output_flush(run->output);
	}
}

static void cut_off(struct run *run, uint64_t time)
{
	const struct trace *trace = run->data;

	(void)time;
	tracefs_trace_off(trace->instance.tracefs);
}

/* The probes go before a stalled output can hold us up. */
static void finish(struct run *run)
{
	struct trace *trace = run->data;

	if (trace->collector)
		collector_stop(trace->collector);
	trace->collector = NULL;
	instance_destroy(&trace->instance);
}

static const struct run_ops ops = {
	.uses_probes = true,
	.prepare = prepare,
	.start_node = start_node,
	.stop_node = stop_node,
	.post = post,
	.print = print,
	.cut_off = cut_off,
	.finish = finish,
};

enum status cmd_trace(int argc, char **argv)
{
	enum status status = STATUS_TROUBLE;
	struct trace trace = {
		.run = { .options = &trace.options,
			 .ops = &ops,
			 .data = &trace,
			 .keeps_silent_nodes = true,
			 .extra_fd = -1 },
	};

	backlog_init(&trace.backlog);
	if (!argp_parse(&argp, argc, argv, ARGP_IN_ORDER, NULL, &trace))
		status = run_main(&trace.run);

	instance_destroy(&trace.instance);
	backlog_clear(&trace.backlog);
	v4l2ev_record_free(trace.record);
	run_options_clear(&trace.options);
	return status;
}
