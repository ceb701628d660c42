// SPDX-License-Identifier: MIT
/* Call records: their JSON, their text, and the way to and from an argument. */
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "output/keep.h"
#include "record/call-table.h"
#include "record/template.h"
#include "record/timestamp.h"
#include "text/field.h"
#include "unit.h"

static struct v4l2ev_record *record;
static char failure[256];
static char *line;
static size_t capacity;

static int parse(const char *json)
{
	const int fd = memfd_create("call", 0);
	struct v4l2ev_reader *reader;
	int result;

	REQUIRE(pwrite(fd, json, strlen(json), 0) > 0);
	REQUIRE(!v4l2ev_reader_new(fd, &reader));
	result = v4l2ev_reader_next(reader, record);
	snprintf(failure, sizeof(failure), "%s",
		 result < 0 ? v4l2ev_reader_get_error(reader) : "");
	v4l2ev_reader_free(reader);
	close(fd);
	return result;
}

static int parse_call(const char *members)
{
	char json[512];

	snprintf(json, sizeof(json), "{\"kind\":\"call\",\"call\":%s}",
		 members);
	return parse(json);
}

static const char *to_json(const struct v4l2ev_record *source)
{
	REQUIRE(v4l2ev_record_to_json(source, &line, &capacity) > 0);
	return line;
}

static const char *to_text(void)
{
	static char text[512];
	struct pen pen = { fmemopen(text, sizeof(text), "w") };
	struct timestamps timestamps = { 0 };

	text_print_body(&pen, &timestamps, record);
	fclose(pen.stream);
	return text;
}

/* Why the call cannot be made, or "". */
static const char *build(const char *members, union call_argument *argument)
{
	static char why[CALL_WHY_SIZE];

	REQUIRE(parse_call(members) == 1);
	return call_to_argument(call_find(field_text(record, FIELD_call)),
				record, argument, why) ?
		       why :
		       "";
}

static void test_controls_survive_reading_and_copying(void)
{
	const char *json =
		"{\"kind\":\"call\",\"call\":\"S_EXT_CTRLS\",\"pid\":7,\"errno\":\"EBUSY\","
		"\"controls\":[{\"id\":1,\"value\":-5},{\"name\":\"text\",\"value\":\"a\"},"
		"{\"id\":3,\"data\":\"00ff\"}]}\n";
	struct v4l2ev_record *copy, *control, *inner;

	CHECK_INT(parse(json), 1);
	CHECK_INT(call_get_errno(record), EBUSY);
	REQUIRE(!v4l2ev_record_copy(record, &copy));
	v4l2ev_record_reset(record, V4L2EV_RECORD_EVENT);
	CHECK(!v4l2ev_record_get_control(record, 0));
	CHECK_INT(v4l2ev_record_add_control(record, &control), -ENOENT);
	CHECK_STR(to_json(copy), json);

	CHECK_INT(v4l2ev_record_add_control(copy, &control), 0);
	CHECK_INT(v4l2ev_record_add_control(control, &inner), -ENOENT);
	for (int i = 4; i < V4L2_CID_MAX_CTRLS; i++)
		REQUIRE(!v4l2ev_record_add_control(copy, &control));
	CHECK_INT(v4l2ev_record_add_control(copy, &control), -E2BIG);
	v4l2ev_record_free(copy);
}

static void test_typed_calls_are_respelled_or_refused(void)
{
	CHECK_INT(
		parse_call(
			"\"vidioc_s-fmt\",\"errno\":\"ebusy\",\"queue\":\"Capture\""),
		1);
	CHECK_STR(
		to_json(record),
		"{\"kind\":\"call\",\"call\":\"S_FMT\",\"errno\":\"EBUSY\",\"queue\":\"capture\"}\n");
	CHECK_INT(parse_call("\"OPEN\",\"errno\":\"ENOPE\""), 1);
	CHECK_STR(field_text(record, FIELD_call), "open");
	CHECK_INT(call_get_errno(record), -EINVAL);

	CHECK_INT(parse("{\"kind\":\"call\"}"), -EBADMSG);
	CHECK_STR(failure, "the call has no \"call\"");
	CHECK_INT(parse_call("\"S_CTRL\",\"controls\":[5]"), -EBADMSG);
	CHECK_STR(failure, "\"controls\" must be a list of objects, not 5");
	CHECK_INT(parse_call("\"S_FMT\",\"flags\":[\"inactive\"]"), -EBADMSG);
	CHECK_STR(failure, "\"flags\" must be a number, not \"inactive\"");
	CHECK_INT(parse_call("\"S_FMT\",\"sizeimage\":[-1]"), -EBADMSG);
}

