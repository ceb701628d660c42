// SPDX-License-Identifier: MIT
/*
 * A probe fetches all of its fields at every hit, a word at a time, and that is
 * most of what tracing costs. So those on every ioctl take only the start of
 * the argument, and the few longer ones have probes of their own.
 *
 * The positions below are only the usual ones. A fetch from a wrong one fails
 * with no mark and leaves stale bytes, so each probe also fetches something
 * that the decoder can check.
 */
#include "trace/probes.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "common/util.h"

/* For tests: the probes on this function get wrong positions. */
#define MISPLACE_VARIABLE "V4L2EV_TEST_MISPLACE"

enum site_flag {
	SITE_RETURN = 1 << 0,
	SITE_VIDEO = 1 << 1, /* of use only for video nodes */
	SITE_SUBDEV = 1 << 2, /* or only for sub-devices */
	SITE_VB2 = 1 << 3, /* it exists only while that module is loaded */
	SITE_INTERRUPTS = 1 << 4, /* it may be hit in one */
	SITE_TRACEPOINT = 1 << 5, /* the event is its system */
	SITE_DEFERRED = 1 << 6, /* off until a call needs it */
	SITE_ANSWER = 1 << 7, /* see layout_answers_at_ioctl() */
};

/*
 * In the fields, @1 to @5 are the function's arguments and @v is its result.
 * The ioctl's argument is @h in a handler, @a after one and @r after the ioctl.
 * A capital is an offset or a size: see get_offset(). A tracepoint lists the
 * fields that it must have.
 */
struct site {
	const char *event;
	const char *symbol;
	const char *fields;
	unsigned int flags;
	const char *gives; /* NULL if no trace can do without it */
};

#define FILE_AT(file) "fh=+@F(" file ") vdev=+@V(+@F(" file ")) comm=$comm"
#define WORDS(at, words) " pointer=" at " data=+0(" at "):x64[" #words "]"
#define IOCTL(words) FILE_AT("@1") " number=@2:u32" WORDS("@3", words)
#define TRANSFER FILE_AT("@1") " number=@3:u32 text=+@F(@1):string"
#define RESULT "number=@v:s32"
#define EVENT "data=+0(@2):x64[9] number=+@I(@2):u32 text=+0(@2):string"
#define VB2_BUFFER \
	"owner queued_count owned_by_drv_count index type bytesused timestamp"
#define V4L2_BUFFER "index type bytesused timestamp flags sequence"

/* Following a control's value as a pointer costs a page fault each time. */
#define CONTROLS(at, words)                                    \
	"pointer=" at " data=+0(+@C(" at ")):x64[" #words "] " \
	"number=+4(" at "):u32 length=+4(+@C(" at ")):u32"
#define FEW_CONTROLS(at) CONTROLS(at, 10)
#define NEEDS_ALL_CONTROLS "number > 4 || (number > 0 && length > 0)"
#define RAW(offset, at) " raw" #offset "=+u" #offset "(+12(+@C(" at "))):x64"
#define ALL_CONTROLS(at)                                            \
	CONTROLS(at, 63)                                            \
	" text=+u0(+12(+@C(" at "))):ustring" RAW(0, at) RAW(8, at) \
		RAW(16, at) RAW(24, at)

/*
 * Probes with the same fields share an event, which is slow to remove. Of two
 * on one function, the kernel runs the later first.
 */
