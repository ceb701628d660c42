// SPDX-License-Identifier: MIT
/* From a file to steps. No device takes part: a target is a description. */
#include "recording.h"
#include "replay/plan.h"

#define HUE 9963779
#define STRING 10025221

#define HEADER JSON({"kind":"header","format":1})
#define CONTROLS                                                                            \
	"{\"id\":9963779,\"name\":\"hue\",\"ctrl_type\":\"integer\",\"value\":1},"          \
	"{\"id\":10025221,\"name\":\"string\",\"ctrl_type\":\"string\",\"value\":\"old\"}," \
	"{\"id\":10094856,\"name\":\"pan\",\"ctrl_type\":\"integer\",\"value\":0},"         \
	"{\"id\":10094857,\"name\":\"tilt\",\"ctrl_type\":\"integer\",\"value\":0}"
#define SATURATION \
	",{\"id\":9963778,\"name\":\"saturation\",\"ctrl_type\":\"integer\",\"value\":3}"
#define NODE(controls, more)                                                                                 \
	"{\"kind\":\"device\",\"device\":\"video0\",\"driver\":\"d\",\"capabilities\":83886081,\"input\":2," \
	"\"subscriptions\":[{\"type\":\"ctrl\",\"id\":9963779},{\"type\":\"ctrl\",\"id\":10025221}],"        \
	"\"controls\":[" controls "]" more "}\n"
#define FORMATS \
	",\"formats\":[{\"queue\":\"capture\",\"width\":320,\"height\":180,\"pixelformat\":\"YUYV\"}]"

#define START "start S_INPUT; start 1; start old; "

static struct plan plan;
static struct plan_options options;
static char messages[1024];

/* Plan @file for a device that has the CONTROLS, and keep what is reported. */
static int read_plan(const char *file)
{
	static const struct specs everything;
	struct v4l2ev_node *node = node_from(NODE(CONTROLS, ""));
	const struct plan_target target = { NULL, node };
	const int log = memfd_create("messages", 0), saved = dup(STDERR_FILENO);
	struct recording input = recording_open(file, strlen(file));
	struct infile *infile;
	int err;

	options.targets = &target;
	options.target_count = 1;
	options.specs = &everything;
	REQUIRE(dup2(input.fd, STDIN_FILENO) == STDIN_FILENO);
	REQUIRE(!infile_open("-", false, &infile));

	plan_clear(&plan);
	dup2(log, STDERR_FILENO);
	err = plan_read(&plan, infile, &options);
	dup2(saved, STDERR_FILENO);
	memset(messages, 0, sizeof(messages));
	REQUIRE(pread(log, messages, sizeof(messages) - 1, 0) >= 0);

	options = (struct plan_options){ 0 };
	infile_close(infile);
	recording_close(&input);
	v4l2ev_node_free(node);
	close(saved);
	close(log);
	return err;
}

/* Each step as its kind or call, its values, its errno and "+EVENTS". */
static const char *steps_of(const char *file)
{
	static const char *const kinds[] = { [STEP_START] = "start",
					     [STEP_WRITE] = "write",
					     [STEP_NONE] = "none" };
	static char text[1024];
	char name[V4L2EV_NAME_SIZE];
	FILE *stream;

	if (read_plan(file))
		return messages;
	stream = fmemopen(text, sizeof(text), "w");
	REQUIRE(stream);
	for (size_t i = 0; i < plan.step_count; i++) {
		const struct step *step = &plan.steps[i];

		fprintf(stream, "%s%s", i ? "; " : "",
			kinds[step->kind] ?: step->type->name);
		if (step->kind == STEP_START && !step->item_count)
			fprintf(stream, " %s", step->type->name);
		for (size_t j = 0; j < step->item_count; j++)
			fprintf(stream, " %s",
				text_of(step->items[j].value) ?: "?");
		if (step->result)
			fprintf(stream, " %s",
				call_errno_name(-step->result, name));
		if (step->event_count)
			fprintf(stream, " +%zu", step->event_count);
	}
	fclose(stream);
	return text;
}

#define CHECK_REFUSED(file, words)                                       \
	CHECK_STR(read_plan(file) && strstr(messages, words) ? (words) : \
							       messages, \
		  words)

