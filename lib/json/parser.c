// SPDX-License-Identifier: MIT
/*
 * json-c's versions disagree on strings. The strict mode of 0.18 refuses a raw
 * tab and, where char is signed, all raw UTF-8. Some surrogate pairs come out
 * as U+FFFD, and a key ends at an escaped NUL. So the mode is off inside a
 * string that is not plain ASCII, and its pairs are decoded here.
 */
#include "json/parser.h"

#include <errno.h>
#include <string.h>

#include "common/chars.h"
#include "json/encoding.h"

#define ESCAPE_SIZE strlen("\\u0000")
#define NO_UNIT UINT32_MAX

struct parser {
	struct json_tokener *tokener;
	char *next; /* the first byte that json-c has not been given */
	char *end;
	struct json_object *json;
	bool has_stopped; /* at the record's end, or at an error */
};

/* Give json-c @size bytes, which stand for all up to @until. */
static void feed(struct parser *parser, size_t size, char *until, int flags)
{
	if (parser->has_stopped)
		return;

	json_tokener_set_flags(parser->tokener, flags);
	parser->json =
		json_tokener_parse_ex(parser->tokener, parser->next, (int)size);
	parser->has_stopped = json_tokener_get_error(parser->tokener) !=
			      json_tokener_continue;
	parser->next = parser->has_stopped ?
			       parser->next + json_tokener_get_parse_end(
						      parser->tokener) :
			       until;
}

/* The UTF-16 unit that is escaped at @text, or NO_UNIT. */
static uint32_t get_escaped_unit(const char *text, const char *end)
{
	uint32_t unit = 0;

	if ((size_t)(end - text) < ESCAPE_SIZE || text[0] != '\\' ||
	    text[1] != 'u')
		return NO_UNIT;
	for (size_t i = strlen("\\u"); i < ESCAPE_SIZE; i++) {
		if (hex_value(text[i]) < 0)
			return NO_UNIT;
		unit = unit << 4 | hex_value(text[i]);
	}
	return unit;
}

/*
 * Turn the escaped surrogates from @text to @end into UTF-8, and return the new
 * length. Half a pair becomes U+FFFD.
 */
static size_t decode_surrogates(char *text, const char *end, bool *has_nul)
{
	size_t length = 0;

	for (const char *at = text; at < end;) {
		const uint32_t unit = get_escaped_unit(at, end);
		uint32_t code;

		*has_nul |= !unit;
		if (!is_surrogate(unit)) {
			if (*at == '\\' && at + 1 < end)
				text[length++] = *at++;
			text[length++] = *at++;
			continue;
		}

		at += ESCAPE_SIZE;
		code = join_surrogates(unit, get_escaped_unit(at, end));
		at += code ? ESCAPE_SIZE : 0;
		length += encode_utf8(code ?: 0xfffd, text + length);
	}
	return length;
}

/* The closing quote of the string whose content starts at @at, or @end. */
static char *skip_string(char *at, char *end, bool *is_plain)
{
	for (; at < end && *at != '"'; at++) {
		if (*at == '\\' && at + 1 < end)
			*is_plain &= *++at != 'u';
		else if ((uint8_t)*at < ' ' || (uint8_t)*at >= 0x80)
			*is_plain = false;
	}
	return at;
}

static bool ends_key(const char *quote, const char *end)
{
	while (++quote < end && strchr(" \t\r\n", *quote))
		;
	return quote < end && *quote == ':';
}

static void blame(const char *text, uint64_t line, const char *place,
		  struct failure *failure)
{
	failure->line = line;
	for (const char *at = text + 1; at < place; at++)
		failure->line += *at == '\r' || (*at == '\n' && at[-1] != '\r');
}

int parse_json(struct json_tokener *tokener, char *text, size_t size,
	       uint64_t line, bool may_be_cut, struct json_object **json,
	       struct failure *failure)
{
	struct parser parser = { tokener, text, text + size };
	enum json_tokener_error err;

	for (char *at = text; at < parser.end && !parser.has_stopped;) {
		bool is_plain = true, has_nul = false;
		char *quote;

		if (*at++ != '"')
			continue;
		quote = skip_string(at, parser.end, &is_plain);
		if (!is_plain) {
			feed(&parser, at - parser.next, at,
			     JSON_TOKENER_STRICT);
			feed(&parser, decode_surrogates(at, quote, &has_nul),
			     quote, 0);
		}
		if (has_nul && !parser.has_stopped &&
		    ends_key(quote, parser.end)) {
			blame(text, line, at, failure);
			return reader_fail(failure, -EBADMSG,
					   "a key has a NUL in it");
		}
		at = quote + (quote < parser.end);
	}
	feed(&parser, parser.end - parser.next, parser.end,
	     JSON_TOKENER_STRICT);

	*json = parser.json;
	if (*json)
		return 1;

	/* That is all json-c 0.16 has to say when memory runs out. */
	err = json_tokener_get_error(tokener);
	if (err == json_tokener_success)
		return -ENOMEM;
	if (err == json_tokener_continue && may_be_cut)
		return 0;

	blame(text, line, parser.next, failure);
	return reader_fail(failure, -EBADMSG, "bad JSON: %s",
			   json_tokener_error_desc(err));
}
