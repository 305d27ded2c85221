/* runtime/adapt/balance.h: a better placement, from the work and traffic that the LPs have sampled.
 *
 * Entities move in grains of about a thousandth of the model, since a sample says little about one
 * entity of a million. METIS sees half of the samples, and its proposal is judged on the others, so
 * that chance in them moves nothing. */
#ifndef CW_RUNTIME_ADAPT_BALANCE_H
#define CW_RUNTIME_ADAPT_BALANCE_H

#include "core/message.h"
#include "runtime/adapt/partition.h"

typedef struct cw_observation {
    cw_sample sample;
    uint32_t lp; /* where it was timed */
    double clock;
} cw_observation;

/* A grain's seconds per event when it last moved, and where they were measured. */
typedef struct cw_pace_before {
    double seconds;
    uint32_t lp;
} cw_pace_before;

typedef struct cw_balance {
    const cw_spec *spec;
    uint32_t lps;
    CW_ARRAY(cw_observation) seen; /* of late */
    /* What each LP would host if there were that many: so grains follow the hints or the links, and
     * those with close numbers are akin. It has no LPs until it is needed. */
    cw_placement grains;
    cw_graph links;          /* between grains; their weights add up to 1 at most */
    double *slowness;        /* by LP; the quickest has 1 */
    cw_pace_before *before;  /* by grain, until the next look; or NULL */
    double looked_at, pause; /* the last time that METIS was asked, and the wait after it */
    double effort;           /* the seconds that it took */
    double imbalance;        /* that it could not cure */
    double even_at;          /* the last time that the load was */
    double distrust;         /* from 1; moves that don't help make it look longer, and less often */
} cw_balance;

void cw_balance_init(cw_balance *b, const cw_spec *spec, uint32_t lps);
void cw_balance_destroy(cw_balance *b);
void cw_balance_hear(cw_balance *b, uint32_t lp, const cw_samples *samples, double clock);

typedef struct cw_prospect {
    double clock;
    bool is_pretend;      /* the clock, so that no time counts as spent here */
    double move_seconds;  /* what the last move cost */
    double worth_seconds; /* for how long a gain can be expected to last */
} cw_prospect;

/* Replaces the placement if a better one is worth a move. It is cheap to ask often. */
bool cw_balance_improve(cw_balance *b, cw_placement *placement, cw_prospect prospect);
/* Some time after a move: whether the run has become faster. */
void cw_balance_learn(cw_balance *b, bool helped);

#endif
