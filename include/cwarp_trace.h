/* cwarp_trace.h: reading what a run recorded with cw_options.trace.
 *
 *     cw_trace *trace = cw_trace_read("run.trace");
 *     if (trace->error) fprintf(stderr, "%s\n", trace->error);
 *     for (size_t i = 0; i < trace->step_count; i++) ... trace->steps[i] ...
 *     cw_trace_free(trace);
 *
 * Every cause comes before its effect among the steps, whatever the machines' clocks say. What is
 * in each queue follows from them by bookkeeping; docs/trace.md has the rules. Later releases add
 * kinds at the end, and members to these structs. */
#ifndef CWARP_TRACE_H
#define CWARP_TRACE_H

#include "cwarp_run.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CW_NONE UINT32_MAX         /* in place of a step, an entity or a peer */
#define CW_TRACE_MASTER UINT16_MAX /* in place of an LP: the coordinator, or GVT master */

/* An event is known by the index of its CW_STEP_SEND or CW_STEP_PENDING, and so is its
 * anti-message. A step "of an event" has that index in `subject`, the event's time in `time` and
 * `substep`, its receiver in `entity` and its sender in `sender`. Any other message is known by the
 * index of the step that sent it, which the steps "of a message" have in `subject`, with the other
 * end in `peer`. After the arrow stands the step that is the `cause`. */
