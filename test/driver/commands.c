// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * A node's debugfs file. A write is one command, complete when the write
 * returns; a read lists the node's handles and their subscriptions.
 */
#include <linux/ctype.h>
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "evtest.h"

#define MAX_COMMAND 256
#define MIN_PERIOD_US 100

/* The rest of a command line. An error sticks, to be checked once. */
struct arguments {
	char *rest;
	int err;
};

static const char *const type_names[] = {
	[V4L2_EVENT_VSYNC] = "vsync",
	[V4L2_EVENT_EOS] = "eos",
	[V4L2_EVENT_CTRL] = "ctrl",
	[V4L2_EVENT_FRAME_SYNC] = "frame_sync",
	[V4L2_EVENT_SOURCE_CHANGE] = "source_change",
	[V4L2_EVENT_MOTION_DET] = "motion_det",
};

static const char *take_word(struct arguments *args)
{
	return strsep(&args->rest, " ") ?: "";
}

static s64 to_number(struct arguments *args, const char *word)
{
	s64 number = 0;

	if (kstrtos64(word, 0, &number))
		args->err = -EINVAL;
	return number;
}

static s64 take_number(struct arguments *args)
{
	return to_number(args, take_word(args));
}

static s64 take_optional(struct arguments *args, s64 otherwise)
{
	return args->rest ? take_number(args) : otherwise;
}

static u32 take_type(struct arguments *args)
{
	const char *word = take_word(args);
	u32 type;

	for (type = V4L2_EVENT_VSYNC; type < ARRAY_SIZE(type_names); type++)
		if (!strcmp(word, type_names[type]))
			return type;
	if (str_has_prefix(word, "private+"))
		return V4L2_EVENT_PRIVATE_START +
		       to_number(args, word + strlen("private+"));
	return to_number(args, word);
}

static void take_payload(struct arguments *args, struct v4l2_event *event)
{
	const char *hex = take_word(args);
	size_t digits = strcmp(hex, "-") ? strlen(hex) : 0;

	if (digits % 2 || digits / 2 > sizeof(event->u.data) ||
	    hex2bin(event->u.data, hex, digits / 2))
		args->err = -EINVAL;
}

/* "u8_array" names "U8 Array". */
static bool is_named(const struct v4l2_ctrl *ctrl, const char *word)
{
	const char *name = ctrl->name;

	while (*name && *word == (*name == ' ' ? '_' : tolower(*name))) {
		name++;
		word++;
	}
	return !*name && !*word;
}

static struct v4l2_ctrl *take_control(struct evtest_node *node,
				      struct arguments *args)
{
	const char *word = take_word(args);
	struct v4l2_ctrl *ctrl;
	u32 id;

	if (kstrtou32(word, 0, &id))
		id = 0;
	list_for_each_entry(ctrl, &node->controls.ctrls, node)
		if (ctrl->id == id || is_named(ctrl, word))
			return ctrl;
	return NULL;
}

/* TYPE [ID [HEX]] */
static struct v4l2_event take_event(struct arguments *args)
{
	struct v4l2_event event = { .type = take_type(args) };

	event.id = take_optional(args, 0);
	take_payload(args, &event);
	return event;
}

/* add */
static int add_node(struct evtest_node *node, struct arguments *args)
{
	return node->vdev ? -EEXIST : evtest_register_node(node);
}

/* tell HANDLE TYPE [ID [HEX]] */
static int tell_handle(struct evtest_node *node, struct arguments *args)
{
	unsigned int index = take_number(args);
	struct v4l2_event event = take_event(args);

	return args->err ?: evtest_tell_handle(node, index, &event);
}

