// SPDX-License-Identifier: MIT
#include "text/names.h"

#include <inttypes.h>
#include <string.h>

#include <linux/usb/ch9.h>
#include <linux/usb/video.h>

#include "common/util.h"
#include "text/field.h"

#define CODE_GROUP_SIZE 0x1000

/* The shortest struct uvc_streaming_control, that of UVC 1.0. */
#define STREAMING_CONTROL_SIZE 26

/*
 * The kernel numbers each group of codes from 1, with no gaps. They are listed
 * in that order, so that the names do not depend on the installed headers.
 */
static const char *const bus_codes[] = {
	[0] = "FIXED ",
	[1] = "RGB444_2X8_PADHI_BE RGB444_2X8_PADHI_LE RGB555_2X8_PADHI_BE "
	      "RGB555_2X8_PADHI_LE BGR565_2X8_BE BGR565_2X8_LE "
	      "RGB565_2X8_BE RGB565_2X8_LE RGB666_1X18 RGB888_1X24 "
	      "RGB888_2X12_BE RGB888_2X12_LE ARGB8888_1X32 RBG888_1X24 "
	      "RGB888_1X32_PADHI RGB666_1X7X3_SPWG RGB888_1X7X4_SPWG "
	      "RGB888_1X7X4_JEIDA BGR888_1X24 GBR888_1X24 "
	      "RGB666_1X24_CPADHI RGB444_1X12 RGB565_1X16 RGB101010_1X30 "
	      "RGB121212_1X36 RGB161616_1X48 BGR888_3X8 RGB888_3X8 "
	      "RGB888_3X8_DELTA RGB666_1X30_CPADLO RGB888_1X30_CPADLO "
	      "RGB666_1X36_CPADLO RGB888_1X36_CPADLO RGB565_1X24_CPADHI "
	      "BGR666_1X18 BGR666_1X24_CPADHI RGB666_2X9_BE "
	      "RGB101010_1X7X5_SPWG RGB101010_1X7X5_JEIDA RGB202020_1X60 ",
	[2] = "Y8_1X8 UYVY8_1_5X8 VYUY8_1_5X8 YUYV8_1_5X8 YVYU8_1_5X8 "
	      "UYVY8_2X8 VYUY8_2X8 YUYV8_2X8 YVYU8_2X8 Y10_1X10 YUYV10_2X10 "
	      "YVYU10_2X10 YUYV10_1X20 YVYU10_1X20 UYVY8_1X16 VYUY8_1X16 "
	      "YUYV8_1X16 YVYU8_1X16 Y12_1X12 YDYUYDYV8_1X16 UV8_1X8 "
	      "YUV10_1X30 AYUV8_1X32 UYVY10_2X10 VYUY10_2X10 UYVY10_1X20 "
	      "VYUY10_1X20 UYVY12_2X12 VYUY12_2X12 YUYV12_2X12 YVYU12_2X12 "
	      "UYVY12_1X24 VYUY12_1X24 YUYV12_1X24 YVYU12_1X24 VUY8_1X24 "
	      "YUV8_1X24 UYYVYY8_0_5X24 UYYVYY10_0_5X30 UYYVYY12_0_5X36 "
	      "YUV12_1X36 YUV16_1X48 UYYVYY16_0_5X48 Y10_2X8_PADHI_LE "
	      "Y14_1X14 Y16_1X16 ",
	[3] = "SBGGR8_1X8 SGRBG8_1X8 SBGGR10_2X8_PADHI_BE "
	      "SBGGR10_2X8_PADHI_LE SBGGR10_2X8_PADLO_BE "
	      "SBGGR10_2X8_PADLO_LE SBGGR10_1X10 SBGGR12_1X12 "
	      "SGRBG10_DPCM8_1X8 SGRBG10_1X10 SBGGR10_DPCM8_1X8 "
	      "SGBRG10_DPCM8_1X8 SRGGB10_DPCM8_1X8 SGBRG10_1X10 "
	      "SRGGB10_1X10 SGBRG12_1X12 SGRBG12_1X12 SRGGB12_1X12 "
	      "SGBRG8_1X8 SRGGB8_1X8 SBGGR10_ALAW8_1X8 SGBRG10_ALAW8_1X8 "
	      "SGRBG10_ALAW8_1X8 SRGGB10_ALAW8_1X8 SBGGR14_1X14 "
	      "SGBRG14_1X14 SGRBG14_1X14 SRGGB14_1X14 SBGGR16_1X16 "
	      "SGBRG16_1X16 SGRBG16_1X16 SRGGB16_1X16 SBGGR20_1X20 "
	      "SGBRG20_1X20 SGRBG20_1X20 SRGGB20_1X20 ",
	[4] = "JPEG_1X8 ",
	[5] = "S5C_UYVY_JPEG_1X8 ",
	[6] = "AHSV8888_1X32 ",
	[7] = "METADATA_FIXED ",
	[8] = "META_8 META_10 META_12 META_14 META_16 META_20 META_24 ",
};

void show_bus_code(FILE *stream, uint32_t code)
{
	const uint32_t group = code / CODE_GROUP_SIZE;
	const uint32_t number = code % CODE_GROUP_SIZE;
	const char *name =
		number && group < ARRAY_SIZE(bus_codes) ? bus_codes[group] : "";

	for (uint32_t i = 1; *name && i < number; i++)
		name = strchr(name, ' ') + 1;
	if (*name)
		fprintf(stream, " %.*s", (int)strcspn(name, " "), name);
	else
		fprintf(stream, " code 0x%08" PRIx32, code);
}

void show_uvc_request(FILE *stream, const struct v4l2ev_record *record)
{
	static const struct {
		uint8_t number;
		const char *name;
	} requests[] = {
		{ UVC_SET_CUR, "SET_CUR" },   { UVC_GET_CUR, "GET_CUR" },
		{ UVC_GET_MIN, "GET_MIN" },   { UVC_GET_MAX, "GET_MAX" },
		{ UVC_GET_RES, "GET_RES" },   { UVC_GET_LEN, "GET_LEN" },
		{ UVC_GET_INFO, "GET_INFO" }, { UVC_GET_DEF, "GET_DEF" },
	};
	const int64_t type = field_integer(record, FIELD_request_type, 0);
	const int64_t request = field_integer(record, FIELD_request, 0);
	const uint8_t selector =
		field_integer(record, FIELD_request_value, 0) >> 8;
	const uint8_t entity =
		field_integer(record, FIELD_request_index, 0) >> 8;
	/* The control interface has the same selectors, but shorter data. */
	const bool streaming =
		!entity && field_integer(record, FIELD_length, 0) >=
				   STREAMING_CONTROL_SIZE;

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		if ((type & USB_TYPE_MASK) != USB_TYPE_CLASS ||
		    request != requests[i].number)
			continue;
		fprintf(stream, " (%s", requests[i].name);
		if (streaming && selector == UVC_VS_PROBE_CONTROL)
			fputs(" probe", stream);
		else if (streaming && selector == UVC_VS_COMMIT_CONTROL)
			fputs(" commit", stream);
		else if (entity)
			fprintf(stream, " entity %u selector %u", entity,
				selector);
		fputc(')', stream);
	}
}