typedef enum cw_step_kind {
    /* ---- Going forward ---- */
    /* `entity` starts. text: its fields afterwards. */
    CW_STEP_START,
    /* Of an event: it comes from a checkpoint, into IQ. time3: its kind. text: its payload.
     * Or from outside the model: then `count` is UINT32_MAX, and it counts as its receiver's own.
     */
    CW_STEP_PENDING,
    /* Of an event: it is handled, and with CW_FOR_GOOD leaves no record. peer: the sender's LP.
     * count: its kind. text: the entity's fields afterwards. <- its send */
    CW_STEP_EXECUTE,
    /* Likewise, but it is passed over: it is a cancelled timer, or its entity has failed. */
    CW_STEP_SKIP,
    /* Of an event: the state from before it goes onto SS. The next step of this LP executes or
     * skips it. time2: the time of that state. count: bytes, or 0 if not yet known. <- its send */
    CW_STEP_SAVE,
    /* Of an event: it enters the outbox for `peer`, or with CW_LOCAL this LP's own IQ. time2: now.
     * time3: its kind. count: the sender's earlier sends, which break ties. text: its payload.
     * <- execute, start */
    CW_STEP_SEND,
    /* `entity` prints `text`, `count` bytes in all, at `time`. It waits for GVT. `subject` is this
     * step. <- execute, start */
    CW_STEP_PRINT,
    /* Likewise for a model error, whose cause is `text`. */
    CW_STEP_ERROR,

    /* ---- Going back. A rollback is one of the first three, its undos, and one restore. ---- */
    /* Of an event: it precedes time2, which its entity has reached. peer: the sender's LP.
     * count: the events that will be undone. <- its send */
    CW_STEP_STRAGGLER,
    /* The same for an anti-message whose twin has been handled. <- its CW_STEP_ANTI */
    CW_STEP_CASCADE,
    /* The same for an event that a cut or a stop rules out, or whose memory is needed.
     * <- the CW_STEP_GVT_LEARN */
    CW_STEP_RETREAT,
    /* Of an event: its record, and the save before it if any, are dropped, and it is pending again.
     * With CW_SKIPPED it had not been executed. <- the rollback */
    CW_STEP_UNDO,
    /* Of an event: its anti-message enters the outbox for `peer`, or with CW_LOCAL this LP's own
     * IQ. <- the undo of the event that sent it */
    CW_STEP_ANTI,
    /* Of an event: it is taken out of the outbox for `peer`, and needs no anti-message. <- undo */
    CW_STEP_WITHDRAW,
    /* The print or error `subject`, by `entity` at `time`, is erased. text: the same. <- undo */
    CW_STEP_UNPRINT,
    /* `entity` gets back the state of the CW_STEP_SAVE `subject`, from before the event at `time`.
     * time2: the time of that state. count: events to coast through. text: its fields.
     * <- the rollback */
    CW_STEP_RESTORE,
    /* Of an event: it is repeated, with no sending or printing. text: the fields. <- the restore */
    CW_STEP_COAST,
    /* Of an event: it and its anti-message, both pending in IQ, vanish. <- its CW_STEP_ANTI */
    CW_STEP_ANNIHILATE,
    /* Of an event: a cancelled timer is swept out of IQ. <- its send */
    CW_STEP_DISCARD,

    /* ---- Between LPs. Each is of a message. time: the least in the batch. ---- */
    /* All that the outbox holds for `peer` leaves through OB, as one batch of `count`. */
    CW_STEP_BATCH_SEND,
    /* The batch of `count` enters IB. <- its sending */
    CW_STEP_BATCH_ARRIVE,
    /* Its ack leaves through OB, perhaps CW_MARKED. `batch` is that batch. <- the arrival */
    CW_STEP_ACK_SEND,
    /* The batch of `count` moves from IB into IQ. <- its arrival */
    CW_STEP_MERGE,
    /* The ack of `batch` enters IB, perhaps CW_MARKED. It covers earlier batches too, whose own
     * acks may never arrive. <- its sending */
    CW_STEP_ACK_ARRIVE,
    /* The LP takes it from IB, and no longer answers for those batches; but with CW_MARKED the
     * mark matters, and it does until its next report. <- its arrival */
    CW_STEP_ACK_TAKE,

    /* ---- GVT, which a sequential run has none of. count: the round. ---- */
    /* The master begins a round. CW_FREEZE: it is for a cut. */
    CW_STEP_GVT_START,
    /* Of a message: the master sends the start to `peer`. An LP that is asleep gets none.
     * <- the round's start */
    CW_STEP_GVT_ASK,
    /* Of that message: it enters IB, and from now on acks are marked. <- the asking */
    CW_STEP_GVT_ASKED,
    /* Of a message: the LP takes the start from IB, and reports `time`. That is the least of time2,
     * its pending events, and time3, what it has in flight; with CW_MARKED, time3 is due to a
     * marked ack. <- asked */
    CW_STEP_GVT_REPORT,
    /* Of that message: the master has the report of `peer`, with the same times. <- the report */
    CW_STEP_GVT_HEARD,
    /* Of a message, for all that were asked: the master announces GVT `time`. time2: the GVT
     * before. time3: on a simulated network the true minimum, and otherwise NAN. <- last heard */
    CW_STEP_GVT_BROADCAST,
    /* Of that message: it enters IB, and acks are no longer marked. <- the broadcast */
    CW_STEP_GVT_TOLD,
    /* Of that message: the LP takes it from IB, and its GVT pointers move to `time`. time2: events
     * before this are safe, and will run for good. <- told */
    CW_STEP_GVT_LEARN,
    /* `count` more records, never 0, lie before the GVT `time`, and so are committed. <- learn */
    CW_STEP_COMMIT,
    /* Fossil collection frees `count` records with their sends and saves: all that this LP made
     * from the execute or skip `subject` to the one in `batch`. time: GVT. time2: bytes. <- learn
     */
    CW_STEP_FOSSILS,
    /* The master carries out the print or error `subject`, by `entity` at `time` on LP `peer`.
     * With CW_SKIPPED an earlier attempt has delivered the text, so it is passed over.
     * text: the same. <- that step, which is CW_NONE if a crash took it */
    CW_STEP_OUTPUT,

    /* ---- The run. All but the share and the fault are the master's. ---- */
    /* The run stands still at `time`, which may be its end. */
    CW_STEP_CUT,
    /* The LP has written its share of a checkpoint, with `count` pending events. <- the cut */
    CW_STEP_SHARE,
    /* The checkpoint at `time` is complete, and is the run's `count`th. <- the cut */
    CW_STEP_CHECKPOINT,
    /* The LP gives up, because of `text`. */
    CW_STEP_FAULT,
    /* The attempt is over though the run is not, because of `text`, such as a lost LP. */
    CW_STEP_LOST,
    /* The `count`th attempt begins at `time`, with every queue empty: from a checkpoint if it is
     * CW_RESUMED. It is the first step of every trace. time2: its number of LPs. <- lost */
    CW_STEP_ATTEMPT,
    /* The run ends at `time`, with the cw_status `count`. text: the cause, unless CW_DONE. */
    CW_STEP_END,

    /* ---- Null messages and barriers. A step that takes a message has the `time` and `count` of
     * the one that sent it, which is its cause. ---- */
    /* Of a message: the LP promises `peer` to send nothing for before `time`. time2: the earliest
     * event that it may yet handle. time3: the least delay to `peer`. */
    CW_STEP_NULL_SEND,
    /* Of that message: the LP reads it. time2: its earliest input time from now on. */
    CW_STEP_NULL_TAKE,
    /* Of an event: it is the next, but is not before the earliest input time, time2. <- its send */
    CW_STEP_WAIT,
    /* Of a message: the LP votes `time` at barrier `count`. That is the least event that it knows
     * of, or with CW_HELD its event horizon. With CW_CLOSING it only says that all has been sent.
     */
    CW_STEP_VOTE_SEND,
    /* Of that message: the LP reads it. */
    CW_STEP_VOTE_TAKE,
    /* All have voted, and the LP opens the window from `time` to time2, which may be empty. */
    CW_STEP_WINDOW,
    /* All have voted, and no straggler can precede the least horizon, `time`, any more. */
    CW_STEP_HORIZON,
    /* Of an event: it was CW_HELD, and enters the outbox for `peer`. time2: when it was sent.
     * <- the horizon */
    CW_STEP_RELEASE,

    /* ---- Lazy cancellation ---- */
    /* Of an event for `peer`: its sending is undone, but it is not yet cancelled. <- the undo */
    CW_STEP_DOUBT,
    /* Of an event in doubt: the very same is sent again, so it stands, and belongs to the new
     * record. It has the members of a send, and takes the place of one. <- execute */
    CW_STEP_CONFIRM,

    /* ---- Colouring. LP 0 has every event, and the others help. ---- */
    /* LP 0 begins its `count`th colouring, at its least event, which is for `time`. */
    CW_STEP_COLOUR,
    /* Of an event: none before it can reach its entity in time, so it moves from IQ to the board,
     * where any LP may execute it. <- the colouring */
    CW_STEP_GREEN,
    /* Of an event: one before it might, so it stays in IQ. <- the colouring */
    CW_STEP_RED,
    /* Of a message: LP 0 calls `peer` to the board, which has `count` events from `time` on. */
    CW_STEP_CALL_SEND,
    /* Of that message: the helper reads it. It will answer with a CW_CLOSING vote. */
    CW_STEP_CALL_TAKE,

    /* ---- Regrouping, at the cut at `time` ---- */
    /* The LP goes on under the protocol `text`, for its `count`th regrouping. <- the cut */
    CW_STEP_REGROUP,
    /* The `count` entities from `entity` on move to `peer`. <- the cut */
    CW_STEP_MIGRATE,
    /* Of an event: it follows its entity, from this LP's IQ into that of `peer`. <- its send */
    CW_STEP_FORWARD,
    CW_STEP_KINDS
} cw_step_kind;

