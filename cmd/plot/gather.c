// SPDX-License-Identifier: MIT
#include "plot/gather.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "kernel/oops.h"
#include "plot/events.h"
#include "plot/programs.h"
#include "text/field.h"

struct gathering {
	struct chart *chart;
	struct infile *infile;
	const struct specs *specs;
	bool begun;
	bool past_preamble;
	bool awaits_end; /* a header has had no "end" yet */
	uint64_t base; /* the time in the file that stands for 0 */
	char kernel[LABEL_SIZE];
};

/* A record without a time has that of the one before, as in replay. */
static void note_time(struct gathering *gathering,
		      const struct v4l2ev_record *record)
{
	struct chart *chart = gathering->chart;
	const bool is_header =
		v4l2ev_record_get_kind(record) == V4L2EV_RECORD_HEADER;
	uint64_t time;

	if (field_time(record, &time)) {
		if (!gathering->begun)
			chart->origin = gathering->base = time;
		/* Joined recordings follow each other, whatever their clocks.
		 */
		if (is_header &&
		    (int64_t)(time - gathering->base) < chart->latest)
			gathering->base = time - (uint64_t)chart->latest;
		chart->now = (int64_t)(time - gathering->base);
		chart->now = MAX(MIN(chart->now, TIME_LIMIT - 1), -TIME_LIMIT);
		chart->timed = true;
	} else if (is_header) {
		return;
	} else if (!chart->timed) {
		chart->now++;
	}
	gathering->begun = true;
	chart->latest = MAX(chart->latest, chart->now);
}

/* From now on nothing is known of @group's state, or, with NULL, of any. */
static void forget(struct chart *chart, const struct group *group)
{
	for (size_t i = 0; i < chart->lane_count; i++) {
		struct lane *lane = chart->lanes[i];

		/* Handles outlive an unplug. */
		if (group && (lane->key.group != group ||
			      lane->key.kind == LANE_PROGRAM))
			continue;
		lane->frame_time = TIME_LIMIT;
		if (!lane->state)
			continue;
		lane->state = 0;
		*lane->label = '\0';
		chart_put_state(chart, lane, chart->now);
	}
	if (!group)
		programs_forget_handles(chart);
}

static void take_header(struct gathering *gathering,
			const struct v4l2ev_record *record)
{
	const char *kernel = field_text(record, FIELD_kernel);
	struct chart *chart = gathering->chart;

	/* The one before may have had no end. */
	chart->cut_short |= gathering->awaits_end;
	gathering->awaits_end = true;
	forget(chart, NULL);
	note_time(gathering, record);
	chart->recordings++;
	snprintf(gathering->kernel, sizeof(gathering->kernel), "%s",
		 kernel ? kernel : "");
}

static int take_device(struct gathering *gathering, struct group *group,
		       const struct v4l2ev_node *node)
{
	struct chart *chart = gathering->chart;

	v4l2ev_node_free(group->node);
	group->node = NULL;
	if (v4l2ev_node_copy(node, &group->node))
		return out_of_memory();
	group->described = chart->now;
	for (size_t i = 0; i < chart->lane_count; i++)
		if (chart->lanes[i]->key.group == group)
			events_seed(chart, chart->lanes[i]);
	return 0;
}

/* Once the nodes are known, refuse a SPEC that can mean nothing on them. */
static int end_preamble(struct gathering *gathering)
{
	const struct chart *chart = gathering->chart;
	const struct v4l2ev_node *nodes[MAX_GROUPS];
	size_t count = 0;

	if (gathering->past_preamble)
		return 0;
	gathering->past_preamble = true;
	for (size_t i = 0; i < chart->group_count; i++)
		if (chart->groups[i].node)
			nodes[count++] = chart->groups[i].node;
	return !count || specs_check(gathering->specs, nodes, count) ? 0 :
								       -EINVAL;
}

