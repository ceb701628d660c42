// SPDX-License-Identifier: MIT
/* v4l2ev stress: run the checks one by one, and put the device back. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/progress.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"
#include "kernel/debug-log.h"
#include "node/target.h"
#include "stress/command.h"
#include "stress/print.h"
#include "stress/restorer.h"

#define MAX_ATTEMPTS 3

/* A flood in the log must not starve the watchdog. */
#define LOG_LINES_PER_TICK 1000
#define LOG_LINES_AT_END 100000

struct stress_shared {
	struct dut dut;
	struct outcome test;
	struct outcome restorer;
	struct findings source_findings;
};

struct stress_run {
	const struct stress_options *options;
	const struct check_printer *printer;
	struct stress_shared *shared;
	struct kmsg *kmsg;
	struct debug_log *debug_log;
	struct check_totals totals;
	char early_hang[TEXT_SIZE]; /* what was seen, before the first check */
	bool hung;

	/* Of the check that is running. */
	const struct check *check;
	struct command_runner command;
	struct oops oops;
	char interference[TEXT_SIZE];
};

static void read_log(struct stress_run *run, unsigned int limit)
{
	oops_read(&run->oops, run->kmsg, limit);
	if (run->debug_log)
		debug_log_print(run->debug_log, stderr);
}

static void tick(void *data)
{
	struct stress_run *run = data;
	struct outcome *outcome = &run->shared->test;
	unsigned int percent = outcome->percent;

	command_serve(&run->command, &outcome->command);

	read_log(run, LOG_LINES_PER_TICK);
	if (percent && !run->debug_log && progress_is_due())
		progress_show("%s: %u%%, %lu events", run->check->name, percent,
			      (unsigned long)outcome->events);
}

/* False if a signal cut it short. */
static bool run_attempt(struct stress_run *run)
{
	struct worker worker = { .outcome = &run->shared->test,
				 .tick = tick,
				 .data = run };
	pid_t parent = getpid();
	enum worker_end end;

	if (worker_fork(&worker)) {
		/* The random choices do not depend on earlier checks. */
		struct test test = { .dut = &run->shared->dut,
				     .outcome = worker.outcome,
				     .source_findings =
					     &run->shared->source_findings,
				     .random = run->options->seed };

		prctl(PR_SET_PDEATHSIG, SIGKILL);
		if (getppid() == parent)
			check_run(run->check, &test);
		worker_exit();
	}
	progress_begin(0);
	end = worker_wait(&worker, NULL, true);
	progress_end();
	command_finish(&run->command);

	read_log(run, LOG_LINES_AT_END);
	return end == WORKER_ENDED;
}

/*
 * A test can miss a foreign write that falls between two of its own calls. So
 * once another program is known to be at work, only a failure that comes every
 * time is the driver's.
 */
static bool run_attempts(struct stress_run *run)
{
	struct outcome *outcome = &run->shared->test;
	int disturbances = 0, failures = 0;

	while (run_attempt(run)) {
		bool disturbed = outcome->verdict == VERDICT_DISTURBED;
		const char *note =
			disturbed ? outcome->reason : outcome->interference;

		if (note[0])
			memcpy(run->interference, note, TEXT_SIZE);
		if (run->oops.count)
			return true;

		if (disturbed) {
			if (++disturbances < MAX_ATTEMPTS)
				continue;
			outcome_set(outcome, VERDICT_SKIP, "",
				    "another program interferes");
		} else if (outcome->verdict == VERDICT_FAIL &&
			   (run->totals.disturbed || run->interference[0]) &&
			   ++failures < MAX_ATTEMPTS) {
			continue;
		}
		return true;
	}
	return false;
}

/* A kernel warning fails the check, whatever its own verdict. */
static void fail_on_kernel_report(const struct oops *oops,
				  struct outcome *outcome)
{
	if (oops->count && !verdict_is_failure(outcome->verdict))
		outcome_set(outcome, VERDICT_FAIL, "a quiet kernel log",
			    "the report below");
}

static void count_and_print(struct stress_run *run)
{
	struct outcome *outcome = &run->shared->test;
	struct check_totals *totals = &run->totals;

	if (outcome->verdict == VERDICT_TIMEOUT) {
		snprintf(outcome->expected, TEXT_SIZE, "the driver answers");
		run->hung = true;
	}
	totals->passed += outcome->verdict == VERDICT_PASS;
	totals->skipped += outcome->verdict == VERDICT_SKIP;
	totals->failed += verdict_is_failure(outcome->verdict);
	totals->disturbed += run->interference[0] != '\0';

	run->printer->result(run->options, &run->shared->dut,
			     &(struct check_result){
				     .check = run->check,
				     .number = totals->passed +
					       totals->skipped + totals->failed,
				     .outcome = outcome,
				     .oops = &run->oops,
				     .interference = run->interference,
			     });
	fflush(stdout);
}

