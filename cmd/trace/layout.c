// SPDX-License-Identifier: MIT
#include "trace/layout.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include <v4l2ev.h>

#include "base/report.h"
#include "trace/page.h"

#define MINOR_BITS 20

/* As many as a probe can fetch in one field. */
#define FETCHED 64

static const char *const by_number[LAYOUT_ARGUMENTS] = {
	"$arg1", "$arg2", "$arg3", "$arg4", "$arg5",
};

/* 32-bit ARM has no $argN. */
static const char *const by_register[LAYOUT_ARGUMENTS] = {
	"%r0", "%r1", "%r2", "%r3", "$stack0",
};

/* Our own open, as the probes saw it. */
struct sample {
	struct tep_event *marker, *join, *release;
	uint32_t tid;
	uint64_t prio;
	uint8_t file[FETCHED * sizeof(uint64_t)];
	uint32_t inode[FETCHED];
};

int layout_refuse_probe(const char *symbol, int err)
{
	report("cannot probe %s(): %s; the kernel needs CONFIG_KPROBE_EVENTS and CONFIG_KALLSYMS",
	       symbol, strerror(-err));
	return err;
}

uint32_t layout_get_device_number(int fd)
{
	struct stat status;

	if (fstat(fd, &status) || !S_ISCHR(status.st_mode))
		return 0;
	return major(status.st_rdev) << MINOR_BITS | minor(status.st_rdev);
}

static int add_join(struct layout *layout, struct instance *instance,
		    const char *const *arguments)
{
	char fields[32];

	layout->arguments = arguments;
	snprintf(fields, sizeof(fields), "prio=%s", arguments[1]);
	return instance_add_probe(instance, "first", "v4l2_prio_open",
				  PROBE_ENTRY, fields);
}

static int add_probes(struct layout *layout, struct instance *instance)
{
	int err = add_join(layout, instance, by_number);
	char fields[128];

	if (err == -EINVAL)
		err = add_join(layout, instance, by_register);
	if (err)
		return layout_refuse_probe("v4l2_prio_open", err);

	snprintf(fields, sizeof(fields),
		 "inode=+0(%s):x32[%d] file=+0(%s):x%zu[%d]",
		 layout->arguments[0], FETCHED, layout->arguments[1],
		 8 * layout->word, FETCHED);
	err = instance_add_probe(instance, "last", "v4l2_release", PROBE_ENTRY,
				 fields);
	return err ? layout_refuse_probe("v4l2_release", err) : 0;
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

static void take_entry(struct sample *sample, const struct page_entry *entry)
{
	const int type = (int)get_field(entry, sample->marker, "common_type");
	const uint32_t tid =
		(uint32_t)get_field(entry, sample->marker, "common_pid");

	/* Only we write markers to this instance. */
	if (type == sample->marker->id)
		sample->tid = tid;
	if (!tid || tid != sample->tid)
		return;

	if (type == sample->join->id)
		sample->prio = get_field(entry, sample->join, "prio");
	if (type == sample->release->id) {
		copy_field(sample->file, sizeof(sample->file), entry,
			   sample->release, "file");
		copy_field(sample->inode, sizeof(sample->inode), entry,
			   sample->release, "inode");
	}
}

static int read_entries(struct sample *sample, const struct instance *instance)
{
	int err = 0;

	for (size_t cpu = 0; !err && cpu < instance->cpu_count; cpu++) {
		enum page_result result;
		struct page_entry entry;
		struct page page;

		err = page_init(&page, instance, cpu);
		while (!err && (result = page_next(&page, &entry)))
			if (result == PAGE_ENTRY)
				take_entry(sample, &entry);
		page_clear(&page);
	}
	return err ? out_of_memory() : 0;
}

/* Leaves *@device_number 0 if the node cannot be opened. */
static int take_sample(struct sample *sample, struct instance *instance,
		       const char *path, uint32_t *device_number)
{
	struct v4l2ev_device *device;
	int err;

	tracefs_instance_file_write(instance->tracefs, "trace_marker",
				    "v4l2ev");
	err = read_entries(sample, instance);
	if (!err)
		err = instance_enable(instance, true);
	if (err)
		return err;

	if (!v4l2ev_device_open(path, V4L2EV_OPEN_DIRECT, &device)) {
		*device_number =
			layout_get_device_number(v4l2ev_device_get_fd(device));
		v4l2ev_device_close(device);
	}
	err = instance_enable(instance, false);
	return err ? err : read_entries(sample, instance);
}

static bool find_offsets(struct layout *layout, const struct sample *sample,
			 uint32_t device_number)
{
	const uint64_t fh = sample->prio - FH_PRIO_WORD * layout->word;
	const uint32_t narrow = (uint32_t)fh;
	const void *wanted =
		layout->word == sizeof(fh) ? (const void *)&fh : &narrow;
	size_t word = 0, number = 0;

	while (word < FETCHED && memcmp(sample->file + word * layout->word,
					wanted, layout->word) != 0)
		word++;
	while (number < FETCHED && sample->inode[number] != device_number)
		number++;

	layout->private_data = word * layout->word;
	layout->device_number = number * sizeof(uint32_t);
	layout->own_tid = sample->tid;
	return word < FETCHED && number < FETCHED;
}

int layout_learn(struct layout *layout, struct instance *instance,
		 const char *path)
{
	struct sample sample = { 0 };
	uint32_t device_number = 0;
	int err;

	layout->word = tep_get_header_page_size(instance->tep);
	err = add_probes(layout, instance);
	if (err)
		return err;

	sample.marker = instance_get_format(instance, "ftrace", "print");
	sample.join = instance_get_format(instance, NULL, "first");
	sample.release = instance_get_format(instance, NULL, "last");
	if (sample.marker && sample.join && sample.release)
		err = take_sample(&sample, instance, path, &device_number);
	else
		err = layout_refuse_probe("v4l2_release", -ENOENT);
	instance_remove_probe(instance, "first");
	instance_remove_probe(instance, "last");
	if (err || !device_number)
		return err ? err : 1;

	if (find_offsets(layout, &sample, device_number))
		return 0;
	report("%s: cannot trace: the probes saw no struct v4l2_fh in an open of the node; is /sys/kernel/debug/kprobes/enabled 0?",
	       path);
	return -ENOTSUP;
}