// clang-format off
static void test_writes_are_inferred_from_events(void)
{
	CHECK_STR(steps_of(
		JSON({"kind":"event","type":"eos","sec":5})
		JSON({"kind":"event","type":"ctrl","name":"Hue","value":"7","sec":6})
		JSON({"kind":"event","type":"ctrl","name":"hue","flags":["inactive"]})
		JSON({"kind":"event","type":"ctrl","name":"pan","value":1,"sec":8})
		JSON({"kind":"event","type":"ctrl","name":"tilt","value":2})
		JSON({"kind":"event","type":"ctrl","name":"pan","value":3,"sec":7})),
		"none +1; write 7 +2; write 1 2 +2; write 3 +1");
	CHECK(!plan.has_calls);
	CHECK_INT(plan.steps[1].items->id, HUE);
	CHECK_INT(plan.steps[1].line, 2);
	CHECK_INT(plan.steps[1].time, NSEC_PER_SEC);
	CHECK_INT(plan.steps[3].time, 3 * NSEC_PER_SEC);
}

static void test_the_start_is_input_then_format_then_values(void)
{
	CHECK_STR(steps_of(HEADER NODE(CONTROLS, FORMATS)
		JSON({"kind":"call","call":"S_INPUT","index":1})),
		"start S_INPUT; start S_FMT; start 1; start old; S_INPUT");
	CHECK_INT(plan.steps[0].argument.number, 2);
	CHECK_INT(plan.steps[1].argument.format.fmt.pix.width, 320);
}

static void test_a_polled_value_is_neither_written_nor_expected(void)
{
	CHECK_STR(steps_of(HEADER NODE(CONTROLS, "")
		JSON({"kind":"event","type":"ctrl","id":9963779,"value":7,"polled":true})
		JSON({"kind":"event","type":"ctrl","name":"string","value":"new"})),
		START "none; write new +1");
	CHECK_INT(plan.event_count, 1);
	CHECK(!(plan_find_subscription(plan.nodes, V4L2_EVENT_CTRL, HUE)->flags & SUB_COMPLETE));
	CHECK(plan_find_subscription(plan.nodes, V4L2_EVENT_CTRL, STRING)->flags & SUB_COMPLETE);
}

static void test_calls_keep_their_handles_results_and_events(void)
{
	CHECK_STR(steps_of(
		JSON({"kind":"call","call":"open","handle":7})
		JSON({"kind":"call","call":"S_CTRL","handle":7,"controls":[{"name":"hue","value":5}]})
		JSON({"kind":"event","type":"ctrl","name":"hue","value":5})
		JSON({"kind":"call","call":"S_CTRL","handle":3,"controls":[{"id":99,"value":6}],"errno":"EINVAL"})
		JSON({"kind":"call","call":"close","handle":7})
		JSON({"kind":"call","call":"open","handle":7})),
		"open; S_CTRL 5 +1; S_CTRL 6 EINVAL; close; open");
	CHECK_INT(plan.handle_count, 3);
	CHECK_INT(plan.steps[2].handle, 1);
	CHECK_INT(plan.steps[3].handle, 0);
	CHECK_INT(plan.steps[4].handle, 2);
}

static void test_a_call_that_is_passed_over_leaves_inference_on(void)
{
	CHECK_STR(steps_of(
		JSON({"kind":"call","call":"QUERYCAP"})
		JSON({"kind":"event","type":"ctrl","name":"hue","value":5})),
		"none; write 5 +1");
	CHECK_STR(steps_of(
		JSON({"kind":"call","call":"open","pid":9})
		JSON({"kind":"call","call":"0xc0107521","pid":9})
		JSON({"kind":"event","type":"ctrl","name":"hue","value":5,"pid":9})),
		"open; write 5 +1");
}

#define CUT_CALL \
	JSON({"kind":"call","call":"S_EXT_CTRLS","truncated":true,"controls":[{"id":9963779,"value":4},{"id":10025221}]})

static void test_a_missing_string_comes_from_its_event(void)
{
	CHECK_STR(steps_of(HEADER NODE(CONTROLS, "") CUT_CALL
		JSON({"kind":"event","type":"ctrl","id":10025221,"value":"new"}) CUT_CALL),
		START "S_EXT_CTRLS 4 new +1; S_EXT_CTRLS 4 new");
	CHECK_REFUSED(CUT_CALL,
		      ":1: the arguments of this S_EXT_CTRLS were cut short");
}