/* Returns why the run cannot go on, or NULL. */
static const char *run_check(struct stress_run *run)
{
	struct outcome *outcome = &run->shared->test;

	memset(outcome, 0, sizeof(*outcome));
	run->interference[0] = '\0';

	if (run->hung)
		outcome_set(outcome, VERDICT_SKIP, "", "the driver has hung");
	else if (run->early_hang[0])
		outcome_set(outcome, VERDICT_TIMEOUT, "", run->early_hang);
	else if (signals_caught() || !run_attempts(run))
		return "interrupted";

	fail_on_kernel_report(&run->oops, outcome);
	if (outcome->verdict == VERDICT_GONE ||
	    outcome->verdict == VERDICT_TROUBLE)
		return outcome->reason;
	count_and_print(run);
	memset(&run->oops, 0, sizeof(run->oops));
	return ferror(stdout) ? "cannot write the results" : NULL;
}

/* Report the types that were asked for and never came. Returns how many. */
static unsigned int report_missing_types(const struct dut *dut)
{
	unsigned int missing = 0;

	for (size_t i = 0; i < dut->type_count; i++) {
		const struct event_type *type = &dut->types[i];
		char name[V4L2EV_NAME_SIZE];

		if (!type->named || type->seen)
			continue;
		report("%s: %s was not tested: %s", dut->location->name,
		       dut_type_name(dut, type->type, name),
		       type->offered ? "no such event came" :
				       "the node refuses it");
		missing++;
	}
	return missing;
}

/* "; not tested: vsync, eos", or nothing. */
static const char *list_untested(const struct dut *dut, char text[TEXT_SIZE])
{
	size_t length = 0;

	text[0] = '\0';
	for (size_t i = 0; i < dut->type_count && length < TEXT_SIZE; i++) {
		char name[V4L2EV_NAME_SIZE];

		if (dut->types[i].offered && !dut->types[i].seen)
			length += (size_t)snprintf(
				text + length, TEXT_SIZE - length, "%s %s",
				length ? "," : "; not tested:",
				dut_type_name(dut, dut->types[i].type, name));
	}
	return text;
}

static enum status summarize(const struct stress_run *run,
			     const char *abandoned)
{
	const char *name = run->shared->dut.location->name;
	const struct check_totals *totals = &run->totals;
	char untested[TEXT_SIZE];
	unsigned int missing;

	/* What came after the last check belongs to none of them. */
	oops_report(&run->oops);

	if (signals_caught() || ferror(stdout))
		return STATUS_TROUBLE;
	if (abandoned) {
		report("%s: %s", name, abandoned);
		return run->shared->test.verdict == VERDICT_GONE ?
			       STATUS_GONE :
			       STATUS_TROUBLE;
	}

	if (totals->disturbed)
		report("%s: another program changed controls during %u of the checks; stop it for a full verdict",
		       name, totals->disturbed);
	missing = report_missing_types(&run->shared->dut);
	if (!totals->passed && !totals->failed) {
		report("%s: nothing could be checked", name);
		return STATUS_TROUBLE;
	}
	report("%s: %u passed, %u failed, %u skipped%s", name, totals->passed,
	       totals->failed, totals->skipped,
	       list_untested(&run->shared->dut, untested));
	if (totals->failed || run->oops.count)
		return STATUS_NO;
	return missing ? STATUS_TROUBLE : STATUS_YES;
}

/* Run the selected checks from *@index on, until one that is @end. */
static const char *run_until(struct stress_run *run, size_t *index,
			     check_function *end)
{
	const char *abandoned = NULL;

	for (; !abandoned && (run->check = check_get(*index)) &&
	       run->check->run != end;
	     ++*index)
		if (run->options->checks[*index])
			abandoned = run_check(run);
	return abandoned;
}

/*
 * The device is restored before it is unplugged, and before the last lines,
 * since output may stall.
 */
static enum status run_checks(struct stress_run *run, struct restorer *restorer)
{
	const char *abandoned;
	size_t index = 0;
	enum verdict restored;
	enum status status;

