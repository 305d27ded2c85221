/* core/busy.c: a sorted list. */
#include "core/busy.h"

#include <math.h>

static size_t place_of(const cw_busy *busy, cw_id to)
{
    size_t low = 0;
    for (size_t high = busy->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (busy->at[middle].to < to)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void cw_busy_promise(cw_busy *busy, cw_id to, double until)
{
    size_t place = place_of(busy, to);
    if (place == busy->count || busy->at[place].to != to) {
        CW_RESERVE(*busy, busy->count + 1);
        memmove(busy->at + place + 1, busy->at + place, (busy->count++ - place) * sizeof *busy->at);
        busy->at[place] = (cw_busy_link){to, 0};
    }
    busy->at[place].until = fmax(busy->at[place].until, until);
}

double cw_busy_until(const cw_busy *busy, cw_id to)
{
    size_t place = place_of(busy, to);
    return place < busy->count && busy->at[place].to == to ? busy->at[place].until : 0;
}
