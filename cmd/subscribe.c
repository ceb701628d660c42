// SPDX-License-Identifier: MIT
/* v4l2ev subscribe: try each subscription, and say what became of it. */
#include <argp.h>
#include <errno.h>
#include <inttypes.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <v4l2ev.h>

#include "base/color.h"
#include "base/json-line.h"
#include "base/parse.h"
#include "base/report.h"
#include "cmd.h"
#include "node/advice.h"
#include "node/listen.h"
#include "node/options.h"
#include "node/target.h"
#include "text/field.h"
#include "text/value-text.h"

#define VERDICT_COLUMN 42

struct options {
	struct specs specs;
	struct targets targets;
	bool json;
	bool private_events;
	enum color_when color;
};

/* What became of one subscription. */
struct row {
	const struct v4l2ev_node *node;
	uint32_t type;
	uint32_t id;
	const char *spec; /* as typed, if it has no id on this node */
	const char *name; /* of a control or of a private event, or NULL */
	const struct v4l2ev_control *control; /* or NULL */
	bool accepted;
	int err; /* the driver's refusal; 0 if it was not asked */
	const char *reason; /* why it is not accepted */
	bool asked; /* for the initial event */
	const struct v4l2ev_record *initial; /* NULL unless that came */
	bool has_signal;
	struct v4l2ev_signal signal;
};

/* The work on one node. */
struct survey {
	const struct options *options;
	struct pen pen;
	bool expanded; /* one of a graph, or of --all */
	struct v4l2ev_device *device;
	struct v4l2ev_node *node;
	struct selection selection;
	const struct choice *choice; /* the one being tried */
	struct v4l2ev_record *initial; /* its initial event, if that came */
	bool has_initial;
	size_t row_count;
	size_t accepted_count;
};

#define OPTION_PRIVATE OPTION_FIRST

static const struct argp_option argp_options[] = {
	{ "private", OPTION_PRIVATE, NULL, 0,
	  "Also try a known driver's harmless private events" },
	{ 0 },
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct options *options = state->input;

	(void)argument;
	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->specs;
		state->child_inputs[1] = &options->targets;
		state->child_inputs[2] = &options->json;
		state->child_inputs[3] = &options->color;
		return 0;
	case OPTION_PRIVATE:
		options->private_events = true;
		return 0;
	case ARGP_KEY_END:
		if (specs_get_kinds(&options->specs))
			usage_error(
				state,
				"gone, back and stream are not events that a node sends");
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp_child children[] = {
	{ &specs_argp }, { &targets_argp }, { &json_argp }, { &color_argp },
	{ 0 },
};

static const struct argp argp = {
	.options = argp_options,
	.parser = parse_option,
	.children = children,
	.args_doc = "[DEVICE...]",
	.doc = "Show which events a node can send, and if not, why not.\v"
	       "DEVICE is a path, video0, 0, or a media device for its whole graph; the default is " DEFAULT_DEVICE
	       ". The status is 1 if an event that -e names is not accepted.",
};

/* The SPEC that selects this subscription, padded up to the verdict. */
static void print_spec(const struct row *row, const struct pen *pen)
{
	char type[V4L2EV_NAME_SIZE], made[2 * V4L2EV_NAME_SIZE];
	const char *name =
		row->name ? row->name : v4l2ev_type_format(row->type, type);
	const char *spec = row->spec ? row->spec : made;
	size_t length;

	if (row->control && *name)
		snprintf(made, sizeof(made), "ctrl=%s", name);
	else if (row->control)
		snprintf(made, sizeof(made), "ctrl=0x%08" PRIx32, row->id);
	else if (row->id || row->type == V4L2_EVENT_SOURCE_CHANGE)
		snprintf(made, sizeof(made), "%s=%" PRIu32, name, row->id);
	else
		snprintf(made, sizeof(made), "%s", name);

	pen_write(pen, COLOR_BOLD, spec);
	length = strlen(v4l2ev_node_get_info(row->node)->name) + 1 +
		 strlen(spec);
	fprintf(pen->stream, "%*s",
		length < VERDICT_COLUMN ? (int)(VERDICT_COLUMN - length) : 1,
		"");
}

/* The errors that subscribing is known to give. */
static void print_errno(FILE *stream, int err)
{
	static const char *const names[] = {
		[EPERM] = "EPERM", [EIO] = "EIO",	[ENOMEM] = "ENOMEM",
		[EBUSY] = "EBUSY", [EINVAL] = "EINVAL", [ENOTTY] = "ENOTTY",
	};

	if ((size_t)err < ARRAY_SIZE(names) && names[err])
		fprintf(stream, "%s: ", names[err]);
	else
		fprintf(stream, "errno %d: ", err);
}

/* Remarks follow the verdict after two spaces, and each other after "; ". */
static void begin_remark(FILE *stream, const char **gap, const char *text)
{
	fputs(*gap, stream);
	fputs(text, stream);
	*gap = "; ";
}

static void remark_on_control(FILE *stream, const char **gap,
			      const struct v4l2ev_control *control)
{
	if (control->value.kind != V4L2EV_VALUE_NONE) {
		begin_remark(stream, gap, "value ");
		show_value(stream, &control->value,
			   control->type == V4L2_CTRL_TYPE_BITMASK,
			   value_label(control, &control->value));
	}
	if (control->flags & V4L2_CTRL_FLAG_VOLATILE)
		begin_remark(stream, gap,
			     "volatile, so it drifts with no event");
}

/* A decoded field of a private event's present state, or NULL. */
static const struct v4l2ev_value *get_private(const struct row *row,
					      enum field field)
{
	if (!row->initial || row->type < V4L2_EVENT_PRIVATE_START ||
	    !field_is_payload(field))
		return NULL;
	return field_get(row->initial, field);
}

static void remark_on_private(FILE *stream, const char **gap,
			      const struct row *row)
{
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		if (!get_private(row, field))
			continue;
		begin_remark(stream, gap, field_name(field));
		fputc('=', stream);
		show_value(stream, field_get(row->initial, field), false, NULL);
	}
}

