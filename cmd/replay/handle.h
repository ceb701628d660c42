/* SPDX-License-Identifier: MIT */
/* The recorded handles, opened anew, and the calls that are made on them. */
#ifndef CMD_REPLAY_HANDLE_H
#define CMD_REPLAY_HANDLE_H

#include "node/stream.h"
#include "replay/call-check.h"
#include "replay/device.h"

struct call_handle {
	struct call_handle *next;
	struct stage *stage;
	int64_t number; /* the file's; 0 for calls that name none */
	struct v4l2ev_device *device;
	struct stream *stream; /* or NULL */
	uint32_t queue; /* the stream's */
	bool is_halted; /* the stream is off, and still has its buffers */
	bool hears_controls;
	bool is_loose; /* its queue need not hold what the recorded one did */
};

struct call_handle *call_handle_find(struct call_handle *list,
				     const struct stage *stage, int64_t number);

/* Returns 0 or the driver's answer, which is not reported. */
int call_handle_open(struct call_handle **list, struct stage *stage,
		     int64_t number, struct call_handle **handle);

/*
 * These tell the stage's snapshot what they change, and leave the driver's
 * answer in *@result. They return 0 or a negative errno, as snapshot.h says.
 */
int call_handle_close(struct call_handle **list, struct call_handle *handle);
int call_handle_ioctl(struct call_handle *handle, struct checked_call *call,
		      int *result);

/*
 * A trace does not say when the buffers of a stopped stream were freed. Ours go
 * before the @next call, unless that may have needed them or run into them.
 */
void call_handle_free_buffers(struct call_handle *list,
			      const struct checked_call *next);

#endif
