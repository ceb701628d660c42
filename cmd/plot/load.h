/* SPDX-License-Identifier: MIT */
/* From the records of a file to the lanes of a chart. */
#ifndef CMD_PLOT_LOAD_H
#define CMD_PLOT_LOAD_H

#include "node/spec.h"
#include "plot/chart.h"
#include "record/infile.h"

/* Returns 0, after a signal too, or a negative errno, reported. */
int chart_load(struct chart *chart, struct infile *infile,
	       const struct specs *specs);

#endif
