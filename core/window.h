/* core/window.h: how far an LP may run ahead of GVT.
 *
 * The window counts events rather than virtual time, so it needs no idea of a model's time scale.
 * It narrows when much is undone and widens when the LP waits needlessly, up to the memory limit.
 *
 * Invariant: it applies only to events that might be undone. The least event of the whole run
 * becomes safe within a GVT round or two, so it is never held back for good. */
#ifndef CW_CORE_WINDOW_H
#define CW_CORE_WINDOW_H

#include "core/event.h"

typedef struct cw_window {
    uint64_t width;
    uint64_t ahead; /* uncommitted events that precede the next one */
    size_t memory;  /* for the history; the last quarter is kept for stragglers */
    bool automatic; /* `memory` grows to hold a few of the largest save */
    bool closed;
    cw_stamp closed_at;       /* the event that found it full */
    bool was_too_narrow;      /* since the width was last judged */
    uint64_t handled, undone; /* the LP's counts at that time */
} cw_window;

/* A `memory` or `width` of 0 is the default. */
void cw_window_init(cw_window *window, size_t memory, uint64_t width);
void cw_window_fit_save(cw_window *window, size_t size);
/* The slow half of cw_window_admits. */
bool cw_window_admits_late(cw_window *window, cw_stamp next, size_t history_bytes);
/* After each GVT round. `handled` and `undone` are the LP's counts. */
void cw_window_update(cw_window *window, uint64_t ahead, size_t history_bytes, uint64_t handled,
                      uint64_t undone);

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
