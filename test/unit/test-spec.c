// SPDX-License-Identifier: MIT
#include <errno.h>
#include <linux/videodev2.h>

#include "cmd.h"
#include "model/node.h"
#include "node/spec.h"
#include "text/field.h"
#include "unit.h"

/* A control's id is its place here, from 1. */
static const char *const titles[] = {
	"Brightness",	"Gain",	    "Gain, Automatic", "Red Balance",
	"Blue Balance", "Mode [A]", "A, B, C",	       "42",
};

static struct v4l2ev_node *camera, *gadget, *loopback;

static struct v4l2ev_node *make_node(const char *driver, uint32_t ports,
				     size_t controls)
{
	struct v4l2ev_node_info info = { .driver = driver,
					 .port_count = ports };
	struct v4l2ev_node *node;

	REQUIRE(node_new(&info, &node) == 0);
	for (uint32_t i = 0; i < controls; i++) {
		struct v4l2ev_control control = { .id = i + 1,
						  .title = titles[i] };

		REQUIRE(node_add_control(node, &control) == 0);
	}
	return node;
}

/* "TYPE=ID" a choice, marked ! if exact and ? if not named; then misses. */
static const char *selected(const struct v4l2ev_node *node, const char *first,
			    const char *second)
{
	static char text[1024];
	FILE *stream = fmemopen(text, sizeof(text), "w");
	char name[V4L2EV_NAME_SIZE];
	struct selection selection;
	struct specs specs = { 0 };

	REQUIRE(stream);
	CHECK(!first || specs_add(&specs, first) == 0);
	CHECK(!second || specs_add(&specs, second) == 0);
	REQUIRE(specs_select(&specs, node, &selection) == 0);
	for (size_t i = 0; i < selection.count; i++) {
		const struct choice *choice = &selection.choices[i];

		fprintf(stream, " %s=%u%s%s",
			v4l2ev_type_format(choice->type, name), choice->id,
			choice->exact ? "!" : "", choice->named ? "" : "?");
	}
	for (size_t i = 0; i < selection.miss_count; i++)
		fprintf(stream, " <%s: %s>", selection.misses[i].spec,
			selection.misses[i].reason);
	fclose(stream);
	selection_clear(&selection);
	specs_clear(&specs);
	return text + 1;
}

#define CHECK_SELECTS(node, spec, want) \
	CHECK_STR(selected(node, spec, NULL), want)

static void test_no_spec_means_every_standard_event(void)
{
	CHECK_SELECTS(
		gadget, NULL,
		"vsync=0? eos=0? frame_sync=0? source_change=0? motion_det=0?");
	CHECK_SELECTS(
		loopback, NULL,
		"ctrl=1? ctrl=2? vsync=0? eos=0? frame_sync=0? source_change=0? source_change=1? motion_det=0?");
}

static void test_types(void)
{
	CHECK_SELECTS(camera, "vsync,EOS, Frame_Sync ,motion_det=0x10",
		      "vsync=0 eos=0 frame_sync=0 motion_det=16!");
	CHECK_SELECTS(camera, "V4L2_EVENT_VSYNC,source-change",
		      "vsync=0 source_change=0 source_change=1");
	CHECK_SELECTS(camera, "source_change=1009,5=1",
		      "source_change=1009! source_change=1!");
	CHECK_SELECTS(camera, "private+3=7,0x08000001,99",
		      "private+3=7! private+1=0 99=0");
	CHECK_STR(selected(loopback, "ctrl,ctrl", "ctrl=gain"),
		  "ctrl=1 ctrl=2!");
}

static void test_controls(void)
{
	CHECK_SELECTS(
		camera,
		"CTRL=BRIGHTNESS,ctrl=0x2,ctrl=Red Balance,ctrl=blue-balance",
		"ctrl=1! ctrl=2! ctrl=4! ctrl=5!");
	CHECK_SELECTS(camera, "ctrl=gain*,ctrl=*BALANCE",
		      "ctrl=2 ctrl=3 ctrl=4 ctrl=5");
	CHECK_SELECTS(camera, "ctrl=bright?ess", "ctrl=1");
	CHECK_SELECTS(camera, "ctrl=mode [a],ctrl=42", "ctrl=6! ctrl=8!");
}

static void test_a_whole_name_comes_before_the_commas(void)
{
	CHECK_SELECTS(camera, "ctrl=Gain, Automatic", "ctrl=3!");
	CHECK_SELECTS(camera, "eos,ctrl=gain, automatic,ctrl=a, b, c,vsync",
		      "eos=0 ctrl=3! ctrl=7! vsync=0");
	CHECK_SELECTS(camera, "ctrl=gain,vsync", "ctrl=2! vsync=0");
	CHECK_SELECTS(camera, "ctrl=Gain, A*,eos", "ctrl=3 eos=0");
	CHECK_SELECTS(
		loopback, "ctrl=Gain, Automatic,eos",
		"eos=0 <ctrl=Gain, Automatic: no control 'Gain, Automatic'; did you mean gain?>");
}

