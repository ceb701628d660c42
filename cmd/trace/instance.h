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
	int wait_fd; /* readable while any CPU has a hit, and never read */
};

enum probe_type {
	PROBE_TYPE_ENTRY,
	PROBE_TYPE_RETURN,
	PROBE_TYPE_FUNCTION, /* an fprobe, which not all kernels have */
};

/* Also removes what a killed run has left. Destroy it even after a failure. */
int instance_create(struct instance *instance);
void instance_destroy(struct instance *instance);

/*
 * Put a probe on @symbol, as @event. One event may have several with the same
 * fields. Does not report.
 */
int instance_add_probe(struct instance *instance, const char *event,
		       const char *symbol, enum probe_type type,
		       const char *fields);

/*
 * In these, an event is one of ours unless it has a @system. They do not
 * report.
 */
struct tep_event *instance_get_format(struct instance *instance,
				      const char *system, const char *event);
int instance_write_event(struct instance *instance, const char *system,
			 const char *event, const char *file, const char *text);

/* Have the first hit of @cause that meets @condition turn @event on. */
int instance_enable_after(struct instance *instance, const char *event,
			  const char *cause, const char *condition);

/* The hits that @cpu's buffer has lost so far. */
uint64_t instance_count_overrun(const struct instance *instance, size_t cpu);

/*
 * The hits that the kernel could not take, but for those of the event @ignored;
 * and of those, in *@part, the ones of the events whose names have that
 * @ending.
 */
uint64_t instance_count_missed(const struct instance *instance,
			       const char *ignored, const char *ending,
			       uint64_t *part);

/* The setting that keeps probes from being hit, in words; or NULL. */
const char *instance_find_obstacle(void);

/* Report that nothing can be traced without that probe. Returns -ENOTSUP. */
int instance_refuse_probe(const char *symbol, const char *problem);

/* Report that the trace goes on without @what. */
void instance_leave_out(const char *symbol, const char *problem,
			const char *what);

#endif
