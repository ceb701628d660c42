// SPDX-License-Identifier: MIT
#include "replay/search.h"

#include <errno.h>
#include <stdlib.h>

struct item {
	uint64_t key;
	size_t index;
};

/* The kept items by key. Group i is those from starts[i] to starts[i + 1]. */
struct groups {
	const struct search *search;
	bool *keep;
	struct item *items;
	size_t *starts;
	size_t count;
};

static int compare_keys(const void *a, const void *b)
{
	const struct item *first = a, *second = b;

	return (first->key > second->key) - (first->key < second->key);
}

/* Without @keys, each item is a group. */
static void make_groups(struct groups *groups, const uint64_t *keys)
{
	struct item *items = groups->items;
	size_t kept = 0;

	for (size_t i = 0; i < groups->search->count; i++)
		if (groups->keep[i])
			items[kept++] = (struct item){ keys ? keys[i] : i, i };
	qsort(items, kept, sizeof(*items), compare_keys);

	groups->count = 0;
	for (size_t i = 0; i < kept; i++)
		if (!i || items[i].key != items[i - 1].key)
			groups->starts[groups->count++] = i;
	groups->starts[groups->count] = kept;
}

static void set_kept(const struct groups *groups, size_t first, size_t end,
		     bool kept)
{
	for (size_t i = groups->starts[first]; i < groups->starts[end]; i++)
		groups->keep[groups->items[i].index] = kept;
}

/* Returns 1 if the groups were not needed, and are left out from now on. */
static int try_without(const struct groups *groups, size_t first, size_t end)
{
	int result;

	set_kept(groups, first, end, false);
	result = groups->search->try(groups->search->context, groups->keep);
	if (result <= 0)
		set_kept(groups, first, end, true);
	return result;
}

/*
 * Some of these groups are needed: find which. The later half is tried first,
 * since steps depend on earlier ones. If it goes, the other needs no try.
 */
static int bisect(const struct groups *groups, size_t first, size_t end)
{
	const size_t middle = first + (end - first) / 2;
	int result;

	if (end - first < 2)
		return 0;

	result = try_without(groups, middle, end);
	if (result)
		return result < 0 ? result : bisect(groups, first, middle);

	result = bisect(groups, middle, end);
	if (!result)
		result = try_without(groups, first, middle);
	if (result)
		return result < 0 ? result : 0;
	return bisect(groups, first, middle);
}

/* An item may have been needed only for the sake of one that has gone since. */
static int try_each(const struct groups *groups)
{
	size_t at = 0;

	for (size_t untried = groups->count; untried; untried--) {
		int result = 0;

		at = (at ?: groups->count) - 1;
		if (groups->keep[groups->items[at].index])
			result = try_without(groups, at, at + 1);
		if (result < 0)
			return result;
		if (result)
			untried = groups->count;
	}
	return 0;
}

int search_run(const struct search *search, bool *keep)
{
	struct groups groups = {
		.search = search,
		.items = calloc(search->count + 1, sizeof(*groups.items)),
		.starts = calloc(search->count + 1, sizeof(*groups.starts)),
	};
	int err = groups.items && groups.starts ? 0 : -ENOMEM;

	groups.keep = keep;
	for (size_t i = 0; !err && i < SEARCH_GROUPINGS; i++) {
		if (search->keys[i]) {
			make_groups(&groups, search->keys[i]);
			err = bisect(&groups, 0, groups.count);
		}
	}
	if (!err) {
		make_groups(&groups, NULL);
		err = bisect(&groups, 0, groups.count);
	}
	if (!err) {
		make_groups(&groups, NULL);
		err = try_each(&groups);
	}

	free(groups.items);
	free(groups.starts);
	return err;
}
