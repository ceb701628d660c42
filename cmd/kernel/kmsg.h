/* SPDX-License-Identifier: MIT */
/* Following the kernel's log. Nothing here reports, or waits. */
#ifndef CMD_KERNEL_KMSG_H
#define CMD_KERNEL_KMSG_H

#include <stdbool.h>
#include <stdint.h>

struct kmsg;

struct kmsg_line {
	const char *text; /* as logged, so not fit for a terminal */
	uint64_t sequence;
	uint64_t time; /* on the log's own clock */
	uint64_t missed; /* lines that were overwritten just before this one */
	unsigned int level; /* LOG_EMERG to LOG_DEBUG */
	bool from_kernel; /* not written by a program */
	bool fragment; /* the rest of a line that another interrupted */
};

/* Follow the log from now on. Returns 0 or a negative errno. */
int kmsg_open(struct kmsg **kmsg);

/* Accepts NULL. */
void kmsg_close(struct kmsg *kmsg);

/* Readable when there may be a line. */
int kmsg_get_fd(const struct kmsg *kmsg);

/* The next line, valid until the next call; false if there is none now. */
bool kmsg_read(struct kmsg *kmsg, struct kmsg_line *line);

/* Words for the lines that were lost before @line. Returns @text. */
#define KMSG_NOTICE_SIZE 80
const char *kmsg_format_overrun(const struct kmsg_line *line,
				char text[KMSG_NOTICE_SIZE]);

/* Log a line and read it, as the base for times and for counting an overrun. */
void kmsg_sync(struct kmsg *kmsg);

/*
 * A line's time on CLOCK_MONOTONIC. Every few seconds this compares the two
 * clocks, by logging a line.
 */
uint64_t kmsg_convert_time(struct kmsg *kmsg, uint64_t logged);

/*
 * In place of kmsg_read(): the kernel's own next line from between two times,
 * or NULL. Earlier ones are passed over. All times are on CLOCK_MONOTONIC.
 */
const struct kmsg_line *kmsg_read_between(struct kmsg *kmsg, uint64_t since,
					  uint64_t until);

/* Parse one @record of /dev/kmsg in place. */
bool kmsg_parse(char *record, struct kmsg_line *line);

#endif
