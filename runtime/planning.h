/* runtime/planning.h: from the options to the plan that all the workers of an attempt follow. */
#ifndef CW_RUNTIME_PLANNING_H
#define CW_RUNTIME_PLANNING_H

#include "runtime/job.h"

/* Checks the options, and fills in all that follows from them alone. */
bool cw_job_plan(cw_job *job);
/* Fills in the rest, once the model is built. */
void cw_job_suit_model(cw_job *job);
/* Before each attempt. */
void cw_job_place(cw_job *job, uint32_t lps, const cw_protocol *protocol);

#endif
