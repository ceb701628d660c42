// SPDX-License-Identifier: MIT
/*
 * The proof is a few calls on a handle of our own that change nothing, whose
 * hits must tell what we did. The probes that no such call reaches are checked
 * by the decoder at each hit.
 */
#include "trace/setup.h"

#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/report.h"
#include "common/util.h"
#include "trace/buffers.h"

#define DISAGREES "does not see our own call as it was made"

/* No driver has this many intervals, of this format, at this size. */
static const struct v4l2_frmivalenum query = { 0x76347431, 0x76347432,
					       0x76347433, 0x76347434 };

#define QUERY_SIZE offsetof(struct v4l2_frmivalenum, type)

struct proof {
	/* What was done. */
	uint32_t device_number;
	int query_result;
	uint32_t control; /* 0 unless one was subscribed to */
	bool has_event;
	struct v4l2ev_event event;

	/* What the hits have shown. */
	uint64_t fh, vdev;
	enum hit_kind call; /* the latest to start */
	uint32_t request;
	bool seen[PROBE_COUNT];
};

static bool is_subdev(const struct watched *watched)
{
	return strstr(watched->location->name, "subdev");
}

static uint32_t find_control(int fd)
{
	struct v4l2_queryctrl control = { .id = V4L2_CTRL_FLAG_NEXT_CTRL };

	for (uint32_t last = 0;
	     !ioctl(fd, VIDIOC_QUERYCTRL, &control) && control.id > last;
	     control.id |= V4L2_CTRL_FLAG_NEXT_CTRL) {
		if (control.type != V4L2_CTRL_TYPE_CTRL_CLASS)
			return control.id;
		last = control.id;
	}
	return 0;
}

static bool make_calls(struct proof *proof, const char *path)
{
	struct v4l2_frmivalenum argument = query;
	struct v4l2ev_device *device;
	uint32_t control;
	int fd;

	if (v4l2ev_device_open(path, V4L2EV_OPEN_DIRECT, &device))
		return false;

	fd = v4l2ev_device_get_fd(device);
	proof->device_number = layout_get_device_number(fd);
	if (TEMP_FAILURE_RETRY(
		    ioctl(fd, VIDIOC_ENUM_FRAMEINTERVALS, &argument)) < 0)
		proof->query_result = -errno;

	control = find_control(fd);
	if (control &&
	    !v4l2ev_device_subscribe(device, V4L2_EVENT_CTRL, control,
				     V4L2_EVENT_SUB_FL_SEND_INITIAL)) {
		proof->control = control;
		proof->has_event = !v4l2ev_device_read(device, &proof->event);
	}
	v4l2ev_device_close(device);
	return true;
}

static void take_hit(struct proof *proof, const struct hit *hit, bool subdev)
{
	const bool ours = hit->fh && hit->fh == proof->fh;
	const bool same = ours && hit->vdev && hit->vdev == proof->vdev;
	const bool of_control = hit->event.type == V4L2_EVENT_CTRL &&
				hit->event.id == proof->control;
	bool *seen = proof->seen;

	switch (hit->kind) {
	case HIT_OPEN:
		seen[PROBE_OPEN] = hit->number == proof->device_number;
		proof->call = hit->kind;
		break;
	case HIT_JOIN:
		proof->fh = hit->fh;
		proof->vdev = hit->vdev;
		break;
	case HIT_IOCTL:
		proof->call = hit->kind;
		proof->request = hit->number;
		seen[subdev ? PROBE_SUBDEV : PROBE_IOCTL] |=
			same && hit->number == VIDIOC_ENUM_FRAMEINTERVALS &&
			hit->size >= QUERY_SIZE &&
			!memcmp(hit->data, &query, QUERY_SIZE);
		break;
	case HIT_RETURN:
		if (proof->call == HIT_OPEN)
			seen[PROBE_OPEN_RETURN] = !hit->result;
		else if (proof->request == VIDIOC_ENUM_FRAMEINTERVALS)
			seen[subdev ? PROBE_SUBDEV_RETURN :
				      PROBE_IOCTL_RETURN] =
				hit->result == proof->query_result ||
				(hit->result < 0 &&
				 proof->query_result == -ENOTTY);
		break;
	case HIT_SUBSCRIBE:
		seen[PROBE_SUBSCRIBE] |= ours && of_control;
		break;
	case HIT_QUEUE_FH:
		seen[PROBE_QUEUE_FH] |= same && of_control;
		break;
	case HIT_DEQUEUED:
		seen[PROBE_DEQUEUED] |=
			hit->event.id == proof->event.id &&
			hit->event.timestamp == proof->event.timestamp;
		break;
	case HIT_RELEASE:
		seen[PROBE_RELEASE] = same;
		break;
	default:
		break;
	}
}

