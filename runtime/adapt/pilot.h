/* runtime/adapt/pilot.h: the coordinator's side of --sync auto and --rebalance. It times the run
 * from round to round, asks the chooser and the balance, and has the LPs regroup. */
#ifndef CW_RUNTIME_ADAPT_PILOT_H
#define CW_RUNTIME_ADAPT_PILOT_H

#include "core/master.h"
#include "runtime/adapt/balance.h"
#include "runtime/adapt/chooser.h"

struct cw_coordinator;

/* The run's counts at the end of a round. */
typedef struct cw_reading {
    double clock;
    double events, handled; /* without and with those that were rolled back */
    double busy_seconds;
} cw_reading;

typedef struct cw_pilot {
    bool chooses;
    cw_chooser chooser;
    cw_balance balance;
    cw_placement spread; /* for the protocols that partition the entities */
    double began, moved_at, balanced_at;
    double asked_at; /* for the running protocol */
    double regrouping_began;
    double move_seconds; /* that the last with a move took */
    cw_reading switched; /* the first under the running protocol; its clock is NAN until then */
    cw_reading mark;     /* where the stretch that is being timed began; likewise */
    cw_reading recent;   /* likewise, to see what a move brings */
    double rate,
        rate_before_move; /* over the last such stretch; the latter is 0 once it is judged */
    bool has_spread;      /* from one LP, at the last regrouping */
    bool moves;           /* the regrouping that is under way */
} cw_pilot;

/* NULL unless the options ask for one. */
cw_pilot *cw_pilot_create(const struct cw_coordinator *c);
void cw_pilot_destroy(cw_pilot *pilot);
/* After a round, unless a cut is coming. */
void cw_pilot_steer(struct cw_coordinator *c);
void cw_pilot_note_regrouped(struct cw_coordinator *c);
/* Whether it would like to hear from the LPs more often than usual. */
bool cw_pilot_is_timing_closely(const struct cw_coordinator *c);

#endif
