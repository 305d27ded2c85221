/* devs/steps.c: the Parallel DEVS simulator of one host. host.h tells how hosts keep step.
 *
 * Invariant: between instants every atomic with a finite time advance is in the agenda, and a WAKE
 * is under way for no later than the host's next business. */
#include "devs/host.h"

#include <inttypes.h>

#define LAST_EXACT_TIME 0x1p53

double devs_next_time(cw_devs *d)
{
    const cw_devs_atomic *type = d->self->kind->atomic;
    d->phase = DEVS_READING;
    double advance = type->time_advance ? type->time_advance(d, d->self->state) : INFINITY;
    if (advance >= 0)
        return d->now + advance;
    cw_devs_fail(d, "its time advance is %s; it must be 0 or more", devs_digits_of(advance).text);
    return INFINITY;
}

/* What follows the start and every transition of the current atomic. */
static inline void settle(cw_devs *d, const char *what, cw_devs_bag bag)
{
    devs_host *host = d->host;
    double next = devs_next_time(d);
    devs_component *self = d->self;
    const cw_devs_atomic *type = self->kind->atomic;
    self->last = d->now;
    self->next = next;
    if (next == d->now)
        devs_set_add(&host->imminent, d->slot);
    devs_agenda_set(&host->agenda, d->slot, next == d->now ? INFINITY : next);
    if (type->terminate && type->terminate(d, self->state))
        cw_stop(d->cw, type->terminate_delay);
    if (d->is_traced)
        devs_trace(d, what, bag);
    if (host->forecasts && self->node->lookahead > 0)
        devs_revise_forecast(d, bag.count);
    devs_leave(d);
}

/* Starts the slots from `first` on, which may add more, and then removes those that are to go. */
static void change_structure(cw_devs *d, size_t first)
{
    for (size_t slot = first; slot < d->host->slots.count && !d->failed; slot++) {
        devs_component *self = devs_visit(d, (uint32_t)slot, DEVS_CHANGING);
        if (!self->kind->atomic)
            continue;
        if (self->kind->atomic->start)
            self->kind->atomic->start(d, self->state);
        settle(d, "start", (cw_devs_bag){0});
    }
    if (d->doomed.count)
        devs_bury(d);
}

/* ---- A step ---- */

static void fail_beyond_limits(cw_devs *d)
{
    if (d->now >= LAST_EXACT_TIME)
        cw_devs_fail(d, "reached the time 2^53, from which on whole numbers are not exact");
    else
        cw_devs_fail(d,
                     "never lets time pass: it is imminent after %" PRId64 " steps of one instant, "
                     "the limit (-p max_steps)",
                     d->model->max_steps);
}

static inline void give_output(cw_devs *d)
{
    devs_host *host = d->host;
    d->step = host->step;
    host->is_open = true;
    if (host->held.count)
        devs_release_held(d);
    bool is_beyond_limits = d->step >= d->model->max_steps || d->now >= LAST_EXACT_TIME;
    for (uint32_t slot; !d->failed && devs_set_take(&host->imminent, &slot);) {
        const devs_component *self = devs_visit(d, slot, DEVS_SENDING);
        devs_set_add(&host->active, slot);
        if (is_beyond_limits)
            fail_beyond_limits(d);
        else if (self->kind->atomic->output)
            self->kind->atomic->output(d, self->state);
        devs_leave(d);
    }
    if (d->filled.count)
        devs_flush(d);
}

/* Until the bag is in order, a message's `data` points to its input. */
static int compare_messages(const void *left, const void *right)
{
    const cw_devs_message *a = left;
    const cw_devs_message *b = right;
    if (a->sender != b->sender)
        return a->sender < b->sender ? -1 : 1;
    return (a->data > b->data) - (a->data < b->data);
}

static cw_devs_bag take_bag(cw_devs *d)
{
    const devs_host *host = d->host;
    devs_component *self = d->self;
    cw_devs_message *messages = d->bag.at;
    size_t count = 0;
    for (uint32_t place = self->first_input; place;) {
        const devs_input *input = &host->inputs.at[place - 1];
        const void *data =
            self->is_disordered ? (const void *)input : host->store.at + input->offset;
        messages[count++] = (cw_devs_message){input->sender, input->port, input->size, data};
        place = input->next;
    }
    if (self->is_disordered) {
        qsort(messages, count, sizeof *messages, compare_messages);
        for (size_t i = 0; i < count; i++)
            messages[i].data = host->store.at + ((const devs_input *)messages[i].data)->offset;
    }
    self->first_input = 0;
    self->is_disordered = false;
    return (cw_devs_bag){messages, count};
}

static void make_transition(cw_devs *d, uint32_t slot)
{
    const devs_component *self = devs_visit(d, slot, DEVS_CHANGING);
    const cw_devs_atomic *type = self->kind->atomic;
    void *state = self->state;
    bool is_imminent = self->next == d->now;
    double elapsed = is_imminent ? 0 : d->now - self->last;
    cw_devs_bag bag = take_bag(d);
    if (is_imminent && bag.count && type->confluent) {
        type->confluent(d, state, bag);
    } else {
        if (is_imminent && type->internal)
            type->internal(d, state);
        if (bag.count && type->external)
            type->external(d, state, elapsed, bag);
    }
    settle(d, !bag.count ? "internal" : is_imminent ? "confluent" : "external", bag);
}

