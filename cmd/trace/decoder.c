// SPDX-License-Identifier: MIT
/*
 * A probe fetches a fixed amount. Whatever of that lies beyond the caller's
 * arguments, or may be left from an earlier entry, goes no further than here.
 */
#include "trace/decoder.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/util.h"
#include "record/call-table.h"

/* TRACE_FLAG_HARDIRQ, _SOFTIRQ and _NMI. */
#define CONTEXT_FLAGS 0x58

/* Early releases of Linux 6.1 store this for a string that they cannot read. */
#define FAULT_TEXT "(fault)"

/* No structure lies below this address. */
#define POINTER_MIN 4096

/* No driver asks for a queue of events this deep. */
#define DEPTH_MAX (1 << 20)

/* A thread has one of the few places from its number on. */
#define THREADS 1024
#define THREAD_PLACES 8

/* What a probe on vb2 saw, for the tracepoint that follows it. */
struct queue_note {
	bool noted;
	uint64_t queue;
	uint32_t type;
	uint32_t index;
};

struct call {
	bool open;
	bool subdev;
	bool uses_vb2;
	uint32_t request; /* 0 unless it is an ioctl */
	uint64_t fh;
	uint64_t pointer; /* to the kernel's copy of the argument */
	uint32_t head[2]; /* its first members */
	size_t controls_size; /* handed on so far */
};

struct thread {
	uint32_t tid;
	uint64_t seen;
	struct call call; /* the latest */
	struct queue_note note;
	struct hit_buffer dequeued; /* vb2's part of a HIT_DQBUF */
};

struct decoder {
	struct probes *probes;
	int64_t clock_offset;

	/* The entry at hand. */
	const struct page_entry *entry;
	enum probe_id id;
	struct thread *thread;

	union {
		union call_argument argument;
		uint8_t controls[PASSED_CONTROLS *
					 sizeof(struct passed_control) +
				 PASSED_TEXT_SIZE + PASSED_RAW_SIZE];
	} data;
	struct thread threads[THREADS];
	struct thread interrupts[]; /* of each CPU */
};

struct fetched {
	const uint8_t *bytes;
	size_t size;
};

struct decoder *decoder_new(struct probes *probes, size_t cpu_count)
{
	struct decoder *decoder = calloc(
		1, sizeof(*decoder) + cpu_count * sizeof(*decoder->interrupts));

	if (decoder) {
		decoder->probes = probes;
		decoder->clock_offset = clock_kernel_offset();
	}
	return decoder;
}

static struct thread *find_thread(struct decoder *decoder, uint32_t tid)
{
	struct thread *oldest = NULL;

	for (size_t i = 0; i < THREAD_PLACES; i++) {
		struct thread *thread = &decoder->threads[(tid + i) % THREADS];

		if (thread->tid == tid)
			return thread;
		if (!oldest || thread->call.open < oldest->call.open ||
		    (thread->call.open == oldest->call.open &&
		     thread->seen < oldest->seen))
			oldest = thread;
	}
	*oldest = (struct thread){ .tid = tid };
	return oldest;
}

static struct fetched get(const struct decoder *decoder, enum entry_field field)
{
	struct fetched fetched;

	fetched.bytes = entry_get_bytes(
		decoder->entry,
		decoder->probes->list[decoder->id].fields[field],
		&fetched.size);
	return fetched;
}

static uint64_t get_number(const struct decoder *decoder,
			   enum entry_field field)
{
	return entry_get_number(
		decoder->entry,
		decoder->probes->list[decoder->id].fields[field]);
}

