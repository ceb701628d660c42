// SPDX-License-Identifier: MIT
#include "replay/c-text.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "common/payload.h"
#include "replay/parts.h"
#include "text/field.h"

#define WRAP_COLUMN 96
#define TAB_SIZE 8
#define LONG_RUN 8 /* of equal elements, which are then written once */

/* clang-format off */
#define CID(name) { V4L2_CID_##name, "V4L2_CID_" #name }
#define FLAG(name) { V4L2_CTRL_FLAG_##name, "V4L2_CTRL_FLAG_" #name }
#define PIX(name) { V4L2_PIX_FMT_##name, "V4L2_PIX_FMT_" #name }

static const struct call_constant control_flags[] = {
	FLAG(GRABBED), FLAG(READ_ONLY), FLAG(UPDATE), FLAG(INACTIVE), FLAG(SLIDER),
	FLAG(WRITE_ONLY), FLAG(VOLATILE), FLAG(HAS_PAYLOAD), FLAG(EXECUTE_ON_WRITE),
	FLAG(MODIFY_LAYOUT), { 0 },
};

static const struct call_constant control_ids[] = {
	CID(BRIGHTNESS), CID(CONTRAST), CID(SATURATION), CID(HUE), CID(HUE_AUTO),
	CID(AUDIO_VOLUME), CID(AUDIO_MUTE), CID(AUTO_WHITE_BALANCE), CID(GAMMA),
	CID(RED_BALANCE), CID(BLUE_BALANCE), CID(EXPOSURE), CID(AUTOGAIN),
	CID(GAIN), CID(HFLIP), CID(VFLIP), CID(POWER_LINE_FREQUENCY),
	CID(WHITE_BALANCE_TEMPERATURE), CID(SHARPNESS), CID(ALPHA_COMPONENT),
	CID(BACKLIGHT_COMPENSATION), CID(EXPOSURE_AUTO), CID(EXPOSURE_ABSOLUTE),
	CID(PAN_ABSOLUTE), CID(TILT_ABSOLUTE), CID(ZOOM_ABSOLUTE), CID(PRIVACY),
	CID(FOCUS_ABSOLUTE), CID(FOCUS_AUTO), CID(VBLANK), CID(HBLANK),
	CID(ANALOGUE_GAIN), CID(DIGITAL_GAIN), CID(TEST_PATTERN), { 0 },
};

static const struct call_constant pixel_formats[] = {
	PIX(YUYV), PIX(UYVY), PIX(NV12), PIX(NV12M), PIX(YUV420), PIX(GREY),
	PIX(RGB24), PIX(BGR24), PIX(MJPEG), PIX(JPEG), PIX(H264), { 0 },
};
/* clang-format on */

