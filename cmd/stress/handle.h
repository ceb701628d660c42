/* SPDX-License-Identifier: MIT */
/*
 * Every way into the driver, under the eye of the watchdog. These bypass the
 * library, since the kernel's own answers are what is being judged. An unplug
 * ends the trial.
 */
#ifndef CMD_STRESS_HANDLE_H
#define CMD_STRESS_HANDLE_H

#include "node/stream.h"
#include "stress/trial.h"

const char *call_name(enum driver_call call);

/* The ioctl that @call stands for. Returns 0 or a negative errno. */
int handle_call(struct trial *trial, int fd, enum driver_call call,
		void *argument);

/* Returns the driver's negative errno if it refuses; the other skips. */
int handle_try_open(struct trial *trial);
int handle_open(struct trial *trial);
void handle_close(struct trial *trial, int fd);

/* What poll() for @events reports within @msec. */
int handle_poll(struct trial *trial, int fd, short events, int msec);

/* Capture on @fd. A refusal is trouble. */
struct stream *handle_start_stream(struct trial *trial, int fd);
void handle_stop_stream(struct trial *trial, struct stream *stream);

int handle_subscribe(struct trial *trial, int fd, uint32_t type, uint32_t id,
		     uint32_t flags);

/* Take an event if there is one, or within @naps. Neither relies on poll(). */
bool handle_take(struct trial *trial, int fd, struct v4l2_event *event);
bool handle_await(struct trial *trial, int fd, int naps,
		  struct v4l2_event *event);

int handle_get(struct trial *trial, int fd,
	       const struct v4l2ev_control *control, int64_t *value);

/* *@value becomes what the driver made of it. */
int handle_set(struct trial *trial, int fd,
	       const struct v4l2ev_control *control, int64_t *value);

/* On the clock that stamps events, which a time namespace does not shift. */
uint64_t stamp_now(const struct trial *trial);
uint64_t event_time(const struct v4l2_event *event);
int64_t event_value(const struct v4l2_event *event);

#endif
