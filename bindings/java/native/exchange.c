/* bindings/java/native/exchange.c: what a Java handler asks of the engine. */
#include "exchange.h"

#include <stdlib.h>

enum { SEND, SEND_AT, OBSERVE, LEVEL, SET_TIMER };

static inline cw_timer obey(cw_ctx *cw, unsigned verb, uint32_t target, double value,
                            const void *payload, size_t size)
{
    if (verb <= SEND_AT && target > INT32_MAX)
        cw_fail(cw, "sent to an unknown receiver, entity %d: there are %u%s", (int32_t)target,
                cw_count(cw),
                target == CW_FROM_OUTSIDE ? ", and -1 is the sender of events from outside" : "");
    else if (verb == SEND)
        cw_send(cw, target, value, 0, payload, size);
    else if (verb == SEND_AT)
        cw_send_at(cw, target, value, 0, payload, size);
    else if (verb == OBSERVE)
        cw_observe(cw, target, value);
    else if (verb == LEVEL)
        cw_level(cw, target, value);
    else
        return cw_set_timer(cw, value, 0, payload, size);
    return 0;
}

/* An order is a word of size << 36 | verb << 32 | target, a double, and its payload's words. */
static inline void carry_out(exchange *x, jint queued)
{
    const uint64_t *end = x->queue + (size_t)queued / 8;
    for (const uint64_t *order = x->queue; order < end;) {
        size_t size = order[0] >> 36;
        double value;
        memcpy(&value, &order[1], sizeof value);
        obey(x->cw, order[0] >> 32 & 15, (uint32_t)order[0], value, &order[2], size);
        order += 2 + (size + 7) / 8;
    }
}

cw_ctx *exchange_carry_out(exchange *x, jint queued)
{
    x->catching_up = true;
    carry_out(x, queued);
    x->catching_up = false;
    return x->cw;
}

NATIVE(jlong, Native, openExchange, jobject memory, jlong cw)
{
    exchange *x = (*env)->GetDirectBufferAddress(env, memory);
    x->cw = pointer_in(cw);
    exchange_show_stream(x, cw_random_words(x->cw));
    x->stream = NULL;
    return address_of(x);
}

NATIVE(void, Native, closeExchange, jlong address)
{
    exchange *x = pointer_in(address);
    x->stream = cw_random_words(x->cw);
    exchange_take_stream(x);
}

NATIVE(jlong, Native, next, jlong address, jlong random_low, jlong random_high, jlong head,
       jdouble value, jlong payload, jint queued)
{
    exchange *x = pointer_in(address);
    if (x->stream) {
        x->stream[0] = (uint64_t)random_low;
        x->stream[1] = (uint64_t)random_high;
        carry_out(x, queued);
        if (head >= 0)
            obey(x->cw, head >> 32 & 15, (uint32_t)head, value, &payload, (size_t)(head >> 36));
    }
    cw_pulled next;
    if (!cw_next_event(x->cw, &next)) {
        x->stream = NULL;
        return -1;
    }
    exchange_show_event(x, next.event, next.random_words);
    return (jlong)next.owes_state << 62 | (jlong)next.event->size << 32 | next.receiver;
}

NATIVE(void, Native, giveSmallState, jlong address, jint size)
{
    const exchange *x = pointer_in(address);
    cw_give_state(x->cw, x->queue, (size_t)size);
}

NATIVE(jint, Native, upcoming, jlong address)
{
    exchange *x = pointer_in(address);
    return (jint)cw_upcoming_receivers(x->cw, x->upcoming, MOST_UPCOMING);
}

NATIVE(void, Native, read, jlong address, jbyteArray into)
{
    const exchange *x = pointer_in(address);
    (*env)->SetByteArrayRegion(env, into, 0, (jsize)x->size, x->large);
}

NATIVE(void, Native, write, jlong address, jbyteArray state, jint size, jboolean owed)
{
    const exchange *x = pointer_in(address);
    /* Both calls only copy to memory. A store writes to its disk after the hook has returned. */
    void *bytes = (*env)->GetPrimitiveArrayCritical(env, state, NULL);
    if (!bytes)
        return;
    (owed ? cw_give_state : cw_encode)(x->cw, bytes, (size_t)size);
    (*env)->ReleasePrimitiveArrayCritical(env, state, bytes, JNI_ABORT);
}

NATIVE(jlong, Native, order, jlong address, jint queued, jint verb, jint target, jdouble value,
       jbyteArray payload, jint size)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), queued);
    char small[256];
    char *bytes = (size_t)size <= sizeof small ? small : jvm_copy(env, payload, 0, size);
    if (!bytes)
        return 0;
    if (bytes == small)
        (*env)->GetByteArrayRegion(env, payload, 0, size, (jbyte *)small);
    cw_timer timer = obey(cw, (unsigned)verb, (uint32_t)target, value, bytes, (size_t)size);
    if (bytes != small)
        free(bytes);
    return (jlong)timer;
}

NATIVE(void, Native, request, jlong address, jint queued, jdouble delay, jbyteArray payload,
       jint size)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), queued);
    char *bytes = jvm_copy(env, payload, 0, size);
    if (bytes)
        cw_request(cw, delay, 0, bytes, (size_t)size);
    free(bytes);
}

NATIVE(jboolean, Native, cancel, jlong address, jint queued, jlong timer)
{
    return cw_cancel(exchange_carry_out(pointer_in(address), queued), (cw_timer)timer);
}

NATIVE(void, Native, stop, jlong address, jint queued, jdouble delay)
{
    cw_stop(exchange_carry_out(pointer_in(address), queued), delay);
}

NATIVE(void, Native, linkBusy, jlong address, jint queued, jint to, jdouble until)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), queued);
    if (to < 0)
        cw_fail(cw, "said that its link to entity %d is busy, but there is no such entity", to);
    else
        cw_link_busy(cw, (cw_id)to, until);
}

NATIVE(void, Native, print, jlong address, jint queued, jint stream, jbyteArray text, jint offset,
       jint length)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), queued);
    char *bytes = jvm_copy(env, text, offset, length);
    if (bytes && stream)
        cw_write_to(cw, (cw_stream)stream, bytes, (size_t)length);
    else if (bytes)
        cw_write(cw, bytes, (size_t)length);
    free(bytes);
}

NATIVE(void, Native, flush, jlong address, jint queued)
{
    carry_out(pointer_in(address), queued);
}

NATIVE(void, Native, fail, jlong address, jbyteArray cause)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), 0);
    char *text = jvm_text(env, cause);
    cw_fail(cw, "%s", text ? text : "an exception");
    free(text);
}

NATIVE(void, Native, crash, jbyteArray cause)
{
    char *text = jvm_text(env, cause);
    cw_crash(text ? text : "out of memory");
    free(text);
}

NATIVE(void, Native, giveUp, jlong address, jint status, jbyteArray cause)
{
    const exchange *x = pointer_in(address);
    char *text = jvm_text(env, cause);
    cw_give_up(x->cw, (cw_status)status, "%s", text ? text : "out of memory");
    free(text);
}
