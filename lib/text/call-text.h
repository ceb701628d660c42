/* SPDX-License-Identifier: MIT */
/* The parts of a text line that only a trace has. */
#ifndef LIB_TEXT_CALL_TEXT_H
#define LIB_TEXT_CALL_TEXT_H

#include <v4l2ev.h>

#include "text/pen.h"

/* A call or held record, from the program on: "obs[4312] h3 S_INPUT 3". */
void call_print(const struct pen *pen, const struct v4l2ev_record *record);

/* The same for a stream record: "obs[4312] h3 stream capture started". */
void call_print_stream(const struct pen *pen,
		       const struct v4l2ev_record *record);

/* Its counts: "75 frames, 12 dropped, 1 with an error". */
void call_print_frames(FILE *stream, const struct v4l2ev_record *record);

/* Of an event: " for ffmpeg[99] h4" and " by obs[4312]", as far as known. */
void call_print_parties(const struct pen *pen,
			const struct v4l2ev_record *record);

/*
 * The event that @record is or is about, as -e spells it: "ctrl=hue", "eos",
 * "source_change=0", "all". Cut to fit and not escaped. NULL if it has no type.
 */
#define CALL_SUBJECT_SIZE 96
const char *call_format_subject(const struct v4l2ev_record *record,
				char text[CALL_SUBJECT_SIZE]);

#endif
