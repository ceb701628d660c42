/* SPDX-License-Identifier: MIT */
/* What the threads of the load check share. */
#ifndef CMD_STRESS_LOAD_H
#define CMD_STRESS_LOAD_H

#include "stress/test-ctrl.h"

struct load {
	struct trial *trial;
	unsigned int handles; /* that churn */
	atomic_bool stop;
	atomic_ulong operations;

	/* The selected events that the node accepts. */
	struct choice *accepted;
	size_t accepted_count;
};

/* Handles that subscribe, unsubscribe, dequeue and close at random. */
struct churn;

/* Open @handles handles and churn them in a new thread until the load stops. */
struct churn *churn_start(struct load *load, unsigned int handles);
void churn_join(struct churn *churn);

#endif
