// SPDX-License-Identifier: MIT
#include "replay/call-check.h"

#include <stdlib.h>
#include <strings.h>

#include "node/advice.h"
#include "node/stream.h"
#include "replay/resolve.h"
#include "text/field.h"

struct checking {
	struct infile *infile;
	const struct replay_options *options;
	const struct v4l2ev_node *node;
	const struct v4l2ev_record *record;
	const char *name;
	struct checked_call *call;
};

void call_clear(struct checked_call *call)
{
	for (size_t i = 0; i < call->count; i++)
		v4l2ev_record_free(call->controls[i]);
	free(call->controls);
	free(call->items);
	*call = (struct checked_call){ 0 };
}

/* A write that failed need not make sense: that may be why it did. */
static bool stands_as_given(const struct checking *checking,
			    const struct v4l2ev_record *given)
{
	const struct v4l2ev_value *value = record_value(given);

	if (!checking->call->result || !field_get(given, FIELD_id))
		return false;
	return !record_control(checking->node, given) ||
	       (value && value->kind == V4L2EV_VALUE_INTEGER);
}

static int check_control(const struct checking *checking,
			 struct v4l2ev_record *given, struct batch_item *item)
{
	const struct v4l2ev_control *control;

	if (!stands_as_given(checking, given)) {
		const int err = resolve_control(
			checking->infile, checking->node, given, &control);

		if (err)
			return err;
		if (!record_value(given) &&
		    control->type != V4L2_CTRL_TYPE_BUTTON)
			return infile_reject(checking->infile,
					     "%s gives %s no \"value\"",
					     checking->name, control->name);
	}
	item->id = field_integer(given, FIELD_id, 0);
	item->value = record_value(given);
	return 0;
}

static int check_controls(const struct checking *checking)
{
	struct checked_call *call = checking->call;
	size_t count = 0;
	int err = 0;

	while (v4l2ev_record_get_control(checking->record, count))
		count++;
	call->items = calloc(count + 1, sizeof(*call->items));
	call->controls = calloc(count + 1, sizeof(struct v4l2ev_record *));
	if (!call->items || !call->controls)
		return out_of_memory();

	for (size_t i = 0; !err && i < count; i++) {
		if (v4l2ev_record_copy(
			    v4l2ev_record_get_control(checking->record, i),
			    &call->controls[i]))
			return out_of_memory();
		call->count++;
		err = check_control(checking, call->controls[i],
				    &call->items[i]);
	}
	return err;
}

static int check_single_control(const struct checking *checking)
{
	struct checked_call *call = checking->call;
	const struct v4l2ev_value *value;
	const int err = check_controls(checking);

	if (err)
		return err;
	value = call->items->value;
	if (value &&
	    (value->kind != V4L2EV_VALUE_INTEGER ||
	     value->as.integer < INT32_MIN || value->as.integer > UINT32_MAX))
		return infile_reject(
			checking->infile,
			"S_CTRL takes a number of 32 bits; use S_EXT_CTRLS");

	call->argument.control.id = call->items->id;
	call->argument.control.value = value ? (int32_t)value->as.integer : 1;
	return 0;
}

static int check_subscription(const struct checking *checking)
{
	struct v4l2_event_subscription *subscription =
		&checking->call->argument.subscription;
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(checking->node);
	const struct v4l2ev_type *known =
		v4l2ev_type_find(subscription->type, info->driver);
	const char *name = field_text(checking->record, FIELD_name);

	if (subscription->type == V4L2_EVENT_CTRL && !subscription->id &&
	    name) {
		const struct v4l2ev_control *control =
			record_control(checking->node, checking->record);

		if (!control)
			return infile_reject(checking->infile,
					     "%s has no control '%s'",
					     info->name, name);
		subscription->id = control->id;
	}

	if (checking->call->request == VIDIOC_SUBSCRIBE_EVENT && known &&
	    known->flags & V4L2EV_TYPE_INTRUSIVE && !checking->options->force)
		return infile_reject(checking->infile,
				     "%s: " ADVICE_INTRUSIVE
				     "; --force does so all the same",
				     known->name);
	return 0;
}

static int check_stream(const struct checking *checking)
{
	const char *obstacle = stream_obstacle(checking->node,
					       checking->call->argument.number);

	if (obstacle)
		return infile_reject(checking->infile,
				     "%s cannot be replayed: %s",
				     checking->name, obstacle);
	if (!checking->options->stream && !checking->options->dry_run)
		return infile_reject(
			checking->infile,
			"%s needs --stream, which captures for real",
			checking->name);
	return 0;
}

static int check_ioctl(const struct checking *checking,
		       const struct call_type *type)
{
	struct checked_call *call = checking->call;
	char why[CALL_WHY_SIZE];

	if (call_to_argument(type, checking->record, &call->argument, why))
		return infile_reject(checking->infile, "%s", why);
	call->action = ACTION_IOCTL;
	call->request = type->request;

	switch (call->request) {
	case VIDIOC_S_CTRL:
		return check_single_control(checking);
	case VIDIOC_S_EXT_CTRLS:
		return check_controls(checking);
	case VIDIOC_SUBSCRIBE_EVENT:
	case VIDIOC_UNSUBSCRIBE_EVENT:
		return check_subscription(checking);
	case VIDIOC_STREAMON:
	case VIDIOC_STREAMOFF:
		return check_stream(checking);
	default:
		return 0;
	}
}

int call_check(struct infile *infile, const struct replay_options *options,
	       const struct v4l2ev_node *node,
	       const struct v4l2ev_record *record, struct checked_call *call)
{
	const char *name = field_text(record, FIELD_call);
	const struct checking checking = { infile, options, node,
					   record, name,    call };
	const struct call_type *type = name ? call_find(name) : NULL;
	const int number = call_get_errno(record);

	call_clear(call);
	if (!name)
		return infile_reject(
			infile, "a call needs a \"call\", such as \"S_INPUT\"");
	if (number < 0)
		return infile_reject(
			infile, "\"errno\" must be a name such as \"EBUSY\"");
	call->result = -number;
	call->result_is_known = !field_integer(record, FIELD_unfinished, false);

	if (!strcasecmp(name, "open"))
		call->action = ACTION_OPEN;
	else if (!strcasecmp(name, "close"))
		call->action = ACTION_CLOSE;

	/* What a signal interrupted had no effect, and is traced again if
	 * retried. */
	if (!type || number == CALL_RESTARTED || number == EINTR)
		return 0;
	if (!field_integer(record, FIELD_truncated, false))
		return check_ioctl(&checking, type);

	/* The core refused it unread, so it had no arguments to speak of. */
	if (options->force || number == ENOTTY || number == EBUSY)
		return 0;
	return infile_reject(
		infile,
		"the arguments of this %s were cut short; --force passes over it",
		name);
}
