// SPDX-License-Identifier: MIT
/* What the output does where a shell cannot easily put it. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/json-line.h"
#include "base/lines.h"
#include "cmd.h"
#include "common/chars.h"
#include "record/template.h"
#include "text/value-text.h"
#include "unit.h"

static char lines[256 * 1024];

struct job {
	int fd;
	int result;
};

static void make_lines(size_t longest)
{
	for (size_t i = 0; i < sizeof(lines); i++)
		lines[i] = (char)('a' + unit_random_below(26));
	for (size_t i = 0; i < sizeof(lines);
	     i += 1 + unit_random_below(longest))
		lines[i] = '\n';
	lines[sizeof(lines) - 1] = '\n';
}

static void *write_and_close(void *data)
{
	struct job *job = data;

	job->result = write_lines(job->fd, lines, sizeof(lines));
	close(job->fd);
	return NULL;
}

static void on_signal(int number)
{
	(void)number;
}

/* The writer is interrupted before every read from a pipe it keeps full. */
static void write_through_pipe(int flags)
{
	const struct sigaction action = { .sa_handler = on_signal };
	size_t total = 0;
	pthread_t thread;
	struct job job;
	char part[777];
	ssize_t size;
	int ends[2];

	make_lines(3 * PIPE_BUF);
	REQUIRE(!sigaction(SIGUSR1, &action, NULL) && !pipe(ends));
	REQUIRE(!fcntl(ends[1], F_SETFL, flags));
	job.fd = ends[1];
	REQUIRE(!pthread_create(&thread, NULL, write_and_close, &job));
	while ((size = read(ends[0], part, sizeof(part))) > 0) {
		REQUIRE(total + size <= sizeof(lines));
		REQUIRE(!memcmp(part, lines + total, size));
		total += size;
		pthread_kill(thread, SIGUSR1);
		sched_yield();
	}
	pthread_join(thread, NULL);
	close(ends[0]);
	CHECK_INT(job.result, 0);
	CHECK_INT(total, sizeof(lines));
}

static void test_write_survives_signals(void)
{
	write_through_pipe(0);
}

static void test_write_waits_on_a_nonblocking_pipe(void)
{
	write_through_pipe(O_NONBLOCK);
}

/* A packet socket shows where each write() ended. */
static void test_each_write_is_whole_lines(void)
{
	char part[2 * PIPE_BUF];
	size_t total = 0;
	pthread_t thread;
	struct job job;
	ssize_t size;
	int ends[2];

	make_lines(300);
	REQUIRE(!socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends));
	job.fd = ends[1];
	REQUIRE(!pthread_create(&thread, NULL, write_and_close, &job));
	while ((size = read(ends[0], part, sizeof(part))) > 0) {
		CHECK(size <= PIPE_BUF && part[size - 1] == '\n');
		total += size;
	}
	pthread_join(thread, NULL);
	close(ends[0]);
	CHECK_INT(total, sizeof(lines));
}

static void test_write_returns_the_error(void)
{
	int fd = open("/dev/full", O_WRONLY);

	CHECK_INT(write_lines(fd, "a\n", 2), -ENOSPC);
	close(fd);
}

static void test_template_faults(void)
{
	CHECK_STR(template_find_fault(""), NULL);
	CHECK_STR(template_find_fault("{{{name}}}={value}"), NULL);
	CHECK_STR(template_find_fault("a {nam} {value}"), "{nam} {value}");
	CHECK_STR(template_find_fault("{names}"), "{names}");
	CHECK_STR(template_find_fault("{name"), "{name");
	CHECK_STR(template_find_fault("{name}}"), "}");
	CHECK_STR(template_find_fault("{}"), "{}");
	CHECK_STR(template_find_fault("x{"), "{");
}

static const char *signal_text(struct v4l2ev_signal signal)
{
	static char text[64];
	FILE *stream = fmemopen(text, sizeof(text), "w");

	REQUIRE(stream);
	show_signal(stream, &signal);
	fclose(stream);
	return text;
}

static void test_signal_rates(void)
{
	struct v4l2ev_signal signal = { V4L2EV_SIGNAL_OK, 1920, 1080, 60000 };

	CHECK_STR(signal_text(signal), "1920x1080p60");
	signal.millihertz = 59999;
	CHECK_STR(signal_text(signal), "1920x1080p60");
	signal.millihertz = 60047;
	CHECK_STR(signal_text(signal), "1920x1080p60.05");
	signal.millihertz = 0;
	signal.interlaced = true;
	CHECK_STR(signal_text(signal), "1920x1080i");
}

static void test_utf8(void)
{
	static const char *const good[] = { "a",
					    "\xc2\x80",
					    "\xe0\xa0\x80",
					    "\xed\x9f\xbf",
					    "\xf0\x90\x80\x80",
					    "\xf4\x8f\xbf\xbf" };
	static const char *const bad[] = { "\x80",
					   "\xc1\xbf",
					   "\xe2\x82",
					   "\xe0\x9f\xbf",
					   "\xed\xa0\x80",
					   "\xf0\x8f\xbf\xbf",
					   "\xf4\x90\x80\x80",
					   "\xff" };

	for (size_t i = 0; i < ARRAY_SIZE(good); i++)
		CHECK_INT(utf8_length(good[i]), strlen(good[i]));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		CHECK_INT(utf8_length(bad[i]), 0);
}

static void test_json_line(void)
{
	static const struct v4l2ev_bit_name names[] = { { 1, "a" },
							{ 2, "b" },
							{ 0, NULL } };
	const struct v4l2ev_value bits = { V4L2EV_VALUE_BITS,
					   .as.bits = { 3, names } };
	struct emitter line = json_line_new("k");
	FILE *real = stdout;
	char text[256];

	emit_text(&line, "text", "/\"\n\xff\xc3\xa9\x7f\xc2\x9b");
	emit_text(&line, "absent", NULL);
	emit_integer(&line, "exact", INT64_C(1) << 53);
	emit_integer(&line, "low", -(INT64_C(1) << 53) - 1);
	emit_real(&line, "real", 0.667);
	emit_value(&line, "bits", &bits);

	stdout = fmemopen(text, sizeof(text), "w");
	json_line_print(&line);
	fclose(stdout);
	stdout = real;
	CHECK_STR(
		text,
		"{\"kind\":\"k\",\"text\":\"/\\\"\\n\xef\xbf\xbd\xc3\xa9\\u007f\\u009b\","

		"\"exact\":9007199254740992,\"low\":\"-9007199254740993\","
		"\"real\":0.667,"
		"\"bits\":[\"a\",\"b\"]}\n");
}

int main(void)
{
	RUN(test_write_survives_signals);
	RUN(test_write_waits_on_a_nonblocking_pipe);
	RUN(test_each_write_is_whole_lines);
	RUN(test_write_returns_the_error);
	RUN(test_template_faults);
	RUN(test_signal_rates);
	RUN(test_utf8);
	RUN(test_json_line);
	return unit_finish();
}
