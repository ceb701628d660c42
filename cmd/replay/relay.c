// SPDX-License-Identifier: MIT
#include "replay/relay.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>

#include "base/clock.h"
#include "base/signals.h"
#include "record/field.h"

int relay_init(struct relay *relay, struct stage *stages, size_t count,
	       struct output *output)
{
	relay->first = stages;
	relay->end = stages + count;
	relay->output = output;
	relay->fds = calloc(count + 1, sizeof(*relay->fds));
	if (!relay->fds || v4l2ev_record_new(&relay->event) ||
	    v4l2ev_record_new(&relay->note))
		return out_of_memory();
	return 0;
}

void relay_clear(struct relay *relay)
{
	free(relay->fds);
	v4l2ev_record_free(relay->note);
	v4l2ev_record_free(relay->event);
}

int relay_flush(struct relay *relay)
{
	return output_flush(relay->output) == OUTPUT_FAILED ? -EIO : 0;
}

int relay_show(struct relay *relay, const struct v4l2ev_record *record)
{
	return output_put(relay->output, NULL, record) == OUTPUT_FAILED ? -EIO :
									  0;
}

int relay_check_gone(struct relay *relay, const struct stage *stage, int err)
{
	if (err != -ENODEV)
		return err;
	if (!field_start(relay->note, V4L2EV_RECORD_GONE, stage->node,
			 clock_now()))
		relay_show(relay, relay->note);
	output_flush(relay->output);
	report("%s went away", stage->location->name);
	return err;
}

static int drain_debug_log(struct relay *relay)
{
	struct debug_log_line line;
	int err = 0;

	while (!err && relay->debug_log &&
	       debug_log_read(relay->debug_log, &line)) {
		if (debug_log_to_record(&line, NULL, relay->note))
			return out_of_memory();
		err = relay_show(relay, relay->note);
	}
	return err;
}

static int put_loss(struct relay *relay, const struct stage *stage,
		    uint32_t count)
{
	uint64_t time = 0;

	field_time(relay->event, &time);
	if (field_start_lost(relay->note, stage->node, time, "kernel", count))
		return out_of_memory();
	return relay_show(relay, relay->note);
}

static int drain_stage(struct relay *relay, struct stage *stage)
{
	uint32_t lost;
	int result;

	while ((result = stage_read(stage, relay->event, &lost)) > 0) {
		result = lost ? put_loss(relay, stage, lost) : 0;
		if (!result)
			result = relay_show(relay, relay->event);
		if (!result && relay->observe)
			result = relay->observe(relay->observer, stage,
						relay->event, lost);
		if (result || signals_caught() ||
		    !field_integer(relay->event, "pending", 0))
			break;
	}
	return relay_check_gone(relay, stage, result);
}

int relay_drain(struct relay *relay)
{
	int err = drain_debug_log(relay);

	for_each_stage(stage, relay)
		if (!err)
			err = drain_stage(relay, stage);
	return !err && vigil_has_failed(&relay->vigil) ? DIFFERS : err;
}

int relay_wait(struct relay *relay, uint64_t deadline)
{
	struct pollfd *fd = relay->fds;
	int result = relay_flush(relay);

	if (result)
		return result;
	if (relay->debug_log)
		*fd++ = (struct pollfd){ debug_log_get_fd(relay->debug_log),
					 POLLIN };
	for_each_stage(stage, relay)
		if (stage->subscribed)
			*fd++ = (struct pollfd){ v4l2ev_device_get_fd(
							 stage->watcher),
						 DEBUG_LOG_OWN_POLL };

	result = signals_poll(relay->fds, fd - relay->fds, deadline);
	return result < 0 ? result : 0;
}

int relay_wait_once(struct relay *relay, uint64_t deadline)
{
	const int err = relay_wait(relay, deadline);

	return err ? err : relay_drain(relay);
}

int relay_wait_until(struct relay *relay, uint64_t deadline)
{
	int result = 0;

	while (!result && clock_now() < deadline)
		result = relay_wait_once(relay, deadline);
	return result;
}

/* Nodes can share controls, so none is watched until all are set. */
int relay_set_stages(struct relay *relay)
{
	int err = 0;

	for_each_stage(stage, relay)
		if (!err)
			err = relay_check_gone(relay, stage,
					       stage_prepare(stage));
	for_each_stage(stage, relay)
		if (!err)
			err = relay_check_gone(relay, stage,
					       stage_watch(stage));
	return err ? err : relay_drain(relay);
}
