// SPDX-License-Identifier: MIT
#include "trace/layout.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include <v4l2ev.h>

#include "base/report.h"
#include "common/kernel.h"
#include "common/util.h"
#include "trace/page.h"

#define MINOR_BITS 20

/* As many as a probe can fetch in one field. */
#define FETCHED 64

/* How far on either side of its prio a struct v4l2_fh is searched. */
#define FH_REACH 128

#define PLACES_MAX 32

/* Every ioctl calls it, and it returns the struct video_device. */
#define VDEV_FUNCTION "video_devdata"

/* The stack, for a compiler that keeps a value there across a call. */
#define STACK                                                             \
	"$stack0", "$stack1", "$stack2", "$stack3", "$stack4", "$stack5", \
		"$stack6", "$stack7", "$stack8", "$stack9", "$stack10",   \
		"$stack11", "$stack12", "$stack13", "$stack14", "$stack15"

typedef const char *const places[PLACES_MAX];

/* The kernel accepts one row of each table. 32-bit ARM has no $argN. */
static places entry_places[] = {
	{ "$arg1", "$arg2", "$arg3", "$arg4", "$arg5" },
	{ "%r0", "%r1", "%r2", "%r3", "$stack0" },
};

/* Where a return probe has no $argN, the caller still holds what it passed. */
static places return_places[] = {
	{ "$arg1", "$arg2", "$arg3", "$arg4", "$arg5" },
	{ "%bx", "%bp", "%r12", "%r13", "%r14", "%r15", STACK },
	{ "%x19", "%x20", "%x21", "%x22", "%x23", "%x24", "%x25", "%x26",
	  "%x27", "%x28", STACK },
	{ "%r4", "%r5", "%r6", "%r7", "%r8", "%r9", "%r10", "%fp", STACK },
	{ "%bx", "%bp", "%si", "%di", STACK },
	{ STACK },
};

/* With BTF, Linux 6.12 searches all of its types for each $retval. */
static const char *const result_places[] = { "%ax", "%x0", "%r0", "$retval" };

enum sample_event {
	SAMPLE_JOIN,
	SAMPLE_RELEASE,
	SAMPLE_ENTRY,
	SAMPLE_EXIT,
	SAMPLE_VDEV,
	SAMPLE_EVENTS
};

static const char *const event_names[SAMPLE_EVENTS] = {
	"sample_join", "sample_release", "sample_entry",
	"sample_exit", "sample_vdev",
};

enum function {
	FUNCTION_IOCTL,
	FUNCTION_HANDLER,
	FUNCTIONS
};

/* Our own calls, as the probes saw them. */
struct sample {
	const char *const *after; /* the row of return_places */
	const char *symbols[FUNCTIONS];
	struct tep_event *marker, *formats[SAMPLE_EVENTS];
	uint32_t tid;
	uint32_t device_number;
	int64_t clock_offset;
	uint64_t query_start, query_end;

	uint64_t prio;
	uint64_t vdev, in_result_place;
	uint8_t around_prio[2 * FH_REACH];
	uint8_t file[FETCHED * sizeof(uint64_t)];
	uint32_t inode[FETCHED];
	uint64_t at_entry[FUNCTIONS][PLACES_MAX];
	uint64_t at_return[FUNCTIONS][PLACES_MAX];
};

uint32_t layout_get_device_number(int fd)
{
	struct stat status;

	if (fstat(fd, &status) || !S_ISCHR(status.st_mode))
		return 0;
	return major(status.st_rdev) << MINOR_BITS | minor(status.st_rdev);
}

/* Fetches the value in each place, and follows none. */
static int probe_places(struct instance *instance, const struct sample *sample,
			enum sample_event event, enum function function,
			const char *const *row)
{
	char fields[PLACES_MAX * sizeof(" p00=$stack00")];
	size_t length =
		snprintf(fields, sizeof(fields), "function=\\%d", function);

	for (size_t i = 0; row[i]; i++)
		length += snprintf(fields + length, sizeof(fields) - length,
				   " p%zu=%s", i, row[i]);
	return instance_add_probe(
		instance, event_names[event], sample->symbols[function],
		event == SAMPLE_EXIT ? PROBE_TYPE_RETURN : PROBE_TYPE_ENTRY,
		fields);
}

