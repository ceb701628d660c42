// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <uchar.h>

#include "recording.h"

#define GONE "{\"kind\":\"gone\"}\n"
#define EVENT(...) "{\"kind\":\"event\",\"type\":\"ctrl\"," #__VA_ARGS__ "}\n"
#define DEVICE(...) "{\"kind\":\"device\"," #__VA_ARGS__ "}\n"

/* The records that @recording gives until it stops, and then why. */
static void transcribe(struct recording *recording, FILE *transcript)
{
	int result;

	while ((result = recording_next(recording)) > 0)
		fputs(recording_json(recording), transcript);
	if (!result || result == -EAGAIN)
		return;

	fprintf(transcript, "%" PRIu64 ": %s: %s",
		v4l2ev_reader_get_line(recording->reader),
		result == -ENODATA ? "cut" :
		result == -EBADMSG ? "bad" :
		result == -E2BIG   ? "big" :
				     strerror(-result),
		v4l2ev_reader_get_error(recording->reader));
	CHECK_INT(recording_next(recording), result);
}

/* Read @data as a file, or from a pipe that it enters byte by byte. */
static char *read_all(const void *data, size_t size, bool trickle)
{
	struct recording recording;
	size_t length;
	char *text;
	FILE *transcript = open_memstream(&text, &length);
	int ends[2];

	if (trickle) {
		REQUIRE(!pipe2(ends, O_NONBLOCK));
		recording = recording_from_fd(ends[0]);
		for (size_t i = 0; i < size; i++) {
			REQUIRE(write(ends[1], (const char *)data + i, 1) == 1);
			while (recording_next(&recording) > 0)
				fputs(recording_json(&recording), transcript);
		}
		close(ends[1]);
	} else {
		recording = recording_open(data, size);
	}

	transcribe(&recording, transcript);
	recording_close(&recording);
	fclose(transcript);
	return text;
}

static void check_bytes(const void *data, size_t size, const char *want)
{
	for (int trickle = 0; trickle <= (size < 4096); trickle++) {
		char *got = read_all(data, size, trickle);

		CHECK_STR(got, want);
		free(got);
	}
}

static void check(const char *text, const char *want)
{
	check_bytes(text, strlen(text), want);
}

static void test_layout_does_not_matter(void)
{
	check("", "");
	check("\n# only a {comment", "");
	check("\ufeff" GONE "\ufeff" GONE, GONE GONE);
	check("\r\n \t{\"kind\":\"gone\"}{\"kind\":\"gone\"} # it's \"so",
	      GONE GONE);
	check("# old Mac\r{\"kind\":\"gone\"}\r", GONE);
	check("{\r\n  \"value\": [ # {\r\n    1\r\n  ],\r\n  \"type\": \"ctrl\",\r\n  \"kind\": \"event\"\r\n}",
	      EVENT("value":[1]));
	check(EVENT("value":"# } \\\" {\\"), EVENT("value":"# } \\\" {\\"));
}

static void test_utf16_in_either_order_with_or_without_a_mark(void)
{
	static const char16_t units[] =
		u"\ufeff{\"kind\":\"log\",\"message\":\"é€😀\"}\r\n";
	const char *want = JSON({"kind":"log","message":"é€😀"});
	size_t size = sizeof(units) - 2;
	char swapped[sizeof(units)];

	swab(units, swapped, (ssize_t)size);
	check_bytes(units, size, want);
	check_bytes(swapped, size, want);
	check_bytes(units + 1, size - 2, want);
	check_bytes(swapped + 2, size - 2, want);
	check_bytes(units, size - 11, "1: cut: the last record is cut short");
}

