/* SPDX-License-Identifier: MIT */
/* From calls and buffers to the steps that tell how each stream fares. */
#ifndef CMD_TRACE_STREAM_H
#define CMD_TRACE_STREAM_H

#include "trace/handle-table.h"

/* A stream stalls after so many of its frames' intervals, and no sooner than.
 */
#define STALL_INTERVALS 5
#define STALL_MIN NSEC_PER_SEC

/* The same while its pace is not known. A camera may be slow to start. */
#define STALL_PROGRAM (2 * NSEC_PER_SEC)
#define STALL_DRIVER (4 * NSEC_PER_SEC)
#define STALL_FIRST_FRAME (8 * NSEC_PER_SEC)

struct stream_options {
	bool frames; /* each buffer gets a step */
	bool sees_buffers; /* HIT_QBUF and HIT_DQBUF come; else there is no step
			    */
	bool sees_done; /* and HIT_BUFFER_DONE, from a driver that uses vb2 */
};

/* Set the first two, and zero the rest. */
struct streams {
	struct handle_table *table;
	struct stream_options options;
	LIST_HEAD(, stream) list;
	uint64_t due; /* nothing stalls before */
	struct step_stream spare;
};

/* An ioctl on @handle has returned. @answer is NULL if it is not known. */
void streams_take_ioctl(struct streams *streams, struct traced_handle *handle,
			uint32_t request, int error,
			const union call_argument *argument,
			const union call_argument *answer);

/* An event of that type has been queued for @handle alone. */
void streams_take_source_change(struct streams *streams,
				struct traced_handle *handle);

/* The program asks for a frame of queue @type. */
void streams_take_wait(struct streams *streams,
		       const struct traced_handle *handle, uint32_t type);

/*
 * A HIT_QBUF or HIT_DQBUF. With @by_file it is inside a read() or a write().
 * Returns whether that has started the stream.
 */
bool streams_take_buffer(struct streams *streams, struct traced_handle *handle,
			 const struct hit *hit, bool by_file);
void streams_take_done(struct streams *streams, const struct hit *hit);

/* The buffers that @handle had before the trace. */
void streams_take_mark(struct streams *streams, struct traced_handle *handle,
		       const struct mark_buffers *buffers, bool waiting);

bool streams_is_on(const struct streams *streams,
		   const struct traced_handle *handle);

/* Whether @handle has buffers from before, and no sign of a stream. */
bool streams_is_silent(const struct streams *streams,
		       const struct traced_handle *handle);

/* Note in @failure who has buffers, and the state of @handle's queue @type. */
void streams_describe(const struct streams *streams,
		      const struct traced_handle *handle, uint32_t type,
		      struct failure *failure);

/* Hits were lost: judge nothing until the next frame. */
void streams_distrust(struct streams *streams);

/* @handle is going. With @closed, that stops its streams. */
void streams_remove(struct streams *streams, const struct traced_handle *handle,
		    bool closed);

/* Tell the stalls that began by @now. Returns when the next may. */
uint64_t streams_expire(struct streams *streams, uint64_t now);

#endif
