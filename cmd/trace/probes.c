// SPDX-License-Identifier: MIT
/*
 * A probe fetches all of its fields at every hit, a word at a time, and that is
 * most of what tracing costs. So the one on every ioctl takes only the start of
 * the argument, and the few longer ones have probes of their own. None follows
 * a pointer unless the function that it stands on says what that points to.
 */
#include "trace/probes.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "common/util.h"

enum site_flag {
	SITE_RETURN = 1 << 0,
	SITE_SUBDEV = 1 << 1, /* of use only for sub-devices */
	SITE_OPTIONAL = 1 << 2,
	SITE_INTERRUPTS = 1 << 3, /* it may be hit in one */
};

/*
 * In the fields, @1 to @5 are the function's arguments, and a letter is an
 * offset: @F of a file's fh, @V of that's vdev, @B from its prio back to the
 * vdev, @D of an inode's device number, @C of the array of controls, and @P
 * and @I of an event's pending and id.
 */
struct site {
	const char *event;
	enum hit_kind kind;
	const char *symbol;
	const char *fields;
	unsigned int flags;
};

#define FILE_AT(file) "fh=+@F(" file ") vdev=+@V(+@F(" file ")) comm=$comm"
#define IOCTL(words) FILE_AT("@1") " number=@2:u32 data=+0(@3):x64[" #words "]"
#define EVENT "data=+0(@2):x64[9] number=+@I(@2):u32"
#define RESULT "number=$retval:s32"
#define RAW(at, list) " raw" #at "=+u" #at "(+12(+@C(" list "))):x64"
#define CONTROLS(list)                                                   \
	"number=+4(" list "):u32 data=+0(+@C(" list ")):x64[63] "        \
	"text=+u0(+12(+@C(" list "))):ustring" RAW(0, list) RAW(8, list) \
		RAW(16, list) RAW(24, list)

static const struct site sites[] = {
	{ PROBES_RETURN, HIT_RETURN, "__video_do_ioctl", RESULT, SITE_RETURN },
	{ PROBES_RETURN, HIT_RETURN, "subdev_do_ioctl_lock", RESULT,
	  SITE_RETURN | SITE_SUBDEV },
	{ PROBES_RETURN, HIT_RETURN, "v4l2_open", RESULT, SITE_RETURN },
	{ "open", HIT_OPEN, "v4l2_open", "number=+@D(@1):u32 comm=$comm" },
	/* The compiler may inline v4l2_fh_init() and _add(), but not this. */
	{ "join", HIT_JOIN, "v4l2_prio_open", "fh=@2 vdev=-@B(@2)" },
	{ "release", HIT_RELEASE, "v4l2_release", FILE_AT("@2") },
	{ "ioctl", HIT_IOCTL, "__video_do_ioctl", IOCTL(4) },
	{ "subdev", HIT_IOCTL, "subdev_do_ioctl_lock", IOCTL(11), SITE_SUBDEV },
	{ "argument", HIT_ARGUMENT, "v4l_s_fmt",
	  "number=\\5:u8 data=+0(@4):x64[25]" },
	{ "timings", HIT_ARGUMENT, "v4l_stub_s_dv_timings",
	  "number=\\87:u8 data=+0(@4):x64[11]" },
	{ "controls", HIT_CONTROLS, "v4l_s_ext_ctrls", CONTROLS("@4") },
	{ "controls", HIT_CONTROLS, "v4l2_s_ext_ctrls", CONTROLS("@5"),
	  SITE_SUBDEV },
	{ "subscribe", HIT_SUBSCRIBE, "v4l2_event_subscribe",
	  "fh=@1 data=+0(@2):x64 number=@3:u32" },
	{ "queue", HIT_QUEUE, "v4l2_event_queue", "vdev=@1 " EVENT,
	  SITE_INTERRUPTS },
	{ "queue_fh", HIT_QUEUE_FH, "v4l2_event_queue_fh",
	  "fh=@1 vdev=+@V(@1) " EVENT, SITE_INTERRUPTS },
	/* Only later kernels keep the arguments until the return. */
	{ "dequeued", HIT_DEQUEUED, "v4l2_event_dequeue",
	  "data=+0(@2):u32 more=+@P(@2):x64[3] number=+@I(@2):u32",
	  SITE_RETURN | SITE_OPTIONAL },
};

