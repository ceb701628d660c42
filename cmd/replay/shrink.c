// SPDX-License-Identifier: MIT
/* --shrink: run parts of a plan, and record the least that has the symptom. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/lines.h"
#include "base/progress.h"
#include "base/report.h"
#include "output/outfile.h"
#include "record/session.h"
#include "replay/replay.h"
#include "replay/search.h"
#include "text/field.h"

#define CLEAR_WARN_ONCE "/sys/kernel/debug/clear_warn_once"

enum symptom {
	SYMPTOM_UNDECIDED, /* a warning if the first run has one, or the call */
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
	uint64_t quiet; /* the plan's */

	enum symptom symptom;
	char words[OOPS_LINE_SIZE]; /* for it; a warning is known by them */
	const struct step *failed; /* the last call that did, or NULL */
	char other_warning[OOPS_LINE_SIZE]; /* the last that was mentioned */
	int rearm_error;
	bool is_confirmed; /* the symptom is one that can come again */

	/* The present run. */
	struct lines lines;
	struct v4l2ev_record *note;
	struct v4l2ev_record *header;
	uint64_t events;
	bool seen;

	uint64_t runs;
	struct outfile outfile;
	char *best; /* the recording of the last run that had the symptom */
	size_t best_size;
	size_t best_steps;
};

/*
 * The symptom.
 */

static bool has_same(const struct v4l2ev_record *a,
		     const struct v4l2ev_record *b, enum field field)
{
	const struct v4l2ev_value *first = field_get(a, field);
	const struct v4l2ev_value *second = field_get(b, field);

	return first && second ? v4l2ev_value_equal(first, second) :
				 first == second;
}

static bool is_failed_call(const struct shrink *shrink,
			   const struct v4l2ev_record *record)
{
	const struct step *step = shrink->failed;

	if (!step || call_type_of(record) != step->type ||
	    call_get_errno(record) != -step->result ||
	    !has_same(record, step->record, FIELD_id) ||
	    strcmp(field_text(record, FIELD_device),
		   shrink->devs[step->node].location->name))
		return false;

	for (size_t i = 0;; i++) {
		const struct v4l2ev_record *ours =
			v4l2ev_record_get_control(record, i);
		const struct v4l2ev_record *theirs =
			v4l2ev_record_get_control(step->record, i);

		if (!ours || !theirs)
			return ours == theirs;
		if (!has_same(ours, theirs, FIELD_id) ||
		    !has_same(ours, theirs, FIELD_name))
			return false;
	}
}

/*
 * A warning's first line, less what differs between two times: the words that
 * name a source line or a function, and those without a digit.
 */
static void name_warning(const struct oops *oops, char words[OOPS_LINE_SIZE])
{
	char line[OOPS_LINE_SIZE] = "";
	size_t length = 0;

	for (unsigned int i = 0; !*line && i < oops->count; i++)
		if (oops_is_headline(oops->lines[i]))
			memcpy(line, oops->lines[i], sizeof(line));

	*words = '\0';
	for (char *rest = line, *word; (word = strsep(&rest, " ,"));) {
		char *offset = strstr(word, "+0x");

		if (offset)
			*offset = '\0';
		if (offset || strstr(word, ".c:") || strstr(word, ".h:") ||
		    (*word && !strpbrk(word, "0123456789") &&
		     strcmp(word, "CPU:") && strcmp(word, "PID:")))
			length += snprintf(words + length,
					   OOPS_LINE_SIZE - length, "%s%s",
					   length ? " " : "", word);
		if (offset)
			break;
	}
}

static void name_call(struct shrink *shrink)
{
	const struct step *step = shrink->failed;
	const struct v4l2ev_record *control =
		v4l2ev_record_get_control(step->record, 0);
	const char *name = control ? field_text(control, FIELD_name) : NULL;
	char number[V4L2EV_NAME_SIZE];

	snprintf(shrink->words, sizeof(shrink->words), "%s%s%s: %s",
		 step->type->name, name ? " " : "", name ? name : "",
		 call_errno_name(-step->result, number));
}

