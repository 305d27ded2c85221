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

/* The pieces of a shadow. Each block of the heap is one more. */
enum { MODEL_PIECE, EXTRAS_PIECE, FIRST_BLOCK_PIECE };

void cw_shadows_clear(cw_shadows *shadows)
{
    for (size_t i = 0; i < shadows->all.count; i++)
        cw_shadow_destroy(&shadows->all.at[i]);
    CW_RELEASE(shadows->all);
    CW_RELEASE(shadows->scratch);
}

static cw_shadow *shadow_of(cw_lp *lp, const cw_record *record)
{
    size_t place = record->event.to - lp->population.first;
    while (lp->shadows.all.count <= place)
        CW_PUSH(lp->shadows.all) = (cw_shadow){0};
    return &lp->shadows.all.at[place];
}

static void write_extras(const cw_extras *extras, bool with_blocks, cw_bytes *out)
{
    const cw_heap *heap = &extras->heap;
    cw_append(out, extras, sizeof *extras);
    cw_append(out, extras->timers.entries.at, extras->timers.entries.count * sizeof(uint64_t));
    cw_append(out, extras->tallies.at, extras->tallies.count * sizeof(cw_tally));
    cw_append(out, extras->busy.at, extras->busy.count * sizeof(cw_busy_link));
    cw_append(out, heap->blocks.at, heap->blocks.count * sizeof(cw_block));
    for (size_t i = 0; with_blocks && i < heap->blocks.count; i++)
        if (heap->blocks.at[i].data)
            cw_append(out, heap->blocks.at[i].data, heap->blocks.at[i].size);
}