/* clang-format off */
static const struct site sites[PROBE_COUNT] = {
	[PROBE_OPEN] = { "open", "v4l2_open", "number=+@D(@1):u32 comm=$comm" },
	[PROBE_JOIN] = { "join", "v4l2_prio_open", "fh=@2 vdev=@J(@2)" },
	[PROBE_RELEASE] = { "release", "v4l2_release", FILE_AT("@2") },
	[PROBE_READ] = { "transfer", "v4l2_read", TRANSFER,
		SITE_VIDEO, "read()" },
	[PROBE_WRITE] = { "transfer", "v4l2_write", TRANSFER,
		SITE_VIDEO, "write()" },
	[PROBE_OPEN_RETURN] = { PROBES_RETURN, "v4l2_open", RESULT,
		SITE_RETURN },
	[PROBE_READ_RETURN] = { PROBES_RETURN, "v4l2_read", RESULT,
		SITE_RETURN | SITE_VIDEO, "the result of read()" },
	[PROBE_WRITE_RETURN] = { PROBES_RETURN, "v4l2_write", RESULT,
		SITE_RETURN | SITE_VIDEO, "the result of write()" },

	[PROBE_IOCTL] = { "ioctl", "__video_do_ioctl",
		IOCTL(4) " memory=+@M(@3):u32 length=+@L(@3):u32" },
	[PROBE_SUBDEV] = { "subdev", "subdev_do_ioctl_lock", IOCTL(11),
		SITE_SUBDEV },
	[PROBE_IOCTL_RETURN] = { "ioctl_" PROBES_RETURN, "__video_do_ioctl",
		RESULT WORDS("@r", @N), SITE_RETURN },
	[PROBE_SUBDEV_RETURN] = { "subdev_" PROBES_RETURN, "subdev_do_ioctl_lock",
		RESULT WORDS("@r", 13), SITE_RETURN | SITE_SUBDEV },

	[PROBE_FORMAT] = { "argument", "v4l_s_fmt", WORDS("@h", 30),
		SITE_VIDEO, "the arguments of S_FMT" },
	[PROBE_CREATE] = { "argument", "v4l_create_bufs", WORDS("@h", 30),
		SITE_VIDEO, "the arguments of CREATE_BUFS" },
	[PROBE_TIMINGS] = { "argument", "v4l_stub_s_dv_timings", WORDS("@h", 30),
		SITE_VIDEO, "the arguments of S_DV_TIMINGS" },
	[PROBE_FORMAT_ANSWER] = { "answer", "v4l_s_fmt", WORDS("@a", 30),
		SITE_RETURN | SITE_VIDEO | SITE_ANSWER, "what S_FMT granted" },
	[PROBE_CREATE_ANSWER] = { "answer", "v4l_create_bufs", WORDS("@a", 30),
		SITE_RETURN | SITE_VIDEO | SITE_ANSWER, "what CREATE_BUFS granted" },

	[PROBE_ALL_CONTROLS] = { "all_controls", "v4l_s_ext_ctrls", ALL_CONTROLS("@h"),
		SITE_VIDEO | SITE_DEFERRED, "the controls of S_EXT_CTRLS" },
	[PROBE_SUBDEV_ALL_CONTROLS] = { "all_controls", "v4l2_s_ext_ctrls", ALL_CONTROLS("@5"),
		SITE_SUBDEV | SITE_DEFERRED, "the controls of S_EXT_CTRLS" },
	[PROBE_CONTROLS] = { "controls", "v4l_s_ext_ctrls", FEW_CONTROLS("@h"),
		SITE_VIDEO, "the controls of S_EXT_CTRLS" },
	[PROBE_SUBDEV_CONTROLS] = { "controls", "v4l2_s_ext_ctrls", FEW_CONTROLS("@5"),
		SITE_SUBDEV, "the controls of S_EXT_CTRLS" },

	[PROBE_SUBSCRIBE] = { "subscribe", "v4l2_event_subscribe",
		"fh=@1 data=+0(@2):x64 number=@3:u32" },
	[PROBE_DEQUEUED] = { "dequeued", "v4l_dqevent", RESULT WORDS("@a", 13),
		SITE_RETURN | SITE_VIDEO | SITE_ANSWER, "the sequence of what DQEVENT took" },
	[PROBE_QUEUE] = { "queue", "v4l2_event_queue", "vdev=@1 " EVENT,
		SITE_INTERRUPTS },
	[PROBE_QUEUE_FH] = { "queue_fh", "v4l2_event_queue_fh",
		"fh=@1 vdev=+@V(@1) " EVENT, SITE_INTERRUPTS },

	[PROBE_V4L2_QBUF] = { "v4l2", "v4l2_qbuf", V4L2_BUFFER,
		SITE_TRACEPOINT | SITE_VIDEO, "streams" },
	[PROBE_V4L2_DQBUF] = { "v4l2", "v4l2_dqbuf", V4L2_BUFFER,
		SITE_TRACEPOINT | SITE_VIDEO, "streams" },
	[PROBE_VB2_QBUF] = { "vb2", "vb2_qbuf", VB2_BUFFER,
		SITE_TRACEPOINT | SITE_VIDEO | SITE_VB2, "the side of a stall" },
	[PROBE_VB2_DONE] = { "vb2", "vb2_buf_done", VB2_BUFFER,
		SITE_TRACEPOINT | SITE_VIDEO | SITE_VB2, "the side of a stall" },
	[PROBE_VB2_DQBUF] = { "vb2", "vb2_dqbuf", VB2_BUFFER,
		SITE_TRACEPOINT | SITE_VIDEO | SITE_VB2, "the frames of read()" },

	/* The tracepoints name only the queue's owner, which many drivers omit. */
	[PROBE_QBUF_QUEUE] = { PROBES_VB2, "vb2_core_qbuf",
		"queue=@1 type=+0(@1):u32 index=\\0:u32",
		SITE_VIDEO | SITE_VB2, "the side of a stall" },
	[PROBE_DONE_QUEUE] = { PROBES_VB2, "vb2_buffer_done",
		"queue=+0(@1) type=+@T(@1):u32 index=+@W(@1):u32",
		SITE_VIDEO | SITE_VB2, "the side of a stall" },

	[PROBE_TASK] = { "task", "task_newtask", "pid comm clone_flags",
		SITE_TRACEPOINT, "the process of a thread that ends at once" },
};
/* clang-format on */