/* The first of @rows that the kernel accepts, or NULL. */
static const char *const *choose_places(struct instance *instance,
					const struct sample *sample,
					enum sample_event event, places *rows,
					size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!probe_places(instance, sample, event, FUNCTION_IOCTL,
				  rows[i]))
			return rows[i];
	return NULL;
}

/* The first of result_places that the kernel accepts, or NULL. */
static const char *probe_vdev(const struct layout *layout,
			      struct instance *instance)
{
	for (size_t i = 0; i < ARRAY_SIZE(result_places); i++) {
		char fields[64];

		snprintf(fields, sizeof(fields), "place=%s result=$retval:x%zu",
			 result_places[i], 8 * layout->word);
		if (!instance_add_probe(instance, event_names[SAMPLE_VDEV],
					VDEV_FUNCTION, PROBE_TYPE_RETURN,
					fields))
			return result_places[i];
	}
	return NULL;
}

/* Returns the function that could not be probed, or NULL. */
static const char *add_probes(struct layout *layout, struct instance *instance,
			      struct sample *sample)
{
	const char *const *arguments =
		choose_places(instance, sample, SAMPLE_ENTRY, entry_places,
			      ARRAY_SIZE(entry_places));
	char fields[128];

	layout->arguments = arguments;
	sample->after = choose_places(instance, sample, SAMPLE_EXIT,
				      return_places, ARRAY_SIZE(return_places));
	if (!arguments || !sample->after)
		return sample->symbols[FUNCTION_IOCTL];
	layout->result = probe_vdev(layout, instance);
	if (!layout->result)
		return VDEV_FUNCTION;
	if (sample->symbols[FUNCTION_HANDLER] &&
	    !probe_places(instance, sample, SAMPLE_ENTRY, FUNCTION_HANDLER,
			  arguments))
		probe_places(instance, sample, SAMPLE_EXIT, FUNCTION_HANDLER,
			     sample->after);

	/* The compiler may inline v4l2_fh_init() and _add(), but not this. */
	snprintf(fields, sizeof(fields), "prio=%s around=-%d(%s):x32[%d]",
		 arguments[1], FH_REACH, arguments[1], FETCHED);
	if (instance_add_probe(instance, event_names[SAMPLE_JOIN],
			       "v4l2_prio_open", PROBE_TYPE_ENTRY, fields))
		return "v4l2_prio_open";

	snprintf(fields, sizeof(fields),
		 "inode=+0(%s):x32[%d] file=+0(%s):x%zu[%d]", arguments[0],
		 FETCHED, arguments[1], 8 * layout->word, FETCHED);
	if (instance_add_probe(instance, event_names[SAMPLE_RELEASE],
			       "v4l2_release", PROBE_TYPE_ENTRY, fields))
		return "v4l2_release";
	return NULL;
}

static void copy_field(void *to, size_t room, const struct page_entry *entry,
		       struct tep_event *format, const char *name)
{
	size_t size;
	const uint8_t *bytes =
		entry_get_bytes(entry, tep_find_field(format, name), &size);

	if (bytes && size <= room)
		memcpy(to, bytes, size);
}

static uint64_t get_field(const struct page_entry *entry,
			  struct tep_event *format, const char *name)
{
	return entry_get_number(entry, tep_find_any_field(format, name));
}

static void take_places(const struct page_entry *entry,
			struct tep_event *format,
			uint64_t values[FUNCTIONS][PLACES_MAX])
{
	const uint64_t function = get_field(entry, format, "function");

	for (int i = 0; function < FUNCTIONS && i < PLACES_MAX; i++) {
		char name[16];

		snprintf(name, sizeof(name), "p%d", i);
		values[function][i] = get_field(entry, format, name);
	}
}

