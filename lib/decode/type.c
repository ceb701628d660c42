// SPDX-License-Identifier: MIT
/* The event types that we know, and their names. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/chars.h"
#include "common/kernel.h"
#include "common/util.h"
#include "decode/type.h"

#define PRIVATE(offset) (V4L2_EVENT_PRIVATE_START + (offset))
#define FREE_RUNNING V4L2EV_TYPE_FREE_RUNNING

static const struct type_row rows[] = {
	{ { V4L2_EVENT_CTRL, 0, "ctrl", NULL }, decode_ctrl },
	{ { V4L2_EVENT_VSYNC, FREE_RUNNING, "vsync", NULL }, decode_vsync },
	{ { V4L2_EVENT_EOS, 0, "eos", NULL }, NULL },
	{ { V4L2_EVENT_FRAME_SYNC, FREE_RUNNING, "frame_sync", NULL },
	  decode_frame_sync },
	{ { V4L2_EVENT_SOURCE_CHANGE, 0, "source_change", NULL },
	  decode_source_change },
	{ { V4L2_EVENT_MOTION_DET, FREE_RUNNING, "motion_det", NULL },
	  decode_motion_det },

	{ { PRIVATE(0), 0, "uvc_connect", "g_uvc" }, decode_uvc_connect },
	{ { PRIVATE(1), 0, "uvc_disconnect", "g_uvc" }, NULL },
	{ { PRIVATE(2), 0, "uvc_streamon", "g_uvc" }, NULL },
	{ { PRIVATE(3), 0, "uvc_streamoff", "g_uvc" }, NULL },
	{ { PRIVATE(4), V4L2EV_TYPE_INTRUSIVE, "uvc_setup", "g_uvc" },
	  decode_uvc_setup },
	{ { PRIVATE(5), 0, "uvc_data", "g_uvc" }, decode_uvc_data },

	/* The number changed in version 0.13. */
	{ { PRIVATE(0x08e00001), 0, "client_usage", "v4l2 loopback" },
	  decode_client_usage },
	{ { PRIVATE(0), 0, "client_usage", "v4l2 loopback" },
	  decode_client_usage },

	{ { PRIVATE(0x101), FREE_RUNNING, "omap3isp_aewb", "omap3isp" },
	  decode_omap3isp_stat },
	{ { PRIVATE(0x102), FREE_RUNNING, "omap3isp_af", "omap3isp" },
	  decode_omap3isp_stat },
	{ { PRIVATE(0x103), FREE_RUNNING, "omap3isp_hist", "omap3isp" },
	  decode_omap3isp_stat },
};

const struct type_row *type_find_row(uint32_t type, const char *driver)
{
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const char *owner = rows[i].type.driver;

		if (rows[i].type.type == type &&
		    (!owner || (driver && strcmp(owner, driver) == 0)))
			return &rows[i];
	}
	return NULL;
}

const struct v4l2ev_type *v4l2ev_type_get(size_t index)
{
	return index < ARRAY_SIZE(rows) ? &rows[index].type : NULL;
}

const struct v4l2ev_type *v4l2ev_type_find(uint32_t type, const char *driver)
{
	const struct type_row *row = type_find_row(type, driver);

	return row ? &row->type : NULL;
}

const char *v4l2ev_type_format(uint32_t type, char name[V4L2EV_NAME_SIZE])
{
	const struct v4l2ev_type *standard = v4l2ev_type_find(type, NULL);

	if (standard)
		memcpy(name, standard->name, strlen(standard->name) + 1);
	else if (type >= V4L2_EVENT_PRIVATE_START)
		snprintf(name, V4L2EV_NAME_SIZE, "private+%" PRIu32,
			 type - V4L2_EVENT_PRIVATE_START);
	else
		snprintf(name, V4L2EV_NAME_SIZE, "%" PRIu32, type);
	return name;
}

static int parse_offset(const char *text, uint32_t base, uint32_t *type)
{
	uint64_t offset;

	if (parse_unsigned(text, UINT32_MAX - base, &offset))
		return -EINVAL;
	*type = base + (uint32_t)offset;
	return 0;
}

int v4l2ev_type_parse(const char *name, uint32_t *type)
{
	const char *bare = text_skip_word(name, "v4l2_event_");
	const char *rest;

	if (!bare)
		bare = name;

	for (size_t i = 0; i < ARRAY_SIZE(rows) && !rows[i].type.driver; i++) {
		if (text_spells(bare, rows[i].type.name)) {
			*type = rows[i].type.type;
			return 0;
		}
	}

	rest = text_skip_word(bare, "private+");
	if (!rest)
		rest = text_skip_word(bare, "private_start+");
	if (rest)
		return parse_offset(rest, V4L2_EVENT_PRIVATE_START, type);
	return parse_offset(name, 0, type);
}
