// SPDX-License-Identifier: MIT
/* The names of event types. */
#include <errno.h>

#include <v4l2ev.h>

#include "unit.h"

static int64_t parsed(const char *name)
{
	uint32_t type;
	const int err = v4l2ev_type_parse(name, &type);

	return err ? err : (int64_t)type;
}

static void test_spellings(void)
{
	CHECK_INT(parsed("vsync"), 1);
	CHECK_INT(parsed("V4L2_EVENT_EOS"), 2);
	CHECK_INT(parsed("Source-Change"), 5);
	CHECK_INT(parsed("010"), 10);
	CHECK_INT(parsed("0X08000001"), 0x08000001);
	CHECK_INT(parsed("private+0x10"), 0x08000010);
	CHECK_INT(parsed("V4L2_EVENT_PRIVATE_START+2"), 0x08000002);
}

static void test_refusals(void)
{
	static const char *const names[] = {
		"",
		"vsyn",
		"vsyncs",
		"-1",
		" 1",
		"1 ",
		"0x",
		"private+",
		"private+-1",
		"4294967296",
		"private+0xf8000000",
		"99999999999999999999999",
		"uvc_streamon",
	};

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		if (!CHECK_INT(parsed(names[i]), -EINVAL))
			printf("# for '%s'\n", names[i]);
}

static void test_every_type_reads_back(void)
{
	char name[V4L2EV_NAME_SIZE];

	for (int i = 0; i < 10000; i++) {
		const uint32_t type = (uint32_t)unit_random() >> i % 32;

		CHECK_INT(parsed(v4l2ev_type_format(type, name)), type);
	}
}

static void test_private_numbers_depend_on_the_driver(void)
{
	const struct v4l2ev_type *gadget =
		v4l2ev_type_find(0x08000000, "g_uvc");
	const struct v4l2ev_type *loopback =
		v4l2ev_type_find(0x08000000, "v4l2 loopback");

	REQUIRE(gadget && loopback);
	CHECK_STR(gadget->name, "uvc_connect");
	CHECK_STR(loopback->name, "client_usage");
	CHECK(!v4l2ev_type_find(0x08000000, "vivid"));
	CHECK(!v4l2ev_type_find(0x08000000, NULL));
}

int main(void)
{
	RUN(test_spellings);
	RUN(test_refusals);
	RUN(test_every_type_reads_back);
	RUN(test_private_numbers_depend_on_the_driver);
	return unit_finish();
}
