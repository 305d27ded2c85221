/* tests/unit/test_one_result.c: random models give the plain loop's result on any network, on
 * threads, and across checkpoints. */
#include "checkpoint/files.h"
#include "tests/unit/trial.h"

static void two_networks(trial *t)
{
    run_and_compare(t, on_a_network(t));
    t->cut_odds = below(t, 2) ? 0 : 20 << below(t, 4);
    if (!t->complaint)
        run_and_compare(t, on_a_network(t));
}

static void simulated_networks_give_the_one_result(void)
{
    coverage seen = {0};
    if (!is_worth_simulating() || !try_seeds(1200, two_networks, &seen))
        return;
    CU_ASSERT(seen.counters[CW_ROLLBACKS] > seen.counters[CW_CASCADES] + 1000); /* stragglers */
    CU_ASSERT(seen.counters[CW_CASCADES] > 1000);
    CU_ASSERT(seen.counters[CW_COASTED] > 1000);
    CU_ASSERT(seen.counters[CW_ANTI_MESSAGES] > 1000);
    CU_ASSERT(seen.counters[CW_MARKED_ACKS] > 100);
    CU_ASSERT(seen.counters[CW_MEMORY_STALLS] > 100);
    CU_ASSERT(seen.speculative_errors > 100);
    CU_ASSERT(seen.speculative_stops > 100);
    CU_ASSERT(seen.requests > 100);
    CU_ASSERT(seen.gvt_checks > 1000);
    CU_ASSERT(seen.cuts > 100);

    for (cw_ending ending = CW_NOT_ENDED; ending <= CW_STOPPED; ending++)
        CU_ASSERT(seen.endings[ending] > (suite_sanitized() ? 1 : 10)); /* 0 is by an error */
}

static bool gvt_goes_wrong(cw_sabotage sabotage)
{
    coverage seen = {0};
    for (uint64_t seed = 1; seed <= 2000; seed++)
        if (try_seed(seed, two_networks, sabotage, &seen) == GVT_TOO_HIGH)
            return true;
    return false;
}

static void gvt_needs_acks(void)
{
    CU_ASSERT(gvt_goes_wrong((cw_sabotage){.no_acks = true}));
}

static void gvt_needs_marks_on_acks(void)
{
    CU_ASSERT(gvt_goes_wrong((cw_sabotage){.no_marks = true}));
}

static void some_threads(trial *t)
{
    cw_options options = options_for(t);
    options.threads = 1 + below(t, 4);
    if (below(t, 3))
        vary_protocol(t, &options);
    run_and_compare(t, options);
}

static void threads_give_the_one_result(void)
{
    coverage seen = {0};
    if (try_seeds(300, some_threads, &seen))
        CU_ASSERT(seen.counters[CW_ROLLBACKS] > 0);
}

/* Each leg but the last is interrupted or ends early, and each has a placement of its own. */
static cw_result *run_leg(trial *t, const char *dir, unsigned leg, bool last)
{
    cw_options options = last && below(t, 2) ? options_for(t) : on_a_network(t);
    options.threads = options.simulated ? 0 : below(t, 3);
    options.dir = dir;
    options.state_stack = below(t, 4) ? NULL : "lmdb";
    if (below(t, 2))
        vary_protocol(t, &options);
    t->regroup_odds = below(t, 2) ? 0 : 60;
    t->interrupt_at = last ? 0 : 1 + below(t, 150);
    if (!last && leg == 0 && below(t, 3) == 0) {
        options.end = fmin(options.end, t->expected.time / 2);
        t->interrupt_at = 0;
    }
    return run(t, &options, leg > 0);
}

static void three_legs(trial *t)
{
    const char *temporary = getenv("TMPDIR");
    char *dir = cw_text("%s/cwarp-test-XXXXXX", temporary ? temporary : "/tmp");
    expect(t, mkdtemp(dir), "there is no temporary folder");
    for (unsigned leg = 0; leg < 3 && !t->complaint; leg++) {
        cw_result *result = run_leg(t, dir, leg, leg == 2);
        t->seen->interruptions += result->status == CW_INTERRUPTED;
        if (leg == 2 || result->status == CW_BAD_INPUT || result->status == CW_FAILED) {
            char *path = cw_text("%s/output.txt", dir);
            t->output.count = 0;
            cw_scan_file(path, UINT64_MAX, collect, t);
            free(path);
            compare(t, result);
        }
        cw_result_free(result);
    }
    cw_remove_tree(dir);
    free(dir);
}

static void resumed_runs_give_the_one_result(void)
{
    coverage seen = {0};
    if (try_seeds(90, three_legs, &seen))
        CU_ASSERT(seen.interruptions > 5);
}

TEST_MAIN(TEST(simulated_networks_give_the_one_result), TEST(gvt_needs_acks),
          TEST(gvt_needs_marks_on_acks), TEST(threads_give_the_one_result),
          TEST(resumed_runs_give_the_one_result))
