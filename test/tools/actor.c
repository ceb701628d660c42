// SPDX-License-Identifier: MIT
/*
 * actor DEVICE ACTION...
 *
 * A program to be traced. Opens DEVICE, or takes the descriptor with that
 * number, and does each ACTION: a word and its numbers. Failed ioctls are
 * ignored. Does not use the library under test.
 *
 *   subscribe TYPE ID FLAGS, unsubscribe TYPE ID
 *   read, wait       VIDIOC_DQEVENT, without and with blocking
 *   set ID VALUE     VIDIOC_S_CTRL
 *   many ID COUNT    one VIDIOC_S_EXT_CTRLS that sets ID to 0, 1, 2...
 *   format W H, priority N, decoder COMMAND
 *   short            VIDIOC_S_FMT's number with a 4-byte argument
 *   stall            waits for a frame, with no buffer queued
 *   thread ID VALUE  the same as set, in a thread that then ends
 *   crowd COUNT      that many programs, each of its own name, subscribe and go
 *   name TEXT        renames the process
 *   orphan           ends the main thread, and goes on in another
 *   run COMMAND      runs it in a shell
 *   pause            prints "paused", and waits for SIGUSR1
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/videodev2.h>

static char **words;
static const char *path;
static int fd;

static const char *next_word(void)
{
	if (!*words)
		errx(2, "an action lacks an argument");
	return *words++;
}

static uint32_t next_number(void)
{
	return (uint32_t)strtoll(next_word(), NULL, 0);
}

static void subscribe(unsigned long request)
{
	struct v4l2_event_subscription subscription = { next_number() };

	subscription.id = next_number();
	if (request == VIDIOC_SUBSCRIBE_EVENT)
		subscription.flags = next_number();
	ioctl(fd, request, &subscription);
}

static void dequeue(bool blocking)
{
	struct v4l2_event event;

	fcntl(fd, F_SETFL, blocking ? 0 : O_NONBLOCK);
	ioctl(fd, VIDIOC_DQEVENT, &event);
}

static void *set(void *name)
{
	struct v4l2_control control = { next_number() };

	if (name)
		prctl(PR_SET_NAME, name);
	control.value = (int32_t)next_number();
	ioctl(fd, VIDIOC_S_CTRL, &control);
	return NULL;
}

static void set_many(void)
{
	struct v4l2_ext_control controls[64] = { 0 };
	struct v4l2_ext_controls list = { .controls = controls };
	const uint32_t id = next_number();

	list.count = next_number() % 64;
	for (uint32_t i = 0; i < list.count; i++) {
		controls[i].id = id;
		controls[i].value = (int32_t)i;
	}
	ioctl(fd, VIDIOC_S_EXT_CTRLS, &list);
}

static void set_format(void)
{
	struct v4l2_format format = { V4L2_BUF_TYPE_VIDEO_CAPTURE };

	format.fmt.pix.width = next_number();
	format.fmt.pix.height = next_number();
	format.fmt.pix.pixelformat = V4L2_PIX_FMT_YUYV;
	format.fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
	format.fmt.pix.xfer_func = V4L2_XFER_FUNC_SRGB;
	ioctl(fd, VIDIOC_S_FMT, &format);
}

static void stall(void)
{
	struct v4l2_requestbuffers request = { 2, V4L2_BUF_TYPE_VIDEO_CAPTURE,
					       V4L2_MEMORY_MMAP };
	struct v4l2_buffer buffer = { .type = request.type,
				      .memory = request.memory };

	ioctl(fd, VIDIOC_REQBUFS, &request);
	ioctl(fd, VIDIOC_STREAMON, &request.type);
	ioctl(fd, VIDIOC_DQBUF, &buffer);
}

static void set_in_thread(void)
{
	static char name[] = "worker";
	pthread_t thread;

	if (pthread_create(&thread, NULL, set, name))
		errx(2, "cannot start a thread");
	pthread_join(thread, NULL);
}

static void crowd(void)
{
	const struct v4l2_event_subscription subscription = { V4L2_EVENT_CTRL,
							      V4L2_CID_HUE };

	for (uint32_t i = next_number(); i; i--) {
		char name[16];

		if (fork()) {
			wait(NULL);
			continue;
		}
		snprintf(name, sizeof(name), "actor%u", i);
		prctl(PR_SET_NAME, name);
		ioctl(open(path, O_RDWR), VIDIOC_SUBSCRIBE_EVENT,
		      &subscription);
		_exit(0);
	}
}

static void pause_for_signal(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGUSR1);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	puts("paused");
	fflush(stdout);
	while (sigwaitinfo(&signals, NULL) < 0)
		continue;
}

static void run(const char *command)
{
	if (!fork()) {
		execl("/bin/sh", "sh", "-c", command, NULL);
		err(2, "sh");
	}
	wait(NULL);
}

static void act(const char *action)
{
	if (!strcmp(action, "subscribe"))
		subscribe(VIDIOC_SUBSCRIBE_EVENT);
	else if (!strcmp(action, "unsubscribe"))
		subscribe(VIDIOC_UNSUBSCRIBE_EVENT);
	else if (!strcmp(action, "read") || !strcmp(action, "wait"))
		dequeue(*action == 'w');
	else if (!strcmp(action, "set"))
		set(NULL);
	else if (!strcmp(action, "many"))
		set_many();
	else if (!strcmp(action, "format"))
		set_format();
	else if (!strcmp(action, "priority"))
		ioctl(fd, VIDIOC_S_PRIORITY, &(uint32_t){ next_number() });
	else if (!strcmp(action, "decoder"))
		ioctl(fd, VIDIOC_DECODER_CMD,
		      &(struct v4l2_decoder_cmd){ next_number() });
	else if (!strcmp(action, "short"))
		ioctl(fd, _IOWR('V', _IOC_NR(VIDIOC_S_FMT), uint32_t),
		      &(uint32_t){ 1 });
	else if (!strcmp(action, "stall"))
		stall();
	else if (!strcmp(action, "thread"))
		set_in_thread();
	else if (!strcmp(action, "crowd"))
		crowd();
	else if (!strcmp(action, "name"))
		prctl(PR_SET_NAME, next_word());
	else if (!strcmp(action, "run"))
		run(next_word());
	else if (!strcmp(action, "pause"))
		pause_for_signal();
	else
		errx(2, "there is no action '%s'", action);
}

static void *act_on(void *unused)
{
	pthread_t thread;

	while (*words && strcmp(*words, "orphan") != 0)
		act(next_word());
	if (!*words++)
		exit(0);
	if (pthread_create(&thread, NULL, act_on, unused))
		errx(2, "cannot start a thread");
	pthread_exit(NULL);
}

int main(int argc, char **argv)
{
	if (argc < 2)
		errx(2, "usage: actor DEVICE ACTION...");
	words = argv + 1;
	path = *words;
	fd = *path == '/' ? open(next_word(), O_RDWR | O_CLOEXEC) :
			    (int)next_number();
	if (fd < 0)
		err(1, "%s", path);

	act_on(NULL);
}
