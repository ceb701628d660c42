/* SPDX-License-Identifier: MIT */
/*
 * The FILE of replay. Failures are reported here, with the file and line, and
 * returned as a negative errno; -EINTR, for a caught signal, is not reported.
 */
#ifndef CMD_RECORD_INFILE_H
#define CMD_RECORD_INFILE_H

#include <v4l2ev.h>

struct source;

/* "-" is standard input. To be @rewindable, a pipe is first read to its end. */
int source_open(const char *path, bool rewindable, struct source **opened);
void source_close(struct source *source);

/* Start again. The end stays where it was, should the file have grown. */
int source_rewind(struct source *source);

/*
 * Point *@record at the next one, which lasts until the next call and may be
 * changed. Returns 1, 0 at the end, or -EAGAIN if source_wait() is due.
 */
int source_next(struct source *source, struct v4l2ev_record **record);
int source_wait(struct source *source);

/* The node of the last "device" record. */
const struct v4l2ev_node *source_get_node(const struct source *source);
const char *source_get_name(const struct source *source);
uint64_t source_get_line(const struct source *source);

/* Whether long work shows a progress line, if standard error is a terminal. */
void source_show_progress(struct source *source, bool show);

/* Report what is wrong with the last record. Returns -EBADMSG. */
int source_reject(struct source *source, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
