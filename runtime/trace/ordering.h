/* runtime/trace/ordering.h: from the notes of one attempt to steps that refer to each other.
 *
 * Invariant: a note becomes a step only after all that it refers to, and after the earlier notes of
 * its strand: the master has one, and an LP one for itself and one for its inbox.
 * Among those that may, the earliest by the clock goes first. So where notes are
 * missing, what depends on them is left out too, and the rest is a true beginning. */
#ifndef CW_RUNTIME_TRACE_ORDERING_H
#define CW_RUNTIME_TRACE_ORDERING_H

#include "core/notes.h"

typedef CW_ARRAY(cw_step) cw_steps;

/* Adds steps until there are `limit`. Unless the trace is `full`, the master's account of the run
 * is added even where it follows a gap. */
void cw_order_notes(const cw_notes *notes, uint32_t lps, uint64_t limit, bool full,
                    cw_steps *steps);

#endif
