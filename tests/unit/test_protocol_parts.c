/* tests/unit/test_protocol_parts.c: the protocols' data structures, each against the plain way of
 * doing the same. */
#include "core/held.h"
#include "core/light_cone.h"
#include "core/shadow.h"
#include "tests/unit/envelopes.h"
#include "tests/unit/suite.h"

static size_t draw(cw_random *r, size_t n)
{
    return (size_t)(cw_random_next(r) >> 32) % n;
}

enum { PIECES = 3, LONGEST = 5000, SAVES = 60 };

typedef struct snapshot {
    char bytes[PIECES][LONGEST];
    size_t sizes[PIECES];
    cw_bytes log;
} snapshot;

static bool shadow_equals(const cw_shadow *shadow, const snapshot *s)
{
    for (size_t i = 0; i < PIECES; i++)
        if (shadow->at[i].count != s->sizes[i] ||
            (s->sizes[i] && memcmp(shadow->at[i].at, s->bytes[i], s->sizes[i]) != 0))
            return false;
    return true;
}

static void a_shadow_goes_back_through_its_saves(void)
{
    cw_random r = cw_random_stream(1, 0);
    snapshot *saves = cw_zeroed(SAVES, sizeof *saves);
    cw_shadow shadow = {0};
    for (size_t step = 0, top = 0; step < 2000; step++) {
        if (top == SAVES - 1 || (top && draw(&r, 5) < 2)) {
            cw_shadow_revert(&shadow, saves[top].log.at, saves[top].log.count);
            CW_RELEASE(saves[top].log);
            top--;
        } else {
            snapshot *s = &saves[++top];
            *s = s[-1];
            s->log = (cw_bytes){0};
            CW_RESERVE(s->log, 1);
            for (size_t i = 0; i < PIECES; i++) {
                if (draw(&r, 4) == 0)
                    s->sizes[i] = draw(&r, 5) ? draw(&r, LONGEST) : 0;
                for (size_t n = draw(&r, 6); n && s->sizes[i]; n--)
                    s->bytes[i][draw(&r, 4) ? draw(&r, s->sizes[i]) : s->sizes[i] - 1]++;
                cw_shadow_update(&shadow, i, s->bytes[i], s->sizes[i], &s->log);
            }
        }
        CU_ASSERT(shadow_equals(&shadow, &saves[top]));
    }
    for (size_t i = 0; i < SAVES; i++)
        free(saves[i].log.at);
    free(saves);
    cw_shadow_destroy(&shadow);
}

static void a_shadow_logs_only_what_changed(void)
{
    static char state[1 << 16];
    cw_shadow shadow = {0};
    cw_bytes log = {0};
    cw_shadow_update(&shadow, 0, state, sizeof state, &log);
    log.count = 0;
    cw_shadow_update(&shadow, 0, state, sizeof state, &log);
    CU_ASSERT_EQUAL(log.count, 0);
    state[40000]++;
    cw_shadow_update(&shadow, 0, state, sizeof state, &log);
    CU_ASSERT(log.count > 64 && log.count < 128);
    free(log.at);
    cw_shadow_destroy(&shadow);
}

static void note_receiver(void *context, const cw_detainee *one)
{
    uint64_t *digits = context;
    *digits = *digits * 10 + one->event.to;
}

static void held_events_leave_in_order_unless_dropped(void)
{
    static const double sent[] = {1, 5, 2, 3, 4};
    cw_held held;
    cw_held_init(&held);
    held.first_ticket = UINT32_MAX - 1; /* so that the tickets wrap round */
    uint32_t tickets[5];
    for (cw_id i = 0; i < 5; i++)
        tickets[i] = cw_held_add(&held, &(cw_envelope[]){EVENT(.time = 10 + i, .to = i + 1)}[0],
                                 at_time(sent[i]));
    cw_held_drop(&held, tickets[2]);
    uint64_t receivers = 0;
    cw_held_release(&held, at_time(4), note_receiver, &receivers);
    CU_ASSERT(receivers == 14 && held.count == 2 && same_stamp(held.least, at_time(11)));

    cw_held_drop(&held, tickets[1]); /* still good, though the queue has shifted */
    cw_held_release(&held, CW_NEVER, note_receiver, &receivers);
    CU_ASSERT(receivers == 145 && held.all.count == 0 && same_stamp(held.least, CW_NEVER));
    cw_held_destroy(&held);
}

