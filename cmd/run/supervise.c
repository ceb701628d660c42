// SPDX-License-Identifier: MIT
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "kernel/debug-log.h"
#include "run/supervise.h"
#include "run/watched.h"

#define YIELD_INTERVAL (100 * NSEC_PER_MSEC)

enum news {
	NEWS_STOP,
	NEWS_ATTENTION,
	NEWS_SIGNAL,
	NEWS_PLUG,
	NEWS_HANGUP,
	NEWS_COMMAND,
	NEWS_OUTPUT,
	NEWS_PIPE,
};

static int listen_to(const struct supervisor *supervisor, int fd,
		     uint32_t events, enum news news)
{
	struct epoll_event event = { .events = events, .data.u32 = news };

	return epoll_ctl(supervisor->epoll_fd, EPOLL_CTL_ADD, fd, &event);
}

int supervisor_init(struct supervisor *supervisor, struct run *run)
{
	sigset_t expected;

	sigemptyset(&expected);
	sigaddset(&expected, SIGCHLD);
	sigaddset(&expected, SIGUSR1);
	pthread_sigmask(SIG_BLOCK, &expected, NULL);

	*supervisor = (struct supervisor){
		.run = run,
		.deadline = CLOCK_NEVER,
		.epoll_fd = epoll_create1(EPOLL_CLOEXEC),
		.signal_fd =
			signalfd(-1, &expected, SFD_CLOEXEC | SFD_NONBLOCK),
	};
	run->attention_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	plug_init(&supervisor->plug, run->options);

	if (listen_to(supervisor, signals_get_fd(), EPOLLIN, NEWS_STOP) ||
	    listen_to(supervisor, run->attention_fd, EPOLLIN, NEWS_ATTENTION) ||
	    listen_to(supervisor, output_get_fd(run->output), EPOLLIN,
		      NEWS_OUTPUT) ||
	    listen_to(supervisor, supervisor->signal_fd, EPOLLIN,
		      NEWS_SIGNAL)) {
		report("cannot wait for events: out of descriptors or memory");
		return -EMFILE;
	}
	return 0;
}

void supervisor_clear(struct supervisor *supervisor)
{
	plug_clear(&supervisor->plug);
	close(supervisor->run->attention_fd);
	close(supervisor->signal_fd);
	close(supervisor->epoll_fd);
}

/* By edge, since a driver may report an error for as long as it is idle. */
static void listen_to_node(const struct supervisor *supervisor,
			   const struct watched *watched)
{
	listen_to(supervisor, watched_get_hangup_fd(watched),
		  DEBUG_LOG_OWN_POLL | EPOLLET, NEWS_HANGUP);
}

static void listen_to_all(const struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;
	struct stat output;

	for (size_t i = 0; i < run->node_count; i++)
		if (run->nodes[i].device)
			listen_to_node(supervisor, &run->nodes[i]);

	listen_to(supervisor, supervisor->plug.fd, EPOLLIN, NEWS_PLUG);
	if (run->ops->take_news)
		listen_to(supervisor, run->news_fd, EPOLLIN, NEWS_COMMAND);

	/* So that "watch | head -1" ends without waiting for a second event. */
	if (fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode))
		listen_to(supervisor, STDOUT_FILENO, 0, NEWS_PIPE);
}

size_t supervisor_check_nodes(struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;
	size_t open = 0;

	for (size_t i = 0; i < run->node_count; i++) {
		struct watched *watched = &run->nodes[i];

		if (!watched->device)
			continue;
		if (!watched_has_failed(watched)) {
			open++;
			continue;
		}

		watched_lose(watched);
		plug_notice(&supervisor->plug);
	}
	return open;
}

/* Nothing announces that the program which stood in the way has gone. */
static void yield_nodes(struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;

	supervisor->next_yield = CLOCK_NEVER;
	for (size_t i = 0; i < run->node_count; i++)
		if (!watched_yield(&run->nodes[i]))
			supervisor->next_yield = clock_now() + YIELD_INTERVAL;
}

