/* devs/scout.c: turning an atomic's lookahead into the engine's.
 *
 * Input can't change the output within the span, so a copy of the atomic that runs on without
 * input foresees it. What the copy sends goes to the other hosts at once, and the real atomic's
 * output, when its time comes, is only compared with that.
 *
 * Invariant: an output is sent more than DEVS_LINK_SHARE of the span before its time, and less than
 * the whole span. The margins absorb rounding, and input that comes later in the scout's instant.
 */
#include "devs/host.h"

#define LEAD_SHARE 0.890625    /* of the span: the latest that an output is sent */
#define HORIZON_SHARE 0.984375 /* and the earliest */

double devs_scouting_time(const devs_host *host, uint32_t slot)
{
    return host->forecasts[slot].quiet - host->slots.at[slot].node->lookahead * LEAD_SHARE;
}

static void break_promise(cw_devs *d, const char *how)
{
    cw_devs_fail(d, "broke its lookahead of %s: %s", devs_digits_of(d->self->node->lookahead).text,
                 how);
}

static void plan_scouting(cw_devs *d)
{
    double time = devs_scouting_time(d->host, d->slot);
    double span = d->self->node->lookahead;
    if (!(d->now + span / 128 > d->now && time > d->now))
        cw_devs_fail(d, "its lookahead of %s is lost in rounding at so large a time",
                     devs_digits_of(span).text);
    else
        devs_agenda_set(&d->host->scouts, d->slot, time);
}

void devs_revise_forecast(cw_devs *d, bool had_input)
{
    devs_forecast *forecast = &d->host->forecasts[d->slot];
    double next = d->self->next;
    double unbound = d->now + d->self->node->lookahead;
    if (forecast->count && next > forecast->latest)
        break_promise(d, "input put off an output within that span");
    if (forecast->quiet == 0 || (had_input && unbound < forecast->quiet))
        forecast->quiet = unbound;
    if (next > forecast->quiet)
        forecast->quiet = next;
    plan_scouting(d);
}

void devs_note_output(cw_devs *d, uint32_t port, const void *data, size_t size)
{
    devs_forecast *forecast = &d->host->forecasts[d->slot];
    const devs_layout *layout = d->self->kind->ports.at[port].layout;
    size_t count = devs_values_in(size, layout->size);
    uint64_t hash = devs_mix(devs_bits_of(d->now) + devs_mix((uint64_t)d->step << 32 | port));
    hash = devs_hash_values(layout, data, count, hash + count);
    if (d->is_scouting) {
        forecast->digest += devs_mix(hash + forecast->sent++);
        forecast->count++;
        forecast->latest = d->now;
        return;
    }
    if (!forecast->count || d->now > forecast->latest) {
        break_promise(d, "it gave an output within that span of an input, or of the start");
        return;
    }
    forecast->digest -= devs_mix(hash + forecast->sent - forecast->count--);
    if (!forecast->count && forecast->digest)
        break_promise(d, "input changed an output within that span");
}

static devs_component *copy_atomic(cw_devs *d, const devs_component *real)
{
    devs_component *copy = &d->scout;
    size_t item_size = real->kind->item->size;
    free(copy->items.at);
    *copy = *real;
    copy->items.capacity = real->items.count;
    copy->items.at =
        real->items.count ? cw_text_copy(real->items.at, real->items.count * item_size) : NULL;
    d->scout_state.count = 0;
    copy->state = devs_extend(&d->scout_state, real->kind->state->size);
    memcpy(copy->state, real->state, real->kind->state->size);
    return copy;
}

/* Runs a copy up to the horizon. One that fails sends no more: the real one will fail there too. */
static void run_ahead(cw_devs *d, uint32_t slot, double horizon)
{
    devs_forecast *forecast = &d->host->forecasts[slot];
    devs_component *copy = d->self = copy_atomic(d, devs_visit(d, slot, DEVS_READING));
    const cw_devs_atomic *type = copy->kind->atomic;
    double now = d->now;
    for (d->step = 0; copy->next < horizon && d->step < d->model->max_steps && !d->failed;) {
        d->now = copy->next;
        d->phase = DEVS_SENDING;
        /* Even an output that is not wanted may draw random numbers. */
        d->is_muted = d->now < forecast->told || d->now <= d->arrival;
        if (type->output)
            type->output(d, copy->state);
        d->phase = DEVS_CHANGING;
        if (type->internal)
            type->internal(d, copy->state);
        copy->next = devs_next_time(d);
        d->step = copy->next == d->now ? d->step + 1 : 0;
    }
    devs_leave(d);
    forecast->told = horizon;
    forecast->quiet = copy->next < horizon || d->failed ? INFINITY : copy->next;
    d->is_muted = d->failed = false;
    d->now = now;
}

void devs_scout(cw_devs *d)
{
    devs_host *host = d->host;
    d->arrival = d->now + host->plan->lookahead * DEVS_LINK_SHARE;
    while (devs_agenda_next(&host->scouts) < INFINITY && !d->failed) {
        uint32_t slot = devs_agenda_first(&host->scouts);
        double horizon = d->now + host->slots.at[slot].node->lookahead * HORIZON_SHARE;
        if (host->forecasts[slot].quiet >= horizon && devs_agenda_next(&host->scouts) > d->now)
            break;
        d->is_scouting = true;
        run_ahead(d, slot, horizon);
        d->is_scouting = false;
        plan_scouting(d);
    }
    d->is_scouting = true;
    devs_flush(d);
    d->is_scouting = false;
    host->store.count = 0;
}