static void test_spellings_give_the_clean_record(void)
{
	check(JSON({"KIND":"Event","Type":"V4L2_EVENT_CTRL","NAME":"Gain, Automatic","Device":"VIDEO0","ctrl_type":"Integer-Menu","changes":"VALUE","flags":["Read-Only",32,"0x10000"]}),
		    JSON({"kind":"event","device":"video0","type":"ctrl","name":"gain_automatic","ctrl_type":"integer_menu","changes":["value"],"flags":["read_only","slider","0x10000"]}));
	check(JSON({"kind":"event","type":5,"changes":["Resolution"],"signal":"No-Signal","fps":60}),
		    JSON({"kind":"event","type":"source_change","changes":["resolution"],"signal":"no_signal","fps":60}));
	check(EVENT("id":"0x10","sec":1e3,"nsec":"010","value":true,"label":null,"data":"AB"),
		    EVENT("id":16,"sec":1000,"nsec":10,"value":1,"data":"ab"));
	check(EVENT("value":{"Height":2,"WIDTH":1}),
		    EVENT("value":{"width":1,"height":2}));
	check(JSON({"kind":"LOST","where":"Ring"}),
		   JSON({"kind":"lost","where":"ring"}));
}

static void test_unknown_keys_and_kinds_are_skipped(void)
{
	check(JSON({"kind":"note","sec":"x"})
			   JSON({"kind":"gone","id":[],"new":{"a":1}}), GONE);
}

static void test_an_unknown_kind_is_told_of_unless_there_is_a_header(void)
{
	static const char text[] = GONE
		"{\"kind\":\"evnt\"}\n{\"kind\":\"x\"}\n" GONE
		"{\"kind\":\"y\"}{\"kind\":\"header\"}\n{\"kind\":\"new\"}\n";
	static const char *const warnings[] = {
		"",
		"line 2 is skipped: the kind \"evnt\" is not known",
		"",
		"",
	};
	struct recording recording = recording_open(text, strlen(text));

	for (int i = 0; i < 4; i++) {
		CHECK_INT(recording_next(&recording), i < 3);
		CHECK_STR(v4l2ev_reader_get_error(recording.reader),
			  warnings[i]);
	}
	recording_close(&recording);
}

#define NOTE(text) "{\"kind\":\"log\",\"message\":\"" text "\"}\n"

static void test_strings_read_alike_with_any_json_c(void)
{
	check(NOTE("Gr\u00fc\u00dfe \U0001f3a5"),
	      NOTE("Gr\u00fc\u00dfe \U0001f3a5"));
	check(NOTE("a\tb\x01"), NOTE("a\\tb\\u0001"));
	check(NOTE("\\ud836\\udc00 \\uD837\\uDFFF\\u00e9"),
	      NOTE("\U0001d800 \U0001dfff\u00e9"));
	check(NOTE("\\ud836x\\udc00\\ud836\\ud836\\udc00\\ud836\\n"),
	      NOTE("\ufffdx\ufffd\ufffd\U0001d800\ufffd\\n"));
	check(NOTE("\\\\ud836\\udc00\\\""), NOTE("\\\\ud836\ufffd\\\""));
	check("{\"\u00e9\":\"\\u0000\",\"kind\":\"gone\"}", GONE);
	check("{\"kind\":\"gone\",\n\"sec\\u0000x\" :1}",
	      "2: bad: a key has a NUL in it");
	check("{\"kind\":\"gone\\u0000x\"}",
	      "1: bad: \"kind\" must be a word such as \"event\", not \"gone\\u0000x\"");

	/* All else is as strict as ever, and damage is as well placed. */
	check("{\"kind\":\"gone\",\"\u00e9\":1,\n\"a\":\"\u00e9\",}",
	      "2: bad: bad JSON: unexpected character");
	check("{\"kind\":\"gone\",\n\"a\":\"\\ud836\\udc00\\q\"\n}",
	      "2: bad: bad JSON: invalid string sequence");
	check(GONE "{\"kind\":\"\u00e9\\ud836\\ud",
	      GONE "2: cut: the last record is cut short");
}

static void check_kind(const char *text, enum v4l2ev_value_kind kind)
{
	struct recording recording = recording_open(text, strlen(text));
	const struct v4l2ev_value *value;

	do
		REQUIRE(recording_next(&recording) == 1);
	while (!(value = v4l2ev_record_get(recording.record, "value")));
	CHECK_INT(value->kind, kind);
	recording_close(&recording);
}

