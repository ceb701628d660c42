// SPDX-License-Identifier: MIT
#include "stress/handle.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/util.h"

static const struct {
	const char *name;
	unsigned long request;
} calls[CALL_COUNT] = {
	[CALL_OPEN] = { "open()" },
	[CALL_CLOSE] = { "close()" },
	[CALL_POLL] = { "poll()" },
	[CALL_SUBSCRIBE] = { "VIDIOC_SUBSCRIBE_EVENT", VIDIOC_SUBSCRIBE_EVENT },
	[CALL_UNSUBSCRIBE] = { "VIDIOC_UNSUBSCRIBE_EVENT",
			       VIDIOC_UNSUBSCRIBE_EVENT },
	[CALL_DEQUEUE] = { "VIDIOC_DQEVENT", VIDIOC_DQEVENT },
	[CALL_QUERY] = { "VIDIOC_QUERY_EXT_CTRL", VIDIOC_QUERY_EXT_CTRL },
	[CALL_GET] = { "VIDIOC_G_EXT_CTRLS", VIDIOC_G_EXT_CTRLS },
	[CALL_SET] = { "VIDIOC_S_EXT_CTRLS", VIDIOC_S_EXT_CTRLS },
	[CALL_STREAM_ON] = { "starting the stream" },
	[CALL_STREAM_OFF] = { "stopping the stream" },
};

const char *call_name(enum driver_call call)
{
	return calls[call].name;
}

static void enter(struct test *test, enum driver_call call)
{
	test->outcome->inside[call]++;
}

/* Takes a system call's @result, and returns it or the negative errno. */
static int leave(struct test *test, enum driver_call call, int result)
{
	if (result < 0)
		result = -errno;
	test->outcome->inside[call]--;
	test->outcome->heartbeat++;
	if (result == -ENODEV)
		end_test(test, VERDICT_GONE, "the device went away");
	return result;
}

int handle_call(struct test *test, int fd, enum driver_call call,
		void *argument)
{
	enter(test, call);
	return leave(test, call, ioctl(fd, calls[call].request, argument));
}

int handle_try_open(struct test *test)
{
	int fd;

	enter(test, CALL_OPEN);
	fd = leave(test, CALL_OPEN,
		   open(test->dut->location->path,
			O_RDWR | O_NONBLOCK | O_CLOEXEC));
	if (fd == -ENOENT || fd == -ENXIO)
		end_test(test, VERDICT_GONE, "the device went away");
	if (fd == -EMFILE || fd == -ENFILE)
		end_test(
			test, VERDICT_TROUBLE,
			"cannot open a handle: %s; lower --handles or raise ulimit -n",
			strerror(-fd));
	return fd;
}

int handle_open(struct test *test)
{
	int fd = handle_try_open(test);

	if (fd < 0)
		skip(test, "the driver allows no further handle: %s",
		     ERRNO_TEXT(fd));
	return fd;
}

void handle_close(struct test *test, int fd)
{
	enter(test, CALL_CLOSE);
	leave(test, CALL_CLOSE, close(fd));
}

int handle_poll(struct test *test, int fd, short events, int msec)
{
	struct pollfd request = { .fd = fd, .events = events };

	enter(test, CALL_POLL);
	leave(test, CALL_POLL, poll(&request, 1, msec));
	return request.revents;
}

struct stream *handle_start_stream(struct test *test, int fd)
{
	struct stream *stream = NULL;
	int err;

	enter(test, CALL_STREAM_ON);
	err = stream_start(fd, stream_type(test->dut->node), &stream);
	errno = -err;
	if (leave(test, CALL_STREAM_ON, err))
		end_test(
			test, VERDICT_TROUBLE, "cannot capture: %s%s",
			ERRNO_TEXT(err),
			err == -EBUSY ?
				"; if another program does, leave out --stream" :
				"");
	return stream;
}

void handle_stop_stream(struct test *test, struct stream *stream)
{
	int err;

	enter(test, CALL_STREAM_OFF);
	err = stream_stop(stream);
	errno = -err;
	if (leave(test, CALL_STREAM_OFF, err))
		end_test(test, VERDICT_TROUBLE, "cannot stop capturing: %s",
			 ERRNO_TEXT(err));
}

int handle_subscribe(struct test *test, int fd, uint32_t type, uint32_t id,
		     uint32_t flags)
{
	struct v4l2_event_subscription request = { .type = type,
						   .id = id,
						   .flags = flags };

	return handle_call(test, fd, CALL_SUBSCRIBE, &request);
}

bool handle_take(struct test *test, int fd, struct v4l2_event *event)
{
	struct v4l2_event taken;

	/* Bytes that the kernel does not write must not read as zero. */
	memset(&taken, 0xff, sizeof(taken));
	if (handle_call(test, fd, CALL_DEQUEUE, &taken))
		return false;
	if (event)
		*event = taken;
	return true;
}

bool handle_await(struct test *test, int fd, int naps, struct v4l2_event *event)
{
	while (!handle_take(test, fd, event)) {
		if (naps-- == 0)
			return false;
		nap(test);
	}
	return true;
}

static int64_t widen(uint32_t type, int32_t value)
{
	return type == V4L2_CTRL_TYPE_BITMASK ? (int64_t)(uint32_t)value :
						(int64_t)value;
}

static int access_control(struct test *test, int fd, enum driver_call call,
			  const struct v4l2ev_control *control, int64_t *value)
{
	bool wide = control->type == V4L2_CTRL_TYPE_INTEGER64;
	struct v4l2_ext_control item = { .id = control->id };
	struct v4l2_ext_controls request = { .count = 1, .controls = &item };
	int err;

	if (call == CALL_SET && wide)
		item.value64 = *value;
	else if (call == CALL_SET)
		item.value = (int32_t)*value;
	err = handle_call(test, fd, call, &request);
	if (!err)
		*value = wide ? item.value64 : widen(control->type, item.value);
	return err;
}

int handle_get(struct test *test, int fd, const struct v4l2ev_control *control,
	       int64_t *value)
{
	return access_control(test, fd, CALL_GET, control, value);
}

int handle_set(struct test *test, int fd, const struct v4l2ev_control *control,
	       int64_t *value)
{
	return access_control(test, fd, CALL_SET, control, value);
}

uint64_t stamp_now(const struct test *test)
{
	return clock_now() - (uint64_t)test->dut->clock_offset;
}

uint64_t event_time(const struct v4l2_event *event)
{
	return timespec_to_ns(&event->timestamp);
}

int64_t event_value(const struct v4l2_event *event)
{
	const struct v4l2_event_ctrl *payload = &event->u.ctrl;

	return payload->type == V4L2_CTRL_TYPE_INTEGER64 ?
		       payload->value64 :
		       widen(payload->type, payload->value);
}
