// SPDX-License-Identifier: MIT
/* Building a node from what a device says about itself. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "device/control.h"
#include "device/media.h"
#include "device/sysfs.h"
#include "model/node.h"

/* Ends the list for a driver that accepts every index. */
#define MAX_INPUTS 256

/* The same for a driver that fails whatever control is asked for. */
#define MAX_FAILURES 256

/* A class's standard and drivers' controls lie within this many ids. */
#define NEAR_IDS 0x2000

/* The kernel's strings are meant to be terminated, but a driver fills them. */
#define TERMINATED(text) ((text)[sizeof(text) - 1] = '\0', (const char *)(text))

/* A driver may refuse any question; only these end the description. */
static int only_fatal(int err)
{
	return err == -ENODEV || err == -ENOMEM ? err : 0;
}

static int new_subdev_node(const struct v4l2ev_device *device,
			   struct v4l2ev_node_info info,
			   struct v4l2ev_node **node)
{
	char driver[NAME_MAX + 1], card[NAME_MAX + 1], bus[NAME_MAX + 1];

	/* A sub-device has no VIDIOC_QUERYCAP. */
	if (!sysfs_link_name(device->number, "device/driver", driver,
			     sizeof(driver)))
		info.driver = driver;
	if (!sysfs_read(device->number, "name", card, sizeof(card)))
		info.card = card;
	if (!sysfs_link_name(device->number, "device", bus, sizeof(bus)))
		info.bus = bus;

	return node_new(&info, node);
}

static int new_video_node(const struct v4l2ev_device *device,
			  struct v4l2ev_node_info info,
			  struct v4l2ev_node **node)
{
	struct v4l2_capability capability = { 0 };
	const int err = device_ioctl(device, VIDIOC_QUERYCAP, &capability);
	int input = 0;

	if (only_fatal(err))
		return err;

	info.driver = TERMINATED(capability.driver);
	info.card = TERMINATED(capability.card);
	info.bus = TERMINATED(capability.bus_info);
	info.capabilities = device_capabilities(&capability);
	if (device_ioctl(device, VIDIOC_G_INPUT, &input) == 0)
		info.input = input;

	return node_new(&info, node);
}

static int new_node(const struct v4l2ev_device *device,
		    struct v4l2ev_node **node)
{
	struct v4l2ev_node_info info = { .name = device->name,
					 .subdev = device->subdev,
					 .input = -1 };
	struct media_node graph = { 0 };

	if (!media_find_node(device->number, &graph))
		info.entity = graph.entity;

	if (!device->subdev)
		return new_video_node(device, info, node);

	info.port_count = graph.pad_count;
	return new_subdev_node(device, info, node);
}

static int add_inputs(const struct v4l2ev_device *device,
		      struct v4l2ev_node *node)
{
	int err = 0;

	for (uint32_t index = 0; index < MAX_INPUTS && !err; index++) {
		struct v4l2_input input = { .index = index };

		err = device_ioctl(device, VIDIOC_ENUMINPUT, &input);
		if (!err)
			err = node_add_input(node, TERMINATED(input.name));
	}
	return only_fatal(err);
}

static int add_menu(const struct v4l2ev_device *device,
		    const struct v4l2_query_ext_ctrl *query,
		    struct v4l2ev_node *node)
{
	struct menu_entry *entries;
	size_t count;
	int err = menu_read(device, query, &entries, &count);

	if (err)
		return err;

	err = menu_store(node, v4l2ev_node_find_control(node, query->id),
			 entries, count);
	free(entries);
	return err;
}

static int add_control(const struct v4l2ev_device *device,
		       struct v4l2_query_ext_ctrl *query,
		       struct v4l2ev_node *node)
{
	struct v4l2ev_value *value = NULL;
	struct v4l2ev_control control;
	int err = 0;

	if (!control_read_has_effect(query->id))
		err = only_fatal(control_read_value(device, query, &value));
	if (err)
		return err;

	control_from_query(query, &control);
	if (value)
		control.value = *value;
	err = node_add_control(node, &control);
	free(value);

	if (!err && control_is_menu(query->type))
		err = add_menu(device, query, node);
	return err;
}

static int query_next(const struct v4l2ev_device *device, uint32_t id,
		      struct v4l2_query_ext_ctrl *query)
{
	return control_query(device,
			     id | V4L2_CTRL_FLAG_NEXT_CTRL |
				     V4L2_CTRL_FLAG_NEXT_COMPOUND,
			     query);
}

/* Whether a query met a control that cannot answer, rather than none. */
static bool is_failure(int err)
{
	return err && err != -EINVAL && err != -ENOTTY && !only_fatal(err);
}

/* The control after @id failed, and the driver did not say which that is. */
static uint32_t find_failing(const struct v4l2ev_device *device, uint32_t id)
{
	uint32_t low = id, high = V4L2_CTRL_ID_MASK;
	struct v4l2_query_ext_ctrl query;

	/* Asking for a control that is not there costs the device nothing. */
	for (uint32_t near = id + 1; near <= id + NEAR_IDS && near < high;
	     near++)
		if (control_query(device, near, &query) != -EINVAL)
			return near;

	/* A vendor's id can be anywhere: look for where the failing stops. */
	while (high - low > 1) {
		const uint32_t middle = low + (high - low) / 2;

		if (is_failure(query_next(device, middle, &query)))
			low = middle;
		else
			high = middle;
	}
	return high;
}

/* A control that cannot be queried is listed by its id alone. */
static int add_controls(const struct v4l2ev_device *device,
			struct v4l2ev_node *node)
{
	unsigned int failures = 0;
	uint32_t id = 0;
	int err = 0;

	while (!err && failures < MAX_FAILURES) {
		struct v4l2_query_ext_ctrl query;
		const int answer = query_next(device, id, &query);
		uint32_t found = query.id & V4L2_CTRL_ID_MASK;

		if (is_failure(answer) && found <= id)
			found = find_failing(device, id);
		if (only_fatal(answer) || found <= id)
			return only_fatal(answer);
		id = found;

		failures += answer != 0;
		if (answer)
			err = node_add_control(
				node, &(struct v4l2ev_control){ .id = id });
		else if (query.type != V4L2_CTRL_TYPE_CTRL_CLASS)
			err = add_control(device, &query, node);
	}
	return err;
}

int v4l2ev_device_describe(struct v4l2ev_device *device,
			   struct v4l2ev_node **node)
{
	struct v4l2ev_node *described = NULL;
	int err = new_node(device, &described);

	if (!err && !device->subdev)
		err = add_inputs(device, described);
	if (!err)
		err = add_controls(device, described);
	device_drop_cache(device);

	if (err) {
		v4l2ev_node_free(described);
		return err;
	}

	*node = described;
	return 0;
}
