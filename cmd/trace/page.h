/* SPDX-License-Identifier: MIT */
/* Reading one CPU's buffer, a page at a time, and the fields of its entries. */
#ifndef CMD_TRACE_PAGE_H
#define CMD_TRACE_PAGE_H

#include <pthread.h>
#include <sys/queue.h>

#include "trace/instance.h"

struct page {
	size_t cpu;
	int fd;
	pthread_mutex_t lock; /* for reading the fd, and for these two */
	STAILQ_HEAD(, saved_page) saved;
	size_t saved_count;
	size_t size;
	void *bytes;
	struct kbuffer *kbuffer;
	bool loaded;
	bool taken; /* its present entry has been handed out */
};

struct page_entry {
	const uint8_t *bytes;
	size_t size;
	uint64_t time;
	size_t cpu;
};

enum page_result {
	PAGE_EMPTY,
	PAGE_ENTRY,
	PAGE_OVERRUN, /* some were lost before the next, whose time is given */
};

/* 0 or -ENOMEM. Clear it in either case. */
int page_init(struct page *page, const struct instance *instance, size_t cpu);
void page_clear(struct page *page);

/* Never waits. The entry lasts until the next call. */
enum page_result page_next(struct page *page, struct page_entry *entry);

/*
 * Move the kernel's next page to memory, where page_next() will find it. From
 * any thread. False if there is none, or if @limit bytes are there already.
 */
bool page_save(struct page *page, size_t limit);

/* The bytes of a field, a string's too, or NULL if @entry does not have it. */
const uint8_t *entry_get_bytes(const struct page_entry *entry,
			       const struct tep_format_field *field,
			       size_t *size);

/* An unsigned number of 1, 2, 4 or 8 bytes, which need not be aligned. */
uint64_t entry_load(const uint8_t *bytes, size_t size);

/* An unsigned field of up to 8 bytes, or 0. */
uint64_t entry_get_number(const struct page_entry *entry,
			  const struct tep_format_field *field);

#endif
