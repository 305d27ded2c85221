/* cwarp_control.h: steering a run from another program. `cwarp ctl` uses only this.
 *
 *     cw_control *run = cw_control_open("results");
 *     const cw_reply *reply = cw_control_ask(run, &(cw_order){.verb = CW_DO_QUERY, .entity = 7});
 *     if (reply->error) fprintf(stderr, "%s\n", reply->error);
 *     else for (size_t i = 0; i < reply->sights->field_count; i++) puts(reply->sights->fields[i]);
 *     cw_control_close(run);
 *
 * These structs follow control.proto, which says what each verb does. Later releases add members.
 * One thread at a time may use a cw_control. */
#ifndef CWARP_CONTROL_H
#define CWARP_CONTROL_H

#include "cwarp_run.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cw_control cw_control;

typedef enum cw_verb {
    CW_DO_STATUS,
    CW_DO_PAUSE,
    CW_DO_STEP,
    CW_DO_UNTIL,
    CW_DO_GO,
    CW_DO_CHECKPOINT,
    CW_DO_STOP,
    CW_DO_PACE,
    CW_DO_DESCRIBE,
    CW_DO_QUERY,
    CW_DO_MONITOR,
    CW_DO_UNMONITOR,
    CW_DO_SEND,
    CW_DO_ATTACH,
    CW_DO_ANSWER,
    CW_DO_STATISTICS
} cw_verb;

/* What an event carries: bytes, or else fields. */
typedef struct cw_content {
    bool has_kind; /* if not, a command's is 0 and an answer's is that of its request */
    unsigned kind;
    const void *data; /* NULL for none */
    size_t size;
    const char *const *fields; /* "name=value" */
    size_t field_count;
    const char *type; /* for a model in another language, or NULL */
} cw_content;

/* All zeroes asks for the status. */
typedef struct cw_order {
    cw_verb verb;
    cw_id entity;
    bool has_time; /* CW_DO_SEND; CW_DO_UNTIL always has one */
    double time;
    uint64_t count; /* of steps; 0: 1 */
    cw_content payload;
    uint64_t request;
    double pace, tolerance; /* a tolerance of 0 leaves it as it is */
    bool events;
} cw_order;

typedef enum cw_run_state { CW_IS_RUNNING, CW_IS_PAUSED, CW_IS_WAITING, CW_HAS_ENDED } cw_run_state;

typedef struct cw_lp_status {
    uint64_t entities, events, events_rolled_back;
    double next_time, busy_seconds;
} cw_lp_status;

typedef struct cw_run_status {
    cw_run_state state;
    double time, end, until, next_time;
    const char *model, *sync;
    double seconds;
    uint64_t events, events_rolled_back, rollbacks, checkpoints, commands;
    size_t lp_count;
    const cw_lp_status *lps;
    double pace, lag, greatest_lag; /* 0 unless it is paced */
    cw_id awaited;
    cw_status exit_status;
    const char *message; /* or NULL */
    uint64_t fingerprint;
} cw_run_status;

typedef struct cw_entity_range {
    const char *type;
    cw_id first, count;
} cw_entity_range;

typedef struct cw_outline {
    cw_id entities;
    size_t range_count, payload_count;
    const cw_entity_range *ranges;
    const cw_content *payloads; /* each with its kind and the names of its fields */
} cw_outline;

typedef struct cw_sight {
    cw_id entity;
    double time;
    const char *const *fields;
    size_t field_count;
    const char *type;        /* in the answer to a query or a monitor; else NULL */
    const cw_content *event; /* or NULL */
    cw_id sender;            /* of that; it may be CW_FROM_OUTSIDE */
    uint64_t skipped;
} cw_sight;

typedef struct cw_module_request {
    cw_id entity;
    uint64_t number;
    double start, end;
    cw_content payload;
} cw_module_request;

typedef struct cw_statistics {
    double time;
    size_t count;
    const cw_statistic_result *each;
} cw_statistics;

/* It lasts until the next call on its cw_control. What it doesn't have is NULL. */
typedef struct cw_reply {
    const char *error;
    /* With an error: CW_BAD_INPUT if the order was refused or there is no such run, CW_FAILED if
     * the run has gone or doesn't answer, CW_INTERRUPTED if the caller gave up. */
    cw_status failure;
    double time; /* NAN if there is none */
    const cw_run_status *status;
    const cw_outline *outline;
    size_t sight_count;
    const cw_sight *sights;
    const cw_module_request *request;
    const cw_statistics *statistics;
    bool is_absent; /* with an error: no run was there, though one that is starting may yet be */
} cw_reply;

/* Never NULL. If no run can be reached through `dir`, each reply says why. */
CW_API cw_control *cw_control_open(const char *dir);
/* A module that closes releases its entities. */
CW_API void cw_control_close(cw_control *control);
/* Has `gives_up(user)` asked about 20 times a second while a call waits. */
CW_API void cw_control_set_interrupt(cw_control *control, bool (*gives_up)(void *user), void *user);

/* Waits for the answer, for as long as the run is there. Never NULL. */
CW_API const cw_reply *cw_control_ask(cw_control *control, const cw_order *order);
/* Doesn't wait: the answer will come from cw_control_next. */
CW_API void cw_control_tell(cw_control *control, const cw_order *order);
/* The next sights, request or word of the end; NULL if none comes in so many seconds, which may be
 * INFINITY. Of those that came during cw_control_ask it keeps all requests, and 256 others. */
CW_API const cw_reply *cw_control_next(cw_control *control, double seconds);

#ifdef __cplusplus
}
#endif
#endif
