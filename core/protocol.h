/* core/protocol.h: a way of deciding which event may be handled next.
 *
 * Invariant: a protocol decides only when events are handled. Under each, output commits at GVT
 * and the run can be brought to a cut, where one protocol can take over from another. */
#ifndef CW_CORE_PROTOCOL_H
#define CW_CORE_PROTOCOL_H

#include "core/message.h"

typedef struct cw_lp cw_lp;

typedef struct cw_protocol {
    const char *name;
    bool parallel;        /* if not, one LP has all the entities, and effects commit at once */
    bool optimistic;      /* it keeps a history, and rolls back */
    bool holds_messages;  /* what is sent to another LP waits in `held` */
    bool shares_entities; /* LP 0 has them all, and the others help it, in the same memory */

    /* Readies the context for one more event. False if `slice` is used up, mail is due or no event
     * may be handled, and then it sets `activity`. */
    bool (*next)(cw_lp *lp);
    /* The same with notes. It is another function so that `next` pays nothing for them. */
    bool (*next_traced)(cw_lp *lp);
    /* Calls the handler for as long as `next` is true, with `next` inlined. */
    void (*run)(cw_lp *lp);

    /* The rest are optional. */
    void (*open)(cw_lp *lp);                            /* sets `own`, from malloc */
    void (*close)(cw_lp *lp);                           /* frees what `own` points to */
    void (*hear)(cw_lp *lp, const cw_message *message); /* from a peer, other than an ack */
    void (*tell)(cw_lp *lp);                            /* after a slice; may change `activity` */
    void (*amend)(cw_lp *lp, cw_report *report);        /* adds what the protocol answers for */
    void (*advance)(cw_lp *lp); /* acts on a broadcast, which the LP has already noted */
} cw_protocol;

/* Defines the three loops, from `bool next_event(cw_lp *lp, bool traced)`. */
#define CW_DEFINE_LOOPS                                                                            \
    static bool next(cw_lp *lp)                                                                    \
    {                                                                                              \
        return next_event(lp, false);                                                              \
    }                                                                                              \
    static bool next_traced(cw_lp *lp)                                                             \
    {                                                                                              \
        cw_note_fields(lp);                                                                        \
        return next_event(lp, true);                                                               \
    }                                                                                              \
    static void run(cw_lp *lp)                                                                     \
    {                                                                                              \
        while (next_event(lp, false))                                                              \
            cw_ctx_handle(&lp->ctx);                                                               \
    }
#define CW_LOOPS .next = next, .next_traced = next_traced, .run = run

extern const cw_protocol cw_sequential, cw_timewarp, cw_null_message, cw_time_buckets, cw_breathing,
    cw_colouring;

enum { CW_PROTOCOLS = 6 };
extern const cw_protocol *const cw_protocols[CW_PROTOCOLS];
/* NULL if there is none of that name. */
const cw_protocol *cw_protocol_named(const char *name);

#endif
