/* devs/context.c: the calls of an atomic's functions, other than sending and changing structure. */
#include "devs/host.h"

cw_devs *devs_context_create(devs_model *model)
{
    cw_devs *d = cw_zeroed(1, sizeof *d);
    d->model = model;
    d->is_traced = model->text_trace || model->json_trace;
    d->next = atomic_exchange(&model->contexts, d);
    return d;
}

void devs_context_destroy(cw_devs *d)
{
    devs_tidy(d);
    for (size_t i = 0; i < d->outboxes.count; i++)
        free(d->outboxes.at[i].at);
    free(d->outboxes.at);
    free(d->filled.at);
    free(d->doomed.at);
    free(d->bag.at);
    free(d->texts.at);
    free(d->scratch.at);
    free(d->scout_state.at);
    free(d->scout.items.at);
    free(d);
}

cw_devs *devs_enter(cw_ctx *cw, devs_host *host)
{
    void **slot = cw_binding_slot(cw);
    if (!*slot)
        *slot = devs_context_create((devs_model *)cw_shared(cw));
    cw_devs *d = *slot;
    d->cw = cw;
    d->host = host;
    d->self = NULL;
    d->phase = DEVS_READING;
    d->failed = false;
    d->doomed.count = 0;
    return d;
}

void devs_error(cw_devs *d, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    d->failed = true;
    if (d->builder)
        cw_refuse(d->builder, "%s", text);
    else if (!d->is_scouting) /* the real atomic will fail in its own time, or never */
        cw_fail(d->cw, "%s", text);
    free(text);
}

char *devs_explain(cw_ctx *cw, const char *cause)
{
    cw_devs *d = *cw_binding_slot(cw);
    return d && d->self && !d->failed ? cw_text("%s: %s", devs_path(d, d->self->node), cause)
                                      : NULL;
}

const char *devs_keep(cw_devs *d, char *text)
{
    return CW_PUSH(d->texts) = text;
}

void devs_tidy(cw_devs *d)
{
    if (d->is_drawing) {
        uint64_t *words = cw_random_words(d->cw);
        memcpy(d->self->random, words, sizeof d->self->random);
    }
    d->is_drawing = false;
    while (d->texts.count)
        free(d->texts.at[--d->texts.count]);
}

/* False, with the run refused, in build. */
static bool is_running(const cw_devs *d, const char *call)
{
    if (d->builder)
        cw_refuse(d->builder, "%s is only for an atomic's functions, not for build", call);
    return !d->builder;
}

double cw_devs_now(const cw_devs *d)
{
    return d->now;
}

cw_devs_id cw_devs_self(const cw_devs *d)
{
    return is_running(d, __func__) ? d->self->node->id : 0;
}

cw_devs_id cw_devs_parent(const cw_devs *d)
{
    return is_running(d, __func__) ? d->self->node->parent : 0;
}

const char *cw_devs_path(cw_devs *d)
{
    return is_running(d, __func__) ? devs_path(d, d->self->node) : "";
}

const void *cw_devs_shared(const cw_devs *d)
{
    return d->model->shared;
}

void *cw_devs_items(const cw_devs *d)
{
    return is_running(d, __func__) ? d->self->items.at : NULL;
}

size_t cw_devs_item_count(const cw_devs *d)
{
    return is_running(d, __func__) ? d->self->items.count : 0;
}

void *cw_devs_resize(cw_devs *d, size_t count)
{
    if (!is_running(d, __func__))
        return NULL;
    devs_component *self = d->self;
    size_t size = self->kind->item->size;
    size_t bytes;
    const char *flaw = NULL;
    if (!size)
        flaw = "its type has no `item`";
    else if (d->phase != DEVS_CHANGING)
        flaw = "only start and the transitions may";
    else if (__builtin_mul_overflow(count, size, &bytes) || bytes > CW_MAX_STATE)
        flaw = "the limit is 256 MiB";
    if (flaw) {
        cw_devs_fail(d, "resized its list to %zu items, but %s", count, flaw);
        return NULL;
    }
    if (count > self->items.capacity || !self->items.at)
        self->items.at = cw_grow(self->items.at, &self->items.capacity, count + !count, size);
    if (count > self->items.count)
        memset(self->items.at + self->items.count * size, 0, (count - self->items.count) * size);
    self->items.count = count;
    return self->items.at;
}

cw_ctx *cw_devs_random(cw_devs *d)
{
    if (d->builder)
        return cw_build_random(d->builder);
    if (!d->is_drawing)
        memcpy(cw_random_words(d->cw), d->self->random, sizeof d->self->random);
    d->is_drawing = true;
    return d->cw;
}

void cw_devs_print(cw_devs *d, const char *format, ...)
{
    if (!is_running(d, __func__) || d->is_scouting)
        return;
    va_list arguments;
    va_start(arguments, format);
    d->scratch.count = 0;
    devs_put_v(&d->scratch, format, arguments);
    va_end(arguments);
    cw_write(d->cw, d->scratch.at, d->scratch.count);
}

void cw_devs_observe(cw_devs *d, cw_stat stat, double value)
{
    if (is_running(d, __func__) && !d->is_scouting)
        cw_observe(d->cw, stat, value);
}

void cw_devs_fail(cw_devs *d, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *cause = cw_text_v(format, arguments);
    va_end(arguments);
    if (d->builder)
        devs_error(d, "%s", cause);
    else
        devs_error(d, "%s: %s", devs_path(d, d->self->node), cause);
    free(cause);
}
