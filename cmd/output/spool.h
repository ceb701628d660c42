/* SPDX-License-Identifier: MIT */
/*
 * Lines and hooks that may fall behind, so that the recording need not. They
 * wait in a ring, which a thread of its own empties. A pipe that has room is
 * written to at once, with no such detour.
 */
#ifndef CMD_OUTPUT_SPOOL_H
#define CMD_OUTPUT_SPOOL_H

#include "output/display.h"
#include "output/hook.h"

struct spool;

/* Called from the spool's thread with a failure that has been reported. */
typedef void spool_fail_fn(void *context, int err);

/* @hook is the spool's until the finish. NULL after a reported failure. */
struct spool *spool_new(const struct output_options *options, struct hook *hook,
			spool_fail_fn *fail, void *context);

/*
 * Queue the line that @display makes of @record, and then a run of the hook if
 * @variables holds any. Never waits. Returns 0 or -ENOMEM, reported.
 */
int spool_put(struct spool *spool, struct display *display,
	      const struct v4l2ev_record *record,
	      const struct variables *variables);

/* Start writing what is queued. Never waits. */
void spool_flush(struct spool *spool);

/* Wait until all is out, and free @spool. Accepts NULL. */
void spool_finish(struct spool *spool);

#endif
