// SPDX-License-Identifier: MIT
/* --shrink: run parts of a plan, and record the least that has the symptom. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/lines.h"
#include "base/progress.h"
#include "base/report.h"
#include "base/signals.h"
#include "output/outfile.h"
#include "record/session.h"
#include "replay/replay.h"
#include "replay/search.h"
#include "run/initial-state.h"
#include "text/field.h"

#define CLEAR_WARN_ONCE "/sys/kernel/debug/clear_warn_once"

enum symptom {
	SYMPTOM_UNDECIDED, /* a warning if the whole file has one, or the call
			    */
	SYMPTOM_WARNING,
	SYMPTOM_CALL,
	SYMPTOM_CONDITION,
};

struct shrink {
	const struct replay_options *options;
	struct plan *plan;
	struct replay_dev *devs;
	struct exec_options how;
	struct verdict *verdict;
	uint64_t quiet; /* the plan's, before any wait was dropped */

	enum symptom symptom;
	char words[OOPS_LINE_SIZE]; /* for it; a warning is known by them */
	const struct step *failed; /* the file's last failed call, or NULL */
	char other_warning[OOPS_LINE_SIZE]; /* the last that was mentioned */
	int rearm_error;
	uint64_t lateness; /* the most by which an event has followed a call */

	/* The present run. */
	struct v4l2ev_record *header;
	struct v4l2ev_node *nodes[SESSION_MAX_NODES];
	struct lines records; /* all that follow the nodes */
	int64_t *handles; /* their numbers in the recording, or 0 */
	int64_t handle_count;
	int64_t events;
	uint64_t called_at;
	size_t opens; /* that were made for steps whose own is left out */
	bool seen;

	uint64_t runs;
	struct outfile outfile;
	struct lines best; /* the last run that had the symptom */
	size_t best_steps;
	bool has_best;
	struct v4l2ev_record *scratch;
};

/*
 * The symptom.
 */

/* Name the warning since the last look in @words. Returns whether one came. */
static bool take_warning(struct shrink *shrink, char words[OOPS_LINE_SIZE])
{
	struct oops_guard *guard = shrink->how.guard;
	const bool warned = oops_guard_has_failed(guard);

	oops_name(&guard->oops, words);
	guard->oops = (struct oops){ 0 };
	return warned;
}

static void mention_warning(struct shrink *shrink, const char *words)
{
	if (!strcmp(words, shrink->words) ||
	    !strcmp(words, shrink->other_warning))
		return;
	memcpy(shrink->other_warning, words, OOPS_LINE_SIZE);
	report("the kernel also logged %s", words);
}

static bool has_symptom(struct shrink *shrink)
{
	char words[OOPS_LINE_SIZE];
	const bool warned = take_warning(shrink, words);

	if (shrink->symptom == SYMPTOM_UNDECIDED && warned) {
		shrink->symptom = SYMPTOM_WARNING;
		memcpy(shrink->words, words, sizeof(words));
	}
	if (shrink->symptom == SYMPTOM_WARNING)
		shrink->seen = warned && !strcmp(words, shrink->words);
	if (warned)
		mention_warning(shrink, words);
	return shrink->seen;
}

/* WARN_ON_ONCE() would be silent in every run but the first. */
static void rearm_warnings(struct shrink *shrink)
{
	int fd;

	if (shrink->symptom > SYMPTOM_WARNING)
		return;
	fd = open(CLEAR_WARN_ONCE, O_WRONLY | O_CLOEXEC);
	shrink->rearm_error = fd < 0 || write(fd, "1", 1) < 0 ? errno : 0;
	if (fd >= 0)
		close(fd);
}

static void find_failed_call(struct shrink *shrink)
{
	const struct v4l2ev_record *control;
	char number[V4L2EV_NAME_SIZE];
	const char *name;

	shrink->failed = plan_find_failed_call(shrink->plan);
	if (!shrink->failed)
		return;

	control = v4l2ev_record_get_control(shrink->failed->record, 0);
	name = field_text(control ?: shrink->failed->record, FIELD_name);
	snprintf(shrink->words, sizeof(shrink->words), "%s%s%s: %s",
		 shrink->failed->type->name, name ? " " : "", name ?: "",
		 call_errno_name(-shrink->failed->result, number));
}

