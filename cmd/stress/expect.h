/* SPDX-License-Identifier: MIT */
/* Steps of a check that end it, as failed or skipped, unless they succeed. */
#ifndef CMD_STRESS_EXPECT_H
#define CMD_STRESS_EXPECT_H

#include "stress/blame.h"

/* Subscribe to control @id and watch it; skip if that is refused. */
void handle_listen(struct trial *trial, int fd, uint32_t id, uint32_t flags);

/* A new handle that listens to control @id. */
int handle_open_listening(struct trial *trial, uint32_t id, uint32_t flags);

/* Leave the initial event of control @id pending; skip if none comes. */
void handle_prime(struct trial *trial, int fd, uint32_t id);

/* Fails if the driver refuses. */
void handle_unsubscribe(struct trial *trial, int fd, uint32_t type,
			uint32_t id);

/* Empty the queue. Returns how many it held, the last in @last if not NULL. */
unsigned int handle_drain(struct trial *trial, int fd, struct v4l2_event *last);

/* Fail if @event comes before number *@next. Returns how many were lost. */
uint32_t expect_sequence(struct trial *trial, uint32_t *next,
			 const struct v4l2_event *event);

/* Fail if @event is stamped before @earlier, of the same subscription. */
void expect_later(struct trial *trial, const struct v4l2_event *earlier,
		  const struct v4l2_event *event);

/* The @index-th selected control; skip if there are not that many. */
const struct v4l2ev_control *need_control(struct trial *trial, size_t index);

/* Subscribe to something that is selected; skip if all of it is refused. */
void need_subscription(struct trial *trial, int fd);

#endif
