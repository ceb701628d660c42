// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/report.h"
#include "kernel/debug-log-filter.h"
#include "kernel/debug-log.h"

/* The two clocks drift apart, and one of them may run on during a suspend. */
#define OFFSET_LIFETIME (5 * NSEC_PER_SEC)

struct traced_node {
	struct traced_node *next;
	struct v4l2ev_location *location;
	uint32_t old_mask;
};

struct trace {
	struct debug_change change;
	struct traced_node *nodes;
	struct kmsg *kmsg;
	struct trace_filter filter;

	struct kmsg_line line;
	bool held; /* the notice of an overrun went ahead of the line */
	char notice[80];

	int64_t offset; /* from the log's clock to the events' */
	uint64_t offset_time;
	uint64_t last_time;
};

static void measure_offset(struct trace *trace)
{
	if (!kmsg_measure_offset(&trace->offset))
		trace->offset = INT64_MAX;
	trace->offset_time = clock_now();
}

/*
 * No line was logged later than it is read. That bounds the offset, and is all
 * there is to go by where it cannot be measured.
 */
static uint64_t convert_time(struct trace *trace, uint64_t logged)
{
	uint64_t now = clock_now();

	if (now - trace->offset_time > OFFSET_LIFETIME)
		measure_offset(trace);
	trace->offset = MIN(trace->offset, (int64_t)(now - logged));
	trace->last_time =
		MAX(trace->last_time, logged + (uint64_t)trace->offset);
	return trace->last_time;
}

int trace_new(struct debug_change change, struct trace **trace)
{
	struct trace *new = check_memory(calloc(1, sizeof(*new)));
	int error;

	if (!new)
		return -ENOMEM;
	error = kmsg_open(&new->kmsg);
	if (error) {
		report("--debug: cannot read /dev/kmsg: %s%s", strerror(-error),
		       error == -EPERM || error == -EACCES ?
			       "; it needs root, so try sudo" :
			       "");
		free(new);
		return error;
	}
	new->change = change;
	measure_offset(new);

	/* That line, once read, is the base for counting an overrun. */
	kmsg_read(new->kmsg, &new->line);
	*trace = new;
	return 0;
}

static struct traced_node **find_node(struct trace *trace, const char *name)
{
	struct traced_node **link = &trace->nodes;

	while (*link && strcmp((*link)->location->name, name) != 0)
		link = &(*link)->next;
	return link;
}

/* Leave alone whatever other device has taken the node's name meanwhile. */
static void restore_mask(const struct traced_node *node)
{
	struct v4l2ev_location *now = NULL;
	int error = 0;

	if (v4l2ev_locate(node->location->name, &now) == 0 && now &&
	    strcmp(now->identity, node->location->identity) == 0)
		error = v4l2ev_debug_set(now, node->old_mask);
	if (error && error != -ENOENT && error != -ENODEV)
		report("%s: cannot restore dev_debug to 0x%02x: %s", now->name,
		       node->old_mask, strerror(-error));
	v4l2ev_location_free(now);
}

static void unlink_node(struct traced_node **link)
{
	struct traced_node *node = *link;

	*link = node->next;
	v4l2ev_location_free(node->location);
	free(node);
}

/* A driver can fail every call as if unplugged, yet keep its node. */
void trace_remove(struct trace *trace, const char *name)
{
	struct traced_node **link = find_node(trace, name);

	if (*link) {
		restore_mask(*link);
		unlink_node(link);
	}
}

int trace_add(struct trace *trace, const struct v4l2ev_location *location)
{
	struct traced_node *node = check_memory(calloc(1, sizeof(*node)));
	int error;

	if (!node)
		return -ENOMEM;
	trace_remove(trace, location->name);
	node->next = trace->nodes;
	trace->nodes = node;

	error = v4l2ev_locate(location->name, &node->location);
	if (error)
		report("%s: cannot set dev_debug: %s", location->name,
		       strerror(-error));
	else
		error = debug_bits_change(location, trace->change,
					  &node->old_mask);
	if (error)
		unlink_node(&trace->nodes);
	return error;
}

int trace_get_fd(const struct trace *trace)
{
	return kmsg_get_fd(trace->kmsg);
}

static void give_notice(struct trace *trace, struct trace_line *line)
{
	snprintf(trace->notice, sizeof(trace->notice),
		 "the kernel log overran: %" PRIu64 " lines were lost",
		 trace->line.missed);
	*line = (struct trace_line){
		.message = trace->notice,
		.time = convert_time(trace, trace->line.time),
	};
}

bool trace_read(struct trace *trace, struct trace_line *line)
{
	while (trace->held || kmsg_read(trace->kmsg, &trace->line)) {
		const char *message;

		trace->held = trace->line.missed && !trace->held;
		if (trace->held) {
			give_notice(trace, line);
			return true;
		}
		message = trace_filter(&trace->filter, &trace->line);
		if (message && *find_node(trace, trace->filter.node)) {
			line->device = trace->filter.node;
			line->message = message;
			line->time = convert_time(trace, trace->line.time);
			return true;
		}
	}
	return false;
}

/* In one write, since other processes share the stream. */
static void print_line(FILE *stream, const struct trace_line *line)
{
	char *text = NULL;
	size_t size = 0;
	FILE *buffer = open_memstream(&text, &size);

	if (!buffer)
		return;
	fprintf(buffer, "%" PRIu64 ".%09" PRIu64 " %s%slog ",
		line->time / NSEC_PER_SEC, line->time % NSEC_PER_SEC,
		line->device ? line->device : "", line->device ? " " : "");
	print_escaped(buffer, line->message, false);
	fputc('\n', buffer);
	if (fclose(buffer) == 0)
		fwrite(text, 1, size, stream);
	fflush(stream);
	free(text);
}

void trace_print(struct trace *trace, FILE *stream)
{
	const uint64_t now = clock_now();
	struct trace_line line;

	while (trace_read(trace, &line)) {
		print_line(stream, &line);
		if (line.time > now && line.device)
			break;
	}
}

void trace_free(struct trace *trace)
{
	if (!trace)
		return;
	while (trace->nodes) {
		restore_mask(trace->nodes);
		unlink_node(&trace->nodes);
	}
	kmsg_close(trace->kmsg);
	free(trace);
}
