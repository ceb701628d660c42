// SPDX-License-Identifier: MIT
/* BITS, the kernel log's records, and which of them belong to a node. */
#include <fnmatch.h>

#include "kernel/debug-bits.h"
#include "kernel/debug-log-filter.h"
#include "unit.h"

/* The mask that @text makes of @old, or -1 if it is bad. */
static int64_t apply(uint32_t old, const char *text)
{
	struct debug_change change;

	if (debug_bits_parse(text, &change))
		return -1;
	return debug_bits_apply(change, old);
}

static void test_bits(void)
{
	CHECK_INT(apply(0xff, "off"), 0);
	CHECK_INT(apply(0xff, "ALL"), 0x3f);
	CHECK_INT(apply(0xff, "0"), 0);
	CHECK_INT(apply(1, "0x14"), 0x14);
	CHECK_INT(apply(1, "65535"), 0xffff);
	CHECK_INT(apply(0x20, "ioctl,Args"), 0x03);
	CHECK_INT(apply(0x20, "+ioctl,args"), 0x23);
	CHECK_INT(apply(0x13, "no-poll,+fop"), 0x07);
	CHECK_INT(apply(0, "all,no-poll,no-streaming"), 0x27);
	CHECK_INT(apply(0x01, "+ctrl,no-ctrl"), 0x01);
	CHECK_INT(apply(0x01, "no-ctrl,+ctrl"), 0x21);
	CHECK_INT(apply(0x41, "no-all"), 0x40);
}

static void test_bad_bits(void)
{
	static const char *const cases[] = {
		"",
		",",
		"fop,",
		"+",
		"no-",
		"+off",
		"-1",
		"1 ",
		"65536",
		"++fop",
		"ioctls",
		"0x",
		"00000000000000000000000000000000001",
	};
	struct debug_change change;

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		CHECK_STR(apply(0, cases[i]) < 0 ? NULL : cases[i], NULL);
	CHECK_STR(debug_bits_parse("fop,pol,ctrl", &change), "pol,ctrl");
}

static void test_printed_bits_parse_back(void)
{
	for (uint32_t mask = 1; mask <= 0x1ff; mask++) {
		struct v4l2ev_value value = debug_bits_value(mask);
		char text[128];

		v4l2ev_value_format(&value, text, sizeof(text));
		CHECK_INT(apply((uint32_t)unit_random(), text), mask);
	}
}

static bool parse(const char *record, struct kmsg_line *line)
{
	static char copy[512];

	snprintf(copy, sizeof(copy), "%s", record);
	return kmsg_parse(copy, line);
}

static void test_records(void)
{
	struct kmsg_line line = { 0 };

	CHECK(parse("4,5000000000,7000001,-,caller=T1;a;b,c\n KEY=x\n", &line));
	CHECK_STR(line.text, "a;b,c");
	CHECK_INT(line.sequence, 5000000000);
	CHECK_INT(line.time, 7000001000);
	CHECK(line.level == 4 && line.from_kernel && !line.fragment);

	CHECK(parse("15,1,2,c;\\x5cx41\\x0a\\xff\\x00\\x4\n", &line));
	CHECK_STR(line.text, "\\x41\n\xff\\x00\\x4");
	CHECK(line.level == 7 && !line.from_kernel && line.fragment);

	CHECK(!parse("", &line));
	CHECK(!parse("7,1", &line));
	CHECK(!parse("7,1,2,-\n;", &line));
	CHECK(!parse("7,-1,2,-;x", &line));
}

static void test_any_text_survives_the_kernels_escaping(void)
{
	for (int round = 0; round < 2000; round++) {
		char text[32] = "", record[256] = "7,1,2,-;";
		char *end = strchr(record, '\0');
		struct kmsg_line line = { 0 };

		for (size_t i = unit_random_below(sizeof(text)); i > 0; i--) {
			int byte = unit_random_below(2) ?
					   "\\x4f;,\n"[unit_random_below(7)] :
					   1 + (int)unit_random_below(255);

			text[strlen(text)] = (char)byte;
			if (byte < ' ' || byte > '~' || byte == '\\')
				end += sprintf(end, "\\x%02x", byte);
			else
				*end++ = (char)byte;
		}
		CHECK(parse(record, &line));
		CHECK_STR(line.text, text);
	}
}

static struct debug_log_filter filter;

/* "NODE|MESSAGE", or NULL if the record is left out. */
static const char *show(const char *record)
{
	static char text[512];
	struct kmsg_line line;
	const char *message;

	REQUIRE(parse(record, &line));
	message = debug_log_filter(&filter, &line);
	if (!message)
		return NULL;
	snprintf(text, sizeof(text), "%s|%s", filter.node, message);
	return text;
}