/* --until may name events that the file does not have. */
static int take_condition(struct shrink *shrink)
{
	const struct output_options *output = &shrink->options->output;
	const struct condition *until = &output->until;
	const struct v4l2ev_node *nodes[SESSION_MAX_NODES];
	struct plan *plan = shrink->plan;
	int err = 0;

	for (size_t i = 0; !err && i < plan->node_count; i++) {
		const struct v4l2ev_control *control =
			condition_find_control(until, shrink->devs[i].node);

		nodes[i] = shrink->devs[i].node;
		if (control || until->signal)
			err = plan_subscribe(&plan->nodes[i],
					     control ? V4L2_EVENT_CTRL :
						       V4L2_EVENT_SOURCE_CHANGE,
					     control ? control->id : ANY_ID, 0,
					     0);
	}
	if (!err && !until->signal &&
	    !output_check_until(output, NULL, nodes, plan->node_count))
		err = -EINVAL;

	shrink->symptom = SYMPTOM_CONDITION;
	snprintf(shrink->words, sizeof(shrink->words), "%s", until->text);
	return err;
}

/*
 * Recording a run.
 */

/* The formats are the device's: a step may have gone as they were right. */
static int take_node(void *context, const struct replay_dev *dev)
{
	struct shrink *shrink = context;
	struct v4l2ev_node **node = &shrink->nodes[dev - shrink->devs];

	v4l2ev_node_free(*node);
	*node = NULL;
	if (v4l2ev_node_copy(dev->node, node) ||
	    (shrink->plan->has_calls &&
	     initial_state_ask_formats(dev->writer, *node)))
		return out_of_memory();
	return 0;
}

static void check_condition(struct shrink *shrink,
			    const struct v4l2ev_node *node,
			    const struct v4l2ev_record *record)
{
	shrink->seen |= condition_of_event(&shrink->options->output.until, node,
					   record) == TRUTH_TRUE;
}

/* Without one, the handle would pass for one that was open before. */
static int record_open(struct shrink *shrink, const struct v4l2ev_record *call)
{
	static const enum field shared[] = { FIELD_device, FIELD_entity,
					     FIELD_sec,	   FIELD_nsec,
					     FIELD_comm,   FIELD_handle };
	struct v4l2ev_record *open = shrink->scratch;
	int err;

	v4l2ev_record_reset(open, V4L2EV_RECORD_CALL);
	err = field_set_text(open, FIELD_call,
			     call_type_of_kind(CALL_OPEN)->name);
	for (size_t i = 0; !err && i < ARRAY_SIZE(shared); i++)
		err = field_set(open, shared[i], field_get(call, shared[i]));
	shrink->opens++;
	return err ?: lines_print_json(&shrink->records, NULL, open);
}

static int take_call(void *context, const struct step *step,
		     struct v4l2ev_record *made)
{
	struct shrink *shrink = context;
	int err = field_set(made, FIELD_comm,
			    field_get(step->record, FIELD_comm));

	if (step->type->kind != CALL_DQEVENT)
		shrink->called_at = clock_now();
	check_condition(shrink, NULL, made);
	if (step == shrink->failed)
		shrink->seen |= call_get_errno(made) == -step->result;

	if (!err && step->handle != NO_HANDLE) {
		int64_t *number = &shrink->handles[step->handle];
		const bool is_new = !*number;

		if (is_new)
			*number = ++shrink->handle_count;
		err = field_set_integer(made, FIELD_handle, *number);
		if (!err && is_new && step->type->kind != CALL_OPEN)
			err = record_open(shrink, made);
	}
	return err || lines_print_json(&shrink->records, NULL, made) ?
		       out_of_memory() :
		       0;
}

/* The recording watches only what had events, to keep a C program short. */
static int take_event(struct shrink *shrink, struct v4l2ev_node *node,
		      const struct v4l2ev_record *event)
{
	struct v4l2ev_record *copy;
	uint32_t type = 0;
	int err;

	if (shrink->called_at && !part_may_count_frames(event) &&
	    !part_is_automatic(event))
		shrink->lateness =
			MAX(shrink->lateness, clock_now() - shrink->called_at);

	field_type(event, &type);
	if (v4l2ev_node_add_subscription(node, type,
					 field_integer(event, FIELD_id, 0)) ||
	    v4l2ev_record_copy(event, &copy))
		return -ENOMEM;

	/* It counts the initial events of the other subscriptions too. */
	field_set(copy, FIELD_sequence, NULL);
	shrink->events++;
	err = lines_print_json(&shrink->records, NULL, copy);
	v4l2ev_record_free(copy);
	return err;
}

