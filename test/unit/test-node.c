// SPDX-License-Identifier: MIT
#include <linux/videodev2.h>

#include "recording.h"

static const char device[] = JSON({"kind":"device","device":"video0","input":3,"controls":[
	{"id":30,"title":"Gain, Automatic","ctrl_type":"boolean","value":1},
	{"id":10,"name":"gain","ctrl_type":"integer","value":15,"flags":["volatile"]},
	{"id":20,"name":"pattern","ctrl_type":"menu","value":0,
	 "menu":[{"index":0,"label":"Bars"}, {"index":3,"label":"Noise"}]},
	{"id":40,"name":"reset","ctrl_type":"button"},
	{"id":50,"name":"table","ctrl_type":"u8","dims":[2],"value":[1,2]},
	{"id":60,"name":"blob","ctrl_type":"512","data":"00ff"},
	{"name":"typed","value":"old"}]});

/* Update @node by an event with @fields, and give one field of the outcome. */
static const char *update(struct v4l2ev_node *node, const char *type,
			  const char *fields, const char *outcome)
{
	struct v4l2ev_record *record;
	const char *text;
	char json[256];

	snprintf(json, sizeof(json), "{\"kind\":\"event\",\"type\":\"%s\",%s}",
		 type, fields);
	record = record_from(json);
	CHECK_INT(v4l2ev_node_update(node, record), 0);
	text = text_of(v4l2ev_record_get(record, outcome));
	v4l2ev_record_free(record);
	return text;
}

#define CTRL(outcome, ...) update(node, "ctrl", JSON(__VA_ARGS__), outcome)
#define SOURCE(...) update(node, "source_change", JSON(__VA_ARGS__), "id")
#define VALUE_OF(id) text_of(&v4l2ev_node_find_control(node, id)->value)

static void test_titles_become_names(void)
{
	char name[V4L2EV_NAME_SIZE];

	CHECK_STR(v4l2ev_control_name("Gain, Automatic", name),
		  "gain_automatic");
	CHECK_STR(v4l2ev_control_name(" (H.264) I-Frame! ", name),
		  "h_264_i_frame");
	CHECK_STR(v4l2ev_control_name("é", name), "");
	CHECK_STR(v4l2ev_control_name(
			  "12345678901234567890123456789012345678 9", name),
		  "12345678901234567890123456789012345678");
}

static void test_controls_are_found(void)
{
	struct v4l2ev_node *node = node_from(device);
	const struct v4l2ev_control *first = v4l2ev_node_get_control(node, 0);

	for (uint32_t id = 0; id <= 70; id++) {
		const struct v4l2ev_control *found =
			v4l2ev_node_find_control(node, id);

		if (id && id <= 60 && id % 10 == 0)
			CHECK(found && found->id == id);
		else
			CHECK(!found);
	}
	CHECK_INT(first->id, 30);
	CHECK(v4l2ev_node_find_control_by_name(node, "GAIN_automatic") ==
	      first);
	CHECK(v4l2ev_node_find_control_by_name(node, "gain, automatic") ==
	      first);
	CHECK(!v4l2ev_node_find_control_by_name(node, "gain*"));
	CHECK(!v4l2ev_node_get_control(node, 7));
	CHECK(!v4l2ev_control_get_label(v4l2ev_node_find_control(node, 20), 1));
	v4l2ev_node_free(node);
}

static void test_previous_is_the_value_replaced(void)
{
	struct v4l2ev_node *node = node_from(device);

	CHECK_STR(CTRL("previous_label", "id":20,"value":3), "Bars");
	CHECK_STR(CTRL("previous", "name":"Pattern","value":1,"previous":9),
		       "3");
	CHECK_STR(CTRL("previous_label", "id":20,"value":0), NULL);
	CHECK_STR(CTRL("previous", "id":50,"value":[3,4]), "1,2");
	CHECK_STR(CTRL("previous", "id":99,"name":"typed","value":"new"),
		       "old");
	CHECK_STR(VALUE_OF(20), "0");

	/* About a control that the node lacks, the record knows better. */
	CHECK_STR(CTRL("previous", "id":99,"name":"pattern","value":3,"previous":9),
		       "9");
	CHECK_STR(VALUE_OF(20), "0");
	v4l2ev_node_free(node);
}

