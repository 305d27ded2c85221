/* core/sort.c: a counting sort that leaves each event near its place, then an insertion sort. */
#include "core/sort.h"

enum { SMALL = 12, MOST_BITS = 16 }; /* insertion alone is quickest up to SMALL events */

CW_INLINE void widen(cw_extent *extent, unsigned word, const cw_envelope *events, size_t count)
{
    uint64_t least = extent->least[word];
    uint64_t greatest = extent->greatest[word];
    for (size_t i = 0; i < count; i++) {
        uint64_t key = cw_key_word(&events[i], word);
        least = key < least ? key : least;
        greatest = key > greatest ? key : greatest;
    }
    extent->least[word] = least;
    extent->greatest[word] = greatest;
}

/* Each word gets a loop of its own. */
void cw_extent_add(cw_extent *extent, unsigned word, const cw_envelope *events, size_t count)
{
    if (word == 0)
        widen(extent, 0, events, count);
    else if (word == 1)
        widen(extent, 1, events, count);
    else
        widen(extent, word, events, count);
}

bool cw_scale_fit(cw_scale *scale, const cw_extent *extent, unsigned word, unsigned bits)
{
    uint64_t span = extent->greatest[word] - extent->least[word];
    if (!span)
        return false;
    memcpy(scale->origin, extent->least, sizeof scale->origin);
    scale->word = word;
    scale->shift = cw_bit_length(span) > bits ? cw_bit_length(span) - bits : 0;
    scale->slots = (uint32_t)(span >> scale->shift) + 1;
    return true;
}

static void note_crowds(cw_sorter *sorter, uint32_t slots, size_t first)
{
    for (uint32_t slot = 0; slot < slots; first += sorter->starts.at[slot++])
        if (sorter->starts.at[slot] > SMALL)
            CW_PUSH(sorter->clusters) = (cw_cluster){first, sorter->starts.at[slot]};
}

/* Copies the events to `to`, from `first` on, slot by slot, and notes the slots that are crowded.
 */
CW_INLINE void spread_by(cw_sorter *sorter, const cw_scale *scale, unsigned word, cw_unsorted from,
                         cw_envelope *to, size_t first)
{
    const uint64_t origin = scale->origin[word];
    const unsigned shift = scale->shift;
    const uint32_t slots = scale->slots;
    CW_RESERVE(sorter->starts, slots);
    uint32_t *starts = sorter->starts.at;
    memset(starts, 0, slots * sizeof *starts);
    uint32_t seen = 0; /* every count, or-ed together */
    for (const cw_stretch *stretch = from.stretches; stretch < from.stretches + from.stretch_count;
         stretch++)
        for (const cw_envelope *e = stretch->events, *end = e + stretch->count; e < end; e++)
            seen |= ++starts[(cw_key_word(e, word) - origin) >> shift];
    if (seen > SMALL)
        note_crowds(sorter, slots, first);
#pragma GCC unroll 8
    for (uint32_t slot = 0, start = 0; slot < slots; slot++) {
        uint32_t count = starts[slot];
        starts[slot] = start;
        start += count;
    }
    to += first;
    for (const cw_stretch *stretch = from.stretches; stretch < from.stretches + from.stretch_count;
         stretch++)
        for (const cw_envelope *e = stretch->events, *end = e + stretch->count; e < end; e++)
            to[starts[(cw_key_word(e, word) - origin) >> shift]++] = *e;
}

static void spread(cw_sorter *sorter, cw_unsorted from, cw_envelope *to, size_t first)
{
    cw_extent extent = CW_NO_EXTENT;
    cw_scale scale;
    unsigned bits = cw_bit_length(from.count) + 1;
    for (unsigned word = 0; word < CW_KEY_WORDS && from.count > SMALL; word++) {
        if (word == 0 && from.least_time < from.greatest_time) {
            extent.least[0] = from.least_time;
            extent.greatest[0] = from.greatest_time;
        } else {
            for (size_t i = 0; i < from.stretch_count; i++)
                cw_extent_add(&extent, word, from.stretches[i].events, from.stretches[i].count);
        }
        if (!cw_scale_fit(&scale, &extent, word, bits < MOST_BITS ? bits : MOST_BITS))
            continue;
        if (word == 0)
            spread_by(sorter, &scale, 0, from, to, first);
        else if (word == 1)
            spread_by(sorter, &scale, 1, from, to, first);
        else
            spread_by(sorter, &scale, word, from, to, first);
        return;
    }
    for (size_t i = 0; i < from.stretch_count; i++)
        for (size_t j = 0; j < from.stretches[i].count; j++)
            to[first++] = from.stretches[i].events[j];
}

static void insertion_sort(cw_envelope *events, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (!cw_precedes(&events[i], &events[i - 1]))
            continue;
        cw_envelope moving = events[i];
        size_t place = i;
        do {
            events[place] = events[place - 1];
        } while (--place > 0 && cw_precedes(&moving, &events[place - 1]));
        events[place] = moving;
    }
}

void cw_sort(cw_sorter *sorter, cw_unsorted from, cw_envelope *to)
{
    spread(sorter, from, to, 0);
    while (sorter->clusters.count) {
        cw_cluster crowd = sorter->clusters.at[--sorter->clusters.count];
        CW_RESERVE(sorter->crowd, crowd.count);
        memcpy(sorter->crowd.at, to + crowd.first, crowd.count * sizeof *to);
        cw_stretch stretch = {sorter->crowd.at, crowd.count};
        spread(sorter,
               (cw_unsorted){.stretches = &stretch, .stretch_count = 1, .count = crowd.count}, to,
               crowd.first);
    }
    insertion_sort(to, from.count);
}

void cw_sorter_destroy(cw_sorter *sorter)
{
    CW_RELEASE(sorter->starts);
    CW_RELEASE(sorter->clusters);
    CW_RELEASE(sorter->crowd);
}
