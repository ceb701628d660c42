// SPDX-License-Identifier: MIT
/*
 * library-check BRIDGE SENSOR MUTE-VIDEO MEDIA VIVID CODEC
 *
 * The library's promises about devices, held against the test driver's nodes.
 * Ends by replugging them.
 */
#include <errno.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <v4l2ev.h>

#include "driver.h"

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define INTEGER(number)                                      \
	{                                                    \
		V4L2EV_VALUE_INTEGER, .as.integer = (number) \
	}
#define TEXT(string)                                   \
	{                                              \
		V4L2EV_VALUE_TEXT, .as.text = (string) \
	}
#define ARRAY(...)                                                     \
	{                                                              \
		V4L2EV_VALUE_ARRAY, .as.array = {                      \
			(const int64_t[]){ __VA_ARGS__ },              \
			ARRAY_SIZE(((const int64_t[]){ __VA_ARGS__ })) \
		}                                                      \
	}

static const char *bridge, *sensor, *mute, *media, *vivid, *codec;

static struct v4l2ev_device *open_device(const char *path)
{
	struct v4l2ev_device *device;

	REQUIRE(v4l2ev_device_open(path, 0, &device) == 0);
	return device;
}

static void subscribe(struct v4l2ev_device *device, uint32_t type, uint32_t id,
		      uint32_t flags)
{
	CHECK_INT(v4l2ev_device_subscribe(device, type, id, flags), 0);
}

static void set_hue(struct v4l2ev_device *device, int hue)
{
	const struct v4l2ev_value value = INTEGER(hue);

	CHECK_INT(v4l2ev_device_set_control(device, V4L2_CID_HUE, &value), 0);
}

static struct v4l2ev_event take(struct v4l2ev_device *device)
{
	struct v4l2ev_event event = { 0 };

	CHECK_INT(v4l2ev_device_read(device, &event), 0);
	return event;
}

static bool is_empty(struct v4l2ev_device *device)
{
	struct pollfd fd = { v4l2ev_device_get_fd(device), POLLPRI };
	struct v4l2ev_event event;

	return poll(&fd, 1, 0) == 0 &&
	       v4l2ev_device_read(device, &event) == -EAGAIN;
}

static int value_of(struct v4l2ev_event event)
{
	struct v4l2_event_ctrl payload;

	memcpy(&payload, event.data, sizeof(payload));
	return payload.value;
}

static void test_refusals(void)
{
	struct v4l2ev_device *device = NULL;

	CHECK_INT(v4l2ev_device_open("/dev/null", 0, &device), -ENOTTY);
	CHECK_INT(v4l2ev_device_open(media, 0, &device), -ENOTTY);
	CHECK_INT(v4l2ev_device_open("/dev/video9999", 0, &device), -ENOENT);
	CHECK_INT(v4l2ev_device_open(bridge, 0x80, &device), -EINVAL);
	CHECK(!device);

	device = open_device(mute);
	CHECK_INT(v4l2ev_device_subscribe(device, V4L2_EVENT_EOS, 0, 0),
		  -ENOTTY);
	v4l2ev_device_close(device);
	device = open_device(bridge);
	CHECK_INT(v4l2ev_device_subscribe(device, V4L2_EVENT_CTRL,
					  V4L2_CID_ZOOM_ABSOLUTE, 0),
		  -EINVAL);
	CHECK_INT(v4l2ev_device_subscribe(device, V4L2_EVENT_ALL, 0, 0),
		  -EINVAL);
	CHECK(fcntl(v4l2ev_device_get_fd(device), F_GETFD) & FD_CLOEXEC);
	v4l2ev_device_close(device);
}

