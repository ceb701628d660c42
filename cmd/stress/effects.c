// SPDX-License-Identifier: MIT
#include "stress/effects.h"

void effects_start(struct effects *effects, struct trial *trial)
{
	const struct v4l2ev_location *location = trial->subject->location;

	effects->trial = trial;
	if (v4l2ev_device_open(location->path, V4L2EV_OPEN_DIRECT,
			       &effects->device) ||
	    snapshot_take(effects->device, location->name,
			  &effects->snapshot) ||
	    snapshot_follow(effects->snapshot, effects->device, NULL, true)) {
		trial->subject->effects_unknown = true;
		effects_stop(effects);
	}
	trial->outcome->pulse++;
}

void effects_stop(struct effects *effects)
{
	snapshot_free(effects->snapshot);
	v4l2ev_device_close(effects->device);
	*effects = (struct effects){ 0 };
}

void effects_before(struct effects *effects)
{
	struct subject *subject;

	if (!effects->trial)
		return;
	subject = effects->trial->subject;
	effects->was_unknown = snapshot_begin(effects->snapshot, NULL, 0) ||
			       subject->effects_unknown;

	/* The trial may be killed before it has looked again. */
	subject->effects_unknown = true;
	effects->trial->outcome->pulse++;
}

void effects_after(struct effects *effects, uint32_t id, int64_t value,
		   int refusal)
{
	const struct v4l2ev_value written = { .kind = V4L2EV_VALUE_INTEGER,
					      .as.integer = value };
	const struct batch_item item = { id, &written };
	struct subject *subject;

	/* The second look does not trust the events, which are on trial. */
	if (!effects->trial ||
	    snapshot_end(effects->snapshot, &item, refusal ? 0 : 1) ||
	    snapshot_end(effects->snapshot, NULL, 0))
		return;
	subject = effects->trial->subject;
	snapshot_mark_ours(effects->snapshot, &subject->effects);
	subject->effects_unknown = effects->was_unknown;
	effects->trial->outcome->pulse++;
}
