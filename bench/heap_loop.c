/* bench/heap_loop.c: PHOLD as a bare loop around a binary heap, the baseline for speed.
 *
 * It is what one would write by hand for this one model, with everything inlined. It does nothing
 * of an engine's work: no checks, no order among ties, no stream per entity, no fingerprint. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The defaults of models/phold.c. */
#define REMOTE 0.25
#define LOOKAHEAD 0.1
#define MEAN 0.9

enum { CACHE_LINE = 64, MAX_PENDING = 1 << 30 };

typedef struct event {
    double time;
    uint32_t receiver, sender;
    uint64_t kind, payload;
} event;

_Static_assert(sizeof(event) == 32, "two events fill a cache line");

/* The root is events[1], so that siblings share a cache line. */
typedef struct heap {
    event *events;
    size_t count;
} heap;

static inline void push(heap *h, event e)
{
    size_t at = ++h->count;
    for (; at > 1 && e.time < h->events[at / 2].time; at /= 2)
        h->events[at] = h->events[at / 2];
    h->events[at] = e;
}

/* Picking a child without a branch is fastest while the heap fits in the cache. Beyond that it
 * waits for every miss, unless the eight events two levels further down are fetched ahead. */
static inline event pop(heap *h)
{
    event first = h->events[1];
    event last = h->events[h->count--]; /* its copy stands in for a missing right child */
    size_t at = 1;
    for (size_t child = 2; child <= h->count; at = child, child *= 2) {
        if (4 * child + 7 <= h->count)
            for (size_t i = 0; i < 8; i += 2)
                __builtin_prefetch(&h->events[4 * child + i]);
        child += h->events[child + 1].time < h->events[child].time;
        if (last.time <= h->events[child].time)
            break;
        h->events[at] = h->events[child];
    }
    h->events[at] = last;
    return first;
}

/* SplitMix64, by Steele, Lea and Flood. In [0, 1). */
static inline double uniform(uint64_t *state)
{
    uint64_t x = *state += UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return (double)(int64_t)((x ^ (x >> 31)) >> 11) * 0x1p-53;
}

static inline double delay(uint64_t *random)
{
    return LOOKAHEAD - MEAN * log(1 - uniform(random));
}

/* An entity's state is the number of events that it has handled. */
static void simulate(heap h, uint64_t *handled, uint32_t entities, uint32_t each, double end)
{
    uint64_t random = 1;
    for (uint32_t id = 0; id < entities; id++)
        for (uint32_t i = 0; i < each; i++)
            push(&h, (event){.time = delay(&random), .receiver = id, .sender = id});

    while (h.events[1].time < end) {
        event e = pop(&h);
        handled[e.receiver]++;
        e.sender = e.receiver;
        if (uniform(&random) < REMOTE)
            e.receiver = (uint32_t)(uniform(&random) * entities);
        e.time += delay(&random);
        push(&h, e);
    }
}

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* 0 if the text is no finite number. */
static double number(const char *text)
{
    char *rest = NULL;
    double value = strtod(text, &rest);
    return *rest == '\0' && isfinite(value) ? value : 0;
}

int main(int argc, char **argv)
{
    double entities = argc == 4 ? floor(number(argv[1])) : 0;
    double each = argc == 4 ? floor(number(argv[2])) : 0;
    double end = argc == 4 ? number(argv[3]) : 0;
    if (entities < 1 || each < 1 || end <= 0 || entities * each > MAX_PENDING) {
        fprintf(stderr, "usage: cwarp-heap-loop ENTITIES EVENTS_EACH END\n"
                        "All are positive, and there may be up to 2^30 events in all.\n");
        return 2;
    }

    size_t lines = (size_t)(entities * each) / 2 + 1;
    heap h = {.events = aligned_alloc(CACHE_LINE, lines * CACHE_LINE)};
    uint64_t *handled = calloc((size_t)entities, sizeof *handled);
    int status = h.events && handled ? 0 : 3;
    if (status == 0) {
        double began = seconds_now();
        simulate(h, handled, (uint32_t)entities, (uint32_t)each, end);
        double seconds = seconds_now() - began;
        uint64_t events = 0;
        for (size_t id = 0; id < (size_t)entities; id++)
            events += handled[id];
        printf("{\"events\": %" PRIu64 ", \"seconds\": %.9f}\n", events, seconds);
    } else {
        fprintf(stderr, "cwarp-heap-loop: out of memory\n");
    }
    free(h.events);
    free(handled);
    return status;
}
