/* core/context.h: what a handler's cw_ctx holds, and how the engine calls a handler. */
#ifndef CW_CORE_CONTEXT_H
#define CW_CORE_CONTEXT_H

#include "core/effects.h"
#include "core/entity.h"
#include "core/fingerprint.h"

typedef enum cw_phase {
    CW_STARTING,
    CW_HANDLING,  /* an event that can't be undone */
    CW_RECORDING, /* one that can, so what it does goes into the history */
    CW_COASTING,  /* one being repeated: its sends and effects stand already */
    CW_FINISHING,
    CW_OUTSIDE, /* in build or in a hook, where no event is being handled */
} cw_phase;

struct cw_ctx {
    struct cw_lp *lp; /* NULL in build */
    const cw_spec *spec;
    cw_entity *entity;
    cw_id self;
    cw_phase phase;
    cw_id quick_receivers; /* a send to a lower id may take the quick way; 0 while it is traced */
    bool failed;           /* the handler's first error wins, and mutes it */
    bool owes_save;        /* the binding is to complete it; see cw_give_state */
    bool shows_in_full;
    bool is_watched; /* the current event */
    cw_stamp now;
    const cw_envelope *current; /* the event being handled */
    cw_event event;             /* the same as the handler sees it */
    cw_envelope stand_in;       /* `current` where there is no event, or only a stored one */
    cw_bytes payload;           /* a copy for the handler, where the stored one must survive it */
    cw_bytes text;              /* for formatting */
    cw_bytes *encoding;         /* where cw_encode writes */
    CW_ARRAY(void *) freed;     /* blocks whose pointers must last until the handler returns */
    void *binding;              /* see cw_binding_slot */
    void *decoy;                /* see cw_at */
    char *outside_error;        /* the first error in CW_OUTSIDE */
};

static inline cw_random *cw_ctx_random(cw_ctx *cw)
{
    return &cw->entity->random;
}

/* A context that only draws from the entity's random stream. */
static inline void cw_ctx_init_random(cw_ctx *cw, cw_entity *entity)
{
    *cw = (cw_ctx){.entity = entity, .phase = CW_OUTSIDE};
}

void cw_ctx_destroy(cw_ctx *cw);

/* True in a handler that has not failed. Anywhere else, `call` is an error. */
bool cw_ctx_usable(cw_ctx *cw, const char *call);
/* Adds an effect of the current event. */
void cw_ctx_effect(cw_ctx *cw, cw_effect_kind kind, uint64_t value, const void *data, size_t size);
/* Fails with `cause`, which it frees. `value` is the effect's. */
void cw_ctx_fail(cw_ctx *cw, uint64_t value, char *cause);

/* Readies the context for `start` or `finish`, whose effects are ordered by id. */
void cw_ctx_enter_outside_events(cw_ctx *cw, cw_entity *entity, cw_id id, cw_phase phase,
                                 double now);

/* The slow halves of the functions below. */
bool cw_ctx_accepts(cw_ctx *cw, cw_entity *entity, const cw_envelope *e);
void cw_ctx_show_blob(cw_ctx *cw);
void cw_ctx_tidy(cw_ctx *cw);

CW_INLINE void cw_ctx_enter(cw_ctx *cw, cw_entity *entity, cw_id id, cw_phase phase)
{
    cw->entity = entity;
    cw->self = id;
    cw->phase = phase;
    cw->failed = false;
}

/* Readies the context for an event, which must last until its handler returns and is then spent.
 * False if it is to be skipped, because it is a cancelled timer or its entity has failed. */
CW_INLINE bool cw_ctx_begin(cw_ctx *cw, cw_entity *entity, const cw_envelope *e, cw_phase phase)
{
    if (CW_UNLIKELY(entity->extras) && !cw_ctx_accepts(cw, entity, e))
        return false;
    cw_ctx_enter(cw, entity, e->to, phase);
    cw->current = e;
    cw->now = cw_stamp_of(e);
    entity->time = e->time;
    entity->digest = cw_digest_event(entity->digest, e);
    cw->event = (cw_event){e->time, e->sender, cw_kind_of(e), e->tag >> CW_SIZE_SHIFT & CW_IN_BLOB,
                           e->payload.bytes};
    if (CW_UNLIKELY(cw->event.size == CW_IN_BLOB))
        cw_ctx_show_blob(cw);
    return true;
}

CW_INLINE void cw_ctx_leave(cw_ctx *cw)
{
    if (CW_UNLIKELY(cw->freed.count))
        cw_ctx_tidy(cw);
}

/* Calls the handler, after cw_ctx_begin. */
CW_INLINE void cw_ctx_handle(cw_ctx *cw)
{
    cw->spec->types.at[cw->entity->type].handle(cw, cw_state_of(cw->entity), &cw->event);
    cw_ctx_leave(cw);
}

#endif
