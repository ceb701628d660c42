// SPDX-License-Identifier: MIT
#include "node/batch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/payload.h"

int batch_ioctl(struct v4l2ev_device *device, unsigned long request,
		void *argument)
{
	const int fd = v4l2ev_device_get_fd(device);

	return TEMP_FAILURE_RETRY(ioctl(fd, request, argument)) < 0 ? -errno :
								      0;
}

/* A control that is given a size points to memory of its own. */
static int fill(struct v4l2ev_device *device, const struct batch_item *item,
		struct v4l2_ext_control *control)
{
	struct v4l2_query_ext_ctrl query = { .id = item->id };
	struct payload payload;
	int err = batch_ioctl(device, VIDIOC_QUERY_EXT_CTRL, &query);

	/* With a NEXT flag in the id, the answer is about another control. */
	if (!err && item->id & ~V4L2_CTRL_ID_MASK)
		err = -EINVAL;
	if (!err)
		err = payload_from_value(&query, item->value, &payload);
	if (err)
		return err;

	if (!payload_pack(&query, &payload, control) || !payload.size)
		free(payload.data);
	return 0;
}

int batch_write_which(struct v4l2ev_device *device, uint32_t which,
		      const struct batch_item *items, size_t count)
{
	struct v4l2_ext_control *list = calloc(count + 1, sizeof(*list));
	struct v4l2_ext_controls controls = { .which = which,
					      .count = (uint32_t)count,
					      .controls = list };
	int err = 0;

	if (!list)
		return -ENOMEM;
	for (size_t i = 0; !err && i < count; i++)
		err = fill(device, &items[i], &list[i]);
	if (!err)
		err = batch_ioctl(device, VIDIOC_S_EXT_CTRLS, &controls);

	for (size_t i = 0; i < count; i++)
		if (list[i].size)
			free(list[i].ptr);
	free(list);
	return err;
}

int batch_write(struct v4l2ev_device *device, const struct batch_item *items,
		size_t count)
{
	return batch_write_which(device, V4L2_CTRL_WHICH_CUR_VAL, items, count);
}
