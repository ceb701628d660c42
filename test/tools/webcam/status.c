// SPDX-License-Identifier: MIT
/*
 * uvcvideo polls the status endpoint while a node is open or, on recent
 * kernels, while the camera is in use. After a packet it raises the events, and
 * only then polls again.
 */
#include "webcam.h"

/* A node that closes between a packet and the next poll leaves no sign. */
#define SILENCE_MS 2000

static struct status_packet queue[64];
static size_t first, count;
static bool listening;
static int64_t poll_due_ms = NEVER;

void status_polled(void)
{
	if (!listening)
		log_line("opened");
	listening = true;
	poll_due_ms = NEVER;
}

void status_closed(void)
{
	log_line("closed");
	listening = false;
	poll_due_ms = NEVER;
	count = 0;
}

/* Returns whether the driver will hear of it. */
bool status_push(const struct status_packet *packet)
{
	if (!listening || count == ARRAY_SIZE(queue))
		return false;
	queue[(first + count++) % ARRAY_SIZE(queue)] = *packet;
	return true;
}

bool status_pop(struct status_packet *packet)
{
	if (!count)
		return false;
	*packet = queue[first];
	first = (first + 1) % ARRAY_SIZE(queue);
	count--;
	poll_due_ms = now_ms() + SILENCE_MS;
	return true;
}

/* Whether the driver has dealt with every packet. */
bool status_is_idle(void)
{
	return !count && poll_due_ms == NEVER;
}

/* Returns when to call it again. */
int64_t status_tick(void)
{
	if (poll_due_ms <= now_ms())
		status_closed();
	return poll_due_ms;
}
