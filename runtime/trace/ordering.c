/* runtime/trace/ordering.c: a merge of the strands, in which one may have to wait for another. */
#include "runtime/trace/ordering.h"

#include "core/pages.h"
#include "core/pending.h"
#include "core/random.h"
#include "runtime/trace/kinds.h"

/* How later notes know a step. A role of 0 marks a free place in the table. */
typedef struct key {
    uint64_t owner, number;
    cw_role role;
    uint32_t step;
} key;

typedef struct strand {
    const cw_note *next; /* or NULL */
    key awaited;
    uint32_t latest[CW_ROLES - CW_AS_HANDLER];
} strand;

typedef struct ordering {
    const cw_note *notes;
    const cw_note **following; /* by note: the next of its strand */
    cw_steps *steps;
    strand *strands;
    cw_pending ready; /* an envelope for each strand that may go on, at its next note's clock */
    CW_ARRAY(strand *) waiting;
    key *table;
    size_t table_size;
} ordering;

static size_t strand_of(const cw_step *step)
{
    bool at_door = cw_kind_rules[step->kind].traits & CW_AT_DOOR;
    return step->lp == CW_TRACE_MASTER ? 0 : 1 + 2 * (size_t)step->lp + at_door;
}

/* The key of the step that has this role for the note. */
static key key_of(cw_role role, const cw_note *note)
{
    const cw_step *step = &note->step;
    key k = {0, note->key, role, 0};
    if (role <= CW_AS_ANTI) {
        k.owner = (uint64_t)note->version << 32 | step->sender;
    } else if (role == CW_AS_EFFECT) {
        k.owner = step->entity;
    } else if (role <= CW_AS_RECORD) {
        k = (key){step->lp, note->record, role, 0};
    } else if (role <= CW_AS_ACK_ARRIVAL) {
        bool at_sender = step->kind == CW_STEP_BATCH_SEND || step->kind == CW_STEP_ACK_ARRIVE ||
                         step->kind == CW_STEP_ACK_TAKE;
        k.owner =
            at_sender ? step->lp * CW_MAX_LPS + step->peer : step->peer * CW_MAX_LPS + step->lp;
    } else if (role == CW_AS_SIGNAL) {
        bool at_sender = cw_kind_rules[step->kind].role == CW_AS_SIGNAL;
        k.owner = (uint64_t)note->version << 32 | (at_sender ? step->lp * CW_MAX_LPS + step->peer
                                                             : step->peer * CW_MAX_LPS + step->lp);
    } else if (role == CW_AS_CUT) {
        k.number = cw_double_bits(step->time);
    } else if (role >= CW_AS_ASK) {
        k.owner = step->lp == CW_TRACE_MASTER ? step->peer : step->lp;
    }
    return k;
}

static bool is_same(const key *a, const key *b)
{
    return a->role == b->role && a->owner == b->owner && a->number == b->number;
}

static key *place_of(const ordering *o, key k)
{
    /* Numbers that follow each other get places that do, a few at a time, which spares the cache.
     */
    size_t place =
        (cw_mix(cw_mix(k.owner * CW_ROLES + k.role) + k.number / 4) + k.number % 4) % o->table_size;
    while (o->table[place].role && !is_same(&o->table[place], &k))
        place = place + 1 < o->table_size ? place + 1 : 0;
    return &o->table[place];
}

/* If it is a step that is yet to come, the strand awaits it. */
static uint32_t find(const ordering *o, strand *s, cw_role role, const cw_note *note)
{
    if (role == CW_NO_ROLE || (role == CW_AS_HANDLER && isinf(note->step.time))) /* in finish */
        return CW_NONE;
    if (role >= CW_AS_HANDLER)
        return s->latest[role - CW_AS_HANDLER];
    const key *found = place_of(o, key_of(role, note));
    if (!found->role)
        s->awaited = key_of(role, note);
    return found->role ? found->step : CW_NONE;
}

