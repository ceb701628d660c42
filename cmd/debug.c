// SPDX-License-Identifier: MIT
/* v4l2ev debug: read or set dev_debug. */
#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#include "base/json-line.h"
#include "base/parse.h"
#include "base/report.h"
#include "cmd.h"
#include "kernel/debug-bits.h"
#include "node/target.h"

#define OPTION_ALL OPTION_FIRST

struct options {
	const char *arguments[2];
	size_t count;
	bool all;
	bool json;
	const char *device; /* NULL for every node */
	const char *bits; /* NULL to change nothing */
	struct debug_change change;
};

/* A lone "0" is a device, but a lone "poll" is a mistake. */
static bool is_bit_names(const char *text)
{
	struct debug_change change;

	return !isdigit((unsigned char)text[0]) &&
	       !debug_bits_parse(text, &change);
}

static void assign_arguments(const struct argp_state *state,
			     struct options *options)
{
	const bool bits_first = options->all || options->device;

	if (options->all && (options->count > 1 || options->device))
		usage_error(state, "--all takes BITS alone, and no DEVICE");
	if (options->device && options->count > 1)
		usage_error(state, "takes one DEVICE, or --all");
	if (!bits_first)
		options->device = options->arguments[0];
	options->bits = options->arguments[bits_first ? 0 : 1];
	if (options->bits)
		options->change = option_debug_bits(state, options->bits);
	else if (options->device && is_bit_names(options->device))
		usage_error(state, "give a DEVICE or --all before '%s'",
			    options->device);
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct options *options = state->input;

	switch (key) {
	case OPTION_ALL:
		options->all = true;
		return 0;
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->json;
		return 0;
	case 'd':
		if (options->device)
			usage_error(state, "takes one DEVICE, or --all");
		options->device = argument;
		return 0;
	case ARGP_KEY_ARG:
		if (options->count == ARRAY_SIZE(options->arguments))
			usage_error(
				state,
				"unexpected '%s'; join BITS with commas, as in ioctl,args",
				argument);
		options->arguments[options->count++] = argument;
		return 0;
	case ARGP_KEY_END:
		assign_arguments(state, options);
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp parser = {
	.options =
		(const struct argp_option[]){
			{ "all", OPTION_ALL, NULL, 0,
			  "Every node on the machine" },
			OPTION_ROW_DEVICE,
			{ 0 },
		},
	.parser = parse_option,
	.children = (const struct argp_child[]){ { &json_argp }, { 0 } },
	.args_doc = "[DEVICE [BITS]]\n--all [BITS]",
	.doc = "Read or set dev_debug, which makes the kernel log the calls on a node."
	       "\vBITS is a number, off, all, or a comma list of ioctl, args, fop, streaming, poll and ctrl. "
	       "+NAME and no-NAME leave the other bits as they are. Setting needs root.",
};

static int print_json(const struct v4l2ev_location *location, uint32_t mask)
{
	struct emitter line = json_line_new("debug");
	struct v4l2ev_value bits = debug_bits_value(mask);

	emit_text(&line, "device", location->name);
	emit_text(&line, "entity", location->entity);
	emit_integer(&line, "mask", mask);
	emit_value(&line, "bits", &bits);
	return json_line_print(&line);
}

#define NAMES_SIZE 64

static const char *name_bits(uint32_t mask, char names[NAMES_SIZE])
{
	struct v4l2ev_value bits = debug_bits_value(mask);

	v4l2ev_value_format(&bits, names, NAMES_SIZE);
	return mask ? names : "off";
}

struct widths {
	int name;
	int bits;
};

static struct widths measure_columns(const struct v4l2ev_location *node)
{
	struct widths widths = { 0 };
	char names[NAMES_SIZE];
	uint32_t mask;

	for (; node; node = node->next) {
		widths.name = MAX(widths.name, (int)strlen(node->name));
		if (v4l2ev_debug_get(node, &mask) == 0)
			widths.bits = MAX(widths.bits,
					  (int)strlen(name_bits(mask, names)));
	}
	return widths;
}

static void print_row(const struct v4l2ev_location *node, uint32_t mask,
		      struct widths widths)
{
	char names[NAMES_SIZE];

	printf("%-*s  0x%02x  %-*s  ", widths.name, node->name, mask,
	       widths.bits, name_bits(mask, names));
	print_escaped(stdout, node->title, false);
	putchar('\n');
}

static int print_nodes(const struct v4l2ev_location *node, bool json)
{
	struct widths widths = measure_columns(node);
	uint32_t mask;
	int err = 0;

	for (; node && !err; node = node->next) {
		err = debug_bits_get(node, &mask);
		if (!err && json)
			err = print_json(node, mask);
		else if (!err)
			print_row(node, mask, widths);
	}
	return err;
}

enum status cmd_debug(int argc, char **argv)
{
	struct v4l2ev_location *list = NULL;
	struct options options = { 0 };
	uint32_t old;
	int err;

	if (options_parse(&parser, argc, argv, 0, NULL, &options))
		return STATUS_TROUBLE;
	err = target_add(options.device, &list);
	for (const struct v4l2ev_location *node = list;
	     options.bits && node && !err; node = node->next)
		err = debug_bits_change(node, options.change, &old);
	if (!err)
		err = print_nodes(list, options.json);
	v4l2ev_location_free(list);
	return err ? STATUS_TROUBLE : STATUS_YES;
}
