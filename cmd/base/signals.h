/* SPDX-License-Identifier: MIT */
/* Ending tidily on SIGINT, SIGTERM, SIGQUIT, SIGHUP and a closed pipe. */
#ifndef CMD_BASE_SIGNALS_H
#define CMD_BASE_SIGNALS_H

#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/*
 * From now on these signals are only noted, and interrupt system calls. A
 * second one of the first three also abandons output that is stalled. Returns
 * 0, or a negative errno that has been reported.
 */
int signals_catch(void);

/*
 * After that, for a command that has to put a device back: also note every
 * other signal that would end us, and abandon stalled output at the first one.
 */
void signals_catch_all(void);

/* The first signal that was caught, or 0. */
int signals_caught(void);

/* Whether a second signal has asked not to wait for anything slow. */
bool signals_impatient(void);

/* A descriptor that is readable from the first signal on. */
int signals_get_fd(void);

/* Act as if @number had been caught. */
void signals_note(int number);

/*
 * Wait for one of @fds, for the monotonic time @deadline or for a signal.
 * Returns how many are ready, 0 at the deadline, -EINTR if a signal has been
 * caught, or another negative errno, reported.
 */
int signals_poll(struct pollfd *fds, size_t count, uint64_t deadline);

/* The same for @deadline alone. False if a signal was caught. */
bool signals_sleep_until(uint64_t deadline);

/* Make a system call that @thread is blocked in fail with EINTR. */
void signals_wake(pthread_t thread);

/* Start a thread that only signals_wake() interrupts. Reports a failure. */
int signals_start_thread(pthread_t *thread, void *(*run)(void *), void *data);

/* Wait for @thread to end, interrupting it once signals_impatient(). */
void signals_join(pthread_t thread);

/* Die by the signal that was caught. Returns if there was none. */
void signals_reraise(void);

#endif