/* The first probe that did not see its part of the calls, or PROBE_COUNT. */
static enum probe_id find_failure(const struct proof *proof, bool subdev)
{
	const enum probe_id entry = subdev ? PROBE_SUBDEV : PROBE_IOCTL;
	const enum probe_id always[] = {
		PROBE_OPEN,
		PROBE_OPEN_RETURN,
		entry,
		subdev ? PROBE_SUBDEV_RETURN : PROBE_IOCTL_RETURN,
		PROBE_RELEASE,
	};

	/* Both are checked against the handle that this one saw. */
	if (!proof->seen[entry] && !proof->seen[PROBE_RELEASE])
		return PROBE_JOIN;
	for (size_t i = 0; i < ARRAY_SIZE(always); i++)
		if (!proof->seen[always[i]])
			return always[i];

	if (!proof->has_event)
		return PROBE_COUNT;
	if (!proof->seen[PROBE_SUBSCRIBE])
		return PROBE_SUBSCRIBE;
	if (!proof->seen[PROBE_QUEUE_FH])
		return PROBE_QUEUE_FH;
	return subdev || proof->seen[PROBE_DEQUEUED] ? PROBE_COUNT :
						       PROBE_DEQUEUED;
}

/* Returns 1 if the node cannot be opened. */
static int prove(struct instance *instance, struct probes *probes,
		 const struct watched *watched)
{
	const bool subdev = is_subdev(watched);
	const uint64_t start = clock_now();
	struct proof proof = { 0 };
	struct buffers buffers;
	const struct hit *hit;
	enum probe_id failed;

	if (!make_calls(&proof, watched->location->path))
		return 1;
	if (buffers_init(&buffers, instance, probes)) {
		buffers_clear(&buffers);
		return out_of_memory();
	}

	probes->proving = true;
	for (merge_begin(buffers.merge, clock_now());
	     (hit = buffers_next(&buffers));)
		if (hit->tid == probes->layout.own_tid && !hit->context &&
		    hit->time >= start)
			take_hit(&proof, hit, subdev);
	probes->proving = false;
	buffers_clear(&buffers);

	failed = find_failure(&proof, subdev);
	return failed == PROBE_COUNT ? 0 :
				       probes_reject(probes, failed, DISAGREES);
}

/* Sysfs gives the directory of a module a new inode each time it is loaded. */
static uint64_t identify_modules(void)
{
	struct stat core = { 0 }, vb2 = { 0 };

	stat("/sys/module/videodev", &core);
	stat("/sys/module/videobuf2_common", &vb2);
	return (uint64_t)core.st_ino << 32 ^ vb2.st_ino;
}

bool setup_is_outdated(const struct probes *probes,
		       const struct watched *watched)
{
	return probes->modules != identify_modules() ||
	       !(is_subdev(watched) || probes->needs & PROBES_VIDEO);
}

static int learn(struct instance *instance, struct probes *probes,
		 const struct watched *watched)
{
	int err;

	instance_destroy(instance);
	*probes = (struct probes){ .modules = identify_modules() };
	err = instance_create(instance);
	return err ? err :
		     layout_learn(&probes->layout, instance,
				  watched->location->path, is_subdev(watched));
}

typedef int attempt_fn(struct instance *instance, struct probes *probes,
		       const struct watched *watched);

/* Goes on through the nodes of one kind while @attempt returns 1. */
static int try_nodes(attempt_fn *attempt, struct instance *instance,
		     struct probes *probes, const struct run *run, bool subdev)
{
	int err = 1;

	for (size_t i = 0; err > 0 && i < run->node_count; i++)
		if (is_subdev(&run->nodes[i]) == subdev)
			err = attempt(instance, probes, &run->nodes[i]);
	return err;
}

int setup_probes(struct instance *instance, struct probes *probes,
		 const struct run *run)
{
	unsigned int needs = run->options->command ? PROBES_FORKS : 0;
	int err = try_nodes(learn, instance, probes, run, false);
	int subdev_err;

	if (!err)
		needs |= PROBES_VIDEO;
	if (err > 0)
		err = try_nodes(learn, instance, probes, run, true);
	if (err)
		return err;

	for (size_t i = 0; i < run->node_count; i++)
		needs |= is_subdev(&run->nodes[i]) ? PROBES_SUBDEVS : 0;
	probes->needs = needs;
	err = probes_install(probes, instance);
	layout_finish(instance);
	if (!err)
		err = try_nodes(prove, instance, probes, run, false);
	if (err < 0)
		return err;

	subdev_err = try_nodes(prove, instance, probes, run, true);
	return subdev_err > 0 ? err : subdev_err;
}
