/* SPDX-License-Identifier: MIT */
/* The names of numbers that records keep as they are. */
#ifndef LIB_TEXT_NAMES_H
#define LIB_TEXT_NAMES_H

#include <stdio.h>
#include <v4l2ev.h>

/* " UYVY8_1X16" for a MEDIA_BUS_FMT_*, or else " code 0x00009001". */
void show_bus_code(FILE *stream, uint32_t code);

/* " (GET_CUR probe)" if @record is a gadget's request of the video class. */
void show_uvc_request(FILE *stream, const struct v4l2ev_record *record);

#endif
