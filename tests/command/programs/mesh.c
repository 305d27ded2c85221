/* Tokens on a ring of links, whose neighbours have distant ids. Each hop also sends a glance the
 * other way, which changes its receiver but makes it send nothing. Mesh.java is its twin. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <cwarp.h>

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { FLAW_TIME = 10 };
#define LEAST_DELAY 0.25

typedef struct node {
    uint64_t hops, glances;
    double idle_at; /* of the link to the next */
} node;

static int64_t entities, tokens, stride, quiet, source, pace;
static double gap;
static const char *flaw;

static cw_id neighbour(int64_t id, int64_t way)
{
    return (cw_id)((id + way * stride + entities) % entities);
}

static void pass_on(cw_ctx *cw, node *self)
{
    cw_id next = neighbour(cw_self(cw), 1);
    double soonest = cw_now(cw) + LEAST_DELAY;
    self->idle_at = (self->idle_at > soonest ? self->idle_at : soonest) + cw_exponential(cw, gap);
    cw_send_at(cw, next, self->idle_at, 0, "token", 5);
    if (next != cw_self(cw))
        cw_link_busy(cw, next, self->idle_at);
    cw_send(cw, neighbour(cw_self(cw), -1), LEAST_DELAY, 0, NULL, 0);
}

static void start(cw_ctx *cw, void *state)
{
    if (cw_self(cw) < tokens)
        pass_on(cw, state);
}

static void misbehave(cw_ctx *cw)
{
    if (strcmp(flaw, "fail") == 0)
        cw_fail(cw, "it broke");
    if (strcmp(flaw, "crash") == 0)
        (void)raise(SIGSEGV);
    if (strcmp(flaw, "stop") == 0)
        cw_stop(cw, 1);
    if (strcmp(flaw, "early") == 0)
        cw_send(cw, neighbour(cw_self(cw), 1), LEAST_DELAY, 0, NULL, 0);
    if (strcmp(flaw, "fickle") == 0) /* by state that no watch sees */
        cw_link_busy(cw, neighbour(cw_self(cw), -1),
                     cw_now(cw) + ++*program_invocation_name % 2 * 0.1);
    if (strcmp(flaw, "pid") == 0)
        cw_print(cw, "%d\n", getpid());
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    node *self = state;
    if (pace)
        usleep((unsigned)pace);
    if (!e->size) {
        self->glances++;
        return;
    }
    if (!quiet)
        cw_print(cw, "%llu %u %llu %llu\n", (unsigned long long)e->time, cw_self(cw),
                 (unsigned long long)self->hops, (unsigned long long)self->glances);
    self->hops++;
    pass_on(cw, self);
    if (e->time > FLAW_TIME && cw_self(cw) == entities - 1)
        misbehave(cw);
}

/* Nothing reaches it, and it is far quicker than the ring that it feeds. */
static void pour(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state, (void)e;
    cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
    cw_send(cw, 0, 1, 0, NULL, 0);
}

static void begin_pouring(cw_ctx *cw, void *state)
{
    pour(cw, state, NULL);
}

static void build(cw_builder *b)
{
    entities = cw_param_int(b, "entities", 16, "on the ring");
    tokens = cw_param_int(b, "tokens", entities, "entities that start one");
    stride = cw_param_int(b, "stride", 7, "from an id to its neighbour's") % entities;
    gap = cw_param_real(b, "gap", 0.5, "mean time for which a token holds a link");
    quiet = cw_param_int(b, "quiet", 0, "1 prints nothing");
    pace = cw_param_int(b, "pace", 0, "microseconds that an event takes");
    source = cw_param_int(b, "source", 0, "1 adds a source, on an LP of its own");
    flaw = cw_param_text(b, "flaw", "none", "fail, crash, stop, early, fickle or pid");
    cw_add(b, &(cw_type){"node", sizeof(node), start, handle, NULL, NULL, NULL}, entities);
    for (cw_id id = 0; id < entities; id++) {
        cw_link(b, id, neighbour(id, 1), LEAST_DELAY);
        cw_link(b, id, neighbour(id, -1), LEAST_DELAY);
    }
    if (strcmp(flaw, "stop") == 0)
        cw_stop_lookahead(b, 1);
    if (!source)
        return;
    cw_id tap = cw_add(b, &(cw_type){"source", 0, begin_pouring, pour, NULL, NULL, NULL}, 1);
    cw_link(b, tap, 0, 1);
    for (cw_id id = 0; id <= tap; id++)
        cw_place(b, id, id == tap);
}

CW_MODEL(build)
