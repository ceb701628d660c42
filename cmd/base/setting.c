// SPDX-License-Identifier: MIT
#include "base/setting.h"

#include <stdio.h>

void setting_read(const char *path, char *line, int size)
{
	FILE *file = fopen(path, "re");

	if (!file || !fgets(line, size, file))
		line[0] = '\0';
	if (file)
		fclose(file);
}

bool setting_is_zero(const char *path)
{
	char value[2];

	setting_read(path, value, sizeof(value));
	return value[0] == '0';
}
