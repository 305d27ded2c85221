/* tests/unit/trial.h: runs of a random model, held against the plain loop's. CWARP_SEED=N replays
 * one seed of each test, and CWARP_SEED=N-M tries those. */
#ifndef CW_TESTS_UNIT_TRIAL_H
#define CW_TESTS_UNIT_TRIAL_H

#include "runtime/coordinator.h"
#include "tests/unit/plain_loop.h"
#include "tests/unit/suite.h"

extern const char *const GVT_TOO_HIGH;

/* What happened over many seeds, to show that the rare paths ran. */
typedef struct coverage {
    uint64_t counters[CW_COUNTERS];
    uint64_t endings[CW_STOPPED + 1];
    uint64_t speculative_errors, speculative_stops, requests, gvt_checks, cuts, interruptions;
    uint64_t runs, acks, switches, moves;
} coverage;

/* One model, and the run of it that is under way. */
typedef struct trial {
    random_model *model;
    plain_result expected;
    cw_result *sequential;
    cw_random random;
    cw_sabotage sabotage;
    coverage *seen;

    cw_coordinator coordinator;
    cw_bytes output;
    uint64_t messages;
    unsigned cut_odds;     /* per message; 0 for none */
    unsigned regroup_odds; /* likewise, for a cut with another protocol or placement */
    uint64_t interrupt_at; /* this message; 0 for never */
    const char *complaint; /* the first */
} trial;

unsigned below(trial *t, unsigned count);
void expect(trial *t, bool holds, const char *complaint);
/* Takes a run's output. */
int collect(void *user, const char *data, size_t size);

cw_options options_for(trial *t);
cw_options on_a_network(trial *t);
/* Any protocol that the options allow, with any of its own options. */
void vary_protocol(trial *t, cw_options *options);

cw_result *run(trial *t, const cw_options *options, bool resume);
void compare(trial *t, const cw_result *result);
void run_and_compare(trial *t, cw_options options);

/* Returns what went wrong, or NULL. */
const char *try_seed(uint64_t seed, void (*scenario)(trial *t), cw_sabotage sabotage,
                     coverage *seen);
/* Returns whether there were enough seeds to judge the coverage by. */
bool try_seeds(uint64_t count, void (*scenario)(trial *t), coverage *seen);
/* Under ThreadSanitizer it skips the test, and says so. */
bool is_worth_simulating(void);

#endif
