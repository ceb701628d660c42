// SPDX-License-Identifier: MIT
/* Call records: their JSON, their text, and the way to and from an argument. */
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/util.h"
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
	return call_to_argument(call_type_of(record), record, argument, why) ?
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

struct span {
	size_t start, end;
};

#define START(member) offsetof(union call_argument, member)
#define END(member) (START(member) + sizeof(((union call_argument *)0)->member))
#define ALL(member)                        \
	{                                  \
		START(member), END(member) \
	}
#define UP_TO(member, gap)             \
	{                              \
		0, END(member) + (gap) \
	}
#define ONLY(...) ((const struct span[]){ __VA_ARGS__, { 0 } })

static void copy_spans(void *to, const void *from, const struct span *span)
{
	for (; span->end; span++)
		memcpy((char *)to + span->start,
		       (const char *)from + span->start,
		       span->end - span->start);
}

static void copy_format(struct v4l2_format *to, const struct v4l2_format *from)
{
	to->type = from->type;
	switch (from->type) {
	case V4L2_BUF_TYPE_VIDEO_CAPTURE:
	case V4L2_BUF_TYPE_VIDEO_OUTPUT:
		to->fmt.pix = from->fmt.pix;
		to->fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
		break;
	case V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE:
	case V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE:
		to->fmt.pix_mp = from->fmt.pix_mp;
		memset(to->fmt.pix_mp.reserved, 0,
		       sizeof(to->fmt.pix_mp.reserved));
		for (int i = 0; i < VIDEO_MAX_PLANES; i++)
			memset(to->fmt.pix_mp.plane_fmt[i].reserved, 0,
			       sizeof(to->fmt.pix_mp.plane_fmt[i].reserved));
		break;
	case V4L2_BUF_TYPE_SDR_CAPTURE:
	case V4L2_BUF_TYPE_SDR_OUTPUT:
		copy_spans(to, from,
			   ONLY({ START(format.fmt),
				  END(format.fmt.sdr.buffersize) }));
		break;
	case V4L2_BUF_TYPE_META_CAPTURE:
	case V4L2_BUF_TYPE_META_OUTPUT:
		copy_spans(to, from,
			   ONLY({ START(format.fmt),
				  END(format.fmt.meta.buffersize) + 12 }));
		break;
	default:
		break;
	}
}

/*
 * Copy what the kernel reads, going by the newest headers and not by the table.
 * A number is the size of members that older headers lack.
 */