static ptrdiff_t get_offset(const struct layout *layout, char letter)
{
	const bool wide = layout->word == sizeof(uint64_t);
	const ptrdiff_t alignment = (ptrdiff_t)probes_alignment(layout);

	switch (letter) {
	case 'F': /* a file's fh */
		return (ptrdiff_t)layout->private_data;
	case 'V': /* an fh's vdev */
		return (ptrdiff_t)layout->vdev;
	case 'J': /* the same, from its prio */
		return (ptrdiff_t)layout->vdev - (ptrdiff_t)layout->prio;
	case 'D': /* an inode's device number */
		return (ptrdiff_t)layout->device_number;
	case 'C': /* the array in a struct v4l2_ext_controls */
		return wide ? 24 : 20;
	case 'I': /* the id of a struct v4l2_event */
		return alignment + EVENT_ID;
	case 'M': /* the memory of a struct v4l2_buffer */
		return alignment + 52;
	case 'L': /* its length */
		return alignment + (wide ? 64 : 60);
	case 'N': /* the words of an ioctl's answer */
		return layout_answers_at_ioctl(layout) ? 30 : 4;
	case 'W': /* the index of a struct vb2_buffer */
		return wide ? 8 : 4;
	default: /* its type */
		return wide ? 12 : 8;
	}
}

/* NULL if that place is not known. */
static const char *get_place(const struct layout *layout,
			     const struct site *site, char letter)
{
	const char *misplaced = secure_getenv(MISPLACE_VARIABLE);
	const bool wrong = misplaced && !strcmp(misplaced, site->symbol);
	size_t position =
		letter == 'h' ? layout->in_handler : (size_t)(letter - '0');

	if (letter == 'v')
		return layout->result;
	if (letter == 'a' || letter == 'r')
		return wrong	     ? "$stack" :
		       letter == 'a' ? layout->after_handler :
				       layout->after_ioctl;
	if (position && wrong)
		position = position == 1 ? 2 : position - 1;
	return position ? layout->arguments[position - 1] : NULL;
}

/* False if a place is not known. @fields then holds those before it. */
static bool expand(const struct layout *layout, const struct site *site,
		   char *fields, size_t size)
{
	size_t length =
		snprintf(fields, size, "probe=\\%td:u32 ", site - sites);

	for (const char *at = site->fields; *at && length < size; at++) {
		const char *place;

		if (*at != '@') {
			length += snprintf(fields + length, size - length, "%c",
					   *at);
		} else if (*++at >= 'A' && *at <= 'Z') {
			length += snprintf(fields + length, size - length,
					   *at == 'J' ? "%+td" : "%td",
					   get_offset(layout, *at));
		} else if ((place = get_place(layout, site, *at))) {
			length += snprintf(fields + length, size - length, "%s",
					   place);
		} else {
			*strrchr(fields, ' ') = '\0';
			return false;
		}
	}
	return true;
}

static void warn(struct probes *probes, enum probe_id id, const char *problem)
{
	const struct site *site = &sites[id];
	const char *what = site->gives;
	bool warned = false;

	for (size_t i = 0; i < PROBE_COUNT; i++)
		warned |= probes->list[i].warned &&
			  !strcmp(sites[i].symbol, site->symbol);
	probes->list[id].warned = true;

	if (!what)
		what = site->flags & SITE_RETURN ?
			       "the driver's answers" :
			       "those hits, which count as missed";
	if (!warned)
		instance_leave_out(site->symbol, problem, what);
}

void probes_doubt(struct probes *probes, enum probe_id id)
{
	const struct probe *probe = &probes->list[id];

	if (!probe->proved && !probe->warned &&
	    (sites[id].gives || !probes->proving))
		warn(probes, id, "does not find its arguments");
}

int probes_reject(struct probes *probes, enum probe_id id, const char *problem)
{
	probes->list[id].installed = false;
	if (!sites[id].gives)
		return instance_refuse_probe(sites[id].symbol, problem);
	warn(probes, id, problem);
	return 0;
}

static int add_kprobe(struct probes *probes, struct instance *instance,
		      enum probe_id id)
{
	const struct site *site = &sites[id];
	char fields[640];

	if (!expand(&probes->layout, site, fields, sizeof(fields))) {
		probes_doubt(probes, id);

		/* The result of an ioctl is needed even without its answer. */
		if (site->gives)
			return -EINVAL;
	}

