/* core/entity.c: laying an LP's entities out in one block, each directly before its state. */
#include "core/entity.h"

#include "core/pages.h"

cw_extras *cw_extras_of(cw_entity *entity)
{
    if (!entity->extras)
        entity->extras = cw_zeroed(1, sizeof *entity->extras);
    return entity->extras;
}

void cw_extras_destroy(cw_entity *entity)
{
    cw_extras *extras = entity->extras;
    if (!extras)
        return;
    cw_heap_destroy(&extras->heap);
    free(extras->timers.entries.at);
    free(extras->tallies.at);
    free(extras->busy.at);
    free(extras);
    entity->extras = NULL;
}

/* Returns where the next entity goes, and moves `used` past its state. A type that needs to be
 * aligned to 16 has a size that 16 divides, so only those states are padded for it. */
static size_t lay_out(size_t *used, size_t state_size)
{
    size_t place = *used;
    if (state_size && state_size % 16 == 0 && (place + sizeof(cw_entity)) % 16)
        place += 8;
    *used = place + sizeof(cw_entity) + (state_size + 7) / 8 * 8;
    return place;
}

/* Without memory yet, this measures the population; with it, it creates the entities. */
static void walk(cw_population *p, const cw_spec *spec, const cw_placement *placement, uint32_t lp)
{
    size_t used = 0;
    size_t first_place = 0;
    bool regular = true;
    p->count = 0;
    for (size_t i = 0; i < spec->spans.count; i++) {
        cw_span span = spec->spans.at[i];
        for (cw_id id = span.first; id < span.first + span.count; id++) {
            if (cw_owner(placement, id) != lp)
                continue;
            size_t place = lay_out(&used, spec->types.at[span.type].state_size);
            if (p->count == 0) {
                p->first = id;
                first_place = place;
            }
            size_t offset = place - first_place;
            if (p->count == 1)
                p->stride = offset;
            regular &= id == p->first + p->count && offset == p->count * p->stride;
            p->count++;
            p->end = id + 1;
            if (!p->memory)
                continue;
            p->base = (char *)p->memory + first_place;
            if (p->offsets)
                p->offsets[id - p->first] = (uint32_t)(offset / 8);
            *cw_entity_at(p, id) =
                (cw_entity){.random = cw_random_stream(spec->seed, id), .type = span.type};
        }
    }
    p->bytes = used;
    if (!regular && !p->offsets)
        p->offsets = cw_zeroed(p->end - p->first, sizeof *p->offsets);
}

bool cw_population_init(cw_population *population, const cw_spec *spec,
                        const cw_placement *placement, uint32_t lp)
{
    *population = (cw_population){0};
    walk(population, spec, placement, lp);
    if (!population->offsets || population->bytes / 8 <= UINT32_MAX)
        population->memory = cw_try_fenced(population->bytes + CW_TINY_STATE);
    if (!population->memory) {
        population->first = population->end = 0;
        return false;
    }
    walk(population, spec, placement, lp);
    return true;
}

void cw_population_destroy(cw_population *population)
{
    cw_free_fenced(population->memory);
    free(population->offsets);
    *population = (cw_population){0};
}
