// SPDX-License-Identifier: MIT
#include "record/template.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "text/field.h"
#include "text/value-text.h"

/* Taken literally, this would make 1 s and 5 ns look like 1.5 s. */
#define DECIMAL_TIME "{sec}.{nsec}"

/* The name that @text, "{name}...", starts with, or NULL. */
static const char *get_name(const char *text, char name[V4L2EV_NAME_SIZE])
{
	const size_t length = strcspn(text + 1, "}");

	if (text[0] != '{' || !text[length + 1] || length >= V4L2EV_NAME_SIZE)
		return NULL;
	*(char *)mempcpy(name, text + 1, length) = '\0';
	return name;
}

static bool starts_with_field(const char *text, enum v4l2ev_record_kind kind)
{
	char name[V4L2EV_NAME_SIZE];
	struct v4l2ev_record *record;
	int err;

	if (!get_name(text, name) ||
	    name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")] ||
	    v4l2ev_record_new(&record))
		return false;

	v4l2ev_record_reset(record, kind);
	err = v4l2ev_record_set(record, name, NULL);
	v4l2ev_record_free(record);
	return err != -ENOENT;
}

bool template_takes_calls(const char *template)
{
	while ((template = strchr(template, '{'))) {
		if (!strncmp(template, "{call}", strlen("{call}")))
			return true;
		template += template[1] == '{' ? 2 : 1;
	}
	return false;
}

const char *template_find_fault(const char *template)
{
	const bool calls = template_takes_calls(template);

	while ((template = strpbrk(template, "{}"))) {
		if (template[1] == template[0])
			template += 2;
		else if (starts_with_field(template, V4L2EV_RECORD_EVENT) ||
			 (calls &&
			  starts_with_field(template, V4L2EV_RECORD_CALL)))
			template = strchr(template, '}') + 1;
		else
			break;
	}
	return template;
}

int template_print(FILE *stream, const char *template,
		   const struct v4l2ev_record *record)
{
	char name[V4L2EV_NAME_SIZE];
	const char *brace;
	uint64_t time;

	while ((brace = strpbrk(template, "{}"))) {
		const struct v4l2ev_value *value;
		int err;

		fwrite(template, 1, brace - template, stream);
		if (brace[1] == brace[0]) {
			fputc(*brace, stream);
			template = brace + 2;
			continue;
		}
		if (!strncmp(brace, DECIMAL_TIME, strlen(DECIMAL_TIME))) {
			if (field_time(record, &time))
				fprintf(stream, "%" PRIu64 ".%09" PRIu64,
					time / NSEC_PER_SEC,
					time % NSEC_PER_SEC);
			template = brace + strlen(DECIMAL_TIME);
			continue;
		}

		value = v4l2ev_record_get(record, get_name(brace, name));
		err = value ? show_whole_value(stream, value) : 0;
		if (err)
			return err;
		template = strchr(brace, '}') + 1;
	}
	fputs(template, stream);
	fputc('\n', stream);
	return 0;
}
