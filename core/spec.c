/* core/spec.c: finding an entity's type and links. */
#include "core/spec.h"

void cw_spec_init(cw_spec *spec, uint64_t seed)
{
    *spec = (cw_spec){.seed = seed,
                      .max_steps = CW_DEFAULT_MAX_STEPS,
                      .stop_lookahead = INFINITY,
                      .request_lookahead = INFINITY};
}

static int compare_ends(const void *left, const void *right)
{
    const cw_edge *a = left;
    const cw_edge *b = right;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return (a->to > b->to) - (a->to < b->to);
}

/* Sorts and indexes the links. Of two between the same entities, the quicker counts. */
static void seal_links(cw_spec *spec)
{
    cw_edge *links = spec->links.at;
    qsort(links, spec->links.count, sizeof *links, compare_ends);
    size_t kept = 0;
    double least = INFINITY;
    for (size_t i = 0; i < spec->links.count; i++) {
        if (links[i].from != links[i].to)
            least = fmin(least, links[i].delay);
        if (kept && compare_ends(&links[kept - 1], &links[i]) == 0)
            links[kept - 1].delay = fmin(links[kept - 1].delay, links[i].delay);
        else
            links[kept++] = links[i];
    }
    spec->links.count = kept;
    spec->least_delay = fmax(spec->lookahead, least);
    spec->first_link = cw_zeroed((size_t)spec->count + 1, sizeof *spec->first_link);
    for (size_t i = 0; i < kept; i++)
        spec->first_link[links[i].from + 1]++;
    for (cw_id id = 0; id < spec->count; id++)
        spec->first_link[id + 1] += spec->first_link[id];
}

void cw_spec_seal(cw_spec *spec)
{
    spec->least_delay = spec->lookahead;
    spec->free_delay = spec->links.count ? INFINITY : spec->lookahead;
    if (spec->links.count)
        seal_links(spec);
    if (spec->links.count || spec->lookahead > 0)
        return;
    /* Nothing was promised, so a stop or a request may come at once. */
    spec->stop_lookahead = isinf(spec->stop_lookahead) ? 0 : spec->stop_lookahead;
    spec->request_lookahead = isinf(spec->request_lookahead) ? 0 : spec->request_lookahead;
}

void cw_spec_destroy(cw_spec *spec)
{
    CW_RELEASE(spec->types);
    CW_RELEASE(spec->spans);
    CW_RELEASE(spec->links);
    CW_RELEASE(spec->hints);
    free(spec->first_link);
}

cw_stamp cw_spec_reach(const cw_spec *spec, cw_stamp stamp)
{
    return cw_spec_reach_with(spec, stamp, spec->least_delay);
}

cw_stamp cw_spec_reach_with(const cw_spec *spec, cw_stamp stamp, double delay)
{
    if (isinf(stamp.time))
        return CW_NEVER;
    cw_stamp by_stopping = {cw_after_instant(stamp.time + spec->stop_lookahead), 0};
    return cw_earlier(cw_stamp_for(stamp, stamp.time + fmin(delay, spec->request_lookahead)),
                      by_stopping);
}

static int locate(const void *key, const void *item)
{
    cw_id id = *(const cw_id *)key;
    const cw_span *span = item;
    return id < span->first ? -1 : id - span->first >= span->count;
}

uint16_t cw_spec_type_of(const cw_spec *spec, cw_id id)
{
    const cw_span *span = bsearch(&id, spec->spans.at, spec->spans.count, sizeof *span, locate);
    return span->type;
}

const char *cw_spec_type_name(const cw_spec *spec, cw_id id)
{
    return spec->types.at[cw_spec_type_of(spec, id)].name;
}

const cw_edge *cw_spec_link(const cw_spec *spec, cw_id from, cw_id to)
{
    cw_edge key = {from, to, 0};
    size_t first = spec->first_link[from];
    return bsearch(&key, spec->links.at + first, spec->first_link[from + 1] - first, sizeof key,
                   compare_ends);
}
