// SPDX-License-Identifier: MIT
/* From the hits of several CPUs to steps: random histories, and a few by hand.
 */
#include "trace/merge.h"
#include "trace/tracker.h"
#include "world.h"

#define HISTORIES 40

static struct tracker *tracker;

/* The reader's side of a history. */
static struct {
	bool lossy;
	size_t positions[CPUS];
	size_t overruns[CPUS];
	uint64_t dropped, reported, time;
	uint32_t numbers[TICKS]; /* by the handle's serial */
	uint32_t serials[TICKS];
	unsigned int reads, named, unfinished;
} seen;

static bool look_up(uint32_t tid, struct program *program)
{
	*program = (struct program){ tid & ~1u, "program" };
	return true;
}

static void mark(enum mark_kind kind, uint64_t fh, uint32_t number)
{
	const struct hit_mark news = { kind, .number = number };

	tracker_put(tracker,
		    &(struct hit){ HIT_IOCTL, .tid = OWN_TID, .fh = fh,
				   .vdev = VDEV, .number = MARK_REQUEST,
				   .data = &news, .size = sizeof(news) });
}

static void begin(struct program_filter filter)
{
	tracker_free(tracker);
	tracker = tracker_new(&(struct tracker_setup){
		1, OWN_TID, .filter = filter, .lookup = look_up });
	REQUIRE(tracker);
	mark(MARK_OWN, OWN_FH, DEVICE_NUMBER);
	mark(MARK_COMPLETE, OWN_FH, 0);
}

static bool read_cpu(void *context, size_t cpu, struct hit *hit)
{
	const size_t left = world.cpus[cpu].count - seen.positions[cpu];

	(void)context;
	if (seen.overruns[cpu] && seen.overruns[cpu] < left) {
		seen.positions[cpu] += seen.overruns[cpu];
		seen.dropped += seen.overruns[cpu];
		*hit = (struct hit){ HIT_GAP,
				     .gap = { seen.overruns[cpu], 0,
					      world.cpus[cpu]
						      .hits[seen.positions[cpu]]
						      .time } };
	} else if (left) {
		*hit = world.cpus[cpu].hits[seen.positions[cpu]++];
	}
	seen.overruns[cpu] = 0;
	return left;
}

static void check_handle(const struct step *step, const struct truth *truth)
{
	if (truth->action == DO_OPEN && truth->error) {
		CHECK_INT(step->handle, 0);
		return;
	}
	if (!seen.numbers[truth->serial] && !seen.serials[step->handle]) {
		seen.numbers[truth->serial] = step->handle;
		seen.serials[step->handle] = truth->serial;
	}
	CHECK(step->handle && step->handle == seen.numbers[truth->serial]);
}

static void check_call(const struct step *step, const struct truth *truth)
{
	const struct taken *taken = &step->call.taken;

	CHECK_INT(step->program.pid, truth->pid);
	CHECK_INT(step->kind, truth->action == DO_OPEN	? STEP_OPEN :
			      truth->action == DO_CLOSE ? STEP_CLOSE :
			      truth->action == DO_READ	? STEP_DEQUEUE :
							  STEP_IOCTL);
	CHECK_INT(step->call.error, step->call.unfinished ? 0 : truth->error);
	if (!seen.lossy)
		check_handle(step, truth);

	seen.unfinished += step->call.unfinished;
	seen.reads += step->kind == STEP_DEQUEUE;
	seen.named += taken->has_type;
	if (taken->has_type) {
		CHECK_INT(taken->type, key_type(truth->key));
		CHECK_INT(taken->id, truth->key);
	}

	/* If its first hit was lost, an event has the time of the next. */
	if (taken->has_waited && !seen.dropped)
		CHECK_INT(taken->waited, truth->waited);
}

static void check_event(const struct step *step, const struct truth *truth)
{
	CHECK_INT(truth->action, DO_RAISE);
	CHECK_INT(step->raised.event.id, truth->key);
	if (step->program.pid || !seen.lossy)
		CHECK_INT(step->program.pid, truth->pid);
	if (seen.lossy)
		return;

	CHECK_INT(step->handle, 0);
	if (key_type(truth->key) == V4L2_EVENT_CTRL)
		CHECK_INT(step->raised.queued_count, truth->queued);
	if (!step->raised.subscribers)
		CHECK_INT(truth->queued, 0);
}

static void check_steps(void)
{
	struct step *step;

	while ((step = tracker_take(tracker))) {
		struct truth *truth = &world.truths[step->time];

		CHECK(step->time >= seen.time);
		seen.time = step->time;
		if (step->kind == STEP_GAP) {
			seen.reported += step->gap.overrun;
		} else if (step->kind != STEP_HELD) {
			CHECK(seen.lossy || !truth->told);
			truth->told = true;
			(step->kind == STEP_EVENT ? check_event :
						    check_call)(step, truth);
		}
		step_free(step);
	}
}

/* A round ends at any time since the last, as the world goes on meanwhile. */
static void collect(struct merge *merge, uint64_t horizon)
{
	const struct hit *hit;

	for (merge_begin(merge, horizon); (hit = merge_next(merge));)
		tracker_put(tracker, hit);
	tracker_advance(tracker, horizon);
	check_steps();
}