static bool has_symptom(struct shrink *shrink)
{
	struct oops_guard *guard = shrink->how.guard;
	const bool warned = oops_guard_has_failed(guard);
	char words[OOPS_LINE_SIZE];

	name_warning(&guard->oops, words);
	if (shrink->symptom == SYMPTOM_UNDECIDED && warned) {
		shrink->symptom = SYMPTOM_WARNING;
		memcpy(shrink->words, words, sizeof(words));
	} else if (shrink->symptom == SYMPTOM_UNDECIDED && shrink->seen) {
		shrink->symptom = SYMPTOM_CALL;
	}

	if (shrink->symptom == SYMPTOM_WARNING)
		return warned && !strcmp(words, shrink->words);
	if (warned && strcmp(words, shrink->other_warning)) {
		memcpy(shrink->other_warning, words, sizeof(words));
		report("the kernel also logged %s", words);
	}
	return shrink->seen;
}

/* WARN_ON_ONCE() would be silent in every run but the first. */
static void rearm_warnings(struct shrink *shrink)
{
	const int fd = open(CLEAR_WARN_ONCE, O_WRONLY | O_CLOEXEC);

	shrink->rearm_error = fd < 0 || write(fd, "1", 1) < 0 ? errno : 0;
	if (fd >= 0)
		close(fd);
}

/*
 * Recording a run.
 */

static int print(struct shrink *shrink, const struct v4l2ev_node *node,
		 const struct v4l2ev_record *record)
{
	return lines_print_json(&shrink->lines, node, record) ?
		       out_of_memory() :
		       0;
}

/* @node as the device of the plan's node @index, with what it subscribes to. */
static int copy_node(const struct shrink *shrink, size_t index,
		     const bool *refused, struct v4l2ev_node **node)
{
	const struct plan_node *planned = &shrink->plan->nodes[index];
	int err = v4l2ev_node_copy(shrink->devs[index].node, node);

	for (size_t i = 0; !err && i < planned->subscription_count; i++) {
		const struct subscription *sub = &planned->subscriptions[i];

		if (!refused || (!refused[i] && sub->id != ANY_ID))
			err = v4l2ev_node_add_subscription(
				*node, sub->type,
				sub->id == ANY_ID ? 0 : sub->id);
	}
	return err;
}

static bool sets_at_start(const struct plan *plan, size_t node, uint32_t id)
{
	for (const struct step *step = plan->steps;
	     step < plan->steps + plan->step_count && step->kind == STEP_START;
	     step++)
		if (!step->skip && step->node == node && step->item_count &&
		    step->items->id == id)
			return true;
	return false;
}

/* An event that has a change of value, but no value, takes it from @node. */
static int forget_value(struct v4l2ev_node *node, uint32_t id,
			struct v4l2ev_record *event)
{
	v4l2ev_record_reset(event, V4L2EV_RECORD_EVENT);
	return field_set_text(event, FIELD_type, "ctrl") ||
	       field_set_integer(event, FIELD_id, id) ||
	       v4l2ev_node_update(node, event);
}

/* The "device" record has only those starting values that the run has set. */
static int record_node(void *context, const struct replay_dev *dev)
{
	struct shrink *shrink = context;
	const struct plan *plan = shrink->plan;
	const size_t index = dev - shrink->devs;
	const struct v4l2ev_control *control;
	struct v4l2ev_node *node = NULL;
	int err = dev->refused ? copy_node(shrink, index, dev->refused, &node) :
				 v4l2ev_node_copy(dev->node, &node);

	for (size_t i = 0; !err && (control = v4l2ev_node_get_control(node, i));
	     i++)
		if (!sets_at_start(plan, index, control->id))
			err = forget_value(node, control->id, shrink->note);
	for (const struct step *step = plan->steps;
	     !err && step < plan->steps + plan->step_count; step++)
		if (step->kind == STEP_START && step->record && !step->skip &&
		    step->node == index)
			err = call_note_format(node, &step->argument);

	err = err ? out_of_memory() : print(shrink, node, NULL);
	v4l2ev_node_free(node);
	return err;
}

