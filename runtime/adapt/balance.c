/* runtime/adapt/balance.c: when to ask METIS, what to tell it, and whether to believe it. */
#include "runtime/adapt/balance.h"

#include "platform/linux.h"

#include <float.h>

enum { MOST_GRAINS = 1024, LINKED_GRAINS_PER_LP = 64, FEWEST_PER_LP = 64, MOST_SEEN = 8192 };
enum { FEWEST_TO_COMPARE_HOSTS = 16 };
#define RECENT_SECONDS 0.02
#define LEAST_PAUSE 0.01
#define NOTABLE_IMBALANCE 1.15 /* the busiest LP's load, over the mean */
#define GREAT_IMBALANCE 1.25
#define LASTING_SECONDS 0.15
#define NOTABLE_CROSSING 0.05
#define LEAST_GAIN 0.1
#define COST_OF_LESS_LOOKAHEAD 0.15
#define CROSSING_SECONDS 30e-9 /* for each end */
#define SLOWEST 16.0
#define MOST_DISTRUST 64.0

void cw_balance_init(cw_balance *b, const cw_spec *spec, uint32_t lps)
{
    *b = (cw_balance){spec, lps, .slowness = cw_zeroed(lps, sizeof(double)), .imbalance = 1,
                      .distrust = 1};
    for (uint32_t lp = 0; lp < lps; lp++)
        b->slowness[lp] = 1;
}

void cw_balance_destroy(cw_balance *b)
{
    cw_placement_destroy(&b->grains);
    free(b->seen.at);
    free(b->links.edges.at);
    free(b->slowness);
    free(b->before);
}

static size_t enough(const cw_balance *b)
{
    return (size_t)FEWEST_PER_LP * b->lps;
}

static void forget_old(cw_balance *b, double clock)
{
    size_t old = 0;
    while (b->seen.count - old > 4 * enough(b) &&
           (b->seen.at[old].clock < clock - RECENT_SECONDS * b->distrust ||
            b->seen.count - old > MOST_SEEN))
        old++;
    b->seen.count -= old;
    if (old)
        memmove(b->seen.at, b->seen.at + old, b->seen.count * sizeof *b->seen.at);
}

void cw_balance_hear(cw_balance *b, uint32_t lp, const cw_samples *samples, double clock)
{
    for (size_t i = 0; i < samples->count; i++)
        if (samples->at[i].sender < b->spec->count && samples->at[i].receiver < b->spec->count)
            CW_PUSH(b->seen) = (cw_observation){samples->at[i], lp, clock};
    if (b->seen.count > 2 * (MOST_SEEN + 4 * enough(b)))
        forget_old(b, clock);
}

/* On the quickest LP. */
static double work_of(const cw_balance *b, const cw_observation *seen)
{
    return seen->sample.seconds / b->slowness[seen->lp];
}

typedef struct forecast {
    double seconds, imbalance, crossing;
    double doubt; /* the standard error of one LP's load, as a share of it */
} forecast;

/* For the odd samples. Crossing events cost waits and rollbacks too, so they count once more. */
static forecast foresee(const cw_balance *b, const cw_placement *placement)
{
    double loads[CW_MAX_LPS] = {0};
    double events = 0;
    double crossing = 0;
    double squares = 0;
    for (size_t i = 1; i < b->seen.count; i += 2) {
        const cw_sample *sample = &b->seen.at[i].sample;
        uint32_t lp = cw_owner(placement, sample->receiver);
        bool crosses = cw_owner(placement, sample->sender) != lp;
        double load = work_of(b, &b->seen.at[i]) * b->slowness[lp] +
                      (crosses ? sample->events * CROSSING_SECONDS : 0);
        loads[lp] += load;
        squares += load * load;
        events += sample->events;
        crossing += crosses ? sample->events : 0;
    }
    double most = 0;
    double total = 0;
    for (uint32_t lp = 0; lp < b->lps; lp++) {
        most = fmax(most, loads[lp]);
        total += loads[lp];
    }
    crossing = events > 0 ? crossing / events : 0;
    total = fmax(total, DBL_MIN);
    return (forecast){most * (1 + crossing / 2), most * b->lps / total, crossing,
                      sqrt(squares * (b->lps - 1)) / total};
}

