/* runtime/run.c: the entry points of cwarp_run.h. */
#include "checkpoint/series.h"
#include "runtime/hosts/hosts.h"
#include "runtime/processes/children.h"
#include "runtime/recovery/recovery.h"
#include "runtime/result.h"

const char *cw_version(void)
{
    return CW_VERSION;
}

cw_options cw_default_options(void)
{
    return (cw_options){.end = NAN, .seed = 1};
}

/* A temporary folder stays only if someone may want to resume it. */
static void tidy_folder(const cw_coordinator *c)
{
    cw_job *job = c->job;
    cw_status status = job->problem.status;
    bool unwanted = job->outputs.reader_gone && !c->last_good; /* as after `| head` */
    unwanted |= job->is_scratch;
    if (job->folder.temporary && (status < CW_FAILED || unwanted || job->options->script))
        cw_folder_discard(&job->folder);
    else if (job->folder.path)
        cw_checkpoints_drop(job->folder.path, 0, 0);
}

static cw_launcher *launcher_for(const cw_job *job)
{
    const cw_options *options = job->options;
    if (options->lan)
        return cw_hosts_launcher(job);
    return options->lps && !options->simulated ? cw_children_launcher(job) : NULL;
}

static cw_result *drive(cw_job *job, bool is_new)
{
    cw_coordinator coordinator;
    cw_coordinator_init(&coordinator, job);
    cw_launcher *launcher = launcher_for(job);
    cw_drive(&coordinator, launcher);
    unsigned cores = launcher ? launcher->cores : 0;
    if (launcher)
        launcher->close(launcher);
    /* An LP on an unlike machine may refuse the model before the simulation has begun. */
    bool refused = job->problem.status == CW_BAD_INPUT && !coordinator.began;
    bool launched = coordinator.attempts > 0 && !refused;
    cw_server_withdraw(&job->steering.server);
    if (is_new && !launched && job->folder.path) /* so that the same command can be tried again */
        cw_folder_discard(&job->folder);
    else
        tidy_folder(&coordinator);
    cw_result *result = cw_result_create(job, "");
    if (launched)
        cw_result_add_run(result, &coordinator);
    result->cores = cores ? cores : result->cores;
    cw_recorder_end(&job->recorder, result);
    cw_steering_end(&coordinator, result);
    cw_coordinator_destroy(&coordinator);
    return result;
}

cw_result *cw_job_conclude(cw_job *job, bool may_run, bool is_new)
{
    cw_result *result = may_run ? drive(job, is_new) : cw_result_create(job, "");
    cw_job_destroy(job);
    return result;
}

cw_result *cw_run(const cw_options *options)
{
    cw_job job;
    return cw_job_conclude(&job, cw_job_prepare_run(&job, options), true);
}

cw_result *cw_resume(const cw_options *options)
{
    cw_job job;
    return cw_job_conclude(&job, cw_job_prepare_resume(&job, options), false);
}

cw_result *cw_branch(const cw_options *options, cw_fork from)
{
    cw_job job;
    return cw_job_conclude(&job, cw_job_prepare_branch(&job, options, &from), true);
}

cw_result *cw_describe(const cw_options *options)
{
    cw_job job;
    cw_job_build(&job, options, NULL);
    return cw_job_conclude(&job, false, true);
}
