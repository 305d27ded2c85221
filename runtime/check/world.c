/* runtime/check/world.c: one LP, driven by hand.
 *
 * Invariant: between calls the LP's own queue and effects are empty, so after one they hold just
 * what it did. The events still to come are in `future`. */
#include "runtime/check/world.h"

#include "core/outside.h"
#include "proto/entity_codec.h"
#include "runtime/recovery/guard.h"

#include <alloca.h>
#include <sys/mman.h>

enum { FILLED_STACK = 8192, WATCHED_MARGIN = 512 };
enum { FENCE = 1 << 16, STAGE = CW_MAX_PAYLOAD + FENCE }; /* multiples of any size of page */

struct cw_world {
    const cw_builder *model;
    cw_placement placement;
    cw_lp *lp;
    cw_pending future;
    double end, stop; /* the stop is the last time to simulate */
    double last_time;
    uint64_t requests; /* so far; it orders the events that come of them */

    cw_moment moment;
    cw_envelope event;
    char *stage; /* for the handler's copy of the payload: STAGE bytes, then a FENCE */
    bool fenced;
    char margin[WATCHED_MARGIN]; /* what followed the state before the call */
    cw_envelopes sends;          /* of the last call */
    double asked_stop;           /* likewise */
    cw_entity_encoder save;
    const char *restore_error;
    size_t *encoded_sizes; /* the latest, by type */
};

void cw_outcome_destroy(cw_outcome *outcome)
{
    for (size_t i = 0; i < CW_TRACES; i++)
        CW_RELEASE(outcome->traces[i]);
    CW_RELEASE(outcome->pieces);
    CW_RELEASE(outcome->bytes);
}