static void test_a_quoted_number_is_told_from_a_string(void)
{
#define TWO_DEVICES                                            \
	DEVICE("device"                                        \
	       : "a", "controls"                               \
	       : [ { "name" : "x", "ctrl_type" : "string" } ]) \
	DEVICE("device":"b","controls":[{"name":"x","ctrl_type":"integer"}])

	check_kind(EVENT("value":"12"), V4L2EV_VALUE_TEXT);
	check_kind(EVENT("value":"9007199254740993"), V4L2EV_VALUE_INTEGER);
	check_kind(EVENT("value":"09007199254740993"), V4L2EV_VALUE_TEXT);
	check_kind(EVENT("value":"12","ctrl_type":"integer"),
			 V4L2EV_VALUE_INTEGER);
	check_kind(EVENT("value":"Noise","ctrl_type":"menu"),
			 V4L2EV_VALUE_TEXT);
	check_kind(TWO_DEVICES EVENT("device":"a","name":"x","value":"9007199254740993"),
				     V4L2EV_VALUE_TEXT);
	check_kind(TWO_DEVICES EVENT("name":"x","value":"12"),
				     V4L2EV_VALUE_INTEGER);
	check(EVENT("value":-9223372036854775808),
		    EVENT("value":"-9223372036854775808"));
	check(EVENT("value":9223372036854775807),
		    EVENT("value":"9223372036854775807"));
}

static void test_exact_bytes_yield_to_an_edit(void)
{
	check(EVENT("label":"a�","label_hex":"61ff"),
		    EVENT("label":"a�","label_hex":"61ff"));
	check(EVENT("label":"b�","label_hex":"61ff"), EVENT("label":"b�"));
	check(EVENT("label":"a","label_hex":"61ff"), EVENT("label":"a"));
}

static void test_a_device_reads_back_the_same(void)
{
	static const char line[] =
		"{\"kind\":\"device\",\"device\":\"video0\",\"entity\":\"e\",\"driver\":\"d\","
		"\"card\":\"�\",\"card_hex\":\"80\",\"bus\":\"b\",\"capabilities\":5,"
		"\"subdev\":false,\"ports\":2,\"input\":1,\"inputs\":[{\"name\":\"TV\"},"
		"{\"name\":\"�\",\"name_hex\":\"81\"}],\"signal\":\"ok\",\"width\":1920,"
		"\"height\":1080,\"fps\":59.94,\"interlaced\":true,"
		"\"subscriptions\":[{\"type\":\"private+2\",\"id\":7}],"
		"\"controls\":[{\"id\":1,\"name\":\"m\",\"title\":\"M�\",\"title_hex\":\"4d82\","
		"\"ctrl_type\":\"menu\",\"value\":[3],\"flags\":[\"update\"],"
		"\"minimum\":\"-9223372036854775808\",\"maximum\":4,\"step\":1,\"default\":3,"
		"\"dims\":[1],\"menu\":[{\"index\":3,\"label\":\"�\",\"label_hex\":\"83\"}]}]}\n";
	struct v4l2ev_node *copy = node_from(line);

	check(line, line);
	CHECK_STR(json_of(copy, NULL), line);
	v4l2ev_node_free(copy);
}

static void test_format_1_is_written_as_it_was_read(void)
{
	FILE *file = fopen("test/data/format-1.jsonl", "r");
	char *text = NULL;
	size_t capacity = 0;

	REQUIRE(file && getdelim(&text, &capacity, '\0', file) > 0);
	check(text, text);
	free(text);
	fclose(file);
}

static void test_every_cut_keeps_what_came_before(void)
{
	static const char text[] =
		GONE EVENT("initial":true,"value":[-1],"label":"é\n");
	const char *want = GONE "2: cut: the last record is cut short";

	for (size_t size = strlen(GONE) + 1; size < strlen(text) - 1; size++) {
		char padded[sizeof(text) + 2] = "";

		check_bytes(text, size, want);
		memcpy(padded, text, size);
		check_bytes(padded, size + 2, want);
		padded[size] = '\n';
		check_bytes(padded, size + 1, want);
	}
}

