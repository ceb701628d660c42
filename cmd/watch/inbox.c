// SPDX-License-Identifier: MIT
/*
 * An inbox starts just below the boundary of a huge page. Everyday events then
 * touch a few small pages, and a long burst takes one fault in place of five
 * hundred, wherever the kernel hands out huge pages unasked. We do not ask:
 * MADV_HUGEPAGE would make the reader wait while memory is compacted.
 */
#include <assert.h>
#include <stdint.h>
#include <sys/mman.h>

#include "watch/inbox.h"

#define HUGE_PAGE ((size_t)2 << 20)
#define SMALL_PART (INBOX_BYTES % HUGE_PAGE)

static_assert(sizeof(struct inbox) <= INBOX_BYTES, "the inbox must fit");

struct inbox *inbox_new(void)
{
	char *area = mmap(NULL, INBOX_BYTES + HUGE_PAGE, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	size_t skipped;

	if (area == MAP_FAILED)
		return NULL;

	skipped = HUGE_PAGE - ((uintptr_t)area + SMALL_PART) % HUGE_PAGE;
	munmap(area, skipped);
	if (skipped < HUGE_PAGE)
		munmap(area + skipped + INBOX_BYTES, HUGE_PAGE - skipped);

	/* Or a mapping that later comes to lie below could merge with it. */
	madvise(area + skipped, SMALL_PART, MADV_NOHUGEPAGE);
	return (void *)(area + skipped);
}

void inbox_free(struct inbox *inbox)
{
	if (inbox)
		munmap(inbox, INBOX_BYTES);
}
