/* SPDX-License-Identifier: MIT */
/* Frames that a driver skipped, as the frame_sequence of frame_sync shows. */
#ifndef CMD_OUTPUT_GAPS_H
#define CMD_OUTPUT_GAPS_H

#include <v4l2ev.h>

/* Further streams are not followed, so that memory stays bounded. */
#define GAPS_MAX_STREAMS 64

/* The frames of one node and id. */
struct frame_stream {
	char device[V4L2EV_NAME_SIZE];
	int64_t id;
	uint32_t next; /* the frame_sequence that is due */
	uint64_t lost; /* events since the last one; they may be its frames */
	uint64_t gaps;
	uint64_t skipped;
};

/* Zeroed, it is empty. */
struct gaps {
	struct frame_stream streams[GAPS_MAX_STREAMS];
	size_t count;
};

/* Take in any record. Returns how many frames were skipped just before it. */
uint32_t gaps_add(struct gaps *gaps, const struct v4l2ev_record *record);

/* The summary's lines, if there was a gap. */
void gaps_report(const struct gaps *gaps);

#endif
