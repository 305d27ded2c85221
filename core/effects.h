/* core/effects.h: what an event does to the world outside the model, such as printing.
 *
 * Invariant: an effect waits in its LP until GVT has passed its event, and a rollback before then
 * erases it. So the world sees each once, in event order, and never one that was undone. */
#ifndef CW_CORE_EFFECTS_H
#define CW_CORE_EFFECTS_H

#include "core/event.h"

typedef enum cw_effect_kind {
    CW_EFFECT_OUTPUT,  /* `data` for the stream `value`; stream 0 is the main output */
    CW_EFFECT_ERROR,   /* `data` is the cause; `value` is 1 if that is the limit on steps */
    CW_EFFECT_STOP,    /* `value` holds the bits of the last time to simulate */
    CW_EFFECT_TRAIL,   /* the entity took part in an instant's last steps before the limit */
    CW_EFFECT_TALLY,   /* `data` is a packed cw_tally, at the end of the run */
    CW_EFFECT_SIGHT,   /* for a monitor; see outside.h */
    CW_EFFECT_REQUEST, /* `value` holds the bits of its end; until it is answered it is a stop */
    CW_EFFECT_CANCEL,  /* the timer `value` was cancelled; this one stays in the LP */
} cw_effect_kind;

typedef struct cw_effect {
    /* The key of its event. In start and finish: CW_DAWN or CW_NEVER, and the entity's id. */
    cw_stamp stamp;
    cw_id sender;
    uint64_t order;
    uint64_t serial; /* orders the effects of one event */

    cw_id entity;
    cw_effect_kind kind;
    bool undone;
    uint64_t value;
    size_t size;
    char data[];
} cw_effect;

typedef CW_ARRAY(cw_effect *) cw_effect_list;

cw_effect *cw_effect_create(cw_effect_kind kind, uint64_t value, const void *data, size_t size);
static inline bool cw_is_a_stop(const cw_effect *effect)
{
    return effect->kind == CW_EFFECT_STOP || effect->kind == CW_EFFECT_REQUEST;
}

/* The time below which a stop lets the run go on. */
double cw_stop_limit(const cw_effect *stop);
void cw_effects_sort(cw_effect_list *list);
void cw_effects_free(cw_effect_list *list);

/* One LP's effects. */
typedef struct cw_effects {
    cw_effect_list waiting;
    size_t bytes;
    uint64_t serial;
    uint64_t errors;       /* that have not been undone, whether or not they have left */
    double stop;           /* the least limit of a stop that has not been undone, or INFINITY */
    double committed_stop; /* the same of those that have left */
} cw_effects;

void cw_effects_init(cw_effects *effects);
void cw_effects_add(cw_effects *effects, cw_effect *effect);
void cw_effects_undo(cw_effects *effects, cw_effect *effect);
/* Of a stop that another LP has made for good. */
void cw_effects_learn_stop(cw_effects *effects, double limit);
/* Moves the effects of events before `gvt` to `committed`, and frees the undone ones. */
void cw_effects_commit(cw_effects *effects, cw_stamp gvt, cw_effect_list *committed);

#endif
