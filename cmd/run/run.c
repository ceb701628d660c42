// SPDX-License-Identifier: MIT
/* The main thread of a run: the start, the event loop, and the exit status. */
#include <errno.h>
#include <inttypes.h>
#include <linux/videodev2.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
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
#include "node/advice.h"
#include "node/target.h"
#include "run/emit.h"
#include "run/messages.h"
#include "run/plug.h"
#include "run/service.h"
#include "run/watched.h"

enum ending {
	ENDING_NONE,
	ENDING_OUTPUT, /* the goal is met, or the output failed */
	ENDING_SIGNAL,
	ENDING_PIPE, /* nobody reads standard output any more */
	ENDING_TIMEOUT,
	ENDING_CHILD,
	ENDING_GONE,
};

struct supervisor {
	struct run *run;
	struct plug plug;
	struct child child;
	struct service service;
	uint64_t deadline;
	uint64_t next_priority_try;
	int epoll_fd;
	int signal_fd;
};

static bool open_nodes(struct run *run, struct initial_state **init_states)
{
	for (size_t i = 0; i < run->node_count; i++) {
		struct watched *watched = &run->nodes[i];
		const int err = watched_attach(watched, &init_states[i]);

		if (err)
			target_report(watched->location->path, err);
		if (signals_caught() || (err && !watched->location->expanded))
			return false;
	}
	return true;
}

static const char *choice_type_name(const struct initial_state *init_state,
				    const struct choice *choice,
				    char buffer[V4L2EV_NAME_SIZE])
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		choice->type, v4l2ev_node_get_info(init_state->node)->driver);

	return known ? known->name : v4l2ev_type_format(choice->type, buffer);
}

static void report_refusal(const struct initial_state *init_state, size_t index,
			   const char *outcome)
{
	const struct choice *choice = &init_state->selection.choices[index];
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(init_state->node, choice->id);
	const char *node = v4l2ev_node_get_info(init_state->node)->name;
	const char *reason = advice_refusal(choice->refusal, choice->type);
	char buffer[V4L2EV_NAME_SIZE];
	const char *type = choice_type_name(init_state, choice, buffer);

	if (!choice->exact)
		report("%s: %s: %s; %s", node, type, reason, outcome);
	else if (control && choice->type == V4L2_EVENT_CTRL)
		report("%s: ctrl=%s: %s; %s", node, control->name, reason,
		       outcome);
	else
		report("%s: %s=%" PRIu32 ": %s; %s", node, type, choice->id,
		       reason, outcome);
}

/* One line on why nothing was accepted. */
static void report_no_events(const struct initial_state *init_state,
			     const char *outcome)
{
	const struct selection *selection = &init_state->selection;
	const char *node = v4l2ev_node_get_info(init_state->node)->name;

	if (!selection->count)
		report("%s: %s; %s", node,
		       selection->miss_count ?
			       selection->misses[0].reason :
			       "it has no such event, or -x leaves all out",
		       outcome);
	else if (selection->choices[0].refusal == -ENOTTY)
		report("%s: %s; %s", node, advice_refusal(-ENOTTY, 0), outcome);
	else if (selection->choices[0].named)
		report_refusal(init_state, 0, outcome);
	else
		report("%s: this driver sends no standard event; %s", node,
		       outcome);
}

/* Whether a control is watched by its events alone. */
static bool has_unpolled_control(const struct selection *selection)
{
	for (size_t i = 0; i < selection->count; i++)
		if (selection->choices[i].type == V4L2_EVENT_CTRL &&
		    !selection->choices[i].polled)
			return true;
	return false;
}

