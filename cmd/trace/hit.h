/* SPDX-License-Identifier: MIT */
/* A hit: what one probe saw, in terms that are the same on every kernel. */
#ifndef CMD_TRACE_HIT_H
#define CMD_TRACE_HIT_H

#include "record/call.h"

#define COMM_SIZE 16

/*
 * A call's hits are in its thread, in this order. Those between its start and
 * its HIT_RETURN have been checked against the start, and any may be missing.
 *
 * The data of an argument or an answer is the start of a union call_argument.
 * If it is not "whole", a later hit of the call may bring more, which replaces
 * it. If none does, the rest could not be fetched or proved.
 */
enum hit_kind {
	HIT_OPEN, /* comm; number is the device's */
	HIT_JOIN, /* fh, vdev: the open has made a handle */
	HIT_RELEASE, /* comm, fh, vdev */
	HIT_READ, /* comm, fh, vdev; number is the length */
	HIT_WRITE, /* the same */
	HIT_IOCTL, /* comm, fh, vdev, the argument; number is the request */
	HIT_ARGUMENT, /* more of the argument */
	HIT_CONTROLS, /* data: passed_controls; a second replaces the first */
	HIT_SUBSCRIBE, /* fh, event; number is the depth */
	HIT_DEQUEUED, /* event: the one that VIDIOC_DQEVENT took */
	HIT_ANSWER, /* the answer, where HIT_RETURN has no room for it */
	HIT_RETURN, /* result; the answer, of an ioctl that has one */

	HIT_QUEUE, /* vdev, event */
	HIT_QUEUE_FH, /* fh, vdev, event */

	/*
	 * These have a buffer, and an fh unless that is not known. A buffer is
	 * queued and dequeued in an ioctl or just after its return, or in a
	 * read() or write(). A driver also gives its buffers back when it
	 * stops.
	 */
	HIT_QBUF,
	HIT_BUFFER_DONE,
	HIT_DQBUF,

	HIT_THREAD, /* comm; number is the new thread */
	HIT_FORK, /* comm; number is the new process */
	HIT_GAP, /* gap */
};

struct hit_buffer {
	/*
	 * Tells one vb2 queue from another, in HIT_QBUF and HIT_BUFFER_DONE. If
	 * a HIT_QBUF has 0, its HIT_BUFFER_DONE cannot be relied on to come.
	 */
	uint64_t queue;
	uint32_t type;
	uint32_t index;
	uint32_t bytesused; /* of the first plane */
	uint64_t timestamp; /* the driver's or the program's, in ns */

	/* After this hit. Only a driver that uses vb2 has them. */
	bool has_counts;
	uint32_t queued; /* not yet dequeued, finished or not */
	uint32_t in_driver; /* without the buffer of a HIT_QBUF itself */

	/* Only in the HIT_DQBUF of an ioctl. */
	bool has_sequence; /* and flags */
	uint32_t sequence;
	uint32_t flags;
};

struct gap {
	uint64_t overrun;
	uint64_t missed;
	uint64_t until; /* calls may lack their returns up to this time */
};

/* The kernel's addresses only tell things apart, and go no further. */
struct hit {
	enum hit_kind kind;
	uint64_t time;
	uint32_t tid;
	uint8_t context; /* differs in an interrupt */
	char comm[COMM_SIZE];
	uint64_t fh;
	uint64_t vdev;
	uint32_t number;
	int32_t result;
	const void *data; /* nothing but what the caller passed or is given */
	size_t size;
	bool whole; /* the data lacks nothing but reserved members */
	struct v4l2ev_event event;
	struct hit_buffer buffer;
	struct gap gap;
};

/* The most that is seen of one call's controls, and of the first's payload. */
#define PASSED_CONTROLS 25
#define PASSED_TEXT_SIZE 1024
#define PASSED_RAW_SIZE 32

/*
 * Unaligned, and followed by its payload as text and then as bytes. If both
 * sizes are 0 and control.size is not, the payload is missing. The caller may
 * have claimed more than the control has: what lies beyond is not to be shown.
 */
struct passed_control {
	struct v4l2_ext_control control;
	uint16_t text_size; /* with the NUL; 0 if it was not read */
	uint16_t raw_size;
};

/*
 * The tracer tells itself which handle is which by making a harmless query on
 * it, with these arguments. The news thus has its place among the hits.
 */
#define MARK_REQUEST VIDIOC_ENUM_FRAMEINTERVALS

#define CAP_CODEC (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE)

enum mark_kind {
	MARK_OWN = 0x76340000, /* number is the device's, detail its caps */
	MARK_PRIORITY, /* number is the handle's */
	MARK_BUFFERS, /* buffers: those that the handle owns */
	MARK_WAITING, /* number is a thread that is in the ioctl of detail */
	/*
	 * number is its pid, and detail an ioctl that it is waiting in. Our own
	 * handle stands in for one that cannot be reached.
	 */
	MARK_HOLDER,
	MARK_COMPLETE, /* every handle on the node has been marked */
};

/* Beside V4L2_MEMORY_*: the buffers are those of read() or write(). */
#define MEMORY_FILE 0xff

struct mark_buffers {
	uint8_t type;
	uint8_t memory;
	uint16_t count;
	uint16_t queued; /* finished or not */
	uint16_t finished : 15;
	uint16_t streaming : 1; /* 0 if that is not known */
};

/* The kernel takes no more of that query than this. */
struct hit_mark {
	uint32_t kind;
	uint32_t node;
	union {
		struct {
			uint32_t number;
			uint32_t detail;
		};
		struct mark_buffers buffers;
	};
};

#endif
