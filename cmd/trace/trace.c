// SPDX-License-Identifier: MIT
/* v4l2ev trace: a run whose records come from probes in the kernel. */
#include <errno.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/parse.h"
#include "base/report.h"
#include "kernel/debug-log.h"
#include "kernel/kmsg.h"
#include "node/holders.h"
#include "node/target.h"
#include "run/emit.h"
#include "trace/collector.h"
#include "trace/proc.h"
#include "trace/setup.h"
#include "trace/step-record.h"

#define UNTRACED_MAX 64

struct trace {
	struct run run;
	struct run_options options;
	struct tracker_setup setup;
	struct instance instance;
	struct probes probes;
	struct backlog backlog;
	struct collector *collector; /* from prepare() to finish() */
	struct v4l2ev_record *record; /* the printer's */
	_Atomic uint64_t end; /* from then on, a stream only seems to stall */

	/* With --log, the main thread wakes the printer for each new line. */
	bool whole_log;
	struct kmsg *log; /* the printer's; NULL if it cannot be read */
	struct kmsg *log_news;

	/* Nodes that COMMAND opened, by the kernel's device number. */
	uint32_t untraced[UNTRACED_MAX];
	size_t untraced_count;
};

enum {
	OPTION_PID = OPTION_FIRST,
	OPTION_COMM,
	OPTION_ALL_CALLS,
	OPTION_FRAMES,
	OPTION_LOG,
};

static const struct argp_option option_table[] = {
	{ "pid", OPTION_PID, "PID", 0, "Show only this process" },
	{ "comm", OPTION_COMM, "NAME", 0, "Show only programs of this name" },
	{ "all-calls", OPTION_ALL_CALLS, NULL, 0,
	  "Also show every other ioctl, by name and result" },
	{ "frames", OPTION_FRAMES, NULL, 0, "Also show each dequeued buffer" },
	{ "log", OPTION_LOG, NULL, 0,
	  "Show all kernel log lines, not only those of failed calls" },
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
	case OPTION_FRAMES:
		trace->setup.streams.frames = true;
		return 0;
	case OPTION_LOG:
		trace->whole_log = true;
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
	.doc = "Print every event and who caused it, why a call was refused, and how each stream fares.\v"
	       "DEVICE is a path, video0, 0 or /dev/mediaN; the default is " DEFAULT_DEVICE
	       ". Needs root. COMMAND runs once the probes stand. See v4l2ev-trace(1).",
	.children = children,
};

static int open_log(struct trace *trace)
{
	int err = kmsg_open(&trace->log);

	if (!trace->whole_log)
		return 0;
	if (!err)
		err = kmsg_open(&trace->log_news);
	if (err) {
		report("--log: cannot read /dev/kmsg: %s", strerror(-err));
		return err;
	}
	kmsg_sync(trace->log);
	trace->run.extra_fd = kmsg_get_fd(trace->log_news);
	return 0;
}

static int prepare(struct run *run)
{
	struct trace *trace = run->data;
	struct tracker_setup *setup = &trace->setup;
	const struct probe *probes = trace->probes.list;
	int err = setup_probes(&trace->instance, &trace->probes, run);

	if (!err)
		err = open_log(trace);

	/* If no node can be opened, the run will say why. */
	if (err)
		return err < 0 ? err : 0;
	if (v4l2ev_record_new(&trace->record))
		return out_of_memory();

	setup->node_count = run->node_count;
	setup->streams.sees_buffers = probes[PROBE_V4L2_QBUF].installed &&
				      probes[PROBE_V4L2_DQBUF].installed;
	setup->streams.sees_done = probes[PROBE_VB2_DONE].installed;
	setup->own_tid = trace->probes.layout.own_tid;
	if (setup->own_tid == (uint32_t)gettid()) {
		setup->lookup = proc_lookup;
		setup->is_waiting = proc_is_waiting;
	} else if (!trace->options.output.quiet) {
		report("in a PID namespace: process numbers are the host's, and programs that hold a node cannot be listed");
	}

	trace->collector = collector_start(
		run, &trace->instance, &trace->probes, setup, &trace->backlog);
	return trace->collector ? 0 : -ENOMEM;
}

