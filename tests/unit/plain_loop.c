/* tests/unit/plain_loop.c: start, handle in order of (time, step, sender, send), finish. */
#include "tests/unit/plain_loop.h"

#include "core/random.h"

#include <math.h>

typedef struct event {
    double time;
    uint64_t step;
    cw_id sender;
    uint64_t serial; /* rises with every send of the run, so with each sender's too */
    cw_id to;
    unsigned kind;
    size_t size;
    void *data;
} event;

typedef struct entity {
    void *state;
    cw_random random;
    double level, level_since;
    double busy_until[MOST_ENTITIES];
} entity;

typedef struct loop {
    random_model *model;
    entity entities[MOST_ENTITIES];
    CW_ARRAY(event) heap;
    CW_ARRAY(bool) due;      /* by serial: neither handled nor cancelled */
    CW_ARRAY(void *) blocks; /* payloads too; all are freed at the end */
    cw_id self;
    double now, stop;
    uint64_t next_step; /* of what is sent for now */
    bool finishing;
    plain_result result;
} loop;

static loop *loop_of(const cw_ctx *cw)
{
    return (loop *)cw;
}

static bool precedes(const event *a, const event *b)
{
    if (a->time != b->time)
        return a->time < b->time;
    if (a->step != b->step)
        return a->step < b->step;
    return a->sender != b->sender ? a->sender < b->sender : a->serial < b->serial;
}

static void push(loop *l, event e)
{
    CW_PUSH(l->heap) = e;
    size_t place = l->heap.count - 1;
    for (; place && precedes(&e, &l->heap.at[(place - 1) / 2]); place = (place - 1) / 2)
        l->heap.at[place] = l->heap.at[(place - 1) / 2];
    l->heap.at[place] = e;
}

static event pop(loop *l)
{
    event *heap = l->heap.at;
    event least = heap[0];
    event last = heap[--l->heap.count];
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < l->heap.count; place = child) {
        child += child + 1 < l->heap.count && precedes(&heap[child + 1], &heap[child]);
        if (precedes(&last, &heap[child]))
            break;
        heap[place] = heap[child];
    }
    heap[place] = last;
    return least;
}

static const void *shared(const cw_ctx *cw)
{
    return loop_of(cw)->model;
}

static cw_id self(const cw_ctx *cw)
{
    return loop_of(cw)->self;
}

static double now(const cw_ctx *cw)
{
    return loop_of(cw)->now;
}

static uint64_t bits(cw_ctx *cw)
{
    return cw_random_next(&loop_of(cw)->entities[self(cw)].random);
}

static void fail(cw_ctx *cw, const char *cause)
{
    plain_result *result = &loop_of(cw)->result;
    if (!result->error) {
        result->error = cause;
        result->culprit = self(cw);
    }
}

static const char *objection_to(const loop *l, const event *e)
{
    const random_model *m = l->model;
    if (l->finishing)
        return "in finish";
    if (e->to >= m->count)
        return "unknown receiver";
    if (!(e->time >= l->now))
        return isnan(e->time) ? "NaN" : "negative delay";
    if (e->to != l->self) {
        double link = m->linked ? m->links[l->self][e->to] : 0;
        if (isnan(link))
            return "no link";
        if (e->time < l->now + fmax(link, m->lookahead))
            return link > m->lookahead ? "link's least delay" : "lookahead";
        if (e->time < l->entities[l->self].busy_until[e->to])
            return "busy until";
    }
    return e->step > m->max_steps ? "stood still" : NULL;
}

static void send_at(cw_ctx *cw, cw_id to, double time, unsigned kind, const void *data, size_t size)
{
    loop *l = loop_of(cw);
    event e = {time, time > l->now ? 0 : l->next_step, l->self, l->due.count, to, kind, size, NULL};
    CW_PUSH(l->due) = true;
    const char *objection = objection_to(l, &e);
    if (objection)
        fail(cw, objection);
    if (l->result.error || isinf(time))
        return;
    e.data = CW_PUSH(l->blocks) = cw_allocate(size);
    cw_copy(e.data, data, size);
    push(l, e);
}

static void send(cw_ctx *cw, cw_id to, double delay, unsigned kind, const void *data, size_t size)
{
    send_at(cw, to, now(cw) + delay, kind, data, size);
}

static void send_in_steps(cw_ctx *cw, unsigned steps, unsigned kind)
{
    loop_of(cw)->next_step += steps - 1;
    send(cw, self(cw), 0, kind, NULL, 0);
    loop_of(cw)->next_step -= steps - 1;
}

/* No module answers. */
static void request(cw_ctx *cw, double delay, unsigned kind, const void *data, size_t size)
{
    (void)data;
    (void)size;
    loop *l = loop_of(cw);
    if (!(l->now + delay > l->now) || isinf(l->now + delay))
        fail(cw, "must end later");
    if (!l->result.error)
        push(l, (event){l->now + delay, 0, CW_NO_ANSWER, l->due.count, l->self, kind, 0, NULL});
    CW_PUSH(l->due) = true;
}

