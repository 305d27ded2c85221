/* tests/unit/random_model.c: drawing a model, and what its entities do. */
#include "tests/unit/random_model.h"

#include "core/random.h"

#include <math.h>
#include <stdio.h>

enum { TIMERS = 3, BALLAST = 208, LARGEST_PAYLOAD = 3000, MOST_CELL_WORDS = 12 };

typedef struct node {
    uint64_t events, hash;
    cw_timer timers[TIMERS];
    cw_ref cells;
    double busy_until; /* the link to the next entity */
} node;

typedef struct cell {
    cw_ref next;
    uint32_t count;
    uint64_t words[];
} cell;

/* One call of a handler. */
typedef struct turn {
    const model_calls *call;
    cw_ctx *cw;
    random_model *model;
    cw_id self;
    entity_style style;
    node *node;
    node scratch; /* stands in for the state of an entity that has none */
} turn;

static unsigned pick(cw_random *random, unsigned count)
{
    return (unsigned)(cw_random_next(random) % count);
}

static void draw_promises(random_model *m, cw_random *r)
{
    m->lookahead = pick(r, 3) ? 0 : 0.25 * (1 + pick(r, 4));
    m->linked = pick(r, 4) == 0;
    m->stop_lookahead = m->lookahead > 0 || m->linked ? 0.5 * pick(r, 4) : 0;
    if (m->stop_lookahead > 0 && pick(r, 2)) /* or every LP could reach every other */
        m->stop_lookahead = INFINITY;
    double least = 0.5 * pick(r, 2);
    for (cw_id from = 0; from < m->count; from++)
        for (cw_id to = 0; to < m->count; to++)
            m->links[from][to] =
                to == (from + 1) % m->count || pick(r, 3) == 0 ? least + 0.5 * pick(r, 3) : NAN;
}

random_model *random_model_create(uint64_t seed)
{
    cw_random r = cw_random_stream(seed, CW_BUILDER_STREAM);
    random_model *m = cw_zeroed(1, sizeof *m);
    m->seed = seed;
    m->count = 1 + pick(&r, pick(&r, 2) ? 8 : MOST_ENTITIES);
    bool mixed = pick(&r, 4);
    entity_style only = pick(&r, STATELESS);
    for (cw_id id = 0; id < m->count; id++)
        m->styles[id] = mixed ? pick(&r, ENTITY_STYLES) : only;
    m->delays = pick(&r, DELAY_STYLES);
    m->budget = 4 + pick(&r, (pick(&r, 32) ? 400 : 6000) / m->count);
    m->end = pick(&r, 3) ? INFINITY : 0.5 * pick(&r, (unsigned)m->budget);
    m->max_steps = pick(&r, 16) ? 1000000 : 2 + pick(&r, 8);
    m->hinted = pick(&r, 3) == 0;
    draw_promises(m, &r);
    m->print_odds = pick(&r, 3) * 3 + pick(&r, 2);
    m->stop_odds = pick(&r, 4) ? 0 : 100;
    m->error_odds = pick(&r, 6) ? 0 : 150;
    m->mischief_odds = pick(&r, 2) ? 0 : 1 + pick(&r, 8);
    m->request_odds = pick(&r, 6) ? 0 : 10 + pick(&r, 60);
    m->request_lookahead = 0.25 * (1 + pick(&r, 8));
    return m;
}

void random_model_destroy(random_model *model)
{
    for (cw_id id = 0; id < model->count; id++)
        free(model->course[id].at);
    free(model);
}

static void absorb(turn *t, uint64_t word)
{
    t->node->hash = cw_mix(t->node->hash + CW_GOLDEN_RATIO) ^ word;
}

static void absorb_bytes(turn *t, const void *data, size_t size)
{
    uint64_t sum = size;
    for (size_t i = 0; i < size; i++)
        sum = sum * 31 + ((const unsigned char *)data)[i];
    absorb(t, sum);
}

static unsigned below(turn *t, unsigned count)
{
    return (unsigned)(cw_mix(t->call->bits(t->cw) ^ t->node->hash) % count);
}

static bool one_in(turn *t, unsigned odds)
{
    return odds && below(t, odds) == 0;
}

static double draw_delay(turn *t)
{
    if (t->model->delays == WHOLE)
        return below(t, 4);
    if (t->model->delays == SMOOTH)
        return below(t, 1 << 20) / 3e5;
    if (t->model->delays == MOSTLY_ZERO)
        return one_in(t, 6);
    return ldexp(1, (int)below(t, 72) - 66); /* many of these vanish when added to now */
}

static void say(turn *t, const char *what)
{
    char line[128];
    int length = snprintf(line, sizeof line, "%s %u at %a: %llu events, %llx\n", what, t->self,
                          t->call->now(t->cw), (unsigned long long)t->node->events,
                          (unsigned long long)t->node->hash);
    t->call->write(t->cw, line, (size_t)length);
}

static size_t draw_payload(turn *t, unsigned char *payload)
{
    size_t size = below(t, one_in(t, 64) ? LARGEST_PAYLOAD : 14);
    for (size_t i = 0; i < size; i++)
        payload[i] = (unsigned char)((t->node->hash >> i % 57) + i);
    return size;
}