static int record(void *context, const struct v4l2ev_record *record)
{
	struct shrink *shrink = context;
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);

	if (shrink->symptom == SYMPTOM_CONDITION)
		shrink->seen |=
			condition_of_event(&shrink->options->output.until, NULL,
					   record) == TRUTH_TRUE;
	else
		shrink->seen |= is_failed_call(shrink, record);

	/* Among calls, a loss would mean that calls are missing. */
	if (kind == V4L2EV_RECORD_LOST && shrink->plan->has_calls)
		return 0;
	shrink->events += kind == V4L2EV_RECORD_EVENT;
	return print(shrink, NULL, record);
}

static int write_best(struct shrink *shrink)
{
	struct outfile *outfile = &shrink->outfile;
	int err = outfile_open(outfile);

	if (err)
		return err;
	err = write_lines(outfile->fd, shrink->best, shrink->best_size);
	if (!err)
		return outfile_close(outfile);
	outfile_abandon(outfile);
	return outfile_fail(outfile, err);
}

static size_t count_steps(const struct plan *plan)
{
	size_t count = 0;

	for (size_t i = 0; i < plan->step_count; i++)
		count += !plan->steps[i].skip &&
			 plan->steps[i].kind != STEP_NONE;
	return count;
}

/* Put the header before the run's records, now that it can name the symptom. */
static int keep_recording(struct shrink *shrink)
{
	char *text = NULL, *whole;
	size_t capacity = 0, size;
	const char *rest;
	int length;

	if (field_start(shrink->note, V4L2EV_RECORD_END, NULL, clock_now()) ||
	    field_set_integer(shrink->note, FIELD_events,
			      (int64_t)shrink->events) ||
	    field_set_text(shrink->header, FIELD_symptom, shrink->words) ||
	    lines_print_json(&shrink->lines, NULL, shrink->note))
		return out_of_memory();

	rest = lines_take(&shrink->lines, &size);
	length = v4l2ev_record_to_json(shrink->header, &text, &capacity);
	whole = rest && length > 0 ? realloc(text, length + size) : NULL;
	if (!whole) {
		free(text);
		return out_of_memory();
	}
	memcpy(whole + length, rest, size);
	free(shrink->best);
	shrink->best = whole;
	shrink->best_size = length + size;
	shrink->best_steps = count_steps(shrink->plan);
	return 0;
}

