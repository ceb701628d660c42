// SPDX-License-Identifier: MIT
#include "run/run-condition.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "base/clock.h"
#include "base/report.h"
#include "text/field.h"

/* Events closer together than this are one burst, and one restart. */
#define SETTLE_TIME (400 * NSEC_PER_MSEC)

struct node_state {
	bool present;
	bool holds;
	int64_t port; /* the input or pad whose signal was last known */
	struct v4l2ev_record *signal; /* the fields about that signal */
	struct v4l2ev_record *cause; /* the last event that asked for COMMAND */
};

struct run_condition {
	struct run *run;
	const struct condition *condition;
	pthread_mutex_t lock;
	struct run_condition_status status;
	const struct node_state *latest; /* one that holds, if any does */
	const struct node_state *started_for; /* the node of COMMAND */
	struct node_state nodes[];
};

struct run_condition *run_condition_new(struct run *run)
{
	struct run_condition *run_cond = check_memory(
		calloc(1, sizeof(*run_cond) +
				  run->node_count * sizeof(struct node_state)));

	if (!run_cond)
		return NULL;

	run_cond->run = run;
	run_cond->condition = &run->options->condition;
	pthread_mutex_init(&run_cond->lock, NULL);
	return run_cond;
}

static void forget(struct node_state *node)
{
	v4l2ev_record_free(node->signal);
	v4l2ev_record_free(node->cause);
	*node = (struct node_state){ 0 };
}

void run_condition_free(struct run_condition *run_cond)
{
	if (!run_cond)
		return;

	for (size_t i = 0; i < run_cond->run->node_count; i++)
		forget(&run_cond->nodes[i]);
	pthread_mutex_destroy(&run_cond->lock);
	free(run_cond);
}

static int replace(struct v4l2ev_record **place,
		   const struct v4l2ev_record *record)
{
	struct v4l2ev_record *old = *place;
	const int err = v4l2ev_record_copy(record, place);

	if (!err)
		v4l2ev_record_free(old);
	return err;
}

/* @node has changed. With @start, that is a reason to start COMMAND. */
static void update_status(struct run_condition *run_cond,
			  const struct node_state *node, bool start)
{
	struct run_condition_status *status = &run_cond->status;
	const bool ceased = node == run_cond->started_for && !node->holds;

	if (node->holds || !run_cond->latest)
		run_cond->latest = node;
	for (size_t i = 0;
	     !run_cond->latest->holds && i < run_cond->run->node_count; i++)
		run_cond->latest = &run_cond->nodes[i];

	status->holds = run_cond->latest->holds;
	status->start_requests += start;
	status->stop_requests +=
		ceased || (start && run_cond->run->options->restart);
	if (ceased)
		run_cond->started_for = NULL;
	if (start || ceased)
		eventfd_write(run_cond->run->wakeup_fd, 1);
}

/* Keeps @record if it is about the signal of the port in use. */
static int follow_signal(struct node_state *node,
			 const struct v4l2ev_record *record, bool *other_port)
{
	const char *state = field_text(record, FIELD_signal);
	const int64_t port = field_integer(record, FIELD_id, 0);

	/* Only the selected input's is known, so this follows a switch. */
	if (state && strcmp(state, v4l2ev_signal_name(V4L2EV_SIGNAL_UNKNOWN)))
		node->port = port;

	*other_port = state && port != node->port;
	return state && !*other_port ? replace(&node->signal, record) : 0;
}

static int take_event(struct run_condition *run_cond, struct node_state *node,
		      const struct v4l2ev_record *record, bool *start)
{
	const struct condition *condition = run_cond->condition;
	enum truth truth = condition_of_event(condition, NULL, record);
	bool other_port;
	const int err = follow_signal(node, record, &other_port);

	if (other_port)
		truth = TRUTH_UNRELATED;
	if (truth != TRUTH_UNRELATED)
		node->holds = truth == TRUTH_TRUE;

	*start = truth == TRUTH_TRUE;
	if (err || (!*start && condition->option))
		return err;
	return replace(&node->cause, record);
}