static void check_subscription_flags(const char *path)
{
	struct v4l2ev_device *plain = open_device(path),
			     *echoed = open_device(path);
	struct v4l2ev_event event;

	set_hue(plain, 3);
	subscribe(plain, V4L2_EVENT_CTRL, V4L2_CID_HUE, 0);
	subscribe(echoed, V4L2_EVENT_CTRL, V4L2_CID_HUE,
		  V4L2_EVENT_SUB_FL_SEND_INITIAL |
			  V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
	event = take(echoed);
	CHECK(event.flags == V4L2EV_EVENT_INITIAL && value_of(event) == 3);

	set_hue(plain, -5);
	CHECK(is_empty(plain));
	event = take(echoed);
	CHECK(event.flags == 0 && value_of(event) == -5);
	set_hue(echoed, 6);
	CHECK_INT(value_of(take(echoed)), 6);
	CHECK_INT(value_of(take(plain)), 6);

	/* A repeat raises nothing, and a replacing change is no initial. */
	subscribe(plain, V4L2_EVENT_CTRL, V4L2_CID_HUE,
		  V4L2_EVENT_SUB_FL_SEND_INITIAL);
	CHECK(is_empty(plain));
	CHECK_INT(v4l2ev_device_unsubscribe_all(plain), 0);
	subscribe(plain, V4L2_EVENT_CTRL, V4L2_CID_HUE,
		  V4L2_EVENT_SUB_FL_SEND_INITIAL);
	set_hue(echoed, 7);
	event = take(plain);
	CHECK(event.flags == 0 && event.lost == 1 && value_of(event) == 7);
	v4l2ev_device_close(plain);
	v4l2ev_device_close(echoed);
}

static void test_subscription_flags(void)
{
	check_subscription_flags(bridge);
	check_subscription_flags(sensor);
}

static void test_unsubscribing(void)
{
	struct v4l2ev_device *device = open_device(bridge);
	struct v4l2ev_event event;

	for (uint32_t id = 0; id < 3; id++) {
		subscribe(device, V4L2_EVENT_EOS, id, 0);
		driver_command("raise eos %u", id);
	}
	CHECK_INT(v4l2ev_device_unsubscribe(device, V4L2_EVENT_EOS, 0), 0);
	driver_command("raise eos 0");
	event = take(device);
	CHECK(event.id == 1 && event.lost == 1 && event.pending == 1);

	CHECK_INT(v4l2ev_device_unsubscribe_all(device), 0);
	driver_command("raise eos 1");
	CHECK(is_empty(device));
	v4l2ev_device_close(device);
}

static void test_loss_across_the_wrap(void)
{
	struct v4l2ev_device *device = open_device(bridge);
	struct v4l2ev_event event;

	subscribe(device, V4L2_EVENT_EOS, 0, 0);
	driver_command("raise eos 0 - 4");
	CHECK_INT(take(device).lost, 3);

	driver_command("sequence %u", UINT32_MAX - 2);
	driver_command("raise eos");
	CHECK_INT(take(device).sequence, UINT32_MAX - 2);
	driver_command("raise eos 0 - 7");
	event = take(device);
	CHECK_INT(event.sequence, 4);
	CHECK_INT(event.lost, 6);
	v4l2ev_device_close(device);
}

static void do_nothing(int number)
{
	(void)number;
}

static void test_a_blocking_read(void)
{
	const struct sigaction action = { .sa_handler = do_nothing };
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } },
			       never = { 0 };
	struct v4l2ev_device *device = open_device(bridge);
	struct v4l2ev_event event;

	subscribe(device, V4L2_EVENT_VSYNC, 0, 0);
	CHECK_INT(v4l2ev_device_set_blocking(device, true), 0);
	sigaction(SIGALRM, &action, NULL);
	setitimer(ITIMER_REAL, &often, NULL);
	CHECK_INT(v4l2ev_device_read(device, &event), -EINTR);
	setitimer(ITIMER_REAL, &never, NULL);

	driver_command("tick vsync 20000");
	CHECK_INT(take(device).type, V4L2_EVENT_VSYNC);
	driver_command("tick vsync 0");
	CHECK_INT(v4l2ev_device_unsubscribe_all(device), 0);
	CHECK_INT(v4l2ev_device_set_blocking(device, false), 0);
	CHECK(is_empty(device));
	v4l2ev_device_close(device);
}

