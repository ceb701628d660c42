// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "output/keep.h"
#include "record/session.h"

/* Logs, calls, streams and replugs can go on all night without an event. */
#define SPARE_LOGS 10000
#define SPARE_CALLS 10000
#define MAX_REPLUGS 1000

struct item {
	TAILQ_ENTRY(item) link;
	STAILQ_ENTRY(item) log_link;
	struct v4l2ev_node *node;
	struct v4l2ev_record *record;
};

TAILQ_HEAD(items, item);

struct keep {
	/* All that was dropped. A node's data is its "gone" record, if any. */
	struct session dropped;
	struct items items;
	STAILQ_HEAD(, item) logs; /* those among the items */
	uint64_t event_limit;
	uint64_t event_count;
	uint64_t log_count;
	uint64_t call_count;
	uint64_t node_count;
};

struct keep *keep_new(uint64_t event_limit)
{
	struct keep *keep = calloc(1, sizeof(*keep));

	if (!keep)
		return NULL;

	TAILQ_INIT(&keep->items);
	STAILQ_INIT(&keep->logs);
	keep->event_limit = event_limit;
	return keep;
}

static void free_item(struct item *item)
{
	v4l2ev_node_free(item->node);
	v4l2ev_record_free(item->record);
	free(item);
}

static void free_items(struct items *items)
{
	struct item *next;

	for (struct item *item = TAILQ_FIRST(items); item; item = next) {
		next = TAILQ_NEXT(item, link);
		free_item(item);
	}
}

void keep_free(struct keep *keep)
{
	if (!keep)
		return;

	for (size_t i = 0; i < keep->dropped.node_count; i++)
		v4l2ev_record_free(keep->dropped.nodes[i]->data);
	session_clear(&keep->dropped);
	free_items(&keep->items);
	free(keep);
}

static bool holds(const struct item *item, enum v4l2ev_record_kind kind)
{
	return item->record && v4l2ev_record_get_kind(item->record) == kind;
}

static bool holds_activity(const struct item *item)
{
	return holds(item, V4L2EV_RECORD_CALL) ||
	       holds(item, V4L2EV_RECORD_STREAM);
}

/* Let the starting nodes take over what @item says, and consume it. */
static int fold(struct keep *keep, struct item *item)
{
	struct session *dropped = &keep->dropped;
	int err = item->node ? session_add_node(dropped, item->node) :
			       session_add(dropped, item->record);

	if (!err && item->record)
		err = session_apply(dropped, item->record);
	if (!err && (holds(item, V4L2EV_RECORD_GONE) ||
		     holds(item, V4L2EV_RECORD_BACK))) {
		v4l2ev_record_free(dropped->node->data);
		dropped->node->data = NULL;
		if (dropped->node->gone) {
			dropped->node->data = item->record;
			item->record = NULL;
		}
	}
	free_item(item);
	return err;
}

/* @item is the oldest of its kind. */
static int evict(struct keep *keep, struct item *item)
{
	TAILQ_REMOVE(&keep->items, item, link);
	keep->node_count -= item->node != NULL;
	keep->event_count -= holds(item, V4L2EV_RECORD_EVENT);
	keep->call_count -= holds_activity(item);
	if (item == STAILQ_FIRST(&keep->logs)) {
		STAILQ_REMOVE_HEAD(&keep->logs, log_link);
		keep->log_count--;
	}
	return fold(keep, item);
}

/* An event may well have a call that causes it and one that reads it. */
static bool has_too_many_calls(const struct keep *keep)
{
	return keep->call_count > SPARE_CALLS &&
	       (keep->call_count - SPARE_CALLS) / 2 > keep->event_limit;
}

static int trim(struct keep *keep)
{
	struct item *next = TAILQ_FIRST(&keep->items);
	int err = 0;

	if (keep->log_count > SPARE_LOGS &&
	    keep->log_count - SPARE_LOGS > keep->event_limit)
		return evict(keep, STAILQ_FIRST(&keep->logs));

	while (!err && next &&
	       (keep->event_count > keep->event_limit ||
		keep->node_count > MAX_REPLUGS || has_too_many_calls(keep))) {
		struct item *oldest = next;

		next = TAILQ_NEXT(oldest, link);
		err = evict(keep, oldest);
	}
	return err;
}

int keep_add(struct keep *keep, const struct v4l2ev_node *node,
	     const struct v4l2ev_record *record)
{
	struct item *item = calloc(1, sizeof(*item));
	int err;

	if (!item)
		return -ENOMEM;

	err = node ? v4l2ev_node_copy(node, &item->node) :
		     v4l2ev_record_copy(record, &item->record);
	if (err) {
		free(item);
		return err;
	}
	if (node && TAILQ_EMPTY(&keep->items))
		return fold(keep, item);

	TAILQ_INSERT_TAIL(&keep->items, item, link);
	keep->node_count += node != NULL;
	keep->event_count += holds(item, V4L2EV_RECORD_EVENT);
	keep->call_count += holds_activity(item);
	if (holds(item, V4L2EV_RECORD_LOG)) {
		STAILQ_INSERT_TAIL(&keep->logs, item, log_link);
		keep->log_count++;
	}
	return trim(keep);
}

int keep_walk(const struct keep *keep, keep_visit_fn *visit, void *context)
{
	struct session_node *const *nodes = keep->dropped.nodes;
	const struct item *item;
	int err = 0;

	for (size_t i = 0; !err && i < keep->dropped.node_count; i++)
		if (nodes[i]->state)
			err = visit(context, nodes[i]->state, NULL);
	for (size_t i = 0; !err && i < keep->dropped.node_count; i++)
		if (nodes[i]->state && nodes[i]->data)
			err = visit(context, NULL, nodes[i]->data);
	TAILQ_FOREACH(item, &keep->items, link) {
		if (!err)
			err = visit(context, item->node, item->record);
	}
	return err;
}
