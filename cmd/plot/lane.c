// SPDX-License-Identifier: MIT
#include "plot/lane.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* What malloc() adds to a block. */
#define BLOCK_OVERHEAD 24

void cell_merge(struct cell *cell, const struct cell *later)
{
	const bool had_fault = cell->seen & CELL_FAULT;
	const bool has_fault = later->seen & CELL_FAULT;

	if (later->seen & CELL_KNOWN) {
		const bool first = !(cell->seen & CELL_KNOWN);

		if (first || later->low.value < cell->low.value)
			cell->low = later->low;
		if (first || later->high.value > cell->high.value)
			cell->high = later->high;
	}
	if (later->line && (!cell->line || (has_fault && !had_fault)))
		cell->line = later->line;
	if (later->label && (has_fault || !had_fault))
		cell->label = later->label;
	cell->last = later->last;
	cell->count += later->count;
	cell->state = later->state;
	cell->seen |= later->seen;
}

static int keep_text(struct lane *lane, char **text)
{
	if (!*text)
		return 0;
	lane->text_size += strlen(*text) + BLOCK_OVERHEAD;
	*text = strdup(*text);
	return *text ? 0 : -ENOMEM;
}

static void drop_text(struct lane *lane, char *text)
{
	if (text)
		lane->text_size -= strlen(text) + BLOCK_OVERHEAD;
	free(text);
}

/* Merge two cells that both own their text. */
static void merge_owned(struct lane *lane, struct cell *cell,
			const struct cell *later)
{
	const struct cell old = *cell;

	cell_merge(cell, later);
	drop_text(lane, cell->line == old.line ? later->line : old.line);
	drop_text(lane, cell->label == old.label ? later->label : old.label);
}

/* Records come nearly in order, so the place is nearly always the end. */
static size_t find_place(const struct lane *lane, int64_t time)
{
	size_t low = 0, high = lane->cell_count;

	if (high && lane->cells[high - 1].time <= time)
		return high;
	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (lane->cells[middle].time <= time)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Whether a cell at @time merges with cell @index, which need not exist. */
static bool merges_with(const struct lane *lane, size_t index, int64_t time)
{
	return lane->merge_shift && index < lane->cell_count &&
	       lane->cells[index].time >> lane->merge_shift ==
		       time >> lane->merge_shift;
}

bool lane_is_unmerged(const struct lane *lane, int64_t time)
{
	const size_t place = find_place(lane, time);

	return !merges_with(lane, place - 1, time) &&
	       !merges_with(lane, place, time);
}

static int resize(struct lane *lane)
{
	const size_t capacity = lane->cell_count + lane->cell_count / 8 + 4;
	struct cell *cells =
		reallocarray(lane->cells, capacity, sizeof(*cells));

	if (!cells)
		return -ENOMEM;
	lane->cells = cells;
	lane->capacity = capacity;
	return 0;
}

int lane_add(struct lane *lane, const struct cell *cell)
{
	const size_t place = find_place(lane, cell->time);
	struct cell copy = *cell;
	int err;

	if (lane->cell_count == lane->capacity && resize(lane))
		return -ENOMEM;
	err = keep_text(lane, &copy.line) | keep_text(lane, &copy.label);

	if (merges_with(lane, place - 1, copy.time)) {
		merge_owned(lane, &lane->cells[place - 1], &copy);
	} else if (merges_with(lane, place, copy.time)) {
		merge_owned(lane, &copy, &lane->cells[place]);
		lane->cells[place] = copy;
	} else {
		memmove(&lane->cells[place + 1], &lane->cells[place],
			(lane->cell_count++ - place) * sizeof(copy));
		lane->cells[place] = copy;
	}
	return err;
}

static void coarsen(struct lane *lane)
{
	size_t kept = 0;

	lane->merge_shift++;
	for (size_t i = 0; i < lane->cell_count; i++) {
		if (merges_with(lane, kept - 1, lane->cells[i].time))
			merge_owned(lane, &lane->cells[kept - 1],
				    &lane->cells[i]);
		else
			lane->cells[kept++] = lane->cells[i];
	}
	lane->cell_count = kept;
}

void lane_reduce(struct lane *lane, size_t limit, int64_t line_gap)
{
	const struct cell *previous = NULL;

	while (lane->cell_count > limit)
		coarsen(lane);
	resize(lane);

	for (size_t i = 0; i < lane->cell_count; i++) {
		struct cell *cell = &lane->cells[i];

		if (previous && cell->time - previous->time < line_gap &&
		    !(cell->seen & ~previous->seen & CELL_FAULT)) {
			drop_text(lane, cell->line);
			cell->line = NULL;
		}
		if (cell->line)
			previous = cell;
	}
}

/* At random, since every nth could fall in step with a pattern of drops. */
void lane_sample_interval(struct lane *lane, int64_t interval)
{
	uint64_t slot = lane->interval_count++;

	if (slot >= INTERVAL_SAMPLES)
		slot = (uint64_t)nrand48(lane->random) % lane->interval_count;
	if (slot < INTERVAL_SAMPLES)
		lane->intervals[slot] = interval;
}

static int compare_intervals(const void *left, const void *right)
{
	return ORDER(*(const int64_t *)left, *(const int64_t *)right);
}

int64_t lane_get_usual_interval(const struct lane *lane)
{
	const size_t count = MIN(lane->interval_count, INTERVAL_SAMPLES);
	int64_t sorted[INTERVAL_SAMPLES];

	memcpy(sorted, lane->intervals, count * sizeof(*sorted));
	qsort(sorted, count, sizeof(*sorted), compare_intervals);
	return sorted[(count - 1) / 2];
}

/* Text counts triple, since scattered blocks keep whole pages in use. */
size_t lane_get_memory(const struct lane *lane)
{
	return lane->capacity * sizeof(struct cell) + 3 * lane->text_size;
}

void lane_clear(struct lane *lane)
{
	for (size_t i = 0; i < lane->cell_count; i++) {
		drop_text(lane, lane->cells[i].line);
		drop_text(lane, lane->cells[i].label);
	}
	lane->cell_count = 0;
}
