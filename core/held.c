/* core/held.c: a queue with gaps, so that tickets stay good. */
#include "core/held.h"

#include <assert.h>

void cw_held_init(cw_held *held)
{
    *held = (cw_held){.least = CW_NEVER};
}

void cw_held_destroy(cw_held *held)
{
    for (size_t i = 0; i < held->all.count; i++)
        cw_drop_payload(&held->all.at[i].event);
    CW_RELEASE(held->all);
}

uint32_t cw_held_add(cw_held *held, const cw_envelope *e, cw_stamp sent)
{
    held->count++;
    held->least = cw_earlier(held->least, cw_stamp_of(e));
    CW_PUSH(held->all) = (cw_detainee){*e, sent};
    return held->first_ticket + (uint32_t)held->all.count - 1;
}

void cw_held_drop(cw_held *held, uint32_t ticket)
{
    uint32_t place = ticket - held->first_ticket;
    assert(place < held->all.count && held->all.at[place].event.tag);
    cw_drop_payload(&held->all.at[place].event);
    held->all.at[place].event.tag = 0;
    held->count--;
    held->least = held->count ? held->least : CW_NEVER;
}

cw_stamp cw_held_find_least(cw_held *held)
{
    held->least = CW_NEVER;
    for (size_t i = 0; i < held->all.count; i++)
        if (held->all.at[i].event.tag)
            held->least = cw_earlier(held->least, cw_stamp_of(&held->all.at[i].event));
    return held->least;
}

void cw_held_release(cw_held *held, cw_stamp bound,
                     void (*take)(void *context, const cw_detainee *one), void *context)
{
    size_t gone = 0; /* at the front */
    held->least = CW_NEVER;
    for (size_t i = 0; i < held->all.count; i++) {
        cw_detainee *one = &held->all.at[i];
        if (one->event.tag && cw_before(one->sent, bound)) {
            take(context, one);
            one->event.tag = 0;
            held->count--;
        } else if (one->event.tag) {
            held->least = cw_earlier(held->least, cw_stamp_of(&one->event));
        }
        gone += !one->event.tag && gone == i;
    }
    held->all.count -= gone;
    held->first_ticket += (uint32_t)gone;
    if (gone)
        memmove(held->all.at, held->all.at + gone, held->all.count * sizeof *held->all.at);
}
