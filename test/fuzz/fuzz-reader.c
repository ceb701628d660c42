// SPDX-License-Identifier: MIT
/*
 * Whatever the reader accepts must be written as a line that reads back to the
 * same line, and must be safe to apply to a node.
 */
#include <errno.h>

#include "../unit/recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_line(const struct recording *from)
{
	char *line = strdup(recording_json(from));
	struct recording again = recording_open(line, strlen(line));

	if (CHECK_INT(recording_next(&again), 1))
		CHECK_STR(recording_json(&again), line);
	CHECK_INT(recording_next(&again), 0);
	recording_close(&again);
	free(line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct recording recording = recording_open(data, size);
	struct v4l2ev_node *node = NULL;
	int result;

	while ((result = recording_next(&recording)) > 0) {
		check_line(&recording);
		if (v4l2ev_record_get_kind(recording.record) ==
		    V4L2EV_RECORD_DEVICE) {
			v4l2ev_node_free(node);
			REQUIRE(!v4l2ev_node_copy(
				v4l2ev_reader_get_node(recording.reader),
				&node));
		} else if (node) {
			CHECK_INT(v4l2ev_node_update(node, recording.record),
				  0);
		}
	}

	if (result) {
		CHECK(result == -ENODATA || result == -EBADMSG ||
		      result == -E2BIG || result == -EPROTONOSUPPORT);
		CHECK(*v4l2ev_reader_get_error(recording.reader));
		CHECK(v4l2ev_reader_get_line(recording.reader) - 1 <= size);
	}
	if (unit.failed_checks) {
		fflush(stdout);
		abort();
	}

	v4l2ev_node_free(node);
	recording_close(&recording);
	return 0;
}
