// SPDX-License-Identifier: MIT
#include "record/infile.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "cmd.h"
#include "base/report.h"
#include "base/signals.h"

#define PROGRESS_DELAY NSEC_PER_SEC
#define PROGRESS_PERIOD (250 * NSEC_PER_MSEC)

struct source {
	const char *name;
	int fd;
	bool may_block;
	bool starved; /* the last read gave EAGAIN */
	bool flushed;
	off_t start;
	off_t size; /* 0 if it is not known */
	struct v4l2ev_reader *reader;
	struct v4l2ev_record *record;
	uint64_t count;
	uint64_t limit;
	uint64_t progress_time; /* of the next progress line; 0 for none */
	bool progress_shown;
};

static void erase_progress(struct source *source)
{
	if (source->progress_shown)
		fputs("\r\033[K", stderr);
	source->progress_shown = false;
}

static void update_progress(struct source *source)
{
	uint64_t now = clock_read(CLOCK_MONOTONIC_COARSE);

	if (now < source->progress_time)
		return;
	source->progress_time = now + PROGRESS_PERIOD;
	source->progress_shown = true;

	fprintf(stderr, "\rv4l2ev: %" PRIu64 " records", source->count);
	if (source->size > 0)
		fprintf(stderr, ", %.0f%% read",
			100.0 * (double)lseek(source->fd, 0, SEEK_CUR) /
				(double)source->size);
	fputs("\033[K", stderr);
}

void source_show_progress(struct source *source, bool show)
{
	erase_progress(source);
	source->progress_time = show && isatty(STDERR_FILENO) ?
					clock_now() + PROGRESS_DELAY :
					0;
}

static int fail(struct source *source, const char *doing, int error)
{
	erase_progress(source);
	report("%s: cannot %s: %s", source->name, doing, strerror(-error));
	return error;
}

int source_reject(struct source *source, const char *format, ...)
{
	char cause[512];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);

	erase_progress(source);
	report("%s:%" PRIu64 ": %s", source->name, source_get_line(source),
	       cause);
	return -EBADMSG;
}

/*
 * A pipe is read without blocking, so that output can be flushed before a wait.
 * Standard input is opened anew for that, since its flags are shared.
 */
static int open_input(struct source *source, const char *path)
{
	const int flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	bool is_stdin = !strcmp(path, "-");
	struct stat status;

	source->name = is_stdin ? "standard input" : path;
	if (is_stdin ? fstat(STDIN_FILENO, &status) : stat(path, &status))
		return fail(source, "open", -errno);
	if (S_ISDIR(status.st_mode))
		return fail(source, "read", -EISDIR);

	if (!is_stdin) {
		source->fd = open(path, flags);
	} else {
		if (S_ISFIFO(status.st_mode))
			source->fd = open("/proc/self/fd/0", flags);
		if (source->fd < 0) {
			source->fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
			source->may_block = !S_ISREG(status.st_mode);
		}
	}
	if (source->fd < 0)
		return fail(source, "open", -errno);

	if (S_ISREG(status.st_mode)) {
		source->start = lseek(source->fd, 0, SEEK_CUR);
		source->size = status.st_size;
	}

	/* A FIFO that has had no writer yet would read as empty. */
	return S_ISFIFO(status.st_mode) && !is_stdin ? source_wait(source) : 0;
}

int source_wait(struct source *source)
{
	struct pollfd fds[] = { { .fd = source->fd, .events = POLLIN },
				{ .fd = signals_get_fd(), .events = POLLIN } };

	/* Otherwise the reader may still hold records, and will wait itself. */
	if (source->starved && poll(fds, ARRAY_SIZE(fds), -1) < 0 &&
	    errno != EINTR)
		return fail(source, "wait", -errno);
	return signals_caught() ? -EINTR : 0;
}

