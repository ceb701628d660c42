// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <syslog.h>
#include <unistd.h>

#include "base/clock.h"
#include "kernel/kmsg.h"

/* A read fails unless a whole record fits; no kernel's is longer than this. */
#define RECORD_SIZE 8192

/* A line is stamped early in its write; any more is time spent on a console. */
#define MAX_STAMP_DELAY (100 * NSEC_PER_USEC)
#define MAX_MARKERS 3

/* The two clocks drift apart, and one of them may run on during a suspend. */
#define OFFSET_LIFETIME (5 * NSEC_PER_SEC)
#define OFFSET_ERROR NSEC_PER_MSEC

struct kmsg {
	int fd;
	bool started;
	uint64_t next_sequence;
	int64_t offset; /* from the log's clock to CLOCK_MONOTONIC */
	uint64_t offset_time; /* 0 until it has been measured */
	uint64_t last_time;
	struct kmsg_line line; /* of kmsg_read_between() */
	bool pending; /* that was too late for the last call */
	uint64_t missed; /* before lines that it passed over */
	char record[RECORD_SIZE + 1];
};

static int open_at_end(struct kmsg *kmsg, int access)
{
	kmsg->started = false;
	kmsg->fd = open("/dev/kmsg", access | O_NONBLOCK | O_CLOEXEC);
	if (kmsg->fd < 0)
		return -errno;
	if (lseek(kmsg->fd, 0, SEEK_END) < 0) {
		int err = -errno;

		close(kmsg->fd);
		return err;
	}
	return 0;
}

int kmsg_open(struct kmsg **kmsg)
{
	struct kmsg *new = calloc(1, sizeof(*new));
	int err = new ? open_at_end(new, O_RDONLY) : -ENOMEM;

	if (err)
		free(new);
	else
		*kmsg = new;
	return err;
}

void kmsg_close(struct kmsg *kmsg)
{
	if (kmsg)
		close(kmsg->fd);
	free(kmsg);
}

int kmsg_get_fd(const struct kmsg *kmsg)
{
	return kmsg->fd;
}

static bool take_number(char **text, uint64_t *number)
{
	if (!isdigit((unsigned char)**text))
		return false;
	*number = strtoull(*text, text, 10);
	return *(*text)++ == ',';
}

/* The kernel writes a backslash and all that is not printable as \xNN. */
static void unescape(char *text)
{
	char *out = text;

	while (*text) {
		if (text[0] == '\\' && text[1] == 'x' &&
		    isxdigit((unsigned char)text[2]) &&
		    isxdigit((unsigned char)text[3])) {
			const char digits[] = { text[2], text[3], '\0' };
			unsigned long byte = strtoul(digits, NULL, 16);

			if (byte) {
				*out++ = (char)byte;
				text += 4;
				continue;
			}
		}
		*out++ = *text++;
	}
	*out = '\0';
}

/* "PRIORITY,SEQUENCE,MICROSECONDS,FLAG[,MORE];TEXT\n[ KEY=VALUE\n]..." */
bool kmsg_parse(char *record, struct kmsg_line *line)
{
	uint64_t priority, sequence, microseconds;
	char *text;

	*strchrnul(record, '\n') = '\0';
	if (!take_number(&record, &priority) ||
	    !take_number(&record, &sequence) ||
	    !take_number(&record, &microseconds))
		return false;
	text = strchr(record, ';');
	if (!text)
		return false;
	unescape(++text);
	*line = (struct kmsg_line){
		.text = text,
		.sequence = sequence,
		.time = microseconds * NSEC_PER_USEC,
		.level = LOG_PRI(priority),
		.from_kernel = priority <= LOG_PRIMASK,
		.fragment = record[0] == 'c' || record[0] == '+',
	};
	return true;
}

