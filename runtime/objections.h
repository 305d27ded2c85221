/* runtime/objections.h: what the options can't be, alone or together. */
#ifndef CW_RUNTIME_OBJECTIONS_H
#define CW_RUNTIME_OBJECTIONS_H

#include "runtime/job.h"

/* Whether an option that may be absent has this value. */
static inline bool cw_is_choice(const char *option, const char *choice)
{
    return option && strcmp(option, choice) == 0;
}

/* False, with a problem, for a value out of range or options that can't be combined. */
bool cw_check_options(const cw_options *options, cw_problem *problem);
/* Once the LPs are counted: warns of options that this run has no use for, and of a protocol that
 * the model leaves nothing to work with. */
void cw_job_warn_of_misfits(const cw_job *job);

#endif
