/* runtime/coordinator.h: the GVT master and all that happens once per run: committed output, model
 * errors, cuts, checkpoints and the end. Like an LP it only takes messages in and gives them out.
 *
 * Invariant: a checkpoint is written only while the run stands still at a cut, and after the output
 * up to that cut; and `finish` comes after the last one. */
#ifndef CW_RUNTIME_COORDINATOR_H
#define CW_RUNTIME_COORDINATOR_H

#include "core/master.h"
#include "runtime/adapt/crawl.h"
#include "runtime/adapt/pilot.h"
#include "runtime/job.h"

#define CW_TICK_SECONDS 0.02

typedef enum cw_stage {
    CW_SIMULATING,
    CW_STANDING, /* at a cut, for as long as steering wants */
    CW_SAVING,
    CW_MOVING,
    CW_CONCLUDING,
    CW_OVER
} cw_stage;

typedef enum cw_setback_kind {
    CW_NO_SETBACK,
    CW_LOSS,     /* an LP was killed, fell silent or was cut off */
    CW_CRASH,    /* one ended by its own doing */
    CW_FATAL,    /* likewise, but before any handler ran */
    CW_RELAUNCH, /* at a checkpoint: a detour is done, or more hosts have come */
} cw_setback_kind;

/* Why an attempt is over though the run is not. */
typedef struct cw_setback {
    cw_setback_kind kind;
    char *text;
    double time; /* of the event to blame, or 0 */
} cw_setback;

/* An attempt that ends with a checkpoint once GVT is past a time, and it has lasted so long. */
typedef struct cw_detour {
    bool taken;
    double past, seconds;
} cw_detour;

typedef struct cw_coordinator {
    cw_job *job; /* how the run ends goes in its `problem` */
    /* These last from one attempt to the next. */
    unsigned attempts, reruns;
    bool interrupted;
    double began, progress_shown; /* on the real clock; 0 until they happen */
    double checkpoint_every;      /* for now; it returns to the run's own by doubling */
    struct {
        double time;
        uint64_t events, undone;
    } origin; /* of the checkpoint that was resumed */

    cw_master master;
    cw_stage stage;
    cw_setback setback;
    cw_detour detour;
    double detour_due;     /* on the driver's clock; 0 until the first tick */
    bool detour_ends;      /* at the coming cut */
    bool expands;          /* at the next checkpoint, to take in more hosts */
    uint32_t awaited;      /* answers to CW_SAVE, CW_REGROUP or CW_FINISH */
    bool is_ending;        /* the cut is the last, and steering has let go of it */
    bool declined;         /* the caller ended a pause with an interruption */
    CW_ARRAY(cw_id) trail; /* the entities that may be in an endless zero-delay loop */
    double trail_time;

    cw_crawl crawl;
    cw_pilot *pilot;          /* or NULL */
    cw_regrouping regrouping; /* for the coming cut, if it has a protocol */
    bool wants_checkpoint;    /* at that cut */
    bool voids_promises;      /* events have come from outside, so the LPs must regroup */

    cw_lp **lps;         /* by LP, filled in by a driver that has them in this process */
    uint64_t *census;    /* by LP, its entities */
    cw_stock *stocks;    /* by LP, at the last cut */
    uint64_t checkpoint; /* the one being written, or 0 */
    uint64_t last_good;  /* the last one written or resumed, or 0 */
    uint64_t checkpoints;
    uint64_t round_at_tick;
    double ticked_at; /* when the timer last saw to it that there are rounds */
    unsigned rounds_cued, checkpoints_cued; /* by a script, and not yet begun */
    uint64_t handled_at_checkpoint;
    double checkpoint_due; /* on the driver's clock; NAN until the next tick sets it */

    double ended; /* on the real clock, or 0 */
    cw_ending ending;
    double finish_time, error_time;
    uint64_t digest_sum;
    cw_tally *tallies; /* by statistic */
} cw_coordinator;

void cw_coordinator_init(cw_coordinator *c, cw_job *job);
void cw_coordinator_destroy(cw_coordinator *c);
/* Copies what lasts from one attempt to the next. It follows no pointer of `last`. */
void cw_coordinator_inherit(cw_coordinator *c, const cw_coordinator *last);
/* Starts afresh from the job's checkpoint, on its placement. */
void cw_coordinator_begin_attempt(cw_coordinator *c, cw_detour detour);
/* Ends the attempt, unless it is over. Takes over the text. */
void cw_coordinator_set_back(cw_coordinator *c, cw_setback setback);

/* Takes the message over. */
void cw_coordinator_receive(cw_coordinator *c, cw_message *message, cw_mail *out);
/* At the start and then every so many seconds on the driver's clock, which may be a pretend one:
 * starts a GVT round, and a checkpoint when one is due. */
void cw_coordinator_tick(cw_coordinator *c, double clock, cw_mail *out);
double cw_coordinator_tick_seconds(const cw_coordinator *c);
double cw_coordinator_clock(const cw_coordinator *c);
void cw_coordinator_request_checkpoint(cw_coordinator *c);
/* Has the LPs take up a protocol at the next cut, and a copy of the placement unless that is NULL.
 * Only while it is CW_SIMULATING, and no regrouping is on its way. */
void cw_coordinator_regroup(cw_coordinator *c, const cw_protocol *protocol,
                            const cw_placement *placement);
/* About as often in real time: shows progress, and sees whether the user has interrupted. */
void cw_coordinator_attend(cw_coordinator *c, cw_mail *out);
bool cw_coordinator_is_interrupted(cw_coordinator *c);
/* Ends the run, once the job has a problem. */
void cw_coordinator_abandon(cw_coordinator *c);

/* These include the runs that were resumed. */
uint64_t cw_coordinator_total(const cw_coordinator *c, cw_counter counter);
uint64_t cw_coordinator_events(const cw_coordinator *c); /* handled, and not undone */
uint64_t cw_coordinator_rounds(const cw_coordinator *c);

#endif
