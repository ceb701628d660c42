/* SPDX-License-Identifier: MIT */
/* Driving the test driver's bridge from a test program. */
#ifndef TOOLS_DRIVER_H
#define TOOLS_DRIVER_H

#include <fcntl.h>
#include <stdarg.h>
#include <unistd.h>

#include "../unit/unit.h"

/* Give a command from test/README.md. */
__attribute__((format(printf, 1, 2))) static inline void driver_command(
	const char *format, ...)
{
	static int fd = -1;
	va_list arguments;
	char command[256];
	int length;

	if (fd < 0)
		fd = open("/sys/kernel/debug/evtest/bridge",
			  O_WRONLY | O_CLOEXEC);
	va_start(arguments, format);
	length = vsnprintf(command, sizeof(command), format, arguments);
	va_end(arguments);
	REQUIRE(write(fd, command, (size_t)length) == length);
}

/* The driver gives these to the subscriptions that follow. */
static inline void driver_set_queue(unsigned int depth, bool merge)
{
	static int depth_fd = -1, merge_fd = -1;

	if (depth_fd < 0) {
		depth_fd = open("/sys/module/evtest/parameters/depth",
				O_WRONLY | O_CLOEXEC);
		merge_fd = open("/sys/module/evtest/parameters/merge",
				O_WRONLY | O_CLOEXEC);
	}
	REQUIRE(dprintf(depth_fd, "%u", depth) > 0);
	REQUIRE(write(merge_fd, merge ? "Y" : "N", 1) == 1);
}

#endif