static bool prepare_reconnect(const struct watched *watched)
{
	const struct trace *trace = watched->run->data;

	return !setup_is_outdated(&trace->probes, watched) ||
	       collector_renew_probes(trace->collector);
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

static void read_log_news(struct run *run)
{
	const struct trace *trace = run->data;
	struct kmsg_line line;
	bool any = false;

	/* A log that grows faster than it is read must not hold us. */
	for (int i = 0; i < 1024 && kmsg_read(trace->log_news, &line); i++)
		any |= line.from_kernel;
	if (any)
		post(run, &(struct notice){ NOTICE_LOG, clock_now() });
}

static void print_line(struct trace *trace, const char *text, uint64_t time)
{
	const struct debug_log_line line = { .message = text, .time = time };

	emit_record(&trace->run, trace->record,
		    debug_log_to_record(&line, NULL, trace->record));
}

static void print_log(struct trace *trace, uint64_t since, uint64_t until)
{
	const struct kmsg_line *line;

	while (trace->log &&
	       (line = kmsg_read_between(trace->log, since, until))) {
		char notice[KMSG_NOTICE_SIZE];

		if (line->missed && trace->whole_log)
			print_line(trace, kmsg_format_overrun(line, notice),
				   line->time);
		print_line(trace, line->text, line->time);
	}
}

static void note_untraced(struct trace *trace, uint32_t number)
{
	size_t i = 0;

	while (i < trace->untraced_count && trace->untraced[i] != number)
		i++;
	if (i == trace->untraced_count && i < UNTRACED_MAX)
		trace->untraced[trace->untraced_count++] = number;
}

/* The last of the diagnosis, and no record: a recording is of its own nodes. */
static void report_untraced(const struct trace *trace)
{
	struct v4l2ev_location *nodes = NULL;

	if (!trace->untraced_count || trace->options.output.quiet ||
	    v4l2ev_locate(NULL, &nodes))
		return;
	for (size_t i = 0; i < trace->untraced_count; i++) {
		const uint32_t number = trace->untraced[i];
		const struct v4l2ev_location *node = holders_find_node(
			nodes, makedev(number >> 20, number & 0xfffff));

		if (node)
			report("  COMMAND used %s, which was not traced: name it, or use --all",
			       node->name);
	}
	v4l2ev_location_free(nodes);
}

static void print_notice(struct trace *trace, const struct notice *notice)
{
	if (notice->kind == NOTICE_LOG)
		print_log(trace, 0, notice->time);
	else
		emit_notice(&trace->run, notice, trace->record);
}

static void print_step(struct trace *trace, const struct step *step)
{
	struct run *run = &trace->run;
	struct v4l2ev_node *node = run->nodes[step->node].node;
	const bool is_ioctl = step->kind == STEP_IOCTL;
	const struct failure *failure = is_ioctl ? step->call.failure : NULL;
	int err;

	if (step->kind == STEP_NOTICE && step->extra)
		print_notice(trace, step->extra);
	if (step->kind == STEP_UNTRACED)
		note_untraced(trace, step->device_number);
	if (step->kind == STEP_NOTICE || step->kind == STEP_UNTRACED ||
	    (is_ioctl && step->call.hidden) ||
	    (step->kind == STEP_STREAM &&
	     step->stream.state == STREAM_STALLED && step->time > trace->end) ||
	    output_get_state(run->output) != OUTPUT_OPEN)
		return;

	err = step_to_record(step, node, trace->record);
	if (!err && ((step->kind == STEP_EVENT && step->raised.hidden) ||
		     !specs_match(&trace->options.specs, node, trace->record)))
		return;
	emit_record(run, trace->record, err);
	if (failure && !trace->whole_log)
		print_log(trace, failure->start, failure->end);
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
	if (trace->whole_log)
		print_log(trace, 0, clock_now());
}

static void cut_off(struct run *run, uint64_t time)
{
	struct trace *trace = run->data;

	trace->end = time;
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
	.prepare_reconnect = prepare_reconnect,
	.start_node = start_node,
	.stop_node = stop_node,
	.post = post,
	.print = print,
	.read_extra_fd = read_log_news,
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
		.end = CLOCK_NEVER,
	};

	backlog_init(&trace.backlog);
	if (!options_parse(&argp, argc, argv, ARGP_IN_ORDER, NULL, &trace))
		status = run_main(&trace.run);

	report_untraced(&trace);
	kmsg_close(trace.log);
	kmsg_close(trace.log_news);
	instance_destroy(&trace.instance);
	backlog_clear(&trace.backlog);
	v4l2ev_record_free(trace.record);
	run_options_clear(&trace.options);
	return status;
}
