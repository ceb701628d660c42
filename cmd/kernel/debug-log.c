// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/lines.h"
#include "base/report.h"
#include "kernel/debug-claim.h"
#include "kernel/debug-log-filter.h"
#include "kernel/debug-log.h"
#include "kernel/oops.h"
#include "record/timestamp.h"
#include "text/field.h"

struct logged_node {
	struct logged_node *next;
	struct debug_claim claim;
};

struct debug_log {
	struct debug_change change;
	struct logged_node *nodes;
	struct kmsg *kmsg;
	struct debug_log_filter filter;

	struct kmsg_line line;
	bool held; /* the notice of an overrun went ahead of the line */
	char notice[KMSG_NOTICE_SIZE];
};

int debug_log_new(struct debug_change change, struct debug_log **log)
{
	struct debug_log *new = check_memory(calloc(1, sizeof(*new)));
	int err;

	if (!new)
		return -ENOMEM;
	err = kmsg_open(&new->kmsg);
	if (err) {
		report("--debug: cannot read /dev/kmsg: %s%s", strerror(-err),
		       err == -EPERM || err == -EACCES ?
			       "; it needs root, so try sudo" :
			       "");
		free(new);
		return err;
	}
	new->change = change;
	kmsg_sync(new->kmsg);
	*log = new;
	return 0;
}

static struct logged_node **find_node(struct debug_log *log, const char *name)
{
	struct logged_node **link = &log->nodes;

	while (*link && strcmp((*link)->claim.location->name, name) != 0)
		link = &(*link)->next;
	return link;
}

static void remove_node(struct logged_node **link)
{
	struct logged_node *node = *link;

	*link = node->next;
	debug_claim_release(&node->claim);
	free(node);
}

/* A driver can fail every call as if unplugged, yet keep its node. */
void debug_log_remove(struct debug_log *log, const char *name)
{
	struct logged_node **link = find_node(log, name);

	if (*link)
		remove_node(link);
}

int debug_log_add(struct debug_log *log, const struct v4l2ev_location *location)
{
	struct logged_node *node = check_memory(calloc(1, sizeof(*node)));
	int err;

	if (!node)
		return -ENOMEM;
	debug_log_remove(log, location->name);

	/* If the mask was set already, these are our own calls so far. */
	for (int i = 0; !log->nodes && i < DEBUG_LOG_CAPACITY &&
			kmsg_read(log->kmsg, &log->line);
	     i++)
		log->held = false;

	err = debug_claim_take(&node->claim, location->name, log->change);
	if (err) {
		free(node);
		return err;
	}
	node->next = log->nodes;
	log->nodes = node;
	return 0;
}

int debug_log_get_fd(const struct debug_log *log)
{
	return kmsg_get_fd(log->kmsg);
}

static void give_notice(struct debug_log *log, struct debug_log_line *line)
{
	*line = (struct debug_log_line){
		.message = kmsg_format_overrun(&log->line, log->notice),
		.time = kmsg_convert_time(log->kmsg, log->line.time),
	};
}

bool debug_log_read(struct debug_log *log, struct debug_log_line *line)
{
	while (log->held || kmsg_read(log->kmsg, &log->line)) {
		const char *message;

		log->held = log->line.missed && !log->held && log->nodes;
		if (log->held) {
			give_notice(log, line);
			return true;
		}
		message = debug_log_filter(&log->filter, &log->line);
		if (message && *find_node(log, log->filter.node)) {
			line->device = log->filter.node;
			line->message = message;
		} else if (log->line.from_kernel &&
			   oops_is_headline(log->line.text)) {
			line->device = NULL;
			line->message = log->line.text;
		} else {
			continue;
		}
		line->time = kmsg_convert_time(log->kmsg, log->line.time);
		return true;
	}
	return false;
}

int debug_log_to_record(const struct debug_log_line *line,
			const struct v4l2ev_node *node,
			struct v4l2ev_record *record)
{
	int err = field_start(record, V4L2EV_RECORD_LOG, node, line->time);

	if (!err)
		err = field_set_text(record, FIELD_device, line->device);
	return err ? err : field_set_text(record, FIELD_message, line->message);
}

/* In whole lines, since other processes share the stream. */
void debug_log_print(struct debug_log *log, FILE *stream)
{
	const uint64_t now = clock_now();
	struct timestamps timestamps = { 0 };
	struct v4l2ev_record *record = NULL;
	struct debug_log_line line = { 0 };
	struct lines lines;
	int err = lines_init(&lines);

	if (!err)
		err = v4l2ev_record_new(&record);
	while (!err && (line.time <= now || !line.device) &&
	       debug_log_read(log, &line)) {
		err = debug_log_to_record(&line, NULL, record);
		if (!err)
			text_print(&(struct pen){ lines.stream }, &timestamps,
				   record, false);
	}
	if (!err)
		lines_flush(&lines, fileno(stream));
	v4l2ev_record_free(record);
	lines_clear(&lines);
}

void debug_log_free(struct debug_log *log)
{
	if (!log)
		return;
	while (log->nodes)
		remove_node(&log->nodes);
	kmsg_close(log->kmsg);
	free(log);
}
