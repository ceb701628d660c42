// SPDX-License-Identifier: MIT
/* What the camera holds. A control is known by its first field. */
#include <linux/usb/video.h>
#include <string.h>

#include "webcam.h"

#define CT(selector) UNIT_CAMERA, UVC_CT_##selector##_CONTROL
#define PU(selector) UNIT_PROCESSING, UVC_PU_##selector##_CONTROL

enum {
	PLAIN = UVC_CONTROL_CAP_GET | UVC_CONTROL_CAP_SET,
	AUTO = PLAIN | UVC_CONTROL_CAP_AUTOUPDATE,
	MOTOR = AUTO | UVC_CONTROL_CAP_ASYNCHRONOUS,
};

struct habits habits = { .move_ms = 200 };

/* The units' descriptors in requests.c have a bit for each control. */
static struct field fields[] = {
	{ "ae_mode", CT(AE_MODE), 1, PLAIN, 1, 8, 1 | 8, 8 },
	{ "exposure", CT(EXPOSURE_TIME_ABSOLUTE), 4, AUTO, 3, 2047, 1, 250,
	  "ae_mode", 1 },
	{ "focus", CT(FOCUS_ABSOLUTE), 2, AUTO, 0, 250, 5, 0, "focus_auto", 0 },
	{ "focus_auto", CT(FOCUS_AUTO), 1, PLAIN, 0, 1, 1, 1 },
	{ "zoom", CT(ZOOM_ABSOLUTE), 2, MOTOR, 100, 500, 1, 100 },
	{ "pan", CT(PANTILT_ABSOLUTE), 4, MOTOR, -36000, 36000, 3600, 0 },
	{ "tilt", CT(PANTILT_ABSOLUTE), 4, MOTOR, -36000, 36000, 3600, 0 },
	{ "pan_way", CT(PANTILT_RELATIVE), 1, PLAIN, -1, 1, 1, 0 },
	{ "pan_speed", CT(PANTILT_RELATIVE), 1, PLAIN, 1, 1, 1, 1 },
	{ "tilt_way", CT(PANTILT_RELATIVE), 1, PLAIN, -1, 1, 1, 0 },
	{ "tilt_speed", CT(PANTILT_RELATIVE), 1, PLAIN, 1, 1, 1, 1 },
	{ "privacy", CT(PRIVACY), 1, AUTO, 0, 1, 1, 0 },
	{ "brightness", PU(BRIGHTNESS), 2, PLAIN, 0, 255, 1, 128 },
	{ "contrast", PU(CONTRAST), 2, PLAIN, 0, 255, 1, 128 },
	{ "gain", PU(GAIN), 2, PLAIN, 0, 255, 1, 0 },
	{ "power_line", PU(POWER_LINE_FREQUENCY), 1, PLAIN, 0, 2, 1, 2 },
	{ "saturation", PU(SATURATION), 2, PLAIN, 0, 255, 1, 128 },
	{ "sharpness", PU(SHARPNESS), 2, PLAIN, 0, 255, 1, 128 },
	{ "wb", PU(WHITE_BALANCE_TEMPERATURE), 2, AUTO, 2000, 6500, 1, 4000,
	  "wb_auto", 0 },
	{ "wb_auto", PU(WHITE_BALANCE_TEMPERATURE_AUTO), 1, PLAIN, 0, 1, 1, 1 },
};

void controls_reset(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		fields[i].value = fields[i].target = fields[i].initial;
}

struct field *field_at(size_t index)
{
	return index < ARRAY_SIZE(fields) ? &fields[index] : NULL;
}

struct field *field_named(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (strcmp(fields[i].name, name) == 0)
			return &fields[i];
	return NULL;
}

struct field *control_find(uint8_t unit, uint8_t selector)
{
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (fields[i].unit == unit && fields[i].selector == selector)
			return &fields[i];
	return NULL;
}

