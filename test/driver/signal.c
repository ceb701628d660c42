// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* What a node sees at its inputs. */
#include <linux/delay.h>
#include <linux/v4l2-dv-timings.h>

#include "evtest.h"

struct evtest_signal {
	const char *name;
	int err;
	u32 status;
	struct v4l2_dv_timings timings;
};

static const struct evtest_signal signals[] = {
	{ "1080p60", .timings = V4L2_DV_BT_CEA_1920X1080P60 },
	{ "1080i50", .timings = V4L2_DV_BT_CEA_1920X1080I50 },
	{ "720p50", .timings = V4L2_DV_BT_CEA_1280X720P50 },
	{ "480p59.94", .timings = V4L2_DV_BT_CEA_720X480P59_94 },
	{ "no_signal", -ENOLINK, V4L2_IN_ST_NO_SIGNAL },
	{ "no_lock", -ENOLCK, V4L2_IN_ST_NO_SYNC },
	{ "out_of_range", -ERANGE },
	{ "broken", -EIO },
};

const struct evtest_signal *evtest_find_signal(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(signals); i++)
		if (!strcmp(signals[i].name, name))
			return &signals[i];
	return NULL;
}

int evtest_query_timings(struct evtest_node *node,
			 struct v4l2_dv_timings *timings)
{
	const struct evtest_signal *signal;

	if (evtest_params.query_delay_ms)
		msleep(evtest_params.query_delay_ms);
	signal = READ_ONCE(node->signal);
	*timings = signal->timings;
	return signal->err;
}

void evtest_set_signal(struct evtest_node *node,
		       const struct evtest_signal *signal)
{
	bool absent = signal->err == -ENOLINK;

	WRITE_ONCE(node->signal, signal);
	if (node->power_present)
		v4l2_ctrl_s_ctrl(node->power_present,
				 absent == evtest_has(INVERTED_POWER));
	/* As tc358743 does, a receiver forgets its timings with the cable. */
	if ((evtest_has(AUTO_TIMINGS) && !signal->err) ||
	    (node->power_present && absent))
		node->timings = signal->timings;
	if (!(evtest_has(SILENT_LOSS) && absent))
		evtest_raise_source_change(node, EVTEST_INPUT_HDMI);
}

int evtest_add_receiver(struct evtest_node *node)
{
	if (node->power_present)
		return -EEXIST;
	node->timings = node->signal->timings;
	node->power_present = v4l2_ctrl_new_std(
		&node->controls, NULL, V4L2_CID_DV_RX_POWER_PRESENT, 0, 1, 0,
		!evtest_has(INVERTED_POWER));
	return node->controls.error;
}

/* As the API has it, only the selected input has a status. */
u32 evtest_input_status(const struct evtest_node *node, unsigned int input)
{
	if (input != node->input)
		return 0;
	return input == EVTEST_INPUT_HDMI ? READ_ONCE(node->signal)->status :
					    node->analogue_status;
}
