// SPDX-License-Identifier: MIT
/* The input is a list of -e arguments, one a line. */
#include <assert.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cmd.h"
#include "model/node.h"
#include "node/spec.h"
#include "text/field.h"

#define MAX_INPUT 512

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct v4l2ev_node *node;
static struct v4l2ev_record *record;
static FILE *nowhere;

static void set_up(void)
{
	static const char *const titles[] = {
		"Brightness", "Gain",	   "Gain, Automatic",
		"Mode [A]",   "A, eos, 1",
	};
	const struct v4l2ev_node_info info = { .driver = "g_uvc",
					       .port_count = 2 };

	nowhere = fopen("/dev/null", "w");
	if (!nowhere || node_new(&info, &node) || v4l2ev_record_new(&record))
		abort();
	for (uint32_t i = 0; i < ARRAY_SIZE(titles); i++) {
		struct v4l2ev_control control = { .id = V4L2_CID_BASE + i,
						  .title = titles[i] };

		if (node_add_control(node, &control))
			abort();
	}
}

static void check_choice(const struct specs *specs,
			 const struct selection *selection, size_t index)
{
	const struct choice *choice = &selection->choices[index];
	char name[V4L2EV_NAME_SIZE];

	assert(choice->type != V4L2_EVENT_ALL);
	assert(choice->named || choice->type < V4L2_EVENT_PRIVATE_START);
	for (size_t i = 0; i < index; i++)
		assert(selection->choices[i].type != choice->type ||
		       selection->choices[i].id != choice->id);
	if (choice->type == V4L2_EVENT_CTRL)
		assert(v4l2ev_node_find_control(node, choice->id));

	/* What watch would subscribe to, replay lets through. */
	v4l2ev_record_reset(record, V4L2EV_RECORD_EVENT);
	field_set_text(record, FIELD_type,
		       v4l2ev_type_format(choice->type, name));
	field_set_integer(record, FIELD_id, choice->id);
	assert(specs_match(specs, node, record) || selection->miss_count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char text[MAX_INPUT + 1] = "", *rest = text, *argument;
	struct selection selection;
	struct specs specs = { 0 };
	FILE *real = stderr;

	if (size > MAX_INPUT)
		return 0;
	if (!node)
		set_up();
	memcpy(text, data, size);

	stderr = nowhere;
	while ((argument = strsep(&rest, "\n")))
		specs_add(&specs, argument);
	stderr = real;

	if (specs_select(&specs, node, &selection))
		abort();
	assert(selection.count || selection.miss_count ||
	       specs_get_kinds(&specs));
	for (size_t i = 0; i < selection.count; i++)
		check_choice(&specs, &selection, i);
	selection_clear(&selection);
	specs_clear(&specs);
	return 0;
}
