// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/lines.h"
#include "base/report.h"
#include "output/keep.h"
#include "output/outfile.h"
#include "output/recorder.h"
#include "text/field.h"

struct recorder_totals {
	int64_t events;
	int64_t lost_kernel;
	int64_t lost_ring;
};

struct recorder {
	struct outfile outfile;
	struct keep *history; /* NULL without --keep */
	struct v4l2ev_record *header; /* NULL before the begin */
	struct recorder_totals totals;
	int err;
	struct lines lines;
};

int recorder_new(const char *path, uint64_t keep, bool force,
		 struct recorder **recorder)
{
	struct recorder *made = check_memory(calloc(1, sizeof(*made)));
	int err;

	if (!made)
		return -ENOMEM;

	err = outfile_init(&made->outfile, path, force, keep > 0);
	if (!err && lines_init(&made->lines))
		err = out_of_memory();
	if (!err && keep) {
		made->history = check_memory(keep_new(keep));
		err = made->history ? 0 : -ENOMEM;
	}
	if (err) {
		recorder_free(made);
		return err;
	}

	*recorder = made;
	return 0;
}

void recorder_free(struct recorder *recorder)
{
	if (!recorder)
		return;

	outfile_release(&recorder->outfile);
	keep_free(recorder->history);
	v4l2ev_record_free(recorder->header);
	lines_clear(&recorder->lines);
	free(recorder);
}

/* Report @err, if it is one, and make it the answer to all later calls. */
static int settle(struct recorder *recorder, int err)
{
	if (err) {
		recorder->err = outfile_fail(&recorder->outfile, err);
		outfile_abandon(&recorder->outfile);
	}
	return err;
}

static int write_held(struct recorder *recorder)
{
	return lines_flush(&recorder->lines, recorder->outfile.fd);
}

static void add_to_totals(struct recorder_totals *totals,
			  const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const struct v4l2ev_value *where, *count;

	totals->events += kind == V4L2EV_RECORD_EVENT;
	if (kind != V4L2EV_RECORD_LOST)
		return;

	where = field_get(record, FIELD_where);
	count = field_get(record, FIELD_count);
	if (count && where && !strcmp(where->as.text, "ring"))
		totals->lost_ring += count->as.integer;
	else if (count)
		totals->lost_kernel += count->as.integer;
}

/* A keep_visit_fn. */
static int write_one(void *context, const struct v4l2ev_node *node,
		     const struct v4l2ev_record *record)
{
	struct recorder *recorder = context;
	const int err = lines_print_json(&recorder->lines, node, record);

	if (!node)
		add_to_totals(&recorder->totals, record);
	return err ? err : lines_commit(&recorder->lines, recorder->outfile.fd);
}

static int write_end(struct recorder *recorder)
{
	const struct recorder_totals *totals = &recorder->totals;
	struct v4l2ev_record *end;
	int err = v4l2ev_record_new(&end);

	if (err)
		return err;

	err = field_start(end, V4L2EV_RECORD_END, NULL, clock_now());
	if (!err)
		err = field_set_integer(end, FIELD_events, totals->events);
	if (!err)
		err = field_set_integer(end, FIELD_lost_kernel,
					totals->lost_kernel);
	if (!err)
		err = field_set_integer(end, FIELD_lost_ring,
					totals->lost_ring);
	if (!err)
		err = write_one(recorder, NULL, end);
	v4l2ev_record_free(end);
	return err ? err : write_held(recorder);
}

int recorder_begin(struct recorder *recorder,
		   const struct v4l2ev_record *header)
{
	if (settle(recorder, v4l2ev_record_copy(header, &recorder->header)))
		return recorder->err;

	recorder->err = outfile_open(&recorder->outfile);
	if (recorder->err)
		return recorder->err;

	/* That was a trial: better to fail now than after a night's wait. */
	if (recorder->outfile.atomic)
		outfile_abandon(&recorder->outfile);

	if (recorder->history)
		return 0;
	return settle(recorder, write_one(recorder, NULL, recorder->header));
}

static int add(struct recorder *recorder, const struct v4l2ev_node *node,
	       const struct v4l2ev_record *record)
{
	if (recorder->err)
		return recorder->err;
	if (recorder->history)
		return settle(recorder,
			      keep_add(recorder->history, node, record));
	return settle(recorder, write_one(recorder, node, record));
}

int recorder_add_node(struct recorder *recorder, const struct v4l2ev_node *node)
{
	return add(recorder, node, NULL);
}

int recorder_put(struct recorder *recorder, const struct v4l2ev_record *record)
{
	return add(recorder, NULL, record);
}

int recorder_flush(struct recorder *recorder)
{
	return recorder->err ? recorder->err :
			       settle(recorder, write_held(recorder));
}

static int write_history(struct recorder *recorder)
{
	int err;

	recorder->totals = (struct recorder_totals){ 0 };
	err = write_one(recorder, NULL, recorder->header);
	if (!err)
		err = keep_walk(recorder->history, write_one, recorder);
	return err ? err : write_end(recorder);
}

int recorder_dump(struct recorder *recorder)
{
	struct outfile *outfile = &recorder->outfile;

	if (recorder->err || !recorder->history || !recorder->header)
		return recorder_flush(recorder);

	/* A stream stays open, and gets one recording after another. */
	if (outfile->atomic)
		recorder->err = outfile_open(outfile);
	if (!recorder->err)
		settle(recorder, write_history(recorder));
	if (!recorder->err && outfile->atomic)
		recorder->err = outfile_close(outfile);
	return recorder->err;
}

int recorder_finish(struct recorder *recorder)
{
	if (recorder->err || !recorder->header)
		return recorder->err;

	if (recorder->history)
		recorder_dump(recorder);
	else
		settle(recorder, write_end(recorder));

	if (!recorder->err && !recorder->outfile.atomic)
		recorder->err = outfile_close(&recorder->outfile);
	return recorder->err;
}
