/* SPDX-License-Identifier: MIT */
/* Capturing for the sake of its effects on the driver: frames are discarded. */
#ifndef CMD_NODE_STREAM_H
#define CMD_NODE_STREAM_H

#include <v4l2ev.h>

struct stream;

/* The V4L2_BUF_TYPE_* of the node's main queue, or 0 if it has none. */
uint32_t stream_type(const struct v4l2ev_node *node);

/* Why the queue of @type cannot be run on @node, or NULL. */
const char *stream_obstacle(const struct v4l2ev_node *node, uint32_t type);

/*
 * Allocate buffers on @fd, which may block or not, and start the queue of @type
 * in its present format. A thread hands each frame back. Returns 0 or the
 * driver's negative errno, which is not reported.
 */
int stream_start(int fd, uint32_t type, struct stream **stream);

/* The same with the @count MMAP buffers that @fd has, and keeps. */
int stream_start_with(int fd, uint32_t type, uint32_t count,
		      struct stream **stream);

/* One read() of @length bytes, which are discarded. For 0 it has no buffer. */
int stream_read(int fd, size_t length);

/* Go on making those in a thread, until the stream is abandoned. */
int stream_start_reading(int fd, size_t length, struct stream **stream);

uint64_t stream_get_frames(const struct stream *stream);

/* Stop, but keep the buffers. Returns the result of VIDIOC_STREAMOFF. */
int stream_halt(struct stream *stream);

/*
 * Stop, and free our own buffers and @stream, before its descriptor is closed.
 * Accepts NULL. Returns the result of VIDIOC_STREAMOFF.
 */
int stream_stop(struct stream *stream);

/* Free @stream with no call, for a close to stop it. Accepts NULL. */
void stream_abandon(struct stream *stream);

#endif
