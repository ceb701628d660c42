/* SPDX-License-Identifier: MIT */
/*
 * Calls into the driver, timed by the watchdog. They bypass the library, since
 * the kernel's own answers are being checked. An unplug ends the test.
 */
#ifndef CMD_STRESS_HANDLE_H
#define CMD_STRESS_HANDLE_H

#include "node/stream.h"
#include "stress/test.h"

const char *call_name(enum driver_call call);

/* The ioctl that @call stands for. Returns 0 or a negative errno. */
int handle_call(struct test *test, int fd, enum driver_call call,
		void *argument);

/* If the driver refuses, the first returns its errno and the second skips. */
int handle_try_open(struct test *test);
int handle_open(struct test *test);
void handle_close(struct test *test, int fd);

/* Open a node other than that under test, or return a negative errno. */
int handle_open_other(struct test *test, const char *path);

/* A handle for asking about the signal, which the library knows how to do. */
struct v4l2ev_device *handle_open_device(struct test *test);
struct v4l2ev_signal handle_get_signal(struct test *test,
				       struct v4l2ev_device *device,
				       uint32_t port);

/* The one call that does not end the test after an unplug. */
bool handle_is_gone(struct test *test, int fd);

/* What poll() for @events reports within @msec. */
int handle_poll(struct test *test, int fd, short events, int msec);

/* Capture on @fd. A refusal is trouble. */
struct stream *handle_start_stream(struct test *test, int fd);
void handle_stop_stream(struct test *test, struct stream *stream);

int handle_subscribe(struct test *test, int fd, uint32_t type, uint32_t id,
		     uint32_t flags);

/* Take an event if there is one, or within @naps. Neither relies on poll(). */
bool handle_take(struct test *test, int fd, struct v4l2_event *event);
bool handle_await(struct test *test, int fd, int naps,
		  struct v4l2_event *event);

int handle_get(struct test *test, int fd, const struct v4l2ev_control *control,
	       int64_t *value);

/* *@value becomes the value that the driver returns. */
int handle_set(struct test *test, int fd, const struct v4l2ev_control *control,
	       int64_t *value);

/* On the clock that stamps events, which a time namespace does not shift. */
uint64_t stamp_now(const struct test *test);
uint64_t event_time(const struct v4l2_event *event);
int64_t event_value(const struct v4l2_event *event);

/* If a byte that @event does not use is not zero, describe it in @text. */
bool event_find_garbage(const struct v4l2_event *event, char text[TEXT_SIZE]);

#endif
