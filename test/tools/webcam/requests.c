// SPDX-License-Identifier: MIT
/* How the camera describes itself, and its answers on endpoint 0. */
#include <endian.h>
#include <linux/usb/video.h>
#include <poll.h>
#include <string.h>

#include "webcam.h"

#define LE16(x) ((x)&0xff), ((x) >> 8 & 0xff)
#define LE32(x) LE16(x), LE16((x) >> 16)
#define FRAME_INTERVAL (FRAME_MS * 10000)
#define BIT_RATE (FRAME_SIZE * 8 * 1000 / FRAME_MS)
#define STALL (-1)

enum {
	INTERFACE_CONTROL,
	INTERFACE_STREAMING
};

/* clang-format off */

/* The ids are reserved for testing, so none of the driver's quirks applies. */
static const uint8_t device[] = {
	18, USB_DT_DEVICE, LE16(0x200), USB_CLASS_MISC, 2, 1, 64,
	LE16(0x1209), LE16(0x0001), LE16(0x100), 0, 1, 0, 1,
};

#define CONTROL_SIZE (13 + 18 + 11 + 9)
#define STREAMING_SIZE (14 + 27 + 30)
#define CONFIG_SIZE (9 + 8 + 9 + CONTROL_SIZE + 7 + 5 + 9 + STREAMING_SIZE + 7)

static const uint8_t config[] = {
	9, USB_DT_CONFIG, LE16(CONFIG_SIZE), 2, 1, 0, USB_CONFIG_ATT_ONE, 250,
	8, USB_DT_INTERFACE_ASSOCIATION, 0, 2, USB_CLASS_VIDEO,
		UVC_SC_VIDEO_INTERFACE_COLLECTION, 0, 0,

	9, USB_DT_INTERFACE, INTERFACE_CONTROL, 0, 1, USB_CLASS_VIDEO,
		UVC_SC_VIDEOCONTROL, 0, 0,
	13, USB_DT_CS_INTERFACE, UVC_VC_HEADER, LE16(0x100), LE16(CONTROL_SIZE),
		LE32(48000000), 1, INTERFACE_STREAMING,
	18, USB_DT_CS_INTERFACE, UVC_VC_INPUT_TERMINAL, UNIT_CAMERA,
		LE16(UVC_ITT_CAMERA), 0, 0, LE16(0), LE16(0), LE16(0),
		3, 0x2a, 0x1a, 0x06,
	11, USB_DT_CS_INTERFACE, UVC_VC_PROCESSING_UNIT, UNIT_PROCESSING,
		UNIT_CAMERA, LE16(0), 2, 0x5b, 0x16, 0,
	9, USB_DT_CS_INTERFACE, UVC_VC_OUTPUT_TERMINAL, UNIT_OUTPUT,
		LE16(UVC_TT_STREAMING), 0, UNIT_PROCESSING, 0,
	7, USB_DT_ENDPOINT, USB_DIR_IN | ENDPOINT_STATUS, USB_ENDPOINT_XFER_INT,
		LE16(STATUS_PACKET_SIZE), 8,
	5, USB_DT_CS_ENDPOINT, UVC_EP_INTERRUPT, LE16(STATUS_PACKET_SIZE),

	9, USB_DT_INTERFACE, INTERFACE_STREAMING, 0, 1, USB_CLASS_VIDEO,
		UVC_SC_VIDEOSTREAMING, 0, 0,
	14, USB_DT_CS_INTERFACE, UVC_VS_INPUT_HEADER, 1, LE16(STREAMING_SIZE),
		USB_DIR_IN | ENDPOINT_VIDEO, 0, UNIT_OUTPUT, 0, 0, 0, 1, 0,
	27, USB_DT_CS_INTERFACE, UVC_VS_FORMAT_UNCOMPRESSED, 1, 1,
		'Y', 'U', 'Y', '2', 0, 0, 0x10, 0,
		0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71, 16, 1, 0, 0, 0, 0,
	30, USB_DT_CS_INTERFACE, UVC_VS_FRAME_UNCOMPRESSED, 1, 0,
		LE16(FRAME_WIDTH), LE16(FRAME_HEIGHT), LE32(BIT_RATE),
		LE32(BIT_RATE), LE32(FRAME_SIZE), LE32(FRAME_INTERVAL),
		1, LE32(FRAME_INTERVAL),
	7, USB_DT_ENDPOINT, USB_DIR_IN | ENDPOINT_VIDEO, USB_ENDPOINT_XFER_BULK,
		LE16(512), 0,
};

