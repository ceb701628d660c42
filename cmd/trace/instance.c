// SPDX-License-Identifier: MIT
#include "trace/instance.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/report.h"
#include "base/setting.h"
#include "common/util.h"

#define PREFIX "v4l2ev_"
#define TAG_LENGTH 8
#define EVENT_NAME_SIZE 64
#define PATH_SIZE 192

/* Of each CPU, and of all together. */
#define BUFFER_KIB 8192
#define BUFFERS_KIB 65536

#define PROBES_FILE "dynamic_events"
#define LOCKDOWN_FILE "/sys/kernel/security/lockdown"
#define FTRACE_SWITCH "/proc/sys/kernel/ftrace_enabled"
#define KPROBES_SWITCH "/sys/kernel/debug/kprobes/enabled"

static bool is_our_name(const char *name, size_t length)
{
	return length == strlen(PREFIX) + TAG_LENGTH &&
	       !strncmp(name, PREFIX, strlen(PREFIX)) &&
	       strspn(name + strlen(PREFIX), "0123456789abcdef") == TAG_LENGTH;
}

/* The kernel's profile of probes does not tell groups apart. */
static const char *name_event(const struct instance *instance,
			      const char *event, char name[EVENT_NAME_SIZE])
{
	snprintf(name, EVENT_NAME_SIZE, "%s_%s", event, instance->name);
	return name;
}

static void remove_probes(const char *group)
{
	char command[EVENT_NAME_SIZE];

	snprintf(command, sizeof(command), "-:%s/", group);
	tracefs_instance_file_append(NULL, PROBES_FILE, command);
}

/* The kernel refuses to remove an instance whose buffers are being read. */
static int sweep_instance(const char *name, void *unused)
{
	struct tracefs_instance *stale =
		is_our_name(name, strlen(name)) ?
			tracefs_instance_alloc(NULL, name) :
			NULL;

	(void)unused;
	if (stale)
		tracefs_instance_destroy(stale);
	tracefs_instance_free(stale);
	return 0;
}

static void sweep(void)
{
	char *probes, *rest, *line;

	tracefs_instances_walk(sweep_instance, NULL);
	probes = tracefs_instance_file_read(NULL, PROBES_FILE, NULL);
	for (rest = probes; (line = strsep(&rest, "\n"));) {
		char *group;

		strsep(&line, ":");
		group = strsep(&line, "/");
		if (group && is_our_name(group, strlen(group)) &&
		    !tracefs_instance_exists(group))
			remove_probes(group);
	}
	free(probes);
}

const char *instance_find_obstacle(void)
{
	if (setting_is_zero(KPROBES_SWITCH))
		return "kprobes are disabled: write 1 to " KPROBES_SWITCH;
	if (setting_is_zero(FTRACE_SWITCH))
		return "ftrace is disabled (ftrace_enabled=0): write 1 to " FTRACE_SWITCH;
	return NULL;
}

int instance_refuse_probe(const char *symbol, const char *problem)
{
	const char *obstacle = instance_find_obstacle();
	struct utsname system;

	uname(&system);
	if (obstacle)
		report("cannot trace: %s", obstacle);
	else
		report("cannot trace on Linux %s: the probe on %s() %s; watch still works",
		       system.release, symbol, problem);
	return -ENOTSUP;
}

void instance_leave_out(const char *symbol, const char *problem,
			const char *what)
{
	struct utsname system;

	uname(&system);
	report("warning: on Linux %s the probe on %s() %s, so the trace lacks %s",
	       system.release, symbol, problem, what);
}

static int refuse(int error)
{
	char modes[128];

	/* Without securityfs, only EPERM for root shows a lockdown. */
	setting_read(LOCKDOWN_FILE, modes, sizeof(modes));
	if (strstr(modes, "[confidentiality]") ||
	    (!geteuid() && error == EPERM && !*modes))
		report("cannot trace: the kernel is in lockdown (CONFIG_SECURITY_LOCKDOWN_LSM, lockdown=confidentiality), which forbids kprobes; watch still works");
	else if (geteuid())
		report("cannot trace without root, which tracefs needs (CONFIG_KPROBE_EVENTS): use sudo, or else watch");
	else if (error == ENOENT || error == ENODEV)
		report("cannot trace: the kernel has no kprobe events in tracefs; it needs CONFIG_FTRACE and CONFIG_KPROBE_EVENTS");
	else
		report("cannot trace: tracefs: %s; a container needs --privileged",
		       strerror(error));
	return -error;
}

