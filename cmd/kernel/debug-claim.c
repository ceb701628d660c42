// SPDX-License-Identifier: MIT
/*
 * Runs learn of each other through locks on bytes of the dev_debug file itself.
 * These need no writable directory, and end with the run or the node, so none
 * is ever stale.
 */
#include "kernel/debug-claim.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"

#define MASK_BITS 16

/* Bytes 0 to 15 are locked for the bits that a run wants. */
#define TURN_BYTE MASK_BITS /* locked by the one that is changing the mask */
#define ORIGINAL_BYTE (TURN_BYTE + 2) /* plus the mask to put back */

/* Anyone may read the file and so lock it, which must not hold us for ever. */
#define TURN_TRIES 200
#define TURN_PAUSE_MS 10

static bool lock(int fd, short type, off_t start, off_t length)
{
	struct flock range = { .l_type = type,
			       .l_start = start,
			       .l_len = length };

	return fcntl(fd, F_OFD_SETLK, &range) == 0;
}

/* Where another run's lock begins in that range, or -1. */
static off_t find_lock(int fd, off_t start, off_t length)
{
	struct flock range = { .l_type = F_WRLCK,
			       .l_start = start,
			       .l_len = length };

	if (fcntl(fd, F_OFD_GETLK, &range) || range.l_type == F_UNLCK)
		return -1;
	return range.l_start;
}

/* Wait for our turn. If other runs are there, gives what they know and want. */
static bool meet_others(int fd, uint32_t *original, uint32_t *wanted)
{
	off_t found;

	for (int i = 0; i < TURN_TRIES && !lock(fd, F_WRLCK, TURN_BYTE, 1) &&
			errno == EAGAIN;
	     i++)
		poll(NULL, 0, TURN_PAUSE_MS);

	*wanted = 0;
	found = find_lock(fd, ORIGINAL_BYTE, 1 << MASK_BITS);
	if (found < ORIGINAL_BYTE)
		return false;

	*original = (uint32_t)(found - ORIGINAL_BYTE);
	for (int bit = 0; bit < MASK_BITS; bit++)
		if (find_lock(fd, bit, 1) >= 0)
			*wanted |= 1U << bit;
	return true;
}

/* A forked process may still share the file, and so its locks. */
static void close_claim(struct debug_claim *claim)
{
	if (claim->fd >= 0) {
		lock(claim->fd, F_UNLCK, 0, 0);
		close(claim->fd);
	}
	v4l2ev_location_free(claim->location);
}

int debug_claim_take(struct debug_claim *claim, const char *name,
		     struct debug_change change)
{
	uint32_t others, found, wanted;
	char path[PATH_MAX];
	bool overlaps;
	int err = v4l2ev_locate(name, &claim->location);

	if (err) {
		report("%s: cannot set dev_debug: %s", name, strerror(-err));
		return err;
	}

	/* If this fails, so does the change, which says why. */
	snprintf(path, sizeof(path), "/sys/class/video4linux/%s/dev_debug",
		 name);
	claim->fd = open(path, O_RDWR | O_CLOEXEC);

	overlaps = meet_others(claim->fd, &claim->original, &others);
	if (overlaps)
		change = (struct debug_change){
			debug_bits_apply(change, claim->original), UINT32_MAX
		};
	err = debug_bits_change(
		claim->location,
		(struct debug_change){ change.set, change.clear & ~others },
		&found);
	if (err) {
		close_claim(claim);
		return err;
	}

	if (!overlaps)
		claim->original = found;
	wanted = debug_bits_apply(change, claim->original);
	for (int bit = 0; bit < MASK_BITS; bit++)
		if (wanted & 1U << bit)
			lock(claim->fd, F_RDLCK, bit, 1);
	lock(claim->fd, F_RDLCK, ORIGINAL_BYTE + (off_t)claim->original, 1);
	lock(claim->fd, F_UNLCK, TURN_BYTE, 1);
	return 0;
}

void debug_claim_release(struct debug_claim *claim)
{
	uint32_t original, mask;
	char first;
	int err = 0;

	if (!meet_others(claim->fd, &original, &mask))
		mask = claim->original;

	/* The file goes with its node, whose name another may have by now. */
	if (pread(claim->fd, &first, 1, 0) >= 0 || errno != ENODEV)
		err = v4l2ev_debug_set(claim->location, mask);
	if (err && err != -ENOENT && err != -ENODEV)
		report("%s: cannot restore dev_debug to 0x%02x: %s",
		       claim->location->name, mask, strerror(-err));
	close_claim(claim);
}