/* libv4l2 takes 16, and complains on standard error of any more. */
static void test_many_handles(void)
{
	struct v4l2ev_device *devices[40];

	for (int round = 0; round < 2; round++) {
		for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
			devices[i] = open_device(vivid);
			subscribe(devices[i], V4L2_EVENT_CTRL, V4L2_CID_HUE,
				  V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
		}
		set_hue(devices[0], 11 + round);
		for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
			CHECK_INT(value_of(take(devices[i])), 11 + round);
			v4l2ev_device_close(devices[i]);
		}
	}
}

struct setting {
	const char *control;
	struct v4l2ev_value value;
};

static const struct setting fitting[] = {
	{ "stepped", INTEGER(-35) },
	{ "switch", INTEGER(1) },
	{ "menu", INTEGER(5) },
	{ "integer_menu", INTEGER(3) },
	{ "wide", INTEGER(-(INT64_C(1) << 61) - 1) },
	{ "bitmask", INTEGER(0x80000011) },
	{ "string", TEXT("two words") },
	{ "u8_array", ARRAY(0, 1, 128, 255) },
	{ "u16_matrix", ARRAY(1, 2, 3, 4, 5, 65535) },
	{ "u32_array", ARRAY(7, UINT32_MAX) },
	{ "s32_array", ARRAY(-100, 100) },
	{ "area", { V4L2EV_VALUE_AREA, .as.area = { 1920, 1080 } } },
	{ "compound",
	  { V4L2EV_VALUE_BYTES,
	    .as.bytes = { (const uint8_t *)"\1\2\3\4", 4 } } },
};

static const struct setting unfitting[] = {
	{ "stepped", INTEGER(INT64_C(1) << 32) },
	{ "stepped", TEXT("5") },
	{ "menu", INTEGER(2) },
	{ "bitmask", INTEGER(-1) },
	{ "string", INTEGER(0) },
	{ "u8_array", ARRAY(1, 2, 3) },
	{ "u8_array", ARRAY(1, 2, 3, 4, 5) },
	{ "u8_array", ARRAY(1, 2, 3, 256) },
	{ "area", ARRAY(1, 2) },
	{ "compound",
	  { V4L2EV_VALUE_BYTES, .as.bytes = { (const uint8_t *)"\1", 1 } } },
};

static uint32_t id_of(const struct v4l2ev_node *node, const char *name)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control_by_name(node, name);

	REQUIRE(control);
	return control->id;
}

static void write_settings(struct v4l2ev_device *device,
			   const struct v4l2ev_node *node,
			   const struct setting *settings, size_t count,
			   int result)
{
	for (size_t i = 0; i < count; i++)
		if (!CHECK_INT(v4l2ev_device_set_control(
				       device, id_of(node, settings[i].control),
				       &settings[i].value),
			       result))
			printf("#   for %s\n", settings[i].control);
}

