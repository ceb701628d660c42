/* SPDX-License-Identifier: MIT */
/* From the records of a file to the lanes of a chart. */
#ifndef CMD_PLOT_GATHER_H
#define CMD_PLOT_GATHER_H

#include "node/spec.h"
#include "plot/chart.h"
#include "record/infile.h"

/* Returns 0, also after a signal, or a negative errno that has been reported.
 */
int gather(struct chart *chart, struct infile *infile,
	   const struct specs *specs);

#endif
