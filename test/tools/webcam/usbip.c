// SPDX-License-Identifier: MIT
/* The device's side of USB/IP: transfers in, answers out. */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <linux/usb/video.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "webcam.h"

enum {
	CMD_SUBMIT = 1,
	CMD_UNLINK,
	RET_SUBMIT,
	RET_UNLINK
};

/* Its words are big-endian. */
struct header {
	uint32_t command, sequence, device, is_in, endpoint;
	uint32_t argument; /* flags, a status, or the sequence to unlink */
	uint32_t length, unused[3];
	struct usb_ctrlrequest setup;
};

/* Transfers that wait for a frame or a status packet, oldest first. */
static struct transfers {
	uint32_t sequence[32];
	size_t count;
} waiting[N_ENDPOINTS];

/*
 * vhci_hcd can send an unlink just before the transfer that it cancels. Such a
 * one waits here, since answering that transfer later would end the connection.
 */
static struct header early_unlinks[N_ENDPOINTS];
static size_t early_count;
static uint32_t last_submitted;

static uint32_t take(struct transfers *transfers, size_t index)
{
	uint32_t *at = &transfers->sequence[index];
	uint32_t sequence = *at;

	memmove(at, at + 1, (--transfers->count - index) * sizeof(*at));
	return sequence;
}

static void receive(int fd, void *data, size_t size)
{
	if (size && recv(fd, data, size, MSG_WAITALL) != (ssize_t)size)
		errx(1, "the kernel detached the camera");
}

/* With no DATA, SIZE is how much of the host's data was taken. */
static void reply(int fd, uint32_t command, uint32_t sequence, int status,
		  void *data, size_t size)
{
	struct header header = {
		.command = htonl(command),
		.sequence = sequence,
		.argument = htonl(status),
		.length = htonl(size),
	};
	struct iovec parts[] = {
		{ &header, sizeof(header) },
		{ data, data ? size : 0 },
	};
	const struct msghdr message = { .msg_iov = parts, .msg_iovlen = 2 };

	if (sendmsg(fd, &message, 0) < 0)
		err(1, "cannot answer the kernel");
}

static void unlink_transfer(int fd, const struct header *header)
{
	int status = 0; /* too late: it was answered */

	for (int endpoint = 0; endpoint < N_ENDPOINTS; endpoint++) {
		for (size_t i = 0; i < waiting[endpoint].count; i++) {
			if (waiting[endpoint].sequence[i] != header->argument)
				continue;
			take(&waiting[endpoint], i);
			status = -ECONNRESET;
			if (endpoint == ENDPOINT_STATUS)
				status_closed();
		}
	}
	reply(fd, RET_UNLINK, header->sequence, status, NULL, 0);
}

static void submit_request(int fd, const struct header *header)
{
	uint32_t length = ntohl(header->length);
	uint8_t data[REQUEST_MAX] = { 0 };
	int size;

	if (length > sizeof(data))
		errx(1, "a request of %u bytes", length);
	if (!header->is_in)
		receive(fd, data, length);
	size = request_answer(&header->setup, data);
	if (size < 0)
		reply(fd, RET_SUBMIT, header->sequence, -EPIPE, NULL, 0);
	else
		reply(fd, RET_SUBMIT, header->sequence, 0,
		      header->is_in ? data : NULL, MIN((uint32_t)size, length));
}

static void submit_transfer(const struct header *header)
{
	uint32_t endpoint = ntohl(header->endpoint);

	if (endpoint >= N_ENDPOINTS || !header->is_in ||
	    waiting[endpoint].count == ARRAY_SIZE(waiting->sequence))
		errx(1, "an unexpected transfer on endpoint %u", endpoint);
	waiting[endpoint].sequence[waiting[endpoint].count++] =
		header->sequence;
	if (endpoint == ENDPOINT_STATUS)
		status_polled();
}

/* Act on the unlinks whose transfers have come. */
static void unlink_transfers(int fd)
{
	for (size_t i = early_count; i-- > 0;) {
		if (ntohl(early_unlinks[i].argument) > last_submitted)
			continue;
		unlink_transfer(fd, &early_unlinks[i]);
		early_unlinks[i] = early_unlinks[--early_count];
	}
}

/* Reads one message from the kernel. */
void usbip_serve(int fd)
{
	struct header header;

	receive(fd, &header, sizeof(header));
	if (ntohl(header.command) == CMD_UNLINK) {
		if (early_count == ARRAY_SIZE(early_unlinks))
			errx(1, "too many unlinks of unknown transfers");
		early_unlinks[early_count++] = header;
	} else {
		last_submitted = ntohl(header.sequence);
		if (ntohl(header.endpoint) == ENDPOINT_CONTROL)
			submit_request(fd, &header);
		else
			submit_transfer(&header);
	}
	unlink_transfers(fd);
}

/* Every byte of the picture is the brightness. */
static void send_frame(int fd)
{
	static uint8_t frame[FRAME_HEADER_SIZE + FRAME_SIZE] = {
		FRAME_HEADER_SIZE, UVC_STREAM_EOH | UVC_STREAM_EOF
	};

	frame[1] ^= UVC_STREAM_FID;
	memset(frame + FRAME_HEADER_SIZE, field_named("brightness")->value,
	       FRAME_SIZE);
	reply(fd, RET_SUBMIT, take(&waiting[ENDPOINT_VIDEO], 0), 0, frame,
	      sizeof(frame));
}

/* Answers the transfers that can be, and returns when to call it again. */
int64_t usbip_tick(int fd)
{
	static int64_t next_frame_ms;
	struct status_packet packet;

	if (waiting[ENDPOINT_STATUS].count && status_pop(&packet))
		reply(fd, RET_SUBMIT, take(&waiting[ENDPOINT_STATUS], 0), 0,
		      packet.data, packet.size);

	if (!waiting[ENDPOINT_VIDEO].count)
		return NEVER;
	if (now_ms() >= next_frame_ms) {
		next_frame_ms = now_ms() + FRAME_MS;
		send_frame(fd);
	}
	return next_frame_ms;
}
