/* A model that speculation can mislead. Now and then a clock tells a worker to use a table, and a
 * porter to bring that table just before. If the porter is late, the worker meets its fate.
 *
 * The environment changes no result:
 *   FATE     what a worker does without a table
 *   WAIT     the porter waits until that has happened once
 *   PACE     microseconds that a tick takes
 *   SLOW     seconds that the porter takes at time 20.25, and with SLOW_WORK the worker from then
 * on But with CERTAIN (build, start, finish or a time) the fate comes there in any run, and with
 * STRIKE the porter fails. With FICKLE, build changes its mind once the worker has been misled. */
#include <assert.h>
#include <cwarp.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MISLED "misled" /* a file */

enum { CLOCK, PORTER, WORKER };
enum { TICK, FETCH, TABLE, USE };

static int64_t every;
static cw_stream ledger;
static volatile int zero, one = 1;

static bool is(const char *variable, const char *value)
{
    const char *text = getenv(variable);
    return text && strcmp(text, value) == 0;
}

static double number(const char *variable)
{
    const char *text = getenv(variable);
    return text ? strtod(text, NULL) : 0;
}

static int descend(volatile int *above) /* NOLINT(misc-no-recursion) */
{
    return *above ? descend(&(int){1}) + *above : 0;
}

/* glibc finds this out while it holds the heap's lock. */
static void free_twice(void)
{
    void *volatile block = malloc(5000);
    void *volatile neighbour = malloc(5000);
    free(block);
    free(block); /* NOLINT(clang-analyzer-unix.Malloc) */
    free(neighbour);
}

static void overrun(volatile char *bytes)
{
    for (size_t i = 0; one; i++)
        bytes[i] = 'x'; /* NOLINT(clang-analyzer-core.NullDereference) */
}

static void *crash(void *unused)
{
    (void)unused;
    abort();
}

static void meet_fate(cw_ctx *cw, void *state)
{
    pthread_t thread;
    if (is("FATE", "fail") || is("FATE", "fail, then abort"))
        cw_fail(cw, "no table");
    if (is("FATE", "abort") || is("FATE", "fail, then abort"))
        assert(zero);
    if (is("FATE", "null"))
        zero = *(volatile int *)(size_t)zero;
    if (is("FATE", "divide"))
        zero = (one + 6) / zero;
    if (is("FATE", "bus"))
        zero = *(int *)mmap(NULL, 4, PROT_READ, MAP_PRIVATE, fileno(tmpfile()), 0);
    if (is("FATE", "recurse"))
        zero = descend(&(int){1});
    if (is("FATE", "overrun"))
        overrun((char[8]){0});
    if (is("FATE", "overrun the state"))
        overrun(state);
    if (is("FATE", "overrun a block"))
        overrun(malloc(24));
    if (is("FATE", "kill")) /* NOLINT(clang-analyzer-unix.Malloc): the overrun never returns */
        (void)raise(SIGKILL);
    if (is("FATE", "free"))
        free_twice();
    if (is("FATE", "thread") && pthread_create(&thread, NULL, crash, NULL) == 0)
        pthread_join(thread, NULL);
    if (is("FATE", "exit"))
        exit(0);
    if (is("FATE", "vanish"))
        _exit(0);
    while (is("FATE", "hang"))
        usleep(1000);
    while (is("FATE", "flood"))
        cw_send(cw, WORKER, 1, TICK, (char[4096]){0}, 4096);
}

static void start(cw_ctx *cw, void *state)
{
    cw_print(cw, "%u starts\n", cw_self(cw));
    if (cw_self(cw) == CLOCK)
        cw_send(cw, CLOCK, 1, TICK, NULL, 0);
    if (cw_self(cw) == PORTER && is("CERTAIN", "start"))
        meet_fate(cw, state);
}

static void tick(cw_ctx *cw, int64_t time)
{
    if (getenv("PACE"))
        usleep((useconds_t)number("PACE"));
    cw_print(cw, "tick %d\n", (int)time);
    cw_print_to(cw, ledger, "%d\n", (int)time);
    cw_send(cw, CLOCK, 1, TICK, NULL, 0);
    if (time % every == 0) {
        cw_send(cw, PORTER, 0.25, FETCH, NULL, 0);
        cw_send(cw, WORKER, 0.75, USE, NULL, 0);
    }
}

static void fetch(cw_ctx *cw)
{
    for (int i = 0; getenv("WAIT") && access(MISLED, F_OK) != 0 && i < 2000; i++)
        usleep(1000);
    if (cw_now(cw) == 20.25)
        usleep((useconds_t)(number("SLOW") * 1e6));
    if (getenv("STRIKE"))
        cw_fail(cw, "on strike");
    cw_send(cw, WORKER, 0.25, TABLE, NULL, 0);
}

static void use(cw_ctx *cw, bool *has_table)
{
    cw_print(cw, "work at %.2f\n", cw_now(cw));
    if (getenv("SLOW_WORK") && cw_now(cw) > 20)
        usleep((useconds_t)(number("SLOW") * 1e6));
    if (!*has_table || cw_now(cw) == number("CERTAIN")) {
        close(creat(MISLED, 0600));
        meet_fate(cw, has_table);
    }
    *has_table = false;
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    if (e->kind == TICK)
        tick(cw, (int64_t)e->time);
    else if (e->kind == FETCH)
        fetch(cw);
    else if (e->kind == TABLE)
        *(bool *)state = true;
    else
        use(cw, state);
}

static void finish(cw_ctx *cw, void *state)
{
    cw_print(cw, "%u finishes\n", cw_self(cw));
    if (cw_self(cw) == PORTER && is("CERTAIN", "finish"))
        meet_fate(cw, state);
}

static void build(cw_builder *b)
{
    static const cw_type party = {
        .name = "party", .state_size = 1, .start = start, .handle = handle, .finish = finish};
    every = cw_param_int(b, "every", 20, "ticks between races");
    ledger = cw_param_output(b, "ledger", "a line for each tick");
    cw_warn(b, "the race is on");
    cw_add(b, &party, getenv("FICKLE") && access(MISLED, F_OK) == 0 ? 4 : 3);
    if (is("CERTAIN", "build"))
        meet_fate(NULL, NULL);
}

CW_MODEL(build)