static void remark_on_source(FILE *stream, const char **gap,
			     const struct row *row)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(row->node);

	if (row->accepted && row->id && row->id >= info->port_count) {
		begin_remark(stream, gap,
			     info->subdev ? "no such pad" : "no such input");
	} else if (row->signal.state != V4L2EV_SIGNAL_UNKNOWN) {
		begin_remark(stream, gap, "");
		show_signal(stream, &row->signal);
	} else if (row->accepted) {
		begin_remark(stream, gap, "signal unknown");
		if (info->input >= 0 && row->id != (uint32_t)info->input)
			fputs(", as the input is not selected", stream);
	}
}

static void print_text(const struct row *row, const struct pen *pen,
		       bool with_entity)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(row->node);
	FILE *stream = pen->stream;
	const char *gap = "  ";

	print_escaped(stream, info->name, false);
	fputc(' ', stream);
	print_spec(row, pen);

	if (row->accepted) {
		pen_write(pen, COLOR_GREEN, "accepted");
	} else {
		if (row->err || row->spec)
			pen_write(pen, COLOR_RED, "refused ");
		else
			pen_write(pen, COLOR_YELLOW, "skipped ");
		begin_remark(stream, &gap, "");
		if (row->err)
			print_errno(stream, -row->err);
		print_escaped(stream, row->reason, false);
	}

	if (row->initial)
		begin_remark(stream, &gap, "initial event came");
	else if (row->accepted && row->control)
		begin_remark(stream, &gap, "no initial event");
	if (row->control)
		remark_on_control(stream, &gap, row->control);
	remark_on_private(stream, &gap, row);
	if (row->has_signal)
		remark_on_source(stream, &gap, row);
	pen_end_line(pen, with_entity ? info->entity : NULL);
}

static void add_control(struct emitter *line,
			const struct v4l2ev_control *control)
{
	emit_value(line, field_name(value_field(&control->value)),
		   &control->value);
	emit_text(line, field_name(FIELD_label),
		  value_label(control, &control->value));
	if (control->flags & V4L2_CTRL_FLAG_VOLATILE)
		emit_boolean(line, "volatile", true);
}

