/* runtime/adapt/move.c: packing for each new host, and unpacking. */
#include "runtime/adapt/move.h"

#include "checkpoint/share.h"
#include "core/regroup.h"
#include "proto/packing.h"

#define PIECE_BYTES (2 * CW_MIB) /* an entity may be larger than any frame */

typedef struct consignment {
    cw_lp *lp;
    uint32_t to;
    CW_ARRAY(cw_id) entities;
    cw_envelopes events;
} consignment;

static void mail_record(void *context, Cwpb__Record *record, cw_problem *problem)
{
    (void)problem;
    const consignment *c = context;
    cw_bytes packed = cw_pack(&record->base);
    for (size_t at = 0; at < packed.count; at += PIECE_BYTES) {
        cw_luggage *piece = &cw_lp_signal(c->lp, CW_DEPARTURES, CW_MASTER)->luggage;
        *piece = (cw_luggage){.lp = c->to, .has_more = packed.count - at > PIECE_BYTES};
        cw_append(&piece->bytes, packed.at + at, piece->has_more ? PIECE_BYTES : packed.count - at);
    }
    free(packed.at);
}

static void send_off(cw_lp *lp, const cw_placement *placement, cw_problem *problem)
{
    consignment *all = cw_zeroed(placement->lps, sizeof *all);
    CW_EACH_ENTITY(id, lp)
    {
        if (cw_owner(placement, id) != lp->id)
            CW_PUSH(all[cw_owner(placement, id)].entities) = id;
    }
    cw_envelopes leaving = {0};
    cw_take_leaving_events(lp, placement, &leaving);
    for (size_t i = 0; i < leaving.count; i++)
        CW_PUSH(all[cw_owner(placement, leaving.at[i].to)].events) = leaving.at[i];
    for (uint32_t to = 0; to < placement->lps; to++) {
        consignment *c = &all[to];
        c->lp = lp;
        c->to = to;
        cw_part part = {c->entities.at, c->entities.count, c->events.at, c->events.count};
        if (part.entity_count)
            cw_part_encode(lp, part, mail_record, c, problem);
        free(c->entities.at);
        free(c->events.at);
    }
    for (size_t i = 0; i < leaving.count; i++)
        cw_drop_payload(&leaving.at[i]);
    free(leaving.at);
    free(all);
}

bool cw_move_out(cw_lp *lp, cw_regrouping *order, cw_problem *problem)
{
    const cw_placement *placement = &order->placement;
    if (placement->lps != lp->placement.lps || order->entities != lp->ctx.spec->count)
        return CW_RAISE(problem, CW_FAILED, "received a placement for another run");
    if (order->moves)
        send_off(lp, placement, problem);
    if (problem->text)
        return false;
    if (!cw_regroup(lp, order))
        return CW_RAISE(problem, CW_FAILED, "out of memory for the entities that move here");
    cw_lp_signal(lp, CW_SAVED, CW_MASTER);
    return true;
}

bool cw_move_in(cw_lp *lp, cw_arrivals *arrivals, const cw_luggage *luggage, cw_problem *problem)
{
    while (arrivals->count <= luggage->lp)
        CW_PUSH(*arrivals) = (cw_bytes){0};
    cw_bytes *packed = &arrivals->at[luggage->lp];
    cw_append(packed, luggage->bytes.at, luggage->bytes.count);
    if (luggage->has_more)
        return true;
    Cwpb__Record *record = cw_unpack(&cwpb__record__descriptor, packed->at, packed->count);
    CW_RELEASE(*packed);
    if (!record)
        return CW_RAISE(problem, CW_FAILED, "received a malformed frame: damaged entities");
    cw_record_decode(lp, record, &(uint64_t){0}, problem);
    cw_unpacked_free(record);
    return !problem->text;
}

void cw_arrivals_destroy(cw_arrivals *arrivals)
{
    for (size_t i = 0; i < arrivals->count; i++)
        free(arrivals->at[i].at);
    CW_RELEASE(*arrivals);
}
