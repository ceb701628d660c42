// SPDX-License-Identifier: MIT
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "stress/load.h"

#define MAX_DEQUEUES 8

struct churn_member {
	int fd;
	uint32_t next_sequence;
	bool *subscribed; /* one for each accepted event */
};

struct churn {
	struct load *load;
	struct trial *trial;
	pthread_t thread;
	uint64_t random;
	unsigned int count;
	struct churn_member members[];
};

/* Half of the time a control, since those are where the writers are. */
static size_t pick_event(struct churn *churn)
{
	const struct subject *subject = churn->trial->subject;
	const struct load *load = churn->load;

	if (subject->test_ctrl_count && random_below(&churn->random, 2)) {
		size_t ctrl =
			random_below(&churn->random, subject->test_ctrl_count);

		for (size_t i = 0; i < load->accepted_count; i++)
			if (load->accepted[i].type == V4L2_EVENT_CTRL &&
			    load->accepted[i].id == subject->ctrls[ctrl].id)
				return i;
	}
	return random_below(&churn->random, load->accepted_count);
}

static void subscribe(struct churn *churn, struct churn_member *member)
{
	size_t index = pick_event(churn);
	const struct choice *choice = &churn->load->accepted[index];
	uint32_t flags = (uint32_t)random_below(&churn->random, 4);
	char name[V4L2EV_NAME_SIZE];
	int err = handle_subscribe(churn->trial, member->fd, choice->type,
				   choice->id, flags);

	if (err)
		fail(churn->trial,
		     "a subscription that succeeded before succeeds",
		     "%s, id %#x: %s", v4l2ev_type_format(choice->type, name),
		     choice->id, strerror(-err));
	member->subscribed[index] = true;
}

static void unsubscribe(struct churn *churn, struct churn_member *member)
{
	size_t index = pick_event(churn);
	const struct choice *choice = &churn->load->accepted[index];

	handle_unsubscribe(churn->trial, member->fd, choice->type, choice->id);
	member->subscribed[index] = false;
}

static void forget_subscriptions(struct churn *churn,
				 struct churn_member *member)
{
	memset(member->subscribed, 0,
	       churn->load->accepted_count * sizeof(*member->subscribed));
}

static bool is_subscribed(const struct churn *churn,
			  const struct churn_member *member,
			  const struct v4l2_event *event)
{
	const struct load *load = churn->load;

	for (size_t i = 0; i < load->accepted_count; i++)
		if (load->accepted[i].type == event->type &&
		    load->accepted[i].id == event->id)
			return member->subscribed[i];
	return false;
}

static void dequeue(struct churn *churn, struct churn_member *member)
{
	struct trial *trial = churn->trial;
	char name[V4L2EV_NAME_SIZE];
	struct v4l2_event event;

	for (int n = 0;
	     n < MAX_DEQUEUES && handle_take(trial, member->fd, &event); n++) {
		if (!is_subscribed(churn, member, &event))
			fail(trial, "only events that were subscribed to",
			     "%s, id %#x", v4l2ev_type_format(event.type, name),
			     event.id);
		expect_sequence(trial, &member->next_sequence, &event);
		trial->outcome->events++;
	}
}

static void operate(struct churn *churn, struct churn_member *member)
{
	uint64_t percent = random_below(&churn->random, 100);

	/* Another program may have taken the last handle. */
	if (member->fd < 0) {
		member->fd = handle_try_open(churn->trial);
	} else if (percent < 45) {
		dequeue(churn, member);
	} else if (percent < 75) {
		subscribe(churn, member);
	} else if (percent < 87) {
		unsubscribe(churn, member);
	} else if (percent < 94) {
		handle_poll(churn->trial, member->fd, POLLPRI, 0);
	} else if (percent < 97) {
		handle_unsubscribe(churn->trial, member->fd, V4L2_EVENT_ALL, 0);
		forget_subscriptions(churn, member);
	} else {
		handle_close(churn->trial, member->fd);
		member->fd = handle_try_open(churn->trial);
		member->next_sequence = 0;
		forget_subscriptions(churn, member);
	}
}

static void *churn_thread(void *data)
{
	struct churn *churn = data;

	while (!churn->load->stop) {
		operate(churn, &churn->members[random_below(&churn->random,
							    churn->count)]);
		churn->load->operations++;
	}
	return NULL;
}

struct churn *churn_start(struct load *load, unsigned int handles)
{
	struct trial *trial = load->trial;
	struct churn *churn = allocate(
		trial, 1,
		sizeof(*churn) + handles * sizeof(struct churn_member));

	churn->load = load;
	churn->trial = trial;
	churn->random = random_below(&trial->random, UINT64_MAX);
	churn->count = handles;
	for (unsigned int i = 0; i < handles; i++) {
		churn->members[i].fd = handle_try_open(trial);
		churn->members[i].subscribed =
			allocate(trial, load->accepted_count, sizeof(bool));
	}
	churn->thread = start_thread(trial, churn_thread, churn);
	return churn;
}

void churn_join(struct churn *churn)
{
	pthread_join(churn->thread, NULL);
	for (unsigned int i = 0; i < churn->count; i++) {
		if (churn->members[i].fd >= 0)
			handle_close(churn->trial, churn->members[i].fd);
		free(churn->members[i].subscribed);
	}
	free(churn);
}
