/* core/event.h: a stored event, and the one order in which events are handled.
 *
 * Invariant: the order is by time, step, sender and the sender's count of sends. None of these
 * depends on placement or on arrival, and whatever an event sends comes later than it. */
#ifndef CW_CORE_EVENT_H
#define CW_CORE_EVENT_H

#include "core/portable_math.h"
#include "support/memory.h"

#include <math.h>

/* A point in virtual time. Steps order the zero-delay events of one instant. */
typedef struct cw_stamp {
    double time;
    uint32_t step;
} cw_stamp;

#define CW_DAWN ((cw_stamp){-1, 0}) /* when `start` runs: before every event */
#define CW_NEVER ((cw_stamp){INFINITY, 0})

static inline bool cw_before(cw_stamp a, cw_stamp b)
{
    return a.time < b.time || (a.time == b.time && a.step < b.step);
}

static inline cw_stamp cw_earlier(cw_stamp a, cw_stamp b)
{
    return cw_before(b, a) ? b : a;
}

static inline cw_stamp cw_later(cw_stamp a, cw_stamp b)
{
    return cw_before(a, b) ? b : a;
}

/* The first time after the whole instant at `time`. */
static inline double cw_after_instant(double time)
{
    return nextafter(time, INFINITY);
}

/* The stamp of something sent at `now` for `time`. */
static inline cw_stamp cw_stamp_for(cw_stamp now, double time)
{
    return time > now.time ? (cw_stamp){time, 0} : (cw_stamp){now.time, now.step + 1};
}

/* A payload too large for the envelope. Whoever holds the envelope owns it. */
typedef struct cw_blob {
    uint64_t size;
    char data[];
} cw_blob;

/* An event as it is queued, copied and sent. Queues hold these by value. */
typedef struct cw_envelope {
    double time; /* never negative, so its bits sort as it does */
    uint32_t step;
    cw_id sender;
    uint64_t order; /* the sender's count of earlier sends << 16 | kind */
    uint32_t tag;   /* see below */
    cw_id to;
    union {
        char bytes[8];
        uint64_t word;
        cw_blob *blob;
    } payload;
} cw_envelope;

typedef CW_ARRAY(cw_envelope) cw_envelopes;

/* An anti-message is its twin without CW_POSITIVE and without a payload. After a rollback a sender
 * reuses its counts; the version, which every rollback changes, tells the attempts apart. */
enum {
    CW_POSITIVE = 1,
    CW_TIMER = 2,
    CW_SIZE_SHIFT = 2, /* four bits: 0 to 8 bytes in the envelope, or CW_IN_BLOB */
    CW_IN_BLOB = 15,
    CW_VERSION_SHIFT = 6,
    CW_KIND_BITS = 16,
};

static inline cw_stamp cw_stamp_of(const cw_envelope *e)
{
    return (cw_stamp){e->time, e->step};
}

static inline bool cw_is_anti(const cw_envelope *e)
{
    return !(e->tag & CW_POSITIVE);
}

static inline uint64_t cw_send_count(const cw_envelope *e)
{
    return e->order >> CW_KIND_BITS;
}

static inline unsigned cw_kind_of(const cw_envelope *e)
{
    return (unsigned)(e->order & CW_MAX_KIND);
}

static inline uint32_t cw_size_code(size_t size)
{
    return size > 8 ? CW_IN_BLOB : (uint32_t)size;
}

static inline bool cw_has_blob(const cw_envelope *e)
{
    const uint32_t mask = CW_IN_BLOB << CW_SIZE_SHIFT | CW_POSITIVE;
    return (e->tag & mask) == mask;
}

static inline size_t cw_payload_size(const cw_envelope *e)
{
    if (cw_is_anti(e))
        return 0;
    return cw_has_blob(e) ? e->payload.blob->size : (e->tag >> CW_SIZE_SHIFT & CW_IN_BLOB);
}

static inline const void *cw_payload(const cw_envelope *e)
{
    return cw_has_blob(e) ? e->payload.blob->data : e->payload.bytes;
}

enum { CW_BLOB_GRAIN = 16 }; /* sizes are rounded up to it, so that a blob can be used again */

/* NULL if there is no memory for it. */
static inline cw_blob *cw_blob_create(const void *data, size_t size)
{
    cw_blob *blob =
        malloc(sizeof *blob + (size + CW_BLOB_GRAIN - 1) / CW_BLOB_GRAIN * CW_BLOB_GRAIN);
    if (blob) {
        blob->size = size;
        memcpy(blob->data, data, size);
    }
    return blob;
}

/* Makes it a positive event with a copy of the data. False if there is no memory for that. */
static inline bool cw_fill_payload(cw_envelope *e, const void *data, size_t size)
{
    e->payload.word = 0;
    if (size <= 8)
        cw_copy(e->payload.bytes, data, size);
    else if (!(e->payload.blob = cw_blob_create(data, size)))
        return false;
    e->tag = cw_size_code(size) << CW_SIZE_SHIFT | CW_POSITIVE;
    return true;
}

static inline bool cw_is_outsider(cw_id sender)
{
    return sender >= CW_NO_ANSWER;
}

static inline void cw_drop_payload(const cw_envelope *e)
{
    if (CW_UNLIKELY(cw_has_blob(e)))
        free(e->payload.blob);
}

/* The sort key as four words, the weightiest first. The last only keeps an anti-message directly
 * before its twin. */
enum { CW_KEY_WORDS = 4 };

CW_INLINE uint64_t cw_key_word(const cw_envelope *e, unsigned word)
{
    switch (word) {
    case 0:
        return cw_double_bits(e->time);
    case 1:
        return (uint64_t)e->step << 32 | e->sender;
    case 2:
        return e->order;
    default:
        return e->tag;
    }
}

CW_INLINE bool cw_precedes(const cw_envelope *a, const cw_envelope *b)
{
    if (CW_LIKELY(cw_key_word(a, 0) != cw_key_word(b, 0)))
        return cw_key_word(a, 0) < cw_key_word(b, 0);
    if (cw_key_word(a, 1) != cw_key_word(b, 1))
        return cw_key_word(a, 1) < cw_key_word(b, 1);
    return a->order != b->order ? a->order < b->order : a->tag < b->tag;
}

static inline bool cw_annihilates(const cw_envelope *anti, const cw_envelope *e)
{
    return anti->time == e->time && cw_key_word(anti, 1) == cw_key_word(e, 1) &&
           anti->order == e->order && (anti->tag | CW_POSITIVE) == e->tag && anti->to == e->to;
}

#endif
