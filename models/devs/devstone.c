/* models/devs/devstone.c: DEVStone (Glinsky and Wainer, 2005), the usual benchmark of DEVS.
 *
 * An injector feeds nested models at times 0, 1, ... and all that follows takes no time. After the
 * last round each atomic reports its counts, which a tally on each level adds up. */
#include "parameters.h"

#include <strings.h>

typedef enum { LI, HI, HO, HOMOD, SHAPES } shape;

typedef struct {
    int64_t atomics, transitions, events;
} counts;

typedef struct {
    counts own;
    double report_time; /* INFINITY once it has */
    int64_t is_busy;
} stone;

typedef struct {
    counts sum;
    int64_t awaited;
} tally;

typedef struct {
    int64_t sent, rounds;
} injector;

static const cw_devs_data counts_data =
    CW_DEVS_DATA(counts, CW_FIELD(counts, atomics, CW_I64), CW_FIELD(counts, transitions, CW_I64),
                 CW_FIELD(counts, events, CW_I64));

enum { IN, OUT, REPORT };
static const cw_devs_port stone_ports[] = {{.name = "in"},
                                           {.name = "out", CW_DEVS_OUT},
                                           {.name = "report", CW_DEVS_OUT, &counts_data},
                                           {0}};

static double stone_advance(cw_devs *d, const void *state)
{
    const stone *s = state;
    return s->is_busy ? 0 : s->report_time - cw_devs_now(d);
}

static void stone_output(cw_devs *d, const void *state)
{
    const stone *s = state;
    if (s->is_busy)
        cw_devs_send(d, OUT, NULL, 0);
    else
        cw_devs_send(d, REPORT, &s->own, sizeof s->own);
}

static void stone_internal(cw_devs *d, void *state)
{
    (void)d;
    stone *s = state;
    if (!s->is_busy)
        s->report_time = INFINITY;
    s->own.transitions += s->is_busy;
    s->is_busy = false;
}

static void stone_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)d;
    (void)elapsed;
    stone *s = state;
    s->own.events += (int64_t)bag.count;
    s->is_busy = true;
}

static const cw_devs_data stone_data =
    CW_DEVS_DATA(stone, CW_FIELD(stone, own.atomics, CW_I64),
                 CW_FIELD(stone, own.transitions, CW_I64), CW_FIELD(stone, own.events, CW_I64),
                 CW_FIELD(stone, report_time, CW_F64), CW_FIELD(stone, is_busy, CW_I64));
static const cw_devs_atomic stone_type = {.name = "stone",
                                          .ports = stone_ports,
                                          .state = &stone_data,
                                          .time_advance = stone_advance,
                                          .output = stone_output,
                                          .internal = stone_internal,
                                          .external = stone_external};

static double tally_advance(cw_devs *d, const void *state)
{
    (void)d;
    return ((const tally *)state)->awaited == 0 ? 0 : INFINITY;
}

static void tally_output(cw_devs *d, const void *state)
{
    cw_devs_send(d, OUT, &((const tally *)state)->sum, sizeof(counts));
}

static void tally_internal(cw_devs *d, void *state)
{
    tally *t = state;
    t->awaited = -1;
    if (!cw_devs_parent(d))
        cw_devs_print(d, "atomics %" PRId64 "\ntransitions %" PRId64 "\nevents %" PRId64 "\n",
                      t->sum.atomics, t->sum.transitions, t->sum.events);
}

static void tally_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)d;
    (void)elapsed;
    tally *t = state;
    for (size_t i = 0; i < bag.count; i++, t->awaited--) {
        const counts *c = bag.messages[i].data;
        t->sum.atomics += c->atomics;
        t->sum.transitions += c->transitions;
        t->sum.events += c->events;
    }
}

static const cw_devs_data tally_data = CW_DEVS_DATA(
    tally, CW_FIELD(tally, sum.atomics, CW_I64), CW_FIELD(tally, sum.transitions, CW_I64),
    CW_FIELD(tally, sum.events, CW_I64), CW_FIELD(tally, awaited, CW_I64));
static const cw_devs_port tally_ports[] = {
    {.name = "in", CW_DEVS_IN, &counts_data}, {.name = "out", CW_DEVS_OUT, &counts_data}, {0}};
static const cw_devs_atomic tally_type = {.name = "tally",
                                          .ports = tally_ports,
                                          .state = &tally_data,
                                          .time_advance = tally_advance,
                                          .output = tally_output,
                                          .internal = tally_internal,
                                          .external = tally_external};

static double injector_advance(cw_devs *d, const void *state)
{
    (void)d;
    const injector *i = state;
    return i->sent == i->rounds ? INFINITY : (double)(i->sent > 0);
}

static void injector_output(cw_devs *d, const void *state)
{
    (void)state;
    cw_devs_send(d, OUT, NULL, 0);
}

static void injector_internal(cw_devs *d, void *state)
{
    (void)d;
    ((injector *)state)->sent++;
}

static const cw_devs_data injector_data =
    CW_DEVS_DATA(injector, CW_FIELD(injector, sent, CW_I64), CW_FIELD(injector, rounds, CW_I64));
static const cw_devs_atomic injector_type = {.name = "injector",
                                             .ports = stone_ports,
                                             .state = &injector_data,
                                             .time_advance = injector_advance,
                                             .output = injector_output,
                                             .internal = injector_internal};