static void schedule(ordering *o, const strand *s)
{
    if (!s->next || cw_kind_rules[s->next->step.kind].traits & CW_COMES_LAST)
        return;
    double clock = s->next->step.clock;
    cw_pending_add(&o->ready,
                   (cw_envelope){.time = clock > 0 ? clock : 0, .sender = (cw_id)(s - o->strands)});
}

static void remember(ordering *o, strand *s, cw_role role, const cw_note *note, uint32_t step)
{
    if (role >= CW_AS_HANDLER)
        s->latest[role - CW_AS_HANDLER] = step;
    if (role == CW_NO_ROLE || role >= CW_AS_HANDLER)
        return;
    key k = key_of(role, note);
    k.step = step;
    *place_of(o, k) = k;
    for (size_t i = o->waiting.count; i-- > 0;) {
        if (is_same(&o->waiting.at[i]->awaited, &k)) {
            schedule(o, o->waiting.at[i]);
            o->waiting.at[i] = o->waiting.at[--o->waiting.count];
        }
    }
}

static bool makes_record(const cw_note *note)
{
    return note->record && (note->step.kind == CW_STEP_EXECUTE || note->step.kind == CW_STEP_SKIP);
}

/* Fills in what only other steps could tell. */
static void complete(ordering *o, strand *s, const cw_note *note, cw_step *step)
{
    cw_step *all = o->steps->at;
    if (step->kind == CW_STEP_FOSSILS) {
        cw_note last = *note;
        last.record += step->count - 1;
        step->batch = find(o, s, CW_AS_RECORD, &last);
    } else if (step->kind == CW_STEP_UNDO && step->cause != CW_NONE) {
        all[step->cause].count += !(step->flags & CW_SKIPPED);
    } else if (step->kind == CW_STEP_ACK_SEND) {
        step->batch = all[step->cause].subject;
    } else if (step->kind == CW_STEP_ACK_ARRIVE || step->kind == CW_STEP_ACK_TAKE) {
        step->batch = all[step->subject].batch;
        step->time = all[step->subject].time;
        step->substep = all[step->subject].substep;
        step->count = all[step->subject].count;
    } else if (step->kind == CW_STEP_GVT_HEARD) {
        step->flags = all[step->subject].flags;
    } else if (step->kind == CW_STEP_CALL_TAKE) {
        step->time = all[step->subject].time;
        step->count = all[step->subject].count;
    }
}

/* Makes a step of the strand's next note. False if it must wait, which it won't if `regardless`. */
static bool take(ordering *o, strand *s, bool regardless)
{
    const cw_note *note = s->next;
    const cw_kind_rule *rule = &cw_kind_rules[note->step.kind];
    uint32_t index = (uint32_t)o->steps->count;
    cw_step step = note->step;
    s->awaited.role = CW_NO_ROLE;
    step.subject =
        rule->role && rule->subject == rule->role ? index : find(o, s, rule->subject, note);
    bool settles_doubt = rule->cause == CW_AS_UNDO && step.flags & CW_DOUBTED;
    step.cause = rule->cause == rule->subject
                     ? step.subject
                     : find(o, s, settles_doubt ? CW_AS_DOUBT : rule->cause, note);
    step.batch = CW_NONE;
    if (s->awaited.role && !regardless)
        return false;
    complete(o, s, note, &step);
    step.clock = fmax(step.clock, index ? o->steps->at[index - 1].clock : 0);
    CW_PUSH(*o->steps) = step;
    remember(o, s, rule->role, note, index);
    remember(o, s, makes_record(note) ? CW_AS_RECORD : CW_NO_ROLE, note, index);
    if (step.kind == CW_STEP_FORWARD) { /* the event arrives without its version */
        cw_note arrived = *note;
        arrived.version = 0;
        remember(o, s, CW_AS_EVENT, &arrived, step.subject);
    }
    s->next = o->following[note - o->notes];
    return true;
}

