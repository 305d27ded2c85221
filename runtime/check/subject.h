/* runtime/check/subject.h: one instance of the model under check, as if in a fresh process. */
#ifndef CW_CHECK_SUBJECT_H
#define CW_CHECK_SUBJECT_H

#include "runtime/check/inspection.h"
#include "runtime/check/traps.h"
#include "runtime/check/world.h"
#include "runtime/job.h"

typedef struct cw_subject {
    cw_options options;
    void *original; /* the model's file, loaded so that the copy finds its libraries */
    cw_image image; /* empty without a model file */
    cw_traps traps;
    cw_inspection inspection;
    cw_job job;
    cw_world *world;
} cw_subject;

/* Loads and builds it. On failure see job.problem. Either way, call cw_subject_destroy. */
bool cw_subject_init(cw_subject *subject, const cw_options *options, cw_findings *findings,
                     cw_checking role);
void cw_subject_destroy(cw_subject *subject);

/* Whether the program lets the library have the fatal signals, and the model's lines are known. */
bool cw_subject_catches_faults(const cw_subject *subject);

/* Makes the world's current call and observes it. False if the check can't go on, as when the
 * handler tried to end the process. */
bool cw_subject_call(cw_subject *subject, cw_outcome *outcome, bool with_state);

#endif
