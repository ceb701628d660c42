/* SPDX-License-Identifier: MIT */
/* Values and signals as people read them. All text comes out escaped. */
#ifndef LIB_TEXT_VALUE_TEXT_H
#define LIB_TEXT_VALUE_TEXT_H

#include <stdio.h>

#include "common/fields.h"

/*
 * Text in quotes, long arrays and data shortened, an integer in hexadecimal if
 * it is a @bitmask, and then the menu @label, if any: "3 (Colour Bars)".
 */
void show_value(FILE *stream, const struct v4l2ev_value *value, bool bitmask,
		const char *label);

/* Print @lead and the field, or nothing if it is absent. Text is not quoted. */
void show_field(FILE *stream, const char *lead,
		const struct v4l2ev_record *record, enum field field,
		bool bitmask);

/* "1920x1080p60", "signal ok", "no signal", "no lock" and so on. */
void show_signal(FILE *stream, const struct v4l2ev_signal *signal);

/* @time in seconds, with nine decimals. */
void show_seconds(FILE *stream, const char *sign, uint64_t time);

/* Three digits and a unit, as "1.25ms" or "40.0s". Returns @text. */
#define DURATION_SIZE 24
const char *format_duration(uint64_t duration, char text[DURATION_SIZE]);

/* @value whole and bare, as v4l2ev_value_format() spells it. 0 or -ENOMEM. */
int show_whole_value(FILE *stream, const struct v4l2ev_value *value);

/* The label of @value, which may be NULL, in @control's menu; or NULL. */
const char *value_label(const struct v4l2ev_control *control,
			const struct v4l2ev_value *value);

/* The reverse, in any letter case. */
bool value_find_label(const struct v4l2ev_control *control, const char *label,
		      int64_t *index);

/* The number that @text means on @control: itself, a label, "on" and so on. */
bool value_parse(const struct v4l2ev_control *control, const char *text,
		 int64_t *integer);

#endif