static void test_arguments_are_built_from_checked_fields(void)
{
	static const char *const refused[][2] = {
		{ "\"S_INPUT\"", "S_INPUT needs \"index\"" },
		{ "\"S_CTRL\"",
		  "S_CTRL needs exactly one control in \"controls\"" },
		{ "\"S_EXT_CTRLS\",\"controls\":[{\"value\":1}]",
		  "S_EXT_CTRLS needs an \"id\" or a \"name\" in each of its \"controls\"" },
		{ "\"STREAMON\",\"queue\":\"captrue\"",
		  "STREAMON cannot take 'captrue' as its \"queue\"" },
		{ "\"S_FMT\",\"queue\":\"overlay\"",
		  "a record cannot hold the arguments of S_FMT for this \"queue\"" },
		{ "\"S_FMT\",\"queue\":\"capture\",\"width\":1,\"height\":1,\"pixelformat\":\"GREY\",\"sizeimage\":[1,2]",
		  "S_FMT cannot take '1,2' as its \"sizeimage\"" },
		{ "\"SUBDEV_S_FMT\",\"code\":1,\"width\":1,\"height\":1,\"xfer_func\":65536",
		  "SUBDEV_S_FMT cannot take '65536' as its \"xfer_func\"" },
		{ "\"SUBDEV_S_SELECTION\",\"target\":\"crop\",\"left\":2147483648",
		  "SUBDEV_S_SELECTION cannot take '2147483648' as its \"left\"" },
	};
	union call_argument argument;

	for (size_t i = 0; i < sizeof(refused) / sizeof(refused[0]); i++)
		CHECK_STR(build(refused[i][0], &argument), refused[i][1]);

	CHECK_STR(
		build("\"S_FMT\",\"queue\":\"capture_mplane\",\"width\":64,\"height\":48,"
		      "\"pixelformat\":\"Y16\",\"field\":\"top\",\"bytesperline\":[8,4]",
		      &argument),
		"");
	CHECK_INT(argument.format.type, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE);
	CHECK_INT(argument.format.fmt.pix_mp.pixelformat, V4L2_PIX_FMT_Y16);
	CHECK_INT(argument.format.fmt.pix_mp.field, V4L2_FIELD_TOP);
	CHECK_INT(argument.format.fmt.pix_mp.num_planes, 2);
	CHECK_INT(argument.format.fmt.pix_mp.plane_fmt[1].bytesperline, 4);

	CHECK_STR(
		build("\"SUBDEV_S_SELECTION\",\"target\":\"compose\",\"top\":-3,\"width\":2,\"height\":1",
		      &argument),
		"");
	CHECK_INT(argument.pad_selection.which, V4L2_SUBDEV_FORMAT_ACTIVE);
	CHECK_INT(argument.pad_selection.target, V4L2_SEL_TGT_COMPOSE);
	CHECK_INT(argument.pad_selection.r.top, -3);
}

static void describe(const struct call_type *type,
		     const union call_argument *argument)
{
	v4l2ev_record_reset(record, V4L2EV_RECORD_CALL);
	REQUIRE(!field_set_text(record, FIELD_call, type->name));
	REQUIRE(!call_from_argument(type, argument, record));
}

static bool members_agree(const struct call_member *member,
			  const union call_argument *a,
			  const union call_argument *b)
{
	for (; member->field != FIELD_COUNT; member++) {
		if (member->form == FORM_BOOLEAN ||
		    (member->form == FORM_PLANES &&
		     !a->format.fmt.pix_mp.num_planes))
			continue;
		if (!CHECK(!memcmp((const char *)a + member->offset,
				   (const char *)b + member->offset,
				   member->size)))
			return false;
	}
	return true;
}

static void test_random_arguments_come_back(void)
{
	for (const struct call_type *type = call_types; type->name; type++) {
		unsigned int whole = 0;

		for (int round = 0;
		     round < 300 && type->request != VIDIOC_S_CTRL; round++) {
			union call_argument passed, built;
			char why[CALL_WHY_SIZE];

			for (size_t i = 0; i < sizeof(passed); i++)
				((uint8_t *)&passed)[i] =
					unit_random_below(3) ?
						(uint8_t)unit_random() :
						0;
			passed.number = unit_random_below(2) ?
						0 :
						(uint32_t)unit_random_below(16);
			if (type->request == VIDIOC_S_FMT) {
				passed.format.fmt.pix.priv =
					V4L2_PIX_FMT_PRIV_MAGIC;
				passed.format.fmt.pix_mp.num_planes %= 10;
			}

			describe(type, &passed);
			if (field_integer(record, FIELD_truncated, false))
				continue;
			whole++;
			REQUIRE(parse(to_json(record)) == 1);
			if (!CHECK_INT(
				    call_to_argument(type, record, &built, why),
				    0) ||
			    !members_agree(type->members, &passed, &built) ||
			    (type->more && !members_agree(type->more(&passed),
							  &passed, &built))) {
				printf("# %s", line);
				return;
			}
		}
		CHECK(whole > 50 || type->request == VIDIOC_S_CTRL);
	}
}

