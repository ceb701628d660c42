// SPDX-License-Identifier: MIT
#include "stress/handle.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stddef.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/util.h"

/* What an event is filled with before it is dequeued. */
#define UNWRITTEN 0xff

#define offsetofend(type, member) \
	(offsetof(type, member) + sizeof(((type *)NULL)->member))

#define IOCTL(name) [CALL_##name] = { "VIDIOC_" #name, VIDIOC_##name }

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
	[CALL_START_CAPTURE] = { "starting the stream" },
	[CALL_STOP_CAPTURE] = { "stopping the stream" },
	[CALL_QUERY_SIGNAL] = { "VIDIOC_QUERY_DV_TIMINGS",
				VIDIOC_QUERY_DV_TIMINGS },
	IOCTL(QUERYCAP),
	IOCTL(ENUMINPUT),
	IOCTL(G_DV_TIMINGS),
	IOCTL(G_STD),
	IOCTL(ENUM_FMT),
	IOCTL(G_FMT),
	IOCTL(S_FMT),
	IOCTL(REQBUFS),
	IOCTL(QUERYBUF),
	IOCTL(QBUF),
	IOCTL(DQBUF),
	IOCTL(STREAMON),
	IOCTL(STREAMOFF),
	IOCTL(DECODER_CMD),
	IOCTL(ENCODER_CMD),
	IOCTL(TRY_DECODER_CMD),
	IOCTL(TRY_ENCODER_CMD),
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
static int leave_anyway(struct test *test, enum driver_call call, int result)
{
	if (result < 0)
		result = -errno;
	test->outcome->inside[call]--;
	test->outcome->heartbeat++;
	return result;
}

/* The same, but an unplug ends the test. */
static int leave(struct test *test, enum driver_call call, int result)
{
	result = leave_anyway(test, call, result);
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

bool handle_is_gone(struct test *test, int fd)
{
	struct v4l2_event event;

	enter(test, CALL_DEQUEUE);
	return leave_anyway(test, CALL_DEQUEUE,
			    ioctl(fd, VIDIOC_DQEVENT, &event)) == -ENODEV;
}

int handle_open_other(struct test *test, const char *path)
{
	enter(test, CALL_OPEN);
	return leave_anyway(test, CALL_OPEN,
			    open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC));
}

int handle_try_open(struct test *test)
{
	int fd = handle_open_other(test, test->dut->location->path);

	if (fd == -ENODEV || fd == -ENOENT || fd == -ENXIO)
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

struct v4l2ev_device *handle_open_device(struct test *test)
{
	struct v4l2ev_device *device = NULL;
	int err;

	enter(test, CALL_OPEN);
	err = v4l2ev_device_open(test->dut->location->path, V4L2EV_OPEN_DIRECT,
				 &device);
	errno = -err;
	if (leave(test, CALL_OPEN, err))
		skip(test, "the driver allows no further handle: %s",
		     ERRNO_TEXT(err));
	return device;
}

struct v4l2ev_signal handle_get_signal(struct test *test,
				       struct v4l2ev_device *device,
				       uint32_t port)
{
	struct v4l2ev_signal signal = { 0 };
	int err;

	enter(test, CALL_QUERY_SIGNAL);
	err = v4l2ev_device_get_signal(device, port, &signal);
	errno = -err;
	leave(test, CALL_QUERY_SIGNAL, err);
	return signal;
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

	enter(test, CALL_START_CAPTURE);
	err = stream_start(fd, stream_type(test->dut->node), &stream);
	errno = -err;
	if (leave(test, CALL_START_CAPTURE, err))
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

	enter(test, CALL_STOP_CAPTURE);
	err = stream_stop(stream);
	errno = -err;
	if (leave(test, CALL_STOP_CAPTURE, err))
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
	struct event_type *type;

	/* Bytes that the kernel does not write must not read as zero. */
	memset(&taken, UNWRITTEN, sizeof(taken));
	if (handle_call(test, fd, CALL_DEQUEUE, &taken))
		return false;
	type = dut_find_type(test->dut, taken.type);
	if (type)
		type->seen++;
	if (event)
		memcpy(event, &taken, sizeof(taken));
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

/* How many bytes of the union an event's type defines. */
static size_t payload_size(const struct v4l2_event *event)
{
	switch (event->type) {
	case V4L2_EVENT_VSYNC:
		return sizeof(event->u.vsync);
	case V4L2_EVENT_EOS:
		return 0;
	case V4L2_EVENT_CTRL:
		return offsetofend(struct v4l2_event_ctrl, default_value);
	case V4L2_EVENT_FRAME_SYNC:
		return sizeof(event->u.frame_sync);
	case V4L2_EVENT_SOURCE_CHANGE:
		return sizeof(event->u.src_change);
	case V4L2_EVENT_MOTION_DET:
		return sizeof(event->u.motion_det);
	default:
		return sizeof(event->u);
	}
}

static bool is_garbage(const struct v4l2_event *event, size_t offset)
{
	const size_t payload = offsetof(struct v4l2_event, u);
	const struct v4l2_event_ctrl *ctrl = &event->u.ctrl;
	const uint8_t byte = ((const uint8_t *)event)[offset];

	/* The kernel's 32-bit compatibility code does not write the padding. */
	if (offset < payload ||
	    offset >= offsetofend(struct v4l2_event, reserved))
		return offset >= sizeof(event->type) && byte &&
		       byte != UNWRITTEN;

	/* A 32-bit value may have been stored sign-extended. */
	if (event->type == V4L2_EVENT_CTRL &&
	    offset >= offsetofend(struct v4l2_event, u.ctrl.value) &&
	    offset < offsetofend(struct v4l2_event, u.ctrl.value64))
		return byte && ctrl->type != V4L2_CTRL_TYPE_INTEGER64 &&
		       ctrl->value64 != ctrl->value;

	return byte && offset >= payload + payload_size(event) &&
	       offset < offsetofend(struct v4l2_event, u);
}

bool event_find_garbage(const struct v4l2_event *event, char text[TEXT_SIZE])
{
	const size_t payload = offsetof(struct v4l2_event, u);
	char name[V4L2EV_NAME_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(event->reserved); i++)
		if (event->reserved[i])
			return format_text(text, "reserved[%zu] is %#x", i,
					   event->reserved[i]);

	for (size_t offset = 0; offset < sizeof(*event); offset++) {
		bool in_payload = offset - payload < sizeof(event->u);

		if (is_garbage(event, offset))
			return format_text(
				text, "%s[%zu] of a %s event is %#x",
				in_payload ? "u.data" : "padding at byte",
				in_payload ? offset - payload : offset,
				v4l2ev_type_format(event->type, name),
				((const uint8_t *)event)[offset]);
	}
	return false;
}
