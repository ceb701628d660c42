// SPDX-License-Identifier: MIT
/*
 * From an entry to a hit. A probe fetches a fixed amount, and whatever of that
 * lies beyond the caller's arguments ends here.
 */
#include <string.h>
#include <unistd.h>

#include "common/util.h"
#include "trace/probes.h"

/* TRACE_FLAG_HARDIRQ, _SOFTIRQ and _NMI. */
#define CONTEXT_FLAGS 0x58

struct fetched {
	const uint8_t *bytes;
	size_t size;
};

static struct fetched get(const struct probe *probe,
			  const struct page_entry *entry,
			  enum probe_field field)
{
	struct fetched fetched;

	fetched.bytes =
		entry_get_bytes(entry, probe->fields[field], &fetched.size);
	return fetched;
}

/* Returns how many of the @size bytes there were. */
static size_t copy(void *to, struct fetched from, size_t offset, size_t size)
{
	if (offset >= from.size)
		return 0;
	if (size > from.size - offset)
		size = from.size - offset;
	memcpy(to, from.bytes + offset, size);
	return size;
}

/* The request as we spell it, where the kernel's structure has another size. */
static uint32_t translate(const struct layout *layout, uint32_t request)
{
	const uint32_t formats =
		(uint32_t)(layout->word +
			   sizeof(((struct v4l2_format *)0)->fmt));
	const uint32_t events = probes_union_offset(layout) == 8 ? 136 : 128;
	const uint32_t controls = layout->word == sizeof(uint64_t) ? 32 : 24;
	const uint32_t sizes[][2] = {
		{ VIDIOC_S_FMT, formats },
		{ VIDIOC_DQEVENT, events },
		{ VIDIOC_S_EXT_CTRLS, controls },
	};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		if (request == ((sizes[i][0] & ~IOCSIZE_MASK) |
				sizes[i][1] << _IOC_SIZESHIFT))
			return sizes[i][0];
	return request;
}

static size_t decode_argument(const struct layout *layout, uint32_t request,
			      struct fetched data,
			      union call_argument *argument)
{
	const size_t at = offsetof(struct v4l2_format, fmt);
	size_t size = _IOC_DIR(request) & _IOC_WRITE ? _IOC_SIZE(request) : 0;

	if (request == VIDIOC_S_FMT) {
		memset(argument, 0, at);
		copy(&argument->format.type, data, 0,
		     sizeof(argument->format.type));
		return at + copy(&argument->format.fmt, data, layout->word,
				 sizeof(argument->format.fmt));
	}

	/* Only "which" and "count": a pointer follows. */
	if (request == VIDIOC_S_EXT_CTRLS)
		size = offsetof(struct v4l2_ext_controls, error_idx);
	return copy(argument, data, 0,
		    size < sizeof(*argument) ? size : sizeof(*argument));
}

/* A probe cannot fault a page in, and only a string tells when it failed. */
static void measure_payload(const struct layout *layout,
			    struct passed_control *passed, struct fetched text)
{
	const size_t page = (size_t)getpagesize();
	const size_t size = passed->control.size;
	uint32_t narrow;

	memcpy(&narrow, &passed->control.value, sizeof(narrow));
	if (layout->word == sizeof(uint64_t))
		narrow = (uint32_t)passed->control.value64;
	if (!size || !text.size)
		return;

	/* The kernel takes no more of a string than the size that it is given.
	 */
	if (size <= PASSED_TEXT_SIZE || text.size <= PASSED_TEXT_SIZE)
		passed->text_size =
			(uint16_t)(text.size < size ? text.size : size);
	if (size <= PASSED_RAW_SIZE && narrow % page + size <= page)
		passed->raw_size = (uint16_t)size;
}

