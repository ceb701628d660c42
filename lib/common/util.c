// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>

#include "common/chars.h"
#include "common/util.h"

int64_t clock_kernel_offset(void)
{
	FILE *file = fopen("/proc/self/timens_offsets", "re");
	int64_t offset = 0;
	char line[80];

	/* "monotonic SECONDS NANOSECONDS", of which only the first has a sign.
	 */
	while (file && fgets(line, sizeof(line), file)) {
		const char *numbers = text_skip_word(line, "monotonic");
		char *rest;

		if (numbers) {
			offset = strtoll(numbers, &rest, 10) *
				 (int64_t)NSEC_PER_SEC;
			offset += strtol(rest, NULL, 10);
		}
	}
	if (file)
		fclose(file);
	return offset;
}
