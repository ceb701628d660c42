// SPDX-License-Identifier: MIT
/*
 * ring-check BRIDGE OPERATIONS
 *
 * Gives the same random operations to a ring and to the kernel, and expects the
 * same events from both. Each of the ring's sources is a handle on the test
 * driver's bridge. V4L2EV_TEST_SEED picks the operations.
 */
#include <errno.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <v4l2ev.h>

#include "driver.h"

#define HANDLES 2
#define PAYLOAD_SIZE 12
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

static const struct v4l2ev_subscription kinds[] = {
	{ V4L2_EVENT_CTRL, V4L2_CID_BRIGHTNESS },
	{ V4L2_EVENT_CTRL, V4L2_CID_HUE },
	{ V4L2_EVENT_SOURCE_CHANGE, 0 },
	{ V4L2_EVENT_SOURCE_CHANGE, 1 },
	{ V4L2_EVENT_VSYNC, 0 },
	{ V4L2_EVENT_PRIVATE_START + 1, 1 },
};

struct queue {
	unsigned int depth;
	bool merge;
};

static const struct queue queues[] = {
	{ 1, false }, { 1, true },  { 2, false },
	{ 2, true },  { 8, false }, { 8, true },
};

static const char *path;
static struct v4l2ev_ring *ring;
static int handles[HANDLES];
static uint32_t next_sequence[HANDLES];
static struct {
	unsigned long operations, compared, dropped;
} totals;

static void subscribe(uint32_t source, struct v4l2ev_subscription kind,
		      struct queue queue)
{
	struct v4l2_event_subscription request = { .type = kind.type,
						   .id = kind.id };
	bool has_changes = kind.type == V4L2_EVENT_CTRL ||
			   kind.type == V4L2_EVENT_SOURCE_CHANGE;

	driver_set_queue(queue.depth, queue.merge);
	REQUIRE(ioctl(handles[source], VIDIOC_SUBSCRIBE_EVENT, &request) == 0);
	REQUIRE(v4l2ev_ring_subscribe(
			ring, source, kind.type, kind.id, queue.depth,
			queue.merge && has_changes ? V4L2EV_RING_MERGE : 0) ==
		0);
}

static void unsubscribe(uint32_t source, struct v4l2ev_subscription kind)
{
	struct v4l2_event_subscription request = { .type = kind.type,
						   .id = kind.id };

	REQUIRE(ioctl(handles[source], VIDIOC_UNSUBSCRIBE_EVENT, &request) ==
		0);
	v4l2ev_ring_unsubscribe(ring, source, kind.type, kind.id);
}

/* One bit of "changes", so that a merge shows, and a random rest. */
static void raise_event(struct v4l2ev_subscription kind)
{
	struct v4l2ev_event event = { .type = kind.type, .id = kind.id };
	uint32_t changes = 1u << unit_random_below(32);
	uint64_t rest = unit_random();
	char hex[2 * PAYLOAD_SIZE + 1];

	memcpy(event.data, &changes, sizeof(changes));
	memcpy(event.data + sizeof(changes), &rest, sizeof(rest));
	for (size_t i = 0; i < PAYLOAD_SIZE; i++)
		snprintf(hex + 2 * i, 3, "%02x", event.data[i]);

	driver_command("raise %u %u %s", kind.type, kind.id, hex);
	for (uint32_t source = 0; source < HANDLES; source++) {
		int err = v4l2ev_ring_push(ring, source, &event, NULL, 0);

		REQUIRE(err == 0 || err == -ENOENT);
	}
}

/* False if the ring is empty, as every handle then has to be. */
static bool dequeue(void)
{
	struct v4l2ev_ring_entry *entry;
	struct v4l2_event event = { 0 };

	if (v4l2ev_ring_pop(ring, &entry) == -EAGAIN) {
		for (size_t i = 0; i < HANDLES; i++)
			CHECK(ioctl(handles[i], VIDIOC_DQEVENT, &event) < 0 &&
			      errno == ENOENT);
		return false;
	}
	CHECK(ioctl(handles[entry->source], VIDIOC_DQEVENT, &event) == 0);
	CHECK_INT(entry->event.type, event.type);
	CHECK_INT(entry->event.id, event.id);
	CHECK(memcmp(entry->event.data, event.u.data, sizeof(event.u.data)) ==
	      0);
	CHECK_INT(entry->sequence, event.sequence);
	CHECK_INT(entry->pending, event.pending);
	CHECK_INT(entry->dropped,
		  event.sequence - next_sequence[entry->source]);
	next_sequence[entry->source] = event.sequence + 1;
	totals.compared++;
	totals.dropped += entry->dropped;
	free(entry);
	return true;
}

/* Dequeueing comes and goes, so that queues both overflow and run dry. */
static void operate(struct queue queue)
{
	struct v4l2ev_subscription kind =
		kinds[unit_random_below(ARRAY_SIZE(kinds))];
	uint32_t source = unit_random_below(HANDLES);
	uint64_t choice = unit_random_below(100);

	if (choice < 2)
		unsubscribe(source, kind);
	else if (choice < 8)
		subscribe(source, kind, queue);
	else if (choice < (totals.operations / 256 % 2 ? 75 : 20))
		dequeue();
	else
		raise_event(kind);
	totals.operations++;
}

/* Without a @queue, each subscription gets one at random. */
static void run(const struct queue *queue, unsigned long operations)
{
	unsigned long compared = totals.compared, dropped = totals.dropped;

	REQUIRE(v4l2ev_ring_new(SIZE_MAX, &ring) == 0);
	for (size_t i = 0; i < HANDLES; i++) {
		handles[i] = open(path, O_RDWR | O_NONBLOCK);
		REQUIRE(handles[i] >= 0);
		next_sequence[i] = 0;
	}
	while (operations-- && !unit.failed_checks)
		operate(queue ? *queue :
				queues[unit_random_below(ARRAY_SIZE(queues))]);
	while (!unit.failed_checks && dequeue())
		;
	CHECK(totals.compared > compared && totals.dropped > dropped);
	for (size_t i = 0; i < HANDLES; i++)
		close(handles[i]);
	v4l2ev_ring_free(ring);
}

static unsigned long wanted;

static void test_the_ring_does_as_the_kernel(void)
{
	const size_t runs = ARRAY_SIZE(queues) + 1;

	for (size_t i = 0; i < runs && !unit.failed_checks; i++)
		run(i < ARRAY_SIZE(queues) ? &queues[i] : NULL,
		    (wanted + runs - 1) / runs);
	printf("# %lu operations, %lu events compared, %lu dropped\n",
	       totals.operations, totals.compared, totals.dropped);
}

int main(int argc, char **argv)
{
	if (argc != 3) {
		fputs("usage: ring-check BRIDGE OPERATIONS\n", stderr);
		return EXIT_FAILURE;
	}
	path = argv[1];
	wanted = strtoul(argv[2], NULL, 10);
	RUN(test_the_ring_does_as_the_kernel);
	return unit_finish();
}
