// SPDX-License-Identifier: MIT
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "cmd.h"
#include "kernel/debug-log-filter.h"
#include "kernel/debug-log.h"

/* The rest of an ioctl's report follows at once, unless it was preempted. */
#define MAX_GAP NSEC_PER_SEC

/* What follows @prefix in @text, or NULL. */
static const char *after(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? NULL :
						       text + strlen(prefix);
}

/* Take "video0: " from the start of @text, and return the rest or NULL. */
static const char *take_node(const char *text, char node[DEBUG_LOG_NODE_SIZE])
{
	static const char *const kinds[] = {
		"video", "vbi", "radio", "swradio", "v4l-touch", "v4l-subdev",
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const char *number = after(text, kinds[i]);
		size_t digits = number ? strspn(number, "0123456789") : 0;

		if (digits && after(number + digits, ": ")) {
			snprintf(node, DEBUG_LOG_NODE_SIZE, "%.*s",
				 (int)(number + digits - text), text);
			return number + digits + 2;
		}
	}
	return NULL;
}

/* The same for "MODULE: FUNCTION: video0: ". */
static const char *take_module_and_node(const char *text,
					char node[DEBUG_LOG_NODE_SIZE])
{
	const char *function = after(text, "videodev: ");

	if (!function)
		function = after(text, "v4l2-ctrls: ");
	text = function ? strstr(function, ": ") : NULL;
	return text ? take_node(text + 2, node) : NULL;
}

/* "poll: RESULT REQUESTED" */
static bool is_own_poll(const char *text)
{
	const char *requested = strrchr(text, ' ');

	return after(text, "poll: ") && (strtoul(requested, NULL, 16) &
					 (DEBUG_LOG_OWN_POLL | EPOLLIN |
					  EPOLLOUT)) == DEBUG_LOG_OWN_POLL;
}

/* The lines of their own that some ioctls' arguments go on in. */
static bool is_argument(const char *text)
{
	static const char *const starts[] = {
		"plane ", "line[", "timecode=", "speed=", "pts=",
	};

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (after(text, starts[i]))
			return true;
	return false;
}

/* Whether @text is a piece that only VIDIOC_DQEVENT's report has. */
static bool is_dequeue_piece(const char *text)
{
	static const char *const patterns[] = {
		"*type=0x*, pending=*", "value=*",	    "value64=*",
		"flags=0x*, minimum=*", "frame_sequence=*",
	};

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		if (!fnmatch(patterns[i], text, 0))
			return true;
	return false;
}

/* @rest follows the name of the filter's node in @text. */
static const char *begin_ioctl(struct debug_log_filter *filter,
			       const char *text, const char *rest)
{
	if (!rest[0]) {
		if (filter->unnamed_count < DEBUG_LOG_MAX_TORN)
			memcpy(filter->unnamed[filter->unnamed_count++],
			       filter->node, sizeof(filter->node));
		return NULL;
	}

	filter->after_dequeue = after(rest, "VIDIOC_DQEVENT");
	if (filter->after_dequeue)
		return NULL;
	memcpy(filter->owner, filter->node, sizeof(filter->owner));
	return text;
}

static const char *name_ioctl(struct debug_log_filter *filter, const char *rest)
{
	memcpy(filter->node, filter->unnamed[0], sizeof(filter->node));
	memmove(filter->unnamed[0], filter->unnamed[1],
		--filter->unnamed_count * sizeof(filter->node));
	snprintf(filter->joined, sizeof(filter->joined), "%s: %s", filter->node,
		 rest);
	return begin_ioctl(filter, filter->joined, rest);
}

/*
 * Unless the driver has a lock for its ioctls, our own dequeue is logged just
 * when the write that woke it is, and their pieces mix. So the text has to tell
 * whose a piece is, and only a bare error goes by the order.
 */
static const char *continue_ioctl(struct debug_log_filter *filter,
				  const char *text)
{
	if (filter->unnamed_count &&
	    (after(text, "VIDIOC_") || strstr(text, " ioctl '")))
		return name_ioctl(filter, text);

	if (!filter->owner[0] || !text[strspn(text, ": ")] ||
	    is_dequeue_piece(text) ||
	    (filter->after_dequeue && after(text, ": error") &&
	     !strchr(text, '=')))
		return NULL;
	memcpy(filter->node, filter->owner, sizeof(filter->node));
	return text;
}

const char *debug_log_filter(struct debug_log_filter *filter,
			     const struct kmsg_line *line)
{
	const char *rest;

	if (line->missed || line->time > filter->time + MAX_GAP) {
		filter->owner[0] = '\0';
		filter->unnamed_count = 0;
	}
	if (!line->from_kernel)
		return NULL;
	if (line->fragment || is_argument(line->text))
		return continue_ioctl(filter, line->text);

	rest = take_node(line->text, filter->node);
	if (rest) {
		filter->time = line->time;
		return begin_ioctl(filter, line->text, rest);
	}
	rest = take_module_and_node(line->text, filter->node);
	return rest && !is_own_poll(rest) ? line->text : NULL;
}