	/* A kprobe is missed if it interrupts another, and an fprobe is not. */
	if (site->flags & SITE_INTERRUPTS &&
	    !instance_add_probe(instance, site->event, site->symbol,
				PROBE_TYPE_FUNCTION, fields))
		return 0;
	return instance_add_probe(instance, site->event, site->symbol,
				  site->flags & SITE_RETURN ?
					  PROBE_TYPE_RETURN :
					  PROBE_TYPE_ENTRY,
				  fields);
}

static bool has_fields(struct tep_event *format, const char *names)
{
	char name[32];
	int length;

	for (; sscanf(names, "%31s%n", name, &length) == 1; names += length)
		if (!tep_find_field(format, name))
			return false;
	return true;
}

/* An earlier probe that has the same event as @id, or NULL. */
static const struct probe *find_sibling(const struct probes *probes,
					enum probe_id id)
{
	for (size_t i = 0; i < id && !(sites[id].flags & SITE_TRACEPOINT); i++)
		if (probes->list[i].installed &&
		    !(sites[i].flags & SITE_TRACEPOINT) &&
		    !strcmp(sites[i].event, sites[id].event))
			return &probes->list[i];
	return NULL;
}

static bool read_format(struct probes *probes, struct instance *instance,
			enum probe_id id)
{
	static const char *const names[ENTRY_FIELDS] = {
		"probe",    "fh",	   "vdev",	   "number",
		"comm",	    "pointer",	   "data",	   "text",
		"memory",   "length",	   "queue",	   "owner",
		"type",	    "index",	   "bytesused",	   "timestamp",
		"sequence", "flags",	   "queued_count", "owned_by_drv_count",
		"pid",	    "clone_flags", "raw0",	   "raw8",
		"raw16",    "raw24",
	};
	const struct site *site = &sites[id];
	const bool tracepoint = site->flags & SITE_TRACEPOINT;
	const struct probe *sibling = find_sibling(probes, id);
	struct probe *probe = &probes->list[id];
	struct tep_event *format;

	if (sibling) {
		probe->event_id = sibling->event_id;
		memcpy(probe->fields, sibling->fields, sizeof(probe->fields));
		return true;
	}

	format = tracepoint ? instance_get_format(instance, site->event,
						  site->symbol) :
			      instance_get_format(instance, NULL, site->event);
	if (!format || (tracepoint && !has_fields(format, site->fields)))
		return false;

	probe->event_id = format->id;
	for (size_t i = 0; i < ENTRY_FIELDS; i++)
		probe->fields[i] = tep_find_field(format, names[i]);
	probes->event_id = tep_find_common_field(format, "common_type");
	probes->flags = tep_find_common_field(format, "common_flags");
	probes->tid = tep_find_common_field(format, "common_pid");
	return true;
}

static int enable(struct instance *instance, const struct site *site)
{
	if (site->flags & SITE_TRACEPOINT)
		return instance_write_event(instance, site->event, site->symbol,
					    "enable", "1");

	if (site->flags & SITE_DEFERRED &&
	    !instance_enable_after(instance, site->event,
				   sites[PROBE_CONTROLS].event,
				   NEEDS_ALL_CONTROLS))
		return 0;
	return instance_write_event(instance, NULL, site->event, "enable", "1");
}

int probes_install(struct probes *probes, struct instance *instance)
{
	const unsigned int needs = probes->needs;
	const struct site *task = &sites[PROBE_TASK];
	unsigned int skipped = (needs & PROBES_VIDEO ? 0 : SITE_VIDEO) |
			       (needs & PROBES_SUBDEVS ? 0 : SITE_SUBDEV);
	char filter[32];
	int err = 0;

	if (!tracefs_file_exists(instance->tracefs, "events/vb2/enable"))
		skipped |= SITE_VB2;
	if (layout_answers_at_ioctl(&probes->layout))
		skipped |= SITE_ANSWER;

	for (enum probe_id id = 0; !err && id < PROBE_COUNT; id++) {
		if (sites[id].flags & skipped)
			continue;
		probes->list[id].installed = true;
		if ((!(sites[id].flags & SITE_TRACEPOINT) &&
		     add_kprobe(probes, instance, id)) ||
		    !read_format(probes, instance, id))
			err = probes_reject(probes, id, "was refused");
	}

	snprintf(filter, sizeof(filter), "clone_flags & %d", CLONE_THREAD);
	if (!(needs & PROBES_FORKS))
		instance_write_event(instance, task->event, task->symbol,
				     "filter", filter);

	for (enum probe_id id = 0; !err && id < PROBE_COUNT; id++)
		if (probes->list[id].installed && !find_sibling(probes, id) &&
		    enable(instance, &sites[id]))
			err = probes_reject(probes, id, "cannot be turned on");
	return err;
}
