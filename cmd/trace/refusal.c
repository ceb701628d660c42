// SPDX-License-Identifier: MIT
/*
 * A cause is a fact that is known to have held during the call, and for which
 * the kernel refuses that call with that errno. Each function prints its fact,
 * or nothing if it did not hold.
 */
#include "trace/refusal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "text/field.h"
#include "text/value-text.h"
#include "trace/ioctl.h"
#include "trace/links.h"

/* A pipeline is looked at afterwards, and by then it may be another. */
#define LINKS_DELAY_MAX (2 * NSEC_PER_SEC)

#define CAP_MULTIPLANAR                                                 \
	(V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_OUTPUT_MPLANE | \
	 V4L2_CAP_VIDEO_M2M_MPLANE)

/* One control that the call sets. */
struct setting {
	const struct refusal *call;
	const struct v4l2ev_control *control;
	const struct v4l2ev_value *value; /* or NULL */
};

/* A control can be written only while its mode has one of these values. */
static const struct auto_mode {
	uint32_t id;
	uint32_t mode;
	uint32_t manual; /* a bit for each */
} auto_modes[] = {
	{ V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CID_EXPOSURE_AUTO,
	  1 << V4L2_EXPOSURE_MANUAL | 1 << V4L2_EXPOSURE_SHUTTER_PRIORITY },
	{ V4L2_CID_EXPOSURE, V4L2_CID_EXPOSURE_AUTO,
	  1 << V4L2_EXPOSURE_MANUAL | 1 << V4L2_EXPOSURE_SHUTTER_PRIORITY },
	{ V4L2_CID_IRIS_ABSOLUTE, V4L2_CID_EXPOSURE_AUTO,
	  1 << V4L2_EXPOSURE_MANUAL | 1 << V4L2_EXPOSURE_APERTURE_PRIORITY },
	{ V4L2_CID_FOCUS_ABSOLUTE, V4L2_CID_FOCUS_AUTO, 1 },
	{ V4L2_CID_FOCUS_RELATIVE, V4L2_CID_FOCUS_AUTO, 1 },
	{ V4L2_CID_WHITE_BALANCE_TEMPERATURE, V4L2_CID_AUTO_WHITE_BALANCE, 1 },
	{ V4L2_CID_RED_BALANCE, V4L2_CID_AUTO_WHITE_BALANCE, 1 },
	{ V4L2_CID_BLUE_BALANCE, V4L2_CID_AUTO_WHITE_BALANCE, 1 },
	{ V4L2_CID_HUE, V4L2_CID_HUE_AUTO, 1 },
	{ V4L2_CID_GAIN, V4L2_CID_AUTOGAIN, 1 },
	{ V4L2_CID_BRIGHTNESS, V4L2_CID_AUTOBRIGHTNESS, 1 },
};

static void print_holder(FILE *why, const struct program *program,
			 const char *fact)
{
	if (program->pid)
		fprintf(why, "%s[%" PRIu32 "] %s", program->comm, program->pid,
			fact);
}

static void higher_priority(FILE *why, const struct refusal *call)
{
	print_holder(why, &call->failure->higher_priority,
		     "has a higher priority");
}

static void other_owner(FILE *why, const struct refusal *call)
{
	print_holder(why, &call->failure->buffer_owner, "owns the buffers");
}

static void own_stream(FILE *why, const struct refusal *call)
{
	if (call->failure->streaming &&
	    (call->request == VIDIOC_REQBUFS || call->request == VIDIOC_S_PARM))
		fputs("this handle is still streaming", why);
}

static void own_buffers(FILE *why, const struct refusal *call)
{
	if (call->failure->has_buffers)
		fputs("this handle still has buffers", why);
}

static void wrong_planes(FILE *why, const struct refusal *call)
{
	const uint32_t type = ioctl_queue(call->request, call->argument);
	const uint32_t caps = v4l2ev_node_get_info(call->node)->capabilities;

	/* The core takes either type for a selection. */
	if (call->request == VIDIOC_S_SELECTION)
		return;
	if (V4L2_TYPE_IS_MULTIPLANAR(type) && caps && !(caps & CAP_MULTIPLANAR))
		fputs("the node has no multi-planar queue", why);
	else if (type && type <= V4L2_BUF_TYPE_VIDEO_OUTPUT &&
		 caps & CAP_MULTIPLANAR && call->request != VIDIOC_S_PARM)
		fputs("the node's queues are multi-planar", why);
}