static bool is_part(const struct field *field, const struct field *control)
{
	return field < fields + ARRAY_SIZE(fields) &&
	       field->unit == control->unit &&
	       field->selector == control->selector;
}

bool control_stalls(const struct field *control)
{
	for (const struct field *f = control; is_part(f, control); f++)
		if (f->stalls)
			return true;
	return false;
}

static int32_t field_answer(const struct field *field, uint8_t request)
{
	switch (request) {
	case UVC_GET_MIN:
		return field->minimum;
	case UVC_GET_MAX:
		return field->maximum;
	case UVC_GET_RES:
		return field->resolution;
	case UVC_GET_DEF:
		return field->initial;
	default:
		return habits.shows_target ? field->target : field->value;
	}
}

size_t control_read(const struct field *control, uint8_t request, uint8_t *data)
{
	size_t size = 0;

	for (const struct field *f = control; is_part(f, control); f++)
		for (unsigned int i = 0; i < f->size; i++)
			data[size++] =
				(uint32_t)field_answer(f, request) >> 8 * i;
	return size;
}

/* Tells the driver the value of the control that the field is part of. */
void field_report(struct field *field)
{
	const struct field *control =
		control_find(field->unit, field->selector);
	struct status_packet packet = {
		.data = { UVC_STATUS_TYPE_CONTROL, field->unit, 0,
			  field->selector, 0 },
		.size = 5,
	};
	bool heard;

	packet.size +=
		control_read(control, UVC_GET_CUR, packet.data + packet.size);
	heard = status_push(&packet);
	for (const struct field *f = control; is_part(f, control); f++)
		log_line("report %s %d%s", f->name, f->value,
			 heard ? "" : " (unheard)");
}

static int32_t field_unpack(const struct field *field, const uint8_t **data)
{
	uint32_t raw = 0;

	for (unsigned int i = 0; i < field->size; i++)
		raw |= (uint32_t)(*(*data)++) << 8 * i;
	return field->size == 1 ? (int8_t)raw : (int32_t)raw;
}

static enum request_error judge_write(const struct field *control,
				      const uint8_t *data)
{
	if (control->arrival_ms && habits.refuses_while_moving) {
		if (habits.arrives_after_refusal)
			motors_run_until(NEVER);
		habits.arrives_after_refusal = false;
		return ERROR_NOT_READY;
	}
	if (control->master &&
	    field_named(control->master)->value != control->manual)
		return ERROR_WRONG_STATE;

	for (const struct field *f = control; is_part(f, control); f++) {
		int32_t value = field_unpack(f, &data);
		/* The driver stops a relative move with speed 0. */
		bool stops = !value && strstr(f->name, "_speed");

		if ((value < f->minimum && !stops) || value > f->maximum)
			return ERROR_OUT_OF_RANGE;
	}
	return ERROR_NONE;
}

enum request_error control_write(struct field *control, const uint8_t *data)
{
	enum request_error error = judge_write(control, data);

	for (struct field *f = control; is_part(f, control); f++) {
		int32_t value = field_unpack(f, &data);

		log_line("SET_CUR %s %d%s", f->name, value,
			 error ? " (stalled)" : "");
		if (error)
			continue;
		f->target = value;
		if (f->info != MOTOR)
			f->value = value;
	}
	if (!error && control->info == MOTOR)
		control->arrival_ms = now_ms() + habits.move_ms;
	return error;
}

/* Ends the moves that are due by then, and returns when the next one is. */
int64_t motors_run_until(int64_t time_ms)
{
	int64_t next = NEVER;

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		struct field *control = &fields[i];

		if (!control->arrival_ms)
			continue;
		if (control->arrival_ms > time_ms) {
			if (control->arrival_ms < next)
				next = control->arrival_ms;
			continue;
		}
		control->arrival_ms = 0;
		for (struct field *f = control; is_part(f, control); f++)
			f->value = f->target;
		field_report(control);
	}
	return next;
}
