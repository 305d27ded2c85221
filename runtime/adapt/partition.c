/* runtime/adapt/partition.c: METIS runs in a child process. It prints to standard output, replaces
 * signal handlers and reseeds rand(), and none of that may touch a run. */
#include "runtime/adapt/partition.h"

#include "cwarp_run.h"
#include "platform/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <metis.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define TOTAL_WEIGHT 1e8 /* METIS takes integers, whose sums must fit 31 bits */
#define HEAVIEST_LINK 16.0

typedef struct answer {
    bool is_whole;
    idx_t parts[];
} answer;

static int compare_ends(const void *left, const void *right)
{
    const cw_graph_edge *x = left;
    const cw_graph_edge *y = right;
    return x->a != y->a ? (x->a > y->a) - (x->a < y->a) : (x->b > y->b) - (x->b < y->b);
}

/* Each edge in both directions, in rows. */
static void fill_rows(const cw_graph *graph, idx_t *first, idx_t *ends, idx_t *weights)
{
    cw_graph_edge *arcs = cw_zeroed(2 * graph->edges.count, sizeof *arcs);
    size_t count = 0;
    double total = 0;
    for (size_t i = 0; i < graph->edges.count; i++) {
        cw_graph_edge edge = graph->edges.at[i];
        if (edge.a == edge.b)
            continue;
        arcs[count++] = edge;
        arcs[count++] = (cw_graph_edge){edge.b, edge.a, edge.weight};
        total += edge.weight;
    }
    qsort(arcs, count, sizeof *arcs, compare_ends);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (!i || compare_ends(&arcs[i - 1], &arcs[i])) {
            first[arcs[i].a + 1]++;
            ends[kept++] = (idx_t)arcs[i].b;
        }
        weights[kept - 1] += 1 + (idx_t)(total > 0 ? arcs[i].weight / total * TOTAL_WEIGHT : 0);
    }
    for (uint32_t vertex = 0; vertex < graph->vertices; vertex++)
        first[vertex + 1] += first[vertex];
    free(arcs);
}

static idx_t *whole_weights(const cw_graph *graph)
{
    idx_t *weights = cw_zeroed(graph->vertices, sizeof *weights);
    double total = 0;
    for (uint32_t i = 0; graph->weights && i < graph->vertices; i++)
        total += graph->weights[i];
    for (uint32_t i = 0; i < graph->vertices; i++)
        weights[i] =
            1 + (idx_t)(graph->weights && total > 0 ? graph->weights[i] / total * TOTAL_WEIGHT : 0);
    return weights;
}

static _Noreturn void ask_metis(const cw_graph *graph, idx_t parts, const double *shares,
                                answer *out)
{
    dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
    idx_t *first = cw_zeroed(graph->vertices + 1, sizeof *first);
    idx_t *ends = cw_zeroed(2 * graph->edges.count, sizeof *ends);
    idx_t *edge_weights = cw_zeroed(2 * graph->edges.count, sizeof *edge_weights);
    fill_rows(graph, first, ends, edge_weights);
    real_t targets[CW_MAX_LPS];
    for (idx_t part = 0; shares && part < parts; part++)
        targets[part] = (real_t)shares[part];
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = 1;
    options[METIS_OPTION_UFACTOR] = 20; /* a part may be 2% too large */
    idx_t vertices = (idx_t)graph->vertices;
    idx_t constraints = 1;
    idx_t cut = 0;
    out->is_whole =
        METIS_PartGraphRecursive(&vertices, &constraints, first, ends, whole_weights(graph), NULL,
                                 edge_weights, &parts, shares ? targets : NULL, NULL, options, &cut,
                                 out->parts) == METIS_OK;
    _exit(0);
}

uint16_t *cw_partition(const cw_graph *graph, uint32_t parts, const double *shares)
{
    if (parts < 2 || graph->vertices < parts || graph->vertices > CW_MOST_PARTITIONED ||
        graph->edges.count > CW_MOST_PARTITIONED)
        return NULL;
    size_t size = sizeof(answer) + graph->vertices * sizeof(idx_t);
    answer *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return NULL;
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0) {
        cw_die_with(parent);
        ask_metis(graph, (idx_t)parts, shares, shared);
    }
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    uint16_t *result = shared->is_whole ? cw_zeroed(graph->vertices, sizeof *result) : NULL;
    for (uint32_t vertex = 0; result && vertex < graph->vertices; vertex++)
        result[vertex] = (uint16_t)((uint32_t)shared->parts[vertex] % parts);
    munmap(shared, size);
    return result;
}

cw_graph cw_graph_of_links(const cw_spec *spec)
{
    cw_graph graph = {.vertices = spec->count};
    double mean = 0;
    for (size_t i = 0; i < spec->links.count; i++) {
        double delay = cw_spec_delay(spec, &spec->links.at[i]);
        mean += isfinite(delay) ? delay / (double)spec->links.count : 0;
    }
    for (size_t i = 0; i < spec->links.count && i <= CW_MOST_PARTITIONED; i++) {
        const cw_edge *link = &spec->links.at[i];
        double weight = fmin(mean / cw_spec_delay(spec, link), HEAVIEST_LINK); /* 0 / 0 too */
        CW_PUSH(graph.edges) = (cw_graph_edge){link->from, link->to, (float)fmax(weight, 0.25)};
    }
    return graph;
}

static double weight_cut(const cw_graph *graph, const cw_placement *placement)
{
    double cut = 0;
    for (size_t i = 0; i < graph->edges.count; i++) {
        cw_graph_edge edge = graph->edges.at[i];
        cut += cw_owner(placement, edge.a) != cw_owner(placement, edge.b) ? edge.weight : 0;
    }
    return cut;
}

void cw_place_entities(cw_placement *placement, const cw_spec *spec, uint32_t lps)
{
    cw_placement_init(placement, spec, lps);
    if (spec->hints.count || !spec->links.count || lps < 2 || spec->count < 2 * lps)
        return;
    cw_graph graph = cw_graph_of_links(spec);
    cw_placement by_links = {.lps = lps, .owners = cw_partition(&graph, lps, NULL)};
    if (by_links.owners && weight_cut(&graph, &by_links) < weight_cut(&graph, placement))
        *placement = by_links;
    else
        cw_placement_destroy(&by_links);
    free(graph.edges.at);
}