static const cw_devs_coupled level_type = {
    .ports = (const cw_devs_port[]){{.name = "in"},
                                    {.name = "in2"},
                                    {.name = "out", CW_DEVS_OUT},
                                    {.name = "out2", CW_DEVS_OUT},
                                    {.name = "report", CW_DEVS_OUT, &counts_data},
                                    {0}}};

/* A level that is being built. Its atomics have consecutive identities. */
typedef struct {
    cw_devs *d;
    cw_devs_id self, child, first;
    int64_t k; /* the width less 1 */
} level;

static void wire_row(const level *l, shape s)
{
    for (cw_devs_id id = l->first; id < l->first + l->k; id++) {
        cw_devs_couple(l->d, l->self, s == HO ? "in2" : "in", id, "in", NULL);
        if (s != LI && id > l->first)
            cw_devs_couple(l->d, id - 1, "out", id, "in", NULL);
        if (s == HO)
            cw_devs_couple(l->d, id, "out", l->self, "out2", NULL);
    }
    if (s == HO)
        cw_devs_couple(l->d, l->self, "in2", l->child, "in2", NULL);
}

/* Two rows of k atomics, then rows of k - 1 down to 1. */
static void wire_triangle(const level *l)
{
    cw_devs_id row = l->first + l->k;
    for (cw_devs_id id = l->first; id < row; id++) {
        cw_devs_couple(l->d, l->self, "in2", id, "in", NULL);
        cw_devs_couple(l->d, id, "out", l->child, "in2", NULL);
        for (int64_t i = 0; i < l->k; i++)
            cw_devs_couple(l->d, row + i, "out", id, "in", NULL);
    }
    for (int64_t size = l->k; size > 0; row += size--) {
        cw_devs_couple(l->d, l->self, "in2", row, "in", NULL);
        for (int64_t i = 0; i < size - 1; i++)
            cw_devs_couple(l->d, row + size + i, "out", row + i + 1, "in", NULL);
    }
}

static void add_stones(level *l, int64_t count, bool has_child, int64_t rounds)
{
    cw_devs *d = l->d;
    cw_devs_id sum = cw_devs_add_atomic(d, l->self, &tally_type,
                                        &(tally){.awaited = count + has_child}, "tally");
    cw_devs_couple(d, sum, "out", l->self, "report", NULL);
    l->first = sum + 1;
    for (int64_t i = 0; i < count; i++) {
        stone first = {.own.atomics = 1, .report_time = (double)rounds};
        cw_devs_id id =
            cw_devs_add_atomic(d, l->self, &stone_type, &first, "stone[%" PRId64 "]", i);
        cw_devs_couple(d, id, "report", sum, "in", NULL);
    }
    if (!has_child)
        return;
    l->child = cw_devs_add_coupled(d, l->self, &level_type, "inner");
    cw_devs_couple(d, l->self, "in", l->child, "in", NULL);
    cw_devs_couple(d, l->child, "out", l->self, "out", NULL);
    cw_devs_couple(d, l->child, "report", sum, "in", NULL);
}

static shape ask_for_shape(cw_builder *b)
{
    static const char *const names[SHAPES] = {"LI", "HI", "HO", "HOmod"};
    const char *name = cw_param_text(b, "type", "HI", "LI, HI, HO or HOmod");
    for (shape s = LI; s < SHAPES; s++)
        if (strcasecmp(name, names[s]) == 0)
            return s;
    cw_refuse(b, "type must be LI, HI, HO or HOmod, not \"%s\"", name);
    return LI;
}

static void build(cw_builder *b)
{
    enum { MOST_ATOMICS = 5000000 };
    shape s = ask_for_shape(b);
    int64_t k = bounded(b, "width", 10, 1, MOST_ATOMICS, "components of each level") - 1;
    int64_t depth = bounded(b, "depth", 10, 1, CW_DEVS_MAX_DEPTH - 1, "levels");
    int64_t rounds = bounded(b, "rounds", 1, 1, 1000000000, "injections, one each unit of time");
    int64_t each = s == HOMOD ? k + k * (k + 1) / 2 : k;
    cw_devs *d = cw_devs_begin(b);
    if (each * (depth - 1) > MOST_ATOMICS) {
        cw_refuse(b, "that width and depth make more than %d atomics, the limit", MOST_ATOMICS);
        return;
    }

    cw_devs_id source =
        cw_devs_add_atomic(d, 0, &injector_type, &(injector){0, rounds}, "injector");
    cw_devs_id total = cw_devs_add_atomic(d, 0, &tally_type, &(tally){.awaited = 1}, "total");
    level l = {d, cw_devs_add_coupled(d, 0, &level_type, "devstone"), .k = k};
    cw_devs_couple(d, source, "out", l.self, "in", NULL);
    cw_devs_couple(d, source, "out", l.self, "in2", NULL);
    cw_devs_couple(d, l.self, "report", total, "in", NULL);
    for (; depth > 1; depth--, l.self = l.child) {
        add_stones(&l, each, true, rounds);
        if (s == HOMOD)
            wire_triangle(&l);
        else
            wire_row(&l, s);
    }
    add_stones(&l, 1, false, rounds);
    cw_devs_couple(d, l.self, "in", l.first, "in", NULL);
    cw_devs_couple(d, l.first, "out", l.self, "out", NULL);
    cw_devs_end(d);
}

CW_MODEL(build)