static void check_controls(const char *path)
{
	struct v4l2ev_device *device = open_device(path);
	struct v4l2ev_value *value = NULL;
	struct v4l2ev_node *node;

	REQUIRE(v4l2ev_device_describe(device, &node) == 0);
	write_settings(device, node, fitting, ARRAY_SIZE(fitting), 0);
	write_settings(device, node, unfitting, ARRAY_SIZE(unfitting), -EINVAL);
	for (size_t i = 0; i < ARRAY_SIZE(fitting); i++) {
		REQUIRE(v4l2ev_device_get_control(
				device, id_of(node, fitting[i].control),
				&value) == 0);
		if (!CHECK(v4l2ev_value_equal(value, &fitting[i].value)))
			printf("#   for %s\n", fitting[i].control);
		free(value);
	}

	CHECK_INT(v4l2ev_device_get_control(device, id_of(node, "write_only"),
					    &value),
		  -EACCES);
	CHECK_INT(v4l2ev_device_set_control(device, id_of(node, "read_only"),
					    &fitting[1].value),
		  -EACCES);
	subscribe(device, V4L2_EVENT_CTRL, id_of(node, "button"),
		  V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
	CHECK_INT(
		v4l2ev_device_set_control(device, id_of(node, "button"), NULL),
		0);
	CHECK_INT(take(device).id, id_of(node, "button"));
	v4l2ev_node_free(node);
	v4l2ev_device_close(device);
}

static void test_every_type_of_control(void)
{
	check_controls(bridge);
	check_controls(sensor);
}

static struct v4l2ev_location *locate(const char *spelling)
{
	struct v4l2ev_location *list = NULL;

	REQUIRE(v4l2ev_locate(spelling, &list) == 0 && list);
	return list;
}

static void test_locating(void)
{
	struct v4l2ev_location *all = locate(NULL), *graph = locate(media),
			       *one = locate(sensor);
	const struct v4l2ev_location *node, *other;
	int found = 0;

	CHECK(!one->next && !one->expanded && !one->entity);
	for (node = graph; node; node = node->next) {
		CHECK(node->expanded);
		if (strcmp(node->identity, one->identity) == 0) {
			CHECK_STR(node->path, sensor);
			CHECK(node->entity && strstr(node->entity, "sensor"));
			found++;
		}
	}
	CHECK_INT(found, 1);
	for (node = all; node; node = node->next)
		for (other = node->next; other; other = other->next)
			CHECK(strverscmp(node->name, other->name) < 0 &&
			      strcmp(node->identity, other->identity) != 0);
	v4l2ev_location_free(all);
	v4l2ev_location_free(graph);
	v4l2ev_location_free(one);
}

/* Checks the next event's line of text, from after its sequence number. */
static void check_text(struct v4l2ev_device *device, struct v4l2ev_node *node,
		       const char *expected)
{
	const struct v4l2ev_event event = take(device);
	struct v4l2ev_record *record;
	size_t capacity = 0;
	char *line = NULL;

	CHECK_INT(event.lost, 0);
	REQUIRE(v4l2ev_record_new(&record) == 0);
	CHECK_INT(v4l2ev_node_decode(node, &event, NULL, 0, record), 0);
	REQUIRE(v4l2ev_record_to_text(record, &line, &capacity) > 0);
	CHECK_STR(strchr(strchr(line, '#'), ' ') + 1, expected);
	free(line);
	v4l2ev_record_free(record);
}

/* A program that has read an event by itself, on a descriptor that blocks. */
static void test_adopting(void)
{
	struct v4l2_event_subscription eos = { .type = V4L2_EVENT_EOS };
	struct v4l2_decoder_cmd stop = { .cmd = V4L2_DEC_CMD_STOP };
	const int fd = open(codec, O_RDWR), other = open(media, O_RDONLY);
	struct pollfd wait = { fd, POLLPRI };
	struct v4l2ev_device *device = NULL;
	struct v4l2ev_node *node;
	struct v4l2_event own;

	CHECK_INT(v4l2ev_device_adopt(-1, &device), -EBADF);
	CHECK_INT(v4l2ev_device_adopt(other, &device), -ENOTTY);
	CHECK(!device && close(other) == 0);
	REQUIRE(!ioctl(fd, VIDIOC_SUBSCRIBE_EVENT, &eos) &&
		!ioctl(fd, VIDIOC_DECODER_CMD, &stop) &&
		!ioctl(fd, VIDIOC_DQEVENT, &own));

	REQUIRE(v4l2ev_device_adopt(fd, &device) == 0);
	REQUIRE(v4l2ev_device_describe(device, &node) == 0);
	CHECK(v4l2ev_device_subscribe_all(
		      device, node, V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK) > 0);
	CHECK_INT(v4l2ev_device_set_blocking(device, true), -EPERM);
	CHECK_INT(v4l2ev_device_set_blocking(device, false), 0);
	CHECK(is_empty(device));
	set_hue(device, 7);
	check_text(device, node, "ctrl hue 0 -> 7\n");
	REQUIRE(!ioctl(fd, VIDIOC_DECODER_CMD, &stop) &&
		poll(&wait, 1, -1) > 0);
	check_text(device, node, "eos\n");
	set_hue(device, 8);
	set_hue(device, 9);
	CHECK_INT(take(device).lost, 1);
	v4l2ev_node_free(node);
	v4l2ev_device_close(device);

	CHECK_INT(fcntl(fd, F_GETFD), 0);
	CHECK_INT(fcntl(fd, F_GETFL) & O_NONBLOCK, 0);
	CHECK(!ioctl(fd, VIDIOC_DECODER_CMD, &stop) &&
	      !ioctl(fd, VIDIOC_DQEVENT, &own));
	close(fd);
}

static void set_pose(const char *driver)
{
	FILE *file = fopen("/sys/module/evtest/parameters/pose", "w");

	REQUIRE(file && fputs(driver, file) >= 0 && fclose(file) == 0);
}

static void test_subscribing_to_all(void)
{
	struct v4l2ev_device *device = open_device(mute);
	struct v4l2ev_node *node;
	int count;

	REQUIRE(v4l2ev_device_describe(device, &node) == 0);
	CHECK_INT(v4l2ev_device_subscribe_all(device, node, 0), 0);
	v4l2ev_node_free(node);
	v4l2ev_device_close(device);

	set_pose("g_uvc");
	device = open_device(bridge);
	REQUIRE(v4l2ev_device_describe(device, &node) == 0);
	set_pose("\n");
	count = v4l2ev_device_subscribe_all(device, node, 0);
	CHECK(v4l2ev_node_get_subscription(node, (size_t)count - 1));
	CHECK(!v4l2ev_node_get_subscription(node, (size_t)count));

	/* uvc_setup, and then an event of omap3isp. */
	driver_command("raise private+4");
	driver_command("raise private+0x101");
	CHECK(is_empty(device));
	driver_command("raise private+2");
	check_text(device, node, "private+2 uvc_streamon\n");
	driver_command("raise source_change 1");
	CHECK_INT(take(device).id, 1);
	v4l2ev_node_free(node);
	v4l2ev_device_close(device);
}

static void bind_driver(const char *action)
{
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/bus/platform/drivers/evtest/%s",
		 action);
	file = fopen(path, "w");
	REQUIRE(file && fputs("evtest.0", file) >= 0 && fclose(file) == 0);
}