/* Going backwards, each send meets the next batch from its LP to its peer. */
static void fill_batches(cw_steps *steps, size_t first, uint32_t lps)
{
    uint32_t *next_batch = cw_zeroed((size_t)lps * lps, sizeof *next_batch); /* 0 for none */
    for (size_t i = steps->count; i-- > first;) {
        cw_step *step = &steps->at[i];
        if (step->kind == CW_STEP_BATCH_SEND) {
            next_batch[step->lp * lps + step->peer] = (uint32_t)i;
        } else if (step->kind == CW_STEP_RELEASE) {
            uint32_t batch = next_batch[step->lp * lps + step->peer];
            step->batch = steps->at[step->subject].batch = batch ? batch : CW_NONE;
        } else if (step->flags & CW_HELD) {
            continue; /* until its release, it is in no outbox */
        } else if (step->kind == CW_STEP_WITHDRAW &&
                   steps->at[step->subject].kind == CW_STEP_SEND) {
            steps->at[step->subject].batch = 0;
        } else if (step->kind == CW_STEP_SEND || step->kind == CW_STEP_ANTI) {
            uint32_t batch = step->batch ? next_batch[step->lp * lps + step->peer] : 0;
            step->batch = batch ? batch : CW_NONE;
        }
    }
    free(next_batch);
}

static void prepare(ordering *o, size_t count, size_t strand_count)
{
    size_t keys = 0;
    o->strands = cw_zeroed(strand_count, sizeof(strand));
    o->following = cw_allocate(count * sizeof(cw_note *));
    for (size_t i = 0; i < strand_count; i++)
        memset(o->strands[i].latest, 0xff, sizeof o->strands[i].latest); /* CW_NONE */
    for (size_t i = count; i-- > 0;) {
        const cw_note *note = &o->notes[i];
        strand *s = &o->strands[strand_of(&note->step)];
        o->following[i] = s->next;
        s->next = note;
        cw_role role = cw_kind_rules[note->step.kind].role;
        keys += (role && role < CW_AS_HANDLER) + makes_record(note) +
                (note->step.kind == CW_STEP_FORWARD);
    }
    o->table_size = keys + keys / 2 + 1;
    if (!(o->table = cw_allocate_arena(o->table_size * sizeof(key))))
        cw_out_of_memory(o->table_size * sizeof(key));
}

void cw_order_notes(const cw_notes *notes, uint32_t lps, uint64_t limit, bool full, cw_steps *steps)
{
    size_t first = steps->count;
    size_t strand_count = 1 + 2 * (size_t)lps;
    if (!notes->count || notes->at[0].step.kind != CW_STEP_ATTEMPT || first >= limit)
        return;
    ordering o = {.notes = notes->at, .steps = steps};
    prepare(&o, notes->count, strand_count);
    strand *master = &o.strands[0];
    take(&o, master, true);
    steps->at[first].time2 = lps;
    if (first && steps->at[first - 1].kind == CW_STEP_LOST)
        steps->at[first].cause = (uint32_t)first - 1;

    for (size_t i = 0; i < strand_count; i++)
        schedule(&o, &o.strands[i]);
    for (const cw_envelope *least; steps->count < limit && (least = cw_pending_peek(&o.ready));) {
        strand *s = &o.strands[cw_pending_pop(&o.ready, least)->sender];
        if (take(&o, s, false))
            schedule(&o, s);
        else
            CW_PUSH(o.waiting) = s;
    }
    while (!full && steps->count < limit && master->next) {
        if (cw_kind_rules[master->next->step.kind].traits & CW_STANDS_ALONE)
            take(&o, master, true);
        else
            master->next = o.following[master->next - o.notes];
    }
    fill_batches(steps, first, lps);
    cw_pending_destroy(&o.ready);
    free(o.waiting.at);
    free(o.following);
    free(o.strands);
    free(o.table);
}
