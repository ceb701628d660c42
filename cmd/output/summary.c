// SPDX-License-Identifier: MIT
#include "output/summary.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/histogram.h"
#include "base/report.h"
#include "output/summary-trace.h"
#include "text/field.h"
#include "text/text.h"

#define ROWS_MAX 1024

/* What tells one row from another. Absent text is "". */
struct summary_key {
	bool lost;
	int64_t id;
	const char *device;
	const char *type; /* or where events were lost */
	const char *name;
};

struct summary_row {
	struct summary_key key;
	uint64_t count;
	bool timed;
	uint64_t last_time;
	uint64_t span; /* the sum of the intervals */
	struct histogram *intervals; /* from the second event on */
	char text[]; /* that of the key */
};

struct summary {
	uint64_t events;
	uint64_t lost;
	uint64_t unlisted; /* events that found no room for a row */
	uint64_t hits; /* that a trace lost, in an overrun or otherwise */
	uint64_t missed;
	bool merged; /* the kernel's queue lost events */
	struct trace_summary *trace;
	size_t recent;
	size_t count;
	struct summary_row *rows[ROWS_MAX];
};

struct summary *summary_new(void)
{
	struct summary *summary = calloc(1, sizeof(*summary));

	if (summary)
		summary->trace = trace_summary_new();
	if (summary && summary->trace)
		return summary;
	free(summary);
	return check_memory(NULL);
}

void summary_free(struct summary *summary)
{
	if (!summary)
		return;
	trace_summary_free(summary->trace);
	for (size_t i = 0; i < summary->count; i++) {
		free(summary->rows[i]->intervals);
		free(summary->rows[i]);
	}
	free(summary);
}

static bool same_key(const struct summary_key *a, const struct summary_key *b)
{
	return a->id == b->id && a->lost == b->lost &&
	       !strcmp(a->name, b->name) && !strcmp(a->type, b->type) &&
	       !strcmp(a->device, b->device);
}

static struct summary_row *new_row(const struct summary_key *key)
{
	size_t size =
		strlen(key->device) + strlen(key->type) + strlen(key->name) + 3;
	struct summary_row *row = calloc(1, sizeof(*row) + size);
	char *type, *name;

	if (!row)
		return NULL;
	type = stpcpy(row->text, key->device) + 1;
	name = stpcpy(type, key->type) + 1;
	stpcpy(name, key->name);
	row->key = (struct summary_key){ key->lost, key->id, row->text, type,
					 name };
	return row;
}

/* A burst is mostly of one event, so the search starts at the last found. */
static struct summary_row *find_row(struct summary *summary,
				    const struct summary_key *key)
{
	struct summary_row *row;

	for (size_t i = 0; i < summary->count; i++) {
		row = summary->rows[summary->recent];
		if (same_key(&row->key, key))
			return row;
		if (++summary->recent == summary->count)
			summary->recent = 0;
	}

	row = summary->count < ROWS_MAX ? new_row(key) : NULL;
	if (row) {
		summary->recent = summary->count++;
		summary->rows[summary->recent] = row;
	}
	return row;
}

static void add_time(struct summary_row *row, uint64_t time)
{
	/* Time goes back where recordings were joined. */
	if (row->timed && time >= row->last_time) {
		if (!row->intervals)
			row->intervals = calloc(1, sizeof(*row->intervals));
		if (row->intervals) {
			histogram_add(row->intervals, time - row->last_time);
			row->span += time - row->last_time;
		}
	}
	row->timed = true;
	row->last_time = time;
}

static const char *key_text(const struct v4l2ev_record *record,
			    enum field field)
{
	const char *text = field_text(record, field);

	return text ? text : "";
}