/* raise TYPE [ID [HEX [COUNT]]] */
static int raise_events(struct evtest_node *node, struct arguments *args)
{
	struct v4l2_event event = take_event(args);
	s64 count = take_optional(args, 1);

	while (!args->err && count-- > 0) {
		evtest_raise(node, &event);
		if (event.type == V4L2_EVENT_FRAME_SYNC)
			event.u.frame_sync.frame_sequence++;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return args->err;
}

/* tick vsync|frame_sync PERIOD_US [GAP_EVERY] */
static int set_ticker(struct evtest_node *node, struct arguments *args)
{
	u32 type = take_type(args);
	u32 period_us = take_number(args);
	u32 gap_every = take_optional(args, 0);

	if (args->err || (period_us && period_us < MIN_PERIOD_US))
		return -EINVAL;
	if (type == V4L2_EVENT_VSYNC)
		evtest_set_ticker(&node->vsync, period_us, gap_every);
	else if (type == V4L2_EVENT_FRAME_SYNC)
		evtest_set_ticker(&node->frame_sync, period_us, gap_every);
	else
		return -EINVAL;
	return 0;
}

/* sequence NEXT */
static int set_sequence(struct evtest_node *node, struct arguments *args)
{
	u32 next = take_number(args);

	if (!args->err)
		evtest_set_sequence(node, next);
	return args->err;
}

/* signal NAME */
static int set_signal(struct evtest_node *node, struct arguments *args)
{
	const struct evtest_signal *signal =
		evtest_find_signal(take_word(args));

	if (!signal)
		return -EINVAL;
	evtest_set_signal(node, signal);
	return 0;
}

/* receiver */
static int add_receiver(struct evtest_node *node, struct arguments *args)
{
	return evtest_add_receiver(node);
}

/* status BITS */
static int set_status(struct evtest_node *node, struct arguments *args)
{
	u32 status = take_number(args);

	if (args->err)
		return args->err;
	node->analogue_status = status;
	evtest_raise_source_change(node, EVTEST_INPUT_COMPOSITE);
	return 0;
}

/* drift VALUE */
static int set_drift(struct evtest_node *node, struct arguments *args)
{
	u8 value = take_number(args);

	if (!args->err)
		node->drift = value;
	return args->err;
}

/* latch BITS */
static int latch_faults(struct evtest_node *node, struct arguments *args)
{
	node->latched_faults |= take_number(args);
	return args->err;
}

/* handles MAX */
static int limit_handles(struct evtest_node *node, struct arguments *args)
{
	node->max_handles = take_number(args);
	return args->err;
}

/* refuse ERRNO */
static int refuse_writes(struct evtest_node *node, struct arguments *args)
{
	node->write_error = -(u8)take_number(args);
	return args->err;
}

/* warn */
static int warn(struct evtest_node *node, struct arguments *args)
{
	WARN(true, "evtest: deliberate warning\n");
	return 0;
}

/* crash CONTRAST */
static int arm_crash(struct evtest_node *node, struct arguments *args)
{
	node->fatal_contrast = take_number(args);
	return args->err;
}

/* loopback TYPE */
static int act_as_loopback(struct evtest_node *node, struct arguments *args)
{
	node->client_usage = take_type(args);
	return args->err;
}

/* name TEXT */
static int set_name(struct evtest_node *node, struct arguments *args)
{
	if (!args->rest)
		return -EINVAL;
	/* The entity's name points to one of these. */
	strscpy(node->vdev->name, args->rest, sizeof(node->vdev->name));
	strscpy(node->subdev.name, args->rest, sizeof(node->subdev.name));
	return 0;
}

/* set CONTROL VALUE */
static int set_value(struct v4l2_ctrl *ctrl, struct arguments *args)
{
	s64 value = take_number(args);

	if (args->err || ctrl->is_ptr)
		return -EINVAL;
	if (ctrl->type == V4L2_CTRL_TYPE_INTEGER64)
		return __v4l2_ctrl_s_ctrl_int64(ctrl, value);
	return __v4l2_ctrl_s_ctrl(ctrl, value);
}

/* fill CONTROL BYTE */
static int fill_value(struct v4l2_ctrl *ctrl, struct arguments *args)
{
	u8 byte = take_number(args);

	if (args->err || !ctrl->is_ptr || ctrl->is_string)
		return -EINVAL;
	memset(ctrl->p_cur.p, byte, ctrl->elems * ctrl->elem_size);
	evtest_send_ctrl_event(ctrl, V4L2_EVENT_CTRL_CH_VALUE, NULL);
	return 0;
}

/* range CONTROL MIN MAX STEP DEFAULT */
static int set_range(struct v4l2_ctrl *ctrl, struct arguments *args)
{
	s64 min = take_number(args);
	s64 max = take_number(args);
	s64 step = take_number(args);
	s64 def = take_number(args);

	if (args->err)
		return args->err;
	/* A menu has no labels beyond its first maximum. */
	if (ctrl->qmenu && max > ctrl->maximum)
		return -ERANGE;
	return __v4l2_ctrl_modify_range(ctrl, min, max, step, def);
}

/* dimensions CONTROL SIZE... */
static int set_dimensions(struct v4l2_ctrl *ctrl, struct arguments *args)
{
	u32 dims[V4L2_CTRL_MAX_DIMS] = {};
	unsigned int i;

	for (i = 0; i < ctrl->nr_of_dims; i++)
		dims[i] = take_number(args);
	return args->err ?: __v4l2_ctrl_modify_dimensions(ctrl, dims);
}

/* flags CONTROL BITS */
static int set_flags(struct v4l2_ctrl *ctrl, struct arguments *args)
{
	u32 flags = take_number(args);

	if (args->err)
		return args->err;
	ctrl->flags = flags;
	evtest_send_ctrl_event(ctrl, V4L2_EVENT_CTRL_CH_FLAGS, NULL);
	return 0;
}

/* label menu INDEX TEXT */
static int set_label(struct v4l2_ctrl *ctrl, struct arguments *args)
{
	struct evtest_node *node = evtest_node_of_ctrl(ctrl);
	u64 index = take_number(args);

	if (args->err || !args->rest || ctrl->qmenu != node->menu ||
	    index >= EVTEST_MENU_ITEMS)
		return -EINVAL;
	strscpy(node->labels[index], args->rest, sizeof(node->labels[index]));
	evtest_send_ctrl_event(ctrl, V4L2_EVENT_CTRL_CH_RANGE, NULL);
	return 0;
}

static const struct command {
	const char *name;
	int (*on_node)(struct evtest_node *node, struct arguments *args);
	int (*on_control)(struct v4l2_ctrl *ctrl, struct arguments *args);
} commands[] = {
	{ "add", .on_node = add_node },
	{ "raise", .on_node = raise_events },
	{ "tell", .on_node = tell_handle },
	{ "tick", .on_node = set_ticker },
	{ "sequence", .on_node = set_sequence },
	{ "signal", .on_node = set_signal },
	{ "receiver", .on_node = add_receiver },
	{ "status", .on_node = set_status },
	{ "drift", .on_node = set_drift },
	{ "latch", .on_node = latch_faults },
	{ "handles", .on_node = limit_handles },
	{ "refuse", .on_node = refuse_writes },
	{ "warn", .on_node = warn },
	{ "crash", .on_node = arm_crash },
	{ "loopback", .on_node = act_as_loopback },
	{ "name", .on_node = set_name },
	{ "set", .on_control = set_value },
	{ "fill", .on_control = fill_value },
	{ "range", .on_control = set_range },
	{ "dimensions", .on_control = set_dimensions },
	{ "flags", .on_control = set_flags },
	{ "label", .on_control = set_label },
};

static int run_on_control(struct evtest_node *node,
			  const struct command *command, struct arguments *args)
{
	struct v4l2_ctrl *ctrl = take_control(node, args);
	int ret;

	if (!ctrl)
		return -ENOENT;
	v4l2_ctrl_lock(ctrl);
	ret = command->on_control(ctrl, args);
	v4l2_ctrl_unlock(ctrl);
	return ret;
}

static int run_command(struct evtest_node *node, char *line)
{
	struct arguments args = { .rest = strim(line) };
	const char *name = take_word(&args);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(name, commands[i].name))
			continue;
		if (!node->vdev && commands[i].on_node != add_node)
			return -ENODEV;
		if (commands[i].on_node)
			return commands[i].on_node(node, &args);
		return run_on_control(node, &commands[i], &args);
	}
	return -EINVAL;
}

