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

static struct emitter new_line(const char *kind, const struct dut *dut)
{
	struct emitter line = json_line_new(kind);

	emit_text(&line, "device", dut->location->name);
	return line;
}

static void add_unless_empty(struct emitter *line, const char *key,
			     const char *text)
{
	emit_text(line, key, text[0] ? text : NULL);
}

static void print_rule(const struct check *check)
{
	struct emitter line = json_line_new("rule");

	emit_text(&line, "name", check->name);
	emit_text(&line, "rule", check->rule);
	json_line_print(&line);
}

static void print_begin(const struct dut *dut,
			const struct check_totals *totals)
{
	struct emitter line = new_line("plan", dut);

	emit_integer(&line, "checks", totals->planned);
	emit_integer(&line, "seed", dut->seed);
	emit_open(&line, "may_write", '[');
	for (size_t i = 0; i < dut->ctrl_count; i++)
		emit_text(&line, NULL, dut->ctrls[i].control->name);
	for (size_t i = 0; i < dut->automatic_count; i++)
		emit_text(&line, NULL, dut->automatic[i]->name);
	emit_close(&line, ']');
	emit_boolean(&line, "kernel_log", totals->kernel_log);
	json_line_print(&line);
}

static void add_failure(struct emitter *line,
			const struct stress_options *options,
			const struct check_result *result)
{
	char *repeat = stress_options_repeat(options, result->check);

	add_unless_empty(line, "expected", result->outcome->expected);
	add_unless_empty(line, "seen", result->outcome->reason);
	if (result->oops->count) {
		emit_open(line, "kernel", '[');
		for (unsigned int i = 0; i < result->oops->count; i++)
			emit_text(line, NULL, result->oops->lines[i]);
		emit_close(line, ']');
	}
	emit_text(line, "repeat", repeat);
	free(repeat);
}

static void add_figures(struct emitter *line, const struct outcome *outcome)
{
	emit_open(line, "figures", '{');
	for (size_t i = 0; i < outcome->figure_count; i++) {
		const struct figure *figure = &outcome->figures[i];

		if (isfinite(figure->value))
			emit_real(line, figure->name,
				  round(figure->value * 1000) / 1000);
	}
	emit_close(line, '}');
}

static void print_result(const struct stress_options *options,
			 const struct dut *dut,
			 const struct check_result *result)
{
	const struct outcome *outcome = result->outcome;
	struct emitter line = new_line("check", dut);

	emit_text(&line, "name", result->check->name);
	emit_text(&line, "rule", result->check->rule);
	emit_text(&line, "result", verdict_names[outcome->verdict]);
	if (outcome->verdict == VERDICT_SKIP)
		emit_text(&line, "reason", outcome->reason);
	if (verdict_is_failure(outcome->verdict))
		add_failure(&line, options, result);
	add_unless_empty(&line, "interference", result->interference);
	if (result->oops->missed)
		emit_integer(&line, "kernel_lines_missed",
			     result->oops->missed);
	if (outcome->figure_count)
		add_figures(&line, outcome);
	json_line_print(&line);
}

static void add_type(struct emitter *line, const struct dut *dut,
		     const struct event_type *type)
{
	char name[V4L2EV_NAME_SIZE], options[OPTIONS_SIZE];

	if (!type->offered && !type->named)
		return;
	emit_open(line, NULL, '{');
	emit_text(line, "type", dut_type_name(dut, type->type, name));
	emit_boolean(line, "offered", type->offered);
	emit_integer(line, "seen", type->seen);
	if (type->offered && !type->seen)
		emit_text(line, "options",
			  dut_type_options(dut, type, options));
	emit_close(line, '}');
}

static void print_end(const struct dut *dut, const struct check_totals *totals,
		      const char *abandoned)
{
	struct emitter line = new_line("summary", dut);

	emit_integer(&line, "passed", totals->passed);
	emit_integer(&line, "failed", totals->failed);
	emit_integer(&line, "skipped", totals->skipped);
	emit_text(&line, "abandoned", abandoned);
	emit_open(&line, "events", '[');
	for (size_t i = 0; i < dut->type_count; i++)
		add_type(&line, dut, &dut->types[i]);
	emit_close(&line, ']');
	json_line_print(&line);
}

const struct check_printer json_printer = { print_rule, print_begin,
					    print_result, print_end };