	for (size_t i = 0; check_get(i); i++)
		run->totals.planned += run->options->checks[i];
	run->printer->begin(&run->shared->dut, &run->totals);
	fflush(stdout);

	abandoned = run_until(run, &index, check_unplug);
	run->shared->dut.gone = run->shared->test.verdict == VERDICT_GONE;
	restored = restorer_finish(restorer);
	abandoned = abandoned ?: run_until(run, &index, NULL);
	read_log(run, LOG_LINES_AT_END);

	run->printer->end(&run->shared->dut, &run->totals, abandoned);
	fflush(stdout);
	status = summarize(run, abandoned);
	if (status != STATUS_YES || restored == VERDICT_PASS)
		return status;
	return restored == VERDICT_GONE ? STATUS_GONE : STATUS_TROUBLE;
}

/* Learn what the node offers. False if that fails, or the options do not suit.
 */
static bool probe(struct stress_run *run)
{
	static const struct check check = { "probe", check_probe,
					    .stream = STREAM_NEVER };
	struct dut *dut = &run->shared->dut;
	struct event_type *type;

	if (dut_select(dut, &run->options->specs))
		return false;
	run->check = &check;
	if (!run_attempt(run) || run->shared->test.verdict != VERDICT_PASS)
		return false;

	type = dut_find_type(dut, V4L2_EVENT_SOURCE_CHANGE);
	type->named |= dut->trigger && type->selected;
	return dut_can_stream(dut);
}

static enum status run_on_dut(struct stress_run *run)
{
	struct dut *dut = &run->shared->dut;
	struct outcome *outcome = &run->shared->restorer;
	struct restorer restorer = { .worker.outcome = outcome };

	if (restorer_start(&restorer, dut)) {
		if (probe(run))
			return run_checks(run, &restorer);
		outcome = &run->shared->test;
	}
	if (outcome->verdict == VERDICT_TIMEOUT) {
		memcpy(run->early_hang, outcome->reason, TEXT_SIZE);
		return run_checks(run, &restorer);
	}

	if (outcome->reason[0])
		report("%s: %s", dut->location->name, outcome->reason);
	restorer_finish(&restorer);
	return outcome->verdict == VERDICT_GONE ? STATUS_GONE : STATUS_TROUBLE;
}

static int start_debug_log(struct stress_run *run,
			   const struct v4l2ev_location *location)
{
	if (!run->options->debug.given)
		return 0;
	return debug_log_new(run->options->debug, &run->debug_log) ?:
		       debug_log_add(run->debug_log, location);
}

static enum status stress(const struct stress_options *options,
			  const struct check_printer *printer,
			  const struct v4l2ev_location *location)
{
	struct stress_run run = { .options = options, .printer = printer };
	enum status status = STATUS_TROUBLE;
	struct dut *dut;

	run.shared = shared_new(sizeof(*run.shared));
	if (!run.shared)
		return status;
	dut = &run.shared->dut;
	dut->location = location;
	dut->seed = options->seed;
	dut->duration = options->duration;
	dut->handles = options->handles;
	dut->clock_offset = clock_kernel_offset();
	dut->stream = options->stream;
	dut->trigger = options->trigger;
	dut->unplug = options->unplug;
	dut->terminal = isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
	run.totals.kernel_log = kmsg_open(&run.kmsg) == 0;

	if ((!options->input || !bitstream_load(&dut->input, options->input)) &&
	    !signals_catch() && !start_debug_log(&run, location))
		status = run_on_dut(&run);

	read_log(&run, 0);
	debug_log_free(run.debug_log);
	kmsg_close(run.kmsg);
	bitstream_clear(&dut->input);
	selection_clear(&dut->selection);
	v4l2ev_node_free(dut->node);
	shared_free(run.shared, sizeof(*run.shared));
	return status;
}

enum status cmd_stress(int argc, char **argv)
{
	struct v4l2ev_location *location = NULL;
	enum status status = STATUS_TROUBLE;
	struct stress_options options;
	const struct check_printer *printer;

	stress_options_parse(argc, argv, &options);
	printer = options.json ? &json_printer : &tap_printer;

	if (options.list) {
		for (size_t i = 0; check_get(i); i++)
			if (options.checks[i])
				printer->rule(check_get(i));
		status = STATUS_YES;
	} else if (target_find_one(options.device, &location) == 0) {
		status = stress(&options, printer, location);
	}

	v4l2ev_location_free(location);
	specs_clear(&options.specs);
	return status;
}
