// SPDX-License-Identifier: MIT
#include "output/environment.h"

#include <ctype.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "common/fields.h"

#define PREFIX "V4L2EV_"

/* execve() refuses a longer variable, and the command would not run at all. */
#define VARIABLE_MAX (128 * 1024)

static int add_variable(struct variables *variables, const char *field,
			const struct v4l2ev_value *value)
{
	static atomic_flag told = ATOMIC_FLAG_INIT;
	const size_t value_size = v4l2ev_value_format(value, NULL, 0) + 1;
	const size_t size = strlen(PREFIX "=") + strlen(field) + value_size;
	char *text;

	if (size > VARIABLE_MAX) {
		if (!atomic_flag_test_and_set(&told))
			report("'%s' is too long for the environment, and is left out",
			       field);
		return 0;
	}

	text = realloc(variables->text, variables->size + size);
	if (!text)
		return -ENOMEM;
	variables->text = text;

	for (text = stpcpy(text + variables->size, PREFIX); *field; field++)
		*text++ = (char)toupper((unsigned char)*field);
	*text++ = '=';
	v4l2ev_value_format(value, text, value_size);
	variables->size += size;
	return 0;
}

int environment_pack(const struct v4l2ev_record *record,
		     struct variables *variables)
{
	int err = 0;

	*variables = (struct variables){ 0 };
	for (enum field field = 0; !err && field < FIELD_COUNT; field++) {
		const struct v4l2ev_value *value = field_get(record, field);

		if (value)
			err = add_variable(variables, field_name(field), value);
	}
	return err;
}

/* Whether @variable would pass for a field, as when one hook starts another. */
static bool is_field(const char *variable)
{
	if (strncmp(variable, PREFIX, strlen(PREFIX)))
		return false;
	variable += strlen(PREFIX);
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		const char *name = field_name(field);

		if (schema_fields[field].records & (IN_EVENT | IN_STREAM) &&
		    !strncasecmp(variable, name, strlen(name)) &&
		    variable[strlen(name)] == '=')
			return true;
	}
	return false;
}

char **environment_new(const struct variables *variables)
{
	size_t inherited = 0, count = 0;
	char **environment;

	while (environ[inherited])
		inherited++;
	environment = calloc(inherited + FIELD_COUNT + 1, sizeof(char *));
	if (!environment)
		return NULL;

	for (size_t i = 0; i < inherited; i++)
		if (!is_field(environ[i]))
			environment[count++] = environ[i];
	for (size_t at = 0; at < variables->size;
	     at += strlen(variables->text + at) + 1)
		environment[count++] = variables->text + at;
	return environment;
}