static void copy_argument(uint32_t request, union call_argument *to,
			  const union call_argument *from)
{
	const struct span *queued = ONLY(
		UP_TO(buffer.field, 0), ALL(buffer.memory), ALL(buffer.length));
	const struct {
		uint32_t request;
		const struct span *spans;
	} read[] = {
		{ VIDIOC_S_EXT_CTRLS, ONLY(ALL(controls.which)) },
		{ VIDIOC_SUBSCRIBE_EVENT, ONLY(UP_TO(subscription.flags, 0)) },
		{ VIDIOC_UNSUBSCRIBE_EVENT,
		  ONLY(UP_TO(subscription.flags, 0)) },
		{ VIDIOC_S_SELECTION, ONLY(UP_TO(selection.r, 0)) },
		{ VIDIOC_S_PARM,
		  ONLY(UP_TO(parm.parm.capture.readbuffers, 0)) },
		{ VIDIOC_S_STD, ONLY(ALL(std)) },
		{ VIDIOC_S_DV_TIMINGS, ONLY(UP_TO(timings.bt.hdmi_vic, 0)) },
		{ VIDIOC_REQBUFS, ONLY(UP_TO(buffers.memory, 0),
				       { END(buffers.capabilities),
					 END(buffers.capabilities) + 1 }) },
		{ VIDIOC_CREATE_BUFS,
		  ONLY(ALL(create.count), ALL(create.memory),
		       { END(create.capabilities),
			 END(create.capabilities) + 4 }) },
		{ VIDIOC_REMOVE_BUFS, ONLY(UP_TO(remove.type, 0)) },
		{ VIDIOC_QUERYBUF,
		  ONLY(UP_TO(buffer.type, 0), ALL(buffer.length)) },
		{ VIDIOC_EXPBUF, ONLY(UP_TO(export.flags, 0)) },
		{ VIDIOC_PREPARE_BUF, queued },
		{ VIDIOC_QBUF, queued },
		{ VIDIOC_DQBUF, ONLY(ALL(buffer.type), ALL(buffer.memory),
				     ALL(buffer.length)) },
		{ VIDIOC_DECODER_CMD,
		  ONLY(UP_TO(decoder.flags,
			     from->decoder.cmd <= V4L2_DEC_CMD_STOP ? 8 : 0)) },
		{ VIDIOC_ENCODER_CMD, ONLY(UP_TO(encoder.flags, 0)) },
		{ VIDIOC_SUBDEV_S_CLIENT_CAP, ONLY(ALL(client_cap)) },
		{ VIDIOC_SUBDEV_S_FMT, ONLY(UP_TO(pad_format.format.flags, 0),
					    { END(pad_format.format),
					      END(pad_format.format) + 4 }) },
		{ VIDIOC_SUBDEV_S_SELECTION, ONLY(UP_TO(pad_selection.r, 4)) },
		{ VIDIOC_SUBDEV_S_FRAME_INTERVAL,
		  ONLY(UP_TO(pad_interval.interval, 8)) },
	};

	memset(to, 0, sizeof(*to));
	if (_IOC_SIZE(request) == sizeof(to->number))
		to->number = from->number;
	for (size_t i = 0; i < ARRAY_SIZE(read); i++)
		if (read[i].request == request)
			copy_spans(to, from, read[i].spans);
	if (request == VIDIOC_S_FMT)
		copy_format(&to->format, &from->format);
	if (request == VIDIOC_CREATE_BUFS)
		copy_format(&to->create.format, &from->create.format);
}

/* Small numbers are frequent, since they are the ones that select members. */
static void make_random(union call_argument *argument, uint32_t request)
{
	for (size_t i = 0; i < sizeof(*argument); i += sizeof(uint32_t)) {
		const uint64_t limits[] = { 1, 2, 2, 16, UINT64_C(1) << 32 };
		const uint32_t word = (uint32_t)unit_random_below(
			limits[unit_random_below(ARRAY_SIZE(limits))]);

		memcpy((char *)argument + i, &word, sizeof(word));
	}
	if (request == VIDIOC_S_FMT)
		argument->format.fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
	if (request == VIDIOC_CREATE_BUFS)
		argument->create.format.fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
}

static void test_random_arguments_come_back(void)
{
	for (const struct call_type *type = call_types; type->name; type++) {
		unsigned int whole = 0;

		if (!type->request || type->kind == CALL_S_CTRL)
			continue;
		for (int round = 0; round < 500; round++) {
			union call_argument passed, read, built;
			char why[CALL_WHY_SIZE];

			make_random(&passed, type->request);
			describe(type, &passed);
			if (field_integer(record, FIELD_truncated, false))
				continue;
			whole++;
			copy_argument(type->request, &read, &passed);
			REQUIRE(!call_set_granted(type, &passed, record));
			REQUIRE(parse(to_json(record)) == 1);
			if (!CHECK(call_type_of(record) == type) ||
			    !CHECK(!call_to_argument(type, record, &built,
						     why)) ||
			    !CHECK(!call_apply_granted(type, record, &built)) ||
			    !CHECK(!memcmp((char *)&read, (char *)&built,
					   sizeof(read))) ||
			    !CHECK(call_find_granted_difference(
					   record, record) == FIELD_COUNT)) {
				printf("# %s", line);
				return;
			}
		}
		CHECK(whole > 30);
	}
}

