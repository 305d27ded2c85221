/* devs/agenda.c: a binary heap that knows where each slot is. */
#include "devs/agenda.h"

void devs_agenda_fit(devs_agenda *agenda, size_t count)
{
    RESERVE(agenda->heap, count);
    RESERVE(agenda->places, count);
    while (agenda->places.count < count)
        PUSH(agenda->places) = 0;
}

static bool precedes(devs_appointment a, devs_appointment b)
{
    return (a.time < b.time) | ((a.time == b.time) & (a.slot < b.slot));
}

static void put(devs_agenda *agenda, size_t place, devs_appointment appointment)
{
    agenda->heap.at[place] = appointment;
    agenda->places.at[appointment.slot] = (uint32_t)place + 1;
}

void devs_agenda_move(devs_agenda *agenda, uint32_t slot, double time)
{
    const devs_appointment *heap = agenda->heap.at;
    devs_appointment moving = {time, slot};
    size_t place = agenda->places.at[slot] ? agenda->places.at[slot] - 1 : agenda->heap.count++;
    if (time == INFINITY) {
        agenda->places.at[slot] = 0;
        if (place == --agenda->heap.count)
            return;
        moving = heap[agenda->heap.count];
    }
    for (; place && precedes(moving, heap[(place - 1) / 2]); place = (place - 1) / 2)
        put(agenda, place, heap[(place - 1) / 2]);
    for (size_t child; (child = 2 * place + 1) < agenda->heap.count; place = child) {
        child += child + 1 < agenda->heap.count && precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], moving))
            break;
        put(agenda, place, heap[child]);
    }
    put(agenda, place, moving);
}

void devs_agenda_destroy(devs_agenda *agenda)
{
    free(agenda->heap.at);
    free(agenda->places.at);
    *agenda = (devs_agenda){0};
}

void devs_set_fit(devs_set *set, size_t count)
{
    while (set->words.count * 64 < count)
        PUSH(set->words) = 0;
}
