/* SPDX-License-Identifier: MIT */
/* The search of --shrink. It knows only whether the symptom still comes. */
#ifndef CMD_REPLAY_SEARCH_H
#define CMD_REPLAY_SEARCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SEARCH_GROUPINGS 2

struct search {
	size_t count;
	/*
	 * A key for each item, or NULL. Items with the same key are first left
	 * out together. The coarser grouping comes first.
	 */
	const uint64_t *keys[SEARCH_GROUPINGS];
	/* 1 if the items in @keep bring the symptom, 0 if not, or an error. */
	int (*try)(void *context, const bool *keep);
	void *context;
};

/*
 * The items in @keep bring the symptom. Clear as many as it takes for each of
 * the rest to be needed. Returns 0, -ENOMEM or try()'s negative error, and in
 * any case leaves @keep as it was in the last try that gave 1.
 */
int search_run(const struct search *search, bool *keep);

#endif
