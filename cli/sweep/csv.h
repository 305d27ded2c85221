/* cli/sweep/csv.h: a sweep's findings and its runs, for programs. Scripts rely on the columns, so
 * they are only ever added to. */
#ifndef CLI_SWEEP_CSV_H
#define CLI_SWEEP_CSV_H

#include "analysis.h"

#include <stdio.h>

/* A row for each statistic of each point. */
void csv_write_table(const analysis *found, FILE *out);
/* A row for each run. */
void csv_write_runs(const analysis *found, FILE *out);

#endif
