// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "json/splitter.h"

#define RECORD_ENDS 1
#define RECORD_BREAKS 2

static bool is_line_end(char c)
{
	return c == '\n' || c == '\r';
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t' || is_line_end(c);
}

static bool is_byte_order_mark(char c)
{
	return c == '\xef' || c == '\xbb' || c == '\xbf';
}

/* Blame the line at hand, not the record's first. */
static struct failure *here(const struct splitter *splitter,
			    struct failure *failure)
{
	failure->line = splitter->lines + 1;
	return failure;
}

static int refuse_size(struct failure *failure)
{
	return reader_fail(failure, -E2BIG, "a record is larger than %d MiB",
			   LIMIT_RECORD_MIB);
}

/* Break off at a line's end, or at the zeros that a power cut can leave. */
static int cut(struct splitter *splitter, char c, struct failure *failure)
{
	splitter->state = SPLITTER_CUT;
	reader_fail(here(splitter, failure), 0, "%s",
		    c ? "the line ends inside a string" :
			"a NUL byte: this is not UTF-8 or UTF-16 text");
	return splitter->depth ? RECORD_BREAKS : 0;
}

static int refuse_start(char c, struct failure *failure)
{
	const char *hint = "";

	if (c == '[')
		hint = "; unpack an array with jq '.[]'";
	else if (c == '\x1f')
		hint = "; unpack a compressed file with zcat";
	else if (c >= '0' && c <= '9')
		hint = "; record with -o or --json, not as text";

	if (c > ' ' && c <= '~')
		return reader_fail(failure, -EBADMSG,
				   "expected a JSON object, found '%c'%s", c,
				   hint);
	return reader_fail(failure, -EBADMSG,
			   "expected a JSON object, found byte 0x%02x%s",
			   (uint8_t)c, hint);
}

static int step_between(struct splitter *splitter, char c,
			struct failure *failure)
{
	/* Joined files have byte-order marks in their middle. */
	if (is_blank(c) || is_byte_order_mark(c))
		return 0;
	if (c != '{')
		return refuse_start(c, here(splitter, failure));

	splitter->gap = 0;
	splitter->start = splitter->next;
	splitter->depth = splitter->containers = 1;
	splitter->start_line = here(splitter, failure)->line;
	return 0;
}

/* Whether the digits so far overflow, which json-c would not tell. */
static bool is_too_large(const struct splitter *splitter)
{
	const size_t most = strlen("9223372036854775807");
	size_t count = splitter->digits;
	const char *digits = splitter->buffer + splitter->next + 1 - count;
	const char *limit;

	if (count < most || digits[-1] == '.')
		return false;

	limit = digits[-1] == '-' ? "9223372036854775808" :
				    "9223372036854775807";
	return count > most || memcmp(digits, limit, most) > 0;
}

static int open_container(struct splitter *splitter, char c,
			  struct failure *failure)
{
	/* Otherwise a lost bracket would swallow the records after it. */
	if (c == '{' && is_line_end(splitter->last))
		return reader_fail(
			failure, -EBADMSG,
			"the record is not closed before the next begins");
	if (++splitter->depth > LIMIT_NESTING)
		return reader_fail(failure, -E2BIG,
				   "a record is nested deeper than %d levels",
				   LIMIT_NESTING);
	if (++splitter->containers > LIMIT_CONTAINERS)
		return reader_fail(
			failure, -E2BIG,
			"a record has more than %d objects and arrays",
			LIMIT_CONTAINERS);
	return 0;
}

static int step_inside(struct splitter *splitter, char c,
		       struct failure *failure)
{
	if (c >= '0' && c <= '9') {
		splitter->digits++;
		if (is_too_large(splitter))
			return reader_fail(here(splitter, failure), -EBADMSG,
					   "a number does not fit in 64 bits");
		return 0;
	}

	splitter->digits = 0;
	if (c == '"')
		splitter->state = SPLITTER_STRING;
	else if (c == '{' || c == '[')
		return open_container(splitter, c, failure);
	else if ((c == '}' || c == ']') && !--splitter->depth)
		return RECORD_ENDS;
	else if (c == '\'')
		return reader_fail(here(splitter, failure), -EBADMSG,
				   "JSON strings take double quotes");
	return 0;
}

/* Returns 0 to go on, RECORD_* or a negative errno. */
static int step(struct splitter *splitter, char c, struct failure *failure)
{
	if (splitter->state == SPLITTER_CUT)
		return !c || is_blank(c) ? 0 : -EBADMSG;
	if (!c)
		return cut(splitter, c, failure);
	if (splitter->state == SPLITTER_OUTSIDE && c == '#')
		splitter->state = SPLITTER_COMMENT;

	switch (splitter->state) {
	case SPLITTER_OUTSIDE:
		return splitter->depth ? step_inside(splitter, c, failure) :
					 step_between(splitter, c, failure);
	case SPLITTER_COMMENT:
		splitter->digits = 0;
		if (is_line_end(c))
			splitter->state = SPLITTER_OUTSIDE;
		else
			splitter->buffer[splitter->next] = ' ';
		return 0;
	default:
		if (is_line_end(c))
			return cut(splitter, c, failure);
		if (splitter->state == SPLITTER_ESCAPE)
			splitter->state = SPLITTER_STRING;
		else if (c == '\\')
			splitter->state = SPLITTER_ESCAPE;
		else if (c == '"')
			splitter->state = SPLITTER_OUTSIDE;
		return 0;
	}
}