static int print_json(const struct row *row)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(row->node);
	struct emitter line = json_line_new("subscription");
	char type[V4L2EV_NAME_SIZE];

	emit_text(&line, field_name(FIELD_device), info->name);
	emit_text(&line, field_name(FIELD_entity), info->entity);
	emit_text(&line, field_name(FIELD_type),
		  v4l2ev_type_format(row->type, type));
	if (!row->spec)
		emit_integer(&line, field_name(FIELD_id), row->id);
	emit_text(&line, field_name(FIELD_name),
		  row->name && *row->name ? row->name : NULL);
	emit_boolean(&line, "accepted", row->accepted);
	if (row->accepted || row->err)
		emit_integer(&line, field_name(FIELD_errno), -row->err);
	emit_text(&line, "reason", row->reason);
	if (row->accepted && row->asked)
		emit_boolean(&line, field_name(FIELD_initial), row->initial);
	for (enum field field = 0; field < FIELD_COUNT; field++)
		if (get_private(row, field))
			emit_value(&line, field_name(field),
				   get_private(row, field));
	if (row->control)
		add_control(&line, row->control);
	if (row->has_signal)
		json_line_add_signal(&line, &row->signal);
	return json_line_print(&line);
}

static int print_row(struct survey *survey, const struct row *row)
{
	int err = 0;

	survey->row_count++;
	survey->accepted_count += row->accepted;
	if (survey->options->json)
		err = print_json(row);
	else
		print_text(row, &survey->pen, survey->expanded);

	/* The next subscription may hang in the driver: show how far we got. */
	if (fflush(stdout) || ferror(stdout)) {
		report("cannot write to standard output: %s", strerror(errno));
		clearerr(stdout);
		return -EIO;
	}
	return err;
}

static int take_initial(void *context, const struct v4l2ev_event *event)
{
	struct survey *survey = context;
	const struct choice *choice = survey->choice;
	int err;

	if (event->type != choice->type || event->id != choice->id ||
	    !(event->flags & V4L2EV_EVENT_INITIAL))
		return 0;

	survey->has_initial = true;
	err = listen_decode(survey->device, survey->node, event,
			    survey->initial);
	return err ? err :
		     listen_read_named(survey->device, survey->node, choice,
				       survey->initial);
}

/* Fill @row and the choice's refusal. Reports a failure. */
static int probe(struct survey *survey, struct choice *choice, struct row *row)
{
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(survey->node);
	const struct v4l2ev_type *known =
		v4l2ev_type_find(choice->type, info->driver);
	int err;

	*row = (struct row){ .node = survey->node,
			     .type = choice->type,
			     .id = choice->id };
	if (row->type == V4L2_EVENT_CTRL)
		row->control = v4l2ev_node_find_control(survey->node, row->id);
	if (row->control)
		row->name = row->control->name;
	else if (known && known->driver)
		row->name = known->name;

	if (known && known->flags & V4L2EV_TYPE_INTRUSIVE) {
		report("%s: %s is not tried: %s", info->name, known->name,
		       ADVICE_INTRUSIVE);
		row->reason = "trying it would disturb the device";
		choice->refusal = -ECANCELED;
		return 0;
	}

	/* A private event's state may be sent to its other subscribers too. */
	row->asked = choice->named || row->type < V4L2_EVENT_PRIVATE_START;
	survey->choice = choice;
	survey->has_initial = false;
	err = listen_subscribe(survey->device, row->type, row->id,
			       row->asked ? take_initial : NULL, survey,
			       &row->err);
	row->initial = survey->has_initial ? survey->initial : NULL;
	choice->refusal = row->err;
	row->accepted = !row->err;
	if (row->accepted)
		v4l2ev_device_unsubscribe(survey->device, row->type, row->id);
	else
		row->reason = advice_refusal(row->err, row->type);

	/* A driver that cannot tell leaves it unknown. */
	row->has_signal = row->type == V4L2_EVENT_SOURCE_CHANGE;
	if (row->has_signal)
		v4l2ev_device_get_signal(survey->device, row->id, &row->signal);
	if (err)
		target_report(info->name, err);
	return err;
}

/* The numbers of one private event make one row: the first that is accepted. */
static int try_choices(struct survey *survey)
{
	struct choice *choice = survey->selection.choices;
	const struct choice *end = choice + survey->selection.count;
	int err = 0;

	while (!err && choice < end) {
		const struct choice *first = choice;
		struct row row, other;

		err = probe(survey, choice, &row);
		while (!err && ++choice < end &&
		       choices_are_aliases(first, choice)) {
			if (row.accepted)
				continue;
			err = probe(survey, choice, &other);
			if (other.accepted)
				row = other;
		}
		if (!err)
			err = print_row(survey, &row);
	}
	return err;
}

