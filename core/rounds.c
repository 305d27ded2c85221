/* core/rounds.c: reporting, and learning GVT. */
#include "core/rounds.h"

#include "core/fossil.h"
#include "core/lead.h"

#define EFFECT_MESSAGE_BYTES CW_MIB

void cw_hand_over_effects(cw_lp *lp, cw_stamp bound)
{
    cw_effect_list committed = {0};
    cw_effects_commit(&lp->effects, bound, &committed);
    cw_message *message = NULL;
    size_t bytes = 0;
    for (size_t i = 0; i < committed.count; i++) {
        cw_effect *effect = committed.at[i];
        if (effect->kind == CW_EFFECT_CANCEL) {
            CW_PUSH(lp->dead_timers) = (cw_dead_timer){effect->entity, effect->value};
            free(effect);
            continue;
        }
        if (!message || bytes > EFFECT_MESSAGE_BYTES) {
            message = cw_mail_write(&lp->outgoing, CW_EFFECTS, lp->id, CW_MASTER);
            bytes = 0;
        }
        CW_PUSH(message->effects) = effect;
        bytes += sizeof *effect + effect->size;
    }
    free(committed.at);
}

/* The events that it can handle between two rounds without having to wait. */
static uint64_t room(const cw_lp *lp)
{
    if (!lp->protocol->optimistic)
        return cw_lead_events(lp);
    if (lp->activity == CW_BLOCKED && lp->window.uncommitted && cw_lp_is_short_of_memory(lp))
        return lp->window.uncommitted;
    uint64_t room = lp->pace.lps ? cw_window_widest(&lp->window) : lp->window.width;
    /* Frequent rounds keep what lies within the lookahead safe, which may pay for them. */
    double safe = lp->density * lp->ctx.spec->least_delay;
    return safe * lp->costs.history > 2 * lp->costs.stall && safe < (double)room ? (uint64_t)safe
                                                                                 : room;
}

void cw_report_to_master(cw_lp *lp, cw_gvt_start start)
{
    bool hands_over_all = !lp->protocol->parallel && lp->effects.waiting.count;
    lp->frozen = start.freeze;
    cw_lp_update_until(lp);
    cw_hand_over_effects(lp, lp->protocol->parallel ? lp->known.gvt : CW_NEVER);
    cw_sweep_if_worthwhile(lp);

    const cw_envelope *least = cw_lp_least_owed(lp);
    if (lp->activity == CW_IDLE && least && least->time < lp->until)
        lp->activity = CW_RUNNING; /* it has just been given work */
    cw_report *report = &cw_mail_write(&lp->outgoing, CW_GVT_REPORT, lp->id, CW_MASTER)->report;
    *report =
        (cw_report){.round = start.round,
                    .pending = least ? cw_stamp_of(least) : CW_NEVER,
                    .stop = lp->effects.stop,
                    .irreversible = lp->irreversible,
                    .activity = lp->activity,
                    .patience = least && lp->protocol->parallel ? room(lp) / 2 + 1 : UINT64_MAX,
                    .least_crossing_delay = lp->least_crossing_delay,
                    .recipients = lp->samadi.recipients};
    cw_stamp marked = lp->samadi.marked;
    report->in_flight =
        cw_earlier(cw_samadi_report(&lp->samadi, start.round), cw_outbox_least(&lp->outbox));
    if (lp->mattern.sent)
        cw_mattern_report(&lp->mattern, report);
    if (lp->protocol->amend)
        lp->protocol->amend(lp, report);
    CW_TRACE(lp, cw_note_report(lp, lp->outgoing.last, marked));
    report->asleep = lp->activity == CW_IDLE && isinf(report->in_flight.time) &&
                     !lp->effects.waiting.count && !lp->mattern.sent;
    lp->least_sent = CW_NEVER;
    memcpy(report->counters, lp->counters, sizeof lp->counters);
    lp->reported_activity = lp->activity;
    lp->reported_handled = lp->counters[CW_HANDLED];
    lp->asked = lp->changed = false;
    /* Should a handler crash, all the output that the coordinator lacks is thus in `effects`. */
    lp->frozen |= hands_over_all;
    cw_lp_update_until(lp);
}

/* Why the broadcast can't be true, or NULL. To believe it would free what a rollback needs. */
static char *objection_to(cw_lp *lp, const cw_broadcast *broadcast)
{
    if (cw_before(broadcast->gvt, lp->known.gvt))
        return cw_text("GVT went backwards");
    if (cw_before(broadcast->safe, broadcast->gvt))
        return cw_text("the bound of safe events lies below GVT");
    if (broadcast->limit <= lp->irreversible)
        return cw_text("the run's limit lies before an event that can't be undone");
    const cw_envelope *least = cw_lp_least_owed(lp);
    if (least && cw_before(cw_stamp_of(least), broadcast->gvt))
        return cw_text("GVT has passed an event for time %s, which is still pending",
                       cw_digits(least->time).text);
    return NULL;
}

void cw_learn_gvt(cw_lp *lp, const cw_broadcast *broadcast)
{
    char *objection = objection_to(lp, broadcast);
    if (objection) {
        cw_lp_fault(lp, false, objection);
        return;
    }
    uint64_t done = cw_events_standing(lp->counters);
    double span = broadcast->gvt.time - lp->known.gvt.time;
    if (span > 0 && done > lp->done_at_gvt && lp->known.gvt.time >= 0) {
        lp->density += ((double)(done - lp->done_at_gvt) / span - lp->density) / 8;
        lp->done_at_gvt = done;
    }
    cw_stamp before = lp->known.gvt;
    lp->known = *broadcast;
    if (lp->textbook && lp->protocol->optimistic)
        lp->known.safe = lp->known.alone = broadcast->gvt;
    lp->safe = lp->known.alone;
    cw_lp_expect_answer(lp, lp->least_sent);
    lp->frozen = false;
    CW_TRACE(lp, cw_note_gvt(lp, before));
    if (lp->protocol->advance)
        lp->protocol->advance(lp);
    cw_lp_update_until(lp);
}
