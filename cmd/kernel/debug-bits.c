// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"
#include "kernel/debug-bits.h"

/* The kernel stores 16 bits, whether or not they have a meaning. */
#define MAX_MASK 0xffffu

/* ioctl, args and streaming: a sub-device's ioctls bypass the core's log. */
#define SILENT_ON_SUBDEV 0x0bu

#define ITEM_SIZE 32

static bool parse_mask(const char *word, uint32_t *mask)
{
	uint64_t number;

	*mask = 0;
	for (const struct v4l2ev_bit_name *bit = v4l2ev_debug_get_names();
	     bit->name; bit++)
		if (strcasecmp(word, bit->name) == 0 ||
		    strcasecmp(word, "all") == 0)
			*mask |= bit->mask;
	if (*mask)
		return true;
	if (parse_unsigned(word, MAX_MASK, &number))
		return false;
	*mask = (uint32_t)number;
	return true;
}

static const char *skip_sign(const char *item)
{
	if (strncasecmp(item, "no-", 3) == 0)
		return item + 3;
	return item[0] == '+' ? item + 1 : item;
}

/* The first item decides whether other bits stay: "+ioctl,args" adds two. */
static bool parse_item(const char *item, bool first,
		       struct debug_change *change)
{
	const char *word = skip_sign(item);
	uint32_t mask;

	if (strcasecmp(item, "off") == 0) {
		*change = (struct debug_change){ .clear = UINT32_MAX };
		return true;
	}
	if (!parse_mask(word, &mask))
		return false;
	if (first && word == item)
		change->clear = UINT32_MAX;
	if (word == item || item[0] == '+') {
		change->set |= mask;
	} else {
		change->set &= ~mask;
		change->clear |= mask;
	}
	return true;
}

static bool copy_item(const char *text, char item[ITEM_SIZE])
{
	size_t length = strcspn(text, ",");
	bool fits = length < ITEM_SIZE;

	snprintf(item, ITEM_SIZE, "%.*s", fits ? (int)length : ITEM_SIZE - 1,
		 text);
	return fits;
}

const char *debug_bits_parse(const char *text, struct debug_change *change)
{
	*change = (struct debug_change){ 0 };
	for (const char *at = text;; at++) {
		char item[ITEM_SIZE];

		if (!copy_item(at, item) ||
		    !parse_item(item, at == text, change))
			return at;
		at = strchr(at, ',');
		if (!at)
			return NULL;
	}
}

struct debug_change option_debug_bits(const struct argp_state *state,
				      const char *text)
{
	struct debug_change change;
	const char *bad = debug_bits_parse(text, &change);
	struct nearest nearest = { 0 };
	char item[ITEM_SIZE];

	if (!bad)
		return change;
	copy_item(bad, item);
	nearest.word = skip_sign(item);
	for (const struct v4l2ev_bit_name *bit = v4l2ev_debug_get_names();
	     bit->name; bit++)
		nearest_offer(&nearest, bit->name);
	usage_error(
		state, "unknown debug bit '%s'%s", item,
		nearest_hint(
			&nearest,
			"; give ioctl, args, fop, streaming, poll, ctrl, all, off or a 16-bit number"));
}

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct debug_change *change = state->input;

	if (key != OPTION_FIRST)
		return ARGP_ERR_UNKNOWN;
	*change = option_debug_bits(state, text);
	change->given = true;
	return 0;
}

static const struct argp_option option_table[] = {
	{ "debug", OPTION_FIRST, "BITS", 0,
	  "Set dev_debug meanwhile, and show the kernel's lines" },
	{ 0 },
};

const struct argp debug_argp = { option_table, parse_option };

struct v4l2ev_value debug_bits_value(uint32_t mask)
{
	return (struct v4l2ev_value){
		.kind = V4L2EV_VALUE_BITS,
		.as.bits = { mask, v4l2ev_debug_get_names() },
	};
}

int debug_bits_get(const struct v4l2ev_location *location, uint32_t *mask)
{
	int err = v4l2ev_debug_get(location, mask);

	if (err)
		report("%s: cannot read dev_debug: %s", location->name,
		       strerror(-err));
	return err;
}

static const char *advise(int err)
{
	if (err == -EACCES || err == -EPERM)
		return "; only root may write it, so try sudo";
	return err == -EROFS ? "; /sys is mounted read-only here" : "";
}

static void warn_if_silent(const struct v4l2ev_location *location,
			   uint32_t mask)
{
	struct v4l2ev_value silent = debug_bits_value(mask & SILENT_ON_SUBDEV);
	char names[64];

	if (!silent.as.bits.mask || !strstr(location->name, "subdev"))
		return;
	v4l2ev_value_format(&silent, names, sizeof(names));
	report("%s: warning: on a sub-device the kernel logs nothing for %s; fop, poll and ctrl do work",
	       location->name, names);
}

int debug_bits_change(const struct v4l2ev_location *location,
		      struct debug_change change, uint32_t *old)
{
	int err = debug_bits_get(location, old);

	if (err)
		return err;
	err = v4l2ev_debug_set(location, debug_bits_apply(change, *old));
	if (err)
		report("%s: cannot set dev_debug: %s%s", location->name,
		       strerror(-err), advise(err));
	else
		warn_if_silent(location, change.set);
	return err;
}