/* Say what the node will not send, and return whether it is of any use. */
static bool report_missing_events(const struct watched *watched,
				  const struct initial_state *init_state)
{
	const struct run *run = watched->run;
	const bool in_group = watched->location->expanded;
	const bool wants_plugs = specs_get_kinds(&run->options->specs);
	const char *outcome = "skipped";

	if (init_state->accepted || init_state->polled ||
	    run->ops->uses_probes) {
		if (!run->ops->uses_probes)
			advice_note_mem2mem(init_state->node);
		advice_note_unqueried(init_state->node);
		if (init_state->sleeps && !run->options->poll &&
		    has_unpolled_control(&init_state->selection))
			advice_note_sleep(init_state->node);
		for (size_t i = 0; !in_group && i < init_state->selection.count;
		     i++)
			if (selection_lacks(&init_state->selection, i))
				report_refusal(init_state, i,
					       init_state->selection.choices[i]
							       .polled ?
						       "polling instead" :
						       "watching the rest");
		return true;
	}

	/* -e gone,back needs no event, and by itself asks for none. */
	if (wants_plugs && !init_state->selection.count &&
	    !init_state->selection.miss_count)
		return true;

	if (run->keeps_silent_nodes || wants_plugs)
		outcome = "going on without events";
	else if (run->node_count == 1 && !run->options->poll &&
		 has_unpolled_control(&init_state->selection))
		outcome =
			"nothing to watch ('v4l2ev subscribe' shows what a node sends, and --poll reads its controls)";
	else if (run->node_count == 1)
		outcome =
			"nothing to watch ('v4l2ev subscribe' shows what a node sends)";

	if (run->node_count == 1 || !in_group || !run->options->output.quiet)
		report_no_events(init_state, outcome);
	return run->keeps_silent_nodes || wants_plugs;
}

/* Fill @nodes from the initial states that there are, and return how many. */
static size_t list_nodes(const struct run *run,
			 struct initial_state *const *init_states,
			 const struct v4l2ev_node **nodes)
{
	size_t count = 0;

	for (size_t i = 0; i < run->node_count; i++)
		if (init_states[i])
			nodes[count++] = init_states[i]->node;
	return count;
}

/* Only a node that sends events can tell when a condition comes to hold. */
static bool check_conditions(const struct run *run,
			     struct initial_state *const *init_states,
			     const struct v4l2ev_node **nodes)
{
	const struct run_options *options = run->options;
	const struct condition *until = &options->output.until;
	const bool until_needs_events =
		until->option &&
		!condition_is_about_kinds(until, &options->specs) &&
		!(run->ops->uses_probes && condition_is_about_calls(until));
	const char *option =
		until_needs_events ? until->option : options->condition.option;
	size_t count = 0;

	for (size_t i = 0; i < run->node_count; i++)
		if (init_states[i] &&
		    v4l2ev_node_get_subscription(init_states[i]->node, 0))
			nodes[count++] = init_states[i]->node;

	if (option && !count) {
		report("%s needs a node that sends events", option);
		return false;
	}
	return (!until_needs_events ||
		condition_check(until, NULL, nodes, count)) &&
	       condition_check(&options->condition, NULL, nodes, count);
}

static bool check_nodes(struct run *run, struct initial_state **init_states,
			const struct v4l2ev_node **nodes)
{
	size_t count = list_nodes(run, init_states, nodes);

	if (!count || !specs_check(&run->options->specs, nodes, count))
		return false;

	for (size_t i = 0; i < run->node_count; i++) {
		if (!init_states[i])
			continue;
		if (report_missing_events(&run->nodes[i], init_states[i])) {
			advice_note_loopback(init_states[i]->node);
			continue;
		}

		watched_detach(&run->nodes[i]);
		initial_state_free(init_states[i]);
		init_states[i] = NULL;
	}

	count = list_nodes(run, init_states, nodes);
	if (!count && run->node_count > 1)
		report("nothing to watch: none of the nodes sends these events");
	return count && check_conditions(run, init_states, nodes);
}

/*
 * Open every node, and leave its state in @init_states, or NULL if it is
 * skipped. False, with the reason reported, if watching should not start.
 */
static bool open_and_check_nodes(struct run *run,
				 struct initial_state **init_states)
{
	const struct v4l2ev_node **nodes = check_memory(
		calloc(run->node_count, sizeof(struct v4l2ev_node *)));
	const bool usable = nodes && open_nodes(run, init_states) &&
			    check_nodes(run, init_states, nodes);

	free(nodes);
	return usable;
}

#define PRIORITY_RETRY_INTERVAL (100 * NSEC_PER_MSEC)