/* Most of a record is the inside of strings, where little can happen. */
static void skip_plain_text(struct splitter *splitter)
{
	const uint8_t *bytes = (const uint8_t *)splitter->buffer;
	size_t next = splitter->next;

	while (next < splitter->end && bytes[next] > '"' && bytes[next] != '\\')
		next++;
	splitter->next = next;
}

static bool is_markup(struct splitter *splitter, char c)
{
	const enum splitter_line line = splitter->line;
	const bool in_margin = line == LINE_MARGIN || line == LINE_QUOTED;

	if (is_line_end(c)) {
		splitter->line = LINE_MARGIN;
		return false;
	}
	if (line == LINE_TEXT && (c != '`' || splitter->depth ||
				  splitter->state != SPLITTER_OUTSIDE))
		return false;

	/* A fence takes the rest of its line, unless a record starts there. */
	if (in_margin ? c == '`' || c == '~' : c && c != '{')
		splitter->line = LINE_FENCE;
	else if (c == '>')
		splitter->line = LINE_QUOTED;
	else if (is_blank(c) || is_byte_order_mark(c))
		splitter->line = LINE_MARGIN;
	else
		splitter->line = LINE_TEXT;

	return splitter->line == LINE_FENCE || c == '>' ||
	       (c == ' ' && line == LINE_QUOTED);
}

static int scan(struct splitter *splitter, struct failure *failure)
{
	int result = 0;

	while (!result && splitter->next < splitter->end) {
		char c = splitter->buffer[splitter->next];

		if (is_markup(splitter, c)) {
			splitter->buffer[splitter->next++] = ' ';
			continue;
		}
		result = step(splitter, c, failure);
		if (c == '\r' || (c == '\n' && splitter->last != '\r'))
			splitter->lines++;
		splitter->last = c;
		splitter->next++;
		if (splitter->state == SPLITTER_STRING)
			skip_plain_text(splitter);
	}
	return result;
}

/* Drop all but the open record, and read on. Returns as encoding_read(). */
static int refill(struct splitter *splitter, struct failure *failure)
{
	bool open = splitter->depth && splitter->state != SPLITTER_CUT;
	size_t kept = open ? splitter->end - splitter->start : 0;
	int length;

	if (kept > LIMIT_RECORD_MIB * MIB)
		return refuse_size(failure);

	/* A caller could not be interrupted amid the likes of /dev/zero. */
	splitter->gap += open ? 0 : splitter->end;
	if (splitter->gap > LIMIT_GAP_MIB * MIB)
		return reader_fail(here(splitter, failure), -E2BIG,
				   "there is no record in %d MiB",
				   LIMIT_GAP_MIB);

	if (kept && splitter->start)
		memmove(splitter->buffer, splitter->buffer + splitter->start,
			kept);
	splitter->start = 0;
	splitter->next = splitter->end = kept;

	if (kept + ENCODING_READ_SIZE > splitter->capacity) {
		size_t capacity = 2 * kept + ENCODING_READ_SIZE;
		char *buffer = realloc(splitter->buffer, capacity);

		if (!buffer)
			return -ENOMEM;
		splitter->buffer = buffer;
		splitter->capacity = capacity;
	}

	length = encoding_read(&splitter->input, splitter->buffer + kept);
	if (length > 0)
		splitter->end += length;
	return length;
}

static int hand_over(const struct splitter *splitter, size_t end, char **text,
		     struct failure *failure)
{
	if (end - splitter->start > LIMIT_RECORD_MIB * MIB)
		return refuse_size(failure);

	/* An editor may have put a newline after a word that was cut. */
	while (is_blank(splitter->buffer[end - 1]))
		end--;

	*text = splitter->buffer + splitter->start;
	return (int)(end - splitter->start);
}

static int finish(struct splitter *splitter, char **text,
		  struct failure *failure)
{
	if (splitter->state == SPLITTER_CUT)
		return reader_fail(failure, -ENODATA,
				   "the last record is cut short");
	if (!splitter->depth)
		return 0;

	splitter->state = SPLITTER_CUT;
	return hand_over(splitter, splitter->end, text, failure);
}

int splitter_next(struct splitter *splitter, char **text,
		  struct failure *failure)
{
	for (;;) {
		int result = scan(splitter, failure);

		if (result == RECORD_ENDS)
			return hand_over(splitter, splitter->next, text,
					 failure);
		if (result == RECORD_BREAKS)
			return hand_over(splitter, splitter->next - 1, text,
					 failure);
		if (result < 0)
			return result;

		result = refill(splitter, failure);
		if (result <= 0)
			return result ? result :
					finish(splitter, text, failure);
	}
}

void splitter_release(struct splitter *splitter)
{
	free(splitter->buffer);
}