static const uint8_t languages[] = { 4, USB_DT_STRING, LE16(0x409) };

static const uint8_t product[] = {
	22, USB_DT_STRING, 'P', 0, 'T', 0, 'Z', 0, ' ', 0,
	'W', 0, 'e', 0, 'b', 0, 'c', 0, 'a', 0, 'm', 0,
};

/* There is one format, so every negotiation ends in this. */
static const uint8_t stream_parameters[26] = {
	LE16(0), 1, 1, LE32(FRAME_INTERVAL),
	[18] = LE32(FRAME_SIZE), LE32(FRAME_HEADER_SIZE + FRAME_SIZE),
};

/* clang-format on */

_Static_assert(sizeof(config) == CONFIG_SIZE, "the descriptors' total");

static enum request_error last_error;

static int give(uint8_t *data, const uint8_t *answer, size_t size)
{
	memcpy(data, answer, size);
	return (int)size;
}

static int stall(enum request_error error)
{
	last_error = error;
	return STALL;
}

static int answer_standard(const struct usb_ctrlrequest *request, uint8_t *data)
{
	if (request->bRequest != USB_REQ_GET_DESCRIPTOR)
		return request->bRequest == USB_REQ_GET_STATUS ? 2 : 0;

	switch (le16toh(request->wValue)) {
	case USB_DT_DEVICE << 8:
		return give(data, device, sizeof(device));
	case USB_DT_CONFIG << 8:
		return give(data, config, sizeof(config));
	case USB_DT_STRING << 8:
		return give(data, languages, sizeof(languages));
	case USB_DT_STRING << 8 | 1:
		return give(data, product, sizeof(product));
	default:
		return STALL;
	}
}

static int answer_control(const struct usb_ctrlrequest *request,
			  struct field *control, uint8_t *data)
{
	switch (request->bRequest) {
	case UVC_SET_CUR:
		last_error = control_write(control, data);
		return last_error ? STALL : le16toh(request->wLength);
	case UVC_GET_INFO:
		return give(data, &control->info, 1);
	case UVC_GET_CUR:
		if (control_stalls(control))
			return stall(ERROR_BAD_REQUEST);
		/* fall through */
	case UVC_GET_MIN:
	case UVC_GET_MAX:
	case UVC_GET_RES:
	case UVC_GET_DEF:
		return (int)control_read(control, request->bRequest, data);
	default:
		return stall(ERROR_BAD_REQUEST);
	}
}

static int answer_class(const struct usb_ctrlrequest *request, uint8_t *data)
{
	uint8_t unit = le16toh(request->wIndex) >> 8;
	uint8_t selector = le16toh(request->wValue) >> 8;
	struct field *control = control_find(unit, selector);

	if (habits.delay_ms)
		poll(NULL, 0, habits.delay_ms);

	if (le16toh(request->wIndex) == INTERFACE_STREAMING) {
		if (request->bRequest == UVC_SET_CUR)
			log_line("SET_CUR %s",
				 selector == UVC_VS_COMMIT_CONTROL ? "commit" :
								     "probe");
		return give(data, stream_parameters, sizeof(stream_parameters));
	}
	if (!unit && selector == UVC_VC_REQUEST_ERROR_CODE_CONTROL) {
		data[0] = last_error;
		return 1;
	}
	if (!control)
		return stall(ERROR_BAD_CONTROL);
	return answer_control(request, control, data);
}

/*
 * DATA has REQUEST_MAX bytes, and holds what the host sent. Returns the size of
 * the answer that is now there, or a negative number to stall.
 */
int request_answer(const struct usb_ctrlrequest *request, uint8_t *data)
{
	if ((request->bRequestType & USB_TYPE_MASK) == USB_TYPE_CLASS)
		return answer_class(request, data);
	return answer_standard(request, data);
}
