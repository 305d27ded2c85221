/* proto/placement_codec.c: a table of owners, and samples in columns. */
#include "proto/placement_codec.h"

#include "proto/packing.h"

Cwpb__Placement *cw_placement_encode(const cw_placement *placement, cw_id entities)
{
    Cwpb__Placement *out = cw_allocate(sizeof *out);
    cwpb__placement__init(out);
    out->lps = placement->lps;
    out->entities = entities;
    out->slope = placement->slope;
    if (!(out->has_owners = placement->owners != NULL))
        return out;
    out->owners = cw_binary(cw_zeroed(entities, 2), (size_t)entities * 2);
    for (size_t id = 0; id < entities; id++) {
        out->owners.data[2 * id] = (uint8_t)placement->owners[id];
        out->owners.data[2 * id + 1] = (uint8_t)(placement->owners[id] >> 8);
    }
    return out;
}

const char *cw_placement_decode(const Cwpb__Placement *in, cw_placement *placement)
{
    static const char objection[] = "an impossible placement";
    if (!in || !in->lps || in->lps > CW_MAX_LPS)
        return objection;
    *placement = (cw_placement){.lps = in->lps, .slope = in->slope};
    if (!in->has_owners) {
        uint64_t last = in->entities ? in->entities - 1 : 0;
        return last && in->slope > (((uint64_t)in->lps << 52) - 1) / last ? objection : NULL;
    }
    if (in->owners.len / 2 != in->entities)
        return objection;
    placement->owners = cw_zeroed(in->entities, sizeof *placement->owners);
    for (size_t id = 0; id < in->entities; id++) {
        placement->owners[id] =
            (uint16_t)(in->owners.data[2 * id] | in->owners.data[2 * id + 1] << 8);
        if (placement->owners[id] >= in->lps)
            return objection;
    }
    return NULL;
}

Cwpb__Samples *cw_samples_encode(const cw_samples *samples)
{
    size_t count = samples->count;
    Cwpb__Samples *out = cw_allocate(sizeof *out);
    cwpb__samples__init(out);
    out->n_sender = out->n_receiver = out->n_events = out->n_seconds = count;
    out->sender = cw_zeroed(count, sizeof *out->sender);
    out->receiver = cw_zeroed(count, sizeof *out->receiver);
    out->events = cw_zeroed(count, sizeof *out->events);
    out->seconds = cw_zeroed(count, sizeof *out->seconds);
    for (size_t i = 0; i < count; i++) {
        out->sender[i] = samples->at[i].sender;
        out->receiver[i] = samples->at[i].receiver;
        out->events[i] = samples->at[i].events;
        out->seconds[i] = samples->at[i].seconds;
    }
    return out;
}

static bool is_amount(float value)
{
    return value >= 0 && isfinite(value);
}

const char *cw_samples_decode(const Cwpb__Samples *in, cw_samples *samples)
{
    static const char objection[] = "impossible samples";
    if (!in || in->n_receiver != in->n_sender || in->n_events != in->n_sender ||
        in->n_seconds != in->n_sender)
        return objection;
    for (size_t i = 0; i < in->n_sender; i++) {
        if (!is_amount(in->events[i]) || !is_amount(in->seconds[i]))
            return objection;
        CW_PUSH(*samples) =
            (cw_sample){in->sender[i], in->receiver[i], in->events[i], in->seconds[i]};
    }
    return NULL;
}
