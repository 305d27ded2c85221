/* bindings/java/native/exchange.c: what a Java handler asks of the engine. */
#include "exchange.h"

#include <stdlib.h>

enum { SEND, SEND_AT, OBSERVE, LEVEL, SET_TIMER };

static inline cw_timer obey(cw_ctx *cw, unsigned verb, uint32_t target, double value,
                            const void *payload, size_t size)
{
    if (verb <= SEND_AT && target > INT32_MAX)
        cw_fail(cw, "sent to an unknown receiver, entity %d: there are %u", (int32_t)target,
                cw_count(cw));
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
    carry_out(x, queued);
    return x->cw;
}

NATIVE(jlong, Native, openExchange, jobject memory, jlong cw)
{
    exchange *x = (*env)->GetDirectBufferAddress(env, memory);
    x->cw = pointer_in(cw);
    exchange_show_stream(x);
    x->stream = NULL;
    return address_of(x);
}

NATIVE(void, Native, closeExchange, jlong address)
{
    exchange *x = pointer_in(address);
    x->stream = cw_random_words(x->cw);
    exchange_take_stream(x);
}

NATIVE(jint, Native, next, jlong address, jint queued)
{
    exchange *x = pointer_in(address);
    if (x->stream) {
        exchange_take_stream(x);
        carry_out(x, queued);
    }
    const cw_event *e = cw_next_event(x->cw);
    if (!e) {
        x->stream = NULL;
        return -1;
    }
    exchange_show_event(x, e);
    return (jint)cw_self(x->cw);
}

NATIVE(void, Native, read, jlong address, jbyteArray into)
{
    const exchange *x = pointer_in(address);
    (*env)->SetByteArrayRegion(env, into, 0, (jsize)x->size, x->large);
}

NATIVE(void, Native, write, jlong address, jbyteArray state, jint size)
{
    const exchange *x = pointer_in(address);
    void *bytes = (*env)->GetPrimitiveArrayCritical(env, state, NULL);
    if (!bytes)
        return;
    cw_encode(x->cw, bytes, (size_t)size);
    (*env)->ReleasePrimitiveArrayCritical(env, state, bytes, JNI_ABORT);
}

NATIVE(jlong, Native, order, jlong address, jint queued, jint verb, jint target, jdouble value,
       jbyteArray payload, jint size)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), queued);
    void *bytes = (*env)->GetPrimitiveArrayCritical(env, payload, NULL);
    if (!bytes)
        return 0;
    cw_timer timer = obey(cw, (unsigned)verb, (uint32_t)target, value, bytes, (size_t)size);
    (*env)->ReleasePrimitiveArrayCritical(env, payload, bytes, JNI_ABORT);
    return (jlong)timer;
}

NATIVE(jboolean, Native, cancel, jlong address, jint queued, jlong timer)
{
    return cw_cancel(exchange_carry_out(pointer_in(address), queued), (cw_timer)timer);
}

NATIVE(void, Native, stop, jlong address, jint queued, jdouble delay)
{
    cw_stop(exchange_carry_out(pointer_in(address), queued), delay);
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

NATIVE(void, Native, fail, jlong address, jint queued, jbyteArray cause)
{
    cw_ctx *cw = exchange_carry_out(pointer_in(address), queued);
    char *text = jvm_text(env, cause);
    cw_fail(cw, "%s", text ? text : "an exception");
    free(text);
}

NATIVE(void, Native, giveUp, jlong address, jint status, jbyteArray cause)
{
    const exchange *x = pointer_in(address);
    char *text = jvm_text(env, cause);
    cw_give_up(x->cw, (cw_status)status, "%s", text ? text : "out of memory");
    free(text);
}
