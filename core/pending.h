/* core/pending.h: the events not yet handled, which are the input queue's future. It is a ladder
 * queue (Tang, Goh and Thng, 2005) that holds events by value, in chunks.
 *
 * Invariant: the events in `run` and `heap` precede those in `tail`, which precede those of the
 * innermost rung, and so on outwards. Only `run` and `heap` are ordered; a bucket is sorted, or
 * split into a finer rung, when it is reached. So an event costs O(1), whatever the delays. */
#ifndef CW_CORE_PENDING_H
#define CW_CORE_PENDING_H

#include "core/sort.h"

enum { CW_CHUNK_EVENTS = 32, CW_STAGE_EVENTS = 64 };

typedef struct cw_chunk {
    struct cw_chunk *next;
    cw_envelope events[CW_CHUNK_EVENTS];
} cw_chunk;

/* Events in no order. Every chunk but the first is full. */
typedef struct cw_bucket {
    cw_chunk *chunks;
    size_t count;
} cw_bucket;

typedef struct cw_rung {
    cw_scale scale;
    int64_t next;       /* the first bucket not yet taken */
    cw_bucket *buckets; /* one per slot, and one for all that lies beyond */
} cw_rung;

/* All zeroes is an empty queue. */
typedef struct cw_pending {
    const cw_envelope *run, *run_end;      /* what is left of the bucket last sorted */
    const cw_envelope *fetched, *fetch_at; /* within it; see cw_pending_upcoming */
    cw_envelopes heap;                     /* latecomers that precede `bound` */
    size_t count;
    uint64_t far; /* the bits of the time from which events belong to the outermost rung, or 0 */
    size_t staged;
    size_t depth;            /* rungs in use */
    CW_ARRAY(cw_rung) rungs; /* the outermost first; spare ones follow */
    cw_chunk *spare;
    cw_chunk *fresh, *fresh_end; /* the part of the last slab that has never been used */
    cw_envelope bound;           /* the last of `run` */
    cw_envelope popped;          /* from `heap` */
    cw_bucket tail;
    CW_ARRAY(cw_stretch) stretches;
    cw_envelopes sorted;
    cw_sorter sorter;
    CW_ARRAY(cw_chunk *) slabs;
    cw_envelope stage[CW_STAGE_EVENTS]; /* far events, which go to their buckets together */
} cw_pending;

/* Frees the payloads too. */
void cw_pending_destroy(cw_pending *q);

/* Shows every event, in no order, to `keep`, which takes over those that it returns false for. */
void cw_pending_sweep(cw_pending *q, bool (*keep)(void *context, const cw_envelope *e),
                      void *context);

/* The slow halves of the functions below. */
void cw_pending_add_chunks(cw_pending *q);
void cw_pending_unstage(cw_pending *q);
void cw_pending_add_near(cw_pending *q, const cw_envelope *e);
const cw_envelope *cw_pending_find_least(cw_pending *q);
const cw_envelope *cw_pending_pop_heap(cw_pending *q);

CW_INLINE cw_envelope *cw_bucket_add(cw_pending *q, cw_bucket *bucket)
{
    size_t place = bucket->count++ % CW_CHUNK_EVENTS;
    if (CW_UNLIKELY(place == 0)) {
        if (!q->spare)
            cw_pending_add_chunks(q);
        cw_chunk *chunk = q->spare;
        q->spare = chunk->next;
        chunk->next = bucket->chunks;
        bucket->chunks = chunk;
    }
    return &bucket->chunks->events[place];
}

/* Takes over the event's payload. */
CW_INLINE void cw_pending_add(cw_pending *q, cw_envelope e)
{
    if (CW_UNLIKELY(q->staged == CW_STAGE_EVENTS))
        cw_pending_unstage(q);
    q->count++;
    for (size_t depth = 0; depth < q->depth; depth++) {
        cw_rung *rung = &q->rungs.at[depth];
        int64_t slot = cw_scale_place(&rung->scale, &e);
        if (slot >= rung->next) {
            *cw_bucket_add(q, &rung->buckets[slot]) = e;
            return;
        }
    }
    cw_envelope copy = e; /* so that `e` itself can stay in registers */
    cw_pending_add_near(q, &copy);
}

/* Makes room for an event at `time`, for the caller to fill in, if it can wait on the stage.
 * Otherwise it returns NULL. Finding a bucket is slow work for one event, but overlaps well for
 * many. */
CW_INLINE cw_envelope *cw_pending_add_quickly(cw_pending *q, double time)
{
    if (CW_UNLIKELY(cw_double_bits(time) <= q->far - 1 ||
                    q->staged == CW_STAGE_EVENTS)) /* 0 wraps */
        return NULL;
    q->count++;
    return &q->stage[q->staged++];
}

/* The least event, or NULL. The pointer lasts until the queue next changes. */
CW_INLINE const cw_envelope *cw_pending_peek(cw_pending *q)
{
    if (CW_LIKELY(q->run != q->run_end && !q->heap.count))
        return q->run;
    return cw_pending_find_least(q);
}

/* Removes what cw_pending_peek has just returned, and returns it: that pointer lasts until the next
 * peek, whatever is added. The caller takes over its payload. */
CW_INLINE const cw_envelope *cw_pending_pop(cw_pending *q, const cw_envelope *least)
{
    q->count--;
    return CW_LIKELY(least != q->heap.at) ? q->run++ : cw_pending_pop_heap(q);
}

/* Once `run` has reached `fetch_at`: the next few events that have not been returned here yet. */
const cw_envelope *cw_pending_upcoming(cw_pending *q, const cw_envelope **end);

#endif
