// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* File operations common to video nodes and sub-devices. */
#include <linux/uaccess.h>

#include "evtest.h"

/* By number alone, since a 32-bit caller's structures have other sizes. */
static bool writes_controls(unsigned int cmd)
{
	return _IOC_NR(cmd) == _IOC_NR(VIDIOC_S_CTRL) ||
	       _IOC_NR(cmd) == _IOC_NR(VIDIOC_S_EXT_CTRLS);
}

static bool writes_several(unsigned int cmd, unsigned long arg)
{
	const struct v4l2_ext_controls __user *request = (void __user *)arg;
	u32 count;

	return _IOC_NR(cmd) == _IOC_NR(VIDIOC_S_EXT_CTRLS) &&
	       !get_user(count, &request->count) && count > 1;
}

/* The control framework does not tell a driver which handle writes. */
static long evtest_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct evtest_node *node = evtest_node_of_file(file);
	long ret;

	if (!writes_controls(cmd))
		return evtest_fault_ioctl(node, file, cmd, arg);

	if (mutex_lock_interruptible(&node->write_lock))
		return -ERESTARTSYS;
	node->writer = file->private_data;
	node->batch = writes_several(cmd, arg);
	ret = evtest_fault_ioctl(node, file, cmd, arg);
	node->writer = NULL;
	node->batch = false;
	mutex_unlock(&node->write_lock);
	return ret;
}

static __poll_t evtest_poll(struct file *file, poll_table *wait)
{
	struct evtest_node *node = evtest_node_of_file(file);

	return evtest_fault_poll(node, file, wait);
}

static unsigned int count_handles(struct video_device *vdev)
{
	unsigned int count = 0;
	struct v4l2_fh *fh;

	spin_lock_irq(&vdev->fh_lock);
	list_for_each_entry(fh, &vdev->fh_list, list)
		count++;
	spin_unlock_irq(&vdev->fh_lock);
	return count;
}

static int evtest_open(struct file *file)
{
	struct evtest_node *node = evtest_node_of_file(file);
	int ret = -EBUSY;

	mutex_lock(&node->open_lock);
	node->opens++;
	if (!node->max_handles || count_handles(node->vdev) < node->max_handles)
		ret = node->inner_fops->open(file);
	mutex_unlock(&node->open_lock);
	return ret;
}

static int evtest_release(struct file *file)
{
	struct evtest_node *node = evtest_node_of_file(file);

	evtest_fault_release(node, file->private_data);
	evtest_forget_writer(node, file->private_data);
	return node->inner_fops->release(file);
}

void evtest_wrap_fops(struct evtest_node *node)
{
	node->inner_fops = node->vdev->fops;
	node->fops = *node->inner_fops;
	node->fops.unlocked_ioctl = evtest_ioctl;
	node->fops.open = evtest_open;
	node->fops.poll = evtest_poll;
	node->fops.release = evtest_release;
	/* The node can be opened already. */
	smp_store_release(&node->vdev->fops, &node->fops);
}
