/* core/state_stack.h: saving an entity every so many events, whole or as what has changed, and
 * restoring it.
 *
 * Invariant: a save holds the entity as it was just before its record's event: the model's bytes,
 * the heap, the timers, the statistics, the random stream and the counters. */
#ifndef CW_CORE_STATE_STACK_H
#define CW_CORE_STATE_STACK_H

#include "core/context.h"
#include "core/history.h"
#include "core/shadow.h"

/* For incremental saving. */
typedef struct cw_shadows {
    bool on;
    CW_ARRAY(cw_shadow) all; /* by id, from the LP's first */
    cw_bytes scratch;
} cw_shadows;

void cw_shadows_clear(cw_shadows *shadows);

/* Somewhere other than memory for the saves, which are known by their records' serials. */
typedef struct cw_state_store {
    /* Returns the size of the save. */
    size_t (*save)(struct cw_state_store *store, uint64_t serial, cw_id id);
    bool (*restore)(struct cw_state_store *store, uint64_t serial);
    void (*discard)(struct cw_state_store *store, uint64_t first, uint64_t end);
} cw_state_store;

/* Saves the entity of the last record, if it is time to, before its event. */
void cw_save_periodically(struct cw_lp *lp, cw_record *record, cw_entity *entity);
/* Completes a save that was left to a binding, with the model's part. */
void cw_complete_save(struct cw_lp *lp, const void *data, size_t size);
/* False if the store has failed, which has halted the LP. */
bool cw_restore_state(struct cw_lp *lp, cw_segment *segment, const cw_record *record);

/* Once an undone record's save is of no more use. An entity's go newest first. */
void cw_drop_save(struct cw_lp *lp, const cw_segment *segment, const cw_record *record);

/* The model's part of a state, through its type's hooks if it has any. */
void cw_state_write(cw_ctx *cw, cw_id id, cw_entity *entity, cw_bytes *out);
/* False if `size` can't be right. */
bool cw_state_read(cw_ctx *cw, cw_id id, cw_entity *entity, const void *data, size_t size);
void cw_state_discard(cw_ctx *cw, cw_id id, cw_entity *entity);

/* A save is this, then the extras if the entity has any, then the model's part. In a delta a log
 * stands for both. */
typedef struct cw_save_head {
    size_t model_size; /* or the log's */
    cw_entity entity;
} cw_save_head;

/* Saves an entity with no extras, no hooks and a state of at most CW_TINY_STATE bytes. That costs
 * less than deciding whether to, so it is done before every event. */
CW_INLINE void cw_save_tiny(cw_segment *segment, cw_record *record, const cw_entity *entity,
                            size_t state_size)
{
    size_t start = (segment->saves.count + 7) / 8 * 8;
    CW_RESERVE(segment->saves, start + sizeof(cw_save_head) + CW_TINY_STATE);
    cw_save_head *head = (cw_save_head *)(segment->saves.at + start);
    segment->saves.count = start + sizeof *head + state_size;
    segment->bytes += sizeof *head + state_size;
    record->save = (uint32_t)(start / 8);
    head->model_size = state_size;
    char *copy = (char *)head + offsetof(cw_save_head, entity);
    if (state_size <= 8) /* a fixed size is a few moves, and the fewer the better */
        memcpy(copy, entity, sizeof *entity + 8);
    else
        memcpy(copy, entity, sizeof *entity + CW_TINY_STATE);
}

/* A rough cost, which only has to be right to a factor. */
double cw_save_seconds(size_t size, bool through_hooks);
/* An entity's events between two saves, which weighs copying against coasting forward.
 * `coast_seconds` is what an event takes, times the chance of a rollback after it. */
uint16_t cw_save_interval(double save_seconds, double coast_seconds);

#endif