/* An LP's speed shows only in grains that have come from another: their cost then and now. */
static void compare_hosts(cw_balance *b)
{
    double logs[CW_MAX_LPS] = {0};
    unsigned counts[CW_MAX_LPS] = {0};
    for (size_t i = 0; i < b->seen.count; i++) {
        const cw_observation *seen = &b->seen.at[i];
        cw_pace_before before = b->before[cw_owner(&b->grains, seen->sample.receiver)];
        if (before.lp == seen->lp || !(before.seconds > 0 && seen->sample.seconds > 0))
            continue;
        double expected = before.seconds / b->slowness[before.lp] * b->slowness[seen->lp];
        logs[seen->lp] += log(seen->sample.seconds / seen->sample.events / expected);
        counts[seen->lp]++;
    }
    double quickest = INFINITY;
    for (uint32_t lp = 0; lp < b->lps; lp++) {
        double error = counts[lp] >= FEWEST_TO_COMPARE_HOSTS ? logs[lp] / counts[lp] : 0;
        if (fabs(error) > log(NOTABLE_IMBALANCE)) /* half, since the other LP may correct it too */
            b->slowness[lp] *= exp(error / 2);
        quickest = fmin(quickest, b->slowness[lp]);
    }
    for (uint32_t lp = 0; lp < b->lps; lp++)
        b->slowness[lp] = fmin(b->slowness[lp] / quickest, SLOWEST);
    free(b->before);
    b->before = NULL;
}

static void remember_paces(cw_balance *b)
{
    b->before = cw_zeroed(b->grains.lps, sizeof *b->before);
    for (size_t i = 0; i < b->seen.count; i++) {
        const cw_sample *sample = &b->seen.at[i].sample;
        if (sample->events > 0)
            b->before[cw_owner(&b->grains, sample->receiver)] =
                (cw_pace_before){sample->seconds / sample->events, b->seen.at[i].lp};
    }
}

static void make_grains(cw_balance *b)
{
    const cw_spec *spec = b->spec;
    uint32_t grains = spec->count < MOST_GRAINS ? spec->count : MOST_GRAINS;
    if (spec->links.count && spec->count > grains && LINKED_GRAINS_PER_LP * b->lps < grains)
        grains = LINKED_GRAINS_PER_LP * b->lps;
    cw_place_entities(&b->grains, spec, grains);

    cw_graph links = cw_graph_of_links(spec);
    float *weights = cw_zeroed(links.edges.count ? (size_t)grains * grains : 0, sizeof *weights);
    double total = 0;
    for (size_t i = 0; i < links.edges.count; i++) {
        cw_graph_edge link = links.edges.at[i];
        weights[cw_owner(&b->grains, link.a) * grains + cw_owner(&b->grains, link.b)] +=
            link.weight;
        total += link.weight;
    }
    for (uint32_t pair = 0; links.edges.count && pair < grains * grains; pair++)
        if (weights[pair] > 0)
            CW_PUSH(b->links.edges) =
                (cw_graph_edge){pair / grains, pair % grains, (float)(weights[pair] / total)};
    free(weights);
    free(links.edges.at);
}

/* A short link costs lookahead if it is cut, whether or not it was used. */
static void add_links(const cw_balance *b, cw_graph *graph, double total_weight)
{
    for (size_t i = 0; i < b->links.edges.count; i++) {
        cw_graph_edge edge = b->links.edges.at[i];
        CW_PUSH(graph->edges) =
            (cw_graph_edge){edge.a, edge.b, (float)(edge.weight * total_weight)};
    }
}

/* The even samples. A little weight for each grain, and a thread through them all, keep those that
 * were not seen spread out and near their kin. */
static uint16_t *partition_grains(const cw_balance *b)
{
    uint32_t grains = b->grains.lps;
    double *weights = cw_zeroed(grains, sizeof *weights);
    cw_graph graph = {.vertices = grains, .weights = weights};
    double work = 0;
    double events = 0;
    for (size_t i = 0; i < b->seen.count; i += 2) {
        const cw_sample *sample = &b->seen.at[i].sample;
        uint32_t grain = cw_owner(&b->grains, sample->receiver);
        weights[grain] += work_of(b, &b->seen.at[i]);
        work += work_of(b, &b->seen.at[i]);
        events += sample->events;
        CW_PUSH(graph.edges) =
            (cw_graph_edge){cw_owner(&b->grains, sample->sender), grain, sample->events};
    }
    for (uint32_t grain = 0; grain < grains; grain++) {
        weights[grain] += work / grains / 16;
        if (grain)
            CW_PUSH(graph.edges) = (cw_graph_edge){grain - 1, grain, (float)(events / grains / 4)};
    }
    add_links(b, &graph, events);
    double shares[CW_MAX_LPS];
    double speed = 0;
    for (uint32_t lp = 0; lp < b->lps; lp++)
        speed += 1 / b->slowness[lp];
    for (uint32_t lp = 0; lp < b->lps; lp++)
        shares[lp] = 1 / b->slowness[lp] / speed;
    uint16_t *parts = cw_partition(&graph, b->lps, shares);
    free(graph.edges.at);
    free(weights);
    return parts;
}

