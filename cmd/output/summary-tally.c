// SPDX-License-Identifier: MIT
#include "output/summary-tally.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"

/* A script may run one program a thousand times. */
#define NAMESAKES_MAX 8

/* Of a list in one line. */
#define SHOWN_MAX 8

/* A line in the making, cut to fit. */
struct sentence {
	char text[1024];
	size_t length;
	size_t items;
};

void tallies_clear(struct tallies *tallies)
{
	for (size_t i = 0; i < tallies->count; i++)
		free(tallies->list[i].waits);
	for (size_t i = 0; i < tallies->deed_count; i++)
		free(tallies->deeds[i]);
}

static bool is_named(const struct tally *tally, const char *device,
		     const char *comm)
{
	return !strncmp(tally->comm, comm, sizeof(tally->comm) - 1) &&
	       !strncmp(tally->device, device, sizeof(tally->device) - 1);
}

static struct tally *find(struct tallies *tallies, const char *device,
			  const char *comm, int64_t pid)
{
	for (size_t i = tallies->count; i--;)
		if (tallies->list[i].pid == pid &&
		    is_named(&tallies->list[i], device, comm))
			return &tallies->list[i];
	return NULL;
}

struct tally *tallies_get(struct tallies *tallies, const char *device,
			  const char *comm, int64_t pid)
{
	struct tally *tally = find(tallies, device, comm, pid);
	size_t namesakes = 0;

	for (size_t i = 0; !tally && i < tallies->count; i++)
		namesakes += is_named(&tallies->list[i], device, comm);
	if (namesakes >= NAMESAKES_MAX) {
		pid = TALLY_OTHERS;
		tally = find(tallies, device, comm, pid);
	}
	if (tally || tallies->count == TALLIES_MAX)
		return tally ? tally : &tallies->list[TALLIES_MAX - 1];

	tally = &tallies->list[tallies->count++];
	tally->pid = TALLY_OTHERS;
	if (tallies->count < TALLIES_MAX) {
		snprintf(tally->device, sizeof(tally->device), "%s", device);
		snprintf(tally->comm, sizeof(tally->comm), "%s", comm);
		tally->pid = pid;
	}
	return tally;
}

void tallies_add_deed(struct tallies *tallies, const struct tally *tally,
		      enum deed_kind kind, const char *text)
{
	const size_t size = strlen(text) + 1;
	struct deed *deed = NULL;

	for (size_t i = tallies->deed_count; i--;) {
		deed = tallies->deeds[i];
		if (deed->tally == tally && deed->kind == kind &&
		    !strcmp(deed->text, text)) {
			deed->count++;
			return;
		}
	}

	deed = tallies->deed_count < DEEDS_MAX ? malloc(sizeof(*deed) + size) :
						 NULL;
	tallies->overflowed |= !deed;
	if (!deed)
		return;
	*deed = (struct deed){ kind, tally, 1 };
	memcpy(deed->text, text, size);
	tallies->deeds[tallies->deed_count++] = deed;
}

__attribute__((format(printf, 2, 3))) static void say(struct sentence *sentence,
						      const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sentence->text + sentence->length,
		  sizeof(sentence->text) - sentence->length, format, arguments);
	va_end(arguments);
	sentence->length += strlen(sentence->text + sentence->length);
}

