/* SPDX-License-Identifier: MIT */
/*
 * From the hits that queue an event to one step for each time that the driver
 * raised it. A control's event is queued for each subscriber in turn, ourselves
 * among them, so its step stays open until they have all had it.
 */
#ifndef CMD_TRACE_RAISE_H
#define CMD_TRACE_RAISE_H

#include "trace/handle-table.h"

/* Those that are open. Zeroed, there are none. */
SLIST_HEAD(raises, open_raise);

struct cause {
	const struct program *program; /* NULL outside an ioctl on the device */
	bool initial; /* it is the answer to the handle's own subscription */
};

/* Take a HIT_QUEUE, or a HIT_QUEUE_FH with its @handle. */
void raises_take(struct raises *raises, struct handle_table *table,
		 const struct hit *hit, struct traced_handle *handle,
		 const struct cause *cause);

/* Close those of the thread that has gone on to @hit. */
void raises_end_thread(struct raises *raises, struct handle_table *table,
		       const struct hit *hit);

/* Close those due by @now. Returns when the next is, or UINT64_MAX. */
uint64_t raises_expire(struct raises *raises, struct handle_table *table,
		       uint64_t now);

#endif