static size_t get_offset(const struct layout *layout, char letter)
{
	switch (letter) {
	case 'F':
		return layout->private_data;
	case 'V':
		return FH_VDEV_WORD * layout->word;
	case 'B':
		return (FH_PRIO_WORD - FH_VDEV_WORD) * layout->word;
	case 'D':
		return layout->device_number;
	case 'C':
		return layout->word == sizeof(uint64_t) ? 24 : 20;
	case 'P':
		return probes_union_offset(layout) + EVENT_PENDING;
	default:
		return probes_union_offset(layout) + EVENT_ID;
	}
}

static int add_site(const struct layout *layout, struct instance *instance,
		    const struct site *site)
{
	char fields[512] = "";
	FILE *stream = fmemopen(fields, sizeof(fields), "w");

	if (!stream)
		return -ENOMEM;
	for (const char *at = site->fields; *at; at++) {
		if (*at != '@')
			fputc(*at, stream);
		else if (*++at >= 'A')
			fprintf(stream, "%zu", get_offset(layout, *at));
		else
			fputs(layout->arguments[*at - '1'], stream);
	}
	fclose(stream);

	/* At a return, registers no longer hold the arguments. */
	if (site->flags & SITE_RETURN && strchr(fields, '%'))
		return -EINVAL;

	/* A kprobe is missed if it interrupts another, and an fprobe is not. */
	if (site->flags & SITE_INTERRUPTS &&
	    !instance_add_probe(instance, site->event, site->symbol,
				PROBE_FUNCTION, fields))
		return 0;
	return instance_add_probe(
		instance, site->event, site->symbol,
		site->flags & SITE_RETURN ? PROBE_RETURN : PROBE_ENTRY, fields);
}

static int add_format(struct probes *probes, struct tep_event *format,
		      enum hit_kind kind)
{
	static const char *const names[PROBE_FIELDS] = {
		"fh",	"vdev", "number", "comm",  "data",  "more",
		"text", "raw0", "raw8",	  "raw16", "raw24",
	};
	struct probe *probe = &probes->list[probes->count];

	if (!format)
		return -ENOENT;
	for (size_t i = 0; i < probes->count; i++)
		if (probes->list[i].id == format->id)
			return 0;

	*probe = (struct probe){ format->id, kind };
	for (size_t i = 0; i < PROBE_FIELDS; i++)
		probe->fields[i] = tep_find_field(format, names[i]);
	if (kind == HIT_THREAD)
		probe->fields[PROBE_NUMBER] = tep_find_field(format, "pid");
	probes->count++;

	probes->type = tep_find_common_field(format, "common_type");
	probes->flags = tep_find_common_field(format, "common_flags");
	probes->tid = tep_find_common_field(format, "common_pid");
	return 0;
}

/* Without it, only a thread that ends at once is taken for a process. */
static void follow_threads(struct probes *probes, struct instance *instance)
{
	char filter[32];

	snprintf(filter, sizeof(filter), "clone_flags & %d", CLONE_THREAD);
	if (!add_format(probes,
			instance_get_format(instance, "task", "task_newtask"),
			HIT_THREAD) &&
	    tracefs_event_file_write(instance->tracefs, "task", "task_newtask",
				     "filter", filter) >= 0)
		tracefs_event_file_write(instance->tracefs, "task",
					 "task_newtask", "enable", "1");
}

int probes_install(struct probes *probes, struct instance *instance,
		   bool subdevs)
{
	for (const struct site *site = sites; site < sites + ARRAY_SIZE(sites);
	     site++) {
		int err;

		if (site->flags & SITE_SUBDEV && !subdevs)
			continue;
		err = add_site(&probes->layout, instance, site);
		if (!err)
			err = add_format(probes,
					 instance_get_format(instance, NULL,
							     site->event),
					 site->kind);
		if (err && !(site->flags & SITE_OPTIONAL))
			return layout_refuse_probe(site->symbol, err);
	}

	follow_threads(probes, instance);
	return instance_enable(instance, true);
}