static void take_entry(struct sample *sample, const struct page_entry *entry)
{
	const int id = (int)get_field(entry, sample->marker, "common_type");
	const uint32_t tid =
		(uint32_t)get_field(entry, sample->marker, "common_pid");
	struct tep_event *const *formats = sample->formats;

	/* Only we write markers to this instance. */
	if (id == sample->marker->id)
		sample->tid = tid;
	if (!tid || tid != sample->tid)
		return;

	if (id == formats[SAMPLE_JOIN]->id) {
		sample->prio = get_field(entry, formats[SAMPLE_JOIN], "prio");
		copy_field(sample->around_prio, sizeof(sample->around_prio),
			   entry, formats[SAMPLE_JOIN], "around");
	} else if (id == formats[SAMPLE_RELEASE]->id) {
		copy_field(sample->file, sizeof(sample->file), entry,
			   formats[SAMPLE_RELEASE], "file");
		copy_field(sample->inode, sizeof(sample->inode), entry,
			   formats[SAMPLE_RELEASE], "inode");
	} else if (entry->time < sample->query_start ||
		   entry->time > sample->query_end) {
		/* Opening and closing may make ioctls too. */
	} else if (id == formats[SAMPLE_VDEV]->id) {
		sample->vdev = get_field(entry, formats[SAMPLE_VDEV], "result");
		sample->in_result_place =
			get_field(entry, formats[SAMPLE_VDEV], "place");
	} else if (id == formats[SAMPLE_ENTRY]->id) {
		take_places(entry, formats[SAMPLE_ENTRY], sample->at_entry);
	} else if (id == formats[SAMPLE_EXIT]->id) {
		take_places(entry, formats[SAMPLE_EXIT], sample->at_return);
	}
}

static int read_entries(struct sample *sample, const struct instance *instance)
{
	/* Other programs may make hits faster than they are read. */
	const uint64_t end = clock_now() - sample->clock_offset;
	int err = 0;

	for (size_t cpu = 0; !err && cpu < instance->cpu_count; cpu++) {
		enum page_result result;
		struct page_entry entry;
		struct page page;

		err = page_init(&page, instance, cpu);
		while (!err && (result = page_next(&page, &entry)) &&
		       entry.time <= end)
			if (result == PAGE_ENTRY)
				take_entry(sample, &entry);
		page_clear(&page);
	}
	return err ? out_of_memory() : 0;
}

static int start_probes(struct layout *layout, struct instance *instance,
			struct sample *sample)
{
	const char *refused = add_probes(layout, instance, sample);
	int err;

	sample->marker = instance_get_format(instance, "ftrace", "print");
	for (size_t i = 0; !refused && i < SAMPLE_EVENTS; i++) {
		sample->formats[i] =
			instance_get_format(instance, NULL, event_names[i]);
		if (!sample->marker || !sample->formats[i])
			refused = "v4l2_release";
	}
	if (refused) {
		instance_refuse_probe(
			refused,
			"was refused: the kernel needs CONFIG_KPROBE_EVENTS and CONFIG_KALLSYMS");
		return -ENOTSUP;
	}

	tracefs_instance_file_write(instance->tracefs, "trace_marker",
				    "v4l2ev");
	err = read_entries(sample, instance);
	for (size_t i = 0; !err && i < SAMPLE_EVENTS; i++)
		if (instance_write_event(instance, NULL, event_names[i],
					 "enable", "1"))
			err = instance_refuse_probe("v4l2_release",
						    "cannot be turned on");
	return err;
}

void layout_finish(struct instance *instance)
{
	for (size_t i = 0; i < SAMPLE_EVENTS; i++)
		instance_write_event(instance, NULL, event_names[i], "enable",
				     "0");
}

/* A sub-device refuses the query, but only after the probes that matter. */
static bool make_calls(struct sample *sample, const char *path)
{
	struct v4l2_capability capability;
	struct v4l2ev_device *device;
	int fd;

	if (v4l2ev_device_open(path, V4L2EV_OPEN_DIRECT, &device))
		return false;

	fd = v4l2ev_device_get_fd(device);
	sample->device_number = layout_get_device_number(fd);
	sample->query_start = clock_now() - sample->clock_offset;
	TEMP_FAILURE_RETRY(ioctl(fd, VIDIOC_QUERYCAP, &capability));
	sample->query_end = clock_now() - sample->clock_offset;
	v4l2ev_device_close(device);
	return true;
}

