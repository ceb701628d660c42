/* SPDX-License-Identifier: MIT */
/*
 * The file that a recording goes to. Functions return 0 or a negative errno
 * that has been reported.
 */
#ifndef CMD_OUTPUT_OUTFILE_H
#define CMD_OUTPUT_OUTFILE_H

#include <stdbool.h>

struct destination {
	const char *name; /* for messages */
	char *path; /* NULL for standard output */
	char *temporary; /* what is being written, in place of @path */
	int fd;
	bool overwrite;
	bool atomic; /* each close replaces the whole file at once */
};

/*
 * Check @path, or "-", without touching it. Only a regular file can be @atomic.
 * Release @destination whatever the result.
 */
int destination_init(struct destination *destination, const char *path,
		     bool force, bool atomic);
int destination_open(struct destination *destination);
int destination_close(struct destination *destination);

/* Close without a word, leaving an atomic file as it was. */
void destination_abandon(struct destination *destination);
void destination_release(struct destination *destination);

/* Report @err, unless it is a closed pipe, and return it. */
int destination_fail(const struct destination *destination, int err);

#endif