bool kmsg_read(struct kmsg *kmsg, struct kmsg_line *line)
{
	bool overran = false;

	for (;;) {
		ssize_t length = read(kmsg->fd, kmsg->record, RECORD_SIZE);

		if (length < 0 && (errno == EPIPE || errno == EINTR)) {
			overran |= errno == EPIPE;
			continue;
		}
		if (length <= 0)
			return false;
		kmsg->record[length] = '\0';
		if (kmsg_parse(kmsg->record, line))
			break;
	}
	/* Before the first line there is nothing to count from. */
	if (overran)
		line->missed = kmsg->started ?
				       line->sequence - kmsg->next_sequence :
				       1;
	kmsg->started = true;
	kmsg->next_sequence = line->sequence + 1;
	return true;
}

/* Log a line between two readings of our clock, @window apart. */
static bool time_marker(struct kmsg *kmsg, int64_t *offset, uint64_t *window)
{
	struct kmsg_line line;
	char marker[64];
	uint64_t before;
	int length = snprintf(marker, sizeof(marker),
			      "<%d>v4l2ev[%d]: comparing clocks\n", LOG_DEBUG,
			      (int)getpid());

	before = clock_now();
	if (write(kmsg->fd, marker, (size_t)length) != length)
		return false;
	*window = clock_now() - before;

	marker[length - 1] = '\0';
	while (kmsg_read(kmsg, &line)) {
		if (strcmp(line.text, strchr(marker, '>') + 1) == 0) {
			before += MIN(*window / 2, MAX_STAMP_DELAY);
			*offset = (int64_t)(before - line.time);
			return true;
		}
	}
	return false;
}

/* The kernel limits the rate of each open file, so this one is fresh. */
static bool measure_offset(int64_t *offset)
{
	uint64_t best = UINT64_MAX, window;
	struct kmsg kmsg = { 0 };
	int64_t measured;

	if (open_at_end(&kmsg, O_RDWR))
		return false;
	for (int i = 0; i < MAX_MARKERS && best > MAX_STAMP_DELAY &&
			time_marker(&kmsg, &measured, &window);
	     i++) {
		if (window < best) {
			best = window;
			*offset = measured;
		}
	}
	close(kmsg.fd);
	return best != UINT64_MAX;
}

static void renew_offset(struct kmsg *kmsg)
{
	if (!measure_offset(&kmsg->offset))
		kmsg->offset = INT64_MAX;
	kmsg->offset_time = clock_now();
}

void kmsg_sync(struct kmsg *kmsg)
{
	renew_offset(kmsg);
	kmsg_read(kmsg, &kmsg->line);
}

const char *kmsg_format_overrun(const struct kmsg_line *line,
				char text[KMSG_NOTICE_SIZE])
{
	snprintf(text, KMSG_NOTICE_SIZE,
		 "the kernel log overran: %" PRIu64 " lines were lost",
		 line->missed);
	return text;
}

/*
 * No line was logged later than it is read. That bounds the offset, and is all
 * there is to go by where it cannot be measured.
 */
uint64_t kmsg_convert_time(struct kmsg *kmsg, uint64_t logged)
{
	const uint64_t now = clock_now();

	if (!kmsg->offset_time || now > kmsg->offset_time + OFFSET_LIFETIME)
		renew_offset(kmsg);
	kmsg->offset = MIN(kmsg->offset, (int64_t)(now - logged));
	kmsg->last_time = MAX(kmsg->last_time, logged + (uint64_t)kmsg->offset);
	return kmsg->last_time;
}

const struct kmsg_line *kmsg_read_between(struct kmsg *kmsg, uint64_t since,
					  uint64_t until)
{
	struct kmsg_line *line = &kmsg->line;

	while (kmsg->pending || kmsg_read(kmsg, line)) {
		kmsg->missed += kmsg->pending ? 0 : line->missed;
		if (!line->from_kernel)
			continue;
		if (!kmsg->pending) {
			line->time = kmsg_convert_time(kmsg, line->time);
			line->missed = kmsg->missed;
			kmsg->missed = 0;
		}
		kmsg->pending = line->time > until + OFFSET_ERROR;
		if (kmsg->pending)
			break;
		if (line->time + OFFSET_ERROR >= since)
			return line;
	}
	return NULL;
}
