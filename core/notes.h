/* core/notes.h: what an LP or the master writes down for a trace. No decision depends on it, so a
 * first reading of core/ can pass over this file, and over every CW_TRACE.
 *
 * Invariant: a note is made before whatever it tells of can be seen from outside the LP, and a
 * notebook that has once been full takes no more. So it holds a true beginning. */
#ifndef CW_CORE_NOTES_H
#define CW_CORE_NOTES_H

#include "core/history.h"
#include "core/message.h"
#include "cwarp_trace.h"

struct cw_lp;
struct cw_protocol;

#define CW_TRACE(owner, note) (CW_UNLIKELY((owner)->notebook) ? (note) : (void)0)

/* A step, with keys in place of the indices of other steps. It owns its text. */
typedef struct cw_note {
    cw_step step;
    uint64_t key;     /* an event's send count, an effect's serial, a batch's number, or a round */
    uint64_t record;  /* the serial of one in the history, or 0 */
    uint32_t version; /* of an event; or the epoch of a protocol's message */
} cw_note;

typedef CW_ARRAY(cw_note) cw_notes;

/* What core/ can't know by itself. */
typedef struct cw_witness {
    void *context;
    double (*clock)(void *context); /* any thread may call it */
    /* An LP's: the fields of an entity, or else the payload of an event: text to free, or NULL. */
    char *(*describe)(void *context, cw_id entity, const cw_envelope *e);
    double (*true_minimum)(void *context); /* the master's; NAN if nobody knows */
} cw_witness;

/* A link keeps its order, so both ends know a protocol's message by its number in the epoch. */
typedef struct cw_signal_count {
    uint64_t sent, taken;
} cw_signal_count;

typedef struct cw_notebook {
    cw_witness witness;
    cw_notes notes;
    uint64_t room;             /* for more notes */
    size_t undescribed;        /* 1 + the place of the note that awaits its entity's fields, or 0 */
    cw_trace_traffic *traffic; /* an LP's, by receiver; it is counted even when there is no room */
    cw_signal_count *signals;  /* an LP's, by peer */
    bool counts_batches;       /* for Mattern's GVT, instead of acknowledging them */
    cw_note last_wait;
} cw_notebook;

enum { CW_LONGEST_NOTE_TEXT = 400 };

/* Adds the time on the clock, unless the note has one. It takes over the text. */
void cw_note_add(cw_notebook *book, cw_note note);
/* A copy to free, shortened if need be. */
char *cw_note_text(const char *text, size_t size);

/* Entities. After `start`, a handler or a restore, cw_note_fields completes its note. */
void cw_note_start(struct cw_lp *lp, cw_id id);
void cw_note_execution(struct cw_lp *lp, const cw_envelope *e, bool for_good, bool skipped);
void cw_note_fields(struct cw_lp *lp);
void cw_note_save(struct cw_lp *lp, const cw_record *record, double state_time);
/* `kind` is that of a send, an anti-message, a withdrawal, a doubt, or a pending event. */
void cw_note_send(struct cw_lp *lp, cw_step_kind kind, cw_envelope sent);
void cw_note_effect(cw_notebook *book, cw_step_kind kind, const cw_effect *effect, uint32_t peer,
                    bool skipped);

/* Going back. */
void cw_note_rollback(struct cw_lp *lp, cw_step_kind why, const cw_envelope *cause, double reached);
void cw_note_undo(struct cw_lp *lp, const cw_record *record);
void cw_note_restore(struct cw_lp *lp, const cw_segment *segment, const cw_record *record);
/* Any other step of an event. */
void cw_note_event(struct cw_lp *lp, cw_step_kind kind, const cw_envelope *e);

/* Messages, at any of their steps. An arrival is noted when the LP takes it, with its own clock. */
void cw_note_message(cw_notebook *book, cw_step_kind kind, const cw_message *message, bool marked);
void cw_note_departure(cw_notebook *book, const cw_message *batch);
void cw_note_arrival(cw_notebook *book, const cw_message *message);

/* The other protocols. A signal is a null message, a vote or a call. */
void cw_note_signal(struct cw_lp *lp, cw_step_kind kind, const cw_message *signal, cw_step facts);
void cw_note_vote(struct cw_lp *lp, cw_step_kind kind, const cw_message *vote);
void cw_note_wait(struct cw_lp *lp, const cw_envelope *e, cw_stamp earliest_input);
/* A window, a horizon or a colouring. */
void cw_note_cycle(struct cw_lp *lp, cw_step_kind kind, cw_stamp at, double until);
/* A release, or the move of an event to another LP. */
void cw_note_passage(struct cw_lp *lp, cw_step_kind kind, const cw_envelope *e, uint32_t peer,
                     double time2);
/* The send that has just been noted repeats `first`. */
void cw_note_confirmation(struct cw_lp *lp, const cw_envelope *first);
void cw_note_migration(struct cw_lp *lp, const cw_placement *placement);
void cw_note_regrouping(struct cw_lp *lp);

/* GVT. */
/* A run that is sequential from start to end has rounds only to fetch its output. */
bool cw_rounds_are_traced(const struct cw_protocol *protocol, uint32_t lps);
void cw_note_round(cw_notebook *book, uint64_t round, bool freeze);
void cw_note_report(struct cw_lp *lp, const cw_message *report, cw_stamp marked);
void cw_note_broadcast(cw_notebook *book, const cw_broadcast *broadcast, cw_stamp before);
void cw_note_gvt(struct cw_lp *lp, cw_stamp before);
void cw_note_fossils(struct cw_lp *lp, const cw_segment *segment);

/* A step of the run as a whole. `text` may be NULL. */
void cw_note_run(cw_notebook *book, cw_step_kind kind, double time, uint64_t count,
                 const char *text);

#endif
