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

/* Whether @text starts with a field of one of the @kinds, or with a keyword. */
static bool starts_with_field(const char *text, unsigned int kinds)
{
	char name[V4L2EV_NAME_SIZE];
	enum field field;

	if (!get_name(text, name))
		return false;
	if (!strcmp(name, "tab") || !strcmp(name, "wall"))
		return true;

	field = schema_find_field(name);
	return field < FIELD_COUNT && schema_fields[field].records & kinds &&
	       !strcmp(name, field_name(field));
}

bool template_names(const char *template, const char *wanted)
{
	char name[V4L2EV_NAME_SIZE];

	while ((template = strchr(template, '{'))) {
		if (get_name(template, name) && !strcmp(name, wanted))
			return true;
		template += template[1] == '{' ? 2 : 1;
	}
	return false;
}

bool template_takes_calls(const char *template)
{
	return template_names(template, field_name(FIELD_call));
}

const char *template_find_fault(const char *template)
{
	const unsigned int kinds =
		IN_EVENT | IN_STREAM |
		(template_takes_calls(template) ? IN_CALL : 0);

	while ((template = strpbrk(template, "{}"))) {
		if (template[1] == template[0])
			template += 2;
		else if (starts_with_field(template, kinds))
			template = strchr(template, '}') + 1;
		else
			break;
	}
	return template;
}

int template_print(FILE *stream, const char *template, struct timestamps *wall,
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
		if (!strcmp(name, "tab"))
			fputc('\t', stream);
		if (!strcmp(name, "wall") && field_time(record, &time))
			timestamps_print(wall, stream, time);
		err = value ? show_whole_value(stream, value) : 0;
		if (err)
			return err;
		template = strchr(brace, '}') + 1;
	}
	fputs(template, stream);
	fputc('\n', stream);
	return 0;
}