static void test_old_calls_keep_their_meaning(void)
{
	static const char *const bare[] = { "\"REQBUFS\"", "\"QBUF\"",
					    "\"S_PRIORITY\"",
					    "\"SUBDEV_S_CLIENT_CAP\"",
					    "\"QUERYCAP\"" };
	union call_argument argument;
	uint32_t which;

	for (size_t i = 0; i < ARRAY_SIZE(bare); i++) {
		REQUIRE(parse_call(bare[i]) == 1);
		CHECK_INT(call_type_of(record)->kind, CALL_OTHER);
	}
	CHECK_STR(build("\"REQBUFS\",\"count\":2", &argument),
		  "REQBUFS needs \"queue\"");
	CHECK_STR(build("\"Read\"", &argument), "");
	CHECK_INT(call_type_of(record)->kind, CALL_READ);

	CHECK_STR(
		build("\"SUBDEV_S_FRAME_INTERVAL\",\"numerator\":1,\"denominator\":5",
		      &argument),
		"");
	memcpy(&which, (char *)&argument + END(pad_interval.interval) + 4,
	       sizeof(which));
	CHECK_INT(which, V4L2_SUBDEV_FORMAT_ACTIVE);
}

#define S_FMT_4000 \
	"\"S_FMT\",\"queue\":\"capture\",\"width\":4000,\"height\":9,\"pixelformat\":\"Y16 \""

static void test_granted(void)
{
	const char *json =
		"{\"kind\":\"call\",\"call\":\"S_FMT\",\"queue\":\"capture\",\"width\":4000,\"height\":9,\"pixelformat\":\"Y16 \","
		"\"granted\":{\"flags\":[\"0x1\"],\"width\":3840,\"pixelformat\":\"Y16 \",\"sizeimage\":[7]}}\n";
	struct v4l2ev_record *got;

	CHECK_INT(parse(json), 1);
	REQUIRE(!v4l2ev_record_copy(record, &got));
	CHECK_STR(to_json(got), json);
	CHECK_INT(v4l2ev_record_get(got, "granted.width")->as.integer, 3840);
	CHECK(!v4l2ev_record_get(got, "granted.height"));

	parse_call(
		S_FMT_4000
		",\"Granted\":{\"pixelformat\":\"Y16\",\"colorspace\":0,\"new\":1}");
	CHECK_INT(call_find_granted_difference(record, got), FIELD_COUNT);
	parse_call(S_FMT_4000
		   ",\"granted\":{\"width\":3840,\"sizeimage\":[8]}");
	CHECK_INT(call_find_granted_difference(record, got),
		  GRANTED(FIELD_sizeimage));

	parse_call(S_FMT_4000 ",\"granted.width\":1");
	CHECK(!field_has_granted(record));
	CHECK_INT(parse_call(S_FMT_4000 ",\"granted\":[1]"), -EBADMSG);
	CHECK_STR(failure, "\"granted\" must be an object, not [1]");

	call_drop_granted(got);
	CHECK(!strstr(to_json(got), "granted"));
	v4l2ev_record_reset(got, V4L2EV_RECORD_EVENT);
	CHECK_INT(field_set_integer(got, GRANTED(FIELD_width), 1), -ENOENT);
	v4l2ev_record_free(got);
}

static struct v4l2ev_node *parse_node(const char *json)
{
	const int fd = memfd_create("node", 0);
	struct v4l2ev_reader *reader;
	struct v4l2ev_node *node;

	REQUIRE(pwrite(fd, json, strlen(json), 0) > 0);
	REQUIRE(!v4l2ev_reader_new(fd, &reader));
	REQUIRE(v4l2ev_reader_next(reader, record) == 1);
	REQUIRE(!v4l2ev_node_copy(v4l2ev_reader_get_node(reader), &node));
	v4l2ev_reader_free(reader);
	close(fd);
	return node;
}