static int take_node(struct run_condition *run_cond, struct node_state *node,
		     const struct v4l2ev_node *described, uint64_t time)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(described);
	const struct v4l2ev_subscription *subscription;
	bool follows_signal = false;
	int err;

	for (size_t i = 0;
	     (subscription = v4l2ev_node_get_subscription(described, i)); i++)
		follows_signal |=
			subscription->type == V4L2_EVENT_SOURCE_CHANGE;

	forget(node);
	node->present = true;
	node->port = info->input < 0 ? 0 : info->input;
	node->holds = !run_cond->condition->option ||
		      (condition_of_node(run_cond->condition, described) ==
			       TRUTH_TRUE &&
		       (follows_signal || !run_cond->condition->signal));

	err = v4l2ev_record_new(&node->cause);
	if (!err)
		err = field_start(node->cause, V4L2EV_RECORD_EVENT, described,
				  time);

	/* A signal that is not followed would go stale. */
	if (err || !follows_signal)
		return err;
	err = v4l2ev_record_new(&node->signal);
	return err ? err : field_set_signal(node->signal, &info->signal);
}

int run_condition_add_node(struct run_condition *run_cond,
			   const struct watched *watched,
			   const struct initial_state *init_state)
{
	struct node_state *node = &run_cond->nodes[watched->number];
	bool start;
	int err;

	pthread_mutex_lock(&run_cond->lock);
	err = take_node(run_cond, node, watched->node, init_state->early.since);
	for (size_t i = 0; !err && run_cond->condition->option &&
			   i < init_state->initial_count;
	     i++)
		err = take_event(run_cond, node, init_state->initials[i],
				 &start);

	node->holds &= !err;
	update_status(run_cond, node, node->holds);
	pthread_mutex_unlock(&run_cond->lock);
	return err;
}

static struct node_state *find_node(struct run_condition *run_cond,
				    const char *name)
{
	const struct run *run = run_cond->run;

	for (size_t i = 0; name && i < run->node_count; i++)
		if (run_cond->nodes[i].present &&
		    !strcmp(v4l2ev_node_get_info(run->nodes[i].node)->name,
			    name))
			return &run_cond->nodes[i];
	return NULL;
}

/* A streamer causes these itself, and would be restarted for ever. */
static bool is_only_grab(const struct v4l2ev_record *record)
{
	const int64_t flags = field_integer(record, FIELD_flags, 0);

	return field_integer(record, FIELD_changes, 0) ==
		       V4L2_EVENT_CTRL_CH_FLAGS &&
	       (flags ^ field_integer(record, FIELD_previous_flags, flags)) ==
		       V4L2_CTRL_FLAG_GRABBED;
}

int run_condition_add_record(struct run_condition *run_cond,
			     const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	struct node_state *node =
		find_node(run_cond, field_text(record, FIELD_device));
	bool start = false;
	int err = 0;

	if (!node || field_integer(record, FIELD_initial, false) ||
	    is_only_grab(record) ||
	    (kind != V4L2EV_RECORD_EVENT && kind != V4L2EV_RECORD_GONE))
		return 0;

	pthread_mutex_lock(&run_cond->lock);
	if (kind == V4L2EV_RECORD_GONE)
		forget(node);
	else
		err = take_event(run_cond, node, record, &start);

	if (kind == V4L2EV_RECORD_EVENT && run_cond->run->options->restart) {
		start = true;
		run_cond->status.settled_at = clock_now() + SETTLE_TIME;
	}
	update_status(run_cond, node, start);
	pthread_mutex_unlock(&run_cond->lock);
	return err;
}

static int pack_state(const struct node_state *node,
		      struct variables *variables)
{
	static const enum field fields[] = { FIELD_signal,     FIELD_width,
					     FIELD_height,     FIELD_fps,
					     FIELD_interlaced, FIELD_no_edid };
	struct v4l2ev_record *state = NULL;
	int err = v4l2ev_record_copy(node->cause, &state);

	for (size_t i = 0; !err && node->signal && i < ARRAY_SIZE(fields); i++)
		err = field_set(state, fields[i],
				field_get(node->signal, fields[i]));
	if (!err)
		err = environment_pack(state, variables);
	v4l2ev_record_free(state);
	return err;
}

int run_condition_get(struct run_condition *run_cond,
		      struct run_condition_status *status,
		      struct variables *variables)
{
	int err = 0;

	pthread_mutex_lock(&run_cond->lock);
	*status = run_cond->status;
	if (variables && status->holds) {
		run_cond->started_for = run_cond->latest;
		err = pack_state(run_cond->started_for, variables);
	}
	pthread_mutex_unlock(&run_cond->lock);
	return err;
}