/* Mounts tracefs if need be. The lock keeps runs from sweeping each other. */
static int lock_tracefs(void)
{
	const char *directory;
	char *path;
	int fd;

	errno = 0;
	directory = tracefs_tracing_dir();
	if (!directory)
		return refuse(errno ? errno : ENODEV);
	if (asprintf(&path, "%s/kprobe_events", directory) < 0)
		return out_of_memory();

	fd = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
	fd = fd < 0 ? refuse(errno) : fd;
	free(path);
	if (fd >= 0)
		TEMP_FAILURE_RETRY(flock(fd, LOCK_EX));
	return fd;
}

static int open_buffers(struct instance *instance)
{
	const long count = sysconf(_SC_NPROCESSORS_CONF);
	bool any = false;

	/* Polling the buffer of a CPU that is offline returns at once. */
	instance->wait_fd =
		tracefs_instance_file_open(instance->tracefs, "trace_pipe",
					   O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (instance->wait_fd < 0)
		return -errno;

	instance->cpu_fds = calloc(count, sizeof(*instance->cpu_fds));
	for (long cpu = 0; instance->cpu_fds && cpu < count; cpu++) {
		char file[64];

		snprintf(file, sizeof(file), "per_cpu/cpu%ld/trace_pipe_raw",
			 cpu);
		instance->cpu_fds[cpu] = tracefs_instance_file_open(
			instance->tracefs, file,
			O_RDONLY | O_NONBLOCK | O_CLOEXEC);
		if (instance->cpu_fds[cpu] < 0 && errno != ENOENT &&
		    errno != ENODEV)
			return -errno;
		any |= instance->cpu_fds[instance->cpu_count++] >= 0;
	}
	return any ? 0 : -errno;
}

/* An instance inherits the options of whoever traced last. */
static int configure(struct instance *instance)
{
	static const char *const settings[][2] = {
		{ "trace_clock", "mono" },
		{ "buffer_percent", "25" }, /* for polls of one CPU's buffer */
		{ "options/overwrite", "1" },
		{ "options/markers", "1" },
		{ "options/block", "0" },
		{ "options/stacktrace", "0" },
		{ "tracing_on", "1" },
	};
	size_t kib = BUFFERS_KIB / instance->cpu_count;
	char *header;
	int size;

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (tracefs_instance_file_write(instance->tracefs,
						settings[i][0],
						settings[i][1]) < 0)
			return -errno;

	/* If memory is short the default size stays. Overruns are counted. */
	tracefs_instance_set_buffer_size(
		instance->tracefs, kib < BUFFER_KIB ? kib : BUFFER_KIB, -1);

	instance->tep = tep_alloc();
	header = tracefs_instance_file_read(instance->tracefs,
					    "events/header_page", &size);
	if (instance->tep && header)
		tep_parse_header_page(instance->tep, header, size,
				      sizeof(long));
	free(header);
	return instance->tep && header ? 0 : -ENOMEM;
}

int instance_create(struct instance *instance)
{
	uint32_t tag = (uint32_t)clock_now();
	int lock, err;

	*instance = (struct instance){ .wait_fd = -1 };
	tracefs_set_loglevel(TEP_LOG_NONE);
	lock = lock_tracefs();
	if (lock < 0)
		return lock;

	sweep();
	do
		snprintf(instance->name, sizeof(instance->name),
			 PREFIX "%08" PRIx32, tag++);
	while (tracefs_instance_exists(instance->name));

	instance->tracefs = tracefs_instance_create(instance->name);
	err = instance->tracefs ? open_buffers(instance) : -errno;
	close(lock);
	if (!err)
		err = configure(instance);
	if (err)
		report("cannot make an instance in tracefs: %s",
		       strerror(-err));
	return err;
}

void instance_destroy(struct instance *instance)
{
	for (size_t cpu = 0; cpu < instance->cpu_count; cpu++)
		if (instance->cpu_fds[cpu] >= 0)
			close(instance->cpu_fds[cpu]);

	if (instance->tracefs) {
		if (instance->wait_fd >= 0)
			close(instance->wait_fd);
		tracefs_instance_destroy(instance->tracefs);
		remove_probes(instance->name);
		if (tracefs_instance_exists(instance->name))
			report("another program keeps %s in tracefs busy; the next trace will remove it",
			       instance->name);
	}
	tracefs_instance_free(instance->tracefs);
	tep_free(instance->tep);
	free(instance->cpu_fds);
	*instance = (struct instance){ 0 };
}

/* tracefs_kretprobe_alloc() of libtracefs 1.6 misspells the size of a pool. */
int instance_add_probe(struct instance *instance, const char *event,
		       const char *symbol, enum probe_type type,
		       const char *fields)
{
	/* The pool is of calls under way at once, blocked ones included. */
	static const char *const prefixes[] = {
		[PROBE_TYPE_ENTRY] = "p",
		[PROBE_TYPE_RETURN] = "r1024",
		[PROBE_TYPE_FUNCTION] = "f",
	};
	char name[EVENT_NAME_SIZE], *command;
	int err;

	/* An fprobe needs ftrace, even where a kprobe does not. */
	if (type == PROBE_TYPE_FUNCTION && setting_is_zero(FTRACE_SWITCH))
		return -ENOTSUP;
	if (asprintf(&command, "%s:%s/%s %s %s", prefixes[type], instance->name,
		     name_event(instance, event, name), symbol, fields) < 0)
		return -ENOMEM;
	err = tracefs_instance_file_append(NULL, PROBES_FILE, command) < 0 ?
		      -errno :
		      0;
	free(command);
	return err;
}

static const char *locate(const struct instance *instance, const char *system,
			  const char *event, const char *file,
			  char path[PATH_SIZE])
{
	char name[EVENT_NAME_SIZE];

	snprintf(path, PATH_SIZE, "events/%s/%s/%s",
		 system ? system : instance->name,
		 system ? event : name_event(instance, event, name), file);
	return path;
}

struct tep_event *instance_get_format(struct instance *instance,
				      const char *system, const char *event)
{
	static const char no_printing[] = "\nprint fmt: \"\"\n";
	struct tep_event *format = NULL;
	char path[PATH_SIZE], *printing;
	char *text = tracefs_instance_file_read(
		instance->tracefs,
		locate(instance, system, event, "format", path), NULL);

	/* How the kernel prints an entry is slow to parse, and of no use. */
	printing = text ? strstr(text, "\nprint fmt: ") : NULL;
	if (printing && strlen(printing) >= sizeof(no_printing))
		memcpy(printing, no_printing, sizeof(no_printing));
	if (text)
		tep_parse_format(instance->tep, &format, text, strlen(text),
				 system ? system : instance->name);
	free(text);
	return format;
}

/* Appends, since truncating some of these files clears them. */
int instance_write_event(struct instance *instance, const char *system,
			 const char *event, const char *file, const char *text)
{
	char path[PATH_SIZE];

	locate(instance, system, event, file, path);
	return tracefs_instance_file_append(instance->tracefs, path, text) < 0 ?
		       -errno :
		       0;
}

int instance_enable_after(struct instance *instance, const char *event,
			  const char *cause, const char *condition)
{
	char name[EVENT_NAME_SIZE], trigger[PATH_SIZE];

	snprintf(trigger, sizeof(trigger), "enable_event:%s:%s if %s",
		 instance->name, name_event(instance, event, name), condition);
	return instance_write_event(instance, NULL, cause, "trigger", trigger);
}

uint64_t instance_count_overrun(const struct instance *instance, size_t cpu)
{
	static const char *const keys[] = { "\noverrun: ", "\ncommit overrun: ",
					    "\ndropped events: " };
	char file[64], *stats;
	uint64_t count = 0;

	snprintf(file, sizeof(file), "per_cpu/cpu%zu/stats", cpu);
	stats = tracefs_instance_file_read(instance->tracefs, file, NULL);
	for (size_t i = 0; stats && i < ARRAY_SIZE(keys); i++) {
		const char *line = strstr(stats, keys[i]);

		if (line)
			count += strtoull(line + strlen(keys[i]), NULL, 10);
	}
	free(stats);
	return count;
}

/* Each line has an event's name, its hits and its misses. */
uint64_t instance_count_missed(const struct instance *instance,
			       const char *ignored, const char *ending,
			       uint64_t *part)
{
	char *profile =
		tracefs_instance_file_read(NULL, "kprobe_profile", NULL);
	char ignored_name[EVENT_NAME_SIZE], name[EVENT_NAME_SIZE];
	char *rest = profile, *line;
	uint64_t count = 0;

	*part = 0;
	name_event(instance, ignored, ignored_name);
	name_event(instance, ending, name);
	while ((line = strsep(&rest, "\n"))) {
		const char *last = strrchr(line, ' ');
		const uint64_t missed = last ? strtoull(last, NULL, 10) : 0;

		if (!strstr(line, instance->name) || strstr(line, ignored_name))
			continue;
		count += missed;
		*part += strstr(line, name) ? missed : 0;
	}
	free(profile);
	return count;
}