static void test_misses(void)
{
	CHECK_SELECTS(
		camera, "ctrl=brigtness,ctrl=brigtness",
		"<ctrl=brigtness: no control 'brigtness'; did you mean brightness?>");
	CHECK_SELECTS(
		camera, "ctrl=balance",
		"<ctrl=balance: no control 'balance'; did you mean red_balance or blue_balance?>");
	CHECK_SELECTS(
		camera, "ctrl=zoom*",
		"<ctrl=zoom*: no control matches 'zoom*'; 'v4l2ev subscribe' lists them>");
	CHECK_SELECTS(
		gadget, "ctrl=0x00980900",
		"<ctrl=0x00980900: no control with id 0x00980900; this node has no controls>");
	CHECK_SELECTS(gadget, "ctrl", "<ctrl: this node has no controls>");
	CHECK_SELECTS(
		camera, "ctrl=brightness,gain",
		"ctrl=1! <gain: unknown event 'gain'; did you mean ctrl=gain?>");
	CHECK_SELECTS(
		camera, "ctrl=gain,vsinc",
		"ctrl=2! <vsinc: unknown event 'vsinc'; did you mean vsync?>");
}

static void test_private_names_belong_to_their_driver(void)
{
	CHECK_SELECTS(gadget, "UVC-StreamOn,uvc_data=2",
		      "private+2=0 private+5=2!");
	CHECK_SELECTS(loopback, "client_usage",
		      "private+148897793=0 private+0=0");
	CHECK_SELECTS(
		loopback, "uvc_connect",
		"<uvc_connect: uvc_connect is an event of the g_uvc driver, not of v4l2 loopback>");
}

/* What specs_add() reports for @spec, which it must refuse. */
static const char *refusal(const char *spec)
{
	static char text[512];
	struct specs specs = { 0 };
	FILE *real = stderr;

	text[0] = '\0';
	stderr = fmemopen(text, sizeof(text), "w");
	CHECK_INT(specs_add(&specs, spec), -EINVAL);
	fclose(stderr);
	stderr = real;
	CHECK(specs.count == 0 && specs.term_count == 0);
	specs_clear(&specs);
	return text;
}

