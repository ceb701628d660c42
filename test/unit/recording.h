/* SPDX-License-Identifier: MIT */
/* Records and nodes for unit tests, made from JSON and turned back into it. */
#ifndef UNIT_RECORDING_H
#define UNIT_RECORDING_H

#include <sys/mman.h>
#include <unistd.h>
#include <v4l2ev.h>

#include "unit.h"

/* JSON without the backslashes. */
#define JSON(...) #__VA_ARGS__ "\n"

struct recording {
	int fd;
	struct v4l2ev_reader *reader;
	struct v4l2ev_record *record;
};

static inline struct recording recording_from_fd(int fd)
{
	struct recording recording = { fd };

	REQUIRE(fd >= 0);
	REQUIRE(!v4l2ev_reader_new(fd, &recording.reader));
	REQUIRE(!v4l2ev_record_new(&recording.record));
	return recording;
}

static inline struct recording recording_open(const void *data, size_t size)
{
	int fd = memfd_create("recording", 0);

	REQUIRE(pwrite(fd, data, size, 0) == (ssize_t)size);
	return recording_from_fd(fd);
}

static inline int recording_next(struct recording *recording)
{
	return v4l2ev_reader_next(recording->reader, recording->record);
}

static inline void recording_close(struct recording *recording)
{
	v4l2ev_record_free(recording->record);
	v4l2ev_reader_free(recording->reader);
	close(recording->fd);
}

static inline struct v4l2ev_record *record_from(const char *json)
{
	struct recording recording = recording_open(json, strlen(json));
	struct v4l2ev_record *record;

	REQUIRE(recording_next(&recording) == 1);
	REQUIRE(!v4l2ev_record_copy(recording.record, &record));
	recording_close(&recording);
	return record;
}

static inline struct v4l2ev_node *node_from(const char *json)
{
	struct recording recording = recording_open(json, strlen(json));
	struct v4l2ev_node *node;

	REQUIRE(recording_next(&recording) == 1);
	REQUIRE(!v4l2ev_node_copy(v4l2ev_reader_get_node(recording.reader),
				  &node));
	recording_close(&recording);
	return node;
}

/* The line of @node, or if that is NULL of @record, until the next call. */
static inline const char *json_of(const struct v4l2ev_node *node,
				  const struct v4l2ev_record *record)
{
	static size_t capacity;
	static char *line;
	int length = node ? v4l2ev_node_to_json(node, &line, &capacity) :
			    v4l2ev_record_to_json(record, &line, &capacity);

	REQUIRE(length > 0 && (size_t)length == strlen(line));
	return line;
}

/* The line of the record that was just read. */
static inline const char *recording_json(const struct recording *recording)
{
	if (v4l2ev_record_get_kind(recording->record) == V4L2EV_RECORD_DEVICE)
		return json_of(v4l2ev_reader_get_node(recording->reader), NULL);
	return json_of(NULL, recording->record);
}

/* @value as text, or NULL, until the next call. */
static inline const char *text_of(const struct v4l2ev_value *value)
{
	static char text[256];

	if (!value || value->kind == V4L2EV_VALUE_NONE)
		return NULL;
	REQUIRE(v4l2ev_value_format(value, text, sizeof(text)) < sizeof(text));
	return text;
}

#endif
