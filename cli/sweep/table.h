/* cli/sweep/table.h: a sweep's findings, for people. */
#ifndef CLI_SWEEP_TABLE_H
#define CLI_SWEEP_TABLE_H

#include "analysis.h"

/* On standard output. */
void table_print(const analysis *found);

#endif