static void test_previous_is_never_a_guess(void)
{
	struct v4l2ev_node *node = node_from(device);

	CHECK_STR(CTRL("previous", "id":20,"value":0,"previous":9), NULL);
	CHECK_STR(CTRL("previous", "id":20,"value":3,"initial":true), NULL);
	CHECK_STR(CTRL("previous", "id":20,"value":1,"changes":["flags"]),
		       NULL);
	CHECK_STR(VALUE_OF(20), "3");
	CHECK_STR(CTRL("previous", "id":10,"value":99,"flags":[]), NULL);
	CHECK_STR(CTRL("previous", "id":10,"value":98), "99");
	CHECK_STR(CTRL("previous", "id":40,"value":1), NULL);
	CHECK_STR(VALUE_OF(40), NULL);
	CHECK_STR(CTRL("previous", "id":60,"data":"ab"), NULL);
	CHECK_STR(VALUE_OF(60), "ab");
	CHECK_STR(CTRL("previous", "id":50,"changes":["value"]), NULL);
	CHECK_STR(VALUE_OF(50), NULL);
	CHECK_STR(CTRL("previous", "id":50,"value":[5,6]), NULL);
	v4l2ev_node_free(node);
}

static void test_flags_and_ranges_follow(void)
{
	struct v4l2ev_node *node = node_from(device);
	const struct v4l2ev_control *table = v4l2ev_node_find_control(node, 50);

	CHECK_STR(CTRL("previous_flags", "id":10,"flags":["volatile"]), NULL);
	CHECK_STR(CTRL("previous_flags", "id":10,"flags":[]), "volatile");
	CHECK_STR(CTRL("previous_flags", "id":10,"flags":["slider"],"initial":true), NULL);
	CHECK_STR(CTRL("previous_flags", "id":50,"flags":["grabbed"],"maximum":9,"dims":[4,5]), "");
	CHECK_STR(CTRL("previous_flags", "id":50,"minimum":2), NULL);
	CHECK_INT(table->flags, V4L2_CTRL_FLAG_GRABBED);
	CHECK_INT(table->minimum, 2);
	CHECK_INT(table->maximum, 9);
	CHECK_INT(table->dim_count, 2);
	CHECK_INT(table->dims[1], 5);
	CHECK_STR(VALUE_OF(50), "1,2");
	v4l2ev_node_free(node);
}

static void test_the_signal_is_the_selected_inputs(void)
{
	struct v4l2ev_node *node = node_from(device);
	const struct v4l2ev_signal *signal =
		&v4l2ev_node_get_info(node)->signal;

	SOURCE("id":3,"signal":"ok","width":1920,"height":1080,"fps":59.94);
	SOURCE("id":0,"signal":"no_lock");
	CHECK_STR(v4l2ev_signal_name(signal->state), "ok");
	CHECK_INT(signal->height, 1080);
	CHECK_INT(signal->millihertz, 59940);
	SOURCE("id":3);
	CHECK_STR(v4l2ev_signal_name(signal->state), "unknown");
	CHECK_INT(signal->width, 0);
	CHECK(!v4l2ev_signal_name(V4L2EV_SIGNAL_OUT_OF_RANGE + 1));
	v4l2ev_node_free(node);

	node = node_from(JSON({"kind":"device","subdev":true,"ports":2}));
	SOURCE("id":0,"signal":"no_signal");
	SOURCE("id":1,"signal":"ok");
	CHECK_INT(v4l2ev_node_get_info(node)->signal.state,
		  V4L2EV_SIGNAL_NO_SIGNAL);
	v4l2ev_node_free(node);
}

static void test_a_subscription_is_stated_once(void)
{
	struct v4l2ev_node *node = node_from(device);

	for (uint32_t i = 0; i < 10; i++)
		CHECK(!v4l2ev_node_add_subscription(node, 1 + i % 5, 0));
	CHECK_INT(v4l2ev_node_get_subscription(node, 4)->type, 5);
	CHECK(!v4l2ev_node_get_subscription(node, 5));
	v4l2ev_node_free(node);
}

int main(void)
{
	RUN(test_titles_become_names);
	RUN(test_controls_are_found);
	RUN(test_previous_is_the_value_replaced);
	RUN(test_previous_is_never_a_guess);
	RUN(test_flags_and_ranges_follow);
	RUN(test_the_signal_is_the_selected_inputs);
	RUN(test_a_subscription_is_stated_once);
	return unit_finish();
}
