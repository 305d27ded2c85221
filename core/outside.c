/* core/outside.c: the two effects. */
#include "core/outside.h"

#include "core/lp.h"

#include <endian.h>

static void append_description(cw_ctx *cw, cw_bytes *out, const cw_envelope *e)
{
    const cw_outside *outside = &cw->lp->outside;
    char *text = outside->describe ? outside->describe(outside->context, cw->self, e) : NULL;
    cw_append(out, text, text ? strlen(text) : 0);
    free(text);
}

void cw_show_event(cw_ctx *cw)
{
    cw_allowance *watch = &cw->lp->outside.watches[cw->entity->extras->watch - 1];
    if (cw->phase == CW_COASTING || cw->failed)
        return;
    cw->lp->outside.is_in_use = true;
    if (watch->spent >= CW_SIGHTS_IN_A_BURST) {
        watch->skipped++;
        return;
    }
    cw_bytes data = {0};
    if (cw_payload_size(cw->current) ||
        cw->current->sender == CW_NO_ANSWER) /* a binding names it */
        append_description(cw, &data, cw->current);
    CW_PUSH(data) = '\0';
    append_description(cw, &data, NULL);
    cw_ctx_effect(cw, CW_EFFECT_SIGHT, watch->skipped << CW_KIND_BITS | cw_kind_of(cw->current),
                  data.at, data.count);
    *watch = (cw_allowance){.spent = watch->spent + 1 + (double)data.count / 1024};
    free(data.at);
}

static bool may_request(cw_ctx *cw, double delay, unsigned kind, const void *data, size_t size)
{
    double least = cw->spec->request_lookahead;
    if (!cw_ctx_usable(cw, "cw_request"))
        return false;
    if (cw->phase == CW_FINISHING)
        cw_fail(cw, "made a request in finish");
    else if (!(cw->now.time + delay > cw->now.time) || isinf(cw->now.time + delay))
        cw_fail(cw, "made a request with a delay of %s; it must end later than now, and finitely",
                cw_digits(delay).text);
    else if (isinf(least))
        cw_fail(cw, "made a request, but a model with lookahead or links must first declare the "
                    "least delay of one, with cw_request_lookahead");
    else if (delay < least)
        cw_fail(cw, "made a request with a delay of %s, below the request lookahead of %s",
                cw_digits(delay).text, cw_digits(least).text);
    else if (kind > CW_MAX_KIND)
        cw_fail(cw, "made a request of kind %u; the limit is %d", kind, CW_MAX_KIND);
    else if (size > CW_MAX_REQUEST || (size && !data))
        cw_fail(cw, "made a request of %zu bytes%s", size,
                data ? "; the limit is 1 MiB" : " from a NULL pointer");
    return !cw->failed;
}

void cw_request(cw_ctx *cw, double delay, unsigned kind, const void *data, size_t size)
{
    if (!may_request(cw, delay, kind, data, size))
        return;
    uint64_t order = cw->entity->sent++ << CW_KIND_BITS | kind;
    if (cw->phase == CW_COASTING)
        return;
    cw_bytes out = {0};
    cw_append(&out, (uint64_t[]){htole64(order), htole64(size)}, 2 * sizeof(uint64_t));
    cw_append(&out, data, size);
    cw_envelope shown = {.order = order, .to = cw->self};
    if (size && cw_fill_payload(&shown, data, size))
        append_description(cw, &out, &shown);
    cw_drop_payload(&shown);
    cw_ctx_effect(cw, CW_EFFECT_REQUEST, cw_double_bits(cw->now.time + delay), out.at, out.count);
    free(out.at);
}

bool cw_asking_read(const cw_effect *effect, cw_asking *asking)
{
    uint64_t head[2];
    if (effect->size < sizeof head)
        return false;
    memcpy(head, effect->data, sizeof head);
    uint64_t size = le64toh(head[1]);
    if (size > effect->size - sizeof head)
        return false;
    const char *payload = effect->data + sizeof head;
    *asking = (cw_asking){le64toh(head[0]) >> CW_KIND_BITS,
                          le64toh(head[0]) & CW_MAX_KIND,
                          payload,
                          payload + size,
                          size,
                          effect->size - sizeof head - size};
    return true;
}
