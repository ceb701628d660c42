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
	struct relay relay;
	uint64_t rounds;
	uint64_t writes; /* or calls */
};

static int save(struct relay *relay, const struct replay_options *options)
{
	int err = 0;

	for_each_stage(stage, relay)
		if (!err)
			err = relay_check_gone(
				relay, stage,
				stage_save(stage, relay->first->snapshot,
					   options->output.quiet));
	return err;
}

static int start_debug_log(struct relay *relay,
			   const struct replay_options *options)
{
	int err = debug_log_new(options->debug, &relay->debug_log);

	for_each_stage(stage, relay)
		if (!err)
			err = debug_log_add(relay->debug_log, stage->location);
	return err;
}

static int restore(struct relay *relay)
{
	int result = 0;

	/* Whoever waits for our output should not wait for a motor too. */
	relay_flush(relay);
	for_each_stage(stage, relay) {
		const int err = stage_restore(stage);

		if (err && err != -ENODEV)
			result = err;
	}
	return result;
}

static int play(struct reproduction *rep)
{
	const struct replay_options *options = rep->options;
	struct relay *relay = &rep->relay;
	int result = save(relay, options);
	int err;

	if (result)
		return result;
	if (options->debug.given)
		result = start_debug_log(relay, options);
	while (!result && rep->rounds < options->loops)
		result = (rep->script.has_calls ? call_round_play : round_play)(
			&rep->script, relay, ++rep->rounds, &rep->writes);
	debug_log_free(relay->debug_log);

	err = options->no_restore ? 0 : restore(relay);
	return result ? result : err;
}

/* A fault of the kernel outweighs whatever went wrong because of it. */
static int play_watched(struct reproduction *rep)
{
	int result;

	vigil_start(&rep->relay.vigil, rep->relay.output);
	result = play(rep);
	return vigil_finish(&rep->relay.vigil) ? DIFFERS : result;
}

static int begin(struct relay *relay, const struct replay_options *options)
{
	if (v4l2ev_record_make_header(relay->note))
		return out_of_memory();

	/* A dry run's times are the file's, which no header can place. */
	if (output_begin(relay->output,
			 options->dry_run ? NULL : relay->note) ==
	    OUTPUT_FAILED)
		return -EIO;
	for_each_stage(stage, relay)
		if (output_add_node(relay->output, stage->node) ==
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

	if (relay_init(&rep->relay, rep->script.stages, rep->script.stage_count,
		       output) ||
	    begin(&rep->relay, options))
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

	relay_clear(&rep.relay);
	script_close(&rep.script);
	output_free(output);
	return status;
}