static bool holds_some_for_now(const cw_devs *d)
{
    return d->host->held.count && d->host->held.at[0].time == d->now;
}

/* Returns whether the host has a part in the next step too. */
static bool make_transitions(cw_devs *d)
{
    devs_host *host = d->host;
    size_t slots_before = host->slots.count;
    d->step = host->step;
    CW_RESERVE(d->bag, host->inputs.count);
    for (uint32_t slot; !d->failed && devs_set_take(&host->active, &slot);)
        make_transition(d, slot);
    host->inputs.count = host->store.count = 0;
    if (host->plan->is_dynamic)
        change_structure(d, slots_before);
    host->is_open = false;
    host->step++;
    return !d->failed && (!devs_set_is_empty(&host->imminent) || holds_some_for_now(d));
}

/* ---- Events ---- */

/* A WAKE is never cancelled. One that turns out to be early only asks for the next. */
static inline void ask_for_wake(cw_devs *d)
{
    devs_host *host = d->host;
    double next = devs_agenda_next(&host->agenda);
    if (devs_agenda_next(&host->scouts) < next)
        next = devs_agenda_next(&host->scouts);
    if (host->held.count && host->held.at[0].time < next)
        next = host->held.at[0].time;
    if (!devs_set_is_empty(&host->imminent))
        next = d->now;
    if (next < (host->wakes.count ? host->wakes.at[host->wakes.count - 1] : INFINITY)) {
        CW_PUSH(host->wakes) = next;
        if (d->now + (next - d->now) == next) /* a delay takes the engine's quick way */
            cw_send(d->cw, cw_self(d->cw), next - d->now, DEVS_WAKE, NULL, 0);
        else
            cw_send_at(d->cw, cw_self(d->cw), next, DEVS_WAKE, NULL, 0);
    }
}

static void take_steps(cw_devs *d)
{
    do {
        give_output(d);
        if (d->host->plan->keeps_step) {
            cw_send_in_steps(d->cw, 2, DEVS_CLOSE);
            return;
        }
    } while (make_transitions(d));
}

static void wake(cw_devs *d)
{
    devs_host *host = d->host;
    host->wakes.count--;
    host->step = 0;
    if (host->forecasts)
        devs_scout(d);
    if (devs_agenda_next(&host->agenda) == d->now)
        devs_agenda_gather(&host->agenda, 1, &host->imminent);
    if (!devs_set_is_empty(&host->imminent) || holds_some_for_now(d))
        take_steps(d);
}

static void receive(cw_devs *d, const cw_event *e)
{
    devs_reader in = devs_reader_of(e->data, e->size);
    if (e->kind == DEVS_AHEAD) {
        devs_receive_ahead(d, &in);
    } else {
        devs_receive_direct(d, &in);
        if (!d->host->is_open)
            cw_send_in_steps(d->cw, 1, DEVS_CLOSE);
        d->host->is_open = true;
    }
    if (in.is_damaged)
        devs_error(d, "the messages from entity %" PRIu32 " are damaged", e->sender);
}

void devs_handle(cw_ctx *cw, void *state, const cw_event *e)
{
    devs_host *host = state;
    if (e->sender >= CW_NO_ANSWER) {
        cw_fail(cw, "a DEVS model takes no events from outside");
        return;
    }
    cw_devs *d = devs_enter(cw, host);
    d->now = host->now = e->time;
    if (e->kind == DEVS_WAKE) {
        wake(d);
    } else if (e->kind == DEVS_CLOSE) {
        if (make_transitions(d))
            take_steps(d);
    } else {
        receive(d, e);
    }
    if (!host->is_open && !d->failed)
        ask_for_wake(d);
}

static devs_node copy_of(const devs_node *node)
{
    devs_node copy = {node->id, node->parent, node->kind, cw_text("%s", node->name),
                      .depth = node->depth};
    for (size_t i = 0; i < node->couplings.count; i++)
        if (node->network != node->id || devs_is_input(node, node->couplings.at[i].port))
            CW_PUSH(copy.couplings) = node->couplings.at[i]; /* the others are routes */
    return copy;
}

void devs_start(cw_ctx *cw, void *state)
{
    devs_host *host = state;
    cw_devs *d = devs_enter(cw, host);
    d->now = 0;
    d->step = 0;
    devs_host_init(d, cw_self(cw));
    if (cw_self(cw) == 0 && d->model->graph)
        devs_print_graph(d);
    for (size_t slot = 0; slot < host->plan->nodes.count; slot++) {
        const devs_node *node = host->plan->nodes.at[slot];
        if (host->plan->is_dynamic)
            devs_adopt(d, copy_of(node), node->initial);
        else if (node->initial)
            memcpy(host->slots.at[slot].state, node->initial, node->kind->state->size);
    }
    change_structure(d, 0);
    if (!d->failed)
        ask_for_wake(d);
}

void devs_finish(cw_ctx *cw, void *state)
{
    cw_devs *d = devs_enter(cw, state);
    d->now = cw_now(cw);
    for (uint32_t slot = 0; slot < d->host->slots.count && !d->failed; slot++) {
        const devs_component *self = devs_visit(d, slot, DEVS_READING);
        if (!self->is_gone && self->kind->atomic && self->kind->atomic->finish)
            self->kind->atomic->finish(d, self->state);
        devs_leave(d);
    }
}
