// SPDX-License-Identifier: MIT
#include <errno.h>
#include <linux/videodev2.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/clock.h"
#include "replay/match-state.h"
#include "unit.h"

/* Control ids, as macros so that they can be spelled in JSON. */
#define AUTO 1
#define GAIN 2
#define MODE 3
#define BUTTON 4
#define UNCOMPARED 5
#define EXPOSURE 10094850
#define ZOOM 10094861

#define HDMI 3
#define STRICT (SUB_COMPARED | SUB_COMPLETE)
#define LOOSE SUB_COMPARED

#define SPELL(id, fields) \
	"\"type\":\"ctrl\",\"name\":\"c" #id "\",\"id\":" #id "," fields
#define CTRL(id, fields) SPELL(id, fields)
#define REPEAT(id, value) CTRL(id, "\"changes\":[\"value\"],\"value\":" #value)
#define VALUE(id, value) REPEAT(id, value) ",\"previous\":-1"
#define FLAGS(id, flags) \
	CTRL(id, "\"changes\":[\"flags\"],\"flags\":[" flags "]")
#define SIGNAL(state) \
	"\"type\":\"source_change\",\"id\":3,\"signal\":\"" state "\""
#define INACTIVE "\"inactive\""
#define INITIAL ",\"initial\":true"

static struct state_match *match;
static struct v4l2ev_record *record;
static uint64_t line;

static const struct v4l2ev_record *parse(const char *fields)
{
	int fd = memfd_create("event", 0);
	struct v4l2ev_reader *reader;

	REQUIRE(dprintf(fd, "{\"kind\":\"event\",%s}\n", fields) > 0);
	REQUIRE(lseek(fd, 0, SEEK_SET) == 0);
	REQUIRE(!v4l2ev_reader_new(fd, &reader));
	REQUIRE(v4l2ev_reader_next(reader, record) == 1);
	v4l2ev_reader_free(reader);
	close(fd);
	return record;
}

static void got(const char *fields)
{
	REQUIRE(!match_state_observe(match, parse(fields)));
}

/* Returns whether the value has to be written. */
static bool expect(const char *fields)
{
	bool lacking;

	REQUIRE(!match_state_expect(match, parse(fields), ++line, &lacking));
	return lacking;
}

/* A value that is recorded, written, and reported by the device. */
static void set(const char *fields)
{
	CHECK(expect(fields));
	match_state_wrote(match, line, 0);
	got(fields);
}

static void at(uint64_t milliseconds)
{
	match_state_advance(match, milliseconds * NSEC_PER_MSEC);
}

/* The first difference as "LINE: EXPECTED / GOT", or NULL. */
static const char *check(bool end)
{
	static char text[3 * PART_TEXT_SIZE];
	char expected[PART_TEXT_SIZE], seen[PART_TEXT_SIZE];
	struct difference difference;

	if (!match_state_check(match, end, &difference))
		return NULL;
	difference_describe(&difference, expected, seen);
	snprintf(text, sizeof(text), "%" PRIu64 ": %s / %s", difference.line,
		 expected, seen);
	return text;
}

#define SO_FAR(want) CHECK_STR(check(false), want)
#define AT_END(want) CHECK_STR(check(true), want)

/* Every control starts at 0, with no flags, and the signal is there. */
static void start_file(enum file_cut file, uint32_t flags)
{
	match_state_free(match);
	REQUIRE(!match_state_new(file, &match));
	line = 0;
	for (uint32_t id = AUTO; id <= UNCOMPARED; id++) {
		char fields[128];
		uint32_t own = id == BUTTON ? flags | SUB_MOMENTARY : flags;

		REQUIRE(!match_state_follow(match, V4L2_EVENT_CTRL, id,
					    id == UNCOMPARED ? 0 : own));
		snprintf(
			fields, sizeof(fields),
			"\"type\":\"ctrl\",\"id\":%u,\"value\":0,\"flags\":[]" INITIAL,
			id);
		got(fields);
	}
	REQUIRE(!match_state_follow(match, V4L2_EVENT_SOURCE_CHANGE, HDMI,
				    flags));
	got(SIGNAL("ok") INITIAL);
}

static void start(uint32_t flags)
{
	start_file(FILE_FROM_START, flags);
}

static void test_effect_in_either_order(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(FLAGS(GAIN, INACTIVE));
	CHECK(!expect(FLAGS(GAIN, INACTIVE)));
	at(1000);
	expect(SIGNAL("no_signal"));
	at(2000);
	SO_FAR(NULL);
	set(VALUE(MODE, 1));
	got(SIGNAL("no_signal"));
	AT_END(NULL);
}