static void shadow_extras(cw_lp *lp, cw_shadow *shadow, const cw_extras *extras, cw_bytes *log)
{
    cw_bytes *scratch = &lp->shadows.scratch;
    scratch->count = 0;
    write_extras(extras, false, scratch);
    cw_shadow_update(shadow, EXTRAS_PIECE, scratch->at, scratch->count, log);
    for (size_t i = 0; i < extras->heap.blocks.count; i++) {
        const cw_block *block = &extras->heap.blocks.at[i];
        if (block->data)
            cw_shadow_update(shadow, FIRST_BLOCK_PIECE + i, block->data, block->size, log);
    }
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

/* The blocks follow, unless they are in a shadow. */
static cw_extras *read_extras(const char **from, const cw_shadow *shadow)
{
    cw_extras *extras = read_copy(from, sizeof *extras);
    READ_ARRAY(extras->timers.entries, from);
    READ_ARRAY(extras->tallies, from);
    READ_ARRAY(extras->busy, from);
    READ_ARRAY(extras->heap.blocks, from);
    for (size_t i = 0; i < extras->heap.blocks.count; i++) {
        cw_block *block = &extras->heap.blocks.at[i];
        if (!block->data)
            continue;
        const char *piece = shadow && block->size ? shadow->at[FIRST_BLOCK_PIECE + i].at : "";
        block->data = read_copy(shadow ? &piece : from, block->size);
    }
    return extras;
}

double cw_save_seconds(size_t size, bool through_hooks)
{
    return through_hooks ? 150e-9 + (double)size * 1e-9 : 20e-9 + (double)size * 0.05e-9;
}

uint16_t cw_save_interval(double save_seconds, double coast_seconds)
{
    enum { LONGEST = 256 };
    double best = sqrt(2 * save_seconds / coast_seconds);
    return best < LONGEST ? (uint16_t)(best + 1) : LONGEST;
}

/* Charges a save that takes `size` bytes and had to read `whole`, and plans the entity's next. */
static void account(cw_lp *lp, cw_record *record, size_t size, size_t whole, bool through_hooks)
{
    double seconds = cw_save_seconds(whole, through_hooks);
    lp->history.open->bytes += size;
    lp->counters[CW_STATES_SAVED]++;
    lp->costs.history = seconds / 4 + 15e-9;
    record->until_save =
        lp->save_every ? (uint16_t)lp->save_every
                       : cw_save_interval(seconds, lp->costs.event * lp->window.rollback_chance);
    if (seconds > 100e-9 && lp->history.segment_records == CW_SHORT_SEGMENT &&
        lp->population.count < CW_SEGMENT_RECORDS)
        lp->history.segment_records = CW_SEGMENT_RECORDS;
    if (CW_UNLIKELY(size > lp->window.memory / 128)) {
        cw_window_fit_save(&lp->window, size);
        lp->history.segment_bytes = lp->window.memory / 4;
    }
}

static cw_save_head *head_of(const cw_segment *segment, const cw_record *record)
{
    return (cw_save_head *)(segment->saves.at + (size_t)record->save * 8);
}

/* The model's part is what has been added to the saves since `model_start`. */
static void close_save(cw_lp *lp, cw_record *record, size_t model_start, bool through_hooks)
{
    cw_segment *segment = lp->history.open;
    size_t size = segment->saves.count - (size_t)record->save * 8;
    head_of(segment, record)->model_size = segment->saves.count - model_start;
    account(lp, record, size, size, through_hooks);
}

static void close_delta(cw_lp *lp, cw_record *record, const void *model, size_t model_size,
                        bool through_hooks)
{
    cw_segment *segment = lp->history.open;
    cw_shadow_update(shadow_of(lp, record), MODEL_PIECE, model, model_size, &segment->saves);
    cw_save_head *head = head_of(segment, record);
    size_t size = segment->saves.count - (size_t)record->save * 8;
    size_t heap_size = head->entity.extras ? head->entity.extras->heap.bytes : 0;
    head->model_size = size - sizeof *head;
    account(lp, record, size, model_size + heap_size, through_hooks);
}

static void save_model(cw_lp *lp, cw_record *record, cw_entity *entity, const cw_type *type)
{
    cw_bytes *saves = &lp->history.open->saves;
    size_t model_start = saves->count;
    if (!record->is_delta) {
        cw_state_write(&lp->ctx, record->event.to, entity, saves);
        close_save(lp, record, model_start, type->hooks);
    } else if (type->hooks) {
        lp->shadows.scratch.count = 0;
        cw_state_write(&lp->ctx, record->event.to, entity, &lp->shadows.scratch);
        close_delta(lp, record, lp->shadows.scratch.at, lp->shadows.scratch.count, true);
    } else {
        close_delta(lp, record, cw_state_of(entity), type->state_size, false);
    }
}

static bool is_logged(const cw_spec *spec, const cw_entity *entity)
{
    return spec->mark && spec->types.at[entity->type].hooks;
}

/* A mark is so cheap that every event gets one. */
static void save_mark(cw_lp *lp, cw_record *record, cw_entity *entity)
{
    cw_bytes *saves = &lp->history.open->saves;
    size_t model_start = saves->count;
    uint64_t mark = lp->ctx.spec->mark(cw_state_of(entity));
    cw_append(saves, &mark, sizeof mark);
    close_save(lp, record, model_start, false);
    record->until_save = 1;
}

static void rewind_to_mark(cw_ctx *cw, cw_id id, cw_entity *entity, const char *saved)
{
    uint64_t mark;
    memcpy(&mark, saved, sizeof mark);
    cw_ctx_enter(cw, entity, id, CW_OUTSIDE);
    cw->spec->rewind(cw, cw_state_of(entity), mark);
}

static void save(cw_lp *lp, cw_record *record, cw_entity *entity)
{
    cw_segment *segment = lp->history.open;
    const cw_spec *spec = lp->ctx.spec;
    const cw_type *type = &spec->types.at[entity->type];
    bool logged = is_logged(spec, entity);
    record->saved = true;
    if (CW_UNLIKELY(lp->store) && !logged) {
        size_t size =
            lp->store->save(lp->store, segment->base + segment->count - 1, record->event.to) / 64;
        account(lp, record, size, size, true); /* a disk is roomier than memory, but not endless */
        return;
    }
    cw_bytes *saves = &segment->saves;
    size_t start = (saves->count + 7) / 8 * 8;
    record->save = (uint32_t)(start / 8);
    record->is_delta = lp->shadows.on && !logged;
    CW_RESERVE(*saves, start + sizeof(cw_save_head));
    saves->count = start + sizeof(cw_save_head);
    *head_of(segment, record) = (cw_save_head){0, *entity};
    if (entity->extras && record->is_delta)
        shadow_extras(lp, shadow_of(lp, record), entity->extras, saves);
    else if (entity->extras)
        write_extras(entity->extras, true, saves);
    if (logged) {
        save_mark(lp, record, entity);
        return;
    }
    /* A binding that pulls events is about to see this one, unless it is skipped. */
    lp->ctx.owes_save =
        spec->pull && type->hooks &&
        !(entity->extras && (entity->extras->failed || record->event.tag & CW_TIMER));
    if (!lp->ctx.owes_save)
        save_model(lp, record, entity, type);
}

void cw_complete_save(cw_lp *lp, const void *data, size_t size)
{
    cw_segment *segment = lp->history.open;
    cw_record *record = &segment->records[segment->count - 1];
    size_t model_start = segment->saves.count;
    lp->ctx.owes_save = false;
    if (record->is_delta) {
        close_delta(lp, record, data, size, true);
        return;
    }
    cw_append(&segment->saves, data, size);
    close_save(lp, record, model_start, true);
}

void cw_save_periodically(cw_lp *lp, cw_record *record, cw_entity *entity)
{
    cw_segment *segment = lp->history.open;
    uint16_t left =
        record->previous >= segment->base ? cw_record_in(segment, record->previous)->until_save : 0;
    if (left > 1)
        record->until_save = left - 1;
    else
        save(lp, record, entity);
}

static bool restore(cw_lp *lp, cw_segment *segment, const cw_record *record)
{
    cw_id id = record->event.to;
    cw_entity *entity = cw_entity_at(&lp->population, id);
    bool logged = is_logged(lp->ctx.spec, entity);
    if (lp->store && !logged)
        return lp->store->restore(lp->store, segment->base + (uint64_t)(record - segment->records));
    const cw_save_head *head = head_of(segment, record);
    const cw_shadow *shadow = record->is_delta ? shadow_of(lp, record) : NULL;
    const char *rest = (const char *)(head + 1);
    cw_extras_destroy(entity);
    *entity = head->entity;
    if (entity->extras) {
        rest = shadow ? shadow->at[EXTRAS_PIECE].at : rest;
        entity->extras = read_extras(&rest, shadow);
    }
    if (logged) {
        rewind_to_mark(&lp->ctx, id, entity, rest);
        return true;
    }
    if (!shadow)
        return cw_state_read(&lp->ctx, id, entity, rest, head->model_size);
    const cw_bytes *model = &shadow->at[MODEL_PIECE];
    return cw_state_read(&lp->ctx, id, entity, model->at ? model->at : "", model->count);
}

/* Whether an entity is monitored is not state, and may have changed since the save. */
bool cw_restore_state(cw_lp *lp, cw_segment *segment, const cw_record *record)
{
    cw_entity *entity = cw_entity_at(&lp->population, record->event.to);
    uint8_t watch = entity->extras ? entity->extras->watch : 0;
    bool restored = restore(lp, segment, record);
    if (watch || entity->extras)
        cw_extras_of(entity)->watch = watch;
    return restored;
}

void cw_drop_save(cw_lp *lp, const cw_segment *segment, const cw_record *record)
{
    if (!record->is_delta)
        return;
    const cw_save_head *head = head_of(segment, record);
    cw_shadow_revert(shadow_of(lp, record), (const char *)(head + 1), head->model_size);
}
