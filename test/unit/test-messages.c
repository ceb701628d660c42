// SPDX-License-Identifier: MIT
/* What a stalled standard error gets of more messages than can be held. */
#include <pthread.h>
#include <unistd.h>

#include "base/report.h"
#include "run/messages.h"
#include "unit.h"

#define COUNT 50000

struct tally {
	FILE *stream;
	long shown;
	long missed;
	long last;
	bool disordered;
};

static void *read_all(void *data)
{
	struct tally *tally = data;
	char line[128];

	while (fgets(line, sizeof(line), tally->stream)) {
		const char *text = line + strlen("v4l2ev: ");
		const long number =
			strtol(text + strcspn(text, "0123456789"), NULL, 10);

		if (strstr(text, "missed")) {
			tally->missed += number;
			continue;
		}
		tally->disordered |= number <= tally->last;
		tally->last = number;
		tally->shown++;
	}
	return NULL;
}

static void test_every_message_is_shown_in_order_or_counted(void)
{
	const int saved = dup(STDERR_FILENO);
	struct tally tally = { .last = -1 };
	pthread_t reader;
	int ends[2];

	REQUIRE(saved >= 0 && !pipe(ends));
	tally.stream = fdopen(ends[0], "r");
	REQUIRE(tally.stream && dup2(ends[1], STDERR_FILENO) >= 0);
	close(ends[1]);

	messages_begin();
	for (int i = 0; i < COUNT; i++)
		report("%d", i);
	REQUIRE(!pthread_create(&reader, NULL, read_all, &tally));
	messages_end();

	dup2(saved, STDERR_FILENO);
	close(saved);
	pthread_join(reader, NULL);
	fclose(tally.stream);
	CHECK(tally.missed > 0 && !tally.disordered);
	CHECK_INT(tally.shown + tally.missed, COUNT);
}

int main(void)
{
	RUN(test_every_message_is_shown_in_order_or_counted);
	return unit_finish();
}
