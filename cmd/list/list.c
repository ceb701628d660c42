// SPDX-License-Identifier: MIT
/* v4l2ev list: what is here, is there a signal, and who has it open? */
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/json-line.h"
#include "base/report.h"
#include "cmd.h"
#include "common/chars.h"
#include "device/sysfs.h"
#include "list/query.h"
#include "node/holders.h"
#include "node/options.h"
#include "node/target.h"
#include "text/field.h"
#include "text/value-text.h"

struct options {
	struct targets targets;
	bool json;
};

/* Its strings are from malloc(), or NULL if they are not known. */
struct row {
	const struct v4l2ev_location *location;
	const struct query *query;
	dev_t number;
	char *parent; /* the same for all nodes of a device */
	char *bound_driver;
	char *entity;
	char *stable_path;
	struct holder *holders;
	size_t holder_count;
};

struct table {
	struct v4l2ev_location *nodes;
	struct row *rows;
	struct query *queries;
	size_t count;
	bool graph_hangs;
	bool holders_complete;
	bool out_of_memory;
};

static dev_t get_number(const char *path)
{
	struct stat status;

	return stat(path, &status) || !S_ISCHR(status.st_mode) ? 0 :
								 status.st_rdev;
}

static struct row *find_row(const struct table *table, dev_t number)
{
	for (size_t i = 0; number && i < table->count; i++)
		if (table->rows[i].number == number)
			return &table->rows[i];
	return NULL;
}

static char *resolve(const char *directory, const char *name, const char *link)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s/%s", directory, name, link);
	return realpath(path, NULL);
}

/* A sensor belongs with its bridge, though it is elsewhere in sysfs. */
static void take_graph(struct table *table, const char *path)
{
	struct v4l2ev_location *nodes = NULL;

	v4l2ev_locate(basename(path), &nodes);
	for (const struct v4l2ev_location *node = nodes; node;
	     node = node->next) {
		struct row *row = find_row(table, get_number(node->path));

		if (!row || row->entity)
			continue;
		free(row->parent);
		row->parent =
			resolve(SYSFS_MEDIA_DEVICES, basename(path), "..");
		row->entity = node->entity ? strdup(node->entity) : NULL;
	}
	v4l2ev_location_free(nodes);
}

static void take_stable_path(struct table *table, const char *path)
{
	struct row *row = find_row(table, get_number(path));

	if (row && !row->stable_path)
		row->stable_path = strdup(path);
}

