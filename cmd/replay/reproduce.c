// SPDX-License-Identifier: MIT
/* replay --to: save the devices, play the rounds, restore, give the verdict. */
#include "replay/reproduce.h"

#include <inttypes.h>

#include "replay/call-round.h"
#include "replay/dry-run.h"
#include "replay/round.h"

struct reproduction {
	const struct replay_options *options;
	struct script script;
	struct monitor monitor;
	uint64_t rounds;
	uint64_t writes; /* or calls */
};

static int save(struct monitor *monitor, const struct replay_options *options)
{
	int err = 0;

	for_each_stage(stage, monitor)
		if (!err)
			err = monitor_check_gone(
				monitor, stage,
				stage_save(stage, monitor->first->snapshot,
					   options->output.quiet));
	return err;
}

static int start_debug_log(struct monitor *monitor,
			   const struct replay_options *options)
{
	int err = debug_log_new(options->debug, &monitor->debug_log);

	for_each_stage(stage, monitor)
		if (!err)
			err = debug_log_add(monitor->debug_log,
					    stage->location);
	return err;
}

static int restore(struct monitor *monitor)
{
	int result = 0;

	/* Whoever waits for our output should not wait for a motor too. */
	monitor_flush(monitor);
	for_each_stage(stage, monitor) {
		const int err = stage_restore(stage);

		if (err && err != -ENODEV)
			result = err;
	}
	return result;
}

static int play(struct reproduction *rep)
{
	const struct replay_options *options = rep->options;
	struct monitor *monitor = &rep->monitor;
	int result = save(monitor, options);
	int err;

	if (result)
		return result;
	if (options->debug.given)
		result = start_debug_log(monitor, options);
	while (!result && rep->rounds < options->loops)
		result = (rep->script.has_calls ? call_round_play : round_play)(
			&rep->script, monitor, ++rep->rounds, &rep->writes);
	debug_log_free(monitor->debug_log);

	err = options->no_restore ? 0 : restore(monitor);
	return result ? result : err;
}

/* A fault of the kernel outweighs whatever went wrong because of it. */
static int play_watched(struct reproduction *rep)
{
	int result;

	vigil_start(&rep->monitor.vigil, rep->monitor.output);
	result = play(rep);
	return vigil_finish(&rep->monitor.vigil) ? DIFFERS : result;
}

static int begin(struct monitor *monitor, const struct replay_options *options)
{
	if (v4l2ev_record_make_header(monitor->note))
		return out_of_memory();

	/* A dry run's times are the file's, which no header can place. */
	if (output_begin(monitor->output,
			 options->dry_run ? NULL : monitor->note) ==
	    OUTPUT_FAILED)
		return -EIO;
	for_each_stage(stage, monitor)
		if (output_add_node(monitor->output, stage->node) ==
		    OUTPUT_FAILED)
			return -EIO;
	return 0;
}

static void report_success(const struct reproduction *rep)
{
	const uint64_t events = rep->script.judged - rep->script.automatic;
	const uint64_t writes = rep->writes / rep->rounds;
	char rounds[48] = "";

	if (rep->rounds > 1)
		snprintf(rounds, sizeof(rounds), ", %" PRIu64 " times",
			 rep->rounds);
	report("reproduced %" PRIu64 " event%s with %" PRIu64 " %s%s%s", events,
	       events == 1 ? "" : "s", writes,
	       rep->script.has_calls ? "call" : "write", writes == 1 ? "" : "s",
	       rounds);
}

static enum status conduct(struct reproduction *rep, struct output *output)
{
	const struct replay_options *options = rep->options;
	int result;

	if (monitor_init(&rep->monitor, rep->script.stages,
			 rep->script.stage_count, output) ||
	    begin(&rep->monitor, options))
		return STATUS_TROUBLE;
	result = options->dry_run ? dry_run_print(&rep->script, output) :
				    play_watched(rep);
	if (output_finish(output) == OUTPUT_FAILED && !result)
		result = -EIO;

	if (!result && !options->dry_run && !options->output.quiet)
		report_success(rep);
	if (result == -ENODEV)
		return STATUS_GONE;
	if (result < 0)
		return STATUS_TROUBLE;
	return result == DIFFERS ? STATUS_NO : STATUS_YES;
}

enum status reproduce_run(const struct replay_options *options)
{
	struct output_options output_options = options->output;
	struct reproduction rep = { .options = options };
	enum status status = STATUS_TROUBLE;
	struct output *output = NULL;

	/* The verdict takes the place of the summary. */
	output_options.quiet = true;
	if (!output_new(&output_options, &output) &&
	    !script_open(&rep.script, options))
		status = conduct(&rep, output);

	monitor_clear(&rep.monitor);
	script_close(&rep.script);
	output_free(output);
	return status;
}
