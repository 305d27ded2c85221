/* core/context.c: a handler's calls, other than sending and drawing random numbers. */
#include "core/context.h"

#include "core/lp.h"

#include <stdio.h>

enum { LONGEST_CAUSE = 1 << 16, EFFECT_BYTES_PER_SLICE = 1 << 18 };

void cw_ctx_destroy(cw_ctx *cw)
{
    cw->is_watched = false;
    cw_ctx_tidy(cw);
    CW_RELEASE(cw->freed);
    CW_RELEASE(cw->payload);
    CW_RELEASE(cw->text);
    free(cw->decoy);
    free(cw->outside_error);
}

void cw_ctx_enter_outside_events(cw_ctx *cw, cw_entity *entity, cw_id id, cw_phase phase,
                                 double now)
{
    cw_stamp key = phase == CW_STARTING ? CW_DAWN : CW_NEVER;
    cw_ctx_enter(cw, entity, id, phase);
    cw->stand_in = (cw_envelope){.time = key.time, .sender = id, .to = id};
    cw->current = &cw->stand_in;
    cw->now = (cw_stamp){now, UINT32_MAX}; /* one step on is step 0 */
}

void cw_ctx_tidy(cw_ctx *cw)
{
    if (cw->is_watched)
        cw_show_event(cw);
    cw->is_watched = false;
    while (cw->freed.count)
        free(cw->freed.at[--cw->freed.count]);
}

bool cw_ctx_accepts(cw_ctx *cw, cw_entity *entity, const cw_envelope *e)
{
    cw_extras *extras = entity->extras;
    if (extras->failed ||
        (e->tag & CW_TIMER && !cw_timers_remove(&extras->timers, cw_send_count(e))))
        return false;
    cw->is_watched = extras->watch;
    if (extras->watch) /* so that leaving the handler takes the slow way */
        CW_PUSH(cw->freed) = NULL;
    return true;
}

void cw_ctx_show_blob(cw_ctx *cw)
{
    const cw_blob *blob = cw->current->payload.blob;
    cw->event.size = blob->size;
    cw->event.data = blob->data;
    if (cw->phase == CW_HANDLING)
        return;
    cw->payload.count = 0; /* the event may be handled again, so the handler mustn't reach it */
    cw_append(&cw->payload, blob->data, blob->size);
    cw->event.data = cw->payload.at;
}

bool cw_ctx_usable(cw_ctx *cw, const char *call)
{
    if (cw->phase == CW_OUTSIDE)
        cw_fail(cw, "%s is only for handlers", call);
    return !cw->failed;
}

void cw_ctx_effect(cw_ctx *cw, cw_effect_kind kind, uint64_t value, const void *data, size_t size)
{
    if (cw->phase == CW_COASTING)
        return;
    cw_lp *lp = cw->lp;
    cw_effect *effect = cw_effect_create(kind, value, data, size);
    effect->stamp = cw_stamp_of(cw->current);
    effect->sender = cw->current->sender;
    effect->order = cw->current->order;
    effect->entity = cw->self;
    size_t before = lp->effects.bytes;
    cw_effects_add(&lp->effects, effect);
    CW_TRACE(lp, cw_note_effect(lp->notebook, CW_STEP_PRINT, effect, lp->id, false));
    if (cw->phase == CW_RECORDING)
        cw_history_add_send(&lp->history, (cw_send_record){.effect = effect},
                            sizeof *effect + size);
    if (lp->effects.bytes / EFFECT_BYTES_PER_SLICE != before / EFFECT_BYTES_PER_SLICE)
        lp->slice = 0; /* time to see whether a round could take them away */
    if (cw_is_a_stop(effect))
        cw_lp_update_until(lp);
}

void cw_ctx_fail(cw_ctx *cw, uint64_t value, char *cause)
{
    if (cw->phase == CW_OUTSIDE && !cw->outside_error) {
        cw->outside_error = cause;
        cause = NULL;
    } else if (cw->phase != CW_OUTSIDE && !cw->failed) {
        char *better = cw->spec->explain && !value ? cw->spec->explain(cw, cause) : NULL;
        const char *text = better ? better : cause;
        cw_ctx_effect(cw, CW_EFFECT_ERROR, value, text, strnlen(text, LONGEST_CAUSE));
        free(better);
        cw_extras_of(cw->entity)->failed = true;
        /* Where events are handled in any order, earlier ones may be left. */
        bool in_order = cw->phase != CW_HANDLING || !cw->lp->protocol->shares_entities;
        cw->lp->halted |= cw->phase != CW_RECORDING && cw->phase != CW_COASTING && in_order;
        cw_lp_update_until(cw->lp);
    }
    cw->failed = true;
    free(cause);
}

void cw_fail(cw_ctx *cw, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    cw_ctx_fail(cw, 0, cw_text_v(format, arguments));
    va_end(arguments);
}

cw_id cw_self(const cw_ctx *cw)
{
    return cw->self;
}

cw_id cw_count(const cw_ctx *cw)
{
    return cw->spec->count;
}

double cw_now(const cw_ctx *cw)
{
    return cw->now.time;
}

const void *cw_shared(const cw_ctx *cw)
{
    return cw->spec->shared;
}

static void write_to(cw_ctx *cw, cw_stream stream, const void *data, size_t size)
{
    if (!cw_ctx_usable(cw, "printing"))
        return;
    if (size > CW_MAX_PAYLOAD)
        cw_fail(cw, "printed %zu bytes at once; the limit is 16 MiB", size);
    else if (size && !data)
        cw_fail(cw, "printed %zu bytes from a NULL pointer", size);
    else if (size)
        cw_ctx_effect(cw, CW_EFFECT_OUTPUT, stream, data, size);
}

