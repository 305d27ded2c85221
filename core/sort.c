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

void cw_extent_add(cw_extent *extent, unsigned word, const cw_envelope *events, size_t count)
{
    if (word == 0) /* the usual case gets a loop of its own */
        widen(extent, 0, events, count);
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

/* Copies the events to `to`, slot by slot, and notes the slots that are still crowded. */
CW_INLINE void spread_by(cw_sorter *sorter, const cw_scale *scale, unsigned word,
                         const cw_envelope *from, cw_envelope *to, cw_cluster range)
{
    const uint64_t origin = scale->origin[word];
    const unsigned shift = scale->shift;
    const uint32_t slots = scale->slots;
    CW_RESERVE(sorter->starts, slots);
    uint32_t *starts = sorter->starts.at;
    memset(starts, 0, slots * sizeof *starts);
    from += range.first;
    to += range.first;
    for (size_t i = 0; i < range.count; i++)
        starts[(cw_key_word(&from[i], word) - origin) >> shift]++;
    for (uint32_t slot = 0, start = 0; slot < slots; slot++) {
        uint32_t count = starts[slot];
        if (CW_UNLIKELY(count > SMALL))
            CW_PUSH(sorter->clusters) = (cw_cluster){range.first + start, count};
        starts[slot] = start;
        start += count;
    }
    for (size_t i = 0; i < range.count; i++)
        to[starts[(cw_key_word(&from[i], word) - origin) >> shift]++] = from[i];
}

static void spread(cw_sorter *sorter, const cw_envelope *from, cw_envelope *to, cw_cluster range)
{
    cw_extent extent = CW_NO_EXTENT;
    cw_scale scale;
    unsigned bits = cw_bit_length(range.count) + 1;
    for (unsigned word = 0; word < CW_KEY_WORDS && range.count > SMALL; word++) {
        cw_extent_add(&extent, word, from + range.first, range.count);
        if (!cw_scale_fit(&scale, &extent, word, bits < MOST_BITS ? bits : MOST_BITS))
            continue;
        if (word == 0)
            spread_by(sorter, &scale, 0, from, to, range);
        else
            spread_by(sorter, &scale, word, from, to, range);
        return;
    }
    cw_copy(to + range.first, from + range.first, range.count * sizeof *to);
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

void cw_sort(cw_sorter *sorter, cw_envelope *from, cw_envelope *to, size_t count)
{
    spread(sorter, from, to, (cw_cluster){0, count});
    while (sorter->clusters.count) {
        cw_cluster crowd = sorter->clusters.at[--sorter->clusters.count];
        memcpy(from + crowd.first, to + crowd.first, crowd.count * sizeof *to);
        spread(sorter, from, to, crowd);
    }
    insertion_sort(to, count);
}

void cw_sorter_destroy(cw_sorter *sorter)
{
    CW_RELEASE(sorter->starts);
    CW_RELEASE(sorter->clusters);
}
