/* core/tally.c: running mean and variance, by the pairwise update of Chan, Golub and LeVeque. */
#include "core/tally.h"

#include <endian.h>

cw_tally *cw_tally_of(cw_tallies *tallies, cw_stat stat)
{
    for (size_t i = 0; i < tallies->count; i++)
        if (tallies->at[i].stat == stat)
            return &tallies->at[i];
    CW_PUSH(*tallies) = (cw_tally){.stat = stat};
    return &tallies->at[tallies->count - 1];
}

void cw_tally_merge(cw_tally *into, const cw_tally *from)
{
    if (from->count) {
        into->min = !into->count || from->min < into->min ? from->min : into->min;
        into->max = !into->count || from->max > into->max ? from->max : into->max;
        into->count += from->count;
    }
    into->timed |= from->timed;
    if (from->weight > 0) {
        double gap = from->mean - into->mean;
        double share = from->weight / (into->weight + from->weight);
        into->mean += gap * share;
        into->squares += from->squares + gap * (gap * (into->weight * share));
        into->weight += from->weight;
        into->sum += from->sum;
    }
}

void cw_tally_sample(cw_tally *tally, double value)
{
    cw_tally one = {
        .count = 1, .weight = 1, .mean = value, .sum = value, .min = value, .max = value};
    cw_tally_merge(tally, &one);
}

void cw_tally_close(cw_tally *tally, double now)
{
    if (!tally->timed)
        return;
    double held = now - tally->since;
    cw_tally_merge(tally,
                   &(cw_tally){.weight = held, .mean = tally->level, .sum = tally->level * held});
    tally->since = now;
}

void cw_tally_level(cw_tally *tally, double value, double now)
{
    cw_tally_close(tally, now);
    cw_tally_merge(tally, &(cw_tally){.count = 1, .timed = 1, .min = value, .max = value});
    tally->level = value;
    tally->since = now;
}

static void copy_little_endian(void *to, const void *from)
{
    for (size_t offset = 0; offset < CW_TALLY_BYTES; offset += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, (const char *)from + offset, sizeof word);
        word = htole64(word);
        memcpy((char *)to + offset, &word, sizeof word);
    }
}

void cw_tally_pack(const cw_tally *tally, void *bytes)
{
    copy_little_endian(bytes, tally);
}

cw_tally cw_tally_unpack(const void *bytes)
{
    cw_tally tally;
    copy_little_endian(&tally, bytes);
    return tally;
}
