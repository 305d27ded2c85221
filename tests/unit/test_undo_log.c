/* tests/unit/test_undo_log.c: a type whose saves are marks in a log of its own. */
#include "cwarp_binding.h"
#include "tests/unit/suite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { NODES = 8, MOST_EVENTS = 4096 };

typedef struct node {
    uint64_t value, logged;
    uint64_t forgotten; /* the entries before the horizon */
    struct {
        uint64_t value;
        double time;
    } log[MOST_EVENTS];
} node;

static struct {
    unsigned encodes, rewinds, rewinds_too_far, forgettings;
} seen;

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    node *n = state;
    for (; n->forgotten < n->logged && n->log[n->forgotten].time < cw_undo_horizon(cw);
         n->forgotten++)
        seen.forgettings++;
    if (isfinite(cw_undo_horizon(cw))) {
        n->log[n->logged].value = n->value;
        n->log[n->logged++].time = e->time;
    }
    n->value = n->value * 31 + e->sender + 1;
    cw_send(cw, (cw_id)(n->value % 1009 % NODES), cw_exponential(cw, 1), 0, NULL, 0);
}

static void encode(cw_ctx *cw, const void *state)
{
    seen.encodes++;
    cw_encode(cw, state, sizeof(uint64_t));
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)cw;
    memcpy(state, data, size);
}

static void discard(cw_ctx *cw, void *state)
{
    (void)cw, (void)state;
}

static uint64_t mark(const void *state)
{
    return ((const node *)state)->logged;
}

static void rewind_to(cw_ctx *cw, void *state, uint64_t to)
{
    (void)cw;
    node *n = state;
    seen.rewinds++;
    seen.rewinds_too_far += to < n->forgotten;
    while (n->logged > to)
        n->value = n->log[--n->logged].value;
}

static void build(cw_builder *b)
{
    static const cw_hooks hooks = {encode, decode, discard};
    cw_add(b, &(cw_type){"node", sizeof(node), start, handle, .hooks = &hooks}, NODES);
    cw_keep_undo_log(b, mark, rewind_to);
}

static cw_result *run(unsigned lps, const char *state_saving)
{
    memset(&seen, 0, sizeof seen);
    cw_options options = cw_default_options();
    options.build = build;
    options.end = 300;
    options.lps = lps;
    options.simulated = lps > 0;
    options.state_saving = state_saving;
    return cw_run(&options);
}

static void a_rollback_is_a_rewind_and_never_passes_the_horizon(void)
{
    cw_result *whole = run(0, NULL);
    CU_ASSERT(whole->status == CW_DONE && seen.forgettings == 0);
    for (int incremental = 0; incremental < 2; incremental++) {
        cw_result *result = run(3, incremental ? "incremental" : "full");
        CU_ASSERT(result->status == CW_DONE && result->fingerprint == whole->fingerprint);
        CU_ASSERT(result->rollbacks > 0 && seen.rewinds == result->rollbacks);
        CU_ASSERT(result->events_coasted == 0 && seen.encodes == 0);
        CU_ASSERT(seen.forgettings > 0 && seen.rewinds_too_far == 0);
        cw_result_free(result);
    }
    cw_result_free(whole);
}

TEST_MAIN(TEST(a_rollback_is_a_rewind_and_never_passes_the_horizon))