static uint32_t get_u32(const struct decoder *decoder, enum entry_field field)
{
	return (uint32_t)get_number(decoder, field);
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

/*
 * Whether the memory behind the entry's text could be read. A user's empty
 * string may have no bytes, like a fault, but room was made for its NUL. That
 * shows if the fixed fields leave no padding.
 */
static bool was_readable(const struct decoder *decoder)
{
	const struct fetched text = get(decoder, ENTRY_TEXT);
	size_t offset;

	if (text.size)
		return text.size != sizeof(FAULT_TEXT) ||
		       memcmp(text.bytes, FAULT_TEXT, text.size) != 0;
	if (!text.bytes ||
	    decoder->probes->list[decoder->id].fields[ENTRY_COMM])
		return false;
	offset = text.bytes - decoder->entry->bytes;
	return offset && offset % sizeof(uint64_t) == 0 &&
	       offset < decoder->entry->size;
}

static bool check(struct decoder *decoder, enum probe_id id, bool agrees)
{
	if (agrees)
		decoder->probes->list[id].proved = true;
	else
		probes_doubt(decoder->probes, id);
	return agrees;
}

/* Whether the entry's data is from the argument of the ioctl under way. */
static bool check_pointer(struct decoder *decoder)
{
	const struct call *call = &decoder->thread->call;

	return call->open && _IOC_DIR(call->request) != _IOC_NONE &&
	       check(decoder, decoder->id,
		     get_number(decoder, ENTRY_POINTER) == call->pointer);
}

/* The request as we spell it, where the kernel's structure has another size. */
static uint32_t translate(const struct layout *layout, uint32_t request)
{
	const bool wide = layout->word == sizeof(uint64_t);
	const bool aligned = probes_alignment(layout) == sizeof(uint64_t);
	const uint32_t controls = wide ? 32 : 24;
	const uint32_t buffer = wide ? 88 : aligned ? 80 : 76;
	const uint32_t sizes[][2] = {
		{ VIDIOC_S_FMT, wide ? 208 : 204 },
		{ VIDIOC_CREATE_BUFS, wide ? 256 : 248 },
		{ VIDIOC_DQEVENT, aligned ? 136 : 128 },
		{ VIDIOC_G_EXT_CTRLS, controls },
		{ VIDIOC_S_EXT_CTRLS, controls },
		{ VIDIOC_TRY_EXT_CTRLS, controls },
		{ VIDIOC_QUERYBUF, buffer },
		{ VIDIOC_PREPARE_BUF, buffer },
		{ VIDIOC_QBUF, buffer },
		{ VIDIOC_DQBUF, buffer },
	};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		if (request == ((sizes[i][0] & ~IOCSIZE_MASK) |
				sizes[i][1] << _IOC_SIZESHIFT))
			return sizes[i][0];
	return request;
}

/* A struct v4l2_format at @offset, and the @tail of bytes after it. */
static size_t copy_format(const struct decoder *decoder, void *format,
			  size_t offset, size_t tail)
{
	const struct fetched data = get(decoder, ENTRY_DATA);
	const size_t at = offsetof(struct v4l2_format, fmt);

	copy(format, data, offset, sizeof(uint32_t));
	return at + copy((char *)format + at, data,
			 offset + decoder->probes->layout.word,
			 sizeof(struct v4l2_format) - at + tail);
}

/* From the kernel's layout to ours, without its pointers. Returns the size. */
static size_t copy_argument(struct decoder *decoder, uint32_t request)
{
	const size_t format = offsetof(struct v4l2_create_buffers, format);
	const bool wide = decoder->probes->layout.word == sizeof(uint64_t);
	union call_argument *argument = &decoder->data.argument;
	const struct fetched data = get(decoder, ENTRY_DATA);
	size_t size = _IOC_SIZE(request);

	memset(argument, 0, sizeof(*argument));
	switch (request) {
	case VIDIOC_S_FMT:
		return copy_format(decoder, argument, 0, 0);
	case VIDIOC_CREATE_BUFS:
		copy(argument, data, 0, 3 * sizeof(uint32_t));
		return format +
		       copy_format(decoder, (char *)argument + format,
				   wide ? 16 : 12,
				   size - format - sizeof(struct v4l2_format));
	case VIDIOC_QUERYBUF:
	case VIDIOC_PREPARE_BUF:
	case VIDIOC_QBUF:
	case VIDIOC_DQBUF:
		size = copy(argument, data, 0, 5 * sizeof(uint32_t));
		if (!get(decoder, ENTRY_MEMORY).size)
			return size;
		argument->buffer.memory = get_u32(decoder, ENTRY_MEMORY);
		argument->buffer.length = get_u32(decoder, ENTRY_LENGTH);
		return offsetof(struct v4l2_buffer, reserved2);
	case VIDIOC_G_EXT_CTRLS:
	case VIDIOC_S_EXT_CTRLS:
	case VIDIOC_TRY_EXT_CTRLS:
		size = offsetof(struct v4l2_ext_controls, request_fd);
		break;
	case VIDIOC_DQEVENT:
		size = sizeof(argument->event.type);
		break;
	default:
		break;
	}
	return copy(argument, data, 0,
		    size < sizeof(*argument) ? size : sizeof(*argument));
}

static bool is_whole(const struct call *call, const struct hit *hit)
{
	const struct call_type *type;
	struct call_members members;

	if (hit->size >= _IOC_SIZE(call->request))
		return true;
	type = call_type_for(call->request, call->subdev);
	if (type->kind == CALL_OTHER)
		return false;

	call_list_members(type, hit->data, &members);
	for (size_t i = 0; i < members.count; i++)
		if (members.at[i].offset + members.at[i].size > hit->size)
			return false;
	return true;
}

/* @direction is _IOC_WRITE for what the caller passed, or _IOC_READ. */
static void decode_argument(struct decoder *decoder, struct hit *hit,
			    unsigned int direction)
{
	const struct call *call = &decoder->thread->call;

	if (_IOC_DIR(call->request) & direction) {
		hit->size = copy_argument(decoder, call->request);
		hit->whole = is_whole(call, hit);
	} else {
		hit->whole = direction == _IOC_WRITE;
	}
}

static void begin_call(struct decoder *decoder, struct hit *hit,
		       enum hit_kind kind)
{
	hit->kind = kind;
	decoder->thread->call = (struct call){ .open = true, .fh = hit->fh };
	decoder->thread->dequeued.has_counts = false;
}

static void decode_ioctl(struct decoder *decoder, struct hit *hit)
{
	struct call *call = &decoder->thread->call;

	begin_call(decoder, hit, HIT_IOCTL);
	hit->number = translate(&decoder->probes->layout, hit->number);
	call->request = hit->number;
	call->subdev = decoder->id == PROBE_SUBDEV;
	call->pointer = get_number(decoder, ENTRY_POINTER);
	copy(call->head, get(decoder, ENTRY_DATA), 0, sizeof(call->head));
	decode_argument(decoder, hit, _IOC_WRITE);
}

/* A probe cannot fault a page in, so a payload may be out of its reach. */
static void measure_payload(const struct decoder *decoder,
			    struct passed_control *passed)
{
	const size_t length = get(decoder, ENTRY_TEXT).size;
	const size_t page = (size_t)getpagesize();
	const size_t size = passed->control.size;
	const uint64_t address =
		entry_load((const uint8_t *)&passed->control +
				   offsetof(struct v4l2_ext_control, value),
			   decoder->probes->layout.word);

	if (!size || !was_readable(decoder))
		return;

	/* The kernel takes no more of a string than the size it is given. */
	if (size <= PASSED_TEXT_SIZE || length <= PASSED_TEXT_SIZE)
		passed->text_size = (uint16_t)(!length	     ? 1 :
					       length < size ? length :
							       size);

	/* A word that reaches into the next page may have failed as a whole. */
	if (size <= PASSED_RAW_SIZE &&
	    address % page + (size + 7) / 8 * 8 <= page)
		passed->raw_size = (uint16_t)size;
}

static size_t copy_controls(struct decoder *decoder, uint32_t count)
{
	const struct fetched data = get(decoder, ENTRY_DATA);
	uint8_t *to = decoder->data.controls;

	for (size_t i = 0; i < count && i < PASSED_CONTROLS; i++) {
		struct passed_control passed = { 0 };

		if (copy(&passed.control, data, i * sizeof(passed.control),
			 sizeof(passed.control)) < sizeof(passed.control))
			break;
		if (!i)
			measure_payload(decoder, &passed);

		to = mempcpy(to, &passed, sizeof(passed));
		copy(to, get(decoder, ENTRY_TEXT), 0, passed.text_size);
		to += passed.text_size;
		if (passed.text_size)
			to[-1] = '\0';
		for (size_t at = 0; at < passed.raw_size;
		     at += sizeof(uint64_t))
			to += copy(
				to,
				get(decoder, ENTRY_RAW + at / sizeof(uint64_t)),
				0, passed.raw_size - at);
	}
	return to - decoder->data.controls;
}

static bool decode_controls(struct decoder *decoder, struct hit *hit,
			    bool subdev)
{
	struct call *call = &decoder->thread->call;

	if (call->request != VIDIOC_S_EXT_CTRLS || call->subdev != subdev ||
	    !check_pointer(decoder) || hit->number != call->head[1])
		return false;

	hit->kind = HIT_CONTROLS;
	hit->size = copy_controls(decoder, hit->number);
	if (hit->size <= call->controls_size)
		return false;
	call->controls_size = hit->size;
	return true;
}

/* A hit that the trace cannot do without is counted if it is left out. */
static void count_as_missed(struct hit *hit)
{
	*hit = (struct hit){ HIT_GAP, .gap.missed = 1 };
}

static bool decode_subscribe(struct decoder *decoder, struct hit *hit)
{
	const struct call *call = &decoder->thread->call;
	uint32_t head[2] = { 0 };

	if (!call->open || call->request != VIDIOC_SUBSCRIBE_EVENT)
		return false;

	copy(head, get(decoder, ENTRY_DATA), 0, sizeof(head));
	hit->kind = HIT_SUBSCRIBE;
	hit->event.type = head[0];
	hit->event.id = head[1];
	if (!check(decoder, PROBE_SUBSCRIBE,
		   hit->fh == call->fh && hit->number <= DEPTH_MAX &&
			   !memcmp(head, call->head, sizeof(head))))
		count_as_missed(hit);
	return true;
}

/*
 * Only a driver can raise an event for a whole node, so there may be no proof
 * but the hit: it could be read, and starts with a type and not an address.
 */
static void decode_queue(struct decoder *decoder, struct hit *hit)
{
	const struct layout *layout = &decoder->probes->layout;
	const struct fetched data = get(decoder, ENTRY_DATA);
	struct v4l2ev_event *event = &hit->event;
	const bool high = data.size && entry_load(data.bytes, layout->word) >>
					       (8 * layout->word - 1);

	hit->kind = decoder->id == PROBE_QUEUE ? HIT_QUEUE : HIT_QUEUE_FH;
	event->id = hit->number;
	copy(&event->type, data, 0, sizeof(event->type));
	copy(event->data, data, probes_alignment(layout), sizeof(event->data));
	if (!was_readable(decoder) || !event->type ||
	    (high && event->type > UINT8_MAX)) {
		probes_doubt(decoder->probes, decoder->id);
		count_as_missed(hit);
	}
}

static bool decode_dequeued(struct decoder *decoder, struct hit *hit)
{
	const size_t at = probes_alignment(&decoder->probes->layout);
	const struct fetched data = get(decoder, ENTRY_DATA);
	struct v4l2ev_event *event = &hit->event;
	int64_t time[2] = { 0 };

	if (decoder->thread->call.request != VIDIOC_DQEVENT || hit->number ||
	    !check_pointer(decoder))
		return false;

	hit->kind = HIT_DEQUEUED;
	copy(&event->type, data, 0, sizeof(event->type));
	copy(&event->pending, data, at + EVENT_PENDING, sizeof(event->pending));
	copy(&event->sequence, data,
	     at + EVENT_PENDING + sizeof(event->pending),
	     sizeof(event->sequence));
	copy(time, data, at + EVENT_TIME, sizeof(time));
	copy(&event->id, data, at + EVENT_ID, sizeof(event->id));
	event->timestamp = (uint64_t)time[0] * NSEC_PER_SEC +
			   (uint64_t)time[1] + decoder->clock_offset;
	return true;
}

static void decode_return(struct decoder *decoder, struct hit *hit)
{
	hit->kind = HIT_RETURN;
	hit->result = (int32_t)hit->number;
	if (get(decoder, ENTRY_POINTER).size && check_pointer(decoder))
		decode_argument(decoder, hit, _IOC_READ);
	decoder->thread->call.open = false;
}

static void decode_buffer(struct decoder *decoder, struct hit *hit,
			  enum hit_kind kind)
{
	const uint64_t timestamp = get_number(decoder, ENTRY_TIMESTAMP);

	hit->kind = kind;
	hit->fh = get_number(decoder, ENTRY_OWNER);
	hit->buffer = (struct hit_buffer){
		.type = get_u32(decoder, ENTRY_TYPE),
		.index = get_u32(decoder, ENTRY_INDEX),
		.bytesused = get_u32(decoder, ENTRY_BYTESUSED),
		.timestamp = timestamp ? timestamp + decoder->clock_offset : 0,
		.has_counts = get(decoder, ENTRY_QUEUED).size,
		.queued = get_u32(decoder, ENTRY_QUEUED),
		.in_driver = get_u32(decoder, ENTRY_IN_DRIVER),
	};
}

/* The queue that probe @id has just noted, if it saw the same buffer. */
static uint64_t take_queue(struct decoder *decoder, enum probe_id id,
			   const struct hit_buffer *buffer)
{
	const struct queue_note note = decoder->thread->note;

	decoder->thread->note = (struct queue_note){ 0 };
	if (!note.noted || !check(decoder, id,
				  note.queue && note.type == buffer->type &&
					  (id == PROBE_QBUF_QUEUE ||
					   note.index == buffer->index)))
		return 0;
	return note.queue;
}

static bool sees_done(const struct probes *probes)
{
	const struct probe *queue = &probes->list[PROBE_DONE_QUEUE];

	return probes->list[PROBE_VB2_DONE].installed && queue->installed &&
	       (queue->proved || !queue->warned);
}

static bool decode_vb2(struct decoder *decoder, struct hit *hit)
{
	struct thread *thread = decoder->thread;
	struct hit_buffer *buffer = &hit->buffer;

	if (decoder->id == PROBE_VB2_DONE) {
		decode_buffer(decoder, hit, HIT_BUFFER_DONE);
		buffer->queue = take_queue(decoder, PROBE_DONE_QUEUE, buffer);
		return true;
	}

	decode_buffer(decoder, hit,
		      decoder->id == PROBE_VB2_QBUF ? HIT_QBUF : HIT_DQBUF);
	if (thread->call.open)
		hit->fh = thread->call.fh;
	if (hit->kind == HIT_QBUF) {
		thread->call.uses_vb2 = true;
		buffer->queue = take_queue(decoder, PROBE_QBUF_QUEUE, buffer);
		if (!sees_done(decoder->probes))
			buffer->queue = 0;
		return true;
	}

	/* Unless this is a read(), the core's tracepoint will add the rest. */
	if (thread->call.open && !thread->call.request)
		return true;
	thread->call.fh = hit->fh;
	thread->dequeued = *buffer;
	return false;
}

/* These come after the ioctl's return, whether or not the driver uses vb2. */
static bool decode_v4l2_buffer(struct decoder *decoder, struct hit *hit)
{
	struct thread *thread = decoder->thread;
	struct hit_buffer *buffer = &hit->buffer;

	decode_buffer(decoder, hit,
		      decoder->id == PROBE_V4L2_QBUF ? HIT_QBUF : HIT_DQBUF);
	hit->fh = thread->call.fh;
	if (hit->kind == HIT_QBUF)
		return !thread->call.uses_vb2;

	if (thread->dequeued.has_counts)
		*buffer = thread->dequeued;
	thread->dequeued.has_counts = false;
	buffer->has_sequence = true;
	buffer->sequence = get_u32(decoder, ENTRY_SEQUENCE);
	buffer->flags = get_u32(decoder, ENTRY_FLAGS);
	return true;
}

static bool decode_more(struct decoder *decoder, struct hit *hit,
			uint32_t request, enum hit_kind kind)
{
	if (decoder->thread->call.request != request || !check_pointer(decoder))
		return false;
	hit->kind = kind;
	hit->number = request;
	decode_argument(decoder, hit,
			kind == HIT_ARGUMENT ? _IOC_WRITE : _IOC_READ);
	return true;
}

/* Returns the number of @hits. The first has what all probes have in common. */
static size_t decode(struct decoder *decoder, struct hit hits[DECODER_HITS])
{
	struct thread *thread = decoder->thread;
	struct hit *hit = hits;

	switch (decoder->id) {
	case PROBE_OPEN:
		begin_call(decoder, hit, HIT_OPEN);
		return 1;
	case PROBE_JOIN:
		hit->kind = HIT_JOIN;
		hit->fh -= decoder->probes->layout.prio;
		return 1;
	case PROBE_RELEASE:
		hit->kind = HIT_RELEASE;
		return 1;
	case PROBE_READ:
	case PROBE_WRITE:
		if (!check(decoder, decoder->id, was_readable(decoder)))
			return 0;
		begin_call(decoder, hit,
			   decoder->id == PROBE_READ ? HIT_READ : HIT_WRITE);
		return 1;
	case PROBE_IOCTL:
	case PROBE_SUBDEV:
		decode_ioctl(decoder, hit);
		return 1;
	case PROBE_IOCTL_RETURN:
	case PROBE_SUBDEV_RETURN:
		hits[1] = *hit;
		if (get(decoder, ENTRY_POINTER).size &&
		    (decoder->id == PROBE_SUBDEV_RETURN ||
		     layout_answers_at_ioctl(&decoder->probes->layout)))
			hit += decode_dequeued(decoder, hit);
		decode_return(decoder, hit);
		return hit + 1 - hits;
	case PROBE_OPEN_RETURN:
	case PROBE_READ_RETURN:
	case PROBE_WRITE_RETURN:
		decode_return(decoder, hit);
		return 1;
	case PROBE_FORMAT:
		return decode_more(decoder, hit, VIDIOC_S_FMT, HIT_ARGUMENT);
	case PROBE_CREATE:
		return decode_more(decoder, hit, VIDIOC_CREATE_BUFS,
				   HIT_ARGUMENT);
	case PROBE_TIMINGS:
		return decode_more(decoder, hit, VIDIOC_S_DV_TIMINGS,
				   HIT_ARGUMENT);
	case PROBE_FORMAT_ANSWER:
		return decode_more(decoder, hit, VIDIOC_S_FMT, HIT_ANSWER);
	case PROBE_CREATE_ANSWER:
		return decode_more(decoder, hit, VIDIOC_CREATE_BUFS,
				   HIT_ANSWER);
	case PROBE_CONTROLS:
	case PROBE_ALL_CONTROLS:
		return decode_controls(decoder, hit, false);
	case PROBE_SUBDEV_CONTROLS:
	case PROBE_SUBDEV_ALL_CONTROLS:
		return decode_controls(decoder, hit, true);
	case PROBE_SUBSCRIBE:
		return decode_subscribe(decoder, hit);
	case PROBE_DEQUEUED:
		return decode_dequeued(decoder, hit);
	case PROBE_QUEUE:
	case PROBE_QUEUE_FH:
		decode_queue(decoder, hit);
		return 1;
	case PROBE_V4L2_QBUF:
	case PROBE_V4L2_DQBUF:
		return decode_v4l2_buffer(decoder, hit);
	case PROBE_VB2_QBUF:
	case PROBE_VB2_DONE:
	case PROBE_VB2_DQBUF:
		return decode_vb2(decoder, hit);
	case PROBE_QBUF_QUEUE:
	case PROBE_DONE_QUEUE:
		thread->call.uses_vb2 |= decoder->id == PROBE_QBUF_QUEUE;
		thread->note =
			(struct queue_note){ true,
					     get_number(decoder, ENTRY_QUEUE),
					     get_u32(decoder, ENTRY_TYPE),
					     get_u32(decoder, ENTRY_INDEX) };
		return 0;
	default:
		hit->kind =
			get_number(decoder, ENTRY_CLONE_FLAGS) & CLONE_THREAD ?
				HIT_THREAD :
				HIT_FORK;
		hit->number = get_u32(decoder, ENTRY_PID);
		return 1;
	}
}

/* Probes that share an event say which of them was hit. */
static bool identify(struct decoder *decoder)
{
	const struct probes *probes = decoder->probes;
	const int event_id =
		(int)entry_get_number(decoder->entry, probes->event_id);

	for (enum probe_id id = 0; id < PROBE_COUNT; id++) {
		const struct probe *probe = &probes->list[id];

		if (probe->installed && probe->event_id == event_id &&
		    (!probe->fields[ENTRY_PROBE] ||
		     entry_get_number(decoder->entry,
				      probe->fields[ENTRY_PROBE]) == id)) {
			decoder->id = id;
			return true;
		}
	}
	return false;
}

size_t decoder_put(struct decoder *decoder, const struct page_entry *entry,
		   struct hit hits[DECODER_HITS])
{
	const struct probes *probes = decoder->probes;
	struct hit *hit = hits;

	decoder->entry = entry;
	if (!identify(decoder))
		return 0;

	*hit = (struct hit){
		.time = entry->time + decoder->clock_offset,
		.tid = (uint32_t)entry_get_number(entry, probes->tid),
		.context =
			entry_get_number(entry, probes->flags) & CONTEXT_FLAGS,
		.fh = get_number(decoder, ENTRY_FH),
		.vdev = get_number(decoder, ENTRY_VDEV),
		.number = get_u32(decoder, ENTRY_NUMBER),
		.data = &decoder->data,
	};
	copy(hit->comm, get(decoder, ENTRY_COMM), 0, COMM_SIZE - 1);

	/* A driver without a struct v4l2_fh leaves no pointer to follow. */
	if (probes->list[decoder->id].fields[ENTRY_FH] && hit->fh < POINTER_MIN)
		hit->fh = hit->vdev = 0;

	decoder->thread = hit->context ? &decoder->interrupts[entry->cpu] :
					 find_thread(decoder, hit->tid);
	decoder->thread->seen = hit->time;
	return decode(decoder, hits);
}