static void test_missing_effect_needs_writes_and_time(void)
{
	start(STRICT);
	expect(SIGNAL("no_signal"));
	set(VALUE(MODE, 1));
	set(VALUE(MODE, 2));
	at(100);
	SO_FAR(NULL);
	at(101);
	SO_FAR("1: source_change id=3 signal=no_signal / nothing");
}

static void test_wrong_effect(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(FLAGS(GAIN, INACTIVE));
	expect(FLAGS(GAIN, "\"grabbed\""));
	SO_FAR("2: ctrl c2 flags=grabbed / ctrl c2 flags=inactive");
}

static void test_first_difference_is_named(void)
{
	start(STRICT);
	set(VALUE(MODE, 1));
	expect(SIGNAL("no_lock"));
	expect(FLAGS(GAIN, INACTIVE));
	AT_END("2: source_change id=3 signal=no_lock / nothing");
}

static void test_extra_event(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(FLAGS(GAIN, INACTIVE));
	SO_FAR(NULL);
	AT_END("1: nothing / ctrl c2 flags=inactive");

	start(LOOSE);
	set(VALUE(AUTO, 1));
	got(FLAGS(GAIN, INACTIVE));
	AT_END(NULL);
}

static void test_file_cut_between_cause_and_effect(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1) ",\"pending\":1");
	got(FLAGS(GAIN, INACTIVE));
	AT_END(NULL);

	start_file(FILE_STARTS_LATE, STRICT);
	set(VALUE(MODE, 1));
	got(VALUE(GAIN, 1));
	AT_END(NULL);
	set(VALUE(MODE, 2));
	got(VALUE(GAIN, 2));
	AT_END("2: nothing / ctrl c2 value=2");

	start(STRICT);
	expect(FLAGS(GAIN, ""));
	set(VALUE(MODE, 1));
	AT_END(NULL);
}

static void test_writes_only_what_is_lacking(void)
{
	start(STRICT);
	CHECK(!expect(VALUE(MODE, 0)));
	set(VALUE(AUTO, 1));
	got(VALUE(GAIN, 7));
	CHECK(!expect(VALUE(GAIN, 7)));
	CHECK(!expect(VALUE(GAIN, 7)));
	set(VALUE(BUTTON, 0));
	set(VALUE(BUTTON, 0));
	set(VALUE(UNCOMPARED, 1));
	CHECK(!expect(VALUE(UNCOMPARED, 1)));
	got(VALUE(UNCOMPARED, 2));
	AT_END(NULL);
}

static void test_wrong_side_effect_is_not_written_over(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(VALUE(GAIN, 7));
	CHECK(!expect(VALUE(GAIN, 8)));
	SO_FAR("2: ctrl c2 value=8 / ctrl c2 value=7");
}

static void test_clamped_value_is_an_effect(void)
{
	start(STRICT);
	CHECK(!expect(CTRL(
		GAIN,
		"\"changes\":[\"value\",\"range\"],\"value\":5,\"minimum\":5")));
	set(VALUE(MODE, 1));
	got(CTRL(
		GAIN,
		"\"changes\":[\"value\",\"range\"],\"value\":5,\"minimum\":4"));
	AT_END("1: ctrl c2 minimum=5 / ctrl c2 minimum=4");
}