/* Put a record that is neither an event nor a call. */
static void put_notice(struct chart *chart, struct group *group,
		       enum lane_kind kind, const struct v4l2ev_record *record,
		       uint64_t count)
{
	static const char *const titles[] = {
		[LANE_WARNING] = "kernel warning",
		[LANE_PLUG] = "unplugged",
		[LANE_LOST] = "lost events",
		[LANE_GAP] = "lost by the trace",
		[LANE_LOG] = "kernel log",
	};
	const enum v4l2ev_record_kind what = v4l2ev_record_get_kind(record);
	struct lane_key key = { group, kind };
	struct lane *lane = chart_find_lane(chart, &key);

	/* An alarm is never left out: at worst it moves to the top. */
	if (kind <= LAST_ALARM &&
	    (!lane ||
	     (!group->shown && chart->shown_count >= MAX_SHOWN_LANES))) {
		key.group = chart->groups;
		lane = chart_find_lane(chart, &key);
	}
	if (lane)
		snprintf(lane->title, sizeof(lane->title), "%s", titles[kind]);
	if (lane && (kind == LANE_PLUG || kind == LANE_WARNING)) {
		lane->state = what == V4L2EV_RECORD_GONE ? CELL_DOWN : 0;
		print_escaped(chart->scratch.stream,
			      field_text(record, kind == LANE_PLUG ?
							 FIELD_kind :
							 FIELD_message),
			      false);
		chart_take_text(chart, lane->label, sizeof(lane->label));
	}
	if (chart_in_window(chart) && what != V4L2EV_RECORD_BACK)
		chart->totals[kind] += count;
	chart_put(chart, lane, record, count, 0);
}

static void take_lost(struct chart *chart, struct group *group,
		      const struct v4l2ev_record *record)
{
	const uint64_t hits = (uint64_t)field_integer(record, FIELD_hits, 0) +
			      (uint64_t)field_integer(record, FIELD_missed, 0);
	const int64_t count = field_integer(record, FIELD_count, 1);

	group->losses++;
	gaps_add(&chart->gaps, record);
	if (hits)
		put_notice(chart, group, LANE_GAP, record, hits);
	else
		put_notice(chart, group, LANE_LOST, record, MAX(count, 1));
}

static bool is_warning(const struct v4l2ev_record *record)
{
	const char *message = field_text(record, FIELD_message);

	return message && oops_is_headline(message);
}

static int take(struct gathering *gathering, const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const struct v4l2ev_node *node = infile_get_node(gathering->infile);
	struct chart *chart = gathering->chart;
	struct group *group;
	bool wanted;

	if (kind == V4L2EV_RECORD_HEADER) {
		take_header(gathering, record);
		return 0;
	}
	group = chart_find_group(chart,
				 kind == V4L2EV_RECORD_DEVICE ?
					 v4l2ev_node_get_info(node)->name :
					 field_text(record, FIELD_device));
	if (!group && chart->out_of_memory)
		return out_of_memory();
	if (!group)
		return infile_reject(gathering->infile, "more than %d devices",
				     MAX_GROUPS);
	if (!*group->kernel || kind == V4L2EV_RECORD_DEVICE)
		memcpy(group->kernel, gathering->kernel, sizeof(group->kernel));
	if (kind == V4L2EV_RECORD_DEVICE)
		return take_device(gathering, group, node);
	if (end_preamble(gathering))
		return -EINVAL;

	note_time(gathering, record);
	wanted = specs_match(gathering->specs, group->node, record);
	switch (kind) {
	case V4L2EV_RECORD_EVENT:
		if (wanted)
			events_take(chart, group, record);
		break;
	case V4L2EV_RECORD_CALL:
	case V4L2EV_RECORD_HELD:
		programs_take(chart, group, record, wanted);
		break;
	case V4L2EV_RECORD_LOST:
		take_lost(chart, group, record);
		break;
	case V4L2EV_RECORD_GONE:
		forget(chart, group);
		/* fall through */
	case V4L2EV_RECORD_BACK:
		put_notice(chart, group, LANE_PLUG, record, 1);
		break;
	case V4L2EV_RECORD_LOG:
		put_notice(chart, group,
			   is_warning(record) ? LANE_WARNING : LANE_LOG, record,
			   1);
		break;
	default:
		gathering->awaits_end = false;
		forget(chart, NULL);
		break;
	}
	return chart->out_of_memory ? out_of_memory() : 0;
}

int gather(struct chart *chart, struct infile *infile,
	   const struct specs *specs)
{
	struct gathering gathering = { chart, infile, specs };
	struct v4l2ev_record *record;
	int result = 0;

	infile_show_progress(infile, true);
	while (result >= 0 && (result = infile_next(infile, &record))) {
		if (result > 0)
			result = take(&gathering, record);
		else if (result == -EAGAIN)
			result = infile_wait(infile);
	}
	infile_show_progress(infile, false);

	chart->interrupted = result == -EINTR;
	if (result && !chart->interrupted)
		return result;
	chart->cut_short |= gathering.awaits_end || infile_is_cut_short(infile);
	chart_finish(chart);
	return end_preamble(&gathering);
}
