// SPDX-License-Identifier: MIT
#include "trace/backlog.h"

/* About 300,000 changes of a control, each with its call. */
#define BACKLOG_BYTES (128 << 20)

#define TAKEN_AT_ONCE 256

static size_t get_size(const struct step *step)
{
	return sizeof(*step) + step->extra_size;
}

void backlog_init(struct backlog *backlog)
{
	*backlog = (struct backlog){ PTHREAD_MUTEX_INITIALIZER,
				     PTHREAD_COND_INITIALIZER };
	STAILQ_INIT(&backlog->steps);
}

void backlog_clear(struct backlog *backlog)
{
	steps_clear(&backlog->steps);
}

void backlog_put(struct backlog *backlog, struct steps *steps)
{
	const struct step *step;
	size_t bytes = 0;

	STAILQ_FOREACH(step, steps, link)
		bytes += get_size(step);
	if (!bytes)
		return;

	pthread_mutex_lock(&backlog->lock);
	STAILQ_CONCAT(&backlog->steps, steps);
	backlog->bytes += bytes;
	pthread_cond_broadcast(&backlog->changed);
	while (backlog->bytes > BACKLOG_BYTES && !backlog->unbounded)
		pthread_cond_wait(&backlog->changed, &backlog->lock);
	pthread_mutex_unlock(&backlog->lock);
}

static void announce(struct backlog *backlog, bool *flag, bool value)
{
	pthread_mutex_lock(&backlog->lock);
	*flag = value;
	pthread_cond_broadcast(&backlog->changed);
	pthread_mutex_unlock(&backlog->lock);
}

void backlog_set_unbounded(struct backlog *backlog, bool unbounded)
{
	announce(backlog, &backlog->unbounded, unbounded);
}

void backlog_close(struct backlog *backlog)
{
	announce(backlog, &backlog->closed, true);
}

bool backlog_take(struct backlog *backlog, struct steps *steps, bool wait)
{
	size_t count = 0;

	pthread_mutex_lock(&backlog->lock);
	while (wait && STAILQ_EMPTY(&backlog->steps) && !backlog->closed)
		pthread_cond_wait(&backlog->changed, &backlog->lock);

	for (; count < TAKEN_AT_ONCE && !STAILQ_EMPTY(&backlog->steps);
	     count++) {
		struct step *step = STAILQ_FIRST(&backlog->steps);

		STAILQ_REMOVE_HEAD(&backlog->steps, link);
		STAILQ_INSERT_TAIL(steps, step, link);
		backlog->bytes -= get_size(step);
	}
	pthread_cond_broadcast(&backlog->changed);
	pthread_mutex_unlock(&backlog->lock);
	return count;
}
