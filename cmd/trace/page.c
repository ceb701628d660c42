// SPDX-License-Identifier: MIT
#include "trace/page.h"

#include <errno.h>
#include <kbuffer.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int page_init(struct page *page, const struct instance *instance, size_t cpu)
{
	const bool wide =
		tep_get_header_page_size(instance->tep) == sizeof(uint64_t);

	*page = (struct page){
		.fd = instance->cpu_fds[cpu],
		.size = tep_get_sub_buffer_size(instance->tep),
		.kbuffer = kbuffer_alloc(
			wide ? KBUFFER_LSIZE_8 : KBUFFER_LSIZE_4,
			tep_is_bigendian() ? KBUFFER_ENDIAN_BIG :
					     KBUFFER_ENDIAN_LITTLE),
	};
	page->bytes = malloc(page->size);
	return page->bytes && page->kbuffer ? 0 : -ENOMEM;
}

void page_clear(struct page *page)
{
	if (page->kbuffer)
		kbuffer_free(page->kbuffer);
	free(page->bytes);
}

enum page_result page_next(struct page *page, struct page_entry *entry)
{
	unsigned long long time = 0;
	bool overrun = false;

	entry->bytes = NULL;
	if (page->loaded)
		entry->bytes =
			page->taken ? kbuffer_next_event(page->kbuffer, &time) :
				      kbuffer_read_event(page->kbuffer, &time);

	while (!entry->bytes && !overrun) {
		page->loaded =
			page->fd >= 0 &&
			read(page->fd, page->bytes, page->size) > 0 &&
			!kbuffer_load_subbuffer(page->kbuffer, page->bytes);
		if (!page->loaded)
			return PAGE_EMPTY;
		overrun = kbuffer_missed_events(page->kbuffer);
		time = kbuffer_timestamp(page->kbuffer);
		entry->bytes = kbuffer_read_event(page->kbuffer, &time);
	}

	entry->time = time;
	entry->size = kbuffer_event_size(page->kbuffer);
	page->taken = !overrun;
	return overrun ? PAGE_OVERRUN : PAGE_ENTRY;
}

static uint64_t load(const uint8_t *bytes, size_t size)
{
	uint64_t wide;
	uint32_t word;
	uint16_t half;

	switch (size) {
	case sizeof(wide):
		memcpy(&wide, bytes, sizeof(wide));
		return wide;
	case sizeof(word):
		memcpy(&word, bytes, sizeof(word));
		return word;
	case sizeof(half):
		memcpy(&half, bytes, sizeof(half));
		return half;
	default:
		return size == 1 ? *bytes : 0;
	}
}

const uint8_t *entry_get_bytes(const struct page_entry *entry,
			       const struct tep_format_field *field,
			       size_t *size)
{
	size_t offset;

	*size = 0;
	if (!field || (size_t)field->offset + field->size > entry->size)
		return NULL;

	offset = field->offset;
	*size = field->size;
	if (field->flags & TEP_FIELD_IS_DYNAMIC) {
		const uint64_t place = load(entry->bytes + offset, *size);

		offset = place & UINT16_MAX;
		*size = place >> 16;
	}
	if (offset + *size <= entry->size)
		return entry->bytes + offset;
	*size = 0;
	return NULL;
}

uint64_t entry_get_number(const struct page_entry *entry,
			  const struct tep_format_field *field)
{
	size_t size;
	const uint8_t *bytes = entry_get_bytes(entry, field, &size);

	return bytes ? load(bytes, size) : 0;
}
