/* SPDX-License-Identifier: MIT */
/*
 * One row of the picture. Each event is a cell, until the lane has too many:
 * then neighbours in time are merged, keeping their extremes.
 */
#ifndef CMD_PLOT_LANE_H
#define CMD_PLOT_LANE_H

#include <v4l2ev.h>

/* Far enough from overflow that any two times can be subtracted. */
#define TIME_LIMIT (INT64_C(1) << 61)

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* In the order in which a node's lanes are drawn. */
enum lane_kind {
	LANE_WARNING,
	LANE_PLUG,
	LANE_LOST,
	LANE_GAP, /* what a trace lost */
	LANE_SIGNAL,
	LANE_STREAM,
	LANE_FRAMES,
	LANE_CONTROL,
	LANE_EVENT,
	LANE_LOG,
	LANE_PROGRAM,
};

#define LAST_ALARM LANE_GAP

enum lane_shape {
	SHAPE_MARKS,
	SHAPE_SPANS,
	SHAPE_STEPS,
};

/* A program's handles are drawn on this many rows. */
#define HANDLE_ROWS 4

enum cell_flags {
	CELL_KNOWN = 1 << 0, /* it has a value, or a label for a span */
	CELL_INACTIVE = 1 << 1,
	CELL_GRABBED = 1 << 2,
	CELL_OFF = 1 << 3, /* false, or a signal that is unknown */
	CELL_DOWN = 1 << 4, /* no signal, no device, or a stalled stream */
	CELL_FAULT = 1 << 5, /* of a moment: a failed call, a skipped frame */
	CELL_OPEN = 1 << 6, /* these two are shifted left by a handle's row */
	CELL_STREAMING = CELL_OPEN << HANDLE_ROWS,
};

/* A value, and the number of the program that caused it, or 0. */
struct point {
	int64_t value;
	uint16_t program;
} __attribute__((packed, aligned(2)));

struct cell {
	int64_t time;
	uint64_t count; /* of events; 0 if it only tells the state */
	char *line; /* for hovering; dropped where cells are crowded */
	char *label;
	struct point last, low, high;
	uint16_t state; /* the flags at its end */
	uint16_t seen; /* those at any time within it */
};

/* What tells a lane from the others of its node. */
struct lane_key {
	struct group *group;
	enum lane_kind kind;
	uint32_t type;
	uint32_t id;
	uint32_t handle;
	char name[V4L2EV_NAME_SIZE];
};

#define LABEL_SIZE 96
#define INTERVAL_SAMPLES 255

struct lane {
	struct lane_key key;
	enum lane_shape shape;
	bool bitmask;
	bool boolean;
	bool shown;
	bool left_out;
	char title[LABEL_SIZE];

	/* The state after the last record, from which the next cell is made. */
	uint16_t state;
	int64_t value;
	char label[LABEL_SIZE];

	/* A session's handle points to its row, and each row to this lane. */
	struct lane *rows[HANDLE_ROWS];

	int64_t stream_handle; /* whose stream the lane shows now */

	/* The last frame. */
	int64_t frame_time;
	int64_t frame_sequence;
	uint64_t frame_losses;

	struct cell *cells; /* in the order of time */
	size_t cell_count;
	size_t capacity;
	size_t text_size;
	unsigned int merge_shift; /* times that agree above this bit merge */
	int64_t line_time; /* of the last cell that got a line */

	/* For frames only: a fair sample of the whole recording's intervals. */
	uint64_t interval_count;
	unsigned short random[3];
	int64_t intervals[];
};

/* Merge the @later cell into @cell, which may borrow its text. */
void cell_merge(struct cell *cell, const struct cell *later);

/* Whether a cell at @time would not be merged with another. */
bool lane_is_unmerged(const struct lane *lane, int64_t time);

/* Copies @cell's text. Returns 0 or -ENOMEM. */
int lane_add(struct lane *lane, const struct cell *cell);

/* Keep at most @limit cells, and lines at least @line_gap apart. */
void lane_reduce(struct lane *lane, size_t limit, int64_t line_gap);

void lane_sample_interval(struct lane *lane, int64_t interval);

/* The median of the sample, which must not be empty. */
int64_t lane_get_usual_interval(const struct lane *lane);

size_t lane_get_memory(const struct lane *lane);
void lane_clear(struct lane *lane);

#endif
