// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "output/recorder.h"
#include "recording.h"

#define PATH "recording"

static const char device[] = JSON({"kind":"device","device":"video0","controls":[{"id":1,"value":0}]});

static int begin_now(struct recorder *recorder)
{
	struct v4l2ev_record *header =
		record_from(JSON({"kind":"header","format":1}));
	const int err = recorder_begin(recorder, header);

	v4l2ev_record_free(header);
	return err;
}

static struct recorder *begin(const char *path, uint64_t keep, bool force)
{
	struct v4l2ev_node *node = node_from(device);
	struct recorder *recorder;

	REQUIRE(!recorder_new(path, keep, force, &recorder));
	REQUIRE(!begin_now(recorder));
	REQUIRE(!recorder_add_node(recorder, node));
	v4l2ev_node_free(node);
	return recorder;
}

static void put(struct recorder *recorder, const char *json, int times)
{
	struct v4l2ev_record *record = record_from(json);

	while (times--)
		CHECK_INT(recorder_put(recorder, record), 0);
	v4l2ev_record_free(record);
}

static void put_values(struct recorder *recorder, int first, int last)
{
	char json[128];

	for (int value = first; value <= last; value++) {
		snprintf(json, sizeof(json),
			 JSON({"kind":"event","device":"video0","type":"ctrl","id":1,"value":%d}),
			      value);
		put(recorder, json, 1);
	}
}

/* Each record of the file as a word: its kind and its most telling numbers. */
static const char *outline(void)
{
	static const char *const telling[] = { "value",	    "count",
					       "events",    "lost_kernel",
					       "lost_ring", NULL };
	static char words[65536];
	struct recording file = recording_from_fd(open(PATH, O_RDONLY));
	FILE *stream = fmemopen(words, sizeof(words), "w");
	int result;

	while ((result = recording_next(&file)) > 0) {
		const struct v4l2ev_node *node =
			v4l2ev_reader_get_node(file.reader);

		fputs(text_of(v4l2ev_record_get(file.record, "kind")), stream);
		if (v4l2ev_record_get_kind(file.record) == V4L2EV_RECORD_DEVICE)
			fprintf(stream, "=%s",
				text_of(&v4l2ev_node_get_control(node, 0)
						 ->value));
		for (const char *const *field = telling; *field; field++) {
			const char *text =
				text_of(v4l2ev_record_get(file.record, *field));

			if (text)
				fprintf(stream, "=%s", text);
		}
		fputc(' ', stream);
	}

	CHECK_INT(result, 0);
	fclose(stream);
	recording_close(&file);
	return words;
}

/* Finish with the result @want, leaving @files, which are then removed. */
static void end(struct recorder *recorder, int want, const char *outlined,
		size_t files)
{
	glob_t found;

	CHECK_INT(recorder_finish(recorder), want);
	recorder_free(recorder);
	if (outlined)
		CHECK_STR(outline(), outlined);

	REQUIRE(!glob("{*,.[!.]*}", GLOB_BRACE, NULL, &found));
	CHECK_INT(found.gl_pathc, files);
	for (size_t i = 0; i < found.gl_pathc; i++)
		unlink(found.gl_pathv[i]);
	globfree(&found);
}

static void make_old_file(void)
{
	FILE *file = fopen(PATH, "w");

	REQUIRE(file);
	fputs(JSON({"kind":"back"}), file);
	fclose(file);
}

static void test_a_recording_grows_with_each_flush(void)
{
	struct recorder *recorder = begin(PATH, 0, false);

	put_values(recorder, 1, 2);
	CHECK_INT(recorder_flush(recorder), 0);
	CHECK_STR(outline(), "header device=0 event=1 event=2 ");
	put(recorder, JSON({"kind":"lost","where":"ring","count":3}), 2);
	put(recorder, JSON({"kind":"lost","where":"kernel","count":4}), 1);
	end(recorder, 0,
	    "header device=0 event=1 event=2 lost=3 lost=3 lost=4 end=2=4=6 ",
	    1);
}

static void test_an_old_file_stays_until_a_forced_begin(void)
{
	struct recorder *recorder;

	CHECK_INT(recorder_new(".", 0, true, &recorder), -EISDIR);
	CHECK_INT(recorder_new("no/where", 0, true, &recorder), -ENOENT);

	REQUIRE(!recorder_new(PATH, 0, false, &recorder));
	make_old_file();
	CHECK_INT(begin_now(recorder), -EEXIST);
	recorder_free(recorder);
	CHECK_INT(recorder_new(PATH, 0, false, &recorder), -EEXIST);
	CHECK_INT(recorder_new(PATH, 5, false, &recorder), -EEXIST);

	REQUIRE(!recorder_new(PATH, 0, true, &recorder));
	end(recorder, 0, "back ", 1);
	make_old_file();
	end(begin(PATH, 0, true), 0, "header device=0 end=0=0=0 ", 1);
}