static size_t decode_controls(const struct probes *probes,
			      const struct probe *probe,
			      const struct page_entry *entry, uint32_t count,
			      uint8_t *to)
{
	const struct fetched text = get(probe, entry, PROBE_TEXT);
	uint8_t *const start = to;

	for (size_t i = 0; i < count && i < PASSED_CONTROLS; i++) {
		struct passed_control passed = { 0 };

		copy(&passed.control, get(probe, entry, PROBE_DATA),
		     i * sizeof(passed.control), sizeof(passed.control));
		if (!i)
			measure_payload(&probes->layout, &passed, text);

		to = mempcpy(to, &passed, sizeof(passed));
		to += copy(to, text, 0, passed.text_size);
		if (passed.text_size)
			to[-1] = '\0';
		for (size_t at = 0; at < passed.raw_size;
		     at += sizeof(uint64_t))
			to += copy(to,
				   get(probe, entry,
				       PROBE_RAW + at / sizeof(uint64_t)),
				   0, passed.raw_size - at);
	}
	return to - start;
}

static void decode_dequeued(struct fetched more, struct v4l2ev_event *event)
{
	int64_t time[2] = { 0 };

	copy(&event->pending, more, 0, sizeof(event->pending));
	copy(&event->sequence, more, sizeof(event->pending),
	     sizeof(event->sequence));
	copy(time, more, EVENT_TIME - EVENT_PENDING, sizeof(time));
	event->timestamp = (uint64_t)time[0] * NSEC_PER_SEC + (uint64_t)time[1];
}

static void decode_data(const struct probes *probes, const struct probe *probe,
			const struct page_entry *entry, struct hit *hit,
			union hit_data *to)
{
	const struct fetched data = get(probe, entry, PROBE_DATA);
	const struct layout *layout = &probes->layout;
	struct v4l2ev_event *event = &hit->event;

	copy(&event->type, data, 0, sizeof(event->type));
	event->id = hit->number;

	switch (hit->kind) {
	case HIT_JOIN:
		hit->fh -= FH_PRIO_WORD * layout->word;
		break;
	case HIT_IOCTL:
		hit->number = translate(layout, hit->number);
		hit->size = decode_argument(layout, hit->number, data,
					    &to->argument);
		break;
	case HIT_ARGUMENT:
		hit->number = hit->number == _IOC_NR(VIDIOC_S_FMT) ?
				      VIDIOC_S_FMT :
				      VIDIOC_S_DV_TIMINGS;
		hit->size = decode_argument(layout, hit->number, data,
					    &to->argument);
		break;
	case HIT_CONTROLS:
		hit->size = decode_controls(probes, probe, entry, hit->number,
					    to->controls);
		break;
	case HIT_SUBSCRIBE:
		copy(&event->id, data, sizeof(event->type), sizeof(event->id));
		break;
	case HIT_DEQUEUED:
		decode_dequeued(get(probe, entry, PROBE_MORE), event);
		break;
	case HIT_QUEUE:
	case HIT_QUEUE_FH:
		copy(event->data, data, probes_union_offset(layout),
		     sizeof(event->data));
		break;
	default:
		hit->result = (int32_t)hit->number;
	}
}

bool probes_decode(const struct probes *probes, const struct page_entry *entry,
		   struct hit *hit, union hit_data *data)
{
	const int id = (int)entry_get_number(entry, probes->type);
	const struct probe *probe = probes->list;

	while (probe < probes->list + probes->count && probe->id != id)
		probe++;
	if (probe == probes->list + probes->count)
		return false;

	*hit = (struct hit){
		.kind = probe->kind,
		.time = entry->time,
		.tid = (uint32_t)entry_get_number(entry, probes->tid),
		.context =
			entry_get_number(entry, probes->flags) & CONTEXT_FLAGS,
		.fh = entry_get_number(entry, probe->fields[PROBE_FH]),
		.vdev = entry_get_number(entry, probe->fields[PROBE_VDEV]),
		.number = (uint32_t)entry_get_number(
			entry, probe->fields[PROBE_NUMBER]),
		.data = data,
	};

	/* A fetch through NULL leaves the field as an earlier entry had it. */
	if (probe->fields[PROBE_FH] && !hit->fh)
		hit->vdev = 0;
	copy(hit->comm, get(probe, entry, PROBE_COMM), 0, COMM_SIZE - 1);
	decode_data(probes, probe, entry, hit, data);
	return true;
}
