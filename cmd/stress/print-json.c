// SPDX-License-Identifier: MIT
#include <math.h>
#include <stdlib.h>

#include "base/json-line.h"
#include "stress/print.h"

static const char *const verdict_names[] = {
	[VERDICT_PASS] = "pass",
	[VERDICT_FAIL] = "fail",
	[VERDICT_SKIP] = "skip",
	[VERDICT_TIMEOUT] = "timeout",
};

static struct json_object *new_line(const char *kind,
				    const struct subject *subject)
{
	struct json_object *line = json_line_new(kind);

	json_add_text(line, "device", subject->location->name);
	return line;
}

static void add_unless_empty(struct json_object *line, const char *key,
			     const char *text)
{
	json_add_text(line, key, text[0] ? text : NULL);
}

static void print_rule(const struct check *check)
{
	struct json_object *line = json_line_new("rule");

	json_add_text(line, "name", check->name);
	json_add_text(line, "rule", check->rule);
	json_line_print(line);
}

static void print_begin(const struct subject *subject,
			const struct totals *totals)
{
	struct json_object *line = new_line("plan", subject);
	struct json_object *writes;

	json_add_unsigned(line, "checks", totals->planned);
	json_add_unsigned(line, "seed", subject->seed);
	writes = json_add_array(line, "may_write");
	for (size_t i = 0; i < subject->knob_count; i++)
		json_add_text(writes, NULL, subject->knobs[i].control->name);
	json_add_boolean(line, "kernel_log", totals->kernel_log);
	json_line_print(line);
}

static void add_failure(struct json_object *line,
			const struct stress_options *options,
			const struct result *result)
{
	char *repeat = stress_options_repeat(options, result->check);

	add_unless_empty(line, "expected", result->outcome->expected);
	add_unless_empty(line, "seen", result->outcome->reason);
	if (result->oops->count) {
		struct json_object *lines = json_add_array(line, "kernel");

		for (unsigned int i = 0; i < result->oops->count; i++)
			json_add_text(lines, NULL, result->oops->lines[i]);
	}
	json_add_text(line, "repeat", repeat);
	free(repeat);
}

static void add_figures(struct json_object *figures,
			const struct outcome *outcome)
{
	for (size_t i = 0; i < outcome->figure_count; i++) {
		const struct figure *figure = &outcome->figures[i];

		if (figure->value == floor(figure->value))
			json_add_integer(figures, figure->name,
					 (int64_t)figure->value);
		else
			json_add_real(figures, figure->name, figure->value);
	}
}

static void print_result(const struct stress_options *options,
			 const struct subject *subject,
			 const struct result *result)
{
	const struct outcome *outcome = result->outcome;
	struct json_object *line = new_line("check", subject);

	json_add_text(line, "name", result->check->name);
	json_add_text(line, "rule", result->check->rule);
	json_add_text(line, "result", verdict_names[outcome->verdict]);
	if (outcome->verdict == VERDICT_SKIP)
		json_add_text(line, "reason", outcome->reason);
	if (verdict_is_failure(outcome->verdict))
		add_failure(line, options, result);
	add_unless_empty(line, "interference", result->interference);
	if (result->oops->missed)
		json_add_unsigned(line, "kernel_lines_missed",
				  result->oops->missed);
	if (outcome->figure_count)
		add_figures(json_add_object(line, "figures"), outcome);
	json_line_print(line);
}

static void print_end(const struct subject *subject,
		      const struct totals *totals, const char *abandoned)
{
	struct json_object *line = new_line("summary", subject);

	json_add_unsigned(line, "passed", totals->passed);
	json_add_unsigned(line, "failed", totals->failed);
	json_add_unsigned(line, "skipped", totals->skipped);
	json_add_text(line, "abandoned", abandoned);
	json_line_print(line);
}

const struct printer json_printer = { print_rule, print_begin, print_result,
				      print_end };
