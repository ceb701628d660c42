// SPDX-License-Identifier: MIT
#include "plot/programs.h"

#include <string.h>

#include "base/report.h"
#include "record/call.h"
#include "text/field.h"

/* A script that runs v4l2-ctl a hundred times should not get a hundred lanes.
 */
static uint16_t find_program(struct chart *chart,
			     const struct v4l2ev_record *record)
{
	const int64_t pid = field_integer(record, FIELD_pid, -1);
	const char *comm = field_text(record, FIELD_comm);
	struct plot_program *program;
	size_t heir = 0;

	if (pid < 0 && !comm)
		return 0;
	for (size_t i = chart->program_count; i; i--) {
		program = &chart->programs[i];
		if (strncmp(program->comm, comm ? comm : "", LABEL_SIZE - 1))
			continue;
		if (program->pid == pid)
			return (uint16_t)i;
		if (!program->handles && comm)
			heir = i;
	}
	if (!heir && chart->program_count == MAX_PROGRAMS)
		return 0;
	if (!heir)
		heir = ++chart->program_count;

	program = &chart->programs[heir];
	snprintf(program->comm, sizeof(program->comm), "%s", comm ? comm : "");
	program->pid = pid;
	program->runs++;
	return (uint16_t)heir;
}

uint16_t programs_credit(struct chart *chart, struct group *group,
			 const struct v4l2ev_record *record)
{
	const uint16_t program = find_program(chart, record);
	const struct lane_key key = { group, LANE_PROGRAM, .id = program };
	struct lane *lane = program ? chart_find_lane(chart, &key) : NULL;

	if (lane && chart_in_window(chart))
		chart_admit(chart, lane);
	return program;
}

static struct open_handle *find_handle(struct chart *chart, int64_t number)
{
	for (size_t i = 0; i < chart->handle_count; i++)
		if (chart->handles[i].number == number)
			return &chart->handles[i];
	return NULL;
}

static struct open_handle *add_handle(struct chart *chart, struct lane *lane,
				      int64_t number)
{
	unsigned int row = 0;

	if (!lane || chart->handle_count == MAX_HANDLES)
		return NULL;
	while (row < HANDLE_ROWS - 1 && lane->state & CELL_OPEN << row)
		row++;
	chart->programs[lane->key.id].handles++;
	chart->handles[chart->handle_count] =
		(struct open_handle){ number, lane, row };
	return &chart->handles[chart->handle_count++];
}

static void remove_handle(struct chart *chart, struct open_handle *handle)
{
	chart->programs[handle->lane->key.id].handles--;
	*handle = chart->handles[--chart->handle_count];
}

static void restate(const struct chart *chart, struct lane *lane)
{
	lane->state = 0;
	*lane->label = '\0';
	for (size_t i = 0; i < chart->handle_count; i++) {
		const struct open_handle *handle = &chart->handles[i];

		if (handle->lane != lane)
			continue;
		lane->state |= CELL_OPEN << handle->row;
		if (handle->streams)
			lane->state |= CELL_STREAMING << handle->row;
	}
}

/* A bit for each queue that one handle can stream at once. */
static unsigned int get_queue_bit(const struct v4l2ev_record *record)
{
	const char *queue = field_text(record, FIELD_queue);

	return queue && strcasestr(queue, "output") ? 2 : 1;
}

/* Returns the lane that the call's handle is drawn in, or NULL. */
static struct lane *follow_handle(struct chart *chart, struct lane *lane,
				  const struct v4l2ev_record *record,
				  const char *call, bool failed)
{
	const int64_t number = field_integer(record, FIELD_handle, 0);
	struct open_handle *handle = find_handle(chart, number);

	if (!handle && number)
		handle = add_handle(chart, lane, number);
	if (!handle)
		return NULL;

	lane = handle->lane;
	if (!strcasecmp(call, "close"))
		remove_handle(chart, handle);
	else if (!failed && !strcasecmp(call, "STREAMON"))
		handle->streams |= get_queue_bit(record);
	else if (!failed && !strcasecmp(call, "STREAMOFF"))
		handle->streams &= ~get_queue_bit(record);
	return lane;
}

static void describe_call(struct chart *chart, struct lane *lane,
			  const struct v4l2ev_record *record, const char *call,
			  bool failed)
{
	FILE *stream = chart->scratch.stream;

	/* The handle's line says that much. */
	if (!failed &&
	    (!strcasecmp(call, "open") || !strcasecmp(call, "close")))
		return;

	print_escaped(stream, call, false);
	lane->value = field_integer(record, FIELD_waited, -1);
	if (failed) {
		lane->state |= CELL_FAULT;
		fputc(' ', stream);
		print_escaped(stream, field_text(record, FIELD_errno), false);
	} else if (lane->value >= 0) {
		lane->state |= CELL_KNOWN;
	}
	chart_take_text(chart, lane->label, sizeof(lane->label));
}

/* The pause between two streams is not the interval of a frame. */
static void part_streams(struct chart *chart, const struct group *group,
			 const char *call)
{
	if (strcasecmp(call, "STREAMON") && strcasecmp(call, "STREAMOFF"))
		return;
	for (size_t i = 0; i < chart->lane_count; i++)
		if (chart->lanes[i]->key.group == group)
			chart->lanes[i]->frame_time = TIME_LIMIT;
}

void programs_take(struct chart *chart, struct group *group,
		   const struct v4l2ev_record *record, bool wanted)
{
	const uint16_t program = find_program(chart, record);
	const struct lane_key key = { group, LANE_PROGRAM, .id = program };
	const char *call = field_text(record, FIELD_call);
	const int err = call_get_errno(record);
	const bool failed = err && err != CALL_RESTARTED;
	struct lane *lane = chart_find_lane(chart, &key);
	struct lane *owner =
		follow_handle(chart, lane, record, call ? call : "", err);

	if (call && !err)
		part_streams(chart, group, call);
	/* A child may close what its parent opened. */
	if (owner && (owner != lane || !wanted)) {
		restate(chart, owner);
		chart_put_state(chart, owner, chart->now);
	}
	if (!wanted)
		return;

	if (lane)
		restate(chart, lane);
	if (lane && call)
		describe_call(chart, lane, record, call, failed);
	if (call && chart_in_window(chart)) {
		chart->totals[LANE_PROGRAM]++;
		chart->failed_calls += failed;
	}
	chart_put(chart, lane, record, 1, program);
}

void programs_forget_handles(struct chart *chart)
{
	while (chart->handle_count)
		remove_handle(chart, chart->handles);
}
