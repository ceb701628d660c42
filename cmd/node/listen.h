/* SPDX-License-Identifier: MIT */
/*
 * How every command subscribes, and makes a record of what comes. Nothing here
 * reports; functions return 0 or a negative errno.
 */
#ifndef CMD_NODE_LISTEN_H
#define CMD_NODE_LISTEN_H

#include "node/spec.h"

typedef int listen_take_fn(void *context, const struct v4l2ev_event *event);

/*
 * Subscribe on a @device that does not block, and leave the driver's answer in
 * *@refusal, which is no failure unless the device has gone. With @take, ask
 * for the initial event, and hand over every event up to that one, before a
 * change can merge with it.
 */
int listen_subscribe(struct v4l2ev_device *device, uint32_t type, uint32_t id,
		     listen_take_fn *take, void *context, int *refusal);

/* In an event's flags: the kernel did not send it, but we read the state. */
#define EVENT_POLLED (1U << 31)

/* Whether @control has a value, and reading it changes nothing. */
bool listen_can_poll(const struct v4l2ev_control *control);

/* Make the event that the kernel would send if @control changed to @value. */
void listen_make_event(const struct v4l2ev_control *control,
		       const struct v4l2ev_value *value,
		       struct v4l2ev_event *event);

/* Like v4l2ev_node_decode(), and also for an event with EVENT_POLLED. */
int listen_to_record(struct v4l2ev_node *node, const struct v4l2ev_event *event,
		     const void *details, size_t size,
		     struct v4l2ev_record *record);

/* Ask the driver for what @event lacks, and decode it. */
int listen_decode(struct v4l2ev_device *device, struct v4l2ev_node *node,
		  const struct v4l2ev_event *event,
		  struct v4l2ev_record *record);

/* Open a handle that will write nothing, and call listen_lower_priority(). */
int listen_open(const struct v4l2ev_location *location, uint32_t flags,
		struct v4l2ev_device **device);

/*
 * Give up the handle's priority, which would make a background program's writes
 * fail. -EBUSY while another handle has the record priority, and so no writer
 * can be kept out by ours: try again later.
 */
int listen_lower_priority(const struct v4l2ev_device *device);

/*
 * A control whose reading has an effect is read only if @choice names just that
 * one. Then put its value in @record, its initial event, and so in @node.
 */
int listen_read_named(struct v4l2ev_device *device, struct v4l2ev_node *node,
		      const struct choice *choice,
		      struct v4l2ev_record *record);

#endif
