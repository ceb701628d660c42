// SPDX-License-Identifier: MIT
#include "output/gaps.h"

#include <inttypes.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "text/field.h"

/* More than any gap, so that the next frame is taken as a new start. */
#define ANY_NUMBER UINT32_MAX

static bool is_of(const struct frame_stream *stream, const char *device)
{
	return !strncmp(stream->device, device, sizeof(stream->device) - 1);
}

static struct frame_stream *find_stream(struct gaps *gaps, const char *device,
					int64_t id)
{
	struct frame_stream *stream = gaps->streams;

	for (; stream < gaps->streams + gaps->count; stream++)
		if (stream->id == id && is_of(stream, device))
			return stream;
	if (gaps->count == GAPS_MAX_STREAMS)
		return NULL;

	gaps->count++;
	*stream = (struct frame_stream){ .id = id, .lost = ANY_NUMBER };
	snprintf(stream->device, sizeof(stream->device), "%s", device);
	return stream;
}

static uint32_t add_frame(struct frame_stream *stream, uint32_t sequence)
{
	const uint32_t missing = sequence - stream->next;
	uint32_t skipped = 0;

	/* A count that goes back belongs to a new stream. */
	if (missing <= INT32_MAX && missing > stream->lost)
		skipped = missing - (uint32_t)stream->lost;

	stream->gaps += skipped > 0;
	stream->skipped += skipped;
	stream->next = sequence + 1;
	stream->lost = 0;
	return skipped;
}

uint32_t gaps_add(struct gaps *gaps, const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const int64_t sequence =
		field_integer(record, FIELD_frame_sequence, -1);
	struct frame_stream *stream;
	const char *device;
	uint32_t type;

	if (sequence < 0 && kind != V4L2EV_RECORD_LOST &&
	    kind != V4L2EV_RECORD_GONE)
		return 0;

	device = field_text(record, FIELD_device);
	if (sequence < 0) {
		for (size_t i = 0; i < gaps->count; i++)
			if (!device || is_of(&gaps->streams[i], device))
				gaps->streams[i].lost +=
					(uint64_t)field_integer(record,
								FIELD_count,
								ANY_NUMBER);
		return 0;
	}

	/* motion_det has the field too, but not for every frame. */
	if (!field_type(record, &type) || type != V4L2_EVENT_FRAME_SYNC)
		return 0;
	stream = find_stream(gaps, device ? device : "",
			     field_integer(record, FIELD_id, 0));
	return stream ? add_frame(stream, (uint32_t)sequence) : 0;
}

void gaps_report(const struct gaps *gaps)
{
	for (size_t i = 0; i < gaps->count; i++) {
		const struct frame_stream *stream = &gaps->streams[i];
		char id[32] = "";

		if (stream->id)
			snprintf(id, sizeof(id), " id=%" PRId64, stream->id);
		if (stream->gaps)
			report("  %s%sframe_sync%s: %" PRIu64 " gap%s, %" PRIu64
			       " frame%s skipped",
			       stream->device, *stream->device ? " " : "", id,
			       stream->gaps, stream->gaps == 1 ? "" : "s",
			       stream->skipped,
			       stream->skipped == 1 ? "" : "s");
	}
}