static void print_to(cw_ctx *cw, cw_stream stream, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    CW_RESERVE(cw->text, 256);
    int length = vsnprintf(cw->text.at, cw->text.capacity, format, arguments);
    if (length >= 0 && (size_t)length >= cw->text.capacity && (size_t)length <= CW_MAX_PAYLOAD) {
        CW_RESERVE(cw->text, (size_t)length + 1);
        length = vsnprintf(cw->text.at, cw->text.capacity, format, again);
    }
    va_end(again);
    if (length < 0)
        cw_fail(cw, "could not format \"%s\"", format);
    else
        write_to(cw, stream, cw->text.at, (size_t)length);
}

void cw_write(cw_ctx *cw, const void *data, size_t size)
{
    write_to(cw, 0, data, size);
}

void cw_print(cw_ctx *cw, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_to(cw, 0, format, arguments);
    va_end(arguments);
}

static bool is_kept(cw_ctx *cw, cw_stream stream)
{
    if (stream > cw->spec->stream_count)
        cw_fail(cw, "printed to stream %u, which no cw_param_output returned", stream);
    return stream && stream <= cw->spec->stream_count;
}

void cw_write_to(cw_ctx *cw, cw_stream stream, const void *data, size_t size)
{
    if (is_kept(cw, stream))
        write_to(cw, stream, data, size);
}

void cw_print_to(cw_ctx *cw, cw_stream stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (is_kept(cw, stream))
        print_to(cw, stream, format, arguments);
    va_end(arguments);
}

cw_ref cw_alloc(cw_ctx *cw, size_t size)
{
    return cw_alloc_kind(cw, 0, size);
}

cw_ref cw_alloc_kind(cw_ctx *cw, unsigned kind, size_t size)
{
    if (kind > CW_MAX_KIND)
        cw_fail(cw, "asked for a block of kind %u; the limit is %d", kind, CW_MAX_KIND);
    if (!cw_ctx_usable(cw, "cw_alloc"))
        return 0;
    cw_heap *heap = &cw_extras_of(cw->entity)->heap;
    if (size > CW_MAX_STATE - heap->bytes) {
        cw_fail(cw, "asked cw_alloc for %zu bytes on top of %zu; the limit is 256 MiB an entity",
                size, heap->bytes);
        return 0;
    }
    void *data = calloc(1, size ? size : 1);
    if (!data) {
        cw_lp_fault(cw->lp, false, cw_text("out of memory for %zu bytes from cw_alloc", size));
        cw->failed = true;
        return 0;
    }
    cw_ref ref = cw_heap_add(heap, data, size, (uint16_t)kind);
    if (!ref) {
        free(data);
        cw_fail(cw, "holds %d blocks from cw_alloc, which is the limit", CW_MAX_BLOCKS);
    }
    return ref;
}

static cw_block *find_block(cw_ctx *cw, cw_ref ref, const char *call)
{
    cw_block *block = cw->entity->extras ? cw_heap_find(&cw->entity->extras->heap, ref) : NULL;
    if (!block)
        cw_fail(cw, "gave %s the ref %u, which it has freed or never allocated", call, ref);
    return block;
}

void *cw_at(cw_ctx *cw, cw_ref ref)
{
    const cw_block *block = ref ? find_block(cw, ref, "cw_at") : NULL;
    if (block || !cw->failed)
        return block ? block->data : NULL;
    /* A handler that has failed is unlikely to check. Untouched pages cost nothing, and let it
     * live to have its error reported. */
    if (!cw->decoy)
        cw->decoy = calloc(1, CW_MAX_STATE);
    return cw->decoy;
}

void cw_free(cw_ctx *cw, cw_ref ref)
{
    cw_block *block = ref && cw_ctx_usable(cw, "cw_free") ? find_block(cw, ref, "cw_free") : NULL;
    if (block)
        CW_PUSH(cw->freed) = cw_heap_remove(&cw->entity->extras->heap, block);
}

static cw_tally *tally_for(cw_ctx *cw, cw_stat stat, double value, bool timed)
{
    const char *call = timed ? "cw_level" : "cw_observe";
    if (!cw_ctx_usable(cw, call))
        return NULL;
    if (stat >= cw->spec->statistic_count) {
        cw_fail(cw, "gave %s the statistic %u, which no cw_statistic returned", call, stat);
        return NULL;
    }
    cw_tally *tally = cw_tally_of(&cw_extras_of(cw->entity)->tallies, stat);
    if (!isfinite(value))
        cw_fail(cw, "gave %s the value %s", call, cw_digits(value).text);
    else if (tally->count && tally->timed != timed)
        cw_fail(cw, "used one statistic with both cw_observe and cw_level");
    return cw->failed ? NULL : tally;
}

void cw_observe(cw_ctx *cw, cw_stat stat, double value)
{
    cw_tally *tally = tally_for(cw, stat, value, false);
    if (tally)
        cw_tally_sample(tally, value);
}

void cw_level(cw_ctx *cw, cw_stat stat, double value)
{
    cw_tally *tally = tally_for(cw, stat, value, true);
    if (tally)
        cw_tally_level(tally, value, cw->now.time);
}

void cw_encode(cw_ctx *cw, const void *data, size_t size)
{
    if (cw->encoding)
        cw_append(cw->encoding, data, size);
    else
        cw_fail(cw, "called cw_encode outside an encode hook");
}
