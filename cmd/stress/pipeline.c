// SPDX-License-Identifier: MIT
#include "stress/pipeline.h"

#include <fcntl.h>
#include <glob.h>
#include <linux/media.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "node/target.h"

/* Longer than any pipeline. It ends the search in a graph with a cycle. */
#define MAX_HOPS 12

static bool find_entity(int media, const char *path,
			struct media_entity_desc *entity)
{
	struct stat status;

	if (stat(path, &status))
		return false;
	for (entity->id = MEDIA_ENT_ID_FLAG_NEXT;
	     ioctl(media, MEDIA_IOC_ENUM_ENTITIES, entity) == 0;
	     entity->id |= MEDIA_ENT_ID_FLAG_NEXT)
		if (makedev(entity->dev.major, entity->dev.minor) ==
		    status.st_rdev)
			return true;
	return false;
}

static bool feeds(int media, uint32_t source, uint32_t sink, unsigned int hops)
{
	struct media_entity_desc entity = { .id = source };
	struct media_links_enum list = { .entity = source };
	bool found = source == sink;

	if (found || !hops || ioctl(media, MEDIA_IOC_ENUM_ENTITIES, &entity))
		return found;
	list.links = calloc(entity.links + 1, sizeof(*list.links));
	if (list.links && ioctl(media, MEDIA_IOC_ENUM_LINKS, &list) == 0)
		for (unsigned int i = 0; !found && i < entity.links; i++)
			found = list.links[i].flags & MEDIA_LNK_FL_ENABLED &&
				feeds(media, list.links[i].sink.entity, sink,
				      hops - 1);
	free(list.links);
	return found;
}

static bool are_peers(int media, const struct media_entity_desc *subdev,
		      const struct media_entity_desc *video)
{
	return subdev->type != MEDIA_ENT_F_IO_V4L &&
	       video->type == MEDIA_ENT_F_IO_V4L &&
	       feeds(media, subdev->id, video->id, MAX_HOPS);
}

static void add_peers(const char *media_path, const char *path,
		      struct v4l2ev_location **peers)
{
	int media = open(media_path, O_RDONLY | O_CLOEXEC);
	struct media_entity_desc own = { 0 }, other = { 0 };
	struct v4l2ev_location *nodes = NULL;

	if (media < 0)
		return;
	if (find_entity(media, path, &own))
		v4l2ev_locate(media_path, &nodes);
	for (const struct v4l2ev_location *node = nodes; node;
	     node = node->next)
		if (!node->hazard && find_entity(media, node->path, &other) &&
		    (are_peers(media, &own, &other) ||
		     are_peers(media, &other, &own)))
			target_add(node->path, peers);
	v4l2ev_location_free(nodes);
	close(media);
}

struct v4l2ev_location *pipeline_find_peers(const char *path)
{
	struct v4l2ev_location *peers = NULL;
	glob_t devices;

	if (glob("/dev/media[0-9]*", 0, NULL, &devices))
		return NULL;
	for (size_t i = 0; i < devices.gl_pathc; i++)
		add_peers(devices.gl_pathv[i], path, &peers);
	globfree(&devices);
	return peers;
}
