/* SPDX-License-Identifier: MIT */
#ifndef CMD_WATCH_PRINTER_H
#define CMD_WATCH_PRINTER_H

/* The thread that empties the feed into the output. @data is the watch. */
void *printer_run(void *data);

#endif