/* The node's "formats" after the call. */
static const char *follow(struct v4l2ev_node *node, const char *members)
{
	char *formats;

	REQUIRE(parse_call(members) == 1);
	REQUIRE(!call_update_node(node, record));
	REQUIRE(v4l2ev_node_to_json(node, &line, &capacity) > 0);
	formats = strstr(line, "\"formats\":");
	if (!formats)
		return "";
	*strstr(formats, ",\"subscriptions\"") = '\0';
	return formats + strlen("\"formats\":");
}

static void test_node_follows_calls(void)
{
	struct v4l2ev_node *node = parse_node(
		"{\"kind\":\"device\",\"ports\":4,\"input\":0,\"signal\":\"ok\",\"formats\":[{\"queue\":\"capture\",\"flags\":1,\"width\":1}]}");
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);

	CHECK_STR(follow(node, S_FMT_4000 ",\"errno\":\"EBUSY\""),
		  "[{\"queue\":\"capture\",\"flags\":[\"0x1\"],\"width\":1}]");
	CHECK_STR(
		follow(node, S_FMT_4000 ",\"granted\":{\"width\":3840}"),
		"[{\"queue\":\"capture\",\"width\":3840,\"height\":9,\"pixelformat\":\"Y16 \"}]");
	CHECK_STR(follow(node, "\"S_OUTPUT\",\"index\":2"), "");
	CHECK_INT(info->input, 0);

	/* The library takes no call for a state. */
	parse_call("\"S_INPUT\",\"index\":3");
	CHECK_INT(v4l2ev_node_update(node, record), 0);
	CHECK_INT(info->input, 0);
	follow(node, "\"S_INPUT\",\"index\":3");
	CHECK_INT(info->input, 3);
	CHECK_INT(info->signal.state, V4L2EV_SIGNAL_UNKNOWN);
	v4l2ev_node_free(node);

	node = parse_node(
		"{\"kind\":\"device\",\"subdev\":true,\"formats\":[{\"pad\":0},{\"pad\":1}]}");
	CHECK_STR(
		follow(node,
		       "\"SUBDEV_S_FMT\",\"which\":0,\"code\":1,\"width\":2,\"height\":3"),
		"[{\"pad\":0},{\"pad\":1}]");
	CHECK_STR(
		follow(node,
		       "\"SUBDEV_S_FMT\",\"code\":1,\"width\":2,\"height\":3"),
		"[{\"pad\":1},{\"which\":1,\"pad\":0,\"width\":2,\"height\":3,\"code\":1}]");
	v4l2ev_node_free(node);
}

static void test_unmarked_tail_of_a_format_is_ignored(void)
{
	const union call_argument argument = {
		.format = { V4L2_BUF_TYPE_VIDEO_CAPTURE,
			    .fmt.pix = { 1280, 720, V4L2_PIX_FMT_YUYV,
					 .xfer_func = 77 } },
	};

	describe(call_type_for(VIDIOC_S_FMT, false), &argument);
	CHECK_STR(
		to_json(record),
		"{\"kind\":\"call\",\"call\":\"S_FMT\",\"queue\":\"capture\",\"width\":1280,"
		"\"height\":720,\"pixelformat\":\"YUYV\"}\n");
	CHECK_STR(call_type_for(VIDIOC_S_STD, false)->name, "S_STD");
	CHECK_STR(call_type_for(VIDIOC_S_STD, true)->name, "SUBDEV_S_STD");
	CHECK_INT(call_type_for(VIDIOC_G_FMT, false)->kind, CALL_OTHER);
	CHECK_INT(call_type_for(0, false)->kind, CALL_OTHER);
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
	RUN(test_old_calls_keep_their_meaning);
	RUN(test_granted);
	RUN(test_node_follows_calls);
	RUN(test_unmarked_tail_of_a_format_is_ignored);
	RUN(test_text);
	RUN(test_template_has_calls_only_if_it_names_them);
	RUN(test_keep_bounds_calls_without_events);
	v4l2ev_record_free(record);
	free(line);
	return unit_finish();
}
