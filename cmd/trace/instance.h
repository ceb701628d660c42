/* SPDX-License-Identifier: MIT */
/*
 * Our own corner of tracefs: an instance, and a group of probes, with one name.
 * Functions that return a negative errno have reported it, unless they say not.
 */
#ifndef CMD_TRACE_INSTANCE_H
#define CMD_TRACE_INSTANCE_H

#include <stdbool.h>
#include <stdint.h>
#include <tracefs.h>

struct instance {
	char name[sizeof("v4l2ev_01234567")];
	struct tracefs_instance *tracefs;
	struct tep_handle *tep;
	size_t cpu_count;
	int *cpu_fds; /* the raw buffers; -1 for a CPU that has none */
};

enum probe_type {
	PROBE_ENTRY,
	PROBE_RETURN,
	PROBE_FUNCTION, /* an fprobe on the entry, which not all kernels have */
};

/* Also removes what a killed run has left. Destroy it even after a failure. */
int instance_create(struct instance *instance);
void instance_destroy(struct instance *instance);

/*
 * Put a probe on @symbol, as @event. One event may have
 * several with the same fields. Does not report.
 */
int instance_add_probe(struct instance *instance, const char *event,
		       const char *symbol, enum probe_type type,
		       const char *fields);

/* The event must be off. */
void instance_remove_probe(struct instance *instance, const char *event);

/* The format of one of our events, or of another @system's. NULL if none. */
struct tep_event *instance_get_format(struct instance *instance,
				      const char *system, const char *event);

/* Turn all of our probes on or off. */
int instance_enable(struct instance *instance, bool on);

/* The hits that @cpu's buffer has lost so far. */
uint64_t instance_count_overrun(const struct instance *instance, size_t cpu);

/* The hits that the kernel could not take, and those of @event among them. */
uint64_t instance_count_missed(const struct instance *instance,
			       const char *event, uint64_t *of_event);

#endif