static int take_record(void *context, const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	struct shrink *shrink = context;
	size_t node = shrink->plan->node_count - 1;
	int err = 0;

	while (node && !field_is(record, FIELD_device,
				 shrink->devs[node].location->name))
		node--;
	check_condition(shrink, shrink->nodes[node], record);

	/* Among calls, a loss would mean that calls are missing. */
	if (kind == V4L2EV_RECORD_EVENT)
		err = take_event(shrink, shrink->nodes[node], record);
	else if (kind != V4L2EV_RECORD_LOST || !shrink->plan->has_calls)
		err = lines_print_json(&shrink->records, NULL, record);
	return err ? out_of_memory() : 0;
}

/*
 * Whether the recording states @control's starting value. Besides those that
 * the run set, it has those that another device may need to do the same.
 */
static bool keeps_value(const struct shrink *shrink, size_t index,
			const struct v4l2ev_control *control)
{
	const struct plan *plan = shrink->plan;
	const struct v4l2ev_subscription *sub;

	for (const struct step *step = plan->steps;
	     step < plan->steps + plan->step_count && step->kind == STEP_START;
	     step++)
		if (!step->skip && step->node == index && step->item_count &&
		    step->items->id == control->id)
			return true;
	for (size_t i = 0;
	     (sub = v4l2ev_node_get_subscription(shrink->nodes[index], i)); i++)
		if (sub->type == V4L2_EVENT_CTRL && sub->id == control->id)
			return true;
	return control->value.kind == V4L2EV_VALUE_INTEGER &&
	       control->value.as.integer != control->default_value;
}

static int record_node(struct shrink *shrink, size_t index)
{
	struct v4l2ev_node *node = shrink->nodes[index];
	struct v4l2ev_record *event = shrink->scratch;
	const struct v4l2ev_control *control;
	int err = 0;

	/* An event that has no value makes the node forget its own. */
	for (size_t i = 0; !err && (control = v4l2ev_node_get_control(node, i));
	     i++) {
		v4l2ev_record_reset(event, V4L2EV_RECORD_EVENT);
		if (!keeps_value(shrink, index, control))
			err = field_set_text(event, FIELD_type, "ctrl") ||
			      field_set_integer(event, FIELD_id, control->id) ||
			      v4l2ev_node_update(node, event);
	}
	return err ?: lines_print_json(&shrink->best, node, NULL);
}

static size_t count_steps(const struct plan *plan)
{
	size_t count = 0;

	for (size_t i = 0; i < plan->step_count; i++)
		count += !plan->steps[i].skip &&
			 plan->steps[i].kind != STEP_NONE;
	return count;
}

static int write_best(struct shrink *shrink)
{
	struct outfile *outfile = &shrink->outfile;
	size_t size;
	const char *text = lines_take(&shrink->best, &size);
	int err = text ? outfile_open(outfile) : out_of_memory();

	if (err)
		return err;
	err = write_lines(outfile->fd, text, size);
	if (!err)
		return outfile_close(outfile);
	outfile_abandon(outfile);
	return outfile_fail(outfile, err);
}

/* A pipe cannot be replaced, so it gets only the last. */
static int keep_run(struct shrink *shrink)
{
	struct v4l2ev_record *end = shrink->scratch;
	size_t size;
	const char *records = lines_take(&shrink->records, &size);
	int err;

	rewind(shrink->best.stream);
	err = !records ||
	      field_set_text(shrink->header, FIELD_symptom, shrink->words) ||
	      lines_print_json(&shrink->best, NULL, shrink->header);
	for (size_t i = 0; !err && i < shrink->plan->node_count; i++)
		err = record_node(shrink, i);
	shrink->has_best =
		!err && fwrite(records, 1, size, shrink->best.stream) == size &&
		!field_start(end, V4L2EV_RECORD_END, NULL, clock_now()) &&
		!field_set_integer(end, FIELD_events, shrink->events) &&
		!lines_print_json(&shrink->best, NULL, end);
	if (!shrink->has_best)
		return out_of_memory();

	shrink->best_steps = count_steps(shrink->plan) + shrink->opens;
	return shrink->outfile.atomic ? write_best(shrink) : 0;
}

/* On a slow device, restoring has events that the next run must not see. */
static int restore(const struct shrink *shrink)
{
	const uint64_t pause = shrink->plan->has_calls ?
				       MIN(2 * shrink->lateness, NSEC_PER_SEC) :
				       SETTLED_AFTER;
	const int err =
		replay_dev_restore_all(shrink->devs, shrink->plan->node_count);

	return err || !shrink->events ? err :
					signals_poll(&(struct pollfd){ -1 }, 0,
						     clock_now() + pause);
}

