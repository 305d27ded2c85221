/* core/binding.c: the calls that let another language run an LP's loop over events. */
#include "core/lp.h"
#include "cwarp_binding.h"

bool cw_next_event(cw_ctx *cw, cw_pulled *next)
{
    cw_ctx_leave(cw);
    if (CW_UNLIKELY(cw->owes_save) && !cw->lp->halted)
        cw_give_up(cw, CW_FAILED, "the binding did not give the state that it owed");
    if (!cw->lp->next_event(cw->lp))
        return false;
    *next = (cw_pulled){&cw->event, cw_random_words(cw), cw->self, cw->owes_save};
    return true;
}

void cw_give_state(cw_ctx *cw, const void *data, size_t size)
{
    if (cw->owes_save)
        cw_complete_save(cw->lp, data, size);
}

size_t cw_upcoming_receivers(const cw_ctx *cw, cw_id *ids, size_t most)
{
    const cw_pending *pending = &cw->lp->pending;
    size_t count = 0;
    if (cw->lp->protocol->shares_entities) /* another thread may be handling any of them */
        return 0;
    for (const cw_envelope *e = pending->run; e != pending->run_end && count < most; e++)
        ids[count++] = e->to;
    return count;
}

double cw_undo_horizon(const cw_ctx *cw)
{
    return cw->lp->protocol->optimistic ? cw->lp->known.gvt.time : INFINITY;
}

void **cw_binding_slot(cw_ctx *cw)
{
    return &cw->binding;
}

uint64_t *cw_random_words(cw_ctx *cw)
{
    return (uint64_t *)cw_ctx_random(cw);
}

void cw_give_up(cw_ctx *cw, cw_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *cause = cw_text_v(format, arguments);
    va_end(arguments);
    cw->failed = true;
    if (cw->outside_error) {
        free(cause);
        return;
    }
    cw->outside_error = cause; /* so that no checkpoint is made of what it leaves */
    cw_lp_fault(cw->lp, status == CW_BAD_INPUT, cw_text("%s", cause));
}

bool cw_shows_in_full(const cw_ctx *cw)
{
    return cw->shows_in_full;
}

const void *cw_shown_state(const cw_ctx *cw, cw_id entity)
{
    return cw_state_of(cw_entity_at(&cw->lp->population, entity));
}
