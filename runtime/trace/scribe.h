/* runtime/trace/scribe.h: an LP's end of a trace. Between turns it takes samples, and passes the
 * notes to the recorder: directly, or from an LP process as messages.
 *
 * Invariant: notes go ahead of any message to the master. An LP process handles no events while too
 * many of its pages are unanswered, so a slow coordinator costs time and not memory. */
#ifndef CW_RUNTIME_TRACE_SCRIBE_H
#define CW_RUNTIME_TRACE_SCRIBE_H

#include "core/lp.h"

/* All zeroes for a run that is not traced. */
typedef struct cw_tracing {
    const cw_builder *model;
    struct cw_recorder *recorder; /* NULL in an LP process */
    uint64_t room;                /* for steps, when the attempt began */
    double began;                 /* the trace, on this machine's clock */
} cw_tracing;

typedef struct cw_scribe cw_scribe;

/* NULL if the run is not traced. It borrows both. */
cw_scribe *cw_scribe_create(const cw_tracing *tracing, cw_lp *lp);
/* Passes on what is left, and frees it. Call it before the LP is destroyed. */
void cw_scribe_destroy(cw_scribe *s);

/* Notes the events that the LP has just got from a checkpoint. */
void cw_scribe_list_pending(cw_scribe *s);
/* Before a turn: notes what has arrived, and takes out what is meant for the scribe. */
void cw_scribe_read_mail(cw_scribe *s, cw_mail *mail);
void cw_scribe_end_turn(cw_scribe *s);
/* Whether the LP is to wait for mail rather than handle events. */
bool cw_scribe_is_swamped(const cw_scribe *s);

#endif
