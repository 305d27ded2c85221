/* runtime/check/inspection.h: the part of a check that a binding does, for one subject. */
#ifndef CW_CHECK_INSPECTION_H
#define CW_CHECK_INSPECTION_H

#include "cwarp_binding.h"
#include "runtime/check/world.h"

typedef CW_ARRAY(uint64_t) cw_words;

typedef struct cw_inspection {
    cw_checking shown;
    cw_findings *findings;
    cw_inspector inspector; /* all zeroes unless a binding has given one */
    cw_words clues;         /* for a second run */
    bool fatal;
} cw_inspection;

static inline bool cw_is_inspected(const cw_inspection *inspection)
{
    return inspection->inspector.compare;
}

/* Like cw_compare_pieces, for outcomes of `entity` with the same traces. `second` is the twin's
 * latest. */
char *cw_inspection_compare(const cw_inspection *twin, cw_id entity, const cw_outcome *first,
                            const cw_outcome *second);

#endif
