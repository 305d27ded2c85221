/* runtime/sweep/study.h: one call of cw_sweep_run or cw_sweep_resume.
 *
 * A sweep's folder is a run's, whose run.pb describes the first run and adds the grid. It has the
 * inputs of all the points, and so a launcher takes them all to the hosts. */
#ifndef CW_RUNTIME_SWEEP_STUDY_H
#define CW_RUNTIME_SWEEP_STUDY_H

#include "cwarp_sweep.h"
#include "runtime/job.h"
#include "runtime/sweep/ledger.h"

typedef struct cw_study {
    cw_sweep sweep; /* first, so that the one pointer is the other */
    const cw_options *asked;
    const cw_sweep_options *how;
    cw_problem problem;

    cw_options options; /* of `job`; the study is their `user` */
    cw_job job;         /* a point, which is only built */
    cw_bytes point;     /* its name, to begin a message */
    cw_builder inputs;  /* holds those of all the points until they are in the folder */
    cw_folder folder;
    bool is_new; /* this call filled it */
    cw_ledger ledger;

    cw_builder keeper;               /* owns what lasts as long as the study */
    CW_ARRAY(const char *) warnings; /* those shown */
    double next_progress;
    Cwpb__Outcome *outcome; /* the last to be read, which `result` points into */
    cw_result result;
} cw_study;

/* In prepare.c: up to where the runs can begin. On failure see `problem`. */
bool cw_study_prepare_run(cw_study *study);
bool cw_study_prepare_resume(cw_study *study);
/* In dispatch.c: does the runs that the ledger lacks. False if no deputy could be started. */
bool cw_study_dispatch(cw_study *study);

/* Shows progress if it is time. False once there is a problem, such as an interrupt. */
bool cw_study_attend(cw_study *study);
/* Shows each text once, however many runs have it. `study` is a cw_study. */
void cw_study_warn(void *study, const char *text);

#endif
