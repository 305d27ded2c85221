/* models/circuit/survey.c: one depth-first walk from each gate back to what it reads.
 *
 * A gate is visited after all the gates that it reads, so its level and initial value follow from
 * theirs, and to meet a net that is still on the walk's path is to find a combinational loop. The
 * logic behind each flip-flop is visited in one stretch, which makes the order of visits a good
 * one to cut into LPs. The path is an array, since a circuit may be deeper than the call stack. */
#include "netlist.h"

#include <stdio.h>

enum { MAX_NETS_NAMED = 20 }; /* of a loop */

typedef enum progress { UNSEEN, ON_PATH, VISITED } progress;

typedef struct step {
    net *net;
    uint32_t next_source;
} step;

typedef struct walk {
    cw_builder *b;
    netlist *list;
    progress *progress; /* of each net */
    step *path;         /* each net on it reads the next */
    uint32_t path_length;
    uint32_t visited;
} walk;

static progress *progress_of(const walk *w, const net *n)
{
    return &w->progress[n - w->list->nets];
}

static void visit(walk *w, net *n)
{
    *progress_of(w, n) = VISITED;
    n->position = w->visited++;
    w->list->order[n->position] = n;
    if (!is_gate(n))
        return;
    n->initial = gate_output(n->driver, initial_ones(n), n->fan_in);
    for (uint32_t i = 0; i < n->fan_in; i++)
        if (n->level <= n->sources[i]->level)
            n->level = n->sources[i]->level + 1;
    if (w->list->depth < n->level)
        w->list->depth = n->level;
}

/* The last net on the path reads `first`, which is on it too. Names them as the signal flows. */
static void refuse_loop(const walk *w, const net *first)
{
    char names[MAX_NETS_NAMED * (MAX_NAME_LENGTH + sizeof " -> ")] = "";
    size_t used = 0;
    uint32_t length = 1;
    for (const step *s = &w->path[w->path_length - 1]; s->net != first; s--)
        if (++length <= MAX_NETS_NAMED)
            used += (size_t)snprintf(names + used, sizeof names - used, "%s -> ", s->net->name);
    cw_refuse(w->b, "%s:%u: combinational loop through %u %s, with no DFF in it: %s -> %s%s%s",
              w->list->path, first->line, length, length == 1 ? "net" : "nets", first->name, names,
              length > MAX_NETS_NAMED ? "... -> " : "", first->name);
}

/* Flip-flops end a path: what they give doesn't depend on this cycle's logic. */
static void enter(walk *w, net *n)
{
    if (*progress_of(w, n) == UNSEEN && n->driver != DFF) {
        *progress_of(w, n) = ON_PATH;
        w->path[w->path_length++] = (step){.net = n};
    }
}

static bool walk_back_from(walk *w, net *root)
{
    enter(w, root);
    while (w->path_length > 0) {
        step *last = &w->path[w->path_length - 1];
        if (last->next_source == last->net->fan_in) {
            visit(w, last->net);
            w->path_length--;
            continue;
        }
        net *source = last->net->sources[last->next_source++];
        if (*progress_of(w, source) == ON_PATH) {
            refuse_loop(w, source);
            return false;
        }
        enter(w, source);
    }
    return true;
}

static bool walk_all(walk *w)
{
    const netlist *list = w->list;
    for (uint32_t i = 0; i < list->flip_flop_count; i++) {
        if (!walk_back_from(w, list->flip_flops[i]->sources[0]))
            return false;
        visit(w, list->flip_flops[i]);
    }
    for (uint32_t i = 0; i < list->output_count; i++)
        if (!walk_back_from(w, list->outputs[i]))
            return false;
    for (uint32_t i = 0; i < list->net_count; i++) /* what nothing depends on */
        if (!walk_back_from(w, &list->nets[i]))
            return false;
    return true;
}

bool survey_netlist(cw_builder *b, netlist *list)
{
    list->order = cw_build_alloc(b, list->net_count * sizeof(net *));
    walk w = {.b = b,
              .list = list,
              .progress = cw_build_alloc(b, list->net_count * sizeof(progress)),
              .path = cw_build_alloc(b, list->net_count * sizeof(step))};
    return list->order && w.progress && w.path && walk_all(&w);
}