enum wakeup {
	WAKEUP_STOP,
	WAKEUP_THREAD,
	WAKEUP_SIGNAL,
	WAKEUP_PLUG,
	WAKEUP_HANGUP,
	WAKEUP_EXTRA_FD,
	WAKEUP_OUTPUT,
	WAKEUP_PIPE,
};

static int add_to_epoll(const struct supervisor *supervisor, int fd,
			uint32_t events, enum wakeup wakeup)
{
	struct epoll_event event = { .events = events, .data.u32 = wakeup };

	return epoll_ctl(supervisor->epoll_fd, EPOLL_CTL_ADD, fd, &event);
}

/* Call it before any thread starts. Reports a failure; clear it even then. */
static int supervisor_init(struct supervisor *supervisor, struct run *run)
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
	run->wakeup_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	plug_init(&supervisor->plug, run->options);

	if (add_to_epoll(supervisor, signals_get_fd(), EPOLLIN, WAKEUP_STOP) ||
	    add_to_epoll(supervisor, run->wakeup_fd, EPOLLIN, WAKEUP_THREAD) ||
	    add_to_epoll(supervisor, output_get_fd(run->output), EPOLLIN,
			 WAKEUP_OUTPUT) ||
	    add_to_epoll(supervisor, supervisor->signal_fd, EPOLLIN,
			 WAKEUP_SIGNAL)) {
		report("cannot wait for events: out of descriptors or memory");
		return -EMFILE;
	}
	return 0;
}

static void supervisor_clear(struct supervisor *supervisor)
{
	plug_clear(&supervisor->plug);
	close(supervisor->run->wakeup_fd);
	close(supervisor->signal_fd);
	close(supervisor->epoll_fd);
}

/* Edge-triggered, since an idle driver may report EPOLLERR all the time. */
static void add_node_to_epoll(const struct supervisor *supervisor,
			      const struct watched *watched)
{
	add_to_epoll(supervisor, watched_get_hangup_fd(watched),
		     DEBUG_LOG_OWN_POLL | EPOLLET, WAKEUP_HANGUP);
}

static void add_all_to_epoll(const struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;
	struct stat output;

	for (size_t i = 0; i < run->node_count; i++)
		if (run->nodes[i].device)
			add_node_to_epoll(supervisor, &run->nodes[i]);

	add_to_epoll(supervisor, supervisor->plug.fd, EPOLLIN, WAKEUP_PLUG);
	if (run->ops->read_extra_fd)
		add_to_epoll(supervisor, run->extra_fd, EPOLLIN,
			     WAKEUP_EXTRA_FD);

	/* So that "watch | head -1" ends without waiting for a second event. */
	if (fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode))
		add_to_epoll(supervisor, STDOUT_FILENO, 0, WAKEUP_PIPE);
}

/* Close the nodes that were unplugged. Returns how many are still open. */
static size_t supervisor_check_nodes(struct supervisor *supervisor)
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
		plug_schedule_search(&supervisor->plug);
	}
	return open;
}

/* Retried on a timer: no event says that the record priority was released. */
static void lower_priorities(struct supervisor *supervisor)
{
	const struct run *run = supervisor->run;

	supervisor->next_priority_try = CLOCK_NEVER;
	for (size_t i = 0; i < run->node_count; i++)
		if (!watched_lower_priority(&run->nodes[i]))
			supervisor->next_priority_try =
				clock_now() + PRIORITY_RETRY_INTERVAL;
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
			add_node_to_epoll(supervisor, watched);
		else
			missing = true;
	}

	lower_priorities(supervisor);
	if (missing)
		plug_schedule_retry(&supervisor->plug, run->options);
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

static enum ending handle_wakeup(struct supervisor *supervisor,
				 enum wakeup wakeup)
{
	struct run *run = supervisor->run;
	eventfd_t count;