static void run_history(bool misses_returns, bool overruns)
{
	struct merge *merge = merge_new(CPUS, read_cpu, NULL);
	uint64_t horizon = 0;

	memset(&world, 0, sizeof(world));
	memset(&seen, 0, sizeof(seen));
	world.misses_returns = misses_returns;
	seen.lossy = misses_returns || overruns;
	begin((struct program_filter){ 0 });

	for (int i = 0; i < TICKS; i++) {
		tick(&world.threads[unit_random_below(THREADS)], true);
		if (unit_random_below(60))
			continue;
		if (overruns && !unit_random_below(6))
			seen.overruns[unit_random_below(CPUS)] =
				1 + unit_random_below(5);
		horizon += unit_random_below(world.time - horizon + 1);
		collect(merge, horizon);
	}
	for (int i = 0; i < 20 * THREADS; i++)
		tick(&world.threads[i % THREADS], false);

	collect(merge, world.time);
	CHECK(!merge_has_more(merge));
	tracker_finish(tracker);
	check_steps();
	CHECK_INT(tracker_get_error(tracker), 0);
	free(merge);
}

static void test_every_call_and_event_is_told_once_and_truly(void)
{
	unsigned int reads = 0, named = 0;

	for (int i = 0; i < HISTORIES && !unit.failed_checks; i++) {
		run_history(false, false);
		CHECK_INT(seen.unfinished, 0);
		for (uint64_t time = 1; time <= world.time; time++)
			CHECK(!world.truths[time].action ||
			      world.truths[time].told);
		reads += seen.reads;
		named += seen.named;
	}

	/* Two threads share each handle, so most reads have a race. */
	CHECK(named > reads / 16 && named < reads);
}

static void test_a_missing_return_gives_no_result(void)
{
	unsigned int unfinished = 0;

	for (int i = 0; i < HISTORIES && !unit.failed_checks; i++) {
		run_history(true, false);
		CHECK(seen.unfinished <= world.missed);
		unfinished += seen.unfinished;
		for (uint64_t time = 1; time <= world.time; time++)
			CHECK(!world.truths[time].action ||
			      world.truths[time].told);
	}
	CHECK(unfinished > HISTORIES);
}

static void test_an_overrun_is_counted_and_nothing_false_is_told(void)
{
	uint64_t dropped = 0;

	for (int i = 0; i < HISTORIES && !unit.failed_checks; i++) {
		run_history(false, true);
		CHECK_INT(seen.reported, seen.dropped);
		dropped += seen.dropped;
	}
	CHECK(dropped > HISTORIES);
}

static void put(enum hit_kind kind, uint32_t tid, uint64_t fh, uint32_t number)
{
	static const uint32_t argument;

	tracker_put(tracker,
		    &(struct hit){ kind, 5, tid, .fh = fh, .vdev = VDEV,
				   .number = number, .data = &argument,
				   .event.type = V4L2_EVENT_CTRL });
}

/* The finished steps, as their kind, pid and handle; a hidden event is "-". */
static const char *take_all(void)
{
	static char text[256];
	struct step *step;
	int length = 0;

	text[0] = '\0';
	while ((step = tracker_take(tracker))) {
		length += snprintf(
			text + length, sizeof(text) - length, "%c%u/%u%s ",
			step->kind == STEP_EVENT && step->raised.hidden ?
				'-' :
				"eocidhgnsu"[step->kind],
			step -> program.pid, step->handle,
			step->kind == STEP_IOCTL && step->call.unfinished ?
				"?" :
				"");
		step_free(step);
	}
	return text;
}

static void test_a_hung_call_holds_the_rest_back_only_for_a_while(void)
{
	begin((struct program_filter){ 0 });
	put(HIT_IOCTL, 10, 7, VIDIOC_S_CTRL);
	put(HIT_QUEUE, 20, 0, 0);
	CHECK_INT(tracker_advance(tracker, CALL_TIMEOUT), 5 + CALL_TIMEOUT);
	CHECK_STR(take_all(), "");
	CHECK(tracker_advance(tracker, 5 + CALL_TIMEOUT) == UINT64_MAX);
	CHECK_STR(take_all(), "i10/1? e0/0 ");

	put(HIT_QUEUE, 10, 0, 0);
	put(HIT_RETURN, 10, 0, 0);
	put(HIT_QUEUE, 10, 0, 0);
	CHECK_STR(take_all(), "e10/0 e0/0 ");
}

static void test_older_subscribers_and_a_handle_of_its_own(void)
{
	begin((struct program_filter){ 0 });
	mark(MARK_HOLDER, 7, 30);
	put(HIT_QUEUE_FH, 20, 7, 0);
	put(HIT_QUEUE_FH, 20, OWN_FH, 0);
	CHECK_STR(take_all(), "h30/1 e0/0 ");

	put(HIT_QUEUE_FH, 20, 7, 0);
	CHECK_STR(take_all(), "");
	tracker_advance(tracker, NSEC_PER_SEC);
	CHECK_STR(take_all(), "e0/1 ");
}

