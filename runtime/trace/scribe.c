/* runtime/trace/scribe.c: when to sample, when to pass notes on, and how much to describe. */
#include "runtime/trace/scribe.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "proto/trace_codec.h"
#include "runtime/trace/recorder.h"
#include "runtime/trace/values.h"

/* The first notes go after every turn, so that a small run loses next to none in a crash. Later
 * ones wait until they are worth a write, or a frame. */
enum { FIRST_NOTES = 4096, FEW_NOTES = 64, MANY_NOTES = 1024, MOST_UNANSWERED = 16 };
/* For all LPs together. A sample follows the last by a share of the time since the first. */
enum { SAMPLES_PER_LIFETIME = 1024, MOST_PER_LP = 256, LEAST_PER_LP = 8 };
#define TEXT_BUDGET (4 * CW_MIB)
#define LEAST_SAMPLE_SECONDS 100e-6 /* on a real clock */

struct cw_scribe {
    const cw_tracing *tracing;
    cw_lp *lp;
    cw_notebook notebook;
    size_t text_left, text_for_events;
    double first_sample, next_sample;
    unsigned unanswered;
    cw_mail pages; /* in an LP process, as they are made */
};

static double read_clock(void *scribe)
{
    const cw_tracing *tracing = ((const cw_scribe *)scribe)->tracing;
    return tracing->recorder ? cw_recorder_clock(tracing->recorder) : cw_clock() - tracing->began;
}

static char *describe(void *scribe, cw_id entity, const cw_envelope *e)
{
    cw_scribe *s = scribe;
    /* Or the starts of many entities would leave nothing for their events. */
    size_t kept = s->lp->ctx.phase == CW_STARTING ? s->text_for_events : 0;
    if (s->text_left <= kept)
        return NULL;
    char *text = cw_describe_values(s->tracing->model, s->lp, entity, e);
    size_t cost = (text ? strlen(text) : 0) + 1;
    s->text_left -= cost < s->text_left ? cost : s->text_left;
    return text;
}

cw_scribe *cw_scribe_create(const cw_tracing *tracing, cw_lp *lp)
{
    if (!tracing->model)
        return NULL;
    cw_scribe *s = cw_allocate(sizeof *s);
    *s = (cw_scribe){.tracing = tracing,
                     .lp = lp,
                     .notebook = {.witness = {s, read_clock, describe, NULL},
                                  .room = tracing->room,
                                  .traffic = cw_zeroed(lp->placement.lps, sizeof(cw_trace_traffic)),
                                  .signals = cw_zeroed(lp->placement.lps, sizeof(cw_signal_count)),
                                  .counts_batches = lp->inbox.sends_no_acks},
                     .text_left = TEXT_BUDGET / lp->placement.lps,
                     .text_for_events = TEXT_BUDGET / lp->placement.lps / 4 * 3,
                     .first_sample = NAN,
                     .next_sample = -INFINITY};
    lp->inbox.witness = &s->notebook.witness;
    lp->outbox.notebook = &s->notebook;
    cw_lp_trace(lp, &s->notebook);
    return s;
}

static void learn_room(cw_scribe *s, uint64_t room)
{
    s->notebook.room = room < s->notebook.room ? room : s->notebook.room;
}

static void pass_on_page(void *scribe, cw_packed_notes page)
{
    cw_scribe *s = scribe;
    if (s->tracing->recorder) {
        learn_room(s, cw_recorder_add(s->tracing->recorder, page));
        free(page.bytes.at);
    } else {
        cw_mail_write(&s->pages, CW_NOTES, s->lp->id, CW_MASTER)->notes = page;
        s->unanswered++;
    }
}

