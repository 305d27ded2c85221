/* runtime/adapt/chooser.h: which protocol --sync auto runs next, given how fast each has been.
 *
 * It keeps to the fastest, and gives another a short trial whenever that fits its allowance. Each
 * loser waits twice as long for its next, unless the model's behaviour changes.
 *
 * Invariant: trials lose a few percent of the run's time at most. */
#ifndef CW_RUNTIME_ADAPT_CHOOSER_H
#define CW_RUNTIME_ADAPT_CHOOSER_H

#include "core/protocol.h"

typedef struct cw_candidate {
    const cw_protocol *protocol;
    double rate;       /* events a second; 0 until it is tried */
    double due, pause; /* for its next trial, and the wait for that */
    bool has_won;      /* its last trial, which was not yet enough */
} cw_candidate;

typedef struct cw_chooser {
    cw_candidate candidates[CW_PROTOCOLS];
    size_t count;
    size_t best, running;
    cw_candidate *challenger; /* it has beaten the best's last stretch; or NULL */
    double began, lost;       /* the clock at the start; seconds that trials have cost */
    double usual_rate;        /* of the best, when it last beat another */
    unsigned surprises;       /* stretches in a row that were far from it */
    bool has_changed;         /* the model's behaviour, since the best was chosen */
} cw_chooser;

/* A stretch under the running protocol. */
typedef struct cw_stretch_run {
    double clock; /* at its end */
    double rate;
    double seconds, switch_seconds;     /* under the protocol so far, and on the way to it */
    double useful_lps;                  /* how many LPs' worth of work stood */
    double trial_seconds, move_seconds; /* what a trial takes, and moving the entities for one */
} cw_stretch_run;

/* From what the model declares. */
const cw_protocol *cw_first_choice(const cw_spec *spec, uint32_t lps);
void cw_chooser_init(cw_chooser *chooser, const cw_spec *spec, const cw_placement *placement,
                     const cw_protocol *first, bool shares_memory, double clock);
/* Sets `running` to the protocol for the next stretch. True if `best` has changed. */
bool cw_chooser_judge(cw_chooser *chooser, cw_stretch_run stretch);
/* The rates so far, in words; to free. */
char *cw_chooser_rates(const cw_chooser *chooser);

static inline bool cw_gathers_entities(const cw_protocol *protocol)
{
    return !protocol->parallel || protocol->shares_entities;
}

#endif
