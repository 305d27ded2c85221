/* runtime/trace/kinds.h: how each kind of note refers to others, and which are sound. */
#ifndef CW_RUNTIME_TRACE_KINDS_H
#define CW_RUNTIME_TRACE_KINDS_H

#include "core/notes.h"

/* What one step can be to a later one. */
typedef enum cw_role {
    CW_NO_ROLE,
    /* Found by a key, and waited for. */
    CW_AS_EVENT,
    CW_AS_DOUBT,
    CW_AS_ANTI,
    CW_AS_EFFECT,
    CW_AS_SAVE,
    CW_AS_RECORD,
    CW_AS_BATCH,
    CW_AS_BATCH_ARRIVAL,
    CW_AS_ACK,
    CW_AS_ACK_ARRIVAL,
    CW_AS_SIGNAL,
    CW_AS_ROUND,
    CW_AS_BROADCAST,
    CW_AS_ASK,
    CW_AS_ASKED,
    CW_AS_REPORT,
    CW_AS_TOLD,
    CW_AS_CUT,
    /* The latest on the same LP. */
    CW_AS_HANDLER,
    CW_AS_ROLLBACK,
    CW_AS_UNDO,
    CW_AS_RESTORE,
    CW_AS_LEARNING,
    CW_AS_HEARING,
    CW_AS_CYCLE,
    CW_ROLES
} cw_role;

enum {
    CW_HAS_ENTITY = 1,
    CW_HAS_SENDER = 2,
    CW_HAS_PEER = 4, /* that is an LP */
    CW_PEER_IS_MASTER = 8,
    CW_BY_MASTER = 16,
    CW_AT_DOOR = 32,      /* noted late, so these have an order of their own */
    CW_STANDS_ALONE = 64, /* worth showing even if steps before it are lost */
    CW_COMES_LAST = 128,  /* in its attempt */
};

typedef struct cw_kind_rule {
    const char *name;
    cw_role role, subject, cause;
    unsigned traits;
} cw_kind_rule;

extern const cw_kind_rule cw_kind_rules[CW_STEP_KINDS];

/* Whether a clock from a file is in range, so that it stays finite in any unit. */
bool cw_clock_admit(double seconds);
/* Whether a step from a file is in range. It sets what its kind doesn't use to CW_NONE. */
bool cw_step_admit(cw_step *step, uint32_t lps, cw_id entities);

#endif
