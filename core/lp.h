/* core/lp.h: a logical process. It takes messages in and gives messages out, and knows nothing of
 * threads, sockets or clocks: every driver runs this same code, from one thread at a time.
 *
 * Invariant: each event sent to one of its entities is in exactly one place: in a batch, in
 * `pending`, or in a record of `history` that is not undone; until it is committed or annihilated.
 */
#ifndef CW_CORE_LP_H
#define CW_CORE_LP_H

#include "core/held.h"
#include "core/inbox.h"
#include "core/lazy.h"
#include "core/outbox.h"
#include "core/outside.h"
#include "core/pace.h"
#include "core/pending.h"
#include "core/protocol.h"
#include "core/state_stack.h"
#include "core/window.h"

/* In each, 0 is the default. */
typedef struct cw_tuning {
    size_t memory; /* per LP */
    uint32_t save_every;
    uint32_t segment_records;
    uint64_t first_window;
    bool lazy;        /* cancellation, rather than aggressive */
    bool mattern;     /* GVT, rather than Samadi's */
    bool incremental; /* state saving, rather than full */
    cw_sabotage sabotage;
    /* No event is safe, batches leave at once, and the LP sends no positions and asks for no
     * rounds. */
    bool textbook;
} cw_tuning;

/* A timer whose cancellation has committed, and whose event may still be pending. */
typedef struct cw_dead_timer {
    cw_id owner;
    uint64_t send_count;
} cw_dead_timer;

struct cw_lp {
    cw_ctx ctx;
    uint32_t id;
    uint32_t version; /* of what it sends now, shifted for the tag */
    uint32_t slice;   /* events left before the driver gets a turn */
    const cw_protocol *protocol;
    void *own;                     /* the protocol's */
    bool (*next_event)(cw_lp *lp); /* the protocol's, traced or not */
    cw_notebook *notebook;         /* NULL unless steps are being traced */
    cw_placement placement;        /* borrows its table, until it regroups */
    cw_population population;
    cw_pending pending;
    cw_effects effects;
    uint64_t counters[CW_COUNTERS];
    double least_crossing_delay;

    cw_broadcast known;  /* the last broadcast */
    cw_stamp safe;       /* earlier events, if before the limit, can no longer be undone */
    cw_stamp least_sent; /* to other LPs, since the last report */
    double until;        /* its limit, or the LP's own stop if that is earlier */
    double irreversible; /* the time of the last event handled without a record */
    bool frozen;         /* until the broadcast, which may name a cut */
    bool halted;         /* by an error that is sure to commit, or by a fault */
    bool detains;        /* what it sends to others goes by way of `held` or `lazy` */

    cw_history history;
    cw_window window;
    cw_pace pace;
    cw_costs costs; /* the driver keeps them up to date */
    uint32_t save_every;
    bool textbook;         /* see cw_tuning */
    cw_state_store *store; /* or NULL */
    CW_ARRAY(cw_record *) coast;
    CW_ARRAY(cw_dead_timer) dead_timers;
    size_t waiting_antis; /* in `pending` */

    cw_samadi samadi;
    cw_mattern mattern;
    cw_outbox outbox;
    cw_mail outgoing; /* for the driver to carry */
    cw_stamp next;    /* its least event, as the last slice left it */
    cw_activity activity, reported_activity;
    uint64_t reported_handled, flushed_at; /* its count of handled events, then */
    double density;                        /* of late, events per unit of virtual time */
    uint64_t done_at_gvt;
    bool asked;     /* for a round, since the last report */
    bool changed;   /* in a way that could raise GVT, since then */
    bool passed_on; /* its last slice of work sent a batch */

    cw_blob *spent_blob; /* of the last event handled for good; its handler may still run */
    cw_spares spare_blobs;

    uint32_t epoch;      /* how often it has regrouped */
    uint16_t *own_table; /* of the placement, since then */
    cw_entity nobody;    /* for the context, before its first entity or when the last has moved */
    cw_shadows shadows;
    cw_held held;
    cw_lazy lazy;
    cw_outside outside;

    _Alignas(64) cw_inbox inbox; /* a cache line away from the rest, since others write to it */
};

/* NULL if the entities don't fit in memory. */
cw_lp *cw_lp_create(const cw_spec *spec, const cw_placement *placement, uint32_t id,
                    const cw_protocol *protocol, const cw_tuning *tuning);
void cw_lp_destroy(cw_lp *lp);

/* With nothing uncommitted: goes on under this protocol, from its beginning. */
void cw_lp_adopt(cw_lp *lp, const cw_protocol *protocol);
/* Between slices: has its steps noted from now on, or with NULL no longer. */
void cw_lp_trace(cw_lp *lp, cw_notebook *notebook);

/* Calls `start` on its entities. A resumed LP is filled from a checkpoint instead. */
void cw_lp_start(cw_lp *lp);
/* Takes over any message but those that come at a cut and need a codec. */
void cw_lp_receive(cw_lp *lp, cw_message *message);
/* Handles up to `slice` events, and no more than that: cw_lp_run must follow before any mail. */
void cw_lp_handle(cw_lp *lp, uint32_t slice);
/* The same, and then it sends what is due. Unless it returns CW_RUNNING, only a message can give it
 * more. */
