/* runtime/check/check.c: cw_check. */
#include "runtime/result.h"

cw_result *cw_check(const cw_options *options)
{
    cw_job job;
    if (cw_job_build(&job, options))
        cw_note_problem(&job.problem, CW_FAILED, "this build can't check models");
    cw_result *result = cw_result_create(&job, "");
    cw_job_destroy(&job);
    return result;
}