/* Returns whether the symptom came. The devices are left as they were found. */
static int run_once(struct shrink *shrink)
{
	const struct plan *plan = shrink->plan;
	char warning[OOPS_LINE_SIZE];
	int err;

	shrink->runs++;
	if (!shrink->options->output.quiet && isatty(STDERR_FILENO))
		progress_show("v4l2ev: run %" PRIu64 ": %zu steps, trying %zu",
			      shrink->runs, shrink->best_steps,
			      count_steps(plan));

	rearm_warnings(shrink);
	rewind(shrink->records.stream);
	memset(shrink->handles, 0, plan->handle_count * sizeof(int64_t));
	shrink->handle_count = shrink->events = 0;
	shrink->called_at = shrink->opens = 0;
	shrink->seen = false;
	if (v4l2ev_record_make_header(shrink->header))
		return out_of_memory();

	err = exec_run(plan, shrink->devs, &shrink->how, shrink->verdict);
	if (!err && shrink->verdict->outcome == OUTCOME_GONE)
		err = -ENODEV;
	if (!err && has_symptom(shrink))
		err = keep_run(shrink);
	if (!err)
		err = restore(shrink);

	/* What undoing a run brings is no part of the next. */
	if (take_warning(shrink, warning))
		mention_warning(shrink, warning);
	return err ?: shrink->seen;
}

/*
 * The search.
 */

static int try_plan(struct shrink *shrink)
{
	int result = 0;

	for (uint64_t i = 0; !result && i < shrink->options->loops; i++)
		result = run_once(shrink);
	return result;
}

/* A race may warn only in the last try, and that outweighs a failed call. */
static int try_whole(struct shrink *shrink)
{
	int result = 0;

	for (uint64_t i = 0; shrink->symptom == SYMPTOM_UNDECIDED &&
			     result >= 0 && i < shrink->options->loops;
	     i++)
		result = run_once(shrink) ?: result;
	if (shrink->symptom == SYMPTOM_UNDECIDED && shrink->has_best)
		shrink->symptom = SYMPTOM_CALL;
	return shrink->runs ? result : try_plan(shrink);
}

static void set_steps(struct plan *plan, const bool *keep)
{
	for (size_t i = 0; i < plan->step_count; i++)
		plan->steps[i].skip = !keep[i];
}

static int try_steps(void *context, const bool *keep)
{
	struct shrink *shrink = context;

	set_steps(shrink->plan, keep);
	return try_plan(shrink);
}

/* The last wait is the quiet time at the end. NULL keeps none. */
static void set_waits(struct shrink *shrink, const bool *keep)
{
	struct plan *plan = shrink->plan;

	for (size_t i = 0; i < plan->step_count; i++)
		plan->steps[i].no_wait = !keep || !keep[i];
	plan->quiet = keep && keep[plan->step_count] ? shrink->quiet : 0;
}

static int try_waits(void *context, const bool *keep)
{
	set_waits(context, keep);
	return try_plan(context);
}

static int report_no_symptom(const struct shrink *shrink)
{
	const char *path = shrink->plan->path;

	if (*shrink->words)
		report("%s does not bring %s, so nothing is written", path,
		       shrink->words);
	else
		report("%s has no failed call and raises no warning; name a symptom with --until",
		       path);
	if (shrink->rearm_error && !*shrink->words)
		report("a warning that the kernel gives only once may be spent: " CLEAR_WARN_ONCE
		       ": %s",
		       strerror(shrink->rearm_error));
	return 1;
}

static int report_single_warning(const struct shrink *shrink)
{
	if (shrink->rearm_error)
		report("the warning did not come again; if the kernel gives it only once, it cannot be re-armed: " CLEAR_WARN_ONCE
		       ": %s",
		       strerror(shrink->rearm_error));
	else
		report("the warning did not come again: either the kernel gives it only once and it cannot be re-armed, or it is a race, for --loop");
	return -EAGAIN;
}

