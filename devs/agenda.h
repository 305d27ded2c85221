/* devs/agenda.h: slots in order of time, and sets of slots in order of number.
 *
 * Invariant: the order in which either gives slots back follows from what it holds, and not from
 * how it came to. So one that is rebuilt after a rollback behaves the same. */
#ifndef CW_DEVS_AGENDA_H
#define CW_DEVS_AGENDA_H

#include "devs/memory.h"

typedef struct devs_appointment {
    double time;
    uint32_t slot;
} devs_appointment;

typedef struct devs_agenda {
    ARRAY(devs_appointment) heap;
    ARRAY(uint32_t) places; /* by slot: in the heap, from 1; or 0 */
} devs_agenda;

/* Makes room for the slots below `count`. */
void devs_agenda_fit(devs_agenda *agenda, size_t count);
void devs_agenda_move(devs_agenda *agenda, uint32_t slot, double time);
void devs_agenda_destroy(devs_agenda *agenda);

/* INFINITY takes the slot out. */
static inline void devs_agenda_set(devs_agenda *agenda, uint32_t slot, double time)
{
    if (time < INFINITY || agenda->places.at[slot])
        devs_agenda_move(agenda, slot, time);
}

static inline double devs_agenda_next(const devs_agenda *agenda)
{
    return agenda->heap.count ? agenda->heap.at[0].time : INFINITY;
}

typedef struct devs_set {
    ARRAY(uint64_t) words;
    size_t first, end; /* the words that may have members; it is empty if they are equal */
} devs_set;

void devs_set_fit(devs_set *set, size_t count);

static inline bool devs_set_is_empty(const devs_set *set)
{
    return set->first == set->end;
}

static inline bool devs_set_has(const devs_set *set, uint32_t slot)
{
    return set->words.at[slot / 64] >> slot % 64 & 1;
}

static inline void devs_set_add(devs_set *set, uint32_t slot)
{
    size_t word = slot / 64;
    set->words.at[word] |= (uint64_t)1 << slot % 64;
    if (devs_set_is_empty(set))
        set->first = set->end = word;
    set->first = word < set->first ? word : set->first;
    set->end = word < set->end ? set->end : word + 1;
}

static inline void devs_set_drop(devs_set *set, uint32_t slot)
{
    set->words.at[slot / 64] &= ~((uint64_t)1 << slot % 64);
    while (set->first < set->end && !set->words.at[set->first])
        set->first++;
}

/* Takes the least member out. False if there is none. */
static inline bool devs_set_take(devs_set *set, uint32_t *slot)
{
    for (; set->first < set->end; set->first++) {
        uint64_t *word = &set->words.at[set->first];
        if (*word) {
            *slot = (uint32_t)(set->first * 64 + (size_t)__builtin_ctzll(*word));
            *word &= *word - 1;
            return true;
        }
    }
    return false;
}

#endif
