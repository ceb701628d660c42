/* SPDX-License-Identifier: MIT */
/* A model of a USB webcam: see README.md. Each part uses only those above it.
 */
#ifndef WEBCAM_H
#define WEBCAM_H

#include <linux/usb/ch9.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util.h"

#define NEVER INT64_MAX

/* log.c */

int64_t now_ms(void);
void log_open(const char *path);
void log_take_over_output(void);
__attribute__((format(printf, 1, 2))) void log_line(const char *format, ...);

/* status.c: the packets that wait for the driver's status endpoint */

#define STATUS_PACKET_SIZE 16

struct status_packet {
	uint8_t data[STATUS_PACKET_SIZE];
	size_t size;
};

void status_polled(void);
void status_closed(void);
bool status_push(const struct status_packet *packet);
bool status_pop(struct status_packet *packet);
bool status_is_idle(void);
int64_t status_tick(void);

/* controls.c: what the camera holds, its auto modes and its motors */

enum {
	UNIT_CAMERA = 1,
	UNIT_PROCESSING,
	UNIT_OUTPUT
};

/* The UVC specification's codes for why a request stalled. */
enum request_error {
	ERROR_NONE,
	ERROR_NOT_READY,
	ERROR_WRONG_STATE,
	ERROR_OUT_OF_RANGE = 4,
	ERROR_BAD_CONTROL = 6,
	ERROR_BAD_REQUEST,
};

/* Neighbours with the same unit and selector make up one control. */
struct field {
	const char *name;
	uint8_t unit, selector, size;
	uint8_t info; /* the answer to GET_INFO */
	int32_t minimum, maximum, resolution, initial;
	const char *master;
	int32_t manual; /* the master's value that permits a write */

	int32_t value, target;
	int64_t arrival_ms; /* 0 unless it moves */
	bool stalls;
};

struct habits {
	bool refuses_while_moving, shows_target, arrives_after_refusal;
	int32_t delay_ms, move_ms;
};

extern struct habits habits;

void controls_reset(void);
struct field *field_at(size_t index);
struct field *field_named(const char *name);
void field_report(struct field *field);
struct field *control_find(uint8_t unit, uint8_t selector);
bool control_stalls(const struct field *control);
size_t control_read(const struct field *control, uint8_t request,
		    uint8_t *data);
enum request_error control_write(struct field *control, const uint8_t *data);
int64_t motors_run_until(int64_t time_ms);

/* requests.c: the descriptors, and the answers of endpoint 0 */

enum {
	ENDPOINT_CONTROL,
	ENDPOINT_VIDEO,
	ENDPOINT_STATUS,
	N_ENDPOINTS
};

#define FRAME_WIDTH 64
#define FRAME_HEIGHT 48
#define FRAME_SIZE (FRAME_WIDTH * FRAME_HEIGHT * 2)
#define FRAME_HEADER_SIZE 2
#define FRAME_MS 100
#define REQUEST_MAX 1024

int request_answer(const struct usb_ctrlrequest *request, uint8_t *data);

/* usbip.c: the cable */

void usbip_serve(int fd);
int64_t usbip_tick(int fd);

/* hub.c: the kernel's end of the cable */

int hub_attach(void);
void hub_print_node(void);
void hub_await_empty(void);

/* commands.c: what a test can tell the camera */

enum outcome {
	OUTCOME_DONE,
	OUTCOME_REFUSED,
	OUTCOME_AWAIT_REPORTS,
	OUTCOME_AWAIT_MOTORS,
};

enum outcome command_obey(char *line, int reply_fd);

/* server.c */

#define COMMAND_MAX 128
#define SERVER_DONE "done"

int server_listen(void);
int server_connect(void);
_Noreturn void server_run(int listener, int cable);

#endif
