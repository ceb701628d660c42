/* SPDX-License-Identifier: MIT */
/* The probes on the V4L2 core and on vb2, and what is known of each. */
#ifndef CMD_TRACE_PROBES_H
#define CMD_TRACE_PROBES_H

#include "trace/hit.h"
#include "trace/layout.h"

/* How the names of some events end. A missed vb2 probe loses no hit. */
#define PROBES_RETURN "return"
#define PROBES_VB2 "vb2"

/* In the order in which they are added. */
enum probe_id {
	PROBE_OPEN,
	PROBE_JOIN,
	PROBE_RELEASE,
	PROBE_READ,
	PROBE_WRITE,
	PROBE_OPEN_RETURN,
	PROBE_READ_RETURN,
	PROBE_WRITE_RETURN,
	PROBE_IOCTL,
	PROBE_SUBDEV,
	PROBE_IOCTL_RETURN,
	PROBE_SUBDEV_RETURN,
	PROBE_FORMAT,
	PROBE_CREATE,
	PROBE_TIMINGS,
	PROBE_FORMAT_ANSWER,
	PROBE_CREATE_ANSWER,
	PROBE_ALL_CONTROLS,
	PROBE_SUBDEV_ALL_CONTROLS,
	PROBE_CONTROLS,
	PROBE_SUBDEV_CONTROLS,
	PROBE_SUBSCRIBE,
	PROBE_DEQUEUED,
	PROBE_QUEUE,
	PROBE_QUEUE_FH,
	PROBE_V4L2_QBUF,
	PROBE_V4L2_DQBUF,
	PROBE_VB2_QBUF,
	PROBE_VB2_DONE,
	PROBE_VB2_DQBUF,
	PROBE_QBUF_QUEUE,
	PROBE_DONE_QUEUE,
	PROBE_TASK,
	PROBE_COUNT
};

/* The fields that a probe's entries may have. */
enum entry_field {
	ENTRY_PROBE,
	ENTRY_FH,
	ENTRY_VDEV,
	ENTRY_NUMBER,
	ENTRY_COMM,
	ENTRY_POINTER, /* where the data was fetched from */
	ENTRY_DATA,
	ENTRY_TEXT, /* a string is the only fetch that shows its failure */
	ENTRY_MEMORY,
	ENTRY_LENGTH,
	ENTRY_QUEUE,
	ENTRY_OWNER,
	ENTRY_TYPE,
	ENTRY_INDEX,
	ENTRY_BYTESUSED,
	ENTRY_TIMESTAMP,
	ENTRY_SEQUENCE,
	ENTRY_FLAGS,
	ENTRY_QUEUED,
	ENTRY_IN_DRIVER,
	ENTRY_PID,
	ENTRY_CLONE_FLAGS,
	ENTRY_RAW, /* a word in each, since an array cannot be a user's */
	ENTRY_FIELDS = ENTRY_RAW + PASSED_RAW_SIZE / sizeof(uint64_t)
};

struct probe {
	bool installed;
	bool proved; /* a hit has agreed with what was known anyway */
	bool warned;
	int event_id;
	const struct tep_format_field *fields[ENTRY_FIELDS];
};

struct probes {
	struct layout layout;
	uint64_t modules; /* changes when a probed module is loaded again */
	unsigned int needs; /* PROBES_VIDEO and so on */
	bool proving; /* setup reports a needed probe that fails */
	const struct tep_format_field *event_id, *flags, *tid;
	struct probe list[PROBE_COUNT];
};

#define PROBES_VIDEO (1u << 0)
#define PROBES_SUBDEVS (1u << 1)
#define PROBES_FORKS (1u << 2)

/* Add the probes for its layout and needs, and turn them on. Reports. */
int probes_install(struct probes *probes, struct instance *instance);

/*
 * The probe has @problem. Returns 0 after one warning if the trace can do
 * without it, or else a negative errno that has been reported.
 */
int probes_reject(struct probes *probes, enum probe_id id, const char *problem);

/* Warn once of a hit that cannot be right, if the probe was never proved. */
void probes_doubt(struct probes *probes, enum probe_id id);

/* The alignment of a 64-bit member in the kernel's copy of a UAPI structure. */
static inline size_t probes_alignment(const struct layout *layout)
{
	return layout->word == sizeof(uint64_t) ?
		       8 :
		       offsetof(struct v4l2_event, u);
}

/* From the union of a struct v4l2_event. The kernel's times have 64 bits. */
#define EVENT_PENDING 64
#define EVENT_TIME 72
#define EVENT_ID 88

#endif