/* A step's `flags`. The kinds above say what those without a comment mean. */
enum {
    CW_FOR_GOOD = 1,
    CW_LOCAL = 2,
    CW_MARKED = 4,
    CW_SKIPPED = 8,
    CW_FREEZE = 16,
    CW_RESUMED = 32,
    CW_IS_TIMER = 64,  /* on a send or a pending event */
    CW_IS_ERROR = 128, /* on an unprint or an output */
    /* On a send or a withdrawal: the event is held back, and not in the outbox. On a vote: it is
     * for a horizon. On a report, this and the next two say what time3 is due to. */
    CW_HELD = 256,
    CW_DOUBTED = 512,     /* on an anti or a withdrawal: it settles the doubt that is its cause */
    CW_FROM_BOARD = 1024, /* on an execute or a skip: the event was green */
    /* On an anti, a cascade or an annihilation: the protocol has no anti-messages, and this is how
     * an LP deletes from its own queue. */
    CW_DELETION = 2048,
    CW_COUNTED = 4096, /* on an LP's steps of a batch or a round: GVT is Mattern's, with no acks */
    CW_INCREMENTAL = 8192, /* on a save: it has only what changed */
    CW_CLOSING = 16384
};

/* What a kind doesn't use is CW_NONE for an index, an entity or a peer, and otherwise 0. Times may
 * be INFINITY. GVT is -1 until the first broadcast, and a print in `start` has that time too. */
