/* core/placement.h: which LP hosts which entity. It affects speed, and never the result. */
#ifndef CW_CORE_PLACEMENT_H
#define CW_CORE_PLACEMENT_H

#include "core/spec.h"

typedef struct cw_placement {
    uint32_t lps;
    uint64_t slope;   /* for equal blocks of ids: LPs per entity, as a fraction of 2^52 */
    uint16_t *owners; /* or, where the model gave hints, each entity's LP */
} cw_placement;

void cw_placement_init(cw_placement *placement, const cw_spec *spec, uint32_t lps);
void cw_placement_destroy(cw_placement *placement);

static inline uint32_t cw_owner(const cw_placement *placement, cw_id id)
{
    return placement->owners ? placement->owners[id] : (uint32_t)(id * placement->slope >> 52);
}

#endif
