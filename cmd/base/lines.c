// SPDX-License-Identifier: MIT
#include "base/lines.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/signals.h"

/* How much may be held without a flush. */
#define HELD_MAX (64 * 1024)

bool lines_may_stall(int fd)
{
	struct stat status;

	return !fstat(fd, &status) && !S_ISREG(status.st_mode);
}

bool lines_has_room(int fd)
{
	struct pollfd room = { .fd = fd, .events = POLLOUT };

	return poll(&room, 1, 0) != 0;
}

static int write_all(int fd, const char *data, size_t size)
{
	while (size) {
		struct pollfd room = { .fd = fd, .events = POLLOUT };
		ssize_t written;

		if (signals_impatient() && !lines_has_room(fd))
			return -EINTR;

		written = write(fd, data, size);
		if (written >= 0) {
			data += written;
			size -= written;
		} else if (errno == EAGAIN) {
			if (poll(&room, 1, -1) < 0 && errno != EINTR)
				return -errno;
		} else if (errno != EINTR) {
			return -errno;
		}
	}
	return 0;
}

/*
 * A pipe takes PIPE_BUF bytes whole or not at all. Cut at the end of a line,
 * they cannot be split by another writer, nor left half written at our death.
 */
int write_lines(int fd, const char *text, size_t size)
{
	if (size <= PIPE_BUF || !lines_may_stall(fd))
		return write_all(fd, text, size);

	while (size > PIPE_BUF) {
		const char *end = memrchr(text, '\n', PIPE_BUF);
		size_t part = end ? (size_t)(end - text) + 1 : PIPE_BUF;
		int err = write_all(fd, text, part);

		if (err)
			return err;
		text += part;
		size -= part;
	}
	return write_all(fd, text, size);
}

int lines_init(struct lines *lines)
{
	*lines = (struct lines){ 0 };
	lines->stream = open_memstream(&lines->text, &lines->size);
	if (!lines->stream)
		return -ENOMEM;

	__fsetlocking(lines->stream, FSETLOCKING_BYCALLER);
	return 0;
}

void lines_clear(struct lines *lines)
{
	if (lines->stream)
		fclose(lines->stream);
	free(lines->text);
	free(lines->json);
}

int lines_print_json(struct lines *lines, const struct v4l2ev_node *node,
		     const struct v4l2ev_record *record)
{
	const int length = node ? v4l2ev_node_to_json(node, &lines->json,
						      &lines->json_capacity) :
				  v4l2ev_record_to_json(record, &lines->json,
							&lines->json_capacity);

	if (length < 0)
		return length;
	fwrite(lines->json, 1, (size_t)length, lines->stream);
	return 0;
}

static int write_from(struct lines *lines, int fd, size_t least)
{
	int err;

	/* This flush only brings the text and its size up to date. */
	if (fflush(lines->stream) || ferror(lines->stream))
		return -ENOMEM;
	if (lines->size < least)
		return 0;

	err = write_lines(fd, lines->text, lines->size);
	rewind(lines->stream);
	return err;
}

int lines_commit(struct lines *lines, int fd)
{
	return write_from(lines, fd, HELD_MAX);
}

int lines_flush(struct lines *lines, int fd)
{
	return write_from(lines, fd, 1);
}

const char *lines_take(struct lines *lines, size_t *size)
{
	if (write_from(lines, -1, SIZE_MAX))
		return NULL;

	*size = lines->size;
	rewind(lines->stream);
	return lines->text;
}