static void a_busy_link_keeps_its_latest_promise(void)
{
    enum { RECEIVERS = 40 };
    cw_random r = cw_random_stream(2, 0);
    double expected[RECEIVERS] = {0};
    cw_busy busy = {0};
    for (size_t step = 0; step < 200; step++) {
        cw_id to = (cw_id)draw(&r, RECEIVERS);
        double until = (double)draw(&r, 100);
        cw_busy_promise(&busy, to, until);
        expected[to] = fmax(expected[to], until);
        for (cw_id id = 0; id < RECEIVERS; id++)
            CU_ASSERT(cw_busy_until(&busy, id) == expected[id]);
    }
    free(busy.at);
}

enum { NODES = 12, EVENTS = 16 };

/* The earliest that an event at `from` and `time` can reach `to`, by Bellman and Ford. */
static double earliest(const cw_spec *spec, const cw_population *entities, cw_id from, double time,
                       cw_id to)
{
    double arrival[NODES];
    for (cw_id id = 0; id < NODES; id++)
        arrival[id] = id == from ? time : INFINITY;
    for (size_t pass = 0; pass < NODES; pass++)
        for (const cw_edge *l = spec->links.at; l < spec->links.at + spec->links.count; l++) {
            const cw_extras *extras = cw_entity_at(entities, l->from)->extras;
            double busy = extras ? cw_busy_until(&extras->busy, l->to) : 0;
            double delay = fmax(l->delay, spec->lookahead);
            arrival[l->to] = fmin(arrival[l->to], fmax(arrival[l->from] + delay, busy));
        }
    return arrival[to];
}

static void declare_graph(cw_spec *spec, cw_random *r)
{
    cw_spec_init(spec, 1);
    spec->count = NODES;
    spec->lookahead = (double)draw(r, 3);
    CW_PUSH(spec->types) = (cw_type){.name = "node"};
    CW_PUSH(spec->spans) = (cw_span){0, NODES, 0};
    for (size_t n = 1 + draw(r, 40); n; n--)
        CW_PUSH(spec->links) =
            (cw_edge){(cw_id)draw(r, NODES), (cw_id)draw(r, NODES), (double)(1 + draw(r, 8))};
    cw_spec_seal(spec);
}

/* Times are whole, so that an arrival often ties with an event, which must then be red. */
static void the_light_cone_agrees_with_a_table_of_all_pairs(void)
{
    size_t colours[2] = {0};
    for (uint64_t seed = 0; seed < 100; seed++) {
        cw_random r = cw_random_stream(seed, 0);
        cw_spec spec;
        cw_placement placement;
        cw_population entities;
        cw_light_cone cone;
        declare_graph(&spec, &r);
        cw_placement_init(&placement, &spec, 1);
        CU_ASSERT_FATAL(cw_population_init(&entities, &spec, &placement, 0));
        for (size_t n = draw(&r, 10); n; n--) {
            const cw_edge *link = &spec.links.at[draw(&r, spec.links.count)];
            cw_busy_promise(&cw_extras_of(cw_entity_at(&entities, link->from))->busy, link->to,
                            (double)draw(&r, 20));
        }
        cw_light_cone_init(&cone, &spec, &entities);
        cone.number = UINT32_MAX - 1; /* so that it wraps round */
        for (size_t round = 0; round < 3; round++) {
            cw_envelope events[EVENTS];
            cw_light_cone_begin(&cone, at_time(0));
            for (size_t i = 0, time = 0; i < EVENTS; i++, time += draw(&r, 2)) {
                events[i] = EVENT(.time = (double)time, .to = (cw_id)draw(&r, NODES));
                bool green = true;
                for (const cw_envelope *e = events; e < events + i; e++)
                    green &=
                        earliest(&spec, &entities, e->to, e->time, events[i].to) > (double)time;
                CU_ASSERT_EQUAL(cw_light_cone_add(&cone, &events[i]), green);
                colours[green]++;
            }
        }
        cw_light_cone_destroy(&cone);
        for (cw_id id = 0; id < NODES; id++)
            cw_extras_destroy(cw_entity_at(&entities, id));
        cw_population_destroy(&entities);
        cw_placement_destroy(&placement);
        cw_spec_destroy(&spec);
    }
    CU_ASSERT(colours[false] > 1000 && colours[true] > 1000);
}

TEST_MAIN(TEST(a_shadow_goes_back_through_its_saves), TEST(a_shadow_logs_only_what_changed),
          TEST(held_events_leave_in_order_unless_dropped),
          TEST(a_busy_link_keeps_its_latest_promise),
          TEST(the_light_cone_agrees_with_a_table_of_all_pairs))
