/* core/state_stack.h: saving an entity's full state every so many events, and restoring it.
 *
 * Invariant: a save holds the entity as it was just before its record's event: the model's bytes,
 * the heap, the timers, the statistics, the random stream and the counters. */
#ifndef CW_CORE_STATE_STACK_H
#define CW_CORE_STATE_STACK_H

#include "core/context.h"
#include "core/history.h"

/* Somewhere other than memory for the saves, which are known by their records' serials. */
typedef struct cw_state_store {
    /* Returns the size of the save. */
    size_t (*save)(struct cw_state_store *store, uint64_t serial, cw_id id);
    bool (*restore)(struct cw_state_store *store, uint64_t serial);
    void (*discard)(struct cw_state_store *store, uint64_t first, uint64_t end);
} cw_state_store;

/* Saves the entity of the last record, and returns the size of the save. */
size_t cw_save_state(struct cw_lp *lp, cw_record *record, cw_entity *entity);
/* False if the store has failed, which has halted the LP. */
bool cw_restore_state(struct cw_lp *lp, cw_segment *segment, const cw_record *record);

/* The model's part of a state, through its type's hooks if it has any. */
void cw_state_write(cw_ctx *cw, cw_id id, cw_entity *entity, cw_bytes *out);
/* False if `size` can't be right. */
bool cw_state_read(cw_ctx *cw, cw_id id, cw_entity *entity, const void *data, size_t size);
void cw_state_discard(cw_ctx *cw, cw_id id, cw_entity *entity);

/* The events between two saves of `size` bytes: copying is weighed against coasting forward. */
static inline size_t cw_save_interval(size_t size)
{
    return size < 8192 ? 4 + size / 128 : 68;
}

#endif
