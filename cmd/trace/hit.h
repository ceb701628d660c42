/* SPDX-License-Identifier: MIT */
/* A hit: what one probe saw, in terms that are the same on every kernel. */
#ifndef CMD_TRACE_HIT_H
#define CMD_TRACE_HIT_H

#include "record/call.h"

#define COMM_SIZE 16

enum hit_kind {
	HIT_OPEN, /* comm; number is the device's */
	HIT_JOIN, /* fh, vdev: the open has made a handle */
	HIT_RELEASE, /* comm, fh, vdev */
	HIT_IOCTL, /* comm, fh, vdev, data; number is the request */
	HIT_ARGUMENT, /* data: more of the ioctl's than HIT_IOCTL had */
	HIT_CONTROLS, /* data: a struct passed_control for each */
	HIT_SUBSCRIBE, /* fh, event; number is the depth */
	HIT_DEQUEUED, /* event: not on every kernel */
	HIT_RETURN, /* result, of an open or an ioctl */
	HIT_QUEUE, /* vdev, event */
	HIT_QUEUE_FH, /* fh, vdev, event */
	HIT_THREAD, /* comm; number is the new thread */
	HIT_GAP, /* gap */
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
	const void *data; /* nothing but what the caller passed */
	size_t size;
	struct v4l2ev_event event;
	struct gap gap;
};

/* How many controls of one call are seen, and how much of the first's payload.
 */
#define PASSED_CONTROLS 25
#define PASSED_TEXT_SIZE 1024
#define PASSED_RAW_SIZE 32

/* Unaligned, and followed by its payload as text and then as bytes. */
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

enum mark_kind {
	MARK_OWN = 0x76340000, /* number is the device's */
	MARK_HOLDER, /* number is its pid; our own handle stands for one unknown
		      */
	MARK_COMPLETE, /* every handle on the node has been marked */
};

struct hit_mark {
	uint32_t kind;
	uint32_t node;
	uint32_t number;
};

#endif
