/* bindings/java/native/exchange.h: C's view of Exchange.java, which owns the memory. */
#ifndef CW_JAVA_EXCHANGE_H
#define CW_JAVA_EXCHANGE_H

#include "jvm.h"

#include <stddef.h>
#include <string.h>

enum { INLINE_BYTES = 1024, QUEUE_BYTES = 4096, MOST_UPCOMING = 64 };

typedef struct exchange {
    double time;
    uint64_t random[2];
    uint32_t sender, size;
    char data[INLINE_BYTES];
    uint64_t queue[QUEUE_BYTES / 8];
    cw_id upcoming[MOST_UPCOMING];

    /* Java sees none of the rest. */
    cw_ctx *cw;
    uint64_t *stream;  /* where `random` came from; NULL between handlers */
    const void *large; /* in place of `data`, if that is too small */
    bool catching_up;  /* on the queue, so an error is not the current call's */
    jobject context;
    struct exchange *next; /* of the same run */
} exchange;

_Static_assert(sizeof(exchange) - offsetof(exchange, cw) <= 64, "Exchange.ROOM_FOR_C");

static inline void exchange_show_bytes(exchange *x, const void *data, size_t size)
{
    x->size = (uint32_t)size;
    x->large = data;
    if (size && size <= INLINE_BYTES)
        memcpy(x->data, data, size);
}

static inline void exchange_show_stream(exchange *x, uint64_t *stream)
{
    x->stream = stream;
    x->random[0] = x->stream[0];
    x->random[1] = x->stream[1];
}

static inline void exchange_take_stream(const exchange *x)
{
    x->stream[0] = x->random[0];
    x->stream[1] = x->random[1];
}

static inline void exchange_show_event(exchange *x, const cw_event *e, uint64_t *stream)
{
    x->time = e->time;
    x->sender = e->sender;
    if (e->size <= 8) { /* the engine always has 8 bytes there, and a fixed size is one move */
        x->size = (uint32_t)e->size;
        memcpy(x->data, e->data, 8);
    } else {
        exchange_show_bytes(x, e->data, e->size);
    }
    exchange_show_stream(x, stream);
}

/* Carries out the first `queued` bytes of the queue, and returns the exchange's context. */
cw_ctx *exchange_carry_out(exchange *x, jint queued);

#endif