/* @keep has room for each step and one more, and @keys for each step twice. */
static int search(struct shrink *shrink, bool *keep, uint64_t *keys)
{
	struct plan *plan = shrink->plan;
	const size_t count = plan->step_count;
	const struct search steps = {
		count, { keys, keys + count }, try_steps, shrink
	};
	const struct search waits = { count + 1, { NULL }, try_waits, shrink };
	bool needs_waits = false;
	int result = try_whole(shrink);

	if (result <= 0)
		return result ?: report_no_symptom(shrink);
	for (size_t i = 0; i < count; i++) {
		const struct step *step = &plan->steps[i];

		keep[i] = step->kind != STEP_NONE;
		keys[i] = step->kind == STEP_START ? UINT64_MAX :
						     (uint64_t)step->pid;
		keys[count + i] = step->handle;
	}
	keep[count] = shrink->quiet;

	/* Mostly no wait matters, and then all further runs are quick. */
	result = try_waits(shrink, NULL);
	if (!result) {
		needs_waits = true;
		set_waits(shrink, keep);
		result = shrink->symptom != SYMPTOM_WARNING ? 1 :
							      try_plan(shrink);
	}
	if (result <= 0)
		return result ?: report_single_warning(shrink);

	result = search_run(&steps, keep);
	if (result || !needs_waits)
		return result;
	set_steps(plan, keep);
	for (size_t i = 0; i < count; i++)
		keep[i] = keep[i] && plan->steps[i].time;
	return search_run(&waits, keep);
}

static int prepare(struct shrink *shrink)
{
	const struct replay_options *options = shrink->options;
	const char *path = options->shrunk_path ?: "-";
	struct stat input, output;
	int err;

	if (!(strcmp(options->path, "-") ? stat(options->path, &input) :
					   fstat(STDIN_FILENO, &input)) &&
	    !stat(path, &output) && input.st_dev == output.st_dev &&
	    input.st_ino == output.st_ino) {
		report("%s is the file to shrink; give -o another", path);
		return -EINVAL;
	}
	err = outfile_init(&shrink->outfile, path, options->force, true);
	if (err)
		return err;
	if (lines_init(&shrink->records) || lines_init(&shrink->best) ||
	    v4l2ev_record_new(&shrink->scratch) ||
	    v4l2ev_record_new(&shrink->header))
		return out_of_memory();

	shrink->how.compare = false;
	shrink->how.sink = (struct exec_sink){ .start = take_node,
					       .call = take_call,
					       .put = take_record,
					       .context = shrink };
	if (options->output.until.option)
		return take_condition(shrink);
	find_failed_call(shrink);
	return 0;
}

static void report_result(const struct shrink *shrink, size_t steps)
{
	char place[PATH_MAX] = "";

	if (shrink->symptom == SYMPTOM_CALL)
		snprintf(place, sizeof(place), " (%s:%" PRIu64 ")",
			 shrink->plan->path, shrink->failed->line);
	report("keeping %s%s; %zu step%s -> %zu in %" PRIu64 " run%s",
	       shrink->words, place, steps, steps == 1 ? "" : "s",
	       shrink->best_steps, shrink->runs, shrink->runs == 1 ? "" : "s");
}

int replay_shrink(const struct replay_options *options, struct plan *plan,
		  struct replay_dev *devs, struct exec_options how,
		  struct verdict *verdict)
{
	const size_t steps = count_steps(plan);
	struct shrink shrink = {
		.options = options,
		.plan = plan,
		.devs = devs,
		.how = how,
		.verdict = verdict,
		.quiet = plan->quiet,
		.handles = calloc(plan->handle_count + 1, sizeof(int64_t)),
		.outfile.fd = -1,
		.best_steps = steps,
	};
	bool *keep = calloc(plan->step_count + 1, sizeof(*keep));
	uint64_t *keys = calloc(2 * plan->step_count + 1, sizeof(*keys));
	int result = keep && keys && shrink.handles ?
			     prepare(&shrink) ?: search(&shrink, keep, keys) :
			     out_of_memory();

	progress_end();
	if (shrink.has_best && !shrink.outfile.atomic)
		result = write_best(&shrink) ?: result;
	if (shrink.has_best && !options->output.quiet)
		report_result(&shrink, steps);
	if (shrink.has_best)
		rearm_warnings(&shrink); /* for a replay of what was written */

	for (size_t i = 0; i < plan->node_count; i++)
		v4l2ev_node_free(shrink.nodes[i]);
	outfile_release(&shrink.outfile);
	v4l2ev_record_free(shrink.header);
	v4l2ev_record_free(shrink.scratch);
	lines_clear(&shrink.records);
	lines_clear(&shrink.best);
	free(shrink.handles);
	free(keys);
	free(keep);
	return result;
}
