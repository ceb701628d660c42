/* SPDX-License-Identifier: MIT */
#ifndef CMD_BASE_LINES_H
#define CMD_BASE_LINES_H

#include <stddef.h>

/*
 * Write all of @lines, through signals, partial writes and a descriptor that
 * does not block. Returns 0 or a negative errno, and reports nothing.
 */
int write_lines(int fd, const char *lines, size_t size);

#endif
