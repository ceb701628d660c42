// SPDX-License-Identifier: MIT
#include "replay/monitor.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>

#include "base/clock.h"
#include "base/signals.h"
#include "text/field.h"

int monitor_init(struct monitor *monitor, struct stage *stages, size_t count,
		 struct output *output)
{
	monitor->first = stages;
	monitor->end = stages + count;
	monitor->output = output;
	monitor->fds = calloc(count + 1, sizeof(*monitor->fds));
	if (!monitor->fds || v4l2ev_record_new(&monitor->event) ||
	    v4l2ev_record_new(&monitor->note))
		return out_of_memory();
	return 0;
}

void monitor_clear(struct monitor *monitor)
{
	free(monitor->fds);
	v4l2ev_record_free(monitor->note);
	v4l2ev_record_free(monitor->event);
}

int monitor_flush(struct monitor *monitor)
{
	return output_flush(monitor->output) == OUTPUT_FAILED ? -EIO : 0;
}

int monitor_show(struct monitor *monitor, const struct v4l2ev_record *record)
{
	return output_put(monitor->output, NULL, record) == OUTPUT_FAILED ?
		       -EIO :
		       0;
}

int monitor_check_gone(struct monitor *monitor, const struct stage *stage,
		       int err)
{
	if (err != -ENODEV)
		return err;
	if (!field_start(monitor->note, V4L2EV_RECORD_GONE, stage->node,
			 clock_now()))
		monitor_show(monitor, monitor->note);
	output_flush(monitor->output);
	report("%s went away", stage->location->name);
	return err;
}

static int drain_debug_log(struct monitor *monitor)
{
	struct debug_log_line line;
	int err = 0;

	while (!err && monitor->debug_log &&
	       debug_log_read(monitor->debug_log, &line)) {
		if (debug_log_to_record(&line, NULL, monitor->note))
			return out_of_memory();
		err = monitor_show(monitor, monitor->note);
	}
	return err;
}

static int put_loss(struct monitor *monitor, const struct stage *stage,
		    uint32_t count)
{
	uint64_t time = 0;

	field_time(monitor->event, &time);
	if (field_start_lost(monitor->note, stage->node, time, "kernel", count))
		return out_of_memory();
	return monitor_show(monitor, monitor->note);
}

static int drain_stage(struct monitor *monitor, struct stage *stage)
{
	uint32_t lost;
	int result;

	while ((result = stage_read(stage, monitor->event, &lost)) > 0) {
		result = lost ? put_loss(monitor, stage, lost) : 0;
		if (!result)
			result = monitor_show(monitor, monitor->event);
		if (!result && monitor->observe)
			result = monitor->observe(monitor->observer, stage,
						  monitor->event, lost);
		if (result || signals_caught() ||
		    !field_integer(monitor->event, FIELD_pending, 0))
			break;
	}
	return monitor_check_gone(monitor, stage, result);
}

int monitor_drain(struct monitor *monitor)
{
	int err = drain_debug_log(monitor);

	for_each_stage(stage, monitor)
		if (!err)
			err = drain_stage(monitor, stage);
	return !err && vigil_has_failed(&monitor->vigil) ? DIFFERS : err;
}

int monitor_wait(struct monitor *monitor, uint64_t deadline)
{
	struct pollfd *fd = monitor->fds;
	int result = monitor_flush(monitor);

	if (result)
		return result;
	if (monitor->debug_log)
		*fd++ = (struct pollfd){ debug_log_get_fd(monitor->debug_log),
					 POLLIN };
	for_each_stage(stage, monitor)
		if (stage->subscribed)
			*fd++ = (struct pollfd){ v4l2ev_device_get_fd(
							 stage->watcher),
						 DEBUG_LOG_OWN_POLL };

	result = signals_poll(monitor->fds, fd - monitor->fds, deadline);
	return result < 0 ? result : 0;
}

int monitor_wait_once(struct monitor *monitor, uint64_t deadline)
{
	const int err = monitor_wait(monitor, deadline);

	return err ? err : monitor_drain(monitor);
}

int monitor_wait_until(struct monitor *monitor, uint64_t deadline)
{
	int result = 0;

	while (!result && clock_now() < deadline)
		result = monitor_wait_once(monitor, deadline);
	return result;
}

/* Nodes can share controls, so none is watched until all are set. */
int monitor_set_stages(struct monitor *monitor)
{
	int err = 0;

	for_each_stage(stage, monitor)
		if (!err)
			err = monitor_check_gone(monitor, stage,
						 stage_prepare(stage));
	for_each_stage(stage, monitor)
		if (!err)
			err = monitor_check_gone(monitor, stage,
						 stage_watch(stage));
	return err ? err : monitor_drain(monitor);
}
