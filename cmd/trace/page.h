/* SPDX-License-Identifier: MIT */
/* Reading one CPU's buffer, a page at a time, and the fields of its entries. */
#ifndef CMD_TRACE_PAGE_H
#define CMD_TRACE_PAGE_H

#include "trace/instance.h"

struct page {
	int fd;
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
};

enum page_result {
	PAGE_EMPTY,
	PAGE_ENTRY,
	PAGE_OVERRUN, /* entries were lost before the next, whose time is given
		       */
};

/* 0 or -ENOMEM. Clear it in either case. */
int page_init(struct page *page, const struct instance *instance, size_t cpu);
void page_clear(struct page *page);

/* Never waits. The entry lasts until the next call. */
enum page_result page_next(struct page *page, struct page_entry *entry);

/* The bytes of a field, a string's too, or NULL if @entry does not have it. */
const uint8_t *entry_get_bytes(const struct page_entry *entry,
			       const struct tep_format_field *field,
			       size_t *size);

/* An unsigned field of up to 8 bytes, or 0. */
uint64_t entry_get_number(const struct page_entry *entry,
			  const struct tep_format_field *field);

#endif
