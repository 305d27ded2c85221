/* core/light_cone.h: the entities that a set of events can reach by a given time.
 *
 * It stands in for a table of the least delay between every two entities, which for 100,000 would
 * have 10^10 rows. The links are that table compressed: each row is a path along them. Dijkstra's
 * algorithm expands only the rows that matter, those from the events given, up to the time asked.
 *
 * Invariant: if it says that an entity is out of reach, no chain of sends can prove otherwise. */
#ifndef CW_CORE_LIGHT_CONE_H
#define CW_CORE_LIGHT_CONE_H

#include "core/entity.h"

typedef struct cw_cone_node {
    double least_delay; /* of its links */
    double arrival;     /* the earliest on the front, if `seen` is the current cone */
    uint32_t seen, reached;
} cw_cone_node;

/* A possible arrival at an entity; or, if it `spreads`, the first at any that it has a link to. */
typedef struct cw_ray {
    cw_stamp stamp, from;
    cw_id entity;
    bool spreads;
} cw_ray;

typedef struct cw_light_cone {
    const cw_spec *spec;
    const cw_population *population; /* for the promises that links are busy */
    cw_cone_node *nodes;
    uint32_t number; /* of the current cone */
    cw_id reached;
    cw_stamp everywhere;    /* from then on, every entity is within reach */
    CW_ARRAY(cw_ray) front; /* a heap */
} cw_light_cone;

void cw_light_cone_init(cw_light_cone *cone, const cw_spec *spec, const cw_population *population);
void cw_light_cone_destroy(cw_light_cone *cone);
/* Starts a cone afresh, for events from `first` on. */
void cw_light_cone_begin(cw_light_cone *cone, cw_stamp first);
/* Events are added in order. True if none before it can reach its entity in time. */
bool cw_light_cone_add(cw_light_cone *cone, const cw_envelope *e);

static inline bool cw_light_cone_covers_all(const cw_light_cone *cone, cw_stamp stamp)
{
    return cone->reached == cone->spec->count || !cw_before(stamp, cone->everywhere);
}

#endif