static void no_such_buffer(FILE *why, const struct refusal *call)
{
	const struct failure *queue = call->failure;
	const uint32_t request = call->request;
	const uint32_t index = request == VIDIOC_EXPBUF ?
				       call->argument->export.index :
				       call->argument->buffer.index;

	if (!queue->queue_known ||
	    (call_type_for(request, false)->kind != CALL_BUFFER &&
	     request != VIDIOC_STREAMON))
		return;
	if (!queue->allocated)
		fputs("this handle has no buffers of that type", why);
	else if (request == VIDIOC_DQBUF && !queue->streaming)
		fputs("the stream has not been started", why);
	else if (request != VIDIOC_DQBUF && request != VIDIOC_STREAMON &&
		 queue->buffers && index >= queue->buffers)
		fprintf(why, "the buffers are 0 to %" PRIu32,
			queue->buffers - 1);
}

static void no_such_input(FILE *why, const struct refusal *call)
{
	const uint32_t count = v4l2ev_node_get_info(call->node)->port_count;

	if (call->request == VIDIOC_S_INPUT && count &&
	    call->argument->number >= count)
		fprintf(why, "the inputs are 0 to %" PRIu32, count - 1);
}

static void broken_link(FILE *why, const struct refusal *call)
{
	if ((call->request == VIDIOC_STREAMON ||
	     call->request == REQUEST_READ) &&
	    clock_now() < call->failure->end + LINKS_DELAY_MAX)
		links_print_mismatch(
			why, v4l2ev_node_get_info(call->node)->name,
			ioctl_queue(call->request, call->argument));
}

/* NULL unless all its changes were seen: -e may have left it out. */
static const struct v4l2ev_control *find_followed(const struct refusal *call,
						  uint32_t id)
{
	const struct v4l2ev_subscription *each;

	for (size_t i = 0; (each = v4l2ev_node_get_subscription(call->node, i));
	     i++)
		if (each->type == V4L2_EVENT_CTRL && each->id == id)
			break;
	return each && !call->failure->after_loss ?
		       v4l2ev_node_find_control(call->node, id) :
		       NULL;
}

static bool has_flag_now(const struct setting *setting, uint32_t flag)
{
	return setting->control->flags & flag &&
	       find_followed(setting->call, setting->control->id);
}

static void grabbed(FILE *why, const struct setting *setting)
{
	if (has_flag_now(setting, V4L2_CTRL_FLAG_GRABBED))
		fprintf(why, "%s is grabbed", setting->control->name);
}

static void read_only(FILE *why, const struct setting *setting)
{
	if (setting->control->flags & V4L2_CTRL_FLAG_READ_ONLY)
		fprintf(why, "%s is read-only", setting->control->name);
}

static void automatic(FILE *why, const struct setting *setting)
{
	for (size_t i = 0; i < ARRAY_SIZE(auto_modes); i++) {
		const struct auto_mode *row = &auto_modes[i];
		const struct v4l2ev_control *mode =
			find_followed(setting->call, row->mode);

		if (row->id != setting->control->id || !mode ||
		    mode->value.kind == V4L2EV_VALUE_NONE ||
		    row->manual >> (mode->value.as.integer & 31) & 1)
			continue;
		fprintf(why, "%s is ", mode->name);
		show_value(why, &mode->value, false,
			   value_label(mode, &mode->value));
	}
}

static void inactive(FILE *why, const struct setting *setting)
{
	if (has_flag_now(setting, V4L2_CTRL_FLAG_INACTIVE))
		fprintf(why, "%s is inactive", setting->control->name);
}

static void not_in_menu(FILE *why, const struct setting *setting)
{
	const struct v4l2ev_control *control = setting->control;

	if (!control->menu_count || !setting->value ||
	    setting->value->kind != V4L2EV_VALUE_INTEGER ||
	    value_label(control, setting->value))
		return;
	fprintf(why, "%s takes", control->name);
	for (size_t i = 0; i < control->menu_count; i++)
		fprintf(why, "%s %" PRIu32 " (%s)", i ? "," : "",
			control->menu[i].index, control->menu[i].label);
}

