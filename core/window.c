/* core/window.c: opening, closing and resizing the window of optimism. */
#include "core/window.h"

enum { NARROWEST = 8, FIRST_WIDTH = 1024, SAVES_THAT_FIT = 6 };

#define DEFAULT_MEMORY (16 * CW_MIB)

void cw_window_init(cw_window *window, size_t memory, uint64_t width)
{
    *window = (cw_window){.width = width ? width : FIRST_WIDTH,
                          .memory = memory ? memory : DEFAULT_MEMORY,
                          .automatic = !memory};
}

void cw_window_fit_save(cw_window *window, size_t size)
{
    if (window->automatic && window->memory < SAVES_THAT_FIT * size)
        window->memory = SAVES_THAT_FIT * size;
}

bool cw_window_admits_late(cw_window *window, cw_stamp next, size_t history_bytes)
{
    if (!window->closed) {
        window->closed = true;
        window->closed_at = next;
        window->was_too_narrow |= window->ahead >= window->width;
    }
    /* An earlier event takes the LP no further ahead, and others may be waiting for it. */
    return cw_before(next, window->closed_at) && window->ahead < 2 * window->width &&
           history_bytes < window->memory;
}

/* Some milliseconds of the quickest events. A wider window would only push the history out of the
 * cache, so it takes more than the default memory to get one. */
static uint64_t widest(const cw_window *window)
{
    return (window->memory > DEFAULT_MEMORY ? window->memory : DEFAULT_MEMORY) / 512;
}

static void resize(cw_window *window, uint64_t handled, uint64_t undone)
{
    if (undone * 5 > handled)
        window->width -= window->width > NARROWEST ? window->width / 4 : 0;
    else if (undone * 16 < handled && window->was_too_narrow && window->width < widest(window))
        window->width += (window->width + 3) / 4;
    window->was_too_narrow = false;
}

void cw_window_update(cw_window *window, uint64_t ahead, size_t history_bytes, uint64_t handled,
                      uint64_t undone)
{
    if (handled - window->handled >= window->width) {
        resize(window, handled - window->handled, undone - window->undone);
        window->handled = handled;
        window->undone = undone;
    }
    window->ahead = ahead;
    /* Opening only with room to spare keeps a blocked LP from asking for a round per event. */
    if (ahead <= window->width / 4 * 3 && history_bytes <= window->memory / 2)
        window->closed = false;
}