static void test_a_filter_keeps_one_program_and_what_nobody_caused(void)
{
	begin((struct program_filter){ .pid = 10 });
	for (uint32_t tid = 11; tid <= 12; tid++) {
		put(HIT_IOCTL, tid, tid, VIDIOC_S_CTRL);
		put(HIT_QUEUE_FH, tid, OWN_FH, 0);
		put(HIT_RETURN, tid, 0, 0);
	}
	put(HIT_IOCTL, 12, 12, VIDIOC_S_CTRL);
	put(HIT_QUEUE_FH, 12, OWN_FH, 0);
	put(HIT_QUEUE_FH, 12, 11, 0);
	put(HIT_RETURN, 12, 0, 0);
	put(HIT_QUEUE, 20, 0, 0);
	CHECK_STR(take_all(), "i10/1 e10/0 -12/0 e12/0 e0/0 ");
}

static void test_a_new_handle_at_an_old_address_has_a_new_number(void)
{
	begin((struct program_filter){ 0 });
	for (int i = 0; i < 2; i++) {
		put(HIT_OPEN, 10, 0, DEVICE_NUMBER);
		put(HIT_JOIN, 10, 7, 0);
		put(HIT_RETURN, 10, 0, 0);
	}
	CHECK_STR(take_all(), "o10/1 o10/2 ");
}

/* The oldest event may have gone with its subscription. */
static void test_a_read_during_an_unsubscription_is_not_named(void)
{
	for (int racing = 0; racing < 2; racing++) {
		struct step *step;
		bool named = false;

		begin((struct program_filter){ 0 });
		put(HIT_JOIN, 10, 7, 0);
		put(HIT_IOCTL, 10, 7, VIDIOC_SUBSCRIBE_EVENT);
		put(HIT_SUBSCRIBE, 10, 7, 1);
		put(HIT_RETURN, 10, 0, 0);
		put(HIT_QUEUE, 20, 0, 0);
		if (racing)
			put(HIT_IOCTL, 10, 7, VIDIOC_UNSUBSCRIBE_EVENT);
		put(HIT_IOCTL, 11, 7, VIDIOC_DQEVENT);
		put(HIT_RETURN, 11, 0, 0);
		tracker_finish(tracker);
		for (; (step = tracker_take(tracker)); step_free(step))
			named |= step->kind == STEP_DEQUEUE &&
				 step->call.taken.has_type;
		CHECK_INT(named, !racing);
	}
}

static void test_a_thread_that_has_ended_still_has_its_process(void)
{
	static struct tasks tasks;

	tasks_note_thread(&tasks, &(struct hit){ HIT_THREAD, .tid = 5,
						 .number = 6, .comm = "main" });
	tasks_note_thread(&tasks, &(struct hit){ HIT_THREAD, .tid = 6,
						 .number = 7, .comm = "pool" });
	CHECK_INT(tasks_find(&tasks, 7, "worker", 1).pid, 5);
	CHECK_STR(tasks_find(&tasks, 7, "worker", 1).comm, "main");
	CHECK_INT(tasks_find(&tasks, 7, "reused", 60 * NSEC_PER_SEC).pid, 7);
	CHECK_STR(tasks_find(&tasks, 7, "renamed", 60 * NSEC_PER_SEC).comm,
		  "renamed");
}

static void test_only_what_command_opens_elsewhere_is_told(void)
{
	begin((struct program_filter){ 0 });
	put(HIT_THREAD, OWN_TID, 0, 2);
	put(HIT_FORK, OWN_TID, 0, 10);
	put(HIT_FORK, 10, 0, 12);
	put(HIT_FORK, 2, 0, 14);

	/* Our own thread, a hook and a stranger. */
	put(HIT_OPEN, 2, 0, DEVICE_NUMBER);
	put(HIT_OPEN, 14, 0, DEVICE_NUMBER + 1);
	put(HIT_OPEN, 20, 0, DEVICE_NUMBER + 1);
	CHECK_STR(take_all(), "");
	put(HIT_OPEN, 12, 0, DEVICE_NUMBER + 1);
	CHECK_STR(take_all(), "u0/0 ");

	put(HIT_FORK, 20, 0, 12);
	put(HIT_OPEN, 12, 0, DEVICE_NUMBER + 1);
	CHECK_STR(take_all(), "");
}

int main(void)
{
	RUN(test_every_call_and_event_is_told_once_and_truly);
	RUN(test_a_missing_return_gives_no_result);
	RUN(test_an_overrun_is_counted_and_nothing_false_is_told);
	RUN(test_a_hung_call_holds_the_rest_back_only_for_a_while);
	RUN(test_older_subscribers_and_a_handle_of_its_own);
	RUN(test_a_filter_keeps_one_program_and_what_nobody_caused);
	RUN(test_a_new_handle_at_an_old_address_has_a_new_number);
	RUN(test_a_read_during_an_unsubscription_is_not_named);
	RUN(test_a_thread_that_has_ended_still_has_its_process);
	RUN(test_only_what_command_opens_elsewhere_is_told);
	tracker_free(tracker);
	return unit_finish();
}
