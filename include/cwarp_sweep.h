/* cwarp_sweep.h: running a model for every point of a grid of parameters, with several seeds each.
 *
 * Each run has a process, on this machine or on those of cw_options.lan, and gives what cw_run
 * would. Later releases add members to these structs. */
#ifndef CWARP_SWEEP_H
#define CWARP_SWEEP_H

#include "cwarp_run.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CW_MAX_SWEEP_POINTS 100000
#define CW_MAX_SWEEP_RUNS 10000000

typedef struct cw_axis {
    const char *name;          /* of a parameter */
    const char *const *values; /* at least one */
    size_t value_count;
} cw_axis;

/* The points count from 0, with the last axis changing fastest. */
typedef struct cw_grid {
    const cw_axis *axes;
    size_t axis_count;
    /* Seeds for each point, counting from cw_options.seed; 0: 1, or the folder's own. */
    unsigned replications;
    /* In percent, and only kept for whoever analyses the results; 0: 95, or the folder's own. */
    double confidence;
} cw_grid;

/* It owns all that it points to. */
typedef struct cw_sweep {
    /* CW_DONE once every run has been tried, even if some failed. */
    cw_status status;
    const char *message; /* the cause, unless CW_DONE; never NULL */
    const char *dir;     /* its folder, once it has started */
    bool temporary;      /* the folder is, as it was given none */
    bool started; /* false while the points are checked, and if it was refused or not launched */

    cw_grid grid;
    size_t points;
    size_t points_checked;
    const char *model_name;
    const char *model_copy; /* in the folder */
    const char *const *model_settings;
    uint64_t seed; /* the first */
    double end;    /* INFINITY for none */
    uint32_t max_steps;

    unsigned jobs;          /* processes that take runs at present */
    size_t runs;            /* in all */
    size_t finished;        /* with CW_DONE */
    size_t finished_before; /* those of them that the folder had */
    size_t failed;
    cw_status worst; /* the highest status of a run */
    bool dropped_output;
    double seconds; /* since it started */
} cw_sweep;

/* The callbacks are optional, and come on the calling thread with cw_options.user. */
typedef struct cw_sweep_options {
    cw_grid grid;  /* a resume ignores the axes */
    unsigned jobs; /* the most runs at a time; 0: as many as fit the cores, or the hosts' slots */
    void (*progress)(void *user, const cw_sweep *sweep); /* about ten times a second */
    void (*failure)(void *user, const cw_sweep *sweep, size_t point, const cw_result *result);
} cw_sweep_options;

/* Builds the model for every point, and is refused if any is. Then it does the runs that the
 * folder lacks: options->dir may hold this same sweep already. Without `dir` the model's output is
 * dropped, and the folder is a temporary one.
 *
 * It needs `model_file` and `lp_command`; cw_build_user is not for the model to use. The placement
 * is that of each run, and may go with `lan`. Of the callbacks it uses `warning` and `interrupted`,
 * and `start_over` if build crashes. Each returns a sweep, never NULL, for cw_sweep_free. */
CW_API cw_sweep *cw_sweep_run(const cw_options *options, const cw_sweep_options *how);
/* Continues the sweep in options->dir, and needs nothing else. Failed runs are tried again. */
CW_API cw_sweep *cw_sweep_resume(const cw_options *options, const cw_sweep_options *how);
/* Unlocks the folder. A temporary one goes, unless you `keep` it for a resume. */
CW_API void cw_sweep_free(cw_sweep *sweep, bool keep);

/* Whether a folder is for cw_sweep_resume rather than cw_resume. */
CW_API bool cw_holds_sweep(const char *dir);

CW_API const char *cw_grid_value(const cw_grid *grid, size_t point, size_t axis);
/* Of a sweep that started. The result has the status, message, seed, fingerprint, events, time and
 * statistics, less their help, and lasts until the next call. NULL if that run has not ended, or
 * if the folder can't be read. */
CW_API const cw_result *cw_sweep_result(cw_sweep *sweep, size_t point, unsigned replication);

#ifdef __cplusplus
}
#endif
#endif