static void send_one(turn *t)
{
    const random_model *m = t->model;
    cw_id to = one_in(t, 5) ? t->self : below(t, m->count);
    while (m->linked && to != t->self && isnan(m->links[t->self][to]))
        to = (to + 1) % m->count;
    double least = to == t->self ? 0 : fmax(m->lookahead, m->linked ? m->links[t->self][to] : 0);
    double delay = one_in(t, 200) ? INFINITY : least + draw_delay(t);
    unsigned kind = below(t, CW_MAX_KIND + 1);
    unsigned char payload[LARGEST_PAYLOAD];
    size_t size = draw_payload(t, payload);
    bool may_be_busy =
        m->linked && to != t->self && to == (t->self + 1) % m->count && t->style != STATELESS;
    double time = fmax(t->call->now(t->cw) + delay, may_be_busy ? t->node->busy_until : 0);
    if (to == t->self && kind % 8 == 0)
        t->call->send_in_steps(t->cw, 1 + kind % 3, kind);
    else if (may_be_busy || one_in(t, 4))
        t->call->send_at(t->cw, to, time, kind, payload, size);
    else
        t->call->send(t->cw, to, delay, kind, payload, size);
    if (may_be_busy && isfinite(time) && one_in(t, 2))
        t->call->link_busy(t->cw, to, t->node->busy_until = time + draw_delay(t));
}

/* Returns whether it is surely an error: a hasty send is one only if it breaks a promise. */
static bool blunder(turn *t)
{
    unsigned which = below(t, 6);
    if (which == 0)
        t->call->send(t->cw, t->self, -1, 0, NULL, 0);
    else if (which == 1)
        t->call->send(t->cw, t->self, NAN, 0, NULL, 0);
    else if (which == 2)
        t->call->send(t->cw, t->model->count, 9, 0, NULL, 0);
    else if (which == 3)
        t->call->fail(t->cw, "gave up");
    else
        t->call->send(t->cw, below(t, t->model->count), which == 4 ? 0 : 0.125, 0, NULL, 0);
    return which < 4;
}

static void use_timers(turn *t)
{
    cw_timer *timer = &t->node->timers[below(t, TIMERS)];
    if (one_in(t, 2))
        absorb(t, t->call->cancel(t->cw, *timer));
    if (t->node->events > t->model->budget || !one_in(t, 3))
        return;
    unsigned char payload[LARGEST_PAYLOAD];
    size_t size = draw_payload(t, payload);
    double delay = draw_delay(t);
    *timer = t->call->set_timer(t->cw, one_in(t, 8) ? delay + 1000 : delay, 7, payload, size);
}

/* Reads and changes each cell of a list, which grows at its head and loses cells anywhere. */
static void use_heap(turn *t)
{
    unsigned doomed = below(t, 24);
    for (cw_ref *link = &t->node->cells; *link; doomed--) {
        cw_ref ref = *link;
        cell *c = t->call->at(t->cw, ref);
        uint64_t *word = &c->words[t->node->events % c->count];
        absorb(t, *word);
        *word = t->node->hash;
        if (doomed) {
            link = &c->next;
        } else {
            t->call->release(t->cw, ref);
            *link = c->next; /* the pointer lasts until the handler returns */
        }
    }
    uint32_t count = 1 + below(t, MOST_CELL_WORDS);
    cw_ref ref = one_in(t, 2) ? t->call->alloc(t->cw, sizeof(cell) + count * sizeof(uint64_t)) : 0;
    if (ref) {
        *(cell *)t->call->at(t->cw, ref) = (cell){t->node->cells, count};
        t->node->cells = ref;
    }
}

static void act(turn *t, unsigned sends)
{
    if (one_in(t, t->model->print_odds))
        say(t, "entity");
    if (t->style == RICH || t->style == HOOKED) {
        use_timers(t);
        if (one_in(t, 3))
            t->call->observe(t->cw, SAMPLE_STAT, below(t, 100));
        if (one_in(t, 3))
            t->call->level(t->cw, LEVEL_STAT, below(t, 10));
    }
    if (t->style == RICH)
        use_heap(t);
    if (one_in(t, t->model->stop_odds) && isfinite(t->model->stop_lookahead))
        t->call->stop(t->cw, t->model->stop_lookahead + draw_delay(t));
    while (one_in(t, t->model->error_odds)) {
        say(t, "before a blunder,");
        blunder(t);
        say(t, "after a blunder,");
    }
    if (sends && t->style != STATELESS && one_in(t, t->model->request_odds))
        t->call->request(t->cw, t->model->request_lookahead * (1 + below(t, 3)), below(t, 4),
                         &t->node->hash, sizeof t->node->hash);
    while (sends--)
        send_one(t);
}

static void begin_turn(turn *t, const model_calls *call, cw_ctx *cw, void *state)
{
    *t = (turn){.call = call, .cw = cw, .model = (void *)call->shared(cw), .self = call->self(cw)};
    t->style = t->model->styles[t->self];
    if (t->style == HOOKED && !*(node **)state)
        *(node **)state = cw_zeroed(1, sizeof(node));
    t->node = t->style == STATELESS ? &t->scratch : t->style == HOOKED ? *(node **)state : state;
}

