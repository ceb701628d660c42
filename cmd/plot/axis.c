// SPDX-License-Identifier: MIT
#include "plot/axis.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "common/util.h"
#include "plot/svg.h"

#define SECOND INT64_C(1000000000)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

#define MIN_SPACING 70
#define TICK_SIZE 48

/* A label may reach this far beyond an end of the axis. */
#define OVERHANG 14

static const struct unit {
	int64_t size;
	const char *name;
} units[] = {
	{ 1, "ns" },	   { 1000, "us" }, { 1000000, "ms" }, { SECOND, "s" },
	{ MINUTE, "min" }, { HOUR, "h" },  { DAY, "d" },
};

int axis_x(const struct axis *axis, int64_t time)
{
	time = MAX(MIN(time, axis->to), axis->from);
	return (int)((double)(time - axis->from) * axis->width /
		     (double)(axis->to - axis->from));
}

/* 1, 2, 5, 10 and so on, but as a clock has it from seconds up to days. */
static int64_t next_step(int64_t step)
{
	static const int64_t clock[] = {
		10 * SECOND, 15 * SECOND, 30 * SECOND, MINUTE,	    2 * MINUTE,
		5 * MINUTE,  10 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR,
		2 * HOUR,    3 * HOUR,	  6 * HOUR,    12 * HOUR,   DAY,
	};
	int64_t digit = step >= DAY ? step / DAY : step;

	for (size_t i = 0; i + 1 < ARRAY_SIZE(clock); i++)
		if (step == clock[i])
			return clock[i + 1];
	while (digit % 10 == 0)
		digit /= 10;
	return digit == 2 ? step / 2 * 5 : step * 2;
}

/* The largest unit that the axis reaches; above seconds, one the step fills. */
static void format_tick(const struct axis *axis, int64_t step, int64_t time,
			char text[TICK_SIZE])
{
	const int64_t extent = MAX(llabs(axis->from), llabs(axis->to));
	const struct unit *unit = units;
	int decimals = 0, length;

	while (axis->timed && unit + 1 < units + ARRAY_SIZE(units) &&
	       unit[1].size <= (unit[1].size > SECOND ? step : extent))
		unit++;
	for (int64_t place = unit->size; step % place; place /= 10)
		decimals++;

	length = snprintf(text, TICK_SIZE, "%s%" PRId64, time < 0 ? "-" : "",
			  (int64_t)llabs(time) / unit->size);
	if (decimals) {
		int64_t fraction = llabs(time) % unit->size;

		text[length++] = '.';
		for (int64_t place = unit->size / 10; decimals--; place /= 10)
			text[length++] = (char)('0' + fraction / place % 10);
	}
	snprintf(text + length, TICK_SIZE - (size_t)length, "%s",
		 axis->timed ? unit->name : "");
}

/* The smallest step whose labels have room. */
static int64_t choose_step(const struct axis *axis)
{
	const int64_t span = axis->to - axis->from;
	char first[TICK_SIZE], last[TICK_SIZE];
	int64_t step = 1;

	for (; step < span / 2; step = next_step(step)) {
		int room = axis_x(axis, axis->from + step);

		format_tick(axis, step, axis->from, first);
		format_tick(axis, step, axis->to, last);
		if (room >= MIN_SPACING &&
		    room >= MAX(svg_text_width(first), svg_text_width(last)) +
				    20)
			break;
	}
	return step;
}

static int64_t first_tick(const struct axis *axis, int64_t step)
{
	const int64_t tick = axis->from / step * step;

	return tick < axis->from ? tick + step : tick;
}

void axis_draw_labels(const struct axis *axis, FILE *stream, int y)
{
	const int64_t step = choose_step(axis);
	char text[TICK_SIZE];
	int free_from = -OVERHANG;

	for (int64_t tick = first_tick(axis, step); tick <= axis->to;
	     tick += step) {
		int width, left;

		format_tick(axis, step, tick, text);
		width = svg_text_width(text);
		left = MAX(axis_x(axis, tick) - width / 2, -OVERHANG);
		left = MIN(left, axis->width + OVERHANG - width);
		if (left < free_from)
			continue;
		svg_text(stream, "tick", left, y, width, text);
		free_from = left + width + CHARACTER_WIDTH;
	}
}

void axis_draw_grid(const struct axis *axis, FILE *stream, int top, int bottom)
{
	const int64_t step = choose_step(axis);

	fputs("<path class=\"grid\" d=\"", stream);
	for (int64_t tick = first_tick(axis, step); tick <= axis->to;
	     tick += step)
		fprintf(stream, "M%d %dV%d", axis_x(axis, tick), top, bottom);
	fputs("\"/>\n", stream);
}
