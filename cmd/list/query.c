// SPDX-License-Identifier: MIT
/*
 * Each node is asked by a process of its own. A thread that hangs in a driver
 * may be impossible to kill, and would keep the whole program from ending.
 */
#include "list/query.h"

#include <fcntl.h>
#include <linux/media.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/report.h"
#include "node/listen.h"

/* Counted from the last answer, so that a slow machine is not a hung node. */
#define TIMEOUT_MS 2000

/* Small enough for a pipe to keep it in one piece. */
struct answer {
	size_t index;
	struct query query;
};

#define TERMINATE(text) ((text)[sizeof(text) - 1] = '\0')

/* A camera has such a node beside the one that gives the picture. */
static bool is_metadata(uint32_t capabilities)
{
	return capabilities & V4L2_CAP_META_CAPTURE &&
	       !(capabilities &
		 (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE));
}

/* Not v4l2ev_device_describe(), which reads every control. */
static int ask(struct v4l2ev_device *device, struct query *query)
{
	const int fd = v4l2ev_device_get_fd(device);
	struct v4l2_input second = { .index = 1 };

	ioctl(fd, VIDIOC_QUERYCAP, &query->capability);
	TERMINATE(query->capability.driver);
	TERMINATE(query->capability.card);
	TERMINATE(query->capability.bus_info);
	query->metadata = is_metadata(query->capability.device_caps);
	if (query->metadata)
		return 0;

	if (!ioctl(fd, VIDIOC_G_INPUT, &query->input.index) &&
	    !ioctl(fd, VIDIOC_ENUMINPUT, &query->input))
		query->has_other_inputs = !ioctl(fd, VIDIOC_ENUMINPUT, &second);
	TERMINATE(query->input.name);
	return v4l2ev_device_get_signal(device, query->input.index,
					&query->signal);
}

static int ask_node(struct query *query)
{
	struct v4l2ev_device *device = NULL;
	int err = listen_open(query->location, V4L2EV_OPEN_DIRECT, &device);

	if (!err)
		err = ask(device, query);
	v4l2ev_device_close(device);
	return err;
}

/* This waits for the graph's lock, which a hung driver may be holding. */
static int ask_graph(const char *path)
{
	struct media_v2_topology counts = { 0 };
	const int fd = open(path, O_RDONLY | O_NONBLOCK);

	return fd < 0 || ioctl(fd, MEDIA_IOC_G_TOPOLOGY, &counts) ? -errno : 0;
}

static _Noreturn void run_child(struct answer answer, int fd)
{
	struct query *query = &answer.query;

	/* Whoever reads our output must not wait for a child that hangs. */
	close(STDOUT_FILENO);
	close(STDERR_FILENO);

	query->err = query->is_graph ? ask_graph(query->location->path) :
				       ask_node(query);
	_exit(write(fd, &answer, sizeof(answer)) < 0);
}

int query_nodes(struct query *queries, size_t count)
{
	struct pollfd answers = { .events = POLLIN };
	struct answer answer;
	int ends[2];

	if (pipe(ends)) {
		report("cannot make a pipe: %s", strerror(errno));
		return -errno;
	}
	for (size_t i = 0; i < count; i++) {
		if (!queries[i].location)
			continue;
		queries[i].pid = fork();
		if (!queries[i].pid)
			run_child((struct answer){ i, queries[i] }, ends[1]);
		queries[i].err = queries[i].pid < 0 ? -errno : -ETIME;
	}
	close(ends[1]);

	answers.fd = ends[0];
	while (poll(&answers, 1, TIMEOUT_MS) > 0 &&
	       read(answers.fd, &answer, sizeof(answer)) == sizeof(answer)) {
		waitpid(queries[answer.index].pid, NULL, 0);
		queries[answer.index] = answer.query;
	}
	close(answers.fd);

	for (size_t i = 0; i < count; i++)
		if (queries[i].pid > 0)
			kill(queries[i].pid, SIGKILL);
	return 0;
}

bool query_graph_hangs(const char *path)
{
	const struct v4l2ev_location location = { .path = path };
	struct query query = { .location = &location, .is_graph = true };

	return !query_nodes(&query, 1) && query.err == -ETIME;
}
