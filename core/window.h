/* core/window.h: how far an LP may run ahead of the others.
 *
 * The window counts events rather than virtual time, so it needs no idea of a model's time scale.
 * It seeks the width at which the LP loses as much time to waiting as to rollbacks.
 *
 * Invariant: it applies only to events that might be undone. The least event of the whole run
 * becomes safe within a GVT round or two, so it is never held back for good. */
#ifndef CW_CORE_WINDOW_H
#define CW_CORE_WINDOW_H

#include "core/event.h"

/* In seconds, as the driver has measured or pretends. They steer speed, and never the result. */
typedef struct cw_costs {
    double event;
    double history; /* of making one undoable */
    double batch;   /* of carrying one to another LP */
    double stall;   /* of waiting once for another LP */
} cw_costs;

/* An LP's counts so far. */
typedef struct cw_tale {
    uint64_t handled, undone, rollbacks;
} cw_tale;

typedef struct cw_window {
    uint64_t width;
    uint64_t ahead;       /* the events before the next one that the slowest LP has yet to pass */
    uint64_t uncommitted; /* those that GVT had yet to pass, at the last round */
    size_t memory;        /* for the history; the last quarter is kept for stragglers */
    bool automatic;       /* `memory` grows to hold a few of the largest save */
    bool closed;
    cw_stamp closed_at;     /* the event that found it full */
    uint64_t stalls;        /* since the width was last judged */
    uint64_t stalled_at;    /* the count of handled events at the last one */
    cw_tale judged;         /* then */
    double rollback_chance; /* of late, for each event */
} cw_window;

/* A `memory` or `width` of 0 is the default. */
void cw_window_init(cw_window *window, size_t memory, uint64_t width);
/* Starts with less memory than the default, since incremental saves need less. */
void cw_window_be_frugal(cw_window *window);
void cw_window_fit_save(cw_window *window, size_t size);
/* The slow half of cw_window_admits. */
bool cw_window_admits_late(cw_window *window, cw_stamp next, size_t history_bytes);
uint64_t cw_window_widest(const cw_window *window);
/* On news of the other LPs. */
void cw_window_update(cw_window *window, uint64_t ahead, size_t history_bytes);
/* Resizes the window, if enough has happened since the last time. */
void cw_window_judge(cw_window *window, cw_tale now, cw_costs costs);

static inline size_t cw_window_soft_memory(const cw_window *window)
{
    return window->memory / 4 * 3;
}

CW_INLINE bool cw_window_admits(cw_window *window, cw_stamp next, size_t history_bytes)
{
    return CW_LIKELY(!window->closed && window->ahead < window->width &&
                     history_bytes < cw_window_soft_memory(window)) ||
           cw_window_admits_late(window, next, history_bytes);
}

#endif
