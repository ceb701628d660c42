// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/fields.h"
#include "output/keep.h"

/* Log lines, calls and replugs can go on all night without a single event. */
#define SPARE_LOGS 10000
#define SPARE_CALLS 10000
#define MAX_REPLUGS 1000

struct item {
	TAILQ_ENTRY(item) link;
	STAILQ_ENTRY(item) log_link;
	struct v4l2ev_node *node;
	/* Of a starting node: its "gone" record, while it is away. */
	struct v4l2ev_record *record;
};

TAILQ_HEAD(items, item);

struct keep {
	struct items starting_nodes;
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

	TAILQ_INIT(&keep->starting_nodes);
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

	free_items(&keep->starting_nodes);
	free_items(&keep->items);
	free(keep);
}

static bool holds(const struct item *item, enum v4l2ev_record_kind kind)
{
	return item->record && v4l2ev_record_get_kind(item->record) == kind;
}

static const char *get_device(const struct item *item)
{
	const struct v4l2ev_value *device;

	if (item->node)
		return v4l2ev_node_get_info(item->node)->name;

	device = field_get(item->record, FIELD_device);
	return device ? device->as.text : "";
}

static struct item *find_start(struct keep *keep, const char *device)
{
	struct item *start;

	TAILQ_FOREACH(start, &keep->starting_nodes, link) {
		if (!strcmp(get_device(start), device))
			return start;
	}
	return NULL;
}

/* Let the starting nodes take over what @item says, and consume it. */
static int fold(struct keep *keep, struct item *item)
{
	struct item *start = find_start(keep, get_device(item));
	int err = 0;

	if (item->node && !start) {
		TAILQ_INSERT_TAIL(&keep->starting_nodes, item, link);
		return 0;
	}

	if (item->node) {
		v4l2ev_node_free(start->node);
		start->node = item->node;
		item->node = NULL;
	} else if (start && holds(item, V4L2EV_RECORD_EVENT)) {
		err = v4l2ev_node_update(start->node, item->record);
	} else if (start && holds(item, V4L2EV_RECORD_GONE)) {
		v4l2ev_record_free(start->record);
		start->record = item->record;
		item->record = NULL;
	} else if (start && holds(item, V4L2EV_RECORD_BACK)) {
		v4l2ev_record_free(start->record);
		start->record = NULL;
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
	keep->call_count -= holds(item, V4L2EV_RECORD_CALL);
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
	keep->call_count += holds(item, V4L2EV_RECORD_CALL);
	if (holds(item, V4L2EV_RECORD_LOG)) {
		STAILQ_INSERT_TAIL(&keep->logs, item, log_link);
		keep->log_count++;
	}
	return trim(keep);
}

int keep_walk(const struct keep *keep, keep_visit_fn *visit, void *context)
{
	const struct item *item;
	int err = 0;

	TAILQ_FOREACH(item, &keep->starting_nodes, link) {
		if (!err)
			err = visit(context, item->node, NULL);
	}
	TAILQ_FOREACH(item, &keep->starting_nodes, link) {
		if (!err && item->record)
			err = visit(context, NULL, item->record);
	}
	TAILQ_FOREACH(item, &keep->items, link) {
		if (!err)
			err = visit(context, item->node, item->record);
	}
	return err;
}
