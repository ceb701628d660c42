// SPDX-License-Identifier: MIT
#include <errno.h>
#include <math.h>
#include <sys/utsname.h>

#include "recording.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define VALUE(kind, ...) \
	(&(struct v4l2ev_value){ V4L2EV_VALUE_##kind, .as = { __VA_ARGS__ } })
#define INTEGER(number) VALUE(INTEGER, .integer = (number))
#define TEXT(string) VALUE(TEXT, .text = (string))

static const int64_t elements[] = { 1, -2, INT64_MAX };
static const uint8_t bytes[] = { 0x00, 0xab, 0x7f };
static const struct v4l2ev_bit_name names[] = { { 1, "a" }, { 4, "c" }, { 0 } };

static const struct {
	struct v4l2ev_value value;
	const char *text;
} samples[] = {
	{ { V4L2EV_VALUE_NONE }, "" },
	{ { V4L2EV_VALUE_BOOLEAN, .as.integer = 0 }, "false" },
	{ { V4L2EV_VALUE_BOOLEAN, .as.integer = 1 }, "true" },
	{ { V4L2EV_VALUE_INTEGER, .as.integer = 0 }, "0" },
	{ { V4L2EV_VALUE_INTEGER, .as.integer = INT64_MIN },
	  "-9223372036854775808" },
	{ { V4L2EV_VALUE_REAL, .as.real = 59.94 }, "59.94" },
	{ { V4L2EV_VALUE_REAL, .as.real = 60 }, "60" },
	{ { V4L2EV_VALUE_TEXT, .as.text = "" }, "" },
	{ { V4L2EV_VALUE_TEXT, .as.text = "a\n\"b" }, "a\n\"b" },
	{ { V4L2EV_VALUE_BITS, .as.bits = { 0, names } }, "" },
	{ { V4L2EV_VALUE_BITS, .as.bits = { 0x17, names } }, "a,c,0x12" },
	{ { V4L2EV_VALUE_BITS, .as.bits = { 1, NULL } }, "0x1" },
	{ { V4L2EV_VALUE_ARRAY, .as.array = { NULL, 0 } }, "" },
	{ { V4L2EV_VALUE_ARRAY, .as.array = { elements, 3 } },
	  "1,-2,9223372036854775807" },
	{ { V4L2EV_VALUE_AREA, .as.area = { 640, 480 } }, "640x480" },
	{ { V4L2EV_VALUE_AREA, .as.area = { 640, 1 } }, "640x1" },
	{ { V4L2EV_VALUE_BYTES, .as.bytes = { bytes, 2 } }, "00ab" },
	{ { V4L2EV_VALUE_BYTES, .as.bytes = { bytes + 1, 2 } }, "ab7f" },
};

static struct v4l2ev_record *new_record(void)
{
	struct v4l2ev_record *record;

	REQUIRE(!v4l2ev_record_new(&record));
	return record;
}

static void test_values_format_as_snprintf_does(void)
{
	for (size_t i = 0; i < COUNT(samples); i++) {
		const struct v4l2ev_value *value = &samples[i].value;
		size_t length = strlen(samples[i].text);

		CHECK_INT(v4l2ev_value_format(value, NULL, 0), length);
		for (size_t size = 1; size < length + 3; size++) {
			char *got = malloc(size), want[32];

			snprintf(want, size, "%s", samples[i].text);
			CHECK_INT(v4l2ev_value_format(value, got, size),
				  length);
			CHECK_STR(got, want);
			free(got);
		}
	}
}

static void test_a_copy_equals_only_its_original(void)
{
	for (size_t i = 0; i < COUNT(samples); i++) {
		struct v4l2ev_value *copy;

		REQUIRE(!v4l2ev_value_copy(&samples[i].value, &copy));
		for (size_t j = 0; j < COUNT(samples); j++)
			CHECK_INT(v4l2ev_value_equal(copy, &samples[j].value),
				  i == j);
		free(copy);
	}
}

static void test_fields_refuse_what_they_cannot_hold(void)
{
	struct v4l2ev_record *record = new_record();

	CHECK_INT(v4l2ev_record_set(record, "colour", INTEGER(1)), -ENOENT);
	CHECK_INT(v4l2ev_record_set(record, "message", TEXT("")), -ENOENT);
	CHECK_INT(v4l2ev_record_set(record, "kind", TEXT("log")), -EINVAL);
	CHECK_INT(v4l2ev_record_set(record, "id", TEXT("1")), -EINVAL);
	CHECK_INT(v4l2ev_record_set(record, "id", INTEGER(-1)), -EINVAL);
	CHECK_INT(v4l2ev_record_set(record, "name", TEXT(NULL)), -EINVAL);
	CHECK_INT(v4l2ev_record_set(record, "nsec", INTEGER(1000000000)),
		  -EINVAL);
	CHECK_INT(v4l2ev_record_set(record, "fps", VALUE(REAL, .real = NAN)),
		  -EINVAL);
	CHECK_STR(json_of(NULL, record), JSON({"kind":"event"}));
	CHECK(!v4l2ev_record_get(record, "colour"));
	v4l2ev_record_free(record);
}

static void test_fields_are_set_replaced_and_removed(void)
{
	struct v4l2ev_record *record = new_record(), *copy;

	CHECK(!v4l2ev_record_set(record, "value", TEXT("first")));
	CHECK(!v4l2ev_record_set(record, "id", INTEGER(7)));
	REQUIRE(!v4l2ev_record_copy(record, &copy));
	CHECK(!v4l2ev_record_set(record, "value", TEXT("a longer one")));
	CHECK(!v4l2ev_record_set(record, "id", NULL));
	CHECK_STR(json_of(NULL, record),
		  JSON({"kind":"event","value":"a longer one"}));

	/* The copy has to grow while the source points into it. */
	CHECK(!v4l2ev_record_set(copy, "previous",
				 v4l2ev_record_get(copy, "value")));
	CHECK(!v4l2ev_record_set(
		copy, "value",
		TEXT(v4l2ev_record_get(copy, "value")->as.text + 1)));
	CHECK_STR(json_of(NULL, copy),
		  JSON({"kind":"event","id":7,"value":"irst","previous":"first"}));

	v4l2ev_record_reset(copy, V4L2EV_RECORD_GONE);
	CHECK_STR(json_of(NULL, copy), JSON({"kind":"gone"}));
	v4l2ev_record_free(copy);
	v4l2ev_record_free(record);
}

static void check_json(const struct v4l2ev_value *value, const char *want)
{
	struct v4l2ev_record *record = new_record();
	char line[256];

	snprintf(line, sizeof(line), "{\"kind\":\"event\",\"value\":%s}\n",
		 want);
	CHECK(!v4l2ev_record_set(record, "value", value));
	CHECK_STR(json_of(NULL, record), line);
	v4l2ev_record_free(record);
}

static void test_integers_past_2_53_are_quoted(void)
{
	check_json(INTEGER(9007199254740992), "9007199254740992");
	check_json(INTEGER(-9007199254740992), "-9007199254740992");
	check_json(INTEGER(9007199254740993), "\"9007199254740993\"");
	check_json(INTEGER(-9007199254740993), "\"-9007199254740993\"");
	check_json(VALUE(ARRAY, .array = { elements, 3 }),
		   "[1,-2,\"9223372036854775807\"]");
}

static void test_text_stays_text(void)
{
	check_json(TEXT("\"\\/\n\t\x1b[0m"), "\"\\\"\\\\/\\n\\t\\u001b[0m\"");
	check_json(TEXT("\x7f\xc2\x9b\xc2\xa0"), "\"\\u007f\\u009b\xc2\xa0\"");
	check_json(TEXT("é€😀"), "\"é€😀\"");
	check_json(TEXT("a\xff"), "\"a\ufffd\",\"value_hex\":\"61ff\"");
	check_json(TEXT("\xc0\x80"), "\"\ufffd\ufffd\",\"value_hex\":\"c080\"");
	check_json(TEXT("\xe2\x82"), "\"\ufffd\ufffd\",\"value_hex\":\"e282\"");
	check_json(TEXT("\xed\xa0\x80"),
		   "\"\ufffd\ufffd\ufffd\",\"value_hex\":\"eda080\"");
}

static void test_bits_are_named_by_the_type(void)
{
	const struct v4l2ev_value *bits = VALUE(BITS, .bits = { 0x31 });
	struct v4l2ev_record *record = new_record();

	CHECK(!v4l2ev_record_set(record, "type", TEXT("ctrl")));
	CHECK(!v4l2ev_record_set(record, "changes", bits));
	CHECK(!v4l2ev_record_set(record, "flags", bits));
	CHECK_STR(json_of(NULL, record),
		  JSON({"kind":"event","type":"ctrl","changes":["value","0x30"],"flags":["disabled","inactive","slider"]}));

	CHECK(!v4l2ev_record_set(record, "type", TEXT("source_change")));
	CHECK(!v4l2ev_record_set(record, "changes", bits));
	CHECK_STR(text_of(v4l2ev_record_get(record, "changes")),
		  "resolution,0x30");
	v4l2ev_record_free(record);
}

static void test_the_header_names_the_kernel_and_no_host(void)
{
	struct v4l2ev_record *record = new_record();
	struct utsname system;
	char want[512];

	REQUIRE(!uname(&system));
	REQUIRE(!v4l2ev_record_make_header(record));
	CHECK(v4l2ev_record_get(record, "wall_sec")->as.integer >
	      v4l2ev_record_get(record, "sec")->as.integer);

	CHECK(!v4l2ev_record_set(record, "wall_sec", NULL));
	CHECK(!v4l2ev_record_set(record, "wall_nsec", NULL));
	CHECK(!v4l2ev_record_set(record, "sec", NULL));
	CHECK(!v4l2ev_record_set(record, "nsec", NULL));
	snprintf(want, sizeof(want),
		 JSON({"kind":"header","format":1,"version":"%s","kernel":"%s","arch":"%s"}),
		      v4l2ev_version(), system.release, system.machine);
	CHECK_STR(json_of(NULL, record), want);
	v4l2ev_record_free(record);
}

static int64_t random_integer(void)
{
	return (int64_t)unit_random() >> unit_random_below(64);
}

/* Any bytes, digits that look like a number, or what JSON must escape. */
static const char *random_text(char text[64])
{
	static const char *const pieces[] = { "\"", "\\",     "#",
					      "{",  "\n",     "é",
					      "😀",  "\ufffd", "\xc2\x85" };
	char *end = text;

	if (!unit_random_below(4)) {
		sprintf(text, "%" PRId64, random_integer());
		return text;
	}

	for (size_t left = unit_random_below(12); left; left--) {
		if (unit_random_below(2))
			end = stpcpy(end,
				     pieces[unit_random_below(COUNT(pieces))]);
		else
			*end++ = (char)(1 + unit_random_below(255));
	}
	*end = '\0';
	return text;
}

/* Try a value of each kind in turn until @field takes one. */
static void set_random(struct v4l2ev_record *record, const char *field)
{
	int64_t numbers[4] = { random_integer(), random_integer(), 3, 4 };
	uint32_t word = (uint32_t)unit_random();
	char text[64];
	const struct v4l2ev_value *values[] = {
		VALUE(BOOLEAN, .integer = word & 1),
		INTEGER(numbers[0]),
		INTEGER(word % 1000000000),
		VALUE(REAL, .real = word / 1001.0),
		TEXT(random_text(text)),
		VALUE(BITS, .bits = { word }),
		VALUE(ARRAY, .array = { numbers, word % 5 }),
		VALUE(ARRAY, .array = { numbers + 2, 2 }),
		VALUE(AREA, .area = { word, ~word }),
		VALUE(BYTES, .bytes = { (uint8_t *)numbers, word % 33 }),
	};
	size_t first = unit_random_below(COUNT(values));
	int err = -EINVAL;

	for (size_t i = 0; err == -EINVAL && i < COUNT(values); i++)
		err = v4l2ev_record_set(record, field,
					values[(first + i) % COUNT(values)]);
	CHECK_INT(err, 0);
}

static void fill_random(struct v4l2ev_record *record)
{
	/* The reader respells these, so they hold no random text. */
	static const char words[] =
		" kind type device name ctrl_type field signal speed ";
	char type[V4L2EV_NAME_SIZE], word[V4L2EV_NAME_SIZE];
	const char *field;

	v4l2ev_record_reset(record, V4L2EV_RECORD_EVENT);
	v4l2ev_type_format((uint32_t)unit_random() >> unit_random_below(32),
			   type);
	CHECK(!v4l2ev_record_set(record, "type", TEXT(type)));
	CHECK(!v4l2ev_record_set(record, "ctrl_type", TEXT("string")));

	for (size_t i = 0; (field = v4l2ev_record_get_field_name(i)); i++) {
		snprintf(word, sizeof(word), " %s ", field);
		if (!strstr(words, word) && unit_random_below(2))
			set_random(record, field);
	}

	/* A control's type decides what a quoted number is. */
	CHECK(!v4l2ev_record_set(record, "previous",
				 v4l2ev_record_get(record, "value")));
	if (v4l2ev_record_get(record, "value") &&
	    v4l2ev_record_get(record, "value")->kind != V4L2EV_VALUE_TEXT)
		CHECK(!v4l2ev_record_set(record, "ctrl_type",
					 TEXT("integer64")));
}

static void test_random_records_read_back_the_same(void)
{
	struct v4l2ev_record *record = new_record();

	for (int round = 0; round < 2000 && !unit.failed_checks; round++) {
		struct v4l2ev_record *back;
		const char *field;

		fill_random(record);
		back = record_from(json_of(NULL, record));
		for (size_t i = 0; (field = v4l2ev_record_get_field_name(i));
		     i++) {
			const struct v4l2ev_value *a =
				v4l2ev_record_get(record, field);
			const struct v4l2ev_value *b =
				v4l2ev_record_get(back, field);

			if (!CHECK(a && b ? v4l2ev_value_equal(a, b) : a == b))
				printf("# %s of %s", field,
				       json_of(NULL, record));
		}
		v4l2ev_record_free(back);
	}
	v4l2ev_record_free(record);
}

int main(void)
{
	RUN(test_values_format_as_snprintf_does);
	RUN(test_a_copy_equals_only_its_original);
	RUN(test_fields_refuse_what_they_cannot_hold);
	RUN(test_fields_are_set_replaced_and_removed);
	RUN(test_integers_past_2_53_are_quoted);
	RUN(test_text_stays_text);
	RUN(test_bits_are_named_by_the_type);
	RUN(test_the_header_names_the_kernel_and_no_host);
	RUN(test_random_records_read_back_the_same);
	return unit_finish();
}
