// SPDX-License-Identifier: MIT
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "device/hazard.h"
#include "device/media.h"
#include "device/sysfs.h"
#include "v4l2ev.h"

/* Append @text to the strings that follow a location. */
static const char *keep_text(char **end, const char *text)
{
	char *copy = *end;

	*end = stpcpy(copy, text) + 1;
	return copy;
}

static struct v4l2ev_location *location_copy(const struct v4l2ev_location *from)
{
	struct v4l2ev_location *location;
	char *end;

	location = malloc(sizeof(*location) + strlen(from->path) + 1 +
			  strlen(from->name) + 1 + strlen(from->title) + 1 +
			  strlen(from->identity) + 1 +
			  (from->entity ? strlen(from->entity) + 1 : 0));
	if (!location)
		return NULL;
	end = (char *)(location + 1);
	*location = *from;
	location->path = keep_text(&end, from->path);
	location->name = keep_text(&end, from->name);
	location->title = keep_text(&end, from->title);
	location->identity = keep_text(&end, from->identity);
	if (from->entity)
		location->entity = keep_text(&end, from->entity);
	return location;
}

/* In natural order, so that video2 comes before video10. */
static int insert_copy(struct v4l2ev_location **list,
		       const struct v4l2ev_location *from)
{
	struct v4l2ev_location *location = location_copy(from);

	if (!location)
		return -ENOMEM;
	while (*list && strverscmp((*list)->name, location->name) < 0)
		list = &(*list)->next;
	location->next = *list;
	*list = location;
	return 0;
}

/* @known holds the path, the entity and whether the node was expanded. */
static int add_node(struct v4l2ev_location **list, dev_t number,
		    struct v4l2ev_location known)
{
	char name[NAME_MAX], title[NAME_MAX], index[16], parent[PATH_MAX];
	char identity[sizeof(parent) + sizeof(index) + sizeof(title)];
	int err = sysfs_node_name(number, name, sizeof(name));

	if (err)
		return err;
	if (sysfs_read(number, "name", title, sizeof(title)) ||
	    sysfs_read(number, "index", index, sizeof(index)) ||
	    sysfs_parent(number, parent, sizeof(parent)))
		return -ENOENT; /* being unplugged */
	snprintf(identity, sizeof(identity), "%s %s %s", parent, index, title);
	known.name = name;
	known.title = title;
	known.identity = identity;
	known.hazard = hazard_of(number, &known);
	return insert_copy(list, &known);
}

/* A node that goes away meanwhile is left out of its group. */
static int add_member(struct v4l2ev_location **list, dev_t number,
		      const char *entity)
{
	char path[PATH_MAX];
	struct v4l2ev_location known = { .path = path,
					 .entity = entity,
					 .expanded = true };
	int err = sysfs_device_file(number, path, sizeof(path));

	if (!err)
		err = add_node(list, number, known);
	return err == -ENOMEM ? err : 0;
}

static int add_all(struct v4l2ev_location **list)
{
	DIR *directory = opendir(SYSFS_V4L2_NODES);
	dev_t number;
	int err = 0;

	/* The class exists only once the V4L2 core is loaded. */
	if (!directory)
		return errno == ENOENT ? 0 : -errno;
	while (!err && sysfs_next_number(directory, &number) == 0)
		err = add_member(list, number, NULL);
	closedir(directory);
	return err;
}

static int add_graph(struct v4l2ev_location **list, const char *path)
{
	struct media_node *nodes = NULL;
	size_t count = 0;
	int err = media_list_nodes(path, &nodes, &count);

	for (size_t i = 0; !err && i < count; i++)
		err = add_member(list, nodes[i].number,
				 nodes[i].entity[0] ? nodes[i].entity : NULL);
	free(nodes);
	return err;
}

static int add_device(struct v4l2ev_location **list, dev_t number,
		      const char *path)
{
	if (media_is_device(number))
		return add_graph(list, path);
	return add_node(list, number, (struct v4l2ev_location){ .path = path });
}

static int add_path(struct v4l2ev_location **list, const char *path)
{
	struct stat status;

	if (stat(path, &status) < 0)
		return -errno;
	if (!S_ISCHR(status.st_mode))
		return -ENOTTY;
	return add_device(list, status.st_rdev, path);
}

/* The kernel's name comes first, so that a stray file "0" changes nothing. */
static int add_name(struct v4l2ev_location **list, const char *spelling)
{
	bool numeric = spelling[strspn(spelling, "0123456789")] == '\0';
	char name[NAME_MAX], path[PATH_MAX];
	dev_t number;
	int err;

	snprintf(name, sizeof(name), "%s%s", numeric ? "video" : "", spelling);
	if ((sysfs_number(SYSFS_V4L2_NODES, name, &number) == 0 ||
	     sysfs_number(SYSFS_MEDIA_DEVICES, name, &number) == 0) &&
	    sysfs_device_file(number, path, sizeof(path)) == 0)
		return add_device(list, number, path);

	err = add_path(list, spelling);
	if (err != -ENOENT)
		return err;
	snprintf(path, sizeof(path), "/dev/%s", name);
	return add_path(list, path);
}

int v4l2ev_locate(const char *spelling, struct v4l2ev_location **list)
{
	struct v4l2ev_location *found = NULL;
	int err;

	if (!spelling)
		err = add_all(&found);
	else if (!spelling[0] || strchr(spelling, '/'))
		err = add_path(&found, spelling);
	else
		err = add_name(&found, spelling);

	if (err)
		v4l2ev_location_free(found);
	else
		*list = found;
	return err;
}

void v4l2ev_location_free(struct v4l2ev_location *list)
{
	while (list) {
		struct v4l2ev_location *next = list->next;

		free(list);
		list = next;
	}
}
