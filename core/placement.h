/* core/placement.h: which LP hosts which entity. It affects speed, and never the result. */
#ifndef CW_CORE_PLACEMENT_H
#define CW_CORE_PLACEMENT_H

#include "core/spec.h"

typedef struct cw_placement {
    uint32_t lps;
    uint64_t slope;   /* for equal blocks of ids: LPs per entity, as a fraction of 2^52 */
    uint16_t *owners; /* or else each entity's LP */
} cw_placement;

/* The least delays of events to and from another LP; INFINITY where there can be none. */
typedef struct cw_delays {
    double out, in;
} cw_delays;

/* By the model's hints, or else in blocks. */
void cw_placement_init(cw_placement *placement, const cw_spec *spec, uint32_t lps);
cw_placement cw_placement_copy(const cw_placement *placement, cw_id entities);
void cw_placement_destroy(cw_placement *placement);

/* For `self`, by LP; to free. */
cw_delays *cw_placement_delays(const cw_placement *placement, const cw_spec *spec, uint32_t self);
/* The least delay between any two LPs. */
double cw_placement_lookahead(const cw_placement *placement, const cw_spec *spec);

static inline cw_placement cw_all_on_first_lp(uint32_t lps)
{
    return (cw_placement){.lps = lps};
}

static inline uint32_t cw_owner(const cw_placement *placement, cw_id id)
{
    return placement->owners ? placement->owners[id] : (uint32_t)(id * placement->slope >> 52);
}

#endif
