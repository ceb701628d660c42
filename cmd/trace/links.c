// SPDX-License-Identifier: MIT
#include "trace/links.h"

#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <linux/media.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "model/meaning.h"
#include "node/holders.h"
#include "record/call.h"
#include "text/names.h"

#define ENTITIES_MAX 256

/* A media graph, and the part of it that a video node streams through. */
struct pipeline {
	int fd;
	const char *name; /* of the video node, and its queue */
	uint32_t type;
	struct v4l2ev_location *nodes;
	size_t entity_count;
	struct media_entity_desc entities[ENTITIES_MAX];
	bool joined[ENTITIES_MAX]; /* to that node, by the links checked so far
				    */
	size_t link_count;
	struct media_link_desc *links; /* the graph's enabled ones */
};

struct link_end {
	const struct media_entity_desc *entity;
	uint32_t pad;
	struct v4l2_mbus_framefmt format; /* a video node has no code */
};

static const struct v4l2ev_location *find_node(
	const struct pipeline *pipeline, const struct media_entity_desc *entity)
{
	return holders_find_node(pipeline->nodes,
				 makedev(entity->dev.major, entity->dev.minor));
}

static size_t find_entity(const struct pipeline *pipeline, uint32_t id)
{
	size_t i = 0;

	while (i + 1 < pipeline->entity_count && pipeline->entities[i].id != id)
		i++;
	return i;
}

static void add_links(struct pipeline *pipeline,
		      const struct media_entity_desc *entity)
{
	struct media_links_enum query = { entity->id };
	struct media_link_desc *links = reallocarray(
		pipeline->links, pipeline->link_count + entity->links + 1,
		sizeof(*links));

	if (!links)
		return;
	pipeline->links = links;
	query.links = links + pipeline->link_count;
	memset(query.links, 0, entity->links * sizeof(*links));
	if (ioctl(pipeline->fd, MEDIA_IOC_ENUM_LINKS, &query))
		return;
	for (size_t i = 0; i < entity->links; i++)
		if (query.links[i].flags & MEDIA_LNK_FL_ENABLED)
			links[pipeline->link_count++] = query.links[i];
}

/* Returns whether the graph has our node. */
static bool read_graph(struct pipeline *pipeline)
{
	struct media_entity_desc entity = { MEDIA_ENT_ID_FLAG_NEXT };
	bool found = false;

	pipeline->entity_count = pipeline->link_count = 0;
	while (pipeline->entity_count < ENTITIES_MAX &&
	       !ioctl(pipeline->fd, MEDIA_IOC_ENUM_ENTITIES, &entity)) {
		const struct v4l2ev_location *node =
			find_node(pipeline, &entity);
		const bool ours = node && !strcmp(node->name, pipeline->name);

		found |= ours;
		pipeline->joined[pipeline->entity_count] = ours;
		pipeline->entities[pipeline->entity_count++] = entity;
		add_links(pipeline, &entity);
		entity.id |= MEDIA_ENT_ID_FLAG_NEXT;
	}
	return found;
}

static bool get_size(int fd, uint32_t type, struct v4l2_mbus_framefmt *size)
{
	struct v4l2_format format = { type };

	if (ioctl(fd, VIDIOC_G_FMT, &format) ||
	    (type > V4L2_BUF_TYPE_VIDEO_OUTPUT &&
	     !V4L2_TYPE_IS_MULTIPLANAR(type)))
		return false;

	/* They lie in the same places in a multi-planar format. */
	size->width = format.fmt.pix.width;
	size->height = format.fmt.pix.height;
	return true;
}

static bool get_end(const struct pipeline *pipeline,
		    const struct media_pad_desc *pad, struct link_end *end)
{
	struct v4l2_subdev_format query = { V4L2_SUBDEV_FORMAT_ACTIVE,
					    pad->index };
	const struct v4l2ev_location *node;
	bool ours, known;
	int fd;

	*end = (struct link_end){
		&pipeline->entities[find_entity(pipeline, pad->entity)],
		pad->index
	};
	node = find_node(pipeline, end->entity);
	if (!node || node->hazard)
		return false;
	ours = !strcmp(node->name, pipeline->name);
	if (!ours && !strstr(node->name, "subdev"))
		return false;

	fd = open(node->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return false;
	known = ours ? get_size(fd, pipeline->type, &query.format) :
		       !ioctl(fd, VIDIOC_SUBDEV_G_FMT, &query);
	end->format = query.format;
	close(fd);
	return known;
}

/* The kernel's default rule. Only the driver knows which codes a node takes. */
static bool agree(const struct v4l2_mbus_framefmt *source,
		  const struct v4l2_mbus_framefmt *sink)
{
	return source->width == sink->width && source->height == sink->height &&
	       (!source->code || !sink->code ||
		(source->code == sink->code &&
		 (source->field == sink->field ||
		  sink->field == V4L2_FIELD_NONE)));
}

static void print_end(FILE *stream, const struct link_end *end, bool field)
{
	fprintf(stream, "'%.*s':%" PRIu32 " has %" PRIu32 "x%" PRIu32,
		(int)sizeof(end->entity->name), end->entity->name, end->pad,
		end->format.width, end->format.height);
	if (end->format.code)
		show_bus_code(stream, end->format.code);
	if (field && field_order_name(end->format.field))
		fprintf(stream, " field %s",
			field_order_name(end->format.field));
}

static bool check_link(FILE *stream, const struct pipeline *pipeline,
		       const struct media_link_desc *link)
{
	struct link_end source, sink;
	bool field;

	if (!get_end(pipeline, &link->source, &source) ||
	    !get_end(pipeline, &link->sink, &sink) ||
	    agree(&source.format, &sink.format))
		return false;

	field = source.format.code && sink.format.code &&
		source.format.field != sink.format.field;
	print_end(stream, &source, field);
	fputs(", but ", stream);
	print_end(stream, &sink, field);
	return true;
}

/* Outwards from the node: each link that is checked leaves the list. */
static void check_links(FILE *stream, struct pipeline *pipeline)
{
	for (size_t i = 0; i < pipeline->link_count;) {
		const struct media_link_desc link = pipeline->links[i];
		bool *source = &pipeline->joined[find_entity(
			pipeline, link.source.entity)];
		bool *sink = &pipeline->joined[find_entity(pipeline,
							   link.sink.entity)];

		if (!*source && !*sink) {
			i++;
			continue;
		}
		if (check_link(stream, pipeline, &link))
			return;
		*source = *sink = true;
		pipeline->links[i] = pipeline->links[--pipeline->link_count];
		i = 0;
	}
}

void links_print_mismatch(FILE *stream, const char *name, uint32_t type)
{
	struct pipeline *pipeline = calloc(1, sizeof(*pipeline));
	glob_t graphs = { 0 };
	bool found = false;

	if (!pipeline)
		return;
	pipeline->name = name;
	pipeline->type = type ? type : V4L2_BUF_TYPE_VIDEO_CAPTURE;
	if (!v4l2ev_locate(NULL, &pipeline->nodes))
		glob("/dev/media[0-9]*", 0, NULL, &graphs);

	for (size_t i = 0; !found && i < graphs.gl_pathc; i++) {
		pipeline->fd = open(graphs.gl_pathv[i], O_RDONLY | O_CLOEXEC);
		if (pipeline->fd < 0)
			continue;
		found = read_graph(pipeline);
		close(pipeline->fd);
	}
	if (found)
		check_links(stream, pipeline);

	globfree(&graphs);
	v4l2ev_location_free(pipeline->nodes);
	free(pipeline->links);
	free(pipeline);
}
