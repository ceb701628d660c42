// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "base/nearest.h"

#define MAX_LENGTH 48
#define FAR SIZE_MAX

static bool alike(char a, char b)
{
	int left = tolower((unsigned char)a), right = tolower((unsigned char)b);

	return left == right || (!isalnum(left) && !isalnum(right));
}

/* Characters added, removed, replaced or swapped with a neighbour. */
static size_t count_edits(const char *a, size_t rows, const char *b,
			  size_t columns)
{
	uint8_t cost[MAX_LENGTH + 1][MAX_LENGTH + 1] = { 0 };

	for (size_t i = 0; i <= MAX_LENGTH; i++)
		cost[i][0] = cost[0][i] = (uint8_t)i;
	for (size_t i = 1; i <= rows; i++) {
		for (size_t j = 1; j <= columns; j++) {
			int best =
				cost[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]);

			best = MIN(best, cost[i - 1][j] + 1);
			best = MIN(best, cost[i][j - 1] + 1);
			if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) &&
			    alike(a[i - 2], b[j - 1]))
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = (uint8_t)best;
		}
	}
	return cost[rows][columns];
}

/* A part of a name, or a name with more to it, ranks just behind a typo. */
static size_t measure(const char *word, const char *name)
{
	size_t word_length = strlen(word), name_length = strlen(name);
	size_t shorter = MIN(word_length, name_length);
	size_t longer = MAX(word_length, name_length);
	size_t allowed = (word_length + 2) / 3, edits = FAR;

	if (longer > MAX_LENGTH)
		return FAR;
	if (longer - shorter <= allowed)
		edits = count_edits(word, word_length, name, name_length);
	if (edits > 2 && shorter >= 3 &&
	    (strcasestr(name, word) || strcasestr(word, name)))
		return 3;
	return edits <= allowed ? edits : FAR;
}

void nearest_offer(struct nearest *nearest, const char *name)
{
	size_t distance = measure(nearest->word, name);

	if (distance == FAR || (nearest->count && distance > nearest->distance))
		return;
	if (distance < nearest->distance)
		nearest->count = 0;
	nearest->distance = distance;
	for (size_t i = 0; i < nearest->count; i++)
		if (strcmp(nearest->names[i], name) == 0)
			return;
	if (nearest->count < NEAREST_COUNT)
		nearest->names[nearest->count++] = name;
}

const char *nearest_hint(struct nearest *nearest, const char *otherwise)
{
	char *end = nearest->hint;

	if (!nearest->count)
		return otherwise;
	_Static_assert(sizeof(nearest->hint) >
			       NEAREST_COUNT * (MAX_LENGTH + 16),
		       "every hint fits");
	end = stpcpy(end, "; did you mean ");
	for (size_t i = 0; i < nearest->count; i++) {
		if (i)
			end = stpcpy(end,
				     i + 1 < nearest->count ? ", " : " or ");
		end = stpcpy(end, nearest->names[i]);
	}
	stpcpy(end, "?");
	return nearest->hint;
}