static void test_a_mistyped_last_line_is_no_cut(void)
{
	check("\n{\"kind\":\"gone,\"id\":1}\n",
	      "2: bad: bad JSON: object value separator ',' expected");
	check("{\"kind\":\"gone\",\"dims\":[1}",
	      "1: bad: bad JSON: array value separator ',' expected");
}

static void test_a_cut_in_the_middle_is_damage(void)
{
	static const char line[] =
		EVENT("changes":["value"],"value":{"width":1,"height":2});

	for (int size = 1; size < (int)strlen(line) - 1; size++) {
		char text[256], *got;

		snprintf(text, sizeof(text), GONE "%.*s\n" GONE, size, line);
		got = read_all(text, strlen(text), false);
		CHECK(strstr(got, GONE "2: bad: ") == got);
		free(got);
	}
}

static void test_damage_gives_line_and_cause(void)
{
	check("#\r\n\r[",
	      "3: bad: expected a JSON object, found '['; unpack an array with jq '.[]'");
	check("\x1f\x8b",
	      "1: bad: expected a JSON object, found byte 0x1f; unpack a compressed file with zcat");
	check("\n{\n \"kind\": \"gone\"\n \"id\": 1\n}",
	      "4: bad: bad JSON: object value separator ',' expected");
	check("{kind\n\n\n\"gone\n",
	      "1: bad: bad JSON: quoted object property name expected");
	check("{'kind':'gone'}", "1: bad: JSON strings take double quotes");
	check_bytes("\n\n\0{}", 5,
		    "3: bad: a NUL byte: this is not UTF-8 or UTF-16 text");
	check("{}", "1: bad: the record has no \"kind\"");
	check(JSON({"kind":"event"}), "1: bad: the event has no \"type\"");
	check(JSON({"kind":"event","type":"ctl"}),
		"1: bad: \"type\" must be an event type such as \"ctrl\", not \"ctl\"");
	check(EVENT("id":-1),
		"1: bad: \"id\" must be an integer from 0 to 4294967295, not -1");
	check(EVENT("nsec":1000000000),
		"1: bad: \"nsec\" must be an integer from 0 to 999999999, not 1000000000");
	check(EVENT("value":1.5),
		"1: bad: \"value\" must be an integer that fits in 64 bits, not 1.5");
	check(EVENT("value":9223372036854775808),
		    "1: bad: a number does not fit in 64 bits");
	check(EVENT("value":-9223372036854775809),
		    "1: bad: a number does not fit in 64 bits");
	check(EVENT("value":[1,null]),
		    "1: bad: \"value\" must be a list of integers, not null");
	check(EVENT("value":{"width":1}),
		"1: bad: \"value\" must be an area, with width and height, not {\"width\":1}");
	check(EVENT("changes":["value","rnage"]),
		"1: bad: \"changes\" must be a list of names such as \"value\", not \"rnage\"");
	check(EVENT("data":"abc"),
		"1: bad: \"data\" must be pairs of hexadecimal digits, not \"abc\"");
	check(EVENT("dims":[1,2,3,4,5]),
		"1: bad: \"dims\" must be a list of up to 4 sizes, not [1,2,3,4,5]");
	check(EVENT("fps":NaN),
		"1: bad: \"fps\" must be a number from 0 to 4294967, not NaN");
	check("{\"kind\":\"log\",\"message\":\"a\\u0000\"}",
	      "1: bad: \"message\" must be a string without NUL, not \"a\\u0000\"");
	check("{\"kind\":\"log\",\"message\":\"\xe9\"}",
	      "1: bad: \"message\" is not UTF-8; convert the file with iconv");
	check(DEVICE("controls":[1]),
		     "1: bad: \"controls\" must be a list of objects, not 1");
	check(DEVICE("controls":[{}]), "1: bad: a control has no \"name\"");
	check(DEVICE("controls":[{"id":1},{"id":1}]),
				 "1: bad: two controls have the id 0x00000001");
	check(JSON({"kind":"header","sec":[],"format":2}),
		 "1: Protocol not supported: the recording has format 2, and this version reads up to 1: use a newer v4l2ev");
}