/* Returns whether the symptom came. The devices are as they were found. */
static int run_once(struct shrink *shrink)
{
	struct oops_guard *guard = shrink->how.guard;
	bool seen = false;
	int err;

	if (progress_is_due())
		progress_show("v4l2ev: run %" PRIu64 ": %zu steps, trying %zu",
			      shrink->runs + 1, shrink->best_steps,
			      count_steps(shrink->plan));
	if (shrink->symptom <= SYMPTOM_WARNING)
		rearm_warnings(shrink);
	rewind(shrink->lines.stream);
	shrink->seen = false;
	shrink->events = 0;
	shrink->runs++;

	err = v4l2ev_record_make_header(shrink->header) ?
		      out_of_memory() :
		      exec_run(shrink->plan, shrink->devs, &shrink->how,
			       shrink->verdict);
	if (!err && shrink->verdict->outcome == OUTCOME_GONE)
		err = -ENODEV;
	if (!err)
		seen = has_symptom(shrink);
	if (seen)
		err = keep_recording(shrink);
	if (seen && !err && shrink->outfile.atomic && shrink->is_confirmed)
		err = write_best(shrink);
	if (!err)
		err = replay_dev_restore_all(shrink->devs,
					     shrink->plan->node_count);

	/* What undoing a run brings is no part of the next. */
	oops_guard_has_failed(guard);
	guard->oops = (struct oops){ 0 };

	/* The wait for a motor has a line of its own, and ends ours. */
	if (!shrink->options->output.quiet)
		progress_begin(0);
	return err ? err : seen;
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

static int try_steps(void *context, const bool *keep)
{
	struct shrink *shrink = context;

	for (size_t i = 0; i < shrink->plan->step_count; i++)
		shrink->plan->steps[i].skip = !keep[i];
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

	if (shrink->symptom == SYMPTOM_WARNING)
		report("%s came only once, so nothing is written: %s%s",
		       shrink->words,
		       shrink->rearm_error ?
			       "the kernel gives some warnings once, and " CLEAR_WARN_ONCE
			       " cannot re-arm them: " :
			       "either the kernel gives it once and it cannot be re-armed, or it is a race, for --loop",
		       shrink->rearm_error ? strerror(shrink->rearm_error) :
					     "");
	else if (*shrink->words)
		report("%s does not bring %s, so nothing is written", path,
		       shrink->words);
	else
		report("%s has no failed call and raises no warning; name a symptom with --until",
		       path);
	return 1;
}

/* @keep has room for each step and one more, and @keys for each step twice. */
static int search(struct shrink *shrink, bool *keep, uint64_t *keys)
{
	struct plan *plan = shrink->plan;
	const size_t count = plan->step_count;
	struct search steps = {
		count, { keys, keys + count }, try_steps, shrink
	};
	struct search waits = { count + 1, { NULL }, try_waits, shrink };
	bool needs_waits = false;
	int result = try_plan(shrink);

	for (size_t i = 0; i < count; i++) {
		const struct step *step = &plan->steps[i];

		keep[i] = step->kind != STEP_NONE;
		keys[i] = step->kind == STEP_START ? UINT64_MAX :
						     (uint64_t)step->pid;
		keys[count + i] = step->handle;
	}
	keep[count] = shrink->quiet;

	/* Some warnings come only once, so one has to come again to count. */
	shrink->is_confirmed = result > 0 && shrink->symptom != SYMPTOM_WARNING;
	if (shrink->is_confirmed && shrink->outfile.atomic)
		result = write_best(shrink) ?: 1;
	if (result > 0 && (shrink->how.speed > 0 || !shrink->is_confirmed)) {
		result = try_waits(shrink, NULL);
		needs_waits = !result && shrink->how.speed > 0;
	}
	if (needs_waits) {
		set_waits(shrink, keep);
		result = shrink->is_confirmed ? 1 : try_plan(shrink);
	}
	if (result <= 0)
		return result ? result : report_no_symptom(shrink);

	shrink->is_confirmed = true;
	result = shrink->outfile.atomic ? write_best(shrink) : 0;
	if (!result)
		result = search_run(&steps, keep);
	if (result || !needs_waits)
		return result;

	for (size_t i = 0; i < count; i++) {
		plan->steps[i].skip = !keep[i];
		keep[i] = keep[i] && plan->steps[i].time;
	}
	return search_run(&waits, keep);
}

/* --until may name events that the file does not have. */
static int prepare_condition(struct shrink *shrink)
{
	static const char *const operators[] = {
		[ORDER_LESS] = "<",    [ORDER_LESS | ORDER_EQUAL] = "<=",
		[ORDER_GREATER] = ">", [ORDER_GREATER | ORDER_EQUAL] = ">=",
		[ORDER_EQUAL] = "=",   [ORDER_UNEQUAL] = "!=",
	};
	const struct condition *until = &shrink->options->output.until;
	struct v4l2ev_node *nodes[SESSION_MAX_NODES] = { 0 };
	struct plan *plan = shrink->plan;
	int err = 0;

	for (size_t i = 0; !err && i < plan->node_count; i++) {
		const struct v4l2ev_control *control =
			condition_find_control(until, shrink->devs[i].node);

		if (control)
			err = plan_subscribe(&plan->nodes[i], V4L2_EVENT_CTRL,
					     control->id, 0, 0);
		if (!err && until->signal)
			err = plan_subscribe(&plan->nodes[i],
					     V4L2_EVENT_SOURCE_CHANGE, ANY_ID,
					     0, 0);
		if (!err && copy_node(shrink, i, NULL, &nodes[i]))
			err = out_of_memory();
	}
	if (!err &&
	    !output_check_until(&shrink->options->output, NULL,
				(const struct v4l2ev_node *const *)nodes,
				plan->node_count))
		err = -EINVAL;
	for (size_t i = 0; i < plan->node_count; i++)
		v4l2ev_node_free(nodes[i]);

	shrink->symptom = SYMPTOM_CONDITION;
	snprintf(shrink->words, sizeof(shrink->words), "%s%s%s", until->name,
		 operators[until->orders], until->value);
	return err;
}

static int prepare(struct shrink *shrink)
{
	const struct replay_options *options = shrink->options;
	const char *path = options->shrunk_path ? options->shrunk_path : "-";
	const struct plan *plan = shrink->plan;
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
	if (lines_init(&shrink->lines) || v4l2ev_record_new(&shrink->note) ||
	    v4l2ev_record_new(&shrink->header))
		return out_of_memory();
	if (options->output.until.option)
		return prepare_condition(shrink);

	/* That there is nothing to read yet is an answer, and no failure. */
	for (const struct step *step = plan->steps;
	     step < plan->steps + plan->step_count; step++)
		if (step->kind == STEP_CALL && step->result &&
		    step->result != -EAGAIN &&
		    (step->result != -ENOENT ||
		     step->type->kind != CALL_DQEVENT))
			shrink->failed = step;
	if (shrink->failed)
		name_call(shrink);
	return 0;
}

static void report_result(const struct shrink *shrink, size_t steps)
{
	char place[PATH_MAX] = "";

	if (shrink->symptom == SYMPTOM_CALL)
		snprintf(place, sizeof(place), " (%s:%" PRIu64 ")",
			 shrink->plan->path, shrink->failed->line);
	report("keeping %s%s; %zu step%s -> %zu in %" PRIu64 " runs",
	       shrink->words, place, steps, steps == 1 ? "" : "s",
	       shrink->best_steps, shrink->runs);
}

int replay_shrink(const struct replay_options *options, struct plan *plan,
		  struct replay_dev *devs, struct exec_options how,
		  struct verdict *verdict)
{
	const size_t steps = count_steps(plan);
	struct shrink shrink = { options,
				 plan,
				 devs,
				 how,
				 verdict,
				 plan->quiet,
				 .outfile.fd = -1,
				 .best_steps = steps };
	bool *keep = calloc(plan->step_count + 1, sizeof(*keep));
	uint64_t *keys = calloc(2 * plan->step_count + 1, sizeof(*keys));
	int result = keep && keys ? prepare(&shrink) : out_of_memory();

	shrink.how.compare = false;
	shrink.how.sink =
		(struct exec_sink){ record_node, record, NULL, &shrink };
	if (!result)
		result = search(&shrink, keep, keys);
	progress_end();

	if (shrink.is_confirmed && !shrink.outfile.atomic) {
		const int err = write_best(&shrink);

		result = result ? result : err;
	}
	if (shrink.is_confirmed && !options->output.quiet)
		report_result(&shrink, steps);

	outfile_release(&shrink.outfile);
	v4l2ev_record_free(shrink.header);
	v4l2ev_record_free(shrink.note);
	lines_clear(&shrink.lines);
	free(shrink.best);
	free(keys);
	free(keep);
	return result;
}
