/* SPDX-License-Identifier: MIT */
/*
 * The file that -o names. Functions return 0 or a negative errno
 * that has been reported.
 */
#ifndef CMD_OUTPUT_OUTFILE_H
#define CMD_OUTPUT_OUTFILE_H

#include <stdbool.h>

struct outfile {
	const char *name; /* for messages */
	char *path; /* NULL for standard output */
	char *temporary; /* what is being written, in place of @path */
	int fd;
	bool overwrite;
	bool atomic; /* each close replaces the whole file at once */
};

/*
 * Check @path, or "-", without touching it. Only a regular file can be @atomic.
 * Release @outfile whatever the result.
 */
int outfile_init(struct outfile *outfile, const char *path, bool force,
		 bool atomic);
int outfile_open(struct outfile *outfile);
int outfile_close(struct outfile *outfile);

/* Close without a word, leaving an atomic file as it was. */
void outfile_abandon(struct outfile *outfile);
void outfile_release(struct outfile *outfile);

/* Report @err, unless it is a closed pipe, and return it. */
int outfile_fail(const struct outfile *outfile, int err);

#endif