/* The open handle keeps the old number taken. */
static void test_a_replug(void)
{
	struct v4l2ev_device *device = open_device(bridge);
	struct v4l2ev_location *before = locate(bridge), *all = NULL;
	struct v4l2ev_event event;
	int found = 0;

	subscribe(device, V4L2_EVENT_EOS, 0, 0);
	bind_driver("unbind");
	CHECK_INT(v4l2ev_device_read(device, &event), -ENODEV);
	CHECK_INT(v4l2ev_locate(before->name, &all), -ENOENT);

	bind_driver("bind");
	all = locate(NULL);
	for (const struct v4l2ev_location *node = all; node;
	     node = node->next) {
		if (strcmp(node->identity, before->identity) == 0) {
			CHECK(strcmp(node->name, before->name) != 0);
			found++;
		}
	}
	CHECK_INT(found, 1);
	v4l2ev_location_free(all);
	v4l2ev_location_free(before);
	v4l2ev_device_close(device);
}

int main(int argc, char **argv)
{
	if (argc != 7) {
		fputs("usage: library-check BRIDGE SENSOR MUTE-VIDEO MEDIA VIVID CODEC\n",
		      stderr);
		return EXIT_FAILURE;
	}
	bridge = argv[1];
	sensor = argv[2];
	mute = argv[3];
	media = argv[4];
	vivid = argv[5];
	codec = argv[6];
	RUN(test_refusals);
	RUN(test_subscription_flags);
	RUN(test_unsubscribing);
	RUN(test_loss_across_the_wrap);
	RUN(test_a_blocking_read);
	RUN(test_many_handles);
	RUN(test_every_type_of_control);
	RUN(test_adopting);
	RUN(test_subscribing_to_all);
	RUN(test_locating);
	RUN(test_a_replug);
	return unit_finish();
}
