/* devs/agenda.c: a tournament tree, in which the lower slot wins a tie. */
#include "devs/agenda.h"

void devs_agenda_fit(devs_agenda *agenda, size_t count)
{
    if (agenda->tree && count <= agenda->leaves)
        return;
    size_t leaves = 1;
    while (leaves < count)
        leaves *= 2;
    devs_appointment *tree = cw_zeroed(2 * leaves, sizeof *tree);
    for (size_t slot = 0; slot < leaves; slot++)
        tree[leaves + slot] = agenda->tree && slot < agenda->leaves
                                  ? agenda->tree[agenda->leaves + slot]
                                  : (devs_appointment){devs_bits_of(INFINITY), (uint32_t)slot};
    for (size_t place = leaves - 1; place; place--)
        tree[place] = tree[2 * place + (tree[2 * place + 1].time < tree[2 * place].time)];
    free(agenda->tree);
    *agenda = (devs_agenda){tree, leaves};
}

void devs_agenda_move(devs_agenda *agenda, uint32_t slot, uint64_t time)
{
    devs_appointment *tree = agenda->tree;
    size_t place = agenda->leaves + slot;
    tree[place].time = time;
    for (; place > 1; place /= 2) {
        devs_appointment rival = tree[place ^ 1];
        uint64_t loses = -(uint64_t)(rival.time < time + (place & 1));
        time ^= (time ^ rival.time) & loses;
        slot ^= (slot ^ rival.slot) & (uint32_t)loses;
        tree[place / 2].time = time;
        tree[place / 2].slot = slot;
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): it goes as deep as the tree. */
void devs_agenda_gather(const devs_agenda *agenda, size_t place, devs_set *set)
{
    devs_appointment winner = agenda->tree[place];
    devs_set_add(set, winner.slot);
    for (size_t way = agenda->leaves + winner.slot; way > place; way /= 2)
        if (agenda->tree[way ^ 1].time == winner.time)
            devs_agenda_gather(agenda, way ^ 1, set);
}

void devs_set_fit(devs_set *set, size_t count)
{
    while (set->words.count * 64 < count)
        CW_PUSH(set->words) = 0;
}
