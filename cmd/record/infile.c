// SPDX-License-Identifier: MIT
#include "record/infile.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/progress.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

struct infile {
	const char *name;
	int fd;
	bool may_block;
	bool starved; /* the last read gave EAGAIN */
	bool flushed;
	bool cut_short;
	bool rewound;
	off_t start;
	off_t size; /* 0 if it is not known */
	struct v4l2ev_reader *reader;
	struct v4l2ev_record *record;
	uint64_t count;
	uint64_t limit;
	bool shows_progress;
};

static void show_progress(const struct infile *infile)
{
	if (infile->size > 0)
		progress_show("v4l2ev: %" PRIu64 " records, %.0f%% read",
			      infile->count,
			      100.0 * (double)lseek(infile->fd, 0, SEEK_CUR) /
				      (double)infile->size);
	else
		progress_show("v4l2ev: %" PRIu64 " records", infile->count);
}

void infile_show_progress(struct infile *infile, bool show)
{
	infile->shows_progress = show;
	if (show)
		progress_begin(NSEC_PER_SEC);
	else
		progress_end();
}

static int fail(struct infile *infile, const char *doing, int err)
{
	report("%s: cannot %s: %s", infile->name, doing, strerror(-err));
	return err;
}

int infile_reject(struct infile *infile, const char *format, ...)
{
	char cause[512];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);

	report("%s:%" PRIu64 ": %s", infile->name, infile_get_line(infile),
	       cause);
	return -EBADMSG;
}

/*
 * A pipe is read without blocking, so that output can be flushed before a wait.
 * Standard input is opened anew for that, since its flags are shared.
 */
static int open_input(struct infile *infile, const char *path)
{
	const int flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	bool is_stdin = !strcmp(path, "-");
	struct stat status;

	infile->name = is_stdin ? "standard input" : path;
	if (is_stdin ? fstat(STDIN_FILENO, &status) : stat(path, &status))
		return fail(infile, "open", -errno);
	if (S_ISDIR(status.st_mode))
		return fail(infile, "read", -EISDIR);

	if (!is_stdin) {
		infile->fd = open(path, flags);
	} else {
		if (S_ISFIFO(status.st_mode))
			infile->fd = open("/proc/self/fd/0", flags);
		if (infile->fd < 0) {
			infile->fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
			infile->may_block = !S_ISREG(status.st_mode);
		}
	}
	if (infile->fd < 0)
		return fail(infile, "open", -errno);

	if (S_ISREG(status.st_mode)) {
		infile->start = lseek(infile->fd, 0, SEEK_CUR);
		infile->size = status.st_size;
	}

	/* A FIFO that has had no writer yet would read as empty. */
	return S_ISFIFO(status.st_mode) && !is_stdin ? infile_wait(infile) : 0;
}

int infile_wait(struct infile *infile)
{
	struct pollfd input = { .fd = infile->fd, .events = POLLIN };

	/* Otherwise the reader may still hold records, and will wait itself. */
	const int result =
		signals_poll(&input, 1, infile->starved ? CLOCK_NEVER : 0);

	return result < 0 ? result : 0;
}

static int copy_input(struct infile *infile, FILE *copy)
{
	char buffer[16384];
	ssize_t length;

	while ((length = read(infile->fd, buffer, sizeof(buffer)))) {
		int err = 0;

		if (signals_caught())
			err = -EINTR;
		else if (length > 0 && !fwrite(buffer, length, 1, copy))
			err = fail(infile, "write a temporary copy", -errno);
		else if (length < 0 && (errno == EAGAIN || errno == EINTR))
			err = infile_wait(infile);
		else if (length < 0)
			err = fail(infile, "read", -errno);
		if (err)
			return err;
	}
	return fflush(copy) ? fail(infile, "write a temporary copy", -errno) :
			      0;
}

