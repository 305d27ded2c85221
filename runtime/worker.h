/* runtime/worker.h: an LP together with its files. A driver gives it mail and turns, and carries
 * away what it finds in `lp->outgoing`. */
#ifndef CW_RUNTIME_WORKER_H
#define CW_RUNTIME_WORKER_H

#include "core/lp.h"
#include "core/problem.h"
#include "runtime/adapt/move.h"
#include "runtime/adapt/sampler.h"
#include "runtime/steer/usher.h"
#include "runtime/trace/scribe.h"

#include <pthread.h>

struct cw_worker;

/* Where an LP keeps its shares of checkpoints. */
typedef struct cw_shelf {
    /* It also sees to it that the coordinator gets a CW_SAVED. */
    bool (*save)(struct cw_worker *worker, uint64_t checkpoint, cw_stock stock,
                 cw_problem *problem);
    bool (*load)(struct cw_worker *worker, cw_problem *problem);
} cw_shelf;

/* What all the workers of a run have in common. */
typedef struct cw_plan {
    const cw_builder *model;
    const cw_spec *spec; /* its */
    cw_placement placement;
    const cw_protocol *protocol;
    cw_tuning tuning;
    const char *dir; /* or NULL */
    bool state_stack_on_disk;
    uint64_t resume_checkpoint; /* 0 to call `start` instead */
    double patience;            /* seconds of silence after which a process counts as lost */
    bool simulated;
    bool samples;           /* the LPs tell where their time goes */
    struct cw_guard *guard; /* or NULL */
    cw_tracing tracing;
} cw_plan;

/* The watchdog's notes on the handler that is running. */
typedef struct cw_stopwatch {
    bool running;
    uint64_t progress;
    double seconds, longest;
    size_t memory; /* of the process, early on */
} cw_stopwatch;

typedef struct cw_worker {
    const cw_plan *plan;
    cw_lp *lp;
    const cw_shelf *shelf; /* at first, the folder `dir` */
    cw_scribe *scribe;     /* NULL unless the run is traced */
    bool begun;
    size_t most_pending;
    cw_sampler sampler;
    cw_usher usher;
    cw_arrivals arrivals;

    uint32_t id;
    pthread_t thread;     /* that gives it turns */
    _Atomic bool at_work; /* on what may call handlers */
    cw_stopwatch stopwatch;
} cw_worker;

/* Call cw_worker_destroy even if this fails. */
bool cw_worker_init(cw_worker *worker, const cw_plan *plan, uint32_t id, cw_problem *problem);
void cw_worker_destroy(cw_worker *worker);
/* Reads the mail and handles up to `slice` events. The first turn starts or loads the entities. */
cw_activity cw_worker_turn(cw_worker *worker, cw_mail *mail, uint32_t slice);

/* How an LP's thread uses its core. */
typedef struct cw_manners {
    double slice_seconds; /* also roughly what it costs to wait once for another LP */
    double batch_seconds; /* what it costs to carry one */
    bool takes_turns;     /* with other LPs, after each slice */
} cw_manners;

struct cw_mailbox;
/* Runs the LP on the calling thread until the mailbox is closed. */
void cw_worker_serve(cw_worker *worker, struct cw_mailbox *mailbox, cw_manners manners,
                     void (*send)(void *context, cw_mail *mail), void *context);

#endif
