// SPDX-License-Identifier: MIT
#include "common/fields.h"

#include <pthread.h>
#include <string.h>

#include "common/chars.h"

#define FIELD_INFO(name, type, records) { #name, HOLDS_##type, records },
#define GRANTED_INFO(name, type, records)         \
	{ SCHEMA_GRANTED "." #name, HOLDS_##type, \
	  FIELD_##name == FIELD_kind ? 0 : IN_CALL & (records) },

/* clang-format off */
const struct field_info schema_fields[] = {
	SCHEMA_FIELDS(FIELD_INFO)
	[FIELD_COUNT] = { "" },
	SCHEMA_FIELDS(GRANTED_INFO)
};
/* clang-format on */

const char *const stream_state_names[] = {
	[STREAM_STARTED] = "started", [STREAM_RUNNING] = "running",
	[STREAM_STALLED] = "stalled", [STREAM_RESUMED] = "resumed",
	[STREAM_LAST] = "last",	      [STREAM_STOPPED] = "stopped",
	[STREAM_FRAME] = "frame",
};

/* Fields by the hash of their name, probed in turn; FIELD_COUNT is empty. */
#define BUCKETS (4 * FIELD_END + 1)
static uint16_t buckets[BUCKETS];
static pthread_once_t buckets_once = PTHREAD_ONCE_INIT;

static size_t hash_name(const char *name)
{
	uint32_t hash = 0;

	/* Bit 5 is all that tells the letter cases apart. */
	for (; *name; name++)
		hash = hash * 33 + (*name | 0x20);
	return hash % BUCKETS;
}

static void fill_buckets(void)
{
	for (size_t bucket = 0; bucket < BUCKETS; bucket++)
		buckets[bucket] = FIELD_COUNT;

	for (enum field field = 0; field < FIELD_END; field++) {
		size_t bucket = hash_name(field_name(field));

		if (!schema_fields[field].records)
			continue;
		while (buckets[bucket] != FIELD_COUNT)
			bucket = (bucket + 1) % BUCKETS;
		buckets[bucket] = field;
	}
}

enum field schema_find_field(const char *name)
{
	pthread_once(&buckets_once, fill_buckets);

	for (size_t bucket = hash_name(name);;
	     bucket = (bucket + 1) % BUCKETS) {
		const enum field field = buckets[bucket];

		if (field == FIELD_COUNT || !strcmp(name, field_name(field)) ||
		    ascii_equal_nocase(name, field_name(field)))
			return field;
	}
}
