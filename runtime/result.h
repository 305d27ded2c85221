/* runtime/result.h: making a cw_result, which owns a copy of all that it points to. */
#ifndef CW_RUNTIME_RESULT_H
#define CW_RUNTIME_RESULT_H

#include "runtime/coordinator.h"

/* With the job's status and parameters. Its message is the job's problem, or else `otherwise`. */
cw_result *cw_result_create(const cw_job *job, const char *otherwise);
/* Adds the figures of a run that started. */
void cw_result_add_run(cw_result *result, const cw_coordinator *c);
/* All but the name and the help. */
cw_statistic_result cw_figures_of(const cw_tally *tally);

#endif
