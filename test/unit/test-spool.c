// SPDX-License-Identifier: MIT
/* What a stalled output gets once it is further behind than the spool holds. */
#include <pthread.h>
#include <unistd.h>

#include "output/spool.h"
#include "recording.h"
#include "text/field.h"

#define FLOOD 1200
#define LOST_EACH 3

struct tally {
	int fd;
	int64_t shown;
	int64_t lost_ring;
	int64_t lost_kernel;
	int64_t last;
	bool has_quiet;
};

static void *read_all(void *data)
{
	struct tally *tally = data;
	struct recording lines = recording_from_fd(tally->fd);

	while (recording_next(&lines) > 0) {
		const char *where = field_text(lines.record, FIELD_where);

		if (where) {
			*(strcmp(where, "ring") ? &tally->lost_kernel :
						  &tally->lost_ring) +=
				field_integer(lines.record, FIELD_count, 0);
		} else if (field_integer(lines.record, FIELD_id, 0) == 2) {
			tally->has_quiet = true;
		} else {
			tally->shown++;
			tally->last =
				field_integer(lines.record, FIELD_sequence, 0);
		}
	}
	recording_close(&lines);
	return NULL;
}

static void fail(void *context, int err)
{
	*(int *)context = err;
}

static void flood(struct spool *spool, struct display *display)
{
	struct v4l2ev_record *event = record_from(
		JSON({"kind":"event","device":"video0","type":"ctrl","id":1}));
	struct v4l2ev_record *lost = record_from(
		JSON({"kind":"lost","device":"video0","where":"kernel"}));
	static const struct variables none;
	static char text[64000];

	memset(text, 'x', sizeof(text) - 1);
	REQUIRE(!field_set_text(event, FIELD_value, text));
	REQUIRE(!field_set_integer(lost, FIELD_count, LOST_EACH));
	for (int i = 0; i <= FLOOD; i++) {
		REQUIRE(!field_set_integer(event, FIELD_id, i == 10 ? 2 : 1));
		REQUIRE(!field_set_integer(event, FIELD_sequence, i));
		REQUIRE(!spool_put(spool, display, lost, &none));
		REQUIRE(!spool_put(spool, display, event, &none));
		spool_flush(spool);
	}
	v4l2ev_record_free(event);
	v4l2ev_record_free(lost);
}

static void test_every_event_is_shown_or_counted(void)
{
	const struct output_options options = { .json = true };
	const int real = dup(STDOUT_FILENO);
	struct tally tally = { 0 };
	struct hook hook = { 0 };
	struct display display;
	struct spool *spool;
	pthread_t reader;
	int ends[2], err = 0;

	REQUIRE(real >= 0 && !pipe(ends) && dup2(ends[1], STDOUT_FILENO) >= 0);
	close(ends[1]);
	spool = spool_new(&options, &hook, fail, &err);
	REQUIRE(spool && !display_init(&display, &options));
	flood(spool, &display);

	tally.fd = ends[0];
	REQUIRE(!pthread_create(&reader, NULL, read_all, &tally));
	spool_finish(spool);
	dup2(real, STDOUT_FILENO);
	pthread_join(reader, NULL);
	display_clear(&display);

	CHECK_INT(err, 0);
	CHECK(tally.lost_ring > 0 && tally.has_quiet);
	CHECK_INT(tally.shown + tally.lost_ring + tally.lost_kernel,
		  FLOOD + (FLOOD + 1) * LOST_EACH);
	CHECK_INT(tally.last, FLOOD);
}

int main(void)
{
	RUN(test_every_event_is_shown_or_counted);
	return unit_finish();
}
