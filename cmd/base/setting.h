/* SPDX-License-Identifier: MIT */
/* The one-line files of /sys and /proc. */
#ifndef CMD_BASE_SETTING_H
#define CMD_BASE_SETTING_H

#include <stdbool.h>

/* Leaves @line empty if the file cannot be read. */
void setting_read(const char *path, char *line, int size);

/* False if the file cannot be read. */
bool setting_is_zero(const char *path);

#endif
