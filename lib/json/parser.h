/* SPDX-License-Identifier: MIT */
/* Strict JSON, parsed alike by every json-c from 0.16 on. */
#ifndef LIB_JSON_PARSER_H
#define LIB_JSON_PARSER_H

#include <json-c/json_tokener.h>
#include <stdbool.h>

#include "json/failure.h"

/*
 * Parse the text of a record, which this may change, and which starts on
 * @line. Returns 1 and *@json, 0 if the text is sound but breaks off
 * and @may_be_cut, or a negative errno.
 */
int parse_json(struct json_tokener *tokener, char *text, size_t size,
	       uint64_t line, bool may_be_cut, struct json_object **json,
	       struct failure *failure);

#endif