/* An event off the true course can't commit, so it may do anything at all. */
static void check_course(turn *t)
{
    __typeof__(t->model->course[0]) *course = &t->model->course[t->self];
    if (t->call->charts_course) {
        CW_PUSH(*course) = t->node->hash;
        return;
    }
    uint64_t index = t->node->events - 1;
    if ((index < course->count && course->at[index] == t->node->hash) ||
        !one_in(t, t->model->mischief_odds))
        return;
    say(t, "off course:");
    if (one_in(t, 3) && isfinite(t->model->stop_lookahead)) {
        t->call->stop(t->cw, t->model->stop_lookahead);
        t->model->speculative_stops += index < course->count;
    } else if (blunder(t)) {
        t->model->speculative_errors += index < course->count;
    }
}

void random_model_start(const model_calls *call, cw_ctx *cw, void *state)
{
    turn t;
    begin_turn(&t, call, cw, state);
    act(&t, below(&t, 4));
}

void random_model_handle(const model_calls *call, cw_ctx *cw, void *state, const cw_event *e)
{
    turn t;
    begin_turn(&t, call, cw, state);
    uint64_t time_bits;
    memcpy(&time_bits, &e->time, sizeof time_bits);
    absorb(&t, time_bits);
    absorb(&t, (uint64_t)e->sender << 32 | e->kind);
    absorb_bytes(&t, e->data, e->size);
    if (e->size)
        memset((void *)e->data, 0xee, e->size); /* which must not change the stored event */
    if (t.style == STATELESS) {
        act(&t, !one_in(&t, 8));
        return;
    }
    if (t.style == RICH) {
        uint64_t *ballast = (uint64_t *)(t.node + 1) + t.node->events % (BALLAST / 8);
        absorb(&t, *ballast);
        *ballast = t.node->hash;
    }
    t.node->events++;
    check_course(&t);
    act(&t, t.node->events > t.model->budget ? 0 : (below(&t, 8) + 5) / 6);
}

void random_model_finish(const model_calls *call, cw_ctx *cw, void *state)
{
    turn t;
    begin_turn(&t, call, cw, state);
    if (t.style == RICH)
        use_heap(&t);
    absorb(&t, call->bits(cw));
    say(&t, "finished");
    if (one_in(&t, t.model->error_odds / 4))
        send_one(&t);
}

size_t random_model_state_size(const random_model *model, cw_id id)
{
    static const size_t sizes[ENTITY_STYLES] = {
        [PLAIN] = sizeof(node), [RICH] = sizeof(node) + BALLAST, [HOOKED] = sizeof(node *)};
    return sizes[model->styles[id]];
}

void random_model_discard(const random_model *model, cw_id id, void *state)
{
    if (model->styles[id] == HOOKED)
        free(*(node **)state);
}

static void fail(cw_ctx *cw, const char *cause)
{
    cw_fail(cw, "%s", cause);
}

static const model_calls engine = {
    cw_shared,  cw_self,  cw_now,       cw_bits,    cw_send,          cw_send_at, cw_set_timer,
    cw_cancel,  cw_stop,  cw_write,     fail,       cw_alloc,         cw_at,      cw_free,
    cw_observe, cw_level, cw_link_busy, cw_request, cw_send_in_steps, false};

static void start(cw_ctx *cw, void *state)
{
    random_model_start(&engine, cw, state);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    random_model_handle(&engine, cw, state, e);
}

static void finish(cw_ctx *cw, void *state)
{
    random_model_finish(&engine, cw, state);
}

static void encode(cw_ctx *cw, const void *state)
{
    cw_encode(cw, *(node *const *)state, sizeof(node));
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)cw;
    *(node **)state = memcpy(cw_allocate(size), data, size);
}

static void discard(cw_ctx *cw, void *state)
{
    random_model_discard(cw_shared(cw), cw_self(cw), state);
}

void random_model_build(random_model *m, cw_builder *b)
{
    static const cw_hooks hooks = {encode, decode, discard};
    cw_share(b, m);
    cw_statistic(b, "sample", NULL);
    cw_statistic(b, "level", NULL);
    cw_lookahead(b, m->lookahead);
    if (m->request_odds)
        cw_request_lookahead(b, m->request_lookahead);
    if ((m->lookahead > 0 || m->linked) && isfinite(m->stop_lookahead))
        cw_stop_lookahead(b, m->stop_lookahead);
    for (cw_id id = 0; id < m->count; id++) {
        cw_type type = {"node", random_model_state_size(m, id),
                        start,  handle,
                        finish, .hooks = m->styles[id] == HOOKED ? &hooks : NULL};
        cw_add(b, &type, 1);
        uint64_t group = cw_bits(cw_build_random(b)) % 8;
        if (m->hinted && group)
            cw_place(b, id, (uint32_t)group);
        for (cw_id to = 0; m->linked && to < m->count; to++)
            if (!isnan(m->links[id][to]))
                cw_link(b, id, to, m->links[id][to]);
    }
}
