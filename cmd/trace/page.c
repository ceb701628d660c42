// SPDX-License-Identifier: MIT
#include "trace/page.h"

#include <errno.h>
#include <kbuffer.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct saved_page {
	STAILQ_ENTRY(saved_page) link;
	uint8_t bytes[];
};

int page_init(struct page *page, const struct instance *instance, size_t cpu)
{
	const bool wide =
		tep_get_header_page_size(instance->tep) == sizeof(uint64_t);

	*page = (struct page){
		.cpu = cpu,
		.fd = instance->cpu_fds[cpu],
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.size = tep_get_sub_buffer_size(instance->tep),
		.kbuffer = kbuffer_alloc(
			wide ? KBUFFER_LSIZE_8 : KBUFFER_LSIZE_4,
			tep_is_bigendian() ? KBUFFER_ENDIAN_BIG :
					     KBUFFER_ENDIAN_LITTLE),
	};
	STAILQ_INIT(&page->saved);
	page->bytes = malloc(page->size);
	return page->bytes && page->kbuffer ? 0 : -ENOMEM;
}

static bool take_saved(struct page *page)
{
	struct saved_page *saved = STAILQ_FIRST(&page->saved);

	if (!saved)
		return false;
	STAILQ_REMOVE_HEAD(&page->saved, link);
	page->saved_count--;
	memcpy(page->bytes, saved->bytes, page->size);
	free(saved);
	return true;
}

void page_clear(struct page *page)
{
	while (take_saved(page))
		continue;
	if (page->kbuffer)
		kbuffer_free(page->kbuffer);
	free(page->bytes);
}

static bool read_page(const struct page *page, void *bytes)
{
	return page->fd >= 0 && read(page->fd, bytes, page->size) > 0;
}

bool page_save(struct page *page, size_t limit)
{
	struct saved_page *saved = malloc(sizeof(*saved) + page->size);
	bool done;

	pthread_mutex_lock(&page->lock);
	done = saved && page->saved_count * page->size < limit &&
	       read_page(page, saved->bytes);
	if (done) {
		STAILQ_INSERT_TAIL(&page->saved, saved, link);
		page->saved_count++;
	}
	pthread_mutex_unlock(&page->lock);

	if (!done)
		free(saved);
	return done;
}

static bool load_page(struct page *page)
{
	bool found;

	pthread_mutex_lock(&page->lock);
	found = take_saved(page) || read_page(page, page->bytes);
	pthread_mutex_unlock(&page->lock);
	return found && !kbuffer_load_subbuffer(page->kbuffer, page->bytes);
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
		page->loaded = load_page(page);
		if (!page->loaded)
			return PAGE_EMPTY;
		overrun = kbuffer_missed_events(page->kbuffer);
		time = kbuffer_timestamp(page->kbuffer);
		entry->bytes = kbuffer_read_event(page->kbuffer, &time);
	}

	entry->time = time;
	entry->cpu = page->cpu;
	entry->size = kbuffer_event_size(page->kbuffer);
	page->taken = !overrun;
	return overrun ? PAGE_OVERRUN : PAGE_ENTRY;
}

uint64_t entry_load(const uint8_t *bytes, size_t size)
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
		const uint64_t place = entry_load(entry->bytes + offset, *size);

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

	return bytes ? entry_load(bytes, size) : 0;
}
