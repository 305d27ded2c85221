/* core/entity.h: an entity, and the entities of one LP.
 *
 * Invariant: all that an entity's future depends on is here, and none of it belongs to an LP. So
 * copying an entity saves it, and any LP can carry on with the copy. */
#ifndef CW_CORE_ENTITY_H
#define CW_CORE_ENTITY_H

#include "core/busy.h"
#include "core/heap.h"
#include "core/placement.h"
#include "core/random.h"
#include "core/tally.h"
#include "core/timers.h"

/* What only some entities need. */
typedef struct cw_extras {
    cw_heap heap;
    cw_timers timers;
    cw_tallies tallies;
    cw_busy busy;
    bool failed;   /* it handles nothing more, unless the error is rolled back */
    uint8_t watch; /* not state: its place among those that are monitored, from 1; or 0 */
} cw_extras;

/* This many bytes after an entity can always be read, whatever the size of its state. */
enum { CW_TINY_STATE = 40 };

/* The model's state follows it directly. */
typedef struct cw_entity {
    _Alignas(8) cw_random random; /* so that the size is a multiple of 8 on 32-bit machines too */
    uint64_t sent;                /* events so far */
    uint64_t digest;              /* of the events handled so far */
    double time;                  /* of the last of them */
    cw_extras *extras;
    uint64_t latest : 48; /* not state: its last record in the LP's history, or 0 */
    uint64_t type : 16;
} cw_entity;

static inline void *cw_state_of(cw_entity *entity)
{
    return entity + 1;
}

cw_extras *cw_extras_of(cw_entity *entity);
void cw_extras_destroy(cw_entity *entity);

typedef struct cw_population {
    cw_id count;
    cw_id first, end;  /* all the ids lie in this range */
    char *base;        /* the first entity */
    size_t stride;     /* if the ids are consecutive and the sizes equal */
    uint32_t *offsets; /* otherwise, by id - first, in units of 8 bytes */
    void *memory;
    size_t bytes;
} cw_population;

/* Makes the entities of `lp` as they are before `start`. False if they don't fit in memory. */
bool cw_population_init(cw_population *population, const cw_spec *spec,
                        const cw_placement *placement, uint32_t lp);
void cw_population_destroy(cw_population *population);

/* The entity must be one of the LP's own. */
static inline cw_entity *cw_entity_at(const cw_population *population, cw_id id)
{
    size_t index = id - population->first;
    size_t offset =
        population->offsets ? (size_t)population->offsets[index] * 8 : index * population->stride;
    return (cw_entity *)(population->base + offset);
}

#endif
