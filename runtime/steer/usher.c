/* runtime/steer/usher.c: commands, looks, and the rate at which events are shown. */
#include "runtime/steer/usher.h"

#include "platform/linux.h"
#include "proto/translation.h"
#include "runtime/steer/statistics.h"
#include "runtime/trace/values.h"

#define SIGHTS_PER_SECOND 100.0

static char *describe(void *context, cw_id entity, const cw_envelope *e)
{
    const cw_usher *usher = context;
    return cw_describe_in_full(usher->model, usher->lp, entity, e);
}

void cw_usher_init(cw_usher *usher, const cw_builder *model, cw_lp *lp)
{
    *usher = (cw_usher){.model = model, .lp = lp};
    lp->outside.context = usher;
    lp->outside.describe = describe;
}

bool cw_usher_admit(cw_usher *usher, cw_batch *batch, cw_problem *problem)
{
    cw_lp *lp = usher->lp;
    const cw_translator *translator = lp->ctx.spec->translator;
    for (size_t i = 0; i < batch->events.count; i++) {
        const cw_envelope *e = &batch->events.at[i];
        if (cw_lp_objection(lp, e) || cw_is_anti(e) || e->time < lp->known.limit)
            return CW_RAISE(problem, CW_FAILED,
                            "received a malformed frame: an impossible command");
    }
    if (translator && !cw_translate_events(translator, CW_IN_RUN, &batch->events, problem))
        return false;
    for (size_t i = 0; i < batch->events.count; i++) {
        CW_TRACE(lp, cw_note_send(lp, CW_STEP_PENDING, batch->events.at[i]));
        cw_pending_add(&lp->pending, batch->events.at[i]);
    }
    batch->events.count = 0;
    return true;
}

bool cw_usher_look(cw_usher *usher, cw_look look, cw_problem *problem)
{
    cw_lp *lp = usher->lp;
    if (look.entity == CW_LOOK_AT_TALLIES) {
        cw_lp_signal(lp, CW_VIEW, CW_MASTER)->view = cw_view_of_tallies(lp);
        return true;
    }
    if (look.entity >= lp->ctx.spec->count || !cw_lp_hosts(lp, look.entity) ||
        look.post > CW_MOST_WATCHED)
        return CW_RAISE(problem, CW_FAILED, "received a malformed frame: an impossible look");
    cw_entity *entity = cw_entity_at(&lp->population, look.entity);
    if (look.post || entity->extras)
        cw_extras_of(entity)->watch = (uint8_t)look.post;
    cw_ctx_enter(&lp->ctx, entity, look.entity, CW_OUTSIDE);
    char *text = describe(usher, look.entity, NULL);
    cw_lp_signal(lp, CW_VIEW, CW_MASTER)->view =
        (cw_view){look.entity, text ? text : cw_text("%s", ""), text ? strlen(text) : 0};
    return true;
}

void cw_usher_credit(cw_usher *usher)
{
    cw_outside *outside = &usher->lp->outside;
    if (!outside->is_in_use)
        return;
    double now = cw_clock();
    double earned = (now - usher->credited_at) * SIGHTS_PER_SECOND;
    if (earned < 1)
        return;
    usher->credited_at = now;
    for (cw_allowance *watch = outside->watches; watch < outside->watches + CW_MOST_WATCHED;
         watch++)
        watch->spent = fmax(watch->spent - earned, 0);
}