static ssize_t write_command(struct file *file, const char __user *buffer,
			     size_t size, loff_t *position)
{
	struct evtest_node *node = file_inode(file)->i_private;
	char *line;
	int ret;

	if (size > MAX_COMMAND)
		return -E2BIG;
	line = memdup_user_nul(buffer, size);
	if (IS_ERR(line))
		return PTR_ERR(line);
	mutex_lock(&node->command_lock);
	ret = run_command(node, line);
	mutex_unlock(&node->command_lock);
	kfree(line);
	return ret ? ret : (ssize_t)size;
}

static int show_handles(struct seq_file *out, void *unused)
{
	struct evtest_node *node = out->private;
	struct v4l2_subscribed_event *sev;
	struct v4l2_fh *fh;

	if (!node->vdev)
		return 0;
	spin_lock_irq(&node->vdev->fh_lock);
	list_for_each_entry(fh, &node->vdev->fh_list, list) {
		seq_printf(out, "handle pending=%u\n", fh->navailable);
		list_for_each_entry(sev, &fh->subscribed, list)
			seq_printf(out, "subscription type=0x%x id=0x%x\n",
				   sev->type, sev->id);
	}
	spin_unlock_irq(&node->vdev->fh_lock);
	return 0;
}

static int open_command_file(struct inode *inode, struct file *file)
{
	return single_open(file, show_handles, inode->i_private);
}

static const struct file_operations command_fops = {
	.owner = THIS_MODULE,
	.open = open_command_file,
	.read = seq_read,
	.write = write_command,
	.release = single_release,
};

void evtest_add_debug_files(struct evtest_node *node, struct dentry *dir)
{
	char name[32];

	snprintf(name, sizeof(name), "%s.opens", node->name);
	debugfs_create_u32(name, 0400, dir, &node->opens);
	debugfs_create_file(node->name, 0600, dir, node, &command_fops);
}
