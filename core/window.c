/* core/window.c: opening, closing and resizing the window of optimism. */
#include "core/window.h"

enum { NARROWEST = 8, FIRST_WIDTH = 1024, SAVES_THAT_FIT = 6, SMALL_SAVES_THAT_FIT = 128 };
enum { COST_OF_UNDOING = 3 }; /* in events: doing it, taking it back, and chasing what it sent */

#define DEFAULT_MEMORY (16 * CW_MIB)

void cw_window_init(cw_window *window, size_t memory, uint64_t width)
{
    *window = (cw_window){.width = width ? width : FIRST_WIDTH,
                          .memory = memory ? memory : DEFAULT_MEMORY,
                          .automatic = !memory,
                          .rollback_chance = 0.01};
}

void cw_window_be_frugal(cw_window *window)
{
    window->memory = window->automatic ? DEFAULT_MEMORY / 8 : window->memory;
}

void cw_window_fit_save(cw_window *window, size_t size)
{
    size_t wanted =
        size < DEFAULT_MEMORY / SMALL_SAVES_THAT_FIT ? SMALL_SAVES_THAT_FIT * size : DEFAULT_MEMORY;
    wanted = wanted < SAVES_THAT_FIT * size ? SAVES_THAT_FIT * size : wanted;
    if (window->automatic && window->memory < wanted)
        window->memory = wanted;
}

bool cw_window_admits_late(cw_window *window, cw_stamp next, size_t history_bytes)
{
    if (!window->closed) {
        window->closed = true;
        window->closed_at = next;
    }
    /* An earlier event takes the LP no further ahead, and others may be waiting for it. */
    return cw_before(next, window->closed_at) && window->ahead < 2 * window->width &&
           history_bytes < window->memory;
}

/* Some milliseconds of the quickest events. A wider window would only push the history out of the
 * cache, so it takes more than the default memory to get one. */
uint64_t cw_window_widest(const cw_window *window)
{
    return (window->memory > DEFAULT_MEMORY ? window->memory : DEFAULT_MEMORY) / 512;
}

void cw_window_judge(cw_window *window, cw_tale now, cw_costs costs)
{
    uint64_t handled = now.handled - window->judged.handled;
    uint64_t undone = now.undone - window->judged.undone;
    if (handled < 2 * window->width)
        return;
    double waste = (double)undone * COST_OF_UNDOING * costs.event;
    double wait = (double)window->stalls * costs.stall;
    uint64_t step = window->width / 8 + 1;
    /* An LP with little to do may always wait, but its mistakes cost the others too. */
    bool thrashing = undone * 3 > handled * 2;
    if (thrashing || (waste > wait && undone * 128 > handled))
        window->width -= window->width <= NARROWEST ? 0 : waste > 4 * wait ? 3 * step : step;
    else if (undone * 2 < handled && wait > waste && window->width < cw_window_widest(window))
        window->width += wait > 4 * waste ? 3 * step : step;
    double chance = (double)(now.rollbacks - window->judged.rollbacks + 1) / (double)handled;
    window->rollback_chance += (chance - window->rollback_chance) / 4;
    window->judged = now;
    window->stalls = 0;
}

void cw_window_update(cw_window *window, uint64_t ahead, size_t history_bytes)
{
    window->ahead = ahead;
    /* Opening only with room to spare keeps a blocked LP from asking for a round per event. */
    if (ahead <= window->width / 4 * 3 && history_bytes <= window->memory / 2)
        window->closed = false;
}