static void pass_on_with_sample(cw_scribe *s, double clock)
{
    cw_lp *lp = s->lp;
    CW_ARRAY(uint64_t) traffic = {0};
    for (uint32_t to = 0; to < lp->placement.lps; to++) {
        cw_trace_traffic *sent = &s->notebook.traffic[to];
        if (!sent->batches)
            continue;
        CW_PUSH(traffic) = to;
        CW_PUSH(traffic) = sent->events;
        CW_PUSH(traffic) = sent->anti_messages;
        CW_PUSH(traffic) = sent->batches;
        *sent = (cw_trace_traffic){0};
    }
    Cwpb__TraceSample sample = CWPB__TRACE_SAMPLE__INIT;
    sample.clock = clock;
    sample.lvt = lp->ctx.now.time;
    sample.gvt = lp->protocol->parallel ? lp->known.gvt.time : lp->ctx.now.time;
    sample.history_bytes = cw_history_bytes(&lp->history);
    sample.pending = lp->pending.count;
    sample.n_counter = CW_COUNTERS;
    sample.counter = lp->counters;
    CW_COLUMN(sample, traffic, traffic);
    cw_trace_pages_encode((uint16_t)lp->id, &s->notebook.notes, &sample, pass_on_page, s);
    free(traffic.at);

    double density =
        fmax(fmin((double)SAMPLES_PER_LIFETIME / lp->placement.lps, MOST_PER_LP), LEAST_PER_LP);
    bool pretend = s->tracing->recorder && s->tracing->recorder->network;
    s->first_sample = fmin(s->first_sample, clock);
    s->next_sample =
        clock + fmax((clock - s->first_sample) / density, pretend ? 0 : LEAST_SAMPLE_SECONDS);
}

static bool has_enough_notes(const cw_scribe *s)
{
    return !s->notebook.room || s->tracing->room - s->notebook.room < FIRST_NOTES ||
           s->notebook.notes.count >= (s->tracing->recorder ? FEW_NOTES : MANY_NOTES);
}

void cw_scribe_end_turn(cw_scribe *s)
{
    cw_lp *lp = s->lp;
    bool tells_master = false;
    bool may_be_last = lp->halted;
    for (const cw_message *message = lp->outgoing.first; message; message = message->next) {
        tells_master |= message->to == CW_MASTER;
        may_be_last |= message->kind == CW_SAVED || message->kind == CW_FINISHED;
    }
    double clock = read_clock(s);
    if (clock >= s->next_sample || (may_be_last && tells_master))
        pass_on_with_sample(s, clock);
    else if (tells_master || has_enough_notes(s))
        cw_trace_pages_encode((uint16_t)lp->id, &s->notebook.notes, NULL, pass_on_page, s);
    if (!s->notebook.room)
        cw_lp_trace(lp, NULL);
    for (cw_message *message; (message = cw_mail_take(&lp->outgoing));)
        cw_mail_put(&s->pages, message);
    lp->outgoing = cw_mail_take_all(&s->pages);
}

void cw_scribe_read_mail(cw_scribe *s, cw_mail *mail)
{
    cw_mail all = cw_mail_take_all(mail);
    for (cw_message *message; (message = cw_mail_take(&all));) {
        if (message->kind == CW_NOTES_TAKEN) {
            s->unanswered--;
            learn_room(s, message->room);
            cw_message_free(message);
            continue;
        }
        if (cw_rounds_are_traced(s->lp->protocol, s->lp->placement.lps))
            CW_TRACE(s->lp, cw_note_arrival(&s->notebook, message));
        cw_mail_put(mail, message);
    }
}

bool cw_scribe_is_swamped(const cw_scribe *s)
{
    return s && s->unanswered > MOST_UNANSWERED;
}

static bool note_pending(void *lp, const cw_envelope *e)
{
    cw_note_send(lp, CW_STEP_PENDING, *e);
    return true;
}

void cw_scribe_list_pending(cw_scribe *s)
{
    cw_pending_sweep(&s->lp->pending, note_pending, s->lp);
}

void cw_scribe_destroy(cw_scribe *s)
{
    if (!s)
        return;
    cw_scribe_read_mail(s, &s->lp->inbox.mail);
    pass_on_with_sample(s, read_clock(s));
    cw_lp_trace(s->lp, NULL);
    s->lp->outbox.notebook = NULL;
    s->lp->inbox.witness = NULL;
    cw_mail_clear(&s->pages);
    free(s->notebook.notes.at);
    free(s->notebook.traffic);
    free(s->notebook.signals);
    free(s);
}
