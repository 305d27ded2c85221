/* core/lazy.c: doubts, in the order in which their causes will be handled again. */
#include "core/lazy.h"

#include "core/rollback.h"

static cw_sent_copy *copy_in(const cw_envelope *doubt)
{
    cw_sent_copy *copy;
    memcpy(&copy, doubt->payload.bytes, sizeof(cw_sent_copy *));
    return copy;
}

static void forget(cw_sent_copy *copy)
{
    cw_drop_payload(&copy->event);
    free(copy);
}

static bool drop(void *context, const cw_envelope *doubt)
{
    (void)context;
    forget(copy_in(doubt));
    return false;
}

void cw_lazy_destroy(cw_lazy *lazy)
{
    cw_pending_sweep(&lazy->doubts, drop, NULL);
    cw_pending_destroy(&lazy->doubts);
}

void cw_lazy_doubt(cw_lp *lp, const cw_envelope *cause, cw_sent_copy *copy)
{
    cw_sent_copy *own = cw_allocate(sizeof *own);
    *own = *copy;
    copy->event.tag = 0; /* it no longer has a payload */
    cw_envelope doubt = *cause;
    doubt.tag = lp->lazy.serial++ << CW_VERSION_SHIFT;
    memcpy(doubt.payload.bytes, &own, sizeof(cw_sent_copy *));
    cw_pending_add(&lp->lazy.doubts, doubt);
}

static void cancel_least(cw_lp *lp, const cw_envelope *doubt)
{
    cw_sent_copy *copy = copy_in(doubt);
    cw_envelope anti = copy->event;
    anti.tag &= ~(uint32_t)CW_POSITIVE;
    anti.payload.word = 0;
    cw_cancel_remote(lp, anti, copy->ticket, cw_stamp_of(doubt));
    cw_pending_pop(&lp->lazy.doubts, doubt);
    forget(copy);
}

static bool is_caused_before(const cw_envelope *doubt, const cw_envelope *e)
{
    cw_envelope untagged = *e;
    untagged.tag = 0;
    return cw_precedes(doubt, &untagged);
}

void cw_lazy_pass(cw_lp *lp, const cw_envelope *next)
{
    for (const cw_envelope *doubt;
         (doubt = cw_pending_peek(&lp->lazy.doubts)) && (!next || is_caused_before(doubt, next));)
        cancel_least(lp, doubt);
}

void cw_lazy_pause(cw_lp *lp)
{
    const cw_envelope *next = cw_pending_peek(&lp->pending);
    cw_lazy_pass(lp, next && next->time < lp->known.limit && !lp->halted ? next : NULL);
}

cw_stamp cw_lazy_least(cw_lazy *lazy)
{
    const cw_envelope *doubt = cw_pending_peek(&lazy->doubts);
    return doubt ? (cw_stamp){doubt->time, doubt->step + 1} : CW_NEVER;
}

static bool is_same(const cw_envelope *a, const cw_envelope *b)
{
    size_t size = cw_payload_size(a);
    return a->time == b->time && cw_key_word(a, 1) == cw_key_word(b, 1) && a->order == b->order &&
           a->to == b->to && size == cw_payload_size(b) &&
           memcmp(cw_payload(a), cw_payload(b), size) == 0;
}

/* The doubt that `e` repeats, or NULL. Those of the current event come in the order of sending. */
static cw_sent_copy *take_twin(cw_lp *lp, const cw_envelope *e)
{
    cw_envelope cause = *lp->ctx.current;
    cause.tag = UINT32_MAX;
    for (const cw_envelope *doubt; (doubt = cw_pending_peek(&lp->lazy.doubts));) {
        cw_sent_copy *copy = copy_in(doubt);
        if (!cw_precedes(doubt, &cause) || cw_send_count(&copy->event) > cw_send_count(e))
            break;
        if (is_same(&copy->event, e)) {
            cw_pending_pop(&lp->lazy.doubts, doubt);
            return copy;
        }
        cancel_least(lp, doubt);
    }
    return NULL;
}

uint32_t cw_lazy_send(cw_lp *lp, uint32_t owner, cw_envelope *e)
{
    bool recording = lp->ctx.phase == CW_RECORDING;
    cw_sent_copy *twin = take_twin(lp, e);
    cw_sent_copy kept = twin ? *twin : (cw_sent_copy){*e, 0};
    if (twin) {
        CW_TRACE(lp, cw_note_confirmation(lp, &kept.event));
        lp->counters[CW_SPARED]++;
        cw_drop_payload(e);
        e->tag = kept.event.tag;
        if (!recording)
            cw_drop_payload(&kept.event);
        free(twin);
    } else {
        size_t size = cw_payload_size(e);
        if (recording && cw_has_blob(e) &&
            !(kept.event.payload.blob = cw_blob_create(cw_payload(e), size)))
            cw_out_of_memory(size);
        kept.ticket = cw_lp_export(lp, owner, *e, lp->ctx.now);
    }
    return recording ? cw_history_add_copy(&lp->history, kept) : 0;
}