static void search_nodes(struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;
	bool missing = false;

	for (size_t i = 0; i < run->node_count; i++) {
		struct watched *watched = &run->nodes[i];

		if (!watched->wanted || watched->device)
			continue;
		if (plug_reconnect(watched))
			listen_to_node(supervisor, watched);
		else
			missing = true;
	}

	yield_nodes(supervisor);
	if (missing)
		plug_postpone(&supervisor->plug, run->options);
	else
		supervisor->plug.next_search = CLOCK_NEVER;
}

static void take_signals(struct supervisor *supervisor)
{
	struct run *run = supervisor->run;
	const struct notice dump = { NOTICE_DUMP, clock_now() };
	struct signalfd_siginfo info;

	while (read(supervisor->signal_fd, &info, sizeof(info)) > 0) {
		if (info.ssi_signo == SIGCHLD && !run->run_cond)
			child_check(&supervisor->child);
		if (info.ssi_signo == SIGUSR1 && run->options->output.keep)
			run->ops->post(run, &dump);
	}
}

static enum ending take_news(struct supervisor *supervisor, enum news news)
{
	struct run *run = supervisor->run;
	eventfd_t count;

	switch (news) {
	case NEWS_STOP:
		return ENDING_SIGNAL;
	case NEWS_PIPE:
		return ENDING_PIPE;
	case NEWS_SIGNAL:
		take_signals(supervisor);
		return ENDING_NONE;
	case NEWS_OUTPUT:
		return ENDING_OUTPUT;
	case NEWS_COMMAND:
		run->ops->take_news(run);
		return ENDING_NONE;
	case NEWS_ATTENTION:
		eventfd_read(run->attention_fd, &count);
		break;
	case NEWS_PLUG:
		plug_notice(&supervisor->plug);
		break;
	case NEWS_HANGUP:
		break;
	}

	return supervisor_check_nodes(supervisor) || run->options->reconnect ?
		       ENDING_NONE :
		       ENDING_GONE;
}

static enum ending check_ending(const struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;
	const struct output_options *output = &run->options->output;
	const bool ends_with_child = run->options->command && !run->run_cond &&
				     !output_has_goal(output) &&
				     !output->has_timeout;

	if (output_get_state(run->output) != OUTPUT_OPEN)
		return ENDING_OUTPUT;
	if (supervisor->child.failed ||
	    (ends_with_child && !supervisor->child.pid))
		return ENDING_CHILD;
	return clock_now() >= supervisor->deadline ? ENDING_TIMEOUT :
						     ENDING_NONE;
}

/* Do what has come due, and return when something next will. */
static uint64_t keep_time(struct supervisor *supervisor)
{
	struct run *run = supervisor->run;
	uint64_t wake = supervisor->deadline;

	if (run->options->reconnect) {
		if (clock_now() >= supervisor->plug.next_search)
			search_nodes(supervisor);
		wake = MIN(wake, supervisor->plug.next_search);
	}
	if (clock_now() >= supervisor->next_yield)
		yield_nodes(supervisor);
	wake = MIN(wake, supervisor->next_yield);

	if (run->run_cond) {
		const uint64_t due = service_step(&supervisor->service, run,
						  &supervisor->child);

		wake = MIN(wake, due);
	}
	return wake;
}

enum ending supervisor_run(struct supervisor *supervisor)
{
	enum ending ending = ENDING_NONE;

	listen_to_all(supervisor);

	while (!ending && !(ending = check_ending(supervisor))) {
		const uint64_t wake = keep_time(supervisor);
		struct epoll_event event;

		if (!supervisor->child.failed &&
		    epoll_wait(supervisor->epoll_fd, &event, 1,
			       clock_timeout_ms(wake)) == 1)
			ending = take_news(supervisor, event.data.u32);
	}
	return ending;
}