	switch (wakeup) {
	case WAKEUP_STOP:
		return ENDING_SIGNAL;
	case WAKEUP_PIPE:
		return ENDING_PIPE;
	case WAKEUP_SIGNAL:
		take_signals(supervisor);
		return ENDING_NONE;
	case WAKEUP_OUTPUT:
		return ENDING_OUTPUT;
	case WAKEUP_EXTRA_FD:
		run->ops->read_extra_fd(run);
		return ENDING_NONE;
	case WAKEUP_THREAD:
		eventfd_read(run->wakeup_fd, &count);
		break;
	case WAKEUP_PLUG:
		plug_schedule_search(&supervisor->plug);
		break;
	case WAKEUP_HANGUP:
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
static uint64_t run_timers(struct supervisor *supervisor)
{
	struct run *run = supervisor->run;
	uint64_t wake = supervisor->deadline;

	if (run->options->reconnect) {
		if (clock_now() >= supervisor->plug.next_search)
			search_nodes(supervisor);
		wake = MIN(wake, supervisor->plug.next_search);
	}
	if (clock_now() >= supervisor->next_priority_try)
		lower_priorities(supervisor);
	wake = MIN(wake, supervisor->next_priority_try);

	if (run->run_cond) {
		const uint64_t due = service_step(&supervisor->service, run,
						  &supervisor->child);

		wake = MIN(wake, due);
	}
	return wake;
}

/* The event loop, which returns why the run is over. */
static enum ending supervisor_run(struct supervisor *supervisor)
{
	enum ending ending = ENDING_NONE;

	add_all_to_epoll(supervisor);

	while (!ending && !(ending = check_ending(supervisor))) {
		const uint64_t wake = run_timers(supervisor);
		struct epoll_event event;

		if (!supervisor->child.failed &&
		    epoll_wait(supervisor->epoll_fd, &event, 1,
			       clock_timeout_ms(wake)) == 1)
			ending = handle_wakeup(supervisor, event.data.u32);
	}
	return ending;
}

static int make_nodes(struct run *run)
{
	struct v4l2ev_location *list = NULL, *location;
	size_t count = 0;
	const int err = targets_find(&run->options->targets, &list);

	for (location = list; location; location = location->next)
		count++;
	if (!err)
		run->nodes =
			check_memory(calloc(count + 1, sizeof(struct watched)));
	if (!run->nodes) {
		v4l2ev_location_free(list);
		return err ? err : -ENOMEM;
	}

	while ((location = list)) {
		list = location->next;
		location->next = NULL;
		watched_init(&run->nodes[run->node_count], run,
			     (uint32_t)run->node_count, location);
		run->node_count++;
	}
	return 0;
}

static void report_ready(const struct run *run,
			 struct initial_state *const *init_states)
{
	const char *separator = "";
	size_t subscriptions = 0, size;
	char *names = NULL;
	FILE *stream = open_memstream(&names, &size);

	for (size_t i = 0; stream && i < run->node_count; i++) {
		const struct v4l2ev_node_info *info;

		if (!init_states[i])
			continue;

		info = v4l2ev_node_get_info(run->nodes[i].node);
		fprintf(stream, "%s%s (%s)", separator, info->name,
			info->entity ? info->entity : info->card);
		separator = ", ";
		subscriptions += init_states[i]->accepted;
	}
	if (stream)
		fclose(stream);

	report("watching %s: %zu subscription%s", names ? names : "",
	       subscriptions, subscriptions == 1 ? "" : "s");
	free(names);
}

static bool start_nodes(struct run *run,
			struct initial_state *const *init_states)
{
	for (size_t i = 0; i < run->node_count; i++) {
		run->nodes[i].wanted = init_states[i] != NULL;
		if (init_states[i] &&
		    watched_start(&run->nodes[i], init_states[i], false))
			return false;
	}
	return true;
}

/* Everything up to the ready line. Nodes may be started even if false. */
static bool get_ready(struct run *run)
{
	struct initial_state **init_states = check_memory(
		calloc(run->node_count + 1, sizeof(struct initial_state *)));
	bool ready;

	if (!init_states)
		return false;

	ready = open_and_check_nodes(run, init_states) &&
		start_nodes(run, init_states);
	if (ready) {
		emit_start(run, init_states);
		ready = output_get_state(run->output) != OUTPUT_FAILED;
	}
	if (ready && !run->options->output.quiet)
		report_ready(run, init_states);

	for (size_t i = 0; i < run->node_count; i++)
		initial_state_free(init_states[i]);
	free(init_states);
	return ready;
}

static enum status exit_status(const struct supervisor *supervisor,
			       enum ending ending)
{
	const struct run *run = supervisor->run;
	const enum output_state state = output_get_state(run->output);

	if (state == OUTPUT_FAILED || run->failed)
		return STATUS_TROUBLE;

	if (state == OUTPUT_OPEN && ending == ENDING_PIPE)
		signals_note(SIGPIPE);
	if (state == OUTPUT_OPEN && ending == ENDING_GONE) {
		report("the device went away; --reconnect waits for it");
		return STATUS_GONE;
	}

	if (supervisor->child.failed)
		return STATUS_TROUBLE;
	return state == OUTPUT_OPEN && output_has_goal(&run->options->output) ?
		       STATUS_NO :
		       STATUS_YES;
}

static void start_timeout(struct supervisor *supervisor)
{
	const struct output_options *output = &supervisor->run->options->output;

	if (output->has_timeout)
		supervisor->deadline = clock_now() + output->timeout;
}

static void *print(void *data)
{
	struct run *run = data;

	run->ops->print(run);
	return NULL;
}

static void close_nodes(struct run *run)
{
	run->ops->finish(run);
	for (size_t i = 0; i < run->node_count; i++)
		watched_detach(&run->nodes[i]);
}

/* From the ready line to the summary. */
static enum status follow(struct supervisor *supervisor, pthread_t printer)
{
	struct run *run = supervisor->run;
	enum ending ending;

	if (supervisor->deadline == CLOCK_NEVER)
		start_timeout(supervisor);
	if (run->options->command && !run->run_cond && !signals_caught())
		child_start(&supervisor->child, run->options->command, environ,
			    0);

	ending = supervisor_run(supervisor);
	if (run->ops->cut_off)
		run->ops->cut_off(run, clock_now());
	if (!supervisor_check_nodes(supervisor) && !run->options->reconnect)
		ending = ENDING_GONE;

	/* The devices are put back before a stalled output can hold us up. */
	close_nodes(run);
	child_end(&supervisor->child,
		  ending != ENDING_TIMEOUT && !signals_caught());
	signals_join(printer);
	output_finish(run->output);
	return exit_status(supervisor, ending);
}

static enum status start_and_run(struct supervisor *supervisor)
{
	struct run *run = supervisor->run;
	pthread_t printer;

	if (make_nodes(run))
		return STATUS_TROUBLE;
	if (run_is_service(run->options)) {
		run->run_cond = run_condition_new(run);
		if (!run->run_cond)
			return STATUS_TROUBLE;
	}
	if (run->ops->prepare(run))
		return STATUS_TROUBLE;

	if (get_ready(run) && !signals_start_thread(&printer, print, run))
		return follow(supervisor, printer);

	close_nodes(run);
	return STATUS_TROUBLE;
}

static enum status await_and_run(struct supervisor *supervisor)
{
	const struct run_options *options = supervisor->run->options;

	if (!options->reconnect)
		return start_and_run(supervisor);

	/* The wait for the device counts towards the timeout. */
	start_timeout(supervisor);
	if (plug_await_devices(&supervisor->plug, options,
			       supervisor->deadline))
		return start_and_run(supervisor);

	if (!signals_caught())
		report("the device did not appear in time");
	return STATUS_NO;
}

enum status run_main(struct run *run)
{
	enum status status = STATUS_TROUBLE;
	struct supervisor supervisor;

	/* A service may not be due for hours, when nobody is looking. */
	if (run_is_service(run->options) &&
	    !child_exists(run->options->command))
		return STATUS_TROUBLE;
	if (signals_catch() || output_new(&run->options->output, &run->output))
		return STATUS_TROUBLE;

	messages_begin();
	if (!supervisor_init(&supervisor, run))
		status = await_and_run(&supervisor);

	for (size_t i = 0; i < run->node_count; i++)
		watched_clear(&run->nodes[i]);
	supervisor_clear(&supervisor);
	run_condition_free(run->run_cond);
	free(run->nodes);
	output_free(run->output);
	messages_end();
	return status;
}
