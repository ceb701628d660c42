// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/media.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device/media.h"
#include "device/sysfs.h"

struct graph {
	struct media_v2_topology topology;
	struct media_v2_entity *entities;
	struct media_v2_interface *interfaces;
	struct media_v2_pad *pads;
	struct media_v2_link *links;
};

static void graph_clear(struct graph *graph)
{
	free(graph->entities);
	free(graph->interfaces);
	free(graph->pads);
	free(graph->links);
	*graph = (struct graph){ 0 };
}

/* One spare element keeps an empty array from being NULL. */
static void *new_array(uint32_t count, size_t size, void *address)
{
	void *array = calloc((size_t)count + 1, size);
	uint64_t pointer = (uintptr_t)array;

	memcpy(address, &pointer, sizeof(pointer));
	return array;
}

/* -ENOSPC if the graph grew between counting and reading. */
static int graph_read(struct graph *graph, int fd)
{
	struct media_v2_topology *topology = &graph->topology;

	if (ioctl(fd, MEDIA_IOC_G_TOPOLOGY, topology) < 0)
		return -errno;
	graph->entities =
		new_array(topology->num_entities, sizeof(*graph->entities),
			  &topology->ptr_entities);
	graph->interfaces =
		new_array(topology->num_interfaces, sizeof(*graph->interfaces),
			  &topology->ptr_interfaces);
	graph->pads = new_array(topology->num_pads, sizeof(*graph->pads),
				&topology->ptr_pads);
	graph->links = new_array(topology->num_links, sizeof(*graph->links),
				 &topology->ptr_links);
	if (!graph->entities || !graph->interfaces || !graph->pads ||
	    !graph->links)
		return -ENOMEM;
	return ioctl(fd, MEDIA_IOC_G_TOPOLOGY, topology) < 0 ? -errno : 0;
}

static int graph_load(struct graph *graph, const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	int err;

	if (fd < 0)
		return -errno;
	do {
		graph_clear(graph);
		err = graph_read(graph, fd);
	} while (err == -ENOSPC);
	close(fd);
	return err;
}

static const struct media_v2_entity *find_entity(const struct graph *graph,
						 uint32_t id)
{
	for (uint32_t i = 0; i < graph->topology.num_entities; i++)
		if (graph->entities[i].id == id)
			return &graph->entities[i];
	return NULL;
}

/*
 * An interface may also be linked to a tuner or a decoder that it controls; its
 * own entity is the one that was linked first.
 */
static const struct media_v2_entity *entity_behind(const struct graph *graph,
						   uint32_t interface)
{
	for (uint32_t i = 0; i < graph->topology.num_links; i++)
		if (graph->links[i].source_id == interface)
			return find_entity(graph, graph->links[i].sink_id);
	return NULL;
}

static void describe_node(const struct graph *graph,
			  const struct media_v2_interface *interface,
			  struct media_node *node)
{
	const struct media_v2_entity *entity =
		entity_behind(graph, interface->id);

	node->number =
		makedev(interface->devnode.major, interface->devnode.minor);
	if (!entity)
		return;
	node->function = entity->function;
	memcpy(node->entity, entity->name, sizeof(node->entity) - 1);
	for (uint32_t i = 0; i < graph->topology.num_pads; i++)
		node->pad_count += graph->pads[i].entity_id == entity->id;
}

static int collect_nodes(const struct graph *graph, struct media_node **nodes,
			 size_t *count)
{
	uint32_t interfaces = graph->topology.num_interfaces;

	*nodes = calloc((size_t)interfaces + 1, sizeof(**nodes));
	if (!*nodes)
		return -ENOMEM;
	*count = 0;
	for (uint32_t i = 0; i < interfaces; i++)
		if ((graph->interfaces[i].intf_type & ~0xffu) ==
		    MEDIA_INTF_T_V4L_BASE)
			describe_node(graph, &graph->interfaces[i],
				      &(*nodes)[(*count)++]);
	return 0;
}

int media_list_nodes(const char *path, struct media_node **nodes, size_t *count)
{
	struct graph graph = { 0 };
	int err = graph_load(&graph, path);

	if (!err)
		err = collect_nodes(&graph, nodes, count);
	graph_clear(&graph);
	return err;
}

bool media_is_device(dev_t number)
{
	char subsystem[NAME_MAX];

	return !sysfs_link_name(number, "subsystem", subsystem,
				sizeof(subsystem)) &&
	       strcmp(subsystem, "media") == 0;
}

static bool search_graph(dev_t media, dev_t number, struct media_node *node)
{
	struct media_node *nodes = NULL;
	char path[PATH_MAX];
	size_t count = 0, i = 0;

	if (sysfs_device_file(media, path, sizeof(path)) ||
	    media_list_nodes(path, &nodes, &count))
		return false;
	while (i < count && nodes[i].number != number)
		i++;
	if (i < count)
		*node = nodes[i];
	free(nodes);
	return i < count;
}

/* A sensor is not below its bridge in sysfs, so any graph may hold it. */
int media_find_node(dev_t number, struct media_node *node)
{
	DIR *directory = opendir(SYSFS_MEDIA_DEVICES);
	bool found = false;
	dev_t media;

	if (!directory)
		return -ENOENT;
	while (!found && sysfs_next_number(directory, &media) == 0)
		found = search_graph(media, number, node);
	closedir(directory);
	return found && node->entity[0] ? 0 : -ENOENT;
}