static int print_misses(struct survey *survey)
{
	int err = 0;

	for (size_t i = 0; !err && i < survey->selection.miss_count; i++) {
		const struct spec_miss *miss = &survey->selection.misses[i];
		const struct row row = { .node = survey->node,
					 .type = miss->type,
					 .spec = miss->spec,
					 .name = miss->control,
					 .reason = miss->reason };

		if (!miss->malformed)
			err = print_row(survey, &row);
	}
	return err;
}

static enum status get_status(const struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++)
		if (selection_lacks(selection, i))
			return STATUS_NO;
	return selection->miss_count ? STATUS_NO : STATUS_YES;
}

static int select_events(struct survey *survey)
{
	const struct options *options = survey->options;
	struct selection *selection = &survey->selection;

	if (v4l2ev_record_new(&survey->initial) ||
	    specs_select(&options->specs, survey->node, selection) ||
	    (options->private_events &&
	     (selection_add_private(selection, survey->node) ||
	      selection_exclude(selection, &options->specs, survey->node))))
		return out_of_memory();
	if (!survey->expanded &&
	    !specs_check_excluded(&options->specs, survey->node))
		return -EINVAL;

	for (size_t i = 0; i < selection->miss_count; i++) {
		if (selection->misses[i].malformed) {
			report("%s: %s",
			       v4l2ev_node_get_info(survey->node)->name,
			       selection->misses[i].reason);
			return -EINVAL;
		}
	}
	return 0;
}

static void advise_private(const struct survey *survey)
{
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(survey->node);
	const struct options *options = survey->options;
	const struct v4l2ev_type *known;

	for (size_t i = 0; (known = v4l2ev_type_get(i)); i++)
		if (known->driver && !strcmp(known->driver, info->driver))
			break;

	if (known && !options->private_events && !options->specs.count)
		report("%s: its driver also has private events; --private tries them",
		       info->name);
	else if (!known && options->private_events && !survey->expanded)
		report("%s: no private events are known for its driver; -e private+N tries one by number",
		       info->name);
}

static void report_totals(const struct survey *survey)
{
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(survey->node);

	report("%s: %zu of %zu accepted%s%s", info->name,
	       survey->accepted_count, survey->row_count,
	       *info->driver ? " by " : "", info->driver);
	advice_note_mem2mem(survey->node);
	advice_note_unqueried(survey->node);
	if (device_sleeps(survey->device, survey->node))
		advice_note_sleep(survey->node);
	advise_private(survey);
}

static int try_all(struct survey *survey)
{
	int err = select_events(survey);

	if (!err)
		err = try_choices(survey);
	if (!err)
		err = print_misses(survey);
	if (!err)
		report_totals(survey);
	return err;
}

/* Sets *@stop after a failure that the next node would only repeat. */
static enum status survey_node(const struct options *options,
			       const struct v4l2ev_location *location,
			       bool *stop)
{
	struct survey survey = {
		.options = options,
		.expanded = location->expanded,
		.pen = { stdout, color_wanted(options->color, STDOUT_FILENO) },
	};
	enum status status = STATUS_TROUBLE;
	int err;

	err = listen_open(location, options->targets.open_flags,
			  &survey.device);
	if (!err)
		err = v4l2ev_device_describe(survey.device, &survey.node);
	if (err) {
		target_report(location->path, err);
		v4l2ev_device_close(survey.device);
		return STATUS_TROUBLE;
	}

	err = try_all(&survey);
	if (!err)
		status = get_status(&survey.selection);
	else if (err == -ENODEV)
		status = STATUS_GONE;
	else
		*stop = true;

	v4l2ev_record_free(survey.initial);
	selection_clear(&survey.selection);
	v4l2ev_node_free(survey.node);
	v4l2ev_device_close(survey.device);
	return status;
}

enum status cmd_subscribe(int argc, char **argv)
{
	struct v4l2ev_location *list = NULL;
	enum status worst = STATUS_YES;
	struct options options = { 0 };
	bool stop = false;

	if (options_parse(&argp, argc, argv, 0, NULL, &options) ||
	    targets_find(&options.targets, &list)) {
		worst = STATUS_TROUBLE;
		stop = true;
	}
	for (const struct v4l2ev_location *location = list; location && !stop;
	     location = location->next) {
		enum status status = survey_node(&options, location, &stop);

		if (status > worst)
			worst = status;
	}

	v4l2ev_location_free(list);
	specs_clear(&options.specs);
	free(options.targets.spellings);
	return worst;
}
