/* core/sort.h: putting events in order by counting rather than comparing.
 *
 * Invariant: a scale never places an event before one that precedes it. It looks at the first word
 * of the key in which its events differ, so a million ties spread as well as a million times. */
#ifndef CW_CORE_SORT_H
#define CW_CORE_SORT_H

#include "core/event.h"

/* The least and greatest of each key word, over some events. */
typedef struct cw_extent {
    uint64_t least[CW_KEY_WORDS], greatest[CW_KEY_WORDS];
} cw_extent;

/* Cuts an extent into equal slots. */
typedef struct cw_scale {
    uint64_t origin[CW_KEY_WORDS];
    unsigned word, shift;
    uint32_t slots;
} cw_scale;

#define CW_NO_EXTENT ((cw_extent){{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}, {0}})

void cw_extent_add(cw_extent *extent, unsigned word, const cw_envelope *events, size_t count);
/* Makes a scale of at most 2^bits slots from `word`; false if all the events agree in it. */
bool cw_scale_fit(cw_scale *scale, const cw_extent *extent, unsigned word, unsigned bits);

/* An event's slot: -1 if it lies before the scale, and `slots` if it lies beyond. */
CW_INLINE int64_t cw_scale_place(const cw_scale *scale, const cw_envelope *e)
{
    uint64_t key = cw_key_word(e, 0);
    unsigned word = 0;
    while (CW_UNLIKELY(word < scale->word)) {
        if (key != scale->origin[word])
            return key < scale->origin[word] ? -1 : (int64_t)scale->slots;
        key = cw_key_word(e, ++word);
    }
    if (key < scale->origin[word])
        return -1;
    uint64_t slot = (key - scale->origin[word]) >> scale->shift;
    return slot < scale->slots ? (int64_t)slot : (int64_t)scale->slots;
}

typedef struct cw_cluster {
    size_t first, count;
} cw_cluster;

/* Working space, kept between sorts. */
typedef struct cw_sorter {
    CW_ARRAY(uint32_t) starts;
    CW_ARRAY(cw_cluster) clusters;
    cw_envelopes crowd;
} cw_sorter;

typedef struct cw_stretch {
    const cw_envelope *events;
    size_t count;
} cw_stretch;

typedef struct cw_unsorted {
    const cw_stretch *stretches;
    size_t stretch_count, count;
    uint64_t least_time, greatest_time; /* bounds on the times' bits, or equal if none are known */
} cw_unsorted;

/* Copies the events to `to`, in order. */
void cw_sort(cw_sorter *sorter, cw_unsorted from, cw_envelope *to);
void cw_sorter_destroy(cw_sorter *sorter);

static inline unsigned cw_bit_length(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

#endif