static void out_of_range(FILE *why, const struct setting *setting)
{
	const struct v4l2ev_control *control = setting->control;
	const struct v4l2ev_value *value = setting->value;
	const bool text = value && value->kind == V4L2EV_VALUE_TEXT;
	int64_t number;

	if (!text && (!value || value->kind != V4L2EV_VALUE_INTEGER ||
		      control->type == V4L2_CTRL_TYPE_BITMASK))
		return;
	number = text ? (int64_t)strlen(value->as.text) : value->as.integer;
	if (number < control->minimum || number > control->maximum)
		fprintf(why, "%s takes %" PRId64 " to %" PRId64 "%s",
			control->name, control->minimum, control->maximum,
			text ? " characters" : "");
}

/* Classes and the old private ids stand for something, yet are not listed. */
static void no_such_control(FILE *why, const struct refusal *call)
{
	const struct v4l2ev_record *each;

	for (size_t i = 0; (each = v4l2ev_record_get_control(call->record, i));
	     i++) {
		const uint32_t id = (uint32_t)field_integer(each, FIELD_id, 0);

		if ((id & 0xffff) > 1 && id < V4L2_CID_PRIVATE_BASE &&
		    !v4l2ev_node_find_control(call->node, id)) {
			fprintf(why, "the node has no control 0x%08" PRIx32,
				id);
			return;
		}
	}
}

/* The first that holds is told, so they are in the order of the checks. */
static const struct cause_row {
	int error;
	unsigned int
		flags; /* IOCTL_*, of which the call needs one; 0 for any */
	void (*of_call)(FILE *why, const struct refusal *call);
	void (*of_setting)(FILE *why, const struct setting *setting);
} causes[] = {
	{ EBUSY, IOCTL_PRIORITY, higher_priority },
	{ EBUSY, IOCTL_OWNER | IOCTL_NO_BUFFERS, other_owner },
	{ EBUSY, 0, own_stream },
	{ EBUSY, IOCTL_NO_BUFFERS, own_buffers },
	{ EBUSY, .of_setting = grabbed },
	{ EACCES, .of_setting = read_only },
	{ EACCES, .of_setting = automatic },
	{ EACCES, .of_setting = inactive },
	{ EINVAL, 0, no_such_control },
	{ EINVAL, .of_setting = not_in_menu },
	{ EINVAL, 0, wrong_planes },
	{ EINVAL, IOCTL_OWNER, no_such_buffer },
	{ EINVAL, 0, no_such_input },
	{ ERANGE, .of_setting = not_in_menu },
	{ ERANGE, .of_setting = out_of_range },
	{ EPIPE, 0, broken_link },
};

static void try_settings(FILE *why, const struct cause_row *cause,
			 const struct refusal *call)
{
	const struct v4l2ev_record *each;

	for (size_t i = 0;
	     !ftell(why) && (each = v4l2ev_record_get_control(call->record, i));
	     i++) {
		const struct setting setting = {
			call,
			v4l2ev_node_find_control(
				call->node,
				(uint32_t)field_integer(each, FIELD_id, 0)),
			record_value(each),
		};

		if (setting.control && setting.control->type)
			cause->of_setting(why, &setting);
	}
}

bool refusal_explain(const struct refusal *refusal, char text[REFUSAL_SIZE])
{
	const unsigned int flags = refusal->request >= REQUEST_READ ?
					   IOCTL_OWNER :
					   ioctl_get_flags(refusal->request);
	FILE *why =
		fmemopen(memset(text, 0, REFUSAL_SIZE), REFUSAL_SIZE - 1, "w");

	for (size_t i = 0; why && !ftell(why) && i < ARRAY_SIZE(causes); i++) {
		const struct cause_row *cause = &causes[i];

		if (cause->error != refusal->error ||
		    (cause->flags && !(cause->flags & flags)))
			continue;
		if (cause->of_call)
			cause->of_call(why, refusal);
		else
			try_settings(why, cause, refusal);
	}
	if (why)
		fclose(why);
	return *text;
}
