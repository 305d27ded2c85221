/* devs/agenda.h: slots in order of time, and sets of slots in order of number.
 *
 * Invariant: the order in which either gives slots back follows from what it holds, and not from
 * how it came to. So one that is rebuilt after a rollback behaves the same. */
#ifndef CW_DEVS_AGENDA_H
#define CW_DEVS_AGENDA_H

#include "devs/bytes.h"

typedef struct devs_appointment {
    uint64_t time; /* its bits, which sort as it does since it is never negative */
    uint32_t slot;
} devs_appointment;

/* A tournament: place 1 holds the earliest, 2p and 2p + 1 are the rivals for place p, and the slots
 * start at `leaves`. Unlike a heap's, a change takes no branch that is hard to predict. */
typedef struct devs_agenda {
    devs_appointment *tree;
    size_t leaves;
} devs_agenda;

/* Makes room for the slots below `count`, of which the new ones are at INFINITY. */
void devs_agenda_fit(devs_agenda *agenda, size_t count);
void devs_agenda_move(devs_agenda *agenda, uint32_t slot, uint64_t time);

static inline void devs_agenda_set(devs_agenda *agenda, uint32_t slot, double time)
{
    if (agenda->tree[agenda->leaves + slot].time != devs_bits_of(time))
        devs_agenda_move(agenda, slot, devs_bits_of(time));
}

static inline double devs_agenda_next(const devs_agenda *agenda)
{
    double time;
    memcpy(&time, &agenda->tree[1].time, sizeof time);
    return time;
}

/* The least slot of those that are next. */
static inline uint32_t devs_agenda_first(const devs_agenda *agenda)
{
    return agenda->tree[1].slot;
}

typedef struct devs_set {
    CW_ARRAY(uint64_t) words;
    size_t first, end; /* the words that may have members; it is empty if they are equal */
} devs_set;

void devs_set_fit(devs_set *set, size_t count);
/* Adds all the slots that tie for a place, which is 1 for the earliest. They stay in the agenda. */
void devs_agenda_gather(const devs_agenda *agenda, size_t place, devs_set *set);

static inline bool devs_set_is_empty(const devs_set *set)
{
    return set->first == set->end;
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