/* A small system may have nowhere to write, and then memory has to do. */
static FILE *open_temporary(void)
{
	const char *directory = getenv("TMPDIR");
	int fd = open(directory && *directory ? directory : P_tmpdir,
		      O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	FILE *stream;

	if (fd < 0)
		fd = memfd_create("recording", MFD_CLOEXEC);
	stream = fd < 0 ? NULL : fdopen(fd, "w+");
	if (fd >= 0 && !stream)
		close(fd);
	return stream;
}

static int spool(struct infile *infile)
{
	FILE *copy = open_temporary();
	int err;

	if (!copy)
		return fail(infile, "make a temporary copy", -errno);
	err = copy_input(infile, copy);
	if (!err && dup3(fileno(copy), infile->fd, O_CLOEXEC) < 0)
		err = fail(infile, "make a temporary copy", -errno);
	infile->size = ftello(copy);
	infile->may_block = false;
	fclose(copy);
	lseek(infile->fd, 0, SEEK_SET);
	return err;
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
	report("%s is a device, not a recording; 'v4l2ev watch -o FILE' makes one, and replay takes a device after --to",
	       path);
	return true;
}

int infile_open(const char *path, bool rewindable, struct infile **opened)
{
	struct infile *infile;
	int err;

	if (is_v4l2_node(path))
		return -EINVAL;
	infile = check_memory(calloc(1, sizeof(*infile)));
	if (!infile)
		return -ENOMEM;
	infile->fd = -1;
	infile->starved = true;
	infile->limit = UINT64_MAX;

	err = open_input(infile, path);
	if (!err && rewindable && !infile->size)
		err = spool(infile);
	if (!err && (v4l2ev_reader_new(infile->fd, &infile->reader) ||
		     v4l2ev_record_new(&infile->record)))
		err = fail(infile, "read", -ENOMEM);
	if (err)
		infile_close(infile);
	else
		*opened = infile;
	return err;
}

void infile_close(struct infile *infile)
{
	if (!infile)
		return;
	v4l2ev_record_free(infile->record);
	v4l2ev_reader_free(infile->reader);
	if (infile->fd >= 0)
		close(infile->fd);
	free(infile);
}

int infile_rewind(struct infile *infile)
{
	struct v4l2ev_reader *reader;

	if (lseek(infile->fd, infile->start, SEEK_SET) < 0)
		return fail(infile, "read again", -errno);
	if (v4l2ev_reader_new(infile->fd, &reader))
		return fail(infile, "read again", -ENOMEM);
	v4l2ev_reader_free(infile->reader);
	infile->reader = reader;
	infile->count = 0;
	infile->rewound = true;
	return 0;
}

int infile_next(struct infile *infile, struct v4l2ev_record **record)
{
	const char *cause;
	int result;

	if (signals_caught())
		return -EINTR;
	if (infile->count == infile->limit)
		return 0;

	/* Any read might block, so ask for a flush before each. */
	if (infile->may_block && !infile->flushed) {
		infile->flushed = true;
		infile->starved = false;
		return -EAGAIN;
	}
	infile->flushed = false;

	do
		result = v4l2ev_reader_next(infile->reader, infile->record);
	while (result == -EINTR && !signals_caught());
	infile->starved = result == -EAGAIN;

	/* A file that is read again has had its warnings. */
	cause = v4l2ev_reader_get_error(infile->reader);
	if (result >= 0 && cause && *cause && !infile->rewound)
		report("%s: warning: %s", infile->name, cause);

	if (result > 0) {
		infile->count++;
		*record = infile->record;
		if (infile->shows_progress && progress_is_due())
			show_progress(infile);
	}
	if (!result || result == -ENODATA)
		infile->limit = infile->count;
	if (result >= 0 || result == -EAGAIN || result == -EINTR)
		return result;

	if (result == -ENODATA) {
		infile->cut_short = true;
		infile_reject(
			infile,
			"warning: the last record is cut short and is left out");
		return 0;
	}
	return infile_reject(infile, "%s",
			     cause && *cause ? cause : strerror(-result));
}

bool infile_is_cut_short(const struct infile *infile)
{
	return infile->cut_short;
}

const struct v4l2ev_node *infile_get_node(const struct infile *infile)
{
	return v4l2ev_reader_get_node(infile->reader);
}

const char *infile_get_name(const struct infile *infile)
{
	return infile->name;
}

uint64_t infile_get_line(const struct infile *infile)
{
	return v4l2ev_reader_get_line(infile->reader);
}