/* Of the file's pointers, the handle is the nearest below its own prio. */
static bool find_handle(struct layout *layout, const struct sample *sample)
{
	layout->prio = FH_REACH + 1;
	for (size_t at = 0; at < FETCHED * layout->word; at += layout->word) {
		const uint64_t distance =
			sample->prio -
			entry_load(sample->file + at, layout->word);

		if (distance < layout->prio) {
			layout->prio = distance;
			layout->private_data = at;
		}
	}
	return sample->prio && layout->prio <= FH_REACH;
}

static bool find_vdev(struct layout *layout, const struct sample *sample)
{
	const uint8_t *fh = sample->around_prio + FH_REACH - layout->prio;

	for (layout->vdev = 0;
	     layout->vdev + layout->word <= layout->prio + FH_REACH;
	     layout->vdev += layout->word)
		if (entry_load(fh + layout->vdev, layout->word) == sample->vdev)
			return sample->vdev;
	return false;
}

static bool find_device_number(struct layout *layout,
			       const struct sample *sample)
{
	for (size_t i = 0; i < FETCHED; i++) {
		layout->device_number = i * sizeof(*sample->inode);
		if (sample->inode[i] == sample->device_number)
			return true;
	}
	return false;
}

/* The position of @wanted, from 1, or 0. */
static size_t find_place(const uint64_t values[PLACES_MAX], uint64_t wanted)
{
	for (size_t i = 0; wanted && i < PLACES_MAX; i++)
		if (values[i] == wanted)
			return i + 1;
	return 0;
}

static void find_argument(struct layout *layout, const struct sample *sample)
{
	const uint64_t argument = sample->at_entry[FUNCTION_IOCTL][2];
	size_t place;

	layout->in_handler =
		find_place(sample->at_entry[FUNCTION_HANDLER], argument);
	place = find_place(sample->at_return[FUNCTION_HANDLER], argument);
	layout->after_handler = place ? sample->after[place - 1] : NULL;
	place = find_place(sample->at_return[FUNCTION_IOCTL], argument);
	layout->after_ioctl = place ? sample->after[place - 1] : NULL;
}

static int interpret(struct layout *layout, const struct sample *sample)
{
	layout->own_tid = sample->tid;
	find_argument(layout, sample);
	if (sample->in_result_place != sample->vdev)
		layout->result = "$retval";

	if (!sample->at_entry[FUNCTION_IOCTL][0] && !sample->prio)
		return instance_refuse_probe(sample->symbols[FUNCTION_IOCTL],
					     "is never hit");
	if (!find_device_number(layout, sample))
		return instance_refuse_probe("v4l2_release",
					     "finds no struct inode");
	if (!find_handle(layout, sample))
		return instance_refuse_probe(
			"v4l2_prio_open",
			"finds no struct v4l2_fh, which an old driver may not use");
	if (!find_vdev(layout, sample))
		return instance_refuse_probe(VDEV_FUNCTION,
					     "finds no struct video_device");
	return 0;
}

int layout_learn(struct layout *layout, struct instance *instance,
		 const char *path, bool subdev)
{
	struct sample sample = {
		.symbols = { subdev ? "subdev_do_ioctl_lock" :
				      "__video_do_ioctl",
			     subdev ? NULL : "v4l_querycap" },
		.clock_offset = clock_kernel_offset(),
	};
	int err;

	*layout = (struct layout){ .word = tep_get_header_page_size(
					   instance->tep) };
	err = start_probes(layout, instance, &sample);
	if (err)
		return err;
	if (!make_calls(&sample, path))
		return 1;

	err = read_entries(&sample, instance);
	return err ? err : interpret(layout, &sample);
}
