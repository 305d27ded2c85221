/* runtime/job.h: one call of cw_run or cw_resume, made ready for a driver. */
#ifndef CW_RUNTIME_JOB_H
#define CW_RUNTIME_JOB_H

#include "runtime/folder.h"
#include "runtime/outputs.h"
#include "runtime/recovery/watchdog.h"
#include "runtime/steer/steering.h"
#include "runtime/trace/recorder.h"

#define CW_DEFAULT_PATIENCE 10.0

typedef struct cw_job {
    const cw_options *options;
    cw_builder model;
    cw_folder folder; /* its `run` describes the run, even if it has no path */
    cw_outputs outputs;
    cw_recorder recorder;
    cw_steering steering;
    cw_plan plan;
    Cwpb__Manifest *resumed; /* NULL when the run starts from the beginning */
    CW_ARRAY(const char *) params, settings;
    char *model_file;    /* the copy in the folder, once that is in use */
    Cwpb__Run *replayed; /* the run that options->replay names; or NULL */
    cw_problem problem;

    cw_placement home; /* how an attempt on so many LPs spreads the entities at first */
    bool is_auto;
    bool is_scratch;             /* its temporary folder goes, however it ends */
    CW_ARRAY(cw_choice) choices; /* it owns their reasons */
    char *last_rates;            /* that the chooser has measured, in words; or NULL */
    uint64_t migrations;

    uint32_t lps;   /* that the run has, though a detour uses only one */
    cw_guard guard; /* armed if the run can outlive this process */
    cw_watchdog watchdog;
    struct {
        double clock;
        size_t cues, turns;
    } scripted;                   /* how far options->script has got, over all attempts */
    struct cw_recovery *recovery; /* while the guard may need it */
    struct cw_handover *handover; /* from the process before this one, or NULL */
} cw_job;

/* After these, whether or not they succeed, call cw_job_destroy. On failure see `problem`. */
/* The model and no more. `inspection` is NULL outside a check. */
bool cw_job_build(cw_job *job, const cw_options *options, struct cw_inspection *inspection);
bool cw_job_prepare_run(cw_job *job, const cw_options *options);
bool cw_job_prepare_resume(cw_job *job, const cw_options *options);
/* Into a temporary folder if the options name none. `from->at` is then known, if it was NAN. */
bool cw_job_prepare_branch(cw_job *job, const cw_options *options, cw_fork *from);
/* In run.c. Runs the job if it may, and destroys it. A new folder goes if the run never starts. */
cw_result *cw_job_conclude(cw_job *job, bool may_run, bool is_new);
void cw_job_destroy(cw_job *job);

/* Steps that new and resumed runs share. The first adds the options' callbacks to the recipe. */
bool cw_job_build_from(cw_job *job, cw_recipe recipe);
void cw_job_take_model(cw_job *job);
bool cw_job_open_outputs(cw_job *job, bool resuming);

/* For a process that runs jobs for whoever holds its lifeline. From then on a crash in one of them
 * sends last words there, and ends the process. */
void cw_jobs_are_expendable(void);

/* Between attempts: to the newest whole checkpoint, or the start. If it `counts`, that is one of
 * the run's restarts. */
bool cw_job_go_back(cw_job *job, bool counts);

void cw_job_warn(const cw_job *job, const char *format, ...) CW_PRINTF(2);
/* If the model's source is no longer as `run` found it. */
void cw_job_warn_of_edit(const cw_job *job, const Cwpb__Run *run);

#endif
