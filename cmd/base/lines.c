// SPDX-License-Identifier: MIT
#include "base/lines.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int write_all(int fd, const char *data, size_t size)
{
	while (size) {
		struct pollfd room = { .fd = fd, .events = POLLOUT };
		ssize_t written = write(fd, data, size);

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
int write_lines(int fd, const char *lines, size_t size)
{
	struct stat status;

	if (size <= PIPE_BUF || fstat(fd, &status) || S_ISREG(status.st_mode))
		return write_all(fd, lines, size);

	while (size > PIPE_BUF) {
		const char *end = memrchr(lines, '\n', PIPE_BUF);
		size_t part = end ? (size_t)(end - lines) + 1 : PIPE_BUF;
		int err = write_all(fd, lines, part);

		if (err)
			return err;
		lines += part;
		size -= part;
	}
	return write_all(fd, lines, size);
}
