/* core/regroup.c: an LP's entities move to a new block, and it begins a new epoch. */
#include "core/regroup.h"

#include "core/fossil.h"

typedef struct parting {
    const cw_placement *placement;
    cw_lp *lp;
    cw_envelopes *leaving;
} parting;

static bool stays(void *context, const cw_envelope *e)
{
    const parting *p = context;
    uint32_t owner = cw_owner(p->placement, e->to);
    if (owner == p->lp->id)
        return true;
    CW_TRACE(p->lp, cw_note_passage(p->lp, CW_STEP_FORWARD, e, owner, 0));
    CW_PUSH(*p->leaving) = *e;
    return false;
}

void cw_take_leaving_events(cw_lp *lp, const cw_placement *placement, cw_envelopes *leaving)
{
    CW_TRACE(lp, cw_note_migration(lp, placement));
    cw_pending_sweep(&lp->pending, stays, &(parting){placement, lp, leaving});
}

/* A state with hooks may point into itself, so it is not just copied. */
static void relocate(cw_lp *lp, cw_id id, cw_entity *from, cw_entity *to)
{
    const cw_type *type = &lp->ctx.spec->types.at[from->type];
    *to = *from;
    if (!type->state_size)
        return;
    if (!type->hooks) {
        memcpy(cw_state_of(to), cw_state_of(from), type->state_size);
        return;
    }
    cw_bytes encoded = {0};
    cw_state_write(&lp->ctx, id, from, &encoded);
    cw_state_discard(&lp->ctx, id, from);
    cw_state_read(&lp->ctx, id, to, encoded.at ? encoded.at : "", encoded.count);
    free(encoded.at);
}

static bool repopulate(cw_lp *lp, const cw_placement *placement)
{
    cw_population fresh;
    if (!cw_population_init(&fresh, lp->ctx.spec, placement, lp->id)) {
        cw_population_destroy(&fresh);
        return false;
    }
    CW_EACH_ENTITY(id, lp)
    {
        cw_entity *entity = cw_entity_at(&lp->population, id);
        if (cw_owner(placement, id) == lp->id) {
            relocate(lp, id, entity, cw_entity_at(&fresh, id));
            continue;
        }
        cw_state_discard(&lp->ctx, id, entity);
        cw_extras_destroy(entity);
        lp->counters[CW_MIGRATED]++;
    }
    cw_population_destroy(&lp->population);
    lp->population = fresh;
    lp->ctx.entity = &lp->nobody;
    return true;
}

bool cw_regroup(cw_lp *lp, cw_regrouping *order)
{
    cw_forget_history(lp);
    if (order->moves && !repopulate(lp, &order->placement))
        return false;
    if (order->moves) {
        free(lp->own_table);
        lp->placement = order->placement;
        lp->own_table = order->placement.owners;
        order->placement.owners = NULL;
    }
    lp->effects.stop = lp->effects.committed_stop = INFINITY; /* the master knows of them all */
    lp->epoch++;
    lp->frozen = true; /* a peer may still be in the last epoch */
    cw_lp_update_until(lp);
    cw_lp_adopt(lp, order->protocol);
    CW_TRACE(lp, cw_note_regrouping(lp));
    return true;
}