static void take_paths(struct table *table, const char *pattern,
		       void (*take)(struct table *table, const char *path))
{
	glob_t found;

	if (glob(pattern, 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		take(table, found.gl_pathv[i]);
	globfree(&found);
}

static void check_graph(struct table *table, const char *path)
{
	if (table->graph_hangs || !query_graph_hangs(path))
		return;
	report("%s: its driver does not answer, so only video nodes are listed",
	       path);
	table->graph_hangs = true;
}

static void take_node(struct table *table, const char *path)
{
	target_add(basename(path), &table->nodes);
}

/* Locating a sub-device reads every graph, to learn whether it is a flash. */
static bool needs_graph(const char *spelling)
{
	char path[PATH_MAX];
	const char *name = basename(realpath(spelling, path) ?: spelling);

	return strstr(name, "subdev") || text_skip_word(name, "media");
}

static int find_nodes(struct table *table, const char *spelling)
{
	if (!table->graph_hangs || (spelling && !needs_graph(spelling)))
		return target_add(spelling, &table->nodes);
	if (spelling)
		return -ETIME;

	/* In two steps, so that video2 comes before video10. */
	take_paths(table, SYSFS_V4L2_NODES "/video?", take_node);
	take_paths(table, SYSFS_V4L2_NODES "/video??*", take_node);
	return 0;
}

static void take_holder(void *context, const struct holder *holder)
{
	struct table *table = context;
	struct row *row = find_row(table, holder->device);
	struct holder *holders;

	/* A process's descriptors come one after another. */
	if (!row || (row->holder_count &&
		     row->holders[row->holder_count - 1].pid == holder->pid))
		return;
	holders = reallocarray(row->holders, row->holder_count + 1,
			       sizeof(*holders));
	table->out_of_memory |= !holders;
	if (!holders)
		return;
	row->holders = holders;
	holders[row->holder_count++] = *holder;
}

/* Other kinds have no picture, and opening a radio can retune its card. */
static bool is_worth_opening(const struct v4l2ev_location *location)
{
	return !location->hazard && (text_skip_word(location->name, "video") ||
				     strstr(location->name, "subdev"));
}

static bool same_device(const struct row *a, const struct row *b)
{
	return a->parent && b->parent && !strcmp(a->parent, b->parent);
}

/* Devices stay in the order of their first nodes. */
static void group_rows(struct table *table)
{
	struct row *rows = table->rows;

	for (size_t i = 1; i < table->count; i++) {
		const struct row row = rows[i];
		size_t place = i;

		while (place && !same_device(&rows[place - 1], &row))
			place--;
		if (!place)
			continue;
		memmove(&rows[place + 1], &rows[place],
			(i - place) * sizeof(row));
		rows[place] = row;
	}
}

static bool comes_first(const struct v4l2ev_location *location)
{
	return !location->expanded || text_skip_word(location->name, "video");
}

static void add_row(struct table *table, const struct v4l2ev_location *location)
{
	struct query *query = &table->queries[table->count];

	query->location = is_worth_opening(location) ? location : NULL;
	table->rows[table->count++] = (struct row){
		.location = location,
		.query = query,
		.number = get_number(location->path),
		.parent = resolve(SYSFS_V4L2_NODES, location->name, "../.."),
		.bound_driver = resolve(SYSFS_V4L2_NODES, location->name,
					"device/driver"),
	};
}

static int fill_table(struct table *table)
{
	const struct v4l2ev_location *list = table->nodes, *node;
	size_t count = 0;

	for (node = list; node; node = node->next)
		count++;
	table->rows = calloc(count, sizeof(*table->rows));
	table->queries = calloc(count, sizeof(*table->queries));
	if (!table->rows || !table->queries)
		return out_of_memory();

	for (node = list; node; node = node->next)
		if (comes_first(node))
			add_row(table, node);
	for (node = list; node; node = node->next)
		if (!comes_first(node))
			add_row(table, node);
	if (!table->graph_hangs)
		take_paths(table, SYSFS_MEDIA_DEVICES "/*", take_graph);
	take_paths(table, "/dev/v4l/by-id/*", take_stable_path);
	take_paths(table, "/dev/v4l/by-path/*", take_stable_path);
	group_rows(table);

	/* Before the queries, whose processes would be holders too. */
	table->holders_complete = holders_find(take_holder, table);
	return table->out_of_memory ? out_of_memory() :
				      query_nodes(table->queries, table->count);
}

static void clear_table(struct table *table)
{
	for (size_t i = 0; i < table->count; i++) {
		free(table->rows[i].parent);
		free(table->rows[i].bound_driver);
		free(table->rows[i].entity);
		free(table->rows[i].stable_path);
		free(table->rows[i].holders);
	}
	free(table->rows);
	free(table->queries);
	v4l2ev_location_free(table->nodes);
}

static const char *if_filled(const uint8_t *text)
{
	return *text ? (const char *)text : NULL;
}

static const char *get_driver(const struct row *row)
{
	if (*row->query->capability.driver)
		return (const char *)row->query->capability.driver;
	return row->bound_driver ? basename(row->bound_driver) : NULL;
}

static const char *get_name(const struct row *row)
{
	const struct query *query = row->query;

	if (query->has_other_inputs && *query->input.name)
		return (const char *)query->input.name;
	return row->location->title;
}

static const char *get_problem(const struct row *row)
{
	switch (-row->query->err) {
	case 0:
		return row->location->hazard;
	case ETIME:
		return "its driver does not answer";
	case EACCES:
	case EPERM:
		return "permission denied";
	default:
		return strerror(-row->query->err);
	}
}

/* The name of its executable, if its comm is another, such as "main". */
static const char *get_other_name(const struct holder *holder,
				  char exe[NAME_MAX + 1])
{
	holders_get_exe(holder->tid, exe, NAME_MAX + 1);
	return *exe && strncmp(exe, holder->comm, sizeof(holder->comm) - 1) ?
		       exe :
		       NULL;
}

static int print_json(const struct table *table, const struct row *row)
{
	const struct query *query = row->query;
	struct emitter line = json_line_new("node");
	char exe[NAME_MAX + 1];

	emit_text(&line, field_name(FIELD_device), row->location->name);
	emit_text(&line, "path", row->location->path);
	emit_text(&line, "stable_path", row->stable_path);
	emit_text(&line, "parent", row->parent);
	emit_text(&line, "title", row->location->title);
	emit_text(&line, field_name(FIELD_entity), row->entity);
	emit_text(&line, "driver", get_driver(row));
	emit_text(&line, "card", if_filled(query->capability.card));
	emit_text(&line, "bus", if_filled(query->capability.bus_info));
	emit_text(&line, field_name(FIELD_input), if_filled(query->input.name));
	json_line_add_signal(&line, &query->signal);

	emit_open(&line, "holders", '[');
	for (size_t i = 0; i < row->holder_count; i++) {
		emit_open(&line, NULL, '{');
		emit_text(&line, field_name(FIELD_comm), row->holders[i].comm);
		emit_integer(&line, field_name(FIELD_pid), row->holders[i].pid);
		emit_text(&line, "exe", get_other_name(&row->holders[i], exe));
		emit_close(&line, '}');
	}
	emit_close(&line, ']');
	emit_boolean(&line, "holders_complete", table->holders_complete);
	emit_text(&line, "problem", get_problem(row));
	return json_line_print(&line);
}

static int length_of(const char *text)
{
	return text ? (int)strlen(text) : 0;
}

struct widths {
	int node, driver, name;
};

static void print_text(const struct row *row, const struct widths *widths)
{
	const struct query *query = row->query;
	const char *driver = get_driver(row), *problem = get_problem(row);
	const int gap = widths->name - length_of(get_name(row)) + 2;
	bool has_state = true;
	char exe[NAME_MAX + 1];

	printf("%-*s  ", widths->node, row->location->name);
	print_escaped(stdout, driver ? driver : "", false);
	printf("%*s  ", widths->driver - length_of(driver), "");
	print_escaped(stdout, get_name(row), false);

	if (problem) {
		printf("%*s%s%s", gap, "",
		       query->location ? "" : "not opened: ", problem);
	} else if (query->signal.state != V4L2EV_SIGNAL_UNKNOWN) {
		printf("%*s", gap, "");
		show_signal(stdout, &query->signal);
	} else if (query->metadata) {
		printf("%*smetadata", gap, "");
	} else {
		has_state = false;
	}
	for (size_t i = 0; i < row->holder_count; i++) {
		if (i)
			fputs(", ", stdout);
		else
			printf("%*sin use by ", has_state ? 0 : gap,
			       has_state ? "; " : "");
		print_escaped(stdout, row->holders[i].comm, false);
		printf("[%d]", row->holders[i].pid);
		if (get_other_name(&row->holders[i], exe)) {
			fputs(" (", stdout);
			print_escaped(stdout, exe, false);
			putchar(')');
		}
	}
	if (row->stable_path) {
		printf("\n%*s  ", widths->node, "");
		print_escaped(stdout, row->stable_path, false);
	}
	putchar('\n');
}

static int print_table(const struct table *table, bool json)
{
	const struct row *rows = table->rows, *denied = NULL;
	struct widths widths = { 0 };

	for (size_t i = 0; i < table->count; i++) {
		widths.node =
			MAX(widths.node, length_of(rows[i].location->name));
		widths.driver =
			MAX(widths.driver, length_of(get_driver(&rows[i])));
		widths.name = MAX(widths.name, length_of(get_name(&rows[i])));
		if (!denied && rows[i].query->err == -EACCES)
			denied = &rows[i];
	}
	for (size_t i = 0; i < table->count; i++) {
		if (json && print_json(table, &rows[i]))
			return -ENOMEM;
		if (!json && i && !same_device(&rows[i - 1], &rows[i]))
			putchar('\n');
		if (!json)
			print_text(&rows[i], &widths);
	}

	fflush(stdout);
	if (denied)
		target_report(denied->location->path, -EACCES);
	if (!table->holders_complete)
		report("other users' programs cannot be seen, so a node may be in use all the same%s",
		       geteuid() ? "; run as root to see them" : "");
	return 0;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct options *options = state->input;

	(void)argument;
	if (key != ARGP_KEY_INIT)
		return ARGP_ERR_UNKNOWN;
	state->child_inputs[0] = &options->targets;
	state->child_inputs[1] = &options->json;
	return 0;
}

static const struct argp_child children[] = { { &devices_argp },
					      { &json_argp },
					      { 0 } };

static const struct argp argp = {
	.parser = parse_option,
	.children = children,
	.args_doc = "[DEVICE...]",
	.doc = "Show the nodes, their signals, and who has them open.\v"
	       "Without a DEVICE, every node on the machine is listed.",
};

enum status cmd_list(int argc, char **argv)
{
	struct options options = { .targets.all_by_default = true };
	enum status status = STATUS_YES;
	struct table table = { 0 };

	if (options_parse(&argp, argc, argv, 0, NULL, &options))
		return STATUS_TROUBLE;

	take_paths(&table, "/dev/media[0-9]*", check_graph);
	for (size_t i = 0; i < options.targets.count; i++) {
		const char *spelling = options.targets.spellings[i];
		const int err = find_nodes(&table, spelling);

		if (err)
			status = err == -ENOENT && !spelling ? STATUS_NO :
							       STATUS_TROUBLE;
	}
	if (table.nodes &&
	    (fill_table(&table) || print_table(&table, options.json)))
		status = STATUS_TROUBLE;

	clear_table(&table);
	free(options.targets.spellings);
	return status;
}
