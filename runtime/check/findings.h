/* runtime/check/findings.h: what a check has found, each thing once, and the wording of it. */
#ifndef CW_CHECK_FINDINGS_H
#define CW_CHECK_FINDINGS_H

#include "cwarp_binding.h"
#include "support/memory.h"

enum { CW_MOST_FINDINGS = 20 };

typedef enum cw_occasion { CW_IN_BUILD, CW_IN_START, CW_IN_EVENT, CW_IN_FINISH } cw_occasion;

/* One call of a handler. */
typedef struct cw_moment {
    cw_occasion stage;
    cw_id entity, sender;
    const cw_type *type;
    unsigned kind;
    cw_encoded payload; /* valid until the next moment */
    double time;
} cw_moment;

/* All zeroes is none. */
typedef struct cw_findings {
    cw_moment now;                 /* what the next finding is blamed on */
    const cw_inspector *inspector; /* names the events, or NULL */
    CW_ARRAY(char *) subjects;
    cw_bytes text;
} cw_findings;

/* Adds that the handler did `deed`, which this frees, unless a handler has done just that before.
 * `advice` may be NULL. */
void cw_find(cw_findings *findings, char *deed, const char *advice);
void cw_findings_destroy(cw_findings *findings);

#endif
