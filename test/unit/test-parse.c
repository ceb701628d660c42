// SPDX-License-Identifier: MIT
/* Text on its way in from the command line, and out to a terminal. */
#include <errno.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"
#include "common/chars.h"
#include "unit.h"

/* These give the number, or the negative errno. */
static int64_t as_unsigned(const char *text, uint64_t maximum)
{
	uint64_t number = 0;
	int err = parse_unsigned(text, maximum, &number);

	return err ? err : (int64_t)number;
}

static int64_t as_signed(const char *text)
{
	int64_t number = 0;
	int err = parse_signed(text, &number);

	return err ? err : number;
}

static int64_t as_duration(const char *text)
{
	uint64_t duration = 0;
	int err = parse_duration(text, &duration);

	return err ? err : (int64_t)duration;
}

static void test_numbers(void)
{
	CHECK_INT(as_unsigned("010", 255), 10);
	CHECK_INT(as_unsigned("0XfF", 255), 255);
	CHECK_INT(as_unsigned("256", 255), -ERANGE);
	CHECK_INT(as_unsigned("18446744073709551616", UINT64_MAX), -ERANGE);
	CHECK_INT(as_unsigned("-1", UINT64_MAX), -EINVAL);
	CHECK_INT(as_signed("+5"), 5);
	CHECK_INT(as_signed("-0x10"), -16);
	CHECK_INT(as_signed("-9223372036854775808"), INT64_MIN);
	CHECK_INT(as_signed("9223372036854775808"), -ERANGE);
	CHECK_INT(as_signed("-9223372036854775809"), -ERANGE);
}

static void test_durations(void)
{
	CHECK_INT(as_duration("250us"), 250000);
	CHECK_INT(as_duration("20MS"), 20000000);
	CHECK_INT(as_duration("0.1"), 100000000);
	CHECK_INT(as_duration(".5s"), 500000000);
	CHECK_INT(as_duration("2m"), 120000000000);
	CHECK_INT(as_duration("1.5h"), 5400000000000);
	CHECK_INT(as_duration("0.99999999999999999999999"), 999999999);
	CHECK_INT(as_duration("18446744074"), -ERANGE);
	CHECK_INT(as_duration("99999999999999999999999h"), -ERANGE);
}

static void test_malformed_text(void)
{
	static const char *const cases[] = {
		"",	" 1",	 "1 ",	"-",   "--1", "+-1",   "0x",
		"0x-1", "0x0x1", "1e3", "1,5", "inf", "nan",   "1.2.3",
		".",	"s",	 "1d",	"1 s", "-1s", "1m30s",
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		if (!CHECK_INT(as_unsigned(cases[i], UINT64_MAX), -EINVAL) ||
		    !CHECK_INT(as_signed(cases[i]), -EINVAL) ||
		    !CHECK_INT(as_duration(cases[i]), -EINVAL))
			printf("#   for '%s'\n", cases[i]);
}

static void test_printed_numbers_parse_back(void)
{
	for (int round = 0; round < 10000 && !unit.failed_checks; round++) {
		int64_t number =
			(int64_t)unit_random() >> unit_random_below(64);
		uint64_t time = unit_random() >> (4 + unit_random_below(60));
		char text[48];

		snprintf(text, sizeof(text), "%" PRId64, number);
		CHECK_INT(as_signed(text), number);
		snprintf(text, sizeof(text), "0x%" PRIx64, time);
		CHECK_INT(as_unsigned(text, time), time);
		snprintf(text, sizeof(text), "%" PRIu64 ".%09" PRIu64,
			 time / 1000000000, time % 1000000000);
		CHECK_INT(as_duration(text), time);
		snprintf(text, sizeof(text), "%" PRIu64 ".%03" PRIu64 "us",
			 time / 1000, time % 1000);
		CHECK_INT(as_duration(text), time);
	}
}

static const char *escaped(const char *text, bool quoted)
{
	static char buffer[256];
	FILE *stream = fmemopen(buffer, sizeof(buffer), "w");

	REQUIRE(stream);
	buffer[0] = '\0';
	print_escaped(stream, text, quoted);
	fclose(stream);
	return buffer;
}

static void test_escaping(void)
{
	CHECK_STR(escaped("$(reboot) \"é€😀\" \\", false),
		  "$(reboot) \"é€😀\" \\");
	CHECK_STR(escaped("\"\\", true), "\"\\\"\\\\\"");
	CHECK_STR(escaped("\n\t\r\033[2J\x7f", false),
		  "\\n\\t\\x0d\\x1b[2J\\x7f");
	CHECK_STR(escaped("\xc2\x9b", false), "\\xc2\\x9b");
	CHECK_STR(escaped("\xe2\x80\xa8", false), "\\xe2\\x80\\xa8");
	CHECK_STR(escaped("\xc0\xaf\xed\xa0\x80\xe2\x82", false),
		  "\\xc0\\xaf\\xed\\xa0\\x80\\xe2\\x82");
}

static void unquote(const char *text, char *out)
{
	for (text++; *text != '"'; text++) {
		if (*text != '\\') {
			*out++ = *text;
		} else if (*++text == 'x') {
			const char digits[] = { text[1], text[2], '\0' };

			*out++ = (char)strtoul(digits, NULL, 16);
			text += 2;
		} else {
			*out++ = *text == 'n' ? '\n' :
				 *text == 't' ? '\t' :
						*text;
		}
	}
	*out = '\0';
}

static void test_any_text_is_made_harmless_and_kept_whole(void)
{
	for (int round = 0; round < 10000 && !unit.failed_checks; round++) {
		char text[24] = "", back[24];
		const char *result;

		for (size_t i = unit_random_below(sizeof(text)); i > 0; i--)
			text[strlen(text)] = (char)(1 + unit_random_below(255));
		result = escaped(text, true);
		for (const char *at = result; *at; at += utf8_length(at)) {
			unsigned char byte = *at;

			REQUIRE(utf8_length(at) > 0);
			CHECK(byte >= ' ' && byte != 0x7f);
			CHECK(byte != 0xc2 || (unsigned char)at[1] >= 0xa0);
		}
		unquote(result, back);
		CHECK_STR(back, text);
	}
}

static const char *hint(const char *word)
{
	static const char *const names[] = {
		"hue",	 "gain",  "contrast", "tap_1",
		"tap_2", "tap_2", "tap_3",    "tap_4",
	};
	static struct nearest nearest;

	nearest = (struct nearest){ .word = word };
	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		nearest_offer(&nearest, names[i]);
	return nearest_hint(&nearest, "none");
}

static void test_nearest_names(void)
{
	CHECK_STR(hint("HEU"), "; did you mean hue?");
	CHECK_STR(hint("kontrst"), "; did you mean contrast?");
	CHECK_STR(hint("analogue_gain"), "; did you mean gain?");
	CHECK_STR(hint("tap-9"), "; did you mean tap_1, tap_2 or tap_3?");
	CHECK_STR(hint("zoom"), "none");
	CHECK_STR(hint(""), "none");
}

int main(void)
{
	RUN(test_numbers);
	RUN(test_durations);
	RUN(test_malformed_text);
	RUN(test_printed_numbers_parse_back);
	RUN(test_escaping);
	RUN(test_any_text_is_made_harmless_and_kept_whole);
	RUN(test_nearest_names);
	return unit_finish();
}