static void test_lines_name_their_node(void)
{
	CHECK_STR(show("7,1,1,-;video10: VIDIOC_G_FMT"),
		  "video10|video10: VIDIOC_G_FMT");
	CHECK_STR(show("7,1,1,-;videodev: v4l2_open: swradio0: open (0)"),
		  "swradio0|videodev: v4l2_open: swradio0: open (0)");
	CHECK_STR(show("7,1,1,-;v4l2-ctrls: f: v4l-subdev2: video1: x"),
		  "v4l-subdev2|v4l2-ctrls: f: v4l-subdev2: video1: x");
	CHECK_STR(show("6,1,1,-;vivid-000: registered as video1"), NULL);
	CHECK_STR(show("6,1,1,-;videodev: Linux video capture interface: v2"),
		  NULL);
	CHECK_STR(show("15,1,1,-;video1: written by a program"), NULL);
}

static void test_watching_leaves_no_lines(void)
{
	CHECK_STR(
		show("7,1,1,-;videodev: v4l2_poll: video1: poll: 00000002 0000201a"),
		NULL);
	CHECK(show(
		"7,1,1,-;videodev: v4l2_poll: video1: poll: 00000002 0000001a"));
	CHECK(show(
		"7,1,1,-;videodev: v4l2_poll: video1: poll: 00000001 0000201b"));
	CHECK(show("7,1,1,-;video1: VIDIOC_S_CTRL: id=0x980900"));
	CHECK_STR(show("7,1,1,-;video1: VIDIOC_DQEVENT: type=0x3"), NULL);
	CHECK_STR(show("7,1,1,-;changes=0x1, type=1, "), NULL);
	CHECK_STR(show("4,1,1,c;value=3, flags=0x20"), NULL);
	CHECK_STR(show("7,1,1,-;video1: "), NULL);
	CHECK_STR(show("4,1,1,c;VIDIOC_DQEVENT"), NULL);
	CHECK_STR(show("4,1,1,c;: type=0x3, pending=0"), NULL);
}

static void test_an_ioctl_keeps_its_pieces(void)
{
	struct kmsg_line overrun = {
		.text = "x", .missed = 1, .from_kernel = true, .fragment = true
	};

	CHECK_STR(show("7,1,1,-;video1: "), NULL);
	CHECK(show("7,1,1,-;videodev: v4l2_open: video2: open (0)"));
	CHECK_STR(show("4,1,1,c;VIDIOC_QBUF"), "video1|video1: VIDIOC_QBUF");
	CHECK_STR(show("4,1,1,c;: index=0"), "video1|: index=0");
	CHECK_STR(show("4,1,1,c;"), NULL);
	CHECK_STR(show("7,1,1,-;timecode=00:00:00"),
		  "video1|timecode=00:00:00");
	CHECK_STR(show("4,1,9000000,c;much later"), NULL);
	CHECK_STR(debug_log_filter(&filter, &overrun), NULL);
}

/* Two CPUs log a write and a dequeue at once, cutting into each other. */
static void test_a_write_survives_any_mix_with_a_dequeue(void)
{
	static const char *const pieces[2][8] = {
		{ "video1: ", "VIDIOC_S_CTRL", ": ", "id=0x980903, value=3" },
		{ "video1: ", "VIDIOC_DQEVENT", ": ",
		  "type=0x3, pending=0, sequence=9, id=9963779",
		  "changes=0x1, type=1, ", "value=3, ",
		  "flags=0x20, minimum=0, maximum=9, step=1, default_value=0" },
	};

	for (int round = 0; round < 2000; round++) {
		char shown[256] = "", *end = shown;
		size_t next[2] = { 0 };

		while (pieces[0][next[0]] || pieces[1][next[1]]) {
			const size_t cpu = unit_random_below(2);
			size_t *at = &next[cpu];
			const char *result;
			char record[256], *text;

			if (!pieces[cpu][*at])
				continue;

			/* The dequeue's fifth piece starts a line of its own.
			 */
			text = stpcpy(record,
				      *at % 4 ? "4,1,1,c;" : "7,1,1,-;");
			do
				text = stpcpy(text, pieces[cpu][(*at)++]);
			while (pieces[cpu][*at] && *at % 4 &&
			       unit_random_below(2));

			result = show(record);
			if (result)
				end = stpcpy(end, result + strlen("video1|"));
		}
		if (!CHECK(!fnmatch(
				   "video1: VIDIOC_S_CTRL*id=0x980903, value=3",
				   shown, 0) &&
			   strlen(shown) <=
				   strlen("video1: VIDIOC_S_CTRL: id=0x980903, value=3")))
			break;
	}
}

int main(void)
{
	RUN(test_bits);
	RUN(test_bad_bits);
	RUN(test_printed_bits_parse_back);
	RUN(test_records);
	RUN(test_any_text_survives_the_kernels_escaping);
	RUN(test_lines_name_their_node);
	RUN(test_watching_leaves_no_lines);
	RUN(test_an_ioctl_keeps_its_pieces);
	RUN(test_a_write_survives_any_mix_with_a_dequeue);
	return unit_finish();
}