static int copy_input(struct source *source, FILE *copy)
{
	char buffer[16384];
	ssize_t length;

	while ((length = read(source->fd, buffer, sizeof(buffer)))) {
		int error = 0;

		if (signals_caught())
			error = -EINTR;
		else if (length > 0 && !fwrite(buffer, length, 1, copy))
			error = fail(source, "write a temporary copy", -errno);
		else if (length < 0 && (errno == EAGAIN || errno == EINTR))
			error = source_wait(source);
		else if (length < 0)
			error = fail(source, "read", -errno);
		if (error)
			return error;
	}
	return fflush(copy) ? fail(source, "write a temporary copy", -errno) :
			      0;
}

static int spool(struct source *source)
{
	FILE *copy = tmpfile();
	int error;

	if (!copy)
		return fail(source, "make a temporary copy", -errno);
	error = copy_input(source, copy);
	if (!error && dup3(fileno(copy), source->fd, O_CLOEXEC) < 0)
		error = fail(source, "make a temporary copy", -errno);
	source->size = ftello(copy);
	source->may_block = false;
	fclose(copy);
	lseek(source->fd, 0, SEEK_SET);
	return error;
}

/* Reading a V4L2 node would start capture and take it from its user. */
static bool is_v4l2_node(const char *path)
{
	struct v4l2ev_location *location;
	struct stat status;

	if (stat(path, &status) || !S_ISCHR(status.st_mode) ||
	    v4l2ev_locate(path, &location))
		return false;
	v4l2ev_location_free(location);
	report("%s is a device, not a recording; a device goes after --to",
	       path);
	return true;
}

int source_open(const char *path, bool rewindable, struct source **opened)
{
	struct source *source;
	int error;

	if (is_v4l2_node(path))
		return -EINVAL;
	source = check_memory(calloc(1, sizeof(*source)));
	if (!source)
		return -ENOMEM;
	source->fd = -1;
	source->starved = true;
	source->limit = UINT64_MAX;

	error = open_input(source, path);
	if (!error && rewindable && !source->size)
		error = spool(source);
	if (!error && (v4l2ev_reader_new(source->fd, &source->reader) ||
		       v4l2ev_record_new(&source->record)))
		error = fail(source, "read", -ENOMEM);
	if (error)
		source_close(source);
	else
		*opened = source;
	return error;
}

void source_close(struct source *source)
{
	if (!source)
		return;
	erase_progress(source);
	v4l2ev_record_free(source->record);
	v4l2ev_reader_free(source->reader);
	if (source->fd >= 0)
		close(source->fd);
	free(source);
}

int source_rewind(struct source *source)
{
	struct v4l2ev_reader *reader;

	if (lseek(source->fd, source->start, SEEK_SET) < 0)
		return fail(source, "read again", -errno);
	if (v4l2ev_reader_new(source->fd, &reader))
		return fail(source, "read again", -ENOMEM);
	v4l2ev_reader_free(source->reader);
	source->reader = reader;
	source->count = 0;
	return 0;
}

int source_next(struct source *source, struct v4l2ev_record **record)
{
	const char *cause;
	int result;

	if (signals_caught())
		return -EINTR;
	if (source->count == source->limit)
		return 0;

	/* Any read might block, so ask for a flush before each. */
	if (source->may_block && !source->flushed) {
		source->flushed = true;
		source->starved = false;
		return -EAGAIN;
	}
	source->flushed = false;

	do
		result = v4l2ev_reader_next(source->reader, source->record);
	while (result == -EINTR && !signals_caught());
	source->starved = result == -EAGAIN;

	if (result > 0) {
		source->count++;
		*record = source->record;
		if (source->progress_time)
			update_progress(source);
	}
	if (!result || result == -ENODATA)
		source->limit = source->count;
	if (result >= 0 || result == -EAGAIN || result == -EINTR)
		return result;

	if (result == -ENODATA) {
		source_reject(
			source,
			"warning: the last record is cut short and is left out");
		return 0;
	}
	cause = v4l2ev_reader_get_error(source->reader);
	return source_reject(source, "%s",
			     cause && *cause ? cause : strerror(-result));
}

const struct v4l2ev_node *source_get_node(const struct source *source)
{
	return v4l2ev_reader_get_node(source->reader);
}

const char *source_get_name(const struct source *source)
{
	return source->name;
}

uint64_t source_get_line(const struct source *source)
{
	return v4l2ev_reader_get_line(source->reader);
}
