/* SPDX-License-Identifier: MIT */
/*
 * The real names that are nearest to a mistyped one:
 *
 *	struct nearest nearest = { .word = typed };
 *
 *	for (...)
 *		nearest_offer(&nearest, name);
 *	report("no check '%s'%s", typed, nearest_hint(&nearest, ""));
 */
#ifndef CMD_BASE_NEAREST_H
#define CMD_BASE_NEAREST_H

#include <stddef.h>

#define NEAREST_COUNT 3

struct nearest {
	const char *word;
	const char *names[NEAREST_COUNT];
	size_t count;
	size_t distance; /* of each of them from the word */
	char hint[256];
};

/* @name must outlive @nearest. */
void nearest_offer(struct nearest *nearest, const char *name);

/* "; did you mean a, b or c?", or @otherwise if no name was near. */
const char *nearest_hint(struct nearest *nearest, const char *otherwise);

#endif