#define INHERITED(value) \
	CTRL(GAIN,       \
	     "\"changes\":[\"value\",\"flags\"],\"flags\":[],\"previous_flags\":[\"volatile\"],\"value\":" #value)

static void test_volatile_value(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(INHERITED(15));
	CHECK(!expect(INHERITED(99)));
	AT_END(NULL);
	CHECK(!expect(VALUE(GAIN, 15)));
	set(VALUE(GAIN, 99));
	AT_END(NULL);
}

static void follow(uint32_t id, uint32_t flags)
{
	REQUIRE(!match_state_follow(match, V4L2_EVENT_CTRL, id, flags));
}

static void test_inactive_value(void)
{
	/* Exposure has an automatic mode, so the value is the camera's. */
	start(STRICT);
	follow(EXPOSURE, STRICT);
	CHECK(!expect(VALUE(EXPOSURE, 400) ",\"flags\":[" INACTIVE "]"));
	got(VALUE(EXPOSURE, 90) ",\"flags\":[" INACTIVE "]");
	AT_END(NULL);
	got(VALUE(EXPOSURE, 91) ",\"flags\":[]");
	AT_END("0: nothing / ctrl c10094850 value=91");

	start(STRICT);
	CHECK(expect(VALUE(MODE, 400) ",\"flags\":[" INACTIVE "]"));
}

static void test_equal_write(void)
{
	start(STRICT);
	set(VALUE(MODE, 1));
	set(REPEAT(MODE, 1));
	AT_END(NULL);

	/* What the driver has reported twice by itself is not written again. */
	got(REPEAT(MODE, 1));
	CHECK(!expect(REPEAT(MODE, 1)));
	CHECK(expect(REPEAT(MODE, 1)));
	AT_END("4: ctrl c3 value=1 / nothing");

	start(LOOSE);
	CHECK(expect(REPEAT(MODE, 0)));
	AT_END(NULL);
}

static void test_motor(void)
{
	start(STRICT);
	follow(ZOOM, STRICT | SUB_MOTOR);
	CHECK(expect(VALUE(ZOOM, 300)));
	match_state_wrote(match, line, 0);
	got(VALUE(ZOOM, 200));
	AT_END("1: ctrl c10094861 value=300 / ctrl c10094861 value=200");
	got(VALUE(ZOOM, 300));
	AT_END(NULL);
}

static void test_one_call_replayed_as_two(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(FLAGS(GAIN, INACTIVE));
	CHECK(expect(CTRL(
		GAIN,
		"\"changes\":[\"value\",\"flags\"],\"value\":5,\"flags\":[" INACTIVE
		"]")));
	match_state_wrote(match, line, 0);
	got(VALUE(GAIN, 5));
	AT_END(NULL);
}

/* Two writes @gap apart each raise a source change, where one was recorded. */
static void play_surplus(uint64_t gap, const char *first)
{
	start(STRICT);
	expect(SIGNAL("no_lock"));
	set(VALUE(MODE, 1));
	got(first);
	at(gap);
	set(VALUE(GAIN, 1));
	got(SIGNAL("no_lock"));
}

static void test_surplus_source_change(void)
{
	play_surplus(1, SIGNAL("no_signal"));
	AT_END(NULL);
	play_surplus(5, SIGNAL("no_lock"));
	AT_END("3: nothing / source_change id=3 signal=no_lock");

	/* It does not get in the way of the next one. */
	play_surplus(1, SIGNAL("no_lock"));
	at(50);
	expect(SIGNAL("no_lock"));
	set(VALUE(MODE, 2));
	got(SIGNAL("no_lock"));
	AT_END(NULL);
}

static void test_signal_recorded_late(void)
{
	start(STRICT);
	expect(SIGNAL("no_lock"));
	set(VALUE(MODE, 1));
	got(SIGNAL("no_signal"));
	at(1);
	SO_FAR(NULL);
	expect(SIGNAL("no_lock"));
	set(VALUE(MODE, 2));
	got(SIGNAL("no_lock"));
	AT_END(NULL);
}

static void test_loss_is_judged_by_state(void)
{
	start(STRICT);
	expect(SIGNAL("no_signal"));
	match_state_lose(match);
	expect(SIGNAL("ok"));
	CHECK(!expect(VALUE(MODE, 0)));
	at(101);
	SO_FAR(NULL);

	/* After that, every event counts again. */
	expect(SIGNAL("ok"));
	AT_END("4: source_change id=3 signal=ok / nothing");

	start(STRICT);
	match_state_lose(match);
	expect(SIGNAL("no_lock") ",\"pending\":1");
	at(1000);
	SO_FAR(NULL);
	set(VALUE(MODE, 1));
	got(SIGNAL("no_signal"));
	at(2000);
	SO_FAR("1: source_change id=3 signal=no_lock / source_change id=3 signal=no_signal");
}

static void test_typed_fields_only(void)
{
	start(LOOSE);
	REQUIRE(!match_state_follow(match, V4L2_EVENT_SOURCE_CHANGE, ANY_ID,
				    LOOSE));
	CHECK(expect(CTRL(MODE, "\"value\":1")));
	match_state_wrote(match, line, 0);
	got(VALUE(MODE, 1) ",\"flags\":[\"slider\"]");
	got(SIGNAL("ok"));
	got(SIGNAL("no_signal") ",\"width\":1");
	expect("\"type\":\"source_change\",\"signal\":\"no_signal\"");
	CHECK(!expect(CTRL(GAIN, "\"flags\":[]")));
	AT_END(NULL);

	CHECK(expect(CTRL(GAIN, "\"value\":999")));
	match_state_wrote(match, line, 0);
	got(VALUE(GAIN, 255));
	AT_END("4: ctrl c2 value=999 / ctrl c2 value=255");
}

static void test_typed_value_that_came_and_went(void)
{
	start(LOOSE);
	got(VALUE(GAIN, 5));
	got(VALUE(GAIN, 7));
	CHECK(expect(VALUE(GAIN, 5)));
}

static void test_failed_write(void)
{
	struct difference difference;

	start(STRICT);
	CHECK(expect(VALUE(GAIN, 5)));
	match_state_wrote(match, line, -EBUSY);
	REQUIRE(match_state_check(match, true, &difference));
	CHECK_INT(difference.write_error, -EBUSY);

	set(VALUE(AUTO, 1));
	got(VALUE(GAIN, 5));
	AT_END(NULL);
}

static void test_waiting_is_bounded(void)
{
	start(STRICT);
	while (!check(false) && line < 10000)
		expect("\"type\":\"source_change\",\"id\":3");
	CHECK_INT(line, 4097);
}

/* The first 100 elements of an array, then @rest. */
#define TEN "1,2,3,4,5,6,7,8,9,10,"
#define LONG(rest) \
	CTRL(MODE, "\"value\":[" TEN TEN TEN TEN TEN TEN TEN TEN TEN TEN rest "]")

static void test_long_values_are_told_apart(void)
{
	start(STRICT);
	got(LONG("7,8"));
	expect(LONG("7,9"));
	AT_END("1: ctrl c3 value[101]=9 / ctrl c3 value[101]=8");

	start(STRICT);
	got(LONG("7"));
	expect(LONG("7,9"));
	AT_END("1: ctrl c3 value of 102 elements / ctrl c3 value of 101 elements");
}

static void test_the_cores_own_flag_is_no_difference(void)
{
	start(STRICT);
	set(VALUE(AUTO, 1));
	got(CTRL(GAIN, "\"changes\":[\"flags\"],\"flags\":4112"));
	expect(FLAGS(GAIN, INACTIVE));
	AT_END(NULL);
	got(CTRL(GAIN, "\"changes\":[\"flags\"],\"flags\":4096"));
	expect(FLAGS(GAIN, INACTIVE));
	AT_END("3: ctrl c2 flags=inactive / ctrl c2 flags=none");
}

/* Each write raises one effect, recorded before or after it at random. */
static bool play_random(unsigned int writes, unsigned int spoiled)
{
	static const char *const values[] = { VALUE(MODE, 1), VALUE(MODE, 2) };
	static const char *const effects[] = { SIGNAL("ok"), SIGNAL("no_lock"),
					       FLAGS(GAIN, INACTIVE),
					       FLAGS(GAIN, "\"grabbed\"") };
	uint64_t time = 0;

	start(STRICT);
	for (unsigned int i = 0; i < writes && !check(false); i++) {
		unsigned int effect = unit_random_below(4);
		const char *recorded = effects[effect ^ (i == spoiled)];
		bool early = unit_random_below(2);

		at(time += 6 + unit_random_below(200));
		if (early)
			expect(recorded);
		set(values[i % 2]);
		got(effects[effect]);
		if (!early)
			expect(recorded);
	}
	return !check(true);
}

static void test_random_orders(void)
{
	for (unsigned int round = 0; round < 50; round++) {
		CHECK(play_random(20, 20));
		CHECK(!play_random(20, unit_random_below(20)));
	}
}

int main(void)
{
	REQUIRE(!v4l2ev_record_new(&record));
	RUN(test_effect_in_either_order);
	RUN(test_missing_effect_needs_writes_and_time);
	RUN(test_wrong_effect);
	RUN(test_first_difference_is_named);
	RUN(test_extra_event);
	RUN(test_file_cut_between_cause_and_effect);
	RUN(test_writes_only_what_is_lacking);
	RUN(test_wrong_side_effect_is_not_written_over);
	RUN(test_clamped_value_is_an_effect);
	RUN(test_volatile_value);
	RUN(test_inactive_value);
	RUN(test_equal_write);
	RUN(test_motor);
	RUN(test_one_call_replayed_as_two);
	RUN(test_surplus_source_change);
	RUN(test_signal_recorded_late);
	RUN(test_loss_is_judged_by_state);
	RUN(test_typed_fields_only);
	RUN(test_typed_value_that_came_and_went);
	RUN(test_failed_write);
	RUN(test_waiting_is_bounded);
	RUN(test_long_values_are_told_apart);
	RUN(test_the_cores_own_flag_is_no_difference);
	RUN(test_random_orders);
	match_state_free(match);
	v4l2ev_record_free(record);
	return unit_finish();
}