/* METIS numbers its parts at will. Each goes to the LP of its speed that has most of it already. */
static void rename_parts(const cw_balance *b, uint16_t *owners, const cw_placement *present)
{
    uint32_t lps = b->lps;
    cw_id *overlap = cw_zeroed((size_t)lps * lps, sizeof *overlap);
    for (cw_id id = 0; id < b->spec->count; id++)
        overlap[(size_t)owners[id] * lps + cw_owner(present, id)]++;
    uint16_t names[CW_MAX_LPS];
    for (uint32_t part = 0; part < lps; part++)
        names[part] = (uint16_t)part;
    for (uint32_t one = 0; one < lps; one++) {
        for (uint32_t other = one + 1; other < lps; other++) {
            uint16_t x = names[one];
            uint16_t y = names[other];
            const cw_id *ones = &overlap[(size_t)one * lps];
            const cw_id *others = &overlap[(size_t)other * lps];
            if (fabs(b->slowness[x] / b->slowness[y] - 1) < LEAST_GAIN &&
                ones[y] + others[x] > ones[x] + others[y]) {
                names[one] = y;
                names[other] = x;
            }
        }
    }
    for (cw_id id = 0; id < b->spec->count; id++)
        owners[id] = names[owners[id]];
    free(overlap);
}

/* With no table if METIS has nothing to offer. */
static cw_placement propose(cw_balance *b, const cw_placement *present)
{
    cw_placement proposal = {.lps = b->lps};
    uint16_t *parts = partition_grains(b);
    if (!parts)
        return proposal;
    proposal.owners = cw_zeroed(b->spec->count, sizeof *proposal.owners);
    for (cw_id id = 0; id < b->spec->count; id++)
        proposal.owners[id] = parts[cw_owner(&b->grains, id)];
    free(parts);
    rename_parts(b, proposal.owners, present);
    return proposal;
}

/* Looking may take a few percent of the time, and ever less while it finds nothing. */
static bool is_worth_a_look(cw_balance *b, forecast present, cw_prospect prospect)
{
    double waited = prospect.clock - b->looked_at;
    double imbalance = present.imbalance - 2 * present.doubt;
    /* A little imbalance comes and goes, as when a core is slow for a moment. */
    b->even_at = imbalance <= NOTABLE_IMBALANCE || !b->even_at ? prospect.clock : b->even_at;
    bool is_uneven = imbalance > GREAT_IMBALANCE || prospect.clock > b->even_at + LASTING_SECONDS;
    if (is_uneven && imbalance > NOTABLE_IMBALANCE * b->imbalance)
        return waited >= b->distrust * fmax(4 * (b->effort + prospect.move_seconds), LEAST_PAUSE);
    return waited >= b->distrust * b->pause &&
           (is_uneven || (present.crossing > NOTABLE_CROSSING && imbalance <= NOTABLE_IMBALANCE));
}

bool cw_balance_improve(cw_balance *b, cw_placement *placement, cw_prospect prospect)
{
    forget_old(b, prospect.clock);
    if (b->seen.count < enough(b) || b->spec->count < b->lps)
        return false;
    if (b->before)
        compare_hosts(b);
    forecast present = foresee(b, placement);
    b->imbalance = fmax(fmin(b->imbalance, present.imbalance), 1);
    if (!is_worth_a_look(b, present, prospect))
        return false;
    if (!b->grains.lps)
        make_grains(b);
    double began = cw_clock();
    cw_placement proposal = propose(b, placement);
    double gain =
        proposal.owners ? 1 - foresee(b, &proposal).seconds / present.seconds - present.doubt : 0;
    if (gain > 0 && cw_placement_lookahead(&proposal, b->spec) <
                        (1 - LEAST_GAIN) * cw_placement_lookahead(placement, b->spec))
        gain -= COST_OF_LESS_LOOKAHEAD;
    bool pays = gain >= LEAST_GAIN && gain * prospect.worth_seconds > prospect.move_seconds;
    b->effort = prospect.is_pretend ? 0 : cw_clock() - began;
    b->looked_at = prospect.clock;
    b->pause = fmax(fmax(pays ? 0 : 2 * b->pause, 100 * b->effort), LEAST_PAUSE);
    b->imbalance = pays || gain >= LEAST_GAIN ? 1 : present.imbalance;
    if (!pays) {
        cw_placement_destroy(&proposal);
        return false;
    }
    remember_paces(b);
    b->seen.count = 0;
    cw_placement_destroy(placement);
    *placement = proposal;
    return true;
}

void cw_balance_learn(cw_balance *b, bool helped)
{
    b->distrust = helped ? fmax(b->distrust / 4, 1) : fmin(b->distrust * 2, MOST_DISTRUST);
}
