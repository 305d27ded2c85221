/* core/state_stack.c: an entity as a run of bytes in its segment. */
#include "core/state_stack.h"

#include "core/lp.h"

void cw_state_write(cw_ctx *cw, cw_id id, cw_entity *entity, cw_bytes *out)
{
    const cw_type *type = &cw->spec->types.at[entity->type];
    if (!type->hooks) {
        cw_append(out, cw_state_of(entity), type->state_size);
        return;
    }
    cw_ctx_enter(cw, entity, id, CW_OUTSIDE);
    cw->encoding = out;
    type->hooks->encode(cw, cw_state_of(entity));
    cw->encoding = NULL;
}

void cw_state_discard(cw_ctx *cw, cw_id id, cw_entity *entity)
{
    const cw_type *type = &cw->spec->types.at[entity->type];
    if (!type->hooks)
        return;
    cw_ctx_enter(cw, entity, id, CW_OUTSIDE);
    type->hooks->discard(cw, cw_state_of(entity));
    memset(cw_state_of(entity), 0, type->state_size);
}

bool cw_state_read(cw_ctx *cw, cw_id id, cw_entity *entity, const void *data, size_t size)
{
    const cw_type *type = &cw->spec->types.at[entity->type];
    if (type->hooks) {
        cw_state_discard(cw, id, entity);
        type->hooks->decode(cw, cw_state_of(entity), data, size);
    } else if (size == type->state_size) {
        cw_copy(cw_state_of(entity), data, size);
    }
    return type->hooks || size == type->state_size;
}

static void write_extras(const cw_extras *extras, cw_bytes *out)
{
    const cw_heap *heap = &extras->heap;
    cw_append(out, extras, sizeof *extras);
    cw_append(out, extras->timers.entries.at, extras->timers.entries.count * sizeof(uint64_t));
    cw_append(out, extras->tallies.at, extras->tallies.count * sizeof(cw_tally));
    cw_append(out, heap->blocks.at, heap->blocks.count * sizeof(cw_block));
    for (size_t i = 0; i < heap->blocks.count; i++)
        if (heap->blocks.at[i].data)
            cw_append(out, heap->blocks.at[i].data, heap->blocks.at[i].size);
}

/* A copy of the next `size` bytes. */
static void *read_copy(const char **from, size_t size)
{
    void *copy = cw_allocate(size);
    cw_copy(copy, *from, size);
    *from += size;
    return copy;
}

#define READ_ARRAY(array, from)                                                                    \
    ((array).capacity = (array).count,                                                             \
     (array).at = read_copy(from, (array).count * sizeof *(array).at))

static cw_extras *read_extras(const char **from)
{
    cw_extras *extras = read_copy(from, sizeof *extras);
    READ_ARRAY(extras->timers.entries, from);
    READ_ARRAY(extras->tallies, from);
    READ_ARRAY(extras->heap.blocks, from);
    for (size_t i = 0; i < extras->heap.blocks.count; i++) {
        cw_block *block = &extras->heap.blocks.at[i];
        if (block->data)
            block->data = read_copy(from, block->size);
    }
    return extras;
}

/* A save is this, then the extras if the entity has any, then the model's part. */
typedef struct save_head {
    cw_entity entity;
    size_t model_size;
} save_head;

size_t cw_save_state(cw_lp *lp, cw_record *record, cw_entity *entity)
{
    cw_segment *segment = lp->history.open;
    lp->counters[CW_STATES_SAVED]++;
    if (CW_UNLIKELY(lp->store)) {
        size_t size =
            lp->store->save(lp->store, segment->base + segment->count - 1, record->event.to);
        segment->bytes += size / 64; /* a disk is roomier than memory, but not endless */
        return size / 64;
    }
    cw_bytes *saves = &segment->saves;
    size_t start = (saves->count + 7) / 8 * 8;
    record->save = (uint32_t)(start / 8);
    CW_RESERVE(*saves, start + sizeof(save_head));
    saves->count = start + sizeof(save_head);
    if (entity->extras)
        write_extras(entity->extras, saves);
    size_t model_start = saves->count;
    cw_state_write(&lp->ctx, record->event.to, entity, saves);
    *(save_head *)(saves->at + start) = (save_head){*entity, saves->count - model_start};
    segment->bytes += saves->count - start;
    return saves->count - start;
}

bool cw_restore_state(cw_lp *lp, cw_segment *segment, const cw_record *record)
{
    cw_id id = record->event.to;
    if (lp->store)
        return lp->store->restore(lp->store, segment->base + (uint64_t)(record - segment->records));
    cw_entity *entity = cw_entity_at(&lp->population, id);
    const save_head *head = (const save_head *)(segment->saves.at + (size_t)record->save * 8);
    const char *rest = (const char *)(head + 1);
    cw_extras_destroy(entity);
    *entity = head->entity;
    if (entity->extras)
        entity->extras = read_extras(&rest);
    return cw_state_read(&lp->ctx, id, entity, rest, head->model_size);
}