static void test_keep_starts_just_before_its_first_event(void)
{
	struct recorder *recorder = begin(PATH, 2, false);

	put_values(recorder, 1, 4);
	put(recorder, JSON({"kind":"lost","where":"kernel","count":7}), 1);
	put_values(recorder, 5, 5);
	CHECK_INT(recorder_dump(recorder), 0);
	CHECK_STR(outline(),
		  "header device=3 event=4 lost=7 event=5 end=2=7=0 ");
	put_values(recorder, 6, 7);
	end(recorder, 0, "header device=5 event=6 event=7 end=2=0=0 ", 1);
}

static void test_keep_follows_a_replug(void)
{
	struct recorder *recorder = begin(PATH, 1, false);
	struct v4l2ev_node *node = node_from(device);
	const char *other =
		JSON({"kind":"event","device":"video1","type":"eos"});

	put_values(recorder, 1, 1);
	put(recorder, JSON({"kind":"gone","device":"video0"}), 1);
	put(recorder, other, 2);
	CHECK_INT(recorder_dump(recorder), 0);
	CHECK_STR(outline(), "header device=1 gone event end=1=0=0 ");

	put(recorder, JSON({"kind":"back","device":"video0"}), 1);
	CHECK_INT(recorder_add_node(recorder, node), 0);
	CHECK_INT(recorder_dump(recorder), 0);
	CHECK_STR(outline(),
		  "header device=1 gone event back device=0 end=1=0=0 ");

	put(recorder, other, 2);
	end(recorder, 0, "header device=0 event end=1=0=0 ", 1);
	v4l2ev_node_free(node);
}

static void test_log_lines_are_bounded_and_evict_no_event(void)
{
	struct recorder *recorder = begin(PATH, 1, false);
	const char *before = "header device=0 event=1 log ";

	put_values(recorder, 1, 1);
	put(recorder, JSON({"kind":"log"}), 12000);
	CHECK_INT(recorder_dump(recorder), 0);
	CHECK(!strncmp(outline(), before, strlen(before)));
	CHECK_INT(strlen(outline()), strlen(before) + 10000 * strlen("log ") +
					     strlen("end=1=0=0 "));
	put_values(recorder, 2, 3);
	end(recorder, 0, "header device=2 event=3 end=1=0=0 ", 1);
}

static void test_a_dump_keeps_the_link_and_the_mode(void)
{
	struct recorder *recorder;
	struct stat file;

	make_old_file();
	REQUIRE(!chmod(PATH, 0600) && !symlink(PATH, "link"));
	recorder = begin("link", 1, true);
	CHECK_STR(outline(), "back ");
	CHECK_INT(recorder_dump(recorder), 0);
	CHECK(!stat(PATH, &file) && (file.st_mode & ACCESSPERMS) == 0600);
	end(recorder, 0, "header device=0 end=0=0=0 ", 2);
}

static void test_a_dump_loses_neither_itself_nor_a_newcomer(void)
{
	struct recorder *recorder = begin(PATH, 1, false);

	make_old_file();
	end(recorder, -EEXIST, "back ", 2);
}

static void test_a_failed_dump_leaves_the_last_one(void)
{
	struct recorder *recorder = begin(PATH, 1, false);
	struct rlimit usual, small;
	int err;

	CHECK_INT(recorder_dump(recorder), 0);
	put_values(recorder, 1, 1);

	REQUIRE(!getrlimit(RLIMIT_FSIZE, &usual));
	small = (struct rlimit){ 10, usual.rlim_max };
	signal(SIGXFSZ, SIG_IGN);
	REQUIRE(!setrlimit(RLIMIT_FSIZE, &small));
	err = recorder_dump(recorder);
	REQUIRE(!setrlimit(RLIMIT_FSIZE, &usual));

	CHECK_INT(err, -EFBIG);
	end(recorder, -EFBIG, "header device=0 end=0=0=0 ", 1);
}

int main(void)
{
	char directory[] = P_tmpdir "/test-recorder-XXXXXX";

	REQUIRE(mkdtemp(directory) && !chdir(directory));
	RUN(test_a_recording_grows_with_each_flush);
	RUN(test_an_old_file_stays_until_a_forced_begin);
	RUN(test_keep_starts_just_before_its_first_event);
	RUN(test_keep_follows_a_replug);
	RUN(test_log_lines_are_bounded_and_evict_no_event);
	RUN(test_a_dump_keeps_the_link_and_the_mode);
	RUN(test_a_dump_loses_neither_itself_nor_a_newcomer);
	RUN(test_a_failed_dump_leaves_the_last_one);
	rmdir(directory);
	return unit_finish();
}