#define JOINED \
	JSON({"kind":"held","handle":1,"initial":true,"queue":"capture","memory":"mmap","buffers":3}) \
	JSON({"kind":"call","call":"S_INPUT","handle":2,"index":1,"errno":"EBUSY"}) \
	JSON({"kind":"stream","handle":1,"queue":"capture","state":"started","initial":true}) \
	JSON({"kind":"stream","handle":1,"queue":"capture","state":"running","frames":5})

static void test_a_running_stream_is_started_first(void)
{
	options.stream = true;
	CHECK_STR(steps_of(JOINED),
		"REQBUFS; STREAMON; S_INPUT EBUSY");
	CHECK_INT(plan.steps[0].argument.buffers.count, 3);
	CHECK_INT(plan.event_count, 0);

	CHECK_STR(steps_of(JOINED),
		"REQBUFS; S_INPUT EBUSY");
	CHECK(strstr(messages, "left out without --stream"));

	options.stream = true;
	CHECK_STR(steps_of(
		JSON({"kind":"stream","handle":1,"queue":"capture","state":"started","initial":true})
		JOINED),
		"REQBUFS; STREAMON; S_INPUT EBUSY");
}

static void test_a_read_brings_the_events_of_the_poll_before_it(void)
{
	options.stream = true;
	CHECK_STR(steps_of(
		JSON({"kind":"call","call":"read","pid":9,"errno":"EINVAL"})
		JSON({"kind":"event","type":"eos","pid":9})
		JSON({"kind":"event","type":"eos","sec":1})
		JSON({"kind":"call","call":"read","pid":9,"length":8,"sec":2})
		JSON({"kind":"event","type":"eos"})),
		"read EINVAL +1; read +2");
	CHECK_INT(step_read_length(&plan.steps[0]), 0);
	CHECK_INT(step_read_length(&plan.steps[1]), 8);
	CHECK_INT(plan.steps[1].first_event, 1);
	CHECK_INT(plan.steps[1].time, NSEC_PER_SEC);
}

#define RICHER HEADER NODE(CONTROLS SATURATION, "")

static void test_a_control_of_one_side_matters_only_if_written(void)
{
	CHECK_STR(steps_of(
		RICHER
		JSON({"kind":"event","type":"ctrl","id":9963778,"changes":["flags"],"flags":[]})
		JSON({"kind":"event","type":"ctrl","name":"hue","value":5})),
		START "none; write 5 +1");
	CHECK(strstr(messages, "only the recording has saturation"));

	CHECK_REFUSED(RICHER
		JSON({"kind":"event","type":"ctrl","id":9963778,"name":"saturation","value":5}),
		"(saturation); -e can leave it out\n");
	CHECK_REFUSED(RICHER
		JSON({"kind":"call","call":"S_CTRL","controls":[{"id":9963778,"name":"saturation","value":5}]}),
		"has no control 0x00980902 (saturation)\n");

	/* A typed file need not list all that its device has. */
	CHECK_STR(steps_of(NODE("", "")
		JSON({"kind":"call","call":"SUBSCRIBE_EVENT","type":"ctrl","id":9963779})),
		"start S_INPUT; SUBSCRIBE_EVENT");
}

#define LOSS(field) HEADER NODE(CONTROLS, "") \
	JSON({"kind":"call","call":"open"}) \
	"{\"kind\":\"lost\",\"where\":\"kernel\",\"" field "\":1}\n"

static void test_a_missed_probe_loses_no_call(void)
{
	CHECK_STR(steps_of(LOSS("missed")), START "open +1");
	CHECK(strstr(messages, ":4: warning: the trace missed"));
	CHECK(!(plan.nodes->subscriptions->flags & SUB_COMPLETE));
	CHECK_REFUSED(LOSS("hits"), ":4: the trace lost records");
}
// clang-format on

int main(void)
{
	RUN(test_writes_are_inferred_from_events);
	RUN(test_the_start_is_input_then_format_then_values);
	RUN(test_a_polled_value_is_neither_written_nor_expected);
	RUN(test_calls_keep_their_handles_results_and_events);
	RUN(test_a_call_that_is_passed_over_leaves_inference_on);
	RUN(test_a_missing_string_comes_from_its_event);
	RUN(test_a_running_stream_is_started_first);
	RUN(test_a_read_brings_the_events_of_the_poll_before_it);
	RUN(test_a_control_of_one_side_matters_only_if_written);
	RUN(test_a_missed_probe_loses_no_call);
	plan_clear(&plan);
	return unit_finish();
}
