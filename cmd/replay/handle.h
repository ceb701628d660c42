/* SPDX-License-Identifier: MIT */
/*
 * A recorded handle, opened anew, and the calls that are made on it. Functions
 * that return int give the driver's answer, which is not reported.
 */
#ifndef CMD_REPLAY_HANDLE_H
#define CMD_REPLAY_HANDLE_H

#include "node/stream.h"
#include "replay/device.h"

/* Zeroed, it is closed. */
struct replay_handle {
	struct replay_dev *dev; /* NULL while it is closed */
	int fd;
	uint32_t next_sequence; /* of the event that it reads next */
	bool hears_controls;
	bool queue_differs; /* it need not hold what the recorded one did */

	/* The buffers that recorded calls have made. */
	uint32_t buffer_count;
	uint32_t buffer_queue;
	uint32_t buffer_memory;

	struct stream *stream; /* or NULL */
	uint32_t stream_queue;
	bool is_halted; /* it is off, and still has the buffers that we made */
};

int replay_handle_open(struct replay_handle *handle, struct replay_dev *dev);
void replay_handle_close(struct replay_handle *handle);

/* Make @step's call, and leave in @argument what the driver gave back. */
int replay_handle_call(struct replay_handle *handle, const struct step *step,
		       union call_argument *argument);

/* Free the buffers of a halted stream, if it is time to before @next. */
void replay_handle_free_buffers(struct replay_handle *handle,
				const struct step *next);

#endif
