// SPDX-License-Identifier: MIT
#include "plot/chart.h"

#include <malloc.h>
#include <search.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "record/timestamp.h"

/* With this many, merged cells are less than half a pixel wide. */
#define CELLS_PER_PIXEL 8
#define MIN_CELL_LIMIT 64
#define TRIM_PERIOD 16384
#define MAX_MEMORY (12 << 20)

/* The lines for hovering that all lanes share. No picture has room for more. */
#define LINE_BUDGET 20000

struct chart *chart_new(int64_t start, int64_t end, unsigned int width)
{
	struct chart *chart = calloc(1, sizeof(*chart));

	if (!chart)
		return NULL;
	chart->start = start;
	chart->end = end;
	chart->cell_limit = (size_t)width * CELLS_PER_PIXEL;
	chart->line_limit = width / 2;
	chart->first = TIME_LIMIT;
	chart->last = -TIME_LIMIT;
	chart->scratch.stream =
		fmemopen(chart->scratch_text, sizeof(chart->scratch_text), "w");
	if (!chart->scratch.stream) {
		free(chart);
		return NULL;
	}
	__fsetlocking(chart->scratch.stream, FSETLOCKING_BYCALLER);
	return chart;
}

static void free_lane(void *data)
{
	struct lane *lane = data;

	lane_clear(lane);
	free(lane->cells);
	free(lane);
}

void chart_free(struct chart *chart)
{
	if (!chart)
		return;
	tdestroy(chart->lane_tree, free_lane);
	session_clear(&chart->session);
	fclose(chart->scratch.stream);
	free(chart);
}

void chart_take_text(struct chart *chart, char *text, size_t size)
{
	static const char cut[] = "...";
	FILE *stream = chart->scratch.stream;
	size_t length;

	length =
		fflush(stream) || ferror(stream) ? size : (size_t)ftell(stream);
	rewind(stream);
	if (length < size) {
		memcpy(text, chart->scratch_text, length);
		text[length] = '\0';
		return;
	}

	/* Not in the middle of a character. */
	length = size - sizeof(cut);
	while (length && (chart->scratch_text[length] & 0xc0) == 0x80)
		length--;
	memcpy(mempcpy(text, chart->scratch_text, length), cut, sizeof(cut));
}

/* The key is a lane's first member, so this compares lanes too. */
static int compare_keys(const void *left, const void *right)
{
	const struct lane_key *a = left, *b = right;

	if (a->group != b->group)
		return ORDER(a->group, b->group);
	if (a->kind != b->kind)
		return ORDER(a->kind, b->kind);
	if (a->type != b->type)
		return ORDER(a->type, b->type);
	if (a->id != b->id)
		return ORDER(a->id, b->id);
	if (a->handle != b->handle)
		return ORDER(a->handle, b->handle);
	return strcmp(a->name, b->name);
}

struct lane *chart_find_lane(struct chart *chart, const struct lane_key *key)
{
	struct lane **found = tfind(key, &chart->lane_tree, compare_keys);
	const bool is_reserved = key->kind <= LAST_ALARM && !key->group->name;
	const size_t samples = key->kind == LANE_FRAMES ? INTERVAL_SAMPLES : 0;
	struct lane *lane;

	if (found)
		return *found;
	if (!is_reserved && chart->lane_count + LAST_ALARM + 1 >= MAX_LANES)
		return NULL;

	lane = calloc(1, sizeof(*lane) + samples * sizeof(*lane->intervals));
	if (lane)
		lane->key = *key;
	if (!lane || !tsearch(lane, &chart->lane_tree, compare_keys)) {
		chart->out_of_memory = true;
		free(lane);
		return NULL;
	}
	lane->line_time = -TIME_LIMIT;
	return chart->lanes[chart->lane_count++] = lane;
}

/* The least time between hover lines that keeps @lane in its budget. */
static int64_t get_hover_gap(const struct chart *chart, const struct lane *lane)
{
	const size_t share = LINE_BUDGET / chart->shown_count;

	if (!lane->merge_shift && lane->cell_count <= share)
		return 0;
	return (chart->last - chart->first) /
		       (int64_t)MIN(share, chart->line_limit) +
	       1;
}

static void reduce(struct chart *chart, struct lane *lane)
{
	chart->memory -= lane_get_memory(lane);
	lane_reduce(lane, chart->cell_limit - chart->cell_limit / 8,
		    get_hover_gap(chart, lane));
	chart->memory += lane_get_memory(lane);
}

