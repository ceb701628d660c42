/* SPDX-License-Identifier: MIT */
/*
 * The recording that watch -o writes: as it goes, or, with --keep, its last
 * events on request. A failure is reported here, once, and returned as a
 * negative errno from then on; a closed pipe (-EPIPE) is not reported.
 */
#ifndef CMD_OUTPUT_RECORDER_H
#define CMD_OUTPUT_RECORDER_H

#include <v4l2ev.h>

struct recorder;

/*
 * Check that @path, or standard output for "-", can take a recording, but do
 * not touch it yet. @keep is 0 to keep every event.
 */
int recorder_new(const char *path, uint64_t keep, bool force,
		 struct recorder **recorder);
void recorder_free(struct recorder *recorder);

/* Create the file. */
int recorder_begin(struct recorder *recorder,
		   const struct v4l2ev_record *header);

/* These may hold their lines until a flush. */
int recorder_add_node(struct recorder *recorder,
		      const struct v4l2ev_node *node);
int recorder_put(struct recorder *recorder, const struct v4l2ev_record *record);
int recorder_flush(struct recorder *recorder);

/* With --keep, replace the file by what is held now. Otherwise only flush. */
int recorder_dump(struct recorder *recorder);

/* Write what is held and the "end" record. Does nothing before the begin. */
int recorder_finish(struct recorder *recorder);

#endif
