/* tests/unit/test_protocols.c: every protocol and option gives the plain loop's result on any
 * network, through switches and migrations at random cuts, and shows its own signature. */
#include "tests/unit/trial.h"

#include <inttypes.h>
#include <stdio.h>

static cw_options variant;

/* A sanitized build tries a fraction of the seeds. */
static bool exceeds(uint64_t count, uint64_t usual)
{
    return count > (suite_sanitized() ? usual / 40 : usual);
}

static void run_variant(trial *t)
{
    cw_options options = on_a_network(t);
    options.sync = variant.sync;
    options.cancellation = variant.cancellation;
    options.gvt = variant.gvt;
    options.state_saving = variant.state_saving;
    t->cut_odds = below(t, 2) ? 0 : 40 << below(t, 4);
    run_and_compare(t, options);
}

/* False if there is no coverage to judge. */
static bool try_variant(cw_options options, coverage *seen)
{
    variant = options;
    *seen = (coverage){0};
    if (!is_worth_simulating() || !try_seeds(suite_sanitized() ? 128 : 240, run_variant, seen))
        return false;
    CU_ASSERT(exceeds(seen->cuts, 10));
    for (cw_ending ending = CW_NOT_ENDED; ending <= CW_STOPPED; ending++)
        CU_ASSERT(seen->endings[ending] > 0 || suite_sanitized());
    return true;
}

static void check_that_nothing_was_undone(const coverage *seen)
{
    CU_ASSERT_EQUAL(seen->counters[CW_ROLLBACKS], 0);
    CU_ASSERT_EQUAL(seen->counters[CW_STATES_SAVED], 0);
    CU_ASSERT_EQUAL(seen->counters[CW_ANTI_MESSAGES], 0);
    CU_ASSERT_EQUAL(seen->speculative_errors + seen->speculative_stops, 0);
}

static void null_messages_need_no_rollback(void)
{
    coverage seen;
    if (!try_variant((cw_options){.sync = "null-message"}, &seen))
        return;
    check_that_nothing_was_undone(&seen);
    CU_ASSERT(exceeds(seen.counters[CW_NULL_MESSAGES], 1000));
    CU_ASSERT_EQUAL(seen.counters[CW_CYCLES], 0);
}

static void time_buckets_need_neither(void)
{
    coverage seen;
    if (!try_variant((cw_options){.sync = "time-buckets"}, &seen))
        return;
    check_that_nothing_was_undone(&seen);
    CU_ASSERT(exceeds(seen.counters[CW_CYCLES], 1000));
    CU_ASSERT_EQUAL(seen.counters[CW_NULL_MESSAGES], 0);
}

static void breathing_rolls_back_with_no_anti_message(void)
{
    coverage seen;
    if (!try_variant((cw_options){.sync = "breathing"}, &seen))
        return;
    CU_ASSERT(exceeds(seen.counters[CW_ROLLBACKS], 100));
    CU_ASSERT(exceeds(seen.counters[CW_CYCLES], 1000));
    CU_ASSERT(seen.counters[CW_MEMORY_STALLS] > 0);
    CU_ASSERT_EQUAL(seen.counters[CW_ANTI_MESSAGES], 0);
}

static void colouring_shares_the_work_of_one_lp(void)
{
    coverage seen;
    if (!try_variant((cw_options){.sync = "colouring"}, &seen))
        return;
    check_that_nothing_was_undone(&seen);
    CU_ASSERT(exceeds(seen.counters[CW_CYCLES], 1000));
    CU_ASSERT(exceeds(seen.counters[CW_CROSSING], 1000)); /* only helpers send to another LP */
}

static void lazy_cancellation_spares_anti_messages(void)
{
    coverage seen;
    if (!try_variant((cw_options){.cancellation = "lazy"}, &seen))
        return;
    CU_ASSERT(exceeds(seen.counters[CW_SPARED], 100));
    CU_ASSERT(exceeds(seen.counters[CW_ANTI_MESSAGES], 100));
}

static void matterns_gvt_needs_no_acks(void)
{
    coverage seen;
    if (!try_variant((cw_options){.gvt = "mattern"}, &seen))
        return;
    CU_ASSERT(exceeds(seen.gvt_checks, 1000) && exceeds(seen.counters[CW_ROLLBACKS], 1000));
    CU_ASSERT_EQUAL(seen.acks, 0);
}

static void incremental_saves_restore_the_same(void)
{
    coverage seen;
    if (try_variant((cw_options){.state_saving = "incremental"}, &seen))
        CU_ASSERT(exceeds(seen.counters[CW_ROLLBACKS], 1000) &&
                  exceeds(seen.counters[CW_COASTED], 100));
}

static void keep_regrouping(trial *t)
{
    cw_options options = on_a_network(t);
    vary_protocol(t, &options);
    t->regroup_odds = 30 << below(t, 4);
    t->cut_odds = below(t, 2) ? 0 : 200;
    run_and_compare(t, options);
}

static void switches_and_migrations_change_nothing(void)
{
    coverage seen = {0};
    if (!is_worth_simulating() || !try_seeds(800, keep_regrouping, &seen))
        return;
    CU_ASSERT(exceeds(seen.switches, 300) && exceeds(seen.moves, 300));
    CU_ASSERT(exceeds(seen.counters[CW_MIGRATED], 1000));
    CU_ASSERT(seen.counters[CW_SPARED] > 0 && seen.counters[CW_NULL_MESSAGES] > 0);
}

enum { SCHEDULES_A_MODEL = 10 };

/* Half are plain Time Warp, which most runs use. */
static void run_many_schedules(trial *t)
{
    for (unsigned i = 0; i < SCHEDULES_A_MODEL && !t->complaint; i++) {
        cw_options options = on_a_network(t);
        if (i % 2)
            vary_protocol(t, &options);
        t->regroup_odds = below(t, 3) ? 0 : 30 << below(t, 4);
        t->cut_odds = below(t, 2) ? 0 : 20 << below(t, 5);
        run_and_compare(t, options);
    }
}

/* `make verify` gives this a hundred thousand models. */
static void every_schedule_gives_the_one_result(void)
{
    coverage seen = {0};
    if (!is_worth_simulating())
        return;
    try_seeds(16, run_many_schedules, &seen);
    CU_ASSERT(seen.runs >= SCHEDULES_A_MODEL);
    printf("\n%" PRIu64 " schedules, %" PRIu64 " rollbacks, %" PRIu64
           " marks that mattered, %" PRIu64 " checks of GVT, %" PRIu64 " cuts, %" PRIu64
           " switches\n",
           seen.runs, seen.counters[CW_ROLLBACKS], seen.counters[CW_MARKED_ACKS], seen.gvt_checks,
           seen.cuts, seen.switches);
}

TEST_MAIN(TEST(null_messages_need_no_rollback), TEST(time_buckets_need_neither),
          TEST(breathing_rolls_back_with_no_anti_message),
          TEST(colouring_shares_the_work_of_one_lp), TEST(lazy_cancellation_spares_anti_messages),
          TEST(matterns_gvt_needs_no_acks), TEST(incremental_saves_restore_the_same),
          TEST(switches_and_migrations_change_nothing), TEST(every_schedule_gives_the_one_result))