void c_put(struct c_text *c, enum c_place place, const char *format, ...)
{
	static const char *const marks[] = { [NEW_LINE] = "\n\t",
					     [NEW_WORD] = "\v",
					     [NEW_PART] = "\f",
					     [SAME_WORD] = "" };
	char text[4 * V4L2EV_NAME_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	/* A value stays with its name, and with an opening parenthesis. */
	if (place == NEW_WORD && c->last == '=')
		fputc(' ', c->out);
	else if (place != NEW_WORD || c->last != '(')
		fputs(marks[place], c->out);
	fputs(text, c->out);
	if (c->code)
		fprintf(c->code, "%s\n", text);
	c->last = *text ? text[strlen(text) - 1] : ' ';
}

void c_wrap(const char *text, FILE *stream)
{
	for (size_t column = 0; *text; text++) {
		const char *ends = *text == '\v' ? "\v\f\n" : "\n";

		if (*text != '\v' && *text != '\f') {
			fputc(*text, stream);
			column += *text == '\t' ? TAB_SIZE : 1;
			column *= *text != '\n';
		} else if (column + strcspn(text + 1, ends) < WRAP_COLUMN) {
			fputc(' ', stream);
			column++;
		} else {
			fputs("\n\t\t", stream);
			column = TAB_SIZE + TAB_SIZE;
		}
	}
}

void c_put_upper(struct c_text *c, enum c_place place, const char *prefix,
		 const char *word)
{
	c_put(c, place, "%s", prefix);
	for (; *word; word++)
		fputc(toupper((uint8_t)*word), c->out);
}

void c_put_integer(struct c_text *c, int64_t integer)
{
	if (integer == INT64_MIN)
		c_put(c, NEW_WORD, "-%" PRId64 " - 1", INT64_MAX);
	else
		c_put(c, NEW_WORD, "%" PRId64, integer);
}

/* Plain ASCII, with no trigraph, and no start or end of a comment. */
void c_put_escaped(struct c_text *c, const char *text)
{
	for (char last = ' '; *text; last = *text++) {
		const bool is_sign =
			(*text == '/' && (last == '*' || text[1] == '*')) ||
			(*text == '?' && last == '?');

		if (*text == '"' || *text == '\\')
			fprintf(c->out, "\\%c", *text);
		else if (*text < ' ' || *text > '~' || is_sign)
			fprintf(c->out, "\\%03o", (uint8_t)*text);
		else
			fprintf(c->out, "%c", *text);
	}
}

void c_refuse(struct c_text *c, uint64_t line, const char *what)
{
	if (c->err)
		return;
	report("%s:%" PRIu64 ": a C program cannot express %s", c->plan->path,
	       line, what);
	c->err = -EINVAL;
}

static void put_macro(struct c_text *c, enum c_place place,
		      const struct c_macro *macro)
{
	c_put_upper(c, place, "CID_", macro->name);
	if (macro->is_shared)
		c_put(c, SAME_WORD, "_%zu", (size_t)(macro - c->macros));
}

static void put_control_id(struct c_text *c, size_t node, uint32_t id,
			   const char *name)
{
	const struct v4l2ev_node *recorded = c->plan->nodes[node].recorded;
	const struct v4l2ev_control *control =
		recorded ? v4l2ev_node_find_control(recorded, id) : NULL;
	const struct call_constant *known = call_find_constant(control_ids, id);
	struct c_macro macro = { node, id }, *macros;

	v4l2ev_control_name(control ? control->name : name ?: "", macro.name);
	for (size_t i = 0; i < c->macro_count; i++) {
		if (c->macros[i].id == id &&
		    (id < NAMED_ID_BASE || c->macros[i].node == node)) {
			put_macro(c, NEW_WORD, &c->macros[i]);
			return;
		}
		macro.is_shared |= !strcmp(c->macros[i].name, macro.name);
	}
	if (known || !*macro.name) {
		if (known)
			c_put(c, NEW_WORD, "%s", known->name);
		else
			c_put(c, NEW_WORD, "%#010" PRIx32, id);
		return;
	}

	macros = plan_grow(c->macros, c->macro_count, sizeof(*macros));
	if (!macros) {
		c->err = -ENOMEM;
		return;
	}
	c->macros = macros;
	macro.is_by_name = !control && id >= NAMED_ID_BASE;
	macros[c->macro_count] = macro;
	put_macro(c, NEW_WORD, &macros[c->macro_count++]);
	if (macro.is_by_name)
		fputs("find_control(\n", c->code);
}

void c_put_macros(struct c_text *c, const size_t *numbers)
{
	for (size_t i = 0; i < c->macro_count; i++) {
		const struct c_macro *macro = &c->macros[i];

		fputs(i ? "#define " : "\n#define ", c->out);
		put_macro(c, SAME_WORD, macro);
		if (macro->is_by_name)
			fprintf(c->out, " find_control(NODE%zu, \"%s\")\n",
				numbers[macro->node], macro->name);
		else
			fprintf(c->out, " %#010" PRIx32 "\n", macro->id);
	}
}

void c_put_id(struct c_text *c, size_t node, uint32_t type, uint32_t id,
	      const char *name)
{
	if (type == V4L2_EVENT_CTRL)
		put_control_id(c, node, id, name);
	else
		c_put(c, NEW_WORD, id == ANY_ID ? "~0u" : "%" PRIu32, id);
}

void c_put_event_type(struct c_text *c, uint32_t type)
{
	const struct v4l2ev_type *known = v4l2ev_type_find(type, NULL);

	if (type >= V4L2_EVENT_PRIVATE_START)
		c_put(c, NEW_WORD, "V4L2_EVENT_PRIVATE_START + %" PRIu32 "u",
		      type - V4L2_EVENT_PRIVATE_START);
	else if (known || !type)
		c_put_upper(c, NEW_WORD, "V4L2_EVENT_",
			    known ? known->name : "all");
	else
		c_put(c, NEW_WORD, "%" PRIu32, type);
}

void c_put_ctrl_flags(struct c_text *c, uint32_t flags)
{
	flags = part_driver_flags(flags);
	for (const struct call_constant *each = control_flags; each->name;
	     each++) {
		if (!(flags & each->value))
			continue;
		flags &= ~each->value;
		c_put(c, NEW_WORD, "%s%s", each->name, flags ? " |" : "");
		if (!flags)
			return;
	}
	c_put(c, NEW_WORD, "%#" PRIx32, flags);
}

static int64_t get_element(const struct v4l2ev_value *value, size_t index)
{
	return value->kind == V4L2EV_VALUE_BYTES ?
		       value->as.bytes.data[index] :
		       value->as.array.elements[index];
}

void c_put_array(struct c_text *c, const char *type, size_t size,
		 const struct v4l2ev_value *value)
{
	size_t count = value->kind == V4L2EV_VALUE_BYTES ?
			       value->as.bytes.size :
			       value->as.array.count;

	c_put(c, NEW_WORD, "(%s[%zu]){", type, MAX(size, count));
	while (count && !get_element(value, count - 1))
		count--;
	for (size_t i = 0; i < count; i++) {
		size_t last = i;

		while (last + 1 < count &&
		       get_element(value, last + 1) == get_element(value, i))
			last++;
		if (last - i >= LONG_RUN) {
			c_put(c, NEW_WORD, "[%zu ... %zu] =", i, last);
			i = last;
		}
		c_put_integer(c, get_element(value, i));
		c_put(c, SAME_WORD, i + 1 < count ? "," : " }");
	}
	if (!count)
		c_put(c, SAME_WORD, " 0 }");
}

static void put_elements(struct c_text *c, uint64_t line, uint32_t type,
			 const struct v4l2ev_value *value)
{
	const size_t size = payload_number_size(type);
	const char *name =
		type == V4L2_CTRL_TYPE_U8  ? "__u8" :
		type == V4L2_CTRL_TYPE_U16 ? "__u16" :
		size == sizeof(int64_t)	   ? "__s64" :
		type == V4L2_CTRL_TYPE_U32 || type == V4L2_CTRL_TYPE_BITMASK ?
					  "__u32" :
					  "__s32";

	if (!size) {
		c_refuse(
			c, line,
			"an array of a control that no \"device\" record describes");
		return;
	}
	c_put(c, NEW_WORD, ".size = %zu, .ptr =", value->as.array.count * size);
	c_put_array(c, name, 1, value);
}

/* The kernel writes a payload back, so none is a constant. */
void c_put_control_value(struct c_text *c, uint64_t line,
			 const struct batch_item *item)
{
	const struct v4l2ev_value press = { V4L2EV_VALUE_INTEGER,
					    .as.integer = 1 };
	const struct v4l2ev_value *value = item->value ?: &press;
	const int64_t integer = value->as.integer;
	const struct v4l2ev_value single = { V4L2EV_VALUE_ARRAY,
					     .as.array = { &integer, 1 } };

	switch (value->kind) {
	case V4L2EV_VALUE_TEXT:
		if (!item->type)
			c_refuse(
				c, line,
				"text that may be a string or a menu's label; give a number, or a \"device\" record");
		c_put(c, NEW_WORD, ".size = %zu,", strlen(value->as.text) + 1);
		c_put(c, NEW_WORD, ".string = (char[]){ \"");
		c_put_escaped(c, value->as.text);
		c_put(c, SAME_WORD, "\" }");
		break;
	case V4L2EV_VALUE_AREA:
		c_put(c, NEW_WORD, ".size = sizeof(struct v4l2_area),");
		c_put(c, NEW_WORD,
		      ".ptr = &(struct v4l2_area){ %" PRIu32 ", %" PRIu32 " }",
		      value->as.area.width, value->as.area.height);
		break;
	case V4L2EV_VALUE_RECT:
		c_put(c, NEW_WORD, ".size = sizeof(struct v4l2_rect),");
		c_put(c, NEW_WORD, ".ptr = &(struct v4l2_rect){");
		for (size_t i = 0; i < RECT_SIZE; i++)
			c_put(c, NEW_WORD, ".%s = %" PRId64 "%s",
			      payload_rect_keys[i], value->as.array.elements[i],
			      i + 1 < RECT_SIZE ? "," : " }");
		break;
	case V4L2EV_VALUE_BYTES:
		c_put(c, NEW_WORD, ".size = %zu, .ptr =", value->as.bytes.size);
		c_put_array(c, "__u8", 1, value);
		break;
	case V4L2EV_VALUE_ARRAY:
		put_elements(c, line, item->type, value);
		break;
	default:
		if (item->value && item->type >= V4L2_CTRL_COMPOUND_TYPES) {
			put_elements(c, line, item->type, &single);
		} else if (item->type == V4L2_CTRL_TYPE_INTEGER64 ||
			   (!item->type && integer != (int32_t)integer)) {
			c_put(c, NEW_WORD, ".value64 =");
			c_put_integer(c, integer);
		} else if (item->type == V4L2_CTRL_TYPE_BITMASK) {
			c_put(c, NEW_WORD, ".value = %#" PRIx32,
			      (uint32_t)integer);
		} else {
			c_put(c, NEW_WORD, ".value = %" PRId32,
			      (int32_t)integer);
		}
	}
}

void c_put_controls(struct c_text *c, const struct step *step)
{
	for (size_t i = 0; i < step->item_count; i++) {
		const struct v4l2ev_record *given =
			step->kind == STEP_WRITE ?
				c->plan->events[step->first_event + i].record :
			step->record ?
				v4l2ev_record_get_control(step->record, i) :
				NULL;

		c_put(c, NEW_WORD, "{ .id =");
		put_control_id(c, step->node, step->items[i].id,
			       given ? field_text(given, FIELD_name) : NULL);
		c_put(c, SAME_WORD, ",");
		if (step->type->kind == CALL_S_CTRL)
			c_put(c, NEW_WORD, ".value = %" PRId32,
			      step->argument.control.value);
		else
			c_put_control_value(c, step->line, &step->items[i]);
		c_put(c, SAME_WORD, i + 1 < step->item_count ? " }," : " }");
	}
}

static bool is_fourcc(uint64_t number)
{
	for (int i = 0; i < 4; i++, number >>= 8)
		if (!isalnum((uint8_t)number) && (uint8_t)number != ' ')
			return false;
	return true;
}

void c_put_member_value(struct c_text *c, const struct call_member *member,
			uint64_t number)
{
	const enum member_form form = member->form;
	const struct call_constant *constant = call_find_constant(
		form == FORM_FOURCC ? pixel_formats : member->constants,
		number);

	if (constant)
		c_put(c, NEW_WORD, "%s", constant->name);
	else if (form == FORM_EVENT_TYPE)
		c_put_event_type(c, (uint32_t)number);
	else if (form == FORM_FIELD_ORDER && field_order_name(number))
		c_put_upper(c, NEW_WORD, "V4L2_FIELD_",
			    field_order_name(number));
	else if (form == FORM_FOURCC && is_fourcc(number))
		c_put(c, NEW_WORD, "v4l2_fourcc('%c', '%c', '%c', '%c')",
		      (char)number, (char)(number >> 8), (char)(number >> 16),
		      (char)(number >> 24));
	else if (form == FORM_SIGNED)
		c_put_integer(c, (int32_t)number);
	else if (form == FORM_BITS || number > INT32_MAX ||
		 member->field == FIELD_which || member->field == FIELD_code ||
		 member->field == FIELD_std)
		c_put(c, NEW_WORD, "%#" PRIx64, number);
	else
		c_put(c, NEW_WORD, "%" PRIu64, number);
}

void c_put_member(struct c_text *c, enum c_place place, const char *variable,
		  const struct call_member *member, size_t plane)
{
	const int length = (int)strcspn(member->path, "[");

	if (member->distance)
		c_put(c, place, "NEWER(__u%zu, %s, %s, %zu) /* %s */",
		      8 * member->size, variable, member->path,
		      member->distance, field_name(member->field));
	else if (member->form == FORM_PLANES)
		c_put(c, place, "%s.%.*s[%zu]%s", variable, length,
		      member->path, plane,
		      member->path + length + strlen("[0]"));
	else
		c_put(c, place, "%s.%s", variable, member->path);
}

void c_put_literal(struct c_text *c, const struct step *step)
{
	const union call_argument *argument = &step->argument;
	struct call_members members;
	const char *comma = "";

	call_list_members(step->type, argument, &members);
	c_put(c, SAME_WORD, "(%s){", step->type->c_type);
	for (const struct call_member *member = members.at;
	     member < members.at + members.count; member++) {
		for (size_t plane = 0;
		     !member->distance && plane < call_count_planes(member);
		     plane++) {
			const uint64_t number =
				call_load_member(argument, member, plane);

			if (!number && member->presence <= PRESENT_OR_0)
				continue;
			c_put(c, SAME_WORD, "%s", comma);
			comma = ",";
			if (*member->path) {
				c_put_member(c, NEW_WORD, "", member, plane);
				c_put(c, SAME_WORD, " =");
			}
			if (member->field == FIELD_id)
				c_put_id(c, step->node,
					 argument->subscription.type,
					 (uint32_t)number,
					 field_text(step->record, FIELD_name));
			else
				c_put_member_value(c, member, number);
		}
	}
	c_put(c, SAME_WORD, *comma ? " }" : " 0 }");
}
