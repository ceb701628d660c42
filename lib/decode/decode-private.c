// SPDX-License-Identifier: MIT
/* The decoders of known drivers' private events. */
#include <endian.h>
#include <string.h>

#include "common/kernel.h"

#include <linux/omap3isp.h>
#include <linux/usb/g_uvc.h>

#include "common/util.h"
#include "decode/decoding.h"

void decode_uvc_connect(struct decoding *decoding)
{
	static const char *const speeds[] = {
		[USB_SPEED_UNKNOWN] = "unknown",
		[USB_SPEED_LOW] = "low",
		[USB_SPEED_FULL] = "full",
		[USB_SPEED_HIGH] = "high",
		[USB_SPEED_WIRELESS] = "wireless",
		[USB_SPEED_SUPER] = "super",
		[USB_SPEED_SUPER_PLUS] = "super_plus",
	};
	uint32_t speed;

	DECODING_GET(decoding, speed);
	decoding_put_enum(decoding, FIELD_speed, speed,
			  speed < ARRAY_SIZE(speeds) ? speeds[speed] : NULL);
}

void decode_uvc_setup(struct decoding *decoding)
{
	struct usb_ctrlrequest request;

	DECODING_GET(decoding, request);
	decoding_put_integer(decoding, FIELD_request_type,
			     request.bRequestType);
	decoding_put_integer(decoding, FIELD_request, request.bRequest);
	decoding_put_integer(decoding, FIELD_request_value,
			     le16toh(request.wValue));
	decoding_put_integer(decoding, FIELD_request_index,
			     le16toh(request.wIndex));
	decoding_put_integer(decoding, FIELD_length, le16toh(request.wLength));
}

void decode_uvc_data(struct decoding *decoding)
{
	struct uvc_request_data data;
	size_t size;

	DECODING_GET(decoding, data);
	decoding_put_integer(decoding, FIELD_length, data.length);
	if (data.length <= 0)
		return;

	size = (size_t)data.length;
	decoding_put_bytes(decoding, FIELD_payload, data.data,
			   size < sizeof(data.data) ? size : sizeof(data.data));
}

void decode_client_usage(struct decoding *decoding)
{
	uint32_t count;

	DECODING_GET(decoding, count);
	decoding_put_integer(decoding, FIELD_count, count);
}

void decode_omap3isp_stat(struct decoding *decoding)
{
	struct omap3isp_stat_event_status status;

	DECODING_GET(decoding, status);
	decoding_put_integer(decoding, FIELD_frame_number, status.frame_number);
	decoding_put_integer(decoding, FIELD_config_counter,
			     status.config_counter);
	decoding_put_integer(decoding, FIELD_error, status.buf_err);
}
