// SPDX-License-Identifier: MIT
/* The search of --shrink, against symptoms that are made up. */
#include <errno.h>
#include <sys/param.h>

#include "replay/search.h"
#include "unit.h"

#define MOST 5000

static struct {
	size_t count;
	bool matters[MOST];
	uint64_t programs[MOST], handles[MOST];
	/* If not 0, the other items decide too, in no regular way. */
	uint64_t salt;
	unsigned int runs, failing_run;
	bool last_good[MOST];
} bug;

static bool keep[MOST];

static bool has_symptom(const bool *kept)
{
	uint64_t hash = bug.salt;
	bool is_whole = true;

	for (size_t i = 0; i < bug.count; i++) {
		if (bug.matters[i] && !kept[i])
			return false;
		is_whole &= kept[i];
		hash = (hash + kept[i]) * 0x9e3779b97f4a7c15;
	}
	return !bug.salt || is_whole || hash >> 62 == 0;
}

static int try(void *context, const bool *kept)
{
	(void)context;
	if (++bug.runs == bug.failing_run)
		return -EINTR;
	if (!has_symptom(kept))
		return 0;
	memcpy(bug.last_good, kept, bug.count);
	return 1;
}

/* The programs take turns at random, or else run one after the other. */
static void make_bug(size_t count, size_t needed)
{
	const uint64_t programs =
		1 + unit_random_below(1 + (count >> unit_random_below(10)));
	const uint64_t handles = 1 + unit_random_below(8);
	const bool take_turns = unit_random_below(2);

	memset(&bug, 0, sizeof(bug));
	bug.count = count;
	for (size_t i = 0; i < count; i++) {
		bug.programs[i] = take_turns ? unit_random_below(programs) :
					       i * programs / count;
		bug.handles[i] =
			bug.programs[i] * handles + unit_random_below(handles);
		keep[i] = bug.last_good[i] = true;
	}
	while (count && needed) {
		const size_t i = unit_random_below(count);

		needed -= !bug.matters[i];
		bug.matters[i] = true;
	}
}

static int run_search(bool grouped)
{
	const struct search search = {
		bug.count,
		{ grouped ? bug.programs : NULL, grouped ? bug.handles : NULL },
		try,
	};
	const int err = search_run(&search, keep);

	CHECK(!memcmp(keep, bug.last_good, bug.count));
	return err;
}

static void test_exactly_what_matters_is_kept(void)
{
	for (int round = 0; round < 500; round++) {
		const size_t count = unit_random_below(40);

		make_bug(count, unit_random_below(count + 1));
		CHECK_INT(run_search(round % 2), 0);
		CHECK(!memcmp(keep, bug.matters, count));
	}
}

static void test_no_single_item_can_go_however_odd_the_symptom(void)
{
	for (int round = 0; round < 500; round++) {
		make_bug(3 + unit_random_below(40), unit_random_below(4));
		bug.salt = unit_random() | 1;
		CHECK_INT(run_search(round % 2), 0);
		for (size_t i = 0; i < bug.count; i++) {
			if (!keep[i])
				continue;
			keep[i] = false;
			CHECK(!has_symptom(keep));
			keep[i] = true;
		}
	}
}

static void test_an_error_ends_it_with_the_best_so_far(void)
{
	for (unsigned int run = 1; run <= 20; run++) {
		make_bug(100, 8);
		bug.failing_run = run;
		CHECK_INT(run_search(true), -EINTR);
		CHECK_INT(bug.runs, run);
	}
}

static void test_a_whole_program_goes_in_one_run(void)
{
	make_bug(MOST, 0);
	for (size_t i = 0; i < MOST; i++)
		bug.programs[i] = bug.handles[i] = i != 77;
	bug.matters[77] = true;
	CHECK_INT(run_search(true), 0);
	CHECK_INT(bug.runs, 2);
}

static unsigned int count_most_runs(size_t count, int rounds)
{
	unsigned int most = 0;

	for (int round = 0; round < rounds; round++) {
		make_bug(count, 3);
		CHECK_INT(run_search(round % 4), 0);
		CHECK(!memcmp(keep, bug.matters, count));
		most = MAX(most, bug.runs);
	}
	printf("# %zu steps with 3 that matter: at most %u runs\n", count,
	       most);
	return most;
}

static void test_few_runs_are_needed(void)
{
	CHECK(count_most_runs(500, 1000) < 80);
	CHECK(count_most_runs(MOST, 200) < 130);
}

int main(void)
{
	RUN(test_exactly_what_matters_is_kept);
	RUN(test_no_single_item_can_go_however_odd_the_symptom);
	RUN(test_an_error_ends_it_with_the_best_so_far);
	RUN(test_a_whole_program_goes_in_one_run);
	RUN(test_few_runs_are_needed);
	return unit_finish();
}
