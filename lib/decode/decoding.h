/* SPDX-License-Identifier: MIT */
/* The decoders, and what they fill a record with. */
#ifndef LIB_DECODE_DECODING_H
#define LIB_DECODE_DECODING_H

#include "model/record.h"

/* One event on its way into a record. */
struct decoding {
	struct v4l2ev_node *node;
	const struct v4l2ev_event *event;
	const struct details *details; /* NULL if the driver was not asked */
	struct v4l2ev_record *record;
	int err; /* the first failure, so that decoders need not check */
};

void decoding_check(struct decoding *decoding, int result);
void decoding_put(struct decoding *decoding, enum field field,
		  const struct v4l2ev_value *value);
void decoding_put_integer(struct decoding *decoding, enum field field,
			  int64_t integer);
void decoding_put_bits(struct decoding *decoding, enum field field,
		       uint32_t mask);
void decoding_put_true(struct decoding *decoding, enum field field);
void decoding_put_bytes(struct decoding *decoding, enum field field,
			const uint8_t *data, size_t size);

/* NULL leaves the field out. */
void decoding_put_text(struct decoding *decoding, enum field field,
		       const char *text);

/* Put @name or, if that is NULL, @number as text. */
void decoding_put_enum(struct decoding *decoding, enum field field,
		       uint32_t number, const char *name);

/* Fill @payload, a structure from the kernel's headers, from the event. */
#define DECODING_GET(decoding, payload) \
	memcpy(&(payload), (decoding)->event->data, sizeof(payload))

void decode_ctrl(struct decoding *decoding);
void decode_vsync(struct decoding *decoding);
void decode_frame_sync(struct decoding *decoding);
void decode_source_change(struct decoding *decoding);
void decode_motion_det(struct decoding *decoding);
void decode_uvc_connect(struct decoding *decoding);
void decode_uvc_setup(struct decoding *decoding);
void decode_uvc_data(struct decoding *decoding);
void decode_client_usage(struct decoding *decoding);
void decode_omap3isp_stat(struct decoding *decoding);

#endif