cw_world *cw_world_create(const cw_builder *model, double end, bool fenced)
{
    cw_world *world = cw_allocate(sizeof *world);
    *world = (cw_world){.model = model,
                        .end = isnan(end) ? INFINITY : end,
                        .stop = INFINITY,
                        .fenced = fenced,
                        .encoded_sizes = cw_zeroed(model->spec.types.count, sizeof(size_t))};
    cw_placement_init(&world->placement, &model->spec, 1);
    world->lp = cw_lp_create(&model->spec, &world->placement, 0, &cw_sequential, &(cw_tuning){0});
    char *stage = mmap(NULL, STAGE + FENCE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    world->stage = stage == MAP_FAILED ? NULL : stage;
    if (world->lp && world->stage && mprotect(stage, STAGE, PROT_READ | PROT_WRITE) == 0)
        return world;
    cw_world_destroy(world);
    return NULL;
}

static void drop(cw_envelope *e)
{
    cw_drop_payload(e);
    *e = (cw_envelope){0};
}

static void drop_sends(cw_world *world)
{
    while (world->sends.count)
        drop(&world->sends.at[--world->sends.count]);
}

void cw_world_destroy(cw_world *world)
{
    if (!world)
        return;
    drop_sends(world);
    drop(&world->event);
    if (world->stage)
        munmap(world->stage, STAGE + FENCE);
    cw_entity_encoder_clear(&world->save);
    cw_pending_destroy(&world->future);
    cw_lp_destroy(world->lp);
    cw_placement_destroy(&world->placement);
    free(world->sends.at);
    free(world->encoded_sizes);
    free(world);
}

static cw_entity *current_entity(const cw_world *world)
{
    return cw_entity_at(&world->lp->population, world->moment.entity);
}

cw_moment cw_world_turn_to(cw_world *world, cw_occasion stage, cw_id entity)
{
    double end = fmin(world->end, world->stop);
    world->moment = (cw_moment){.stage = stage, .entity = entity};
    world->moment.type = &world->model->spec.types.at[current_entity(world)->type];
    if (stage == CW_IN_FINISH)
        world->moment.time = isinf(end) ? world->last_time : end;
    return world->moment;
}

static bool is_cancelled(const cw_world *world, const cw_envelope *e)
{
    const cw_extras *extras = cw_entity_at(&world->lp->population, e->to)->extras;
    return e->tag & CW_TIMER && !cw_timers_has(&extras->timers, cw_send_count(e));
}

bool cw_world_has_event(cw_world *world)
{
    for (const cw_envelope *least; (least = cw_pending_peek(&world->future));) {
        if (least->time >= world->end || least->time > world->stop)
            return false;
        if (!is_cancelled(world, least))
            return true;
        cw_envelope cancelled = *least;
        cw_pending_pop(&world->future, least);
        drop(&cancelled);
    }
    return false;
}

cw_moment cw_world_take_event(cw_world *world)
{
    drop(&world->event);
    const cw_envelope *least = cw_pending_peek(&world->future);
    world->event = *least;
    cw_pending_pop(&world->future, least);
    cw_world_turn_to(world, CW_IN_EVENT, world->event.to);
    world->moment.time = world->last_time = world->event.time;
    world->moment.sender = world->event.sender;
    world->moment.kind = cw_kind_of(&world->event);
    world->moment.payload = (cw_encoded){cw_payload(&world->event), cw_payload_size(&world->event)};
    return world->moment;
}

uint32_t cw_world_step(const cw_world *world)
{
    return world->event.step;
}

size_t cw_world_state_size(const cw_world *world)
{
    enum { COST_OF_A_BLOCK = 256 };
    const cw_entity *entity = current_entity(world);
    const cw_extras *extras = entity->extras;
    size_t size = world->moment.type->state_size + world->encoded_sizes[entity->type];
    if (extras)
        size += extras->heap.bytes + extras->heap.blocks.count * COST_OF_A_BLOCK +
                extras->timers.entries.count * sizeof(uint64_t) +
                extras->busy.count * sizeof(cw_busy_link);
    return size;
}

/* Overwrites what the caller's next callee will find on the stack. */
static __attribute__((noinline, no_sanitize("address"))) void fill_stack(unsigned char fill)
{
    char area[FILLED_STACK];
    memset(area, fill, sizeof area);
    __asm__ volatile("" : : "r"(area) : "memory");
}

/* The memory after the current state, which is padding and other entities. */
static char *margin_of(const cw_world *world, size_t *size)
{
    const cw_population *all = &world->lp->population;
    char *start = (char *)cw_state_of(current_entity(world)) + world->moment.type->state_size;
    size_t left = (size_t)((char *)all->memory + all->bytes + CW_TINY_STATE - start);
    *size = left < WATCHED_MARGIN ? left : WATCHED_MARGIN;
    return start;
}

static void enter(cw_world *world)
{
    cw_ctx *cw = &world->lp->ctx;
    const cw_moment *m = &world->moment;
    size_t size;
    const char *margin = margin_of(world, &size);
    memcpy(world->margin, margin, size);
    if (m->stage != CW_IN_EVENT) {
        bool starting = m->stage == CW_IN_START;
        cw_ctx_enter_outside_events(cw, current_entity(world), m->entity,
                                    starting ? CW_STARTING : CW_FINISHING, m->time);
        return;
    }
    cw_ctx_begin(cw, current_entity(world), &world->event, CW_HANDLING);
    size_t room = (m->payload.size + 7) / 8 * 8;
    char *copy = world->fenced ? world->stage + STAGE - room : world->stage;
    cw->event.data = memcpy(copy, m->payload.data, m->payload.size);
}

__attribute__((no_sanitize("address"))) void cw_world_call(cw_world *world, unsigned char fill,
                                                           size_t shift)
{
    enter(world);
    cw_ctx *cw = &world->lp->ctx;
    const cw_moment *m = &world->moment;
    void *state = cw_state_of(current_entity(world));
    cw_guard_inspect(world->lp);
    void *gap = alloca(shift + 1);
    fill_stack(fill);
    if (m->stage == CW_IN_EVENT)
        m->type->handle(cw, state, &cw->event);
    else if (m->stage == CW_IN_START && m->type->start)
        m->type->start(cw, state);
    else if (m->stage == CW_IN_FINISH && m->type->finish)
        m->type->finish(cw, state);
    __asm__ volatile("" : : "r"(gap) : "memory");
    cw_guard_inspect(NULL);
    cw_ctx_leave(cw);
}

bool cw_world_undo_overrun(cw_world *world)
{
    size_t size;
    char *margin = margin_of(world, &size);
    if (memcmp(margin, world->margin, size) == 0)
        return false;
    memcpy(margin, world->margin, size);
    return true;
}

bool cw_world_is_past_payload(const cw_world *world, uintptr_t address)
{
    return address - (uintptr_t)(world->stage + STAGE) < FENCE;
}

static void add_piece(cw_outcome *outcome, cw_piece piece, const void *data)
{
    piece.start = outcome->bytes.count;
    cw_append(&outcome->bytes, data, piece.size);
    CW_PUSH(outcome->pieces) = piece;
}

static void observe_sends(cw_world *world, cw_outcome *outcome)
{
    drop_sends(world);
    for (const cw_envelope *e; (e = cw_pending_peek(&world->lp->pending));) {
        uint64_t facts[] = {cw_double_bits(e->time), e->to, e->order};
        cw_append(&outcome->traces[CW_TRACE_SENDS], facts, sizeof facts);
        add_piece(outcome,
                  (cw_piece){.kind = CW_PIECE_PAYLOAD,
                             .event_kind = cw_kind_of(e),
                             .fields = cw_payload_layout(world->model, cw_kind_of(e))->fields,
                             .size = cw_payload_size(e)},
                  cw_payload(e));
        CW_PUSH(world->sends) = *e;
        cw_pending_pop(&world->lp->pending, e);
    }
}

/* Its payload may hold padding, so it is compared as a send's is. No module answers it. */
static void observe_request(cw_world *world, cw_outcome *outcome, const cw_effect *effect)
{
    cw_asking asking = {0};
    cw_asking_read(effect, &asking);
    uint64_t facts[] = {effect->value, asking.kind, asking.size};
    cw_append(&outcome->traces[CW_TRACE_REQUESTS], facts, sizeof facts);
    add_piece(outcome,
              (cw_piece){.kind = CW_PIECE_PAYLOAD,
                         .event_kind = asking.kind,
                         .fields = cw_payload_layout(world->model, asking.kind)->fields,
                         .size = asking.size},
              asking.payload);
    CW_PUSH(world->sends) = (cw_envelope){.time = cw_stop_limit(effect),
                                          .sender = CW_NO_ANSWER,
                                          .order = world->requests++ << CW_KIND_BITS | asking.kind,
                                          .to = world->moment.entity};
}

static void observe_effects(cw_world *world, cw_outcome *outcome)
{
    cw_effects *effects = &world->lp->effects;
    world->asked_stop = INFINITY;
    for (size_t i = 0; i < effects->waiting.count; i++) {
        const cw_effect *effect = effects->waiting.at[i];
        if (effect->kind == CW_EFFECT_ERROR) {
            cw_append(&outcome->traces[CW_TRACE_ERROR], effect->data, effect->size);
            CW_PUSH(outcome->traces[CW_TRACE_ERROR]) = '\0';
            continue;
        }
        if (effect->kind == CW_EFFECT_REQUEST) {
            observe_request(world, outcome, effect);
            continue;
        }
        cw_bytes *trace =
            &outcome->traces[effect->kind == CW_EFFECT_OUTPUT ? CW_TRACE_OUTPUT : CW_TRACE_CONTROL];
        cw_append(trace, &effect->value, sizeof effect->value);
        cw_append(trace, effect->data, effect->size);
        if (effect->kind == CW_EFFECT_STOP)
            world->asked_stop = fmin(world->asked_stop, nextafter(cw_stop_limit(effect), 0));
    }
    cw_effects_free(&effects->waiting);
    cw_effects_init(effects);
}

static void observe_state(cw_world *world, cw_outcome *outcome)
{
    cw_entity *entity = current_entity(world);
    const cw_type *type = world->moment.type;
    cw_piece state = {.kind = type->hooks ? CW_PIECE_ENCODING : CW_PIECE_STATE,
                      .owner = type,
                      .fields = type->hooks ? NULL : type->fields,
                      .start = outcome->bytes.count};
    cw_state_write(&world->lp->ctx, world->moment.entity, entity, &outcome->bytes);
    state.size = outcome->bytes.count - state.start;
    CW_PUSH(outcome->pieces) = state;
    if (type->hooks)
        world->encoded_sizes[entity->type] = state.size;
    for (size_t i = 0; entity->extras && i < entity->extras->heap.blocks.count; i++) {
        const cw_block *block = &entity->extras->heap.blocks.at[i];
        if (block->data)
            add_piece(outcome, (cw_piece){.kind = CW_PIECE_BLOCK, .size = block->size},
                      block->data);
    }
}

void cw_world_observe(cw_world *world, cw_outcome *outcome, bool with_state)
{
    for (size_t i = 0; i < CW_TRACES; i++)
        outcome->traces[i].count = 0;
    outcome->pieces.count = outcome->bytes.count = 0;
    observe_sends(world, outcome);
    observe_effects(world, outcome);
    const cw_entity *entity = current_entity(world);
    cw_append(&outcome->traces[CW_TRACE_RANDOM], &entity->random, sizeof entity->random);
    if (entity->extras) {
        cw_append(&outcome->traces[CW_TRACE_STATISTICS], entity->extras->tallies.at,
                  entity->extras->tallies.count * sizeof(cw_tally));
        cw_append(&outcome->traces[CW_TRACE_PROMISES], entity->extras->busy.at,
                  entity->extras->busy.count * sizeof(cw_busy_link));
    }
    /* No run saves a state after an error or after finish, so the hooks needn't cope with one. */
    if (with_state && !outcome->traces[CW_TRACE_ERROR].count && world->moment.stage != CW_IN_FINISH)
        observe_state(world, outcome);
}

void cw_world_commit(cw_world *world)
{
    for (size_t i = 0; i < world->sends.count; i++)
        cw_pending_add(&world->future, world->sends.at[i]);
    world->sends.count = 0;
    world->stop = fmin(world->stop, world->asked_stop);
}

void cw_world_save(cw_world *world)
{
    cw_entity_encoder_clear(&world->save);
    cw_entity_encoder_add(&world->save, world->lp, world->moment.entity);
}

void cw_world_restore(cw_world *world)
{
    Cwpb__Entities columns = cw_entity_encoder_view(&world->save);
    uint64_t loaded = 0;
    if (!cw_world_hook_error(world))
        world->restore_error = cw_entities_decode(&columns, world->lp, &loaded);
}

const char *cw_world_hook_error(const cw_world *world)
{
    return world->lp->ctx.outside_error ? world->lp->ctx.outside_error : world->restore_error;
}

static bool within(uintptr_t address, const void *start, size_t size)
{
    return start && address - (uintptr_t)start <= size;
}

const char *cw_world_place(const cw_world *world, uintptr_t address)
{
    const cw_lp *lp = world->lp;
    const cw_extras *extras = current_entity(world)->extras;
    for (size_t i = 0; extras && i < extras->heap.blocks.count; i++)
        if (within(address, extras->heap.blocks.at[i].data, extras->heap.blocks.at[i].size))
            return "a block from cw_alloc";
    if (within(address, lp->population.base, lp->population.bytes))
        return "an entity's state";
    if (within(address, &lp->ctx, sizeof lp->ctx) || within(address, world->stage, STAGE))
        return "the handler's context or event";
    return NULL;
}

bool cw_world_is_engine(const cw_world *world, uintptr_t address)
{
    const cw_ctx *cw = &world->lp->ctx;
    if (address == (uintptr_t)cw || address == (uintptr_t)&cw->event)
        return false;
    return within(address, world->lp, sizeof *world->lp) || within(address, world, sizeof *world) ||
           within(address, cw->text.at, cw->text.capacity);
}
