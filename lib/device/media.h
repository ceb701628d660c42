/* SPDX-License-Identifier: MIT */
/* The V4L2 nodes of a media controller's graph. */
#ifndef LIB_DEVICE_MEDIA_H
#define LIB_DEVICE_MEDIA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define MEDIA_ENTITY_SIZE 64

struct media_node {
	dev_t number;
	uint32_t pad_count;
	uint32_t function; /* MEDIA_ENT_F_* */
	char entity[MEDIA_ENTITY_SIZE]; /* "" if it has none, as radios do */
};

bool media_is_device(dev_t number);

/* List the nodes of the media device at @path; free() releases *@nodes. */
int media_list_nodes(const char *path, struct media_node **nodes,
		     size_t *count);

/* Node @number with its entity. -ENOENT if no readable graph has one. */
int media_find_node(dev_t number, struct media_node *node);

#endif