/* Drop hover lines first, and merge cells only if that is not enough. */
static void reduce_all(struct chart *chart)
{
	for (;;) {
		for (size_t i = 0; i < chart->lane_count; i++)
			if (chart->lanes[i]->shown)
				reduce(chart, chart->lanes[i]);
		if (chart->memory < MAX_MEMORY - MAX_MEMORY / 16 ||
		    chart->cell_limit < MIN_CELL_LIMIT)
			return;
		chart->cell_limit -= chart->cell_limit / 8;
	}
}

static void add(struct chart *chart, struct lane *lane, struct cell *cell)
{
	cell->label = *lane->label ? lane->label : NULL;
	cell->last.value = lane->value;
	cell->low = cell->high = cell->last;
	cell->state = cell->seen = lane->state;

	chart->memory -= lane_get_memory(lane);
	/* Until it has an event to show, a lane needs only its last state. */
	if (!lane->shown)
		lane_clear(lane);
	chart->out_of_memory |= lane_add(lane, cell) < 0;
	chart->memory += lane_get_memory(lane);

	if (lane->cell_count > chart->cell_limit)
		reduce(chart, lane);
	if (chart->memory > MAX_MEMORY)
		reduce_all(chart);
	/* The lanes' arrays leave holes in the heap as they grow. */
	if (++chart->additions % TRIM_PERIOD == 0)
		malloc_trim(0);
}

/* Alarms of a node that is shown are exempt from the limit. */
bool chart_show_lane(struct chart *chart, struct lane *lane)
{
	struct group *group = lane->key.group;

	if (lane->shown)
		return true;
	if (chart->shown_count < MAX_SHOWN_LANES ||
	    (lane->key.kind <= LAST_ALARM && (group->shown || !group->name))) {
		chart->shown_count++;
		return lane->shown = group->shown = true;
	}
	chart->left_out_lanes += !lane->left_out;
	lane->left_out = true;
	return false;
}

/* Show a lane whose open handle, unplug or lost signal lasts past --start. */
static void show_if_lasting(struct chart *chart, struct lane *lane)
{
	const uint16_t lasting = lane->key.kind == LANE_PROGRAM ||
						 lane->key.kind == LANE_STREAM ?
					 UINT16_MAX :
					 CELL_DOWN;

	if (lane->cell_count && lane->cells->state & lasting &&
	    chart->latest > chart->start)
		chart_show_lane(chart, lane);
}

void chart_put_state(struct chart *chart, struct lane *lane, int64_t time)
{
	struct cell cell = { .time = MAX(time, chart->start) };

	if (time > chart->start)
		show_if_lasting(chart, lane);
	if (time <= chart->end && (time >= chart->start || !lane->shown))
		add(chart, lane, &cell);
}

bool chart_in_window(const struct chart *chart)
{
	return chart->now >= chart->start && chart->now <= chart->end;
}

void chart_put(struct chart *chart, struct lane *lane,
	       const struct v4l2ev_record *record, uint64_t count,
	       uint16_t program)
{
	struct cell cell = { chart->now, count, .last.program = program };
	struct timestamps clock = { .clock = TIMESTAMP_MONO };
	char line[sizeof(chart->scratch_text) - 1];

	if (!chart_in_window(chart)) {
		if (lane && (lane->key.kind == LANE_FRAMES ||
			     lane->key.kind == LANE_PROGRAM))
			lane->state &= ~(CELL_KNOWN | CELL_FAULT);
		if (lane && lane->key.kind == LANE_STREAM &&
		    !(lane->state & CELL_DOWN)) {
			lane->state &= ~CELL_FAULT;
			*lane->label = '\0';
		}
		if (lane)
			chart_put_state(chart, lane, chart->now);
		return;
	}
	if (!lane || !chart_show_lane(chart, lane)) {
		chart->left_out_records++;
		return;
	}
	chart->first = MIN(chart->first, chart->now);
	chart->last = MAX(chart->last, chart->now);

	/* Formatting is slow, so skip the lines that would be dropped. */
	if (lane->state & CELL_FAULT || (llabs(chart->now - lane->line_time) >=
						 get_hover_gap(chart, lane) &&
					 lane_is_unmerged(lane, chart->now))) {
		text_print_body(&chart->scratch, &clock, record);
		chart_take_text(chart, line, sizeof(line));
		cell.line = line;
		lane->line_time = chart->now;
	}
	add(chart, lane, &cell);
}

static int compare_lanes(const void *left, const void *right)
{
	const struct lane *a = *(struct lane *const *)left;
	const struct lane *b = *(struct lane *const *)right;

	return a->shown != b->shown ? ORDER(b->shown, a->shown) :
				      compare_keys(a, b);
}

void chart_finish(struct chart *chart)
{
	for (size_t i = 0; i < chart->lane_count; i++)
		show_if_lasting(chart, chart->lanes[i]);
	qsort(chart->lanes, chart->lane_count, sizeof(struct lane *),
	      compare_lanes);
}
