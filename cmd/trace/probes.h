/* SPDX-License-Identifier: MIT */
/* The probes on the V4L2 core, and their entries as hits. */
#ifndef CMD_TRACE_PROBES_H
#define CMD_TRACE_PROBES_H

#include "trace/hit.h"
#include "trace/layout.h"
#include "trace/page.h"

/* The event of all the probes that give a HIT_RETURN. */
#define PROBES_RETURN "return"

enum probe_field {
	PROBE_FH,
	PROBE_VDEV,
	PROBE_NUMBER,
	PROBE_COMM,
	PROBE_DATA,
	PROBE_MORE,
	PROBE_TEXT,
	PROBE_RAW, /* a word in each, since an array cannot be a user's */
	PROBE_FIELDS = PROBE_RAW + PASSED_RAW_SIZE / sizeof(uint64_t)
};

struct probe {
	int id;
	enum hit_kind kind;
	const struct tep_format_field *fields[PROBE_FIELDS];
};

struct probes {
	struct layout layout;
	const struct tep_format_field *type, *flags, *tid;
	size_t count;
	struct probe list[16];
};

/* Holds a hit's data. */
union hit_data {
	union call_argument argument;
	uint8_t controls[PASSED_CONTROLS * sizeof(struct passed_control) +
			 PASSED_TEXT_SIZE + PASSED_RAW_SIZE];
};

/* With the layout known, put them in place and turn them on. Reports. */
int probes_install(struct probes *probes, struct instance *instance,
		   bool subdevs);

/* False if @entry is of no use. */
bool probes_decode(const struct probes *probes, const struct page_entry *entry,
		   struct hit *hit, union hit_data *data);

/* Offsets in the kernel's own struct v4l2_event and struct v4l2_format. */
static inline size_t probes_union_offset(const struct layout *layout)
{
	return layout->word == sizeof(uint64_t) ?
		       8 :
		       offsetof(struct v4l2_event, u);
}

/* From that union on. Its times have 64 bits each, whatever ours have. */
#define EVENT_PENDING 64
#define EVENT_TIME 72
#define EVENT_ID 88

#endif