static void link_busy(cw_ctx *cw, cw_id to, double until)
{
    double *promised = &loop_of(cw)->entities[self(cw)].busy_until[to];
    *promised = fmax(*promised, until);
}

static cw_timer set_timer(cw_ctx *cw, double delay, unsigned kind, const void *data, size_t size)
{
    send(cw, self(cw), delay, kind, data, size);
    return loop_of(cw)->due.count;
}

static bool cancel(cw_ctx *cw, cw_timer timer)
{
    bool *due = loop_of(cw)->due.at;
    bool was_due = timer && due[timer - 1];
    if (was_due)
        due[timer - 1] = false;
    return was_due;
}

static void stop(cw_ctx *cw, double delay)
{
    loop_of(cw)->stop = fmin(loop_of(cw)->stop, now(cw) + delay);
}

static void print(cw_ctx *cw, const void *data, size_t size)
{
    if (!loop_of(cw)->result.error)
        cw_append(&loop_of(cw)->result.output, data, size);
}

static cw_ref allocate(cw_ctx *cw, size_t size)
{
    CW_PUSH(loop_of(cw)->blocks) = cw_zeroed(1, size);
    return (cw_ref)loop_of(cw)->blocks.count;
}

static void *at(cw_ctx *cw, cw_ref ref)
{
    return loop_of(cw)->blocks.at[ref - 1];
}

static void keep_until_the_end(cw_ctx *cw, cw_ref ref)
{
    (void)cw;
    (void)ref;
}

static plain_statistic *count_sample(cw_ctx *cw, cw_stat stat, double value)
{
    plain_statistic *s = &loop_of(cw)->result.statistics[stat];
    s->min = s->count ? fmin(s->min, value) : value;
    s->max = s->count ? fmax(s->max, value) : value;
    s->count++;
    return s;
}

static void observe(cw_ctx *cw, cw_stat stat, double value)
{
    count_sample(cw, stat, value)->sum += value;
}

static void level(cw_ctx *cw, cw_stat stat, double value)
{
    entity *e = &loop_of(cw)->entities[self(cw)];
    count_sample(cw, stat, value)->sum += e->level * (now(cw) - e->level_since);
    e->level = value;
    e->level_since = now(cw);
}

static const model_calls calls = {
    shared,  self,  now,       bits,    send,          send_at, set_timer,
    cancel,  stop,  print,     fail,    allocate,      at,      keep_until_the_end,
    observe, level, link_busy, request, send_in_steps, true};

static void handle_events(loop *l)
{
    l->result.ending = CW_OUT_OF_EVENTS;
    while (l->heap.count) {
        event e = pop(l);
        bool live = l->due.at[e.serial] && !l->result.error;
        if (live && e.time < l->model->end && e.time <= l->stop) {
            l->due.at[e.serial] = false;
            l->self = e.to;
            l->now = e.time;
            l->next_step = e.step + 1;
            l->result.events++;
            cw_event seen = {e.time, e.sender, e.kind, e.size, e.data};
            random_model_handle(&calls, (cw_ctx *)l, l->entities[e.to].state, &seen);
        } else if (live) {
            l->result.ending = CW_REACHED_END;
        }
    }
}

static void finish(loop *l)
{
    if (l->stop < l->model->end) {
        l->result.ending = CW_STOPPED;
        l->now = l->stop;
    } else if (isfinite(l->model->end)) {
        l->now = l->model->end;
    }
    l->finishing = true;
    for (l->self = 0; l->self < l->model->count && !l->result.error; l->self++) {
        const entity *e = &l->entities[l->self];
        random_model_finish(&calls, (cw_ctx *)l, e->state);
        l->result.statistics[LEVEL_STAT].sum += e->level * (l->now - e->level_since);
    }
}

plain_result plain_loop_run(random_model *model)
{
    loop l = {.model = model, .stop = INFINITY};
    const cw_id count = model->count;
    for (cw_id id = 0; id < count; id++)
        l.entities[id] = (entity){.state = cw_zeroed(1, random_model_state_size(model, id)),
                                  .random = cw_random_stream(model->seed, id)};
    for (l.self = 0; l.self < count && !l.result.error; l.self++)
        random_model_start(&calls, (cw_ctx *)&l, l.entities[l.self].state);
    handle_events(&l);
    if (!l.result.error)
        finish(&l);
    l.result.time = l.now;

    for (cw_id id = 0; id < count; id++) {
        random_model_discard(model, id, l.entities[id].state);
        free(l.entities[id].state);
    }
    for (size_t i = 0; i < l.blocks.count; i++)
        free(l.blocks.at[i]);
    free(l.blocks.at);
    free(l.heap.at);
    free(l.due.at);
    return l.result;
}
