// SPDX-License-Identifier: MIT
#include "record/template.h"

#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "record/field.h"
#include "record/value-text.h"

/* Taken literally, this would make 1 s and 5 ns look like 1.5 s. */
#define DECIMAL_TIME "{sec}.{nsec}"

/* The field that @text, "{name}...", starts with, or NULL. */
static const char *find_field(const char *text)
{
	size_t length = strcspn(text + 1, "}");
	const char *field;

	if (text[0] != '{' || !text[length + 1])
		return NULL;
	for (size_t i = 0; (field = v4l2ev_record_get_field_name(i)); i++)
		if (!strncmp(field, text + 1, length) && !field[length])
			break;
	return field;
}

const char *template_find_fault(const char *template)
{
	while ((template = strpbrk(template, "{}"))) {
		if (template[1] == template[0])
			template += 2;
		else if (find_field(template))
			template = strchr(template, '}') + 1;
		else
			break;
	}
	return template;
}

int template_print(FILE *stream, const char *template,
		   const struct v4l2ev_record *record)
{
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

		value = v4l2ev_record_get(record, find_field(brace));
		err = value ? show_whole_value(stream, value) : 0;
		if (err)
			return err;
		template = strchr(brace, '}') + 1;
	}
	fputs(template, stream);
	fputc('\n', stream);
	return 0;
}