cw_activity cw_lp_run(cw_lp *lp, uint32_t slice);
/* At a cut: leaves only live events in `pending`, and counts. */
cw_stock cw_lp_take_stock(cw_lp *lp);
/* Gives up, and tells the master why. Takes over `text`. */
void cw_lp_fault(cw_lp *lp, bool bad_input, char *text);

/* A message of the protocol's, for the caller to fill in. */
cw_message *cw_lp_signal(cw_lp *lp, cw_message_kind kind, uint32_t peer);

/* Why an event from outside the LP can't be for it, or NULL. Any thread may ask. */
const char *cw_lp_objection(const cw_lp *lp, const cw_envelope *e);

static inline bool cw_lp_hosts(const cw_lp *lp, cw_id id)
{
    return cw_owner(&lp->placement, id) == lp->id;
}

/* The first of the LP's entities at or after `id`; population.end if there is none. */
static inline cw_id cw_lp_next_entity(const cw_lp *lp, cw_id id)
{
    id = id > lp->population.first ? id : lp->population.first;
    while (id < lp->population.end && !cw_lp_hosts(lp, id))
        id++;
    return id;
}

#define CW_EACH_ENTITY(id, lp)                                                                     \
    for (cw_id(id) = cw_lp_next_entity(lp, 0); (id) < (lp)->population.end;                        \
         (id) = cw_lp_next_entity(lp, (id) + 1))

static inline void cw_lp_update_until(cw_lp *lp)
{
    lp->until = lp->halted || lp->frozen ? -INFINITY : fmin(lp->known.limit, lp->effects.stop);
}

static inline bool cw_lp_is_short_of_memory(const cw_lp *lp)
{
    return cw_history_bytes(&lp->history) > lp->window.memory / 2;
}

/* The slow half of cw_lp_export. */
void cw_lp_expect_answer(cw_lp *lp, cw_stamp sent);

/* Sends an event or anti-message to another LP, and returns its ticket in the outbox. */
CW_INLINE uint32_t cw_lp_export(cw_lp *lp, uint32_t owner, cw_envelope e, cw_stamp now)
{
    if (CW_UNLIKELY(cw_before(cw_stamp_of(&e), lp->least_sent)))
        cw_lp_expect_answer(lp, cw_stamp_of(&e));
    return cw_outbox_add(&lp->outbox, owner, e, now);
}

/* The least pending event that counts towards GVT, or NULL. A halted LP will handle none. */
static inline const cw_envelope *cw_lp_least_owed(cw_lp *lp)
{
    return lp->halted ? NULL : cw_pending_peek(&lp->pending);
}

static inline cw_stamp cw_lp_next_stamp(cw_lp *lp)
{
    const cw_envelope *least = cw_pending_peek(&lp->pending);
    return least ? cw_stamp_of(least) : CW_NEVER;
}

/* The least pending event, or NULL if the slice is over, and then `activity` says why. */
CW_INLINE const cw_envelope *cw_lp_least(cw_lp *lp)
{
    const cw_envelope *least = cw_pending_peek(&lp->pending);
    if (CW_UNLIKELY(!least || least->time >= lp->until))
        lp->activity = CW_IDLE;
    else if (CW_UNLIKELY(!lp->slice || least->time >= cw_inbox_due(&lp->inbox)))
        lp->activity = CW_RUNNING;
    else
        return least;
    return NULL;
}

/* Starts bringing the entities and payloads of the next events into the cache. Misses that begin
 * together overlap. */
void cw_lp_fetch_ahead(cw_lp *lp);

/* Pops the least event. */
CW_INLINE const cw_envelope *cw_lp_take(cw_lp *lp, const cw_envelope *least)
{
    if (CW_UNLIKELY(lp->pending.run >= lp->pending.fetch_at))
        cw_lp_fetch_ahead(lp);
    lp->slice--;
    return cw_pending_pop(&lp->pending, least);
}

/* Readies the context to handle an event for good, with no record. False if it is skipped. */
CW_INLINE bool cw_lp_begin_safely(cw_lp *lp, cw_entity *entity, const cw_envelope *e)
{
    lp->irreversible = e->time;
    if (CW_UNLIKELY(!cw_ctx_begin(&lp->ctx, entity, e, CW_HANDLING))) {
        cw_drop_payload(e);
        return false;
    }
    lp->counters[CW_HANDLED]++;
    if (CW_UNLIKELY(cw_has_blob(e))) {
        cw_spares_give(&lp->spare_blobs, lp->spent_blob);
        lp->spent_blob = e->payload.blob;
    }
    return true;
}

/* The same under a protocol that never rolls back. */
CW_INLINE bool cw_lp_begin_for_good(cw_lp *lp, const cw_envelope *e, bool traced)
{
    bool begun = cw_lp_begin_safely(lp, cw_entity_at(&lp->population, e->to), e);
    if (traced)
        cw_note_execution(lp, e, true, !begun);
    return begun;
}

#endif
