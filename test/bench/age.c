// SPDX-License-Identifier: MIT
/*
 * For each line of input that starts with a time on CLOCK_MONOTONIC, notes how
 * long ago that was. At the end of the input it prints those ages, in
 * microseconds, one a line.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define MAX_LINES 100000

int main(void)
{
	static double ages[MAX_LINES];
	size_t count = 0;
	char line[1024];

	while (count < MAX_LINES && fgets(line, sizeof(line), stdin)) {
		struct timespec now;

		clock_gettime(CLOCK_MONOTONIC, &now);
		if (isdigit((unsigned char)line[0]))
			ages[count++] = (double)now.tv_sec -
					strtod(line, NULL) +
					(double)now.tv_nsec / 1e9;
	}
	for (size_t i = 0; i < count; i++)
		printf("%.0f\n", ages[i] * 1e6);
	return 0;
}