static void test_what_is_wrong_on_any_node(void)
{
	static const char *const cases[][2] = {
		{ "vsinc", "unknown event 'vsinc'; did you mean vsync?" },
		{ "V4L2_EVENT_FRAMESYNC", "did you mean frame_sync?" },
		{ "eos,uvc_stream", "uvc_streamon" },
		{ "brightness", "a control is ctrl=NAME" },
		{ "", "name is missing" },
		{ "ctrl=gain,", "name is missing" },
		{ "eos,,vsync", "name is missing" },
		{ "=1", "name is missing" },
		{ "ctrl=", "lacks" },
		{ "vsync=top", "not a 32-bit number" },
		{ "vsync=-1", "not a 32-bit number" },
		{ "vsync=4294967296", "not a 32-bit number" },
		{ "0", "bad event type '0'" },
		{ "private", "private+N" },
		{ "private+0xf8000000", "bad event type" },
		{ "\033[2J", "'\\x1b[2J'" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *text = refusal(cases[i][0]);

		if (!strstr(text, cases[i][1]))
			CHECK_STR(text, cases[i][1]);
		CHECK(strchr(text, '\n') == strchr(text, '\0') - 1);
	}
}

static bool passes(const char *spec, const struct v4l2ev_node *node,
		   const char *type, uint32_t id, const char *name)
{
	struct v4l2ev_record *record;
	struct specs specs = { 0 };
	bool passed;

	REQUIRE(v4l2ev_record_new(&record) == 0);
	if (type) {
		CHECK_INT(field_set_text(record, FIELD_type, type), 0);
		CHECK_INT(field_set_text(record, FIELD_name, name), 0);
		CHECK(!id || field_set_integer(record, FIELD_id, id) == 0);
	} else {
		v4l2ev_record_reset(record, V4L2EV_RECORD_LOST);
	}
	CHECK(!spec || specs_add(&specs, spec) == 0);
	passed = specs_match(&specs, node, record);
	specs_clear(&specs);
	v4l2ev_record_free(record);
	return passed;
}

static void test_matching_records(void)
{
	CHECK(passes(NULL, NULL, "private+1", 0, NULL));
	CHECK(passes("eos", NULL, NULL, 0, NULL));
	CHECK(passes("vsync", NULL, "vsync", 7, NULL));
	CHECK(!passes("vsync", NULL, "eos", 0, NULL));
	CHECK(!passes("vsync=1", NULL, "vsync", 7, NULL));
	CHECK(passes("ctrl=Gain, Automatic", NULL, "ctrl", 0,
		     "gain_automatic"));
	CHECK(!passes("ctrl=Gain, Automatic", NULL, "ctrl", 0, "gain"));
	CHECK(passes("ctrl=gain,eos", NULL, "ctrl", 0, "gain"));
	CHECK(passes("ctrl=3", NULL, "ctrl", 3, NULL));
	CHECK(passes("ctrl=3", camera, "ctrl", 0, "gain_automatic"));
	CHECK(passes("ctrl=Red B*", camera, "ctrl", 4, NULL));
	CHECK(!passes("ctrl=0", NULL, "ctrl", 0, "gain"));
	CHECK(passes("uvc_connect", NULL, "private+0", 0, "uvc_connect"));
	CHECK(passes("uvc_connect", gadget, "private+0", 0, NULL));
	CHECK(!passes("uvc_connect", loopback, "private+0", 0, NULL));
	CHECK(!passes("uvc_connect", NULL, "private+0", 0, "client_usage"));
}

/* A list means what its parts do, to a subscriber and to a filter alike. */
static void test_lists_at_random(void)
{
	static const char *const parts[] = {
		"ctrl=gain", "ctrl=Gain, Automatic", "ctrl=a, b, c", "ctrl=*e",
		"ctrl=4",    "ctrl=Mode [A]",	     "eos",	     "vsync=2",
		"ctrl=zoom",
	};

	for (int round = 0; round < 500 && !unit.failed_checks; round++) {
		const char *first = parts[unit_random_below(ARRAY_SIZE(parts))];
		char rest[128], list[192], apart[1024];

		snprintf(rest, sizeof(rest), "%s,%s",
			 parts[unit_random_below(ARRAY_SIZE(parts))],
			 parts[unit_random_below(ARRAY_SIZE(parts))]);
		snprintf(list, sizeof(list), "%s,%s", first, rest);
		snprintf(apart, sizeof(apart), "%s",
			 selected(camera, first, rest));
		CHECK_SELECTS(camera, list, apart);
		for (uint32_t id = 1; id <= ARRAY_SIZE(titles); id++) {
			char choice[16];

			snprintf(choice, sizeof(choice), "ctrl=%u", id);
			CHECK_INT(passes(list, camera, "ctrl", id, NULL),
				  strstr(apart, choice) != NULL);
		}
	}
}

/* "TYPE:ID " for each choice that is left on @node. */
static const char *left_after(const struct v4l2ev_node *node,
			      const char *chosen, const char *excluded)
{
	static char text[256];
	FILE *stream = fmemopen(text, sizeof(text), "w");
	struct selection selection;
	struct specs specs = { 0 };

	REQUIRE(stream && specs_exclude(&specs, excluded) == 0);
	REQUIRE(!chosen || specs_add(&specs, chosen) == 0);
	CHECK_STR(specs_get_option(&specs, 0), "-x");
	REQUIRE(specs_select(&specs, node, &selection) == 0);
	fputc('=', stream);
	for (size_t i = 0; i < selection.count; i++)
		fprintf(stream, "%u:%u ", selection.choices[i].type,
			selection.choices[i].id);
	fclose(stream);
	selection_clear(&selection);
	specs_clear(&specs);
	return text + 1;
}

static void test_exclusion(void)
{
	CHECK_STR(left_after(loopback, NULL, "ctrl=gain,vsync,source_change"),
		  "3:1 2:0 4:0 6:0 ");
	CHECK_STR(left_after(camera, "ctrl=gain*", "ctrl=Gain, Automatic"),
		  "3:2 ");
	CHECK_STR(left_after(camera, "vsync=3,eos", "vsync"), "2:0 ");
	CHECK_STR(left_after(camera, "source_change", "source_change=0"),
		  "5:1 ");
	CHECK_STR(left_after(camera, "gone,back", "eos"), "");
}

int main(void)
{
	camera = make_node("vivid", 2, ARRAY_SIZE(titles));
	gadget = make_node("g_uvc", 0, 0);
	loopback = make_node("v4l2 loopback", 2, 2);
	RUN(test_no_spec_means_every_standard_event);
	RUN(test_types);
	RUN(test_controls);
	RUN(test_a_whole_name_comes_before_the_commas);
	RUN(test_misses);
	RUN(test_private_names_belong_to_their_driver);
	RUN(test_what_is_wrong_on_any_node);
	RUN(test_matching_records);
	RUN(test_lists_at_random);
	RUN(test_exclusion);
	v4l2ev_node_free(camera);
	v4l2ev_node_free(gadget);
	v4l2ev_node_free(loopback);
	return unit_finish();
}
