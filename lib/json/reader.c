// SPDX-License-Identifier: MIT
#include <errno.h>
#include <json-c/json.h>
#include <stdlib.h>
#include <string.h>

#include "model/node.h"
#include "model/record.h"
#include "json/from-json.h"
#include "json/parser.h"
#include "json/splitter.h"

/* A device that some record has named. */
struct known {
	char *name;
	struct v4l2ev_node *node; /* NULL before its "device" record */
	size_t size; /* of that record */
};

struct v4l2ev_reader {
	struct json_tokener *tokener;
	struct failure failure;
	int err; /* once the input is found bad, it stays so */
	bool has_header;
	struct failure
		warning; /* of the first kind that the last read skipped */
	bool has_warned; /* the caller has had the chance to see that */
	const struct v4l2ev_node *node;
	size_t all_controls;
	size_t all_sizes;
	size_t known_count;
	struct known known[LIMIT_DEVICES];
	struct splitter splitter;
};

int v4l2ev_reader_new(int fd, struct v4l2ev_reader **reader)
{
	struct v4l2ev_reader *made = calloc(1, sizeof(*made));

	if (!made)
		return -ENOMEM;

	/* json-c counts the innermost value as a level too. */
	made->tokener = json_tokener_new_ex(LIMIT_NESTING + 1);
	if (!made->tokener) {
		free(made);
		return -ENOMEM;
	}

	made->splitter.input.fd = fd;
	made->failure.line = 1;
	*reader = made;
	return 0;
}

void v4l2ev_reader_free(struct v4l2ev_reader *reader)
{
	if (!reader)
		return;

	for (size_t i = 0; i < reader->known_count; i++) {
		free(reader->known[i].name);
		v4l2ev_node_free(reader->known[i].node);
	}
	splitter_release(&reader->splitter);
	json_tokener_free(reader->tokener);
	free(reader);
}

static struct known *find_known(struct v4l2ev_reader *reader, const char *name)
{
	for (size_t i = 0; i < reader->known_count; i++) {
		if (!strcmp(reader->known[i].name, name))
			return &reader->known[i];
	}
	return NULL;
}

/* A record that names no device is about the one described last. */
static const struct v4l2ev_node *find_node(void *context, const char *name)
{
	struct v4l2ev_reader *reader = context;
	const struct known *known;

	if (!name)
		return reader->node;

	known = find_known(reader, name);
	return known ? known->node : NULL;
}

static int add_known(struct v4l2ev_reader *reader, const char *name)
{
	char *copy;

	if (reader->known_count == LIMIT_DEVICES)
		return reader_fail(&reader->failure, -E2BIG,
				   "the recording has more than %d devices",
				   LIMIT_DEVICES);

	copy = strdup(name);
	if (!copy)
		return -ENOMEM;

	reader->known[reader->known_count++].name = copy;
	return 0;
}

static int replace_node(struct v4l2ev_reader *reader, struct known *known,
			struct v4l2ev_node *node, size_t size)
{
	if (known->node)
		reader->all_controls -= node_count_controls(known->node);
	reader->all_controls += node_count_controls(node);
	reader->all_sizes += size - known->size;

	v4l2ev_node_free(known->node);
	reader->node = known->node = node;
	known->size = size;

	if (reader->all_controls > LIMIT_ALL_CONTROLS)
		return reader_fail(
			&reader->failure, -E2BIG,
			"the devices have more than %d controls in all",
			LIMIT_ALL_CONTROLS);
	if (reader->all_sizes > LIMIT_ALL_DEVICES_MIB * MIB)
		return reader_fail(
			&reader->failure, -E2BIG,
			"the device records are larger than %d MiB in all",
			LIMIT_ALL_DEVICES_MIB);
	return 0;
}

static int note_device(struct v4l2ev_reader *reader, struct json_object *json,
		       size_t size, const struct v4l2ev_record *record)
{
	bool describes = v4l2ev_record_get_kind(record) == V4L2EV_RECORD_DEVICE;
	const char *name = record_get_text(record, FIELD_device);
	struct v4l2ev_node *node;
	struct known *known;
	int err = 0;

	if (!name && !describes)
		return 0;
	if (!name)
		name = "";

	known = find_known(reader, name);
	if (!known) {
		known = reader->known + reader->known_count;
		err = add_known(reader, name);
	}
	if (err || !describes)
		return err;

	err = node_from_json(json, record, &node, &reader->failure);
	return err ? err : replace_node(reader, known, node, size);
}

/* Returns as record_from_json(). */
static int parse(struct v4l2ev_reader *reader, char *text, int size,
		 struct v4l2ev_record *record)
{
	struct json_object *json;
	int result;

	/* Of a text that breaks off, the splitter will tell what that means. */
	result = parse_json(reader->tokener, text, size,
			    reader->splitter.start_line,
			    reader->splitter.state == SPLITTER_CUT, &json,
			    &reader->failure);
	if (result <= 0)
		return result;

	result = record_from_json(json, find_node, reader, record,
				  &reader->failure);
	if (!result && !reader->has_header && !*reader->warning.cause)
		reader->warning = reader->failure;
	if (result > 0) {
		int err = note_device(reader, json, size, record);

		if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_HEADER) {
			reader->has_header = true;
			*reader->warning.cause = '\0';
		}
		if (err)
			result = err;
	}
	json_object_put(json);
	return result;
}

static bool is_about_content(int err)
{
	return err == -ENODATA || err == -EBADMSG || err == -E2BIG ||
	       err == -EPROTONOSUPPORT;
}

int v4l2ev_reader_next(struct v4l2ev_reader *reader,
		       struct v4l2ev_record *record)
{
	int result = reader->err;

	if (reader->has_warned)
		*reader->warning.cause = '\0';

	while (!result) {
		char *text;

		result = splitter_next(&reader->splitter, &text,
				       &reader->failure);
		if (!result)
			break;
		if (result > 0)
			result = parse(reader, text, result, record);
	}

	reader->has_warned = result >= 0;
	if (result < 0 && result != -EINTR && result != -EAGAIN) {
		reader->err = result;
		if (!is_about_content(result))
			reader_fail(&reader->failure, result, "%s",
				    strerror(-result));
	}
	return result;
}

uint64_t v4l2ev_reader_get_line(const struct v4l2ev_reader *reader)
{
	return reader->failure.line;
}

const char *v4l2ev_reader_get_error(const struct v4l2ev_reader *reader)
{
	return reader->err ? reader->failure.cause : reader->warning.cause;
}

const struct v4l2ev_node *v4l2ev_reader_get_node(
	const struct v4l2ev_reader *reader)
{
	return reader->node;
}
