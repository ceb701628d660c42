/* SPDX-License-Identifier: MIT */
/*
 * The FILE of replay. Failures are reported here, with the file and line, and
 * returned as a negative errno; -EINTR, for a caught signal, is not reported.
 */
#ifndef CMD_RECORD_INFILE_H
#define CMD_RECORD_INFILE_H

#include <v4l2ev.h>

struct infile;

/* "-" is standard input. To be @rewindable, a pipe is first read to its end. */
int infile_open(const char *path, bool rewindable, struct infile **opened);
void infile_close(struct infile *infile);

/* Start again. The end stays where it was, should the file have grown. */
int infile_rewind(struct infile *infile);

/*
 * Point *@record at the next one, which lasts until the next call and may be
 * changed. Returns 1, 0 at the end, or -EAGAIN if infile_wait() is due.
 */
int infile_next(struct infile *infile, struct v4l2ev_record **record);
int infile_wait(struct infile *infile);

/* Whether the file has ended in the middle of a record. */
bool infile_is_cut_short(const struct infile *infile);

/* The node of the last "device" record. */
const struct v4l2ev_node *infile_get_node(const struct infile *infile);
const char *infile_get_name(const struct infile *infile);
uint64_t infile_get_line(const struct infile *infile);

/* Whether long work shows a progress line, if standard error is a terminal. */
void infile_show_progress(struct infile *infile, bool show);

/* Report what is wrong with the last record. Returns -EBADMSG. */
int infile_reject(struct infile *infile, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
