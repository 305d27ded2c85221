/* runtime/check/world.h: a sequential run that goes one handler at a time, shows all that the
 * handler did, and can take it back. It is the check's only view of the engine. */
#ifndef CW_CHECK_WORLD_H
#define CW_CHECK_WORLD_H

#include "runtime/check/findings.h"
#include "runtime/model/builder.h"

typedef struct cw_world cw_world;

typedef enum cw_piece_kind {
    CW_PIECE_STATE,
    CW_PIECE_ENCODING, /* of a state with hooks */
    CW_PIECE_BLOCK,
    CW_PIECE_PAYLOAD
} cw_piece_kind;

/* Bytes that the engine would copy. They may hold padding, which is garbage. */
typedef struct cw_piece {
    cw_piece_kind kind;
    unsigned event_kind;    /* of a payload */
    const cw_type *owner;   /* of a state */
    const cw_field *fields; /* or NULL */
    size_t start, size;     /* in the outcome's `bytes` */
} cw_piece;

/* What a handler did that shows in the run's result. No garbage gets into these. */
typedef enum cw_aspect {
    CW_TRACE_ERROR,
    CW_TRACE_SENDS,
    CW_TRACE_REQUESTS,
    CW_TRACE_OUTPUT,
    CW_TRACE_CONTROL,  /* stops and cancellations */
    CW_TRACE_PROMISES, /* that links are busy */
    CW_TRACE_STATISTICS,
    CW_TRACE_RANDOM,
    CW_TRACES
} cw_aspect;

/* All zeroes is an empty one. */
typedef struct cw_outcome {
    cw_bytes traces[CW_TRACES];
    CW_ARRAY(cw_piece) pieces;
    cw_bytes bytes;
} cw_outcome;

void cw_outcome_destroy(cw_outcome *outcome);

/* NULL if the entities don't fit in memory. If it is `fenced`, reading past a payload faults. */
cw_world *cw_world_create(const cw_builder *model, double end, bool fenced);
void cw_world_destroy(cw_world *world);

/* Whether an event is left before the end. */
bool cw_world_has_event(cw_world *world);
/* Each makes a call the current one. The second needs an event to be left. */
cw_moment cw_world_turn_to(cw_world *world, cw_occasion stage, cw_id entity);
cw_moment cw_world_take_event(cw_world *world);
/* How many zero delays in a row led to the current event. */
uint32_t cw_world_step(const cw_world *world);
/* Roughly what saving the current entity would copy. */
size_t cw_world_state_size(const cw_world *world);

/* Makes the current call. Its uninitialised variables read as `fill`, and its stack lies `shift`
 * bytes deeper. */
void cw_world_call(cw_world *world, unsigned char fill, size_t shift);
/* After it, even if it never returned. Whether it wrote just beyond its state, which is undone. */
bool cw_world_undo_overrun(cw_world *world);
bool cw_world_is_past_payload(const cw_world *world, uintptr_t address);
/* Takes what the call did, and if asked the state that it left. */
void cw_world_observe(cw_world *world, cw_outcome *outcome, bool with_state);
/* Lets the sends and stops of the last call take effect. */
void cw_world_commit(cw_world *world);

/* Takes the current entity into a checkpoint's form, and back. */
void cw_world_save(cw_world *world);
void cw_world_restore(cw_world *world);
/* The first failure in a state hook or in restoring, or NULL. */
const char *cw_world_hook_error(const cw_world *world);

/* What of the engine's the address points into, such as "an entity's state"; or NULL. */
const char *cw_world_place(const cw_world *world, uintptr_t address);

/* Whether it points into the LP, at something that a handler is never shown. */
bool cw_world_is_engine(const cw_world *world, uintptr_t address);

#endif
