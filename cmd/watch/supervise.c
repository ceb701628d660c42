// SPDX-License-Identifier: MIT
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "watch/feed.h"
#include "watch/log.h"
#include "watch/supervise.h"
#include "watch/watched.h"

enum news {
	NEWS_STOP,
	NEWS_ATTENTION,
	NEWS_SIGNAL,
	NEWS_PLUG,
	NEWS_HANGUP,
	NEWS_LOG,
	NEWS_PIPE,
};

static int listen_to(const struct supervisor *supervisor, int fd,
		     uint32_t events, enum news news)
{
	struct epoll_event event = { .events = events, .data.u32 = news };

	return epoll_ctl(supervisor->epoll_fd, EPOLL_CTL_ADD, fd, &event);
}

int supervisor_init(struct supervisor *supervisor, struct watch *watch)
{
	sigset_t expected;

	/* If SIGCHLD is ignored, a child's status cannot be collected. */
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&expected);
	sigaddset(&expected, SIGCHLD);
	sigaddset(&expected, SIGUSR1);
	pthread_sigmask(SIG_BLOCK, &expected, NULL);

	*supervisor = (struct supervisor){
		.watch = watch,
		.deadline = FEED_FOREVER,
		.epoll_fd = epoll_create1(EPOLL_CLOEXEC),
		.signal_fd =
			signalfd(-1, &expected, SFD_CLOEXEC | SFD_NONBLOCK),
	};
	watch->attention_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	plug_init(&supervisor->plug, watch->options);

	if (listen_to(supervisor, signals_get_fd(), EPOLLIN, NEWS_STOP) ||
	    listen_to(supervisor, watch->attention_fd, EPOLLIN,
		      NEWS_ATTENTION) ||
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
	close(supervisor->watch->attention_fd);
	close(supervisor->signal_fd);
	close(supervisor->epoll_fd);
}

/* By edge, since a driver may report an error for as long as it is idle. */
static void listen_to_source(const struct supervisor *supervisor,
			     const struct watched *source)
{
	listen_to(supervisor, watched_get_hangup_fd(source),
		  DEBUG_LOG_OWN_POLL | EPOLLET, NEWS_HANGUP);
}

static void listen_to_all(const struct supervisor *supervisor)
{
	const struct watch *watch = supervisor->watch;
	struct stat output;

	for (size_t i = 0; i < watch->source_count; i++)
		if (watch->sources[i].device)
			listen_to_source(supervisor, &watch->sources[i]);

	listen_to(supervisor, supervisor->plug.fd, EPOLLIN, NEWS_PLUG);
	if (watch->log)
		listen_to(supervisor, log_get_fd(watch->log), EPOLLIN,
			  NEWS_LOG);

	/* So that "watch | head -1" ends without waiting for a second event. */
	if (fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode))
		listen_to(supervisor, STDOUT_FILENO, 0, NEWS_PIPE);
}

size_t supervisor_check_sources(struct supervisor *supervisor)
{
	const struct watch *watch = supervisor->watch;
	size_t open = 0;

	for (size_t i = 0; i < watch->source_count; i++) {
		struct watched *source = &watch->sources[i];

		if (!source->device)
			continue;
		if (!watched_has_failed(source)) {
			open++;
			continue;
		}

		watched_lose(source);
		plug_notice(&supervisor->plug);
	}
	return open;
}

static void search_sources(struct supervisor *supervisor)
{
	const struct watch *watch = supervisor->watch;
	bool missing = false;

	for (size_t i = 0; i < watch->source_count; i++) {
		struct watched *source = &watch->sources[i];

		if (!source->wanted || source->device)
			continue;
		if (plug_reconnect(source))
			listen_to_source(supervisor, source);
		else
			missing = true;
	}

	if (missing)
		plug_postpone(&supervisor->plug, watch->options);
	else
		supervisor->plug.next_search = FEED_FOREVER;
}

static void take_signals(struct supervisor *supervisor)
{
	const struct watch *watch = supervisor->watch;
	const struct mark dump = { .kind = MARK_DUMP };
	struct signalfd_siginfo info;

	while (read(supervisor->signal_fd, &info, sizeof(info)) > 0) {
		if (info.ssi_signo == SIGCHLD)
			child_check(&supervisor->child);
		else if (watch->options->output.keep)
			feed_put_mark(watch->feed,
				      (uint32_t)watch->source_count,
				      clock_now(), 0, &dump, sizeof(dump));
	}
}

static enum ending take_news(struct supervisor *supervisor, enum news news)
{
	const struct watch *watch = supervisor->watch;
	eventfd_t count;

	switch (news) {
	case NEWS_STOP:
		return ENDING_SIGNAL;
	case NEWS_PIPE:
		return ENDING_PIPE;
	case NEWS_SIGNAL:
		take_signals(supervisor);
		return ENDING_NONE;
	case NEWS_LOG:
		log_pump(watch->log);
		return ENDING_NONE;
	case NEWS_ATTENTION:
		eventfd_read(watch->attention_fd, &count);
		break;
	case NEWS_PLUG:
		plug_notice(&supervisor->plug);
		break;
	case NEWS_HANGUP:
		break;
	}

	return supervisor_check_sources(supervisor) ||
			       watch->options->reconnect ?
		       ENDING_NONE :
		       ENDING_GONE;
}

static enum ending check_ending(const struct supervisor *supervisor)
{
	const struct watch *watch = supervisor->watch;
	const struct output_options *output = &watch->options->output;
	const bool ends_with_child = watch->options->command &&
				     !output_has_goal(output) &&
				     !output->has_timeout;

	if (atomic_load(&watch->state) != OUTPUT_OPEN)
		return ENDING_OUTPUT;
	if (supervisor->child.failed ||
	    (ends_with_child && !supervisor->child.pid))
		return ENDING_CHILD;
	return clock_now() >= supervisor->deadline ? ENDING_TIMEOUT :
						     ENDING_NONE;
}

enum ending supervisor_run(struct supervisor *supervisor)
{
	const bool reconnects = supervisor->watch->options->reconnect;
	enum ending ending;

	listen_to_all(supervisor);

	while (!(ending = check_ending(supervisor))) {
		const uint64_t search = reconnects ?
						supervisor->plug.next_search :
						FEED_FOREVER;
		const uint64_t wake = search < supervisor->deadline ?
					      search :
					      supervisor->deadline;
		struct epoll_event event;

		if (clock_now() >= search)
			search_sources(supervisor);
		else if (epoll_wait(supervisor->epoll_fd, &event, 1,
				    clock_timeout_ms(wake)) == 1)
			ending = take_news(supervisor, event.data.u32);

		if (ending)
			break;
	}
	return ending;
}