static void add_to_row(struct summary *summary,
		       const struct v4l2ev_record *record)
{
	bool lost = v4l2ev_record_get_kind(record) == V4L2EV_RECORD_LOST;
	const struct summary_key key = {
		.lost = lost,
		.id = field_integer(record, FIELD_id, 0),
		.device = key_text(record, FIELD_device),
		.type = lost ? text_place(field_text(record, FIELD_where)) :
			       key_text(record, FIELD_type),
		.name = key_text(record, FIELD_name),
	};
	uint64_t count = lost ? field_integer(record, FIELD_count, 0) : 1;
	struct summary_row *row = find_row(summary, &key);
	uint64_t time;

	*(lost ? &summary->lost : &summary->events) += count;
	if (!row) {
		summary->unlisted += !lost;
		return;
	}
	row->count += count;
	if (!lost && field_time(record, &time))
		add_time(row, time);
}

void summary_add_node(struct summary *summary, const struct v4l2ev_node *node)
{
	trace_summary_add_node(summary->trace, node);
}

void summary_add(struct summary *summary, const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);

	trace_summary_add(summary->trace, record);
	if (kind == V4L2EV_RECORD_EVENT &&
	    !field_integer(record, FIELD_initial, false))
		add_to_row(summary, record);
	if (kind != V4L2EV_RECORD_LOST)
		return;

	summary->hits += field_integer(record, FIELD_hits, 0);
	summary->missed += field_integer(record, FIELD_missed, 0);
	if (field_integer(record, FIELD_hits, 0) ||
	    field_integer(record, FIELD_missed, 0))
		return;
	summary->merged |= !strcmp(key_text(record, FIELD_where), "kernel");
	add_to_row(summary, record);
}

static const char *events(uint64_t count)
{
	return count == 1 ? "event" : "events";
}

static void format_timing(const struct summary_row *row, char *text,
			  size_t size)
{
	char least[DURATION_SIZE], median[DURATION_SIZE], most[DURATION_SIZE];
	const struct histogram *intervals = row->intervals;
	double rate =
		(double)intervals->count * NSEC_PER_SEC / (double)row->span;

	snprintf(text, size, ", %.*f/s, interval min %s, median %s, max %s",
		 rate < 1    ? 4 :
		 rate < 1000 ? 2 :
			       0,
		 rate, format_duration(intervals->minimum, least),
		 format_duration(histogram_percentile(intervals, 50), median),
		 format_duration(intervals->maximum, most));
}

static void report_row(const struct summary_row *row)
{
	const struct summary_key *key = &row->key;
	const char *gap = *key->device ? " " : "";
	char id[32] = "", timing[128] = "";

	if (key->lost) {
		report("  %s%slost %" PRIu64 " %s in %s", key->device, gap,
		       row->count, events(row->count), key->type);
		return;
	}
	if (key->id && (!*key->name || strcmp(key->type, "ctrl")))
		snprintf(id, sizeof(id), " id=%" PRId64, key->id);
	if (row->span)
		format_timing(row, timing, sizeof(timing));
	report("  %s%s%s%s%s%s: %" PRIu64 " %s%s", key->device, gap, key->type,
	       *key->name ? " " : "", key->name, id, row->count,
	       events(row->count), timing);
}

static void report_gap(uint64_t hits, uint64_t missed)
{
	char text[TEXT_GAP_SIZE];

	text_format_gap(hits, missed, text);
	if (hits || missed)
		report("  %s", text);
}

void summary_report(const struct summary *summary)
{
	if (summary->hits || summary->missed)
		report("%" PRIu64 " %s, and an unknown number lost",
		       summary->events, events(summary->events));
	else
		report("%" PRIu64 " %s, %" PRIu64 " lost", summary->events,
		       events(summary->events), summary->lost);
	for (size_t i = 0; i < summary->count; i++)
		if (!summary->rows[i]->key.lost)
			report_row(summary->rows[i]);
	if (summary->unlisted)
		report("  others: %" PRIu64 " %s", summary->unlisted,
		       events(summary->unlisted));
	for (size_t i = 0; i < summary->count; i++)
		if (summary->rows[i]->key.lost)
			report_row(summary->rows[i]);
	if (summary->merged)
		report("  'v4l2ev trace' sees every event of a burst, and who caused it");

	report_gap(summary->hits, 0);
	report_gap(0, summary->missed);
	trace_summary_report(summary->trace);
}