/* How the reader takes @head, @count times @middle with # counting, @tail. */
static int read_repeated(const char *head, const char *middle, size_t count,
			 const char *tail)
{
	struct recording recording;
	size_t size;
	char *text;
	FILE *file = open_memstream(&text, &size);
	const char *mark = strchr(middle, '#');
	int result;

	fputs(head, file);
	for (size_t i = 1; i <= count; i++) {
		if (mark)
			fprintf(file, "%.*s%zu", (int)(mark - middle), middle,
				i);
		fputs(mark ? mark + 1 : middle, file);
	}
	fputs(tail, file);
	fclose(file);

	recording = recording_open(text, size);
	do
		result = recording_next(&recording);
	while (result > 0);
	recording_close(&recording);
	free(text);
	return result;
}

static void check_limit(const char *head, const char *middle, size_t most,
			const char *tail)
{
	CHECK_INT(read_repeated(head, middle, most, tail), 0);
	CHECK_INT(read_repeated(head, middle, most + 1, tail), -E2BIG);
}

static void test_limits_are_as_stated(void)
{
	check_limit("{\"kind\":\"gone\" ", "        ", 1024 * 1024 - 2, "}");
	check_limit("{\"kind\":\"gone\",\"a\":[", "[],", 100000 - 2, "0]}");
	check_limit("{\"kind\":\"gone\",\"device\":\"", "x", 255, "\"}");
	check_limit("", "{\"kind\":\"gone\",\"device\":\"video#\"}", 1024, "");
	check_limit("{\"kind\":\"device\",\"controls\":[", "{\"id\":#},", 4095,
		    "{\"name\":\"x\"}]}");
	check_limit("{\"kind\":\"device\",\"inputs\":[", "{},", 4095, "{}]}");
	check_limit("{\"kind\":\"device\",\"subscriptions\":[", "{\"type\":1},",
		    8191, "{\"type\":2}]}");
	check("{\"kind\":\"gone\",\"a\":[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]}",
	      GONE);
	check("{\"a\":[[[[[[[[[[[[[[[[",
	      "1: big: a record is nested deeper than 16 levels");
}

static void test_limits_count_each_device_once(void)
{
	char *line;
	size_t size;
	FILE *file = open_memstream(&line, &size);

	fputs("{\"device\":\"#\",\"kind\":\"device\",\"controls\":[{\"id\":4096}",
	      file);
	for (int id = 1; id < 4096; id++)
		fprintf(file, ",{\"id\":%d}", id);
	fputs("]}", file);
	fclose(file);

	check_limit("", line, 16, "");
	*strchr(line, '#') = 'a';
	CHECK_INT(read_repeated("", line, 17, ""), 0);
	free(line);

	REQUIRE(asprintf(&line, "{\"device\":\"#\",\"kind\":\"device\"%*s}",
			 8000000, "") > 0);
	check_limit("", line, 4, "");
	free(line);
}

int main(void)
{
	RUN(test_layout_does_not_matter);
	RUN(test_utf16_in_either_order_with_or_without_a_mark);
	RUN(test_spellings_give_the_clean_record);
	RUN(test_unknown_keys_and_kinds_are_skipped);
	RUN(test_an_unknown_kind_is_told_of_unless_there_is_a_header);
	RUN(test_strings_read_alike_with_any_json_c);
	RUN(test_a_quoted_number_is_told_from_a_string);
	RUN(test_exact_bytes_yield_to_an_edit);
	RUN(test_a_device_reads_back_the_same);
	RUN(test_format_1_is_written_as_it_was_read);
	RUN(test_every_cut_keeps_what_came_before);
	RUN(test_a_mistyped_last_line_is_no_cut);
	RUN(test_a_cut_in_the_middle_is_damage);
	RUN(test_damage_gives_line_and_cause);
	RUN(test_limits_are_as_stated);
	RUN(test_limits_count_each_device_once);
	return unit_finish();
}
