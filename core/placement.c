/* core/placement.c: equal shares of the entities, in the order of their groups or else their ids.
 */
#include "core/placement.h"

static int compare_groups(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static uint16_t *follow_hints(const cw_placement *blocks, const cw_spec *spec)
{
    /* A row is group << 31 | id. An entity with no hint is a group of its own, after the others. */
    uint64_t *rows = cw_zeroed(spec->count, sizeof *rows);
    for (cw_id id = 0; id < spec->count; id++)
        rows[id] = (((uint64_t)1 << 32) + id) << 31 | id;
    for (size_t i = 0; i < spec->hints.count; i++) {
        cw_hint hint = spec->hints.at[i];
        rows[hint.entity] = (uint64_t)hint.group << 31 | hint.entity;
    }
    qsort(rows, spec->count, sizeof *rows, compare_groups);

    uint16_t *owners = cw_zeroed(spec->count, sizeof *owners);
    for (cw_id first = 0, end = 0; first < spec->count; first = end) {
        while (end < spec->count && rows[end] >> 31 == rows[first] >> 31)
            end++;
        uint32_t owner = cw_owner(blocks, first + (end - first) / 2); /* where most of it falls */
        for (cw_id row = first; row < end; row++)
            owners[rows[row] & INT32_MAX] = (uint16_t)owner;
    }
    free(rows);
    return owners;
}

void cw_placement_init(cw_placement *placement, const cw_spec *spec, uint32_t lps)
{
    uint64_t count = spec->count > lps ? spec->count : lps;
    uint64_t slope = (((uint64_t)lps << 52) + count - 1) / count;
    if ((count - 1) * slope >> 52 >= lps) /* rounding up took the last id too far */
        slope--;
    *placement = (cw_placement){.lps = lps, .slope = slope};
    if (spec->hints.count && lps > 1)
        placement->owners = follow_hints(placement, spec);
}

void cw_placement_destroy(cw_placement *placement)
{
    free(placement->owners);
    placement->owners = NULL;
}

cw_placement cw_placement_copy(const cw_placement *placement, cw_id entities)
{
    cw_placement copy = *placement;
    if (copy.owners) {
        copy.owners = cw_zeroed(entities, sizeof *copy.owners);
        cw_copy(copy.owners, placement->owners, entities * sizeof *copy.owners);
    }
    return copy;
}

cw_delays *cw_placement_delays(const cw_placement *placement, const cw_spec *spec, uint32_t self)
{
    cw_delays *delays = cw_zeroed(placement->lps, sizeof *delays);
    double unlinked = spec->links.count ? INFINITY : spec->lookahead;
    for (uint32_t lp = 0; lp < placement->lps; lp++)
        delays[lp] = (cw_delays){unlinked, unlinked};
    for (size_t i = 0; i < spec->links.count; i++) {
        const cw_edge *link = &spec->links.at[i];
        uint32_t from = cw_owner(placement, link->from);
        uint32_t to = cw_owner(placement, link->to);
        if (from == self)
            delays[to].out = fmin(delays[to].out, cw_spec_delay(spec, link));
        if (to == self)
            delays[from].in = fmin(delays[from].in, cw_spec_delay(spec, link));
    }
    return delays;
}

double cw_placement_lookahead(const cw_placement *placement, const cw_spec *spec)
{
    double least = spec->links.count || placement->lps == 1 ? INFINITY : spec->lookahead;
    for (size_t i = 0; i < spec->links.count; i++) {
        const cw_edge *link = &spec->links.at[i];
        if (cw_owner(placement, link->from) != cw_owner(placement, link->to))
            least = fmin(least, cw_spec_delay(spec, link));
    }
    return least;
}
