/* core/light_cone.c: a front that moves along the links. */
#include "core/light_cone.h"

#include "core/binary_heap.h"

void cw_light_cone_init(cw_light_cone *cone, const cw_spec *spec, const cw_population *population)
{
    *cone = (cw_light_cone){spec, population, .nodes = cw_zeroed(spec->count, sizeof *cone->nodes)};
    for (cw_id id = 0; id < spec->count; id++)
        cone->nodes[id].least_delay = INFINITY;
    for (size_t i = 0; i < spec->links.count; i++) {
        const cw_edge *link = &spec->links.at[i];
        double *least = &cone->nodes[link->from].least_delay;
        *least = link->to == link->from ? *least : fmin(*least, cw_spec_delay(spec, link));
    }
}

void cw_light_cone_destroy(cw_light_cone *cone)
{
    free(cone->nodes);
    CW_RELEASE(cone->front);
}

void cw_light_cone_begin(cw_light_cone *cone, cw_stamp first)
{
    const cw_spec *spec = cone->spec;
    if (++cone->number == 0) {
        for (cw_id id = 0; id < spec->count; id++)
            cone->nodes[id].seen = cone->nodes[id].reached = 0;
        cone->number = 1;
    }
    cone->reached = 0;
    cone->front.count = 0;
    cone->everywhere =
        cw_spec_reach_with(spec, first, spec->links.count ? INFINITY : spec->lookahead);
}

static bool comes_first(const cw_ray *a, const cw_ray *b)
{
    return cw_before(a->stamp, b->stamp);
}

static void push(cw_light_cone *cone, cw_ray ray)
{
    CW_HEAP_PUSH(cone->front, ray, comes_first);
}

/* False if it had been reached already. Its links wait until the first of them could matter. */
static bool reach(cw_light_cone *cone, cw_id id, cw_stamp stamp)
{
    cw_cone_node *node = &cone->nodes[id];
    if (node->reached == cone->number)
        return false;
    node->reached = cone->number;
    cone->reached++;
    if (isfinite(node->least_delay))
        push(cone, (cw_ray){cw_stamp_for(stamp, stamp.time + node->least_delay), stamp, id, true});
    return true;
}

static void spread(cw_light_cone *cone, cw_id id, cw_stamp from)
{
    const cw_spec *spec = cone->spec;
    const cw_extras *extras = cw_entity_at(cone->population, id)->extras;
    for (size_t i = spec->first_link[id]; i < spec->first_link[id + 1]; i++) {
        const cw_edge *link = &spec->links.at[i];
        cw_cone_node *node = &cone->nodes[link->to];
        if (node->reached == cone->number)
            continue;
        double time = fmax(from.time + cw_spec_delay(spec, link),
                           extras ? cw_busy_until(&extras->busy, link->to) : 0);
        if (node->seen == cone->number && node->arrival < time)
            continue;
        node->seen = cone->number;
        node->arrival = time;
        push(cone, (cw_ray){cw_stamp_for(from, time), from, link->to, false});
    }
}

bool cw_light_cone_add(cw_light_cone *cone, const cw_envelope *e)
{
    cw_stamp stamp = cw_stamp_of(e);
    while (cone->front.count && !cw_before(stamp, cone->front.at[0].stamp)) {
        cw_ray ray = cone->front.at[0];
        CW_HEAP_POP(cone->front, comes_first);
        if (ray.spreads)
            spread(cone, ray.entity, ray.from);
        else
            reach(cone, ray.entity, ray.stamp);
    }
    return reach(cone, e->to, stamp) && cw_before(stamp, cone->everywhere);
}
