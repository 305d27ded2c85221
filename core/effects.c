/* core/effects.c: holding effects back until they commit. */
#include "core/effects.h"

cw_effect *cw_effect_create(cw_effect_kind kind, uint64_t value, const void *data, size_t size)
{
    cw_effect *effect = cw_allocate(sizeof *effect + size);
    *effect = (cw_effect){.kind = kind, .value = value, .size = size};
    cw_copy(effect->data, data, size);
    return effect;
}

double cw_stop_limit(const cw_effect *stop)
{
    double time;
    memcpy(&time, &stop->value, sizeof time);
    return stop->kind == CW_EFFECT_STOP ? cw_after_instant(time) : time;
}

static int compare(const void *left, const void *right)
{
    const cw_effect *a = *(cw_effect *const *)left;
    const cw_effect *b = *(cw_effect *const *)right;
    if (a->stamp.time != b->stamp.time || a->stamp.step != b->stamp.step)
        return cw_before(a->stamp, b->stamp) ? -1 : 1;
    if (a->sender != b->sender)
        return a->sender < b->sender ? -1 : 1;
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    return (a->serial > b->serial) - (a->serial < b->serial);
}

void cw_effects_sort(cw_effect_list *list)
{
    for (size_t i = 1; i < list->count; i++) {
        if (compare(&list->at[i - 1], &list->at[i]) > 0) {
            qsort(list->at, list->count, sizeof(cw_effect *), compare);
            return;
        }
    }
}

void cw_effects_free(cw_effect_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->at[i]);
    CW_RELEASE(*list);
}

void cw_effects_init(cw_effects *effects)
{
    *effects = (cw_effects){.stop = INFINITY, .committed_stop = INFINITY};
}

void cw_effects_add(cw_effects *effects, cw_effect *effect)
{
    effect->serial = effects->serial++;
    effects->bytes += sizeof *effect + effect->size;
    CW_PUSH(effects->waiting) = effect;
    effects->errors += effect->kind == CW_EFFECT_ERROR;
    if (cw_is_a_stop(effect))
        effects->stop = fmin(effects->stop, cw_stop_limit(effect));
}

void cw_effects_undo(cw_effects *effects, cw_effect *effect)
{
    effect->undone = true;
    effects->errors -= effect->kind == CW_EFFECT_ERROR;
    if (!cw_is_a_stop(effect) || cw_stop_limit(effect) > effects->stop)
        return;
    effects->stop = effects->committed_stop;
    for (size_t i = 0; i < effects->waiting.count; i++) {
        const cw_effect *other = effects->waiting.at[i];
        if (cw_is_a_stop(other) && !other->undone)
            effects->stop = fmin(effects->stop, cw_stop_limit(other));
    }
}

void cw_effects_learn_stop(cw_effects *effects, double limit)
{
    effects->stop = fmin(effects->stop, limit);
    effects->committed_stop = fmin(effects->committed_stop, limit);
}

void cw_effects_commit(cw_effects *effects, cw_stamp gvt, cw_effect_list *committed)
{
    size_t kept = 0;
    for (size_t i = 0; i < effects->waiting.count; i++) {
        cw_effect *effect = effects->waiting.at[i];
        if (!effect->undone && !cw_before(effect->stamp, gvt)) {
            effects->waiting.at[kept++] = effect;
            continue;
        }
        effects->bytes -= sizeof *effect + effect->size;
        if (effect->undone) {
            free(effect);
            continue;
        }
        if (cw_is_a_stop(effect))
            effects->committed_stop = fmin(effects->committed_stop, cw_stop_limit(effect));
        CW_PUSH(*committed) = effect;
    }
    effects->waiting.count = kept;
}
