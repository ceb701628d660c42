/* SPDX-License-Identifier: MIT */
/*
 * The --json lines that are not records, written by the same rules.
 *
 *	struct json_object *line = json_line_new("debug");
 *
 *	json_add_text(line, "device", "video0");
 *	return json_line_print(line);
 *
 * Adding needs no check: if memory runs out, the next json_line_print() fails.
 */
#ifndef CMD_BASE_JSON_LINE_H
#define CMD_BASE_JSON_LINE_H

#include <v4l2ev.h>

struct json_object;

struct json_object *json_line_new(const char *kind);

/* Print @line on standard output and free it. 0, or -ENOMEM, reported. */
int json_line_print(struct json_object *line);

/* Bytes that are not UTF-8 become U+FFFD. NULL adds nothing. */
void json_add_text(struct json_object *object, const char *key,
		   const char *text);

/* Beyond 2^53, a decimal string. */
void json_add_integer(struct json_object *object, const char *key,
		      int64_t integer);
void json_add_unsigned(struct json_object *object, const char *key,
		       uint64_t integer);

/* To three decimals. What is not finite adds nothing. */
void json_add_real(struct json_object *object, const char *key, double real);
void json_add_boolean(struct json_object *object, const char *key, bool truth);

/* Bits become an array of names, bytes a hex string. None adds nothing. */
void json_add_value(struct json_object *object, const char *key,
		    const struct v4l2ev_value *value);

/* Add an empty object or array, and return it. In an array, @key is NULL. */
struct json_object *json_add_object(struct json_object *object,
				    const char *key);
struct json_object *json_add_array(struct json_object *object, const char *key);

#endif