typedef struct cw_step {
    double clock; /* real or pretend seconds since the run began; it never goes back */
    double time, time2, time3;
    /* UTF-8, or NULL. Fields and payloads are lines of "name=value", as long as the budget for them
     * lasts. What is too long ends in "...". */
    const char *text;
    uint32_t cause, subject;
    uint32_t batch; /* on a send or an anti-message: the later batch that carries it, if any */
    cw_id entity, sender;
    uint32_t substep; /* orders the zero-delay events of one `time` */
    uint32_t count;
    uint32_t peer; /* an LP, or CW_TRACE_MASTER */
    uint16_t lp;   /* where it happened; may be CW_TRACE_MASTER */
    uint8_t kind;  /* a cw_step_kind */
    uint16_t flags;
} cw_step;

/* As in the summary. In steps: executes less undos that are not CW_SKIPPED; restores; those undos;
 * coasts; anti-messages that are not CW_LOCAL; saves; GVT starts; checkpoints. */
typedef struct cw_trace_counts {
    uint64_t events, rollbacks, events_rolled_back, events_coasted, anti_messages, states_saved;
    uint64_t gvt_rounds, checkpoints;
} cw_trace_counts;

/* An LP at one moment. Samples go on, ever further apart, after the steps reach their limit. */
typedef struct cw_trace_sample {
    double clock;
    double lvt; /* the time of the event that it handled last */
    double gvt; /* as far as it knows */
    uint32_t lp, attempt;
    uint64_t history_bytes, pending;
    /* Since the attempt began. `executed` includes what was rolled back. */
    uint64_t executed, rolled_back, rollbacks, coasted, anti_messages, states_saved, sent, crossing;
    double busy_seconds;
} cw_trace_sample;

/* What one LP has sent to another in the whole run, up to its last sample. */
typedef struct cw_trace_traffic {
    uint32_t from, to;
    uint64_t events, anti_messages, batches;
} cw_trace_traffic;

/* Consecutive entities of one type on one LP. */
typedef struct cw_trace_span {
    cw_id first, count;
    uint32_t lp;
    const char *type;
} cw_trace_span;

typedef struct cw_trace_link {
    cw_id from, to;
    double delay;
} cw_trace_link;

/* It owns all that it points to. Every index, entity and LP in it is in range. */
typedef struct cw_trace {
    const char *error; /* why the file was refused, and then nothing else is set; or NULL */

    const char *model_name;
    const char *sync;
    const char *driver;        /* "sequential", "threads", "processes", "hosts" or "simulated" */
    const char *const *params; /* "name=value", ending with NULL */
    uint64_t seed;
    double end; /* INFINITY for none */
    double lookahead;
    uint32_t lps; /* the most of any attempt */
    cw_id entities;
    size_t span_count;          /* at most 65,536, so the last entities may be in none */
    const cw_trace_span *spans; /* by id, as the first attempt placed them */
    size_t link_count;          /* at most 65,536 of the `links_declared` */
    const cw_trace_link *links;
    uint64_t links_declared;

    size_t step_count;
    const cw_step *steps;
    size_t sample_count;
    const cw_trace_sample *samples; /* by clock */
    size_t traffic_count;
    const cw_trace_traffic *traffic; /* only the pairs that had any */

    const char *cut_short; /* a sentence on why the steps end before the run did; or NULL */
    bool ended;            /* the rest is set only if the run's end was recorded */
    cw_status status;
    uint64_t fingerprint;
    double seconds; /* 0 on a simulated network, where equal runs give equal files */
    /* Unless the trace is cut short, `summary` of a run that is CW_DONE is `inherited`, from a
     * checkpoint, plus the steps since the last CW_STEP_ATTEMPT. */
    cw_trace_counts summary, inherited;
} cw_trace;

/* Never NULL, and for cw_trace_free. A damaged file is read up to the damage. */
CW_API cw_trace *cw_trace_read(const char *path);
CW_API void cw_trace_free(cw_trace *trace);
/* Such as "batch_send" for CW_STEP_BATCH_SEND; NULL if there is no such kind. */
CW_API const char *cw_step_name(unsigned kind);

#ifdef __cplusplus
}
#endif
#endif