static void say_count(struct sentence *sentence, uint64_t count,
		      const char *noun)
{
	say(sentence, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

static void say_times(struct sentence *sentence, uint64_t count)
{
	if (count == 1)
		say(sentence, " once");
	else
		say(sentence, " %" PRIu64 " times", count);
}

/* Start an item of a list, unless that is long enough. */
static bool begin_item(struct sentence *sentence, const char *lead)
{
	if (sentence->items < SHOWN_MAX)
		say(sentence, "%s", sentence->items ? ", " : lead);
	return sentence->items++ < SHOWN_MAX;
}

static void end_list(struct sentence *sentence)
{
	if (sentence->items > SHOWN_MAX)
		say(sentence, " and %zu more", sentence->items - SHOWN_MAX);
	sentence->items = 0;
}

static void say_program(struct sentence *sentence, const struct tally *tally)
{
	if (tally->pid >= 0)
		say(sentence, "%s[%" PRId64 "]", tally->comm, tally->pid);
	else if (*tally->comm)
		say(sentence, "%s%s", tally->comm,
		    tally->pid == TALLY_OTHERS ? "[others]" : "");
	else
		say(sentence, tally->pid == TALLY_OTHERS ?
				      "other programs" :
				      "an unknown program");
}

static void tell(const struct tally *tally, const struct sentence *sentence)
{
	report("  %s%s%s", tally->device, *tally->device ? " " : "",
	       sentence->text);
}

/* Returns whether there was any. */
static bool say_deeds(struct sentence *sentence, const struct tallies *tallies,
		      const struct tally *tally, enum deed_kind kind,
		      const char *lead)
{
	bool any = false;

	for (size_t i = 0; i < tallies->deed_count; i++) {
		const struct deed *deed = tallies->deeds[i];

		if (deed->tally != tally || deed->kind != kind ||
		    !begin_item(sentence, lead))
			continue;
		any = true;
		say(sentence, "%s", deed->text);
		if (kind != DEED_SUBSCRIBED && deed->count > 1)
			say(sentence, " (%" PRIu64 " times)", deed->count);
	}
	end_list(sentence);
	return any;
}

static void say_queue(struct sentence *sentence, const struct tally *tally,
		      bool partial)
{
	const uint64_t kept = tally->read + tally->unread;
	char median[DURATION_SIZE], most[DURATION_SIZE];

	partial |= tally->read > tally->queued;
	say(sentence, "; %s", partial ? "at least " : "");
	say_count(sentence,
		  tally->queued > tally->read ? tally->queued : tally->read,
		  "event");
	say(sentence, " queued, %" PRIu64 " read", tally->read);
	if (!partial)
		say(sentence, ", %" PRIu64 " dropped, %" PRIu64 " left unread",
		    kept < tally->queued ? tally->queued - kept : 0,
		    kept < tally->queued ? tally->unread :
					   tally->queued - tally->read);
	if (tally->waits)
		say(sentence, "; waited median %s, max %s",
		    format_duration(histogram_percentile(tally->waits, 50),
				    median),
		    format_duration(tally->waits->maximum, most));
}

static void report_program(const struct tallies *tallies,
			   const struct tally *tally)
{
	const bool partial = tally->partial || tallies->lossy;
	struct sentence sentence = { 0 };
	bool subscribed;

	say_program(&sentence, tally);
	say(&sentence, ": %s", tally->held ? "already held the node; " : "");
	say_count(&sentence, tally->calls, "call");
	subscribed = say_deeds(&sentence, tallies, tally, DEED_SUBSCRIBED,
			       "; subscribed to ");
	if (subscribed || tally->queued || tally->read)
		say_queue(&sentence, tally, partial);
	else if (!partial)
		say(&sentence, "; subscribed to nothing");
	if (tally->empty) {
		say(&sentence, "; found its queue empty");
		say_times(&sentence, tally->empty);
	}
	say_deeds(&sentence, tallies, tally, DEED_FAILED, "; failed: ");
	tell(tally, &sentence);

	if (!tally->queued || tally->read)
		return;
	sentence = (struct sentence){ 0 };
	say_program(&sentence, tally);
	say(&sentence,
	    partial ? " subscribed, but was never seen to read an event" :
		      " subscribed, but never read an event");
	tell(tally, &sentence);
}

static void report_node(const struct tallies *tallies,
			const struct tally *tally, enum deed_kind kind,
			const char *lead)
{
	struct sentence sentence = { 0 };

	if (say_deeds(&sentence, tallies, tally, kind, lead))
		tell(tally, &sentence);
}

static bool writes_same(const struct deed *a, const struct deed *b)
{
	return a->kind == b->kind && !strcmp(a->text, b->text) &&
	       !strcmp(a->tally->device, b->tally->device);
}

/* All writers of a control are told with the first. */
static void report_writers(const struct tallies *tallies, size_t first)
{
	const struct deed *deed = tallies->deeds[first];
	struct sentence sentence = { 0 };

	for (size_t i = 0; i < first; i++)
		if (writes_same(tallies->deeds[i], deed))
			return;

	say(&sentence, "%s", deed->text);
	for (size_t i = first; i < tallies->deed_count; i++) {
		if (!writes_same(tallies->deeds[i], deed))
			continue;
		say(&sentence, i == first ? " was written by " : ", ");
		say_program(&sentence, tallies->deeds[i]->tally);
		say_times(&sentence, tallies->deeds[i]->count);
	}
	tell(deed->tally, &sentence);
}

void tallies_report(const struct tallies *tallies)
{
	for (size_t i = 0; i < tallies->count; i++)
		if (tallies->list[i].pid != TALLY_NODE)
			report_program(tallies, &tallies->list[i]);
	for (size_t i = 0; i < tallies->deed_count; i++)
		if (tallies->deeds[i]->kind == DEED_WROTE)
			report_writers(tallies, i);
	for (size_t i = 0; i < tallies->count; i++) {
		report_node(
			tallies, &tallies->list[i], DEED_UNHEARD,
			"raised events that no program had subscribed to: ");
		report_node(
			tallies, &tallies->list[i], DEED_UNSEEN,
			"raised events that no program was seen to subscribe to: ");
		report_node(
			tallies, &tallies->list[i], DEED_UNHEARD_CTRL,
			"changed controls that no program had subscribed to: ");
	}
	if (tallies->overflowed)
		report("  there were too many subscriptions, writes and failures to list them all");
}