static void test_unmarked_tail_of_a_format_is_ignored(void)
{
	const union call_argument argument = {
		.format = { V4L2_BUF_TYPE_VIDEO_CAPTURE,
			    .fmt.pix = { 1280, 720, V4L2_PIX_FMT_YUYV,
					 .xfer_func = 77 } },
	};

	describe(call_find_request(VIDIOC_S_FMT, false), &argument);
	CHECK_STR(
		to_json(record),
		"{\"kind\":\"call\",\"call\":\"S_FMT\",\"queue\":\"capture\",\"width\":1280,"
		"\"height\":720,\"pixelformat\":\"YUYV\"}\n");
	CHECK_STR(call_find_request(VIDIOC_S_STD, false)->name, "S_STD");
	CHECK_STR(call_find_request(VIDIOC_S_STD, true)->name, "SUBDEV_S_STD");
	CHECK(!call_find_request(VIDIOC_QBUF, false));
}

static void test_text(void)
{
	static const char *const calls[][2] = {
		{ "\"open\",\"pid\":4,\"comm\":\"a\\u001b[m\",\"handle\":3",
		  "a\\x1b[m[4] h3 open" },
		{ "\"SUBSCRIBE_EVENT\",\"type\":\"source_change\",\"depth\":1",
		  "SUBSCRIBE_EVENT source_change=0 depth 1" },
		{ "\"SUBSCRIBE_EVENT\",\"type\":\"ctrl\",\"name\":\"hue\",\"flags\":3",
		  "SUBSCRIBE_EVENT ctrl=hue send_initial,allow_feedback" },
		{ "\"UNSUBSCRIBE_EVENT\",\"type\":0", "UNSUBSCRIBE_EVENT all" },
		{ "\"DQEVENT\",\"type\":\"source_change\",\"waited\":1500000",
		  "DQEVENT source_change after 1.50ms" },
		{ "\"S_EXT_CTRLS\",\"controls\":[{\"name\":\"hue\",\"value\":1},{\"id\":5}],\"truncated\":true",
		  "S_EXT_CTRLS hue=1 0x00000005 (arguments cut short)" },
		{ "\"S_FMT\",\"queue\":\"capture\",\"width\":1280,\"height\":720,\"pixelformat\":\"YUYV\",\"errno\":\"EBUSY\"",
		  "S_FMT capture 1280x720 YUYV: EBUSY" },
		{ "\"S_INPUT\",\"index\":3,\"unfinished\":true",
		  "S_INPUT 3 (no return seen)" },
	};

	for (size_t i = 0; i < sizeof(calls) / sizeof(calls[0]); i++) {
		CHECK_INT(parse_call(calls[i][0]), 1);
		CHECK_STR(to_text(), calls[i][1]);
	}

	parse("{\"kind\":\"event\",\"type\":\"source_change\",\"id\":0,\"changes\":1,\"handle\":4,"
	      "\"owner_pid\":99,\"owner_comm\":\"ffmpeg\",\"queued\":[4]}");
	CHECK_STR(to_text(), "source_change resolution for ffmpeg[99] h4");
	parse("{\"kind\":\"event\",\"type\":\"eos\",\"pid\":1,\"comm\":\"a\",\"subscribers\":0}");
	CHECK_STR(to_text(), "eos by a[1]");
	parse("{\"kind\":\"lost\",\"where\":\"kernel\",\"hits\":9}");
	CHECK_STR(to_text(), "lost 9 probe hits when the trace buffer overran");
}

static void test_template_has_calls_only_if_it_names_them(void)
{
	CHECK(!template_takes_calls("{comm} {{call}}"));
	CHECK(template_takes_calls("{{{call}"));
	CHECK_STR(template_find_fault("{comm} {errno}"), "{errno}");
	CHECK_STR(template_find_fault("{call} {errno} {previous}"), NULL);
}

static int count_kept(void *count, const struct v4l2ev_node *node,
		      const struct v4l2ev_record *kept)
{
	*(int *)count += !node && kept;
	return 0;
}

static void test_keep_bounds_calls_without_events(void)
{
	struct keep *keep = keep_new(5);
	int count = 0;

	REQUIRE(keep && parse_call("\"open\"") == 1);
	for (int i = 0; i < 11000; i++)
		REQUIRE(!keep_add(keep, NULL, record));
	keep_walk(keep, count_kept, &count);
	CHECK(count >= 10010 && count <= 10011);
	keep_free(keep);
}

int main(void)
{
	REQUIRE(!v4l2ev_record_new(&record));
	RUN(test_controls_survive_reading_and_copying);
	RUN(test_typed_calls_are_respelled_or_refused);
	RUN(test_arguments_are_built_from_checked_fields);
	RUN(test_random_arguments_come_back);
	RUN(test_unmarked_tail_of_a_format_is_ignored);
	RUN(test_text);
	RUN(test_template_has_calls_only_if_it_names_them);
	RUN(test_keep_bounds_calls_without_events);
	v4l2ev_record_free(record);
	free(line);
	return unit_finish();
}
