// SPDX-License-Identifier: MIT
#include "record/timestamp.h"

#include "base/clock.h"
#include "base/report.h"
#include "text/field.h"
#include "text/value-text.h"

void timestamps_begin(struct timestamps *timestamps,
		      const struct v4l2ev_record *header)
{
	if (timestamps->clock != TIMESTAMP_WALL)
		return;
	if (!header || !field_get(header, FIELD_wall_sec) ||
	    !field_time(header, &timestamps->origin)) {
		report("no header gives the wall-clock time; showing monotonic time");
		timestamps->clock = TIMESTAMP_MONO;
		return;
	}
	timestamps->wall_origin =
		(uint64_t)field_integer(header, FIELD_wall_sec, 0) *
			NSEC_PER_SEC +
		(uint64_t)field_integer(header, FIELD_wall_nsec, 0);
	tzset();
}

/* Events of two sources can be stamped out of order. */
static void print_difference(FILE *stream, const char *plus, uint64_t time,
			     uint64_t origin)
{
	if (time < origin)
		show_seconds(stream, "-", origin - time);
	else
		show_seconds(stream, plus, time - origin);
}

static void print_date(FILE *stream, uint64_t time)
{
	struct timespec split = clock_to_timespec(time);
	char date[32], zone[8];
	struct tm local;

	if ((uint64_t)split.tv_sec != time / NSEC_PER_SEC ||
	    !localtime_r(&split.tv_sec, &local) ||
	    !strftime(date, sizeof(date), "%FT%T", &local) ||
	    !strftime(zone, sizeof(zone), "%z", &local)) {
		show_seconds(stream, "@", time);
		return;
	}
	fprintf(stream, "%s.%09ld%.3s:%s", date, (long)split.tv_nsec, zone,
		zone + 3);
}

void timestamps_print(struct timestamps *timestamps, FILE *stream,
		      uint64_t time)
{
	uint64_t origin = timestamps->has_origin ? timestamps->origin : time;

	switch (timestamps->clock) {
	case TIMESTAMP_MONO:
		show_seconds(stream, "", time);
		break;
	case TIMESTAMP_WALL:
		print_date(stream,
			   timestamps->wall_origin + time - timestamps->origin);
		break;
	case TIMESTAMP_RELATIVE:
		print_difference(stream, "", time, origin);
		timestamps->origin = origin;
		break;
	case TIMESTAMP_DELTA:
		print_difference(stream, "+", time, origin);
		timestamps->origin = time;
		break;
	}
	timestamps->has_origin = true;
}

void text_print_body(const struct pen *pen, struct timestamps *timestamps,
		     const struct v4l2ev_record *record)
{
	uint64_t time;

	if (field_time(record, &time)) {
		pen_color(pen, COLOR_DIM);
		timestamps_print(timestamps, pen->stream, time);
		pen_color(pen, COLOR_PLAIN);
		fputc(' ', pen->stream);
	}
	text_print_untimed(pen, record);
}

void text_print(const struct pen *pen, struct timestamps *timestamps,
		const struct v4l2ev_record *record, bool with_entity)
{
	text_print_body(pen, timestamps, record);
	pen_end_line(pen,
		     with_entity ? field_text(record, FIELD_entity) : NULL);
}
