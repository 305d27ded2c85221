/* core/pending.c: reaching a bucket of the ladder queue, and the heap for latecomers. */
#include "core/pending.h"

#include "core/binary_heap.h"
#include "core/pages.h"

enum {
    RUNG_BITS = 9,        /* at most 512 buckets a rung, so that their open chunks stay in cache */
    SORT_LIMIT = 4096,    /* a larger bucket is split */
    OPEN_SORT_LIMIT = 64, /* the same for one with no upper end, where new events would land */
    HEAP_SLACK = 128,
    FETCH_BATCH = 32,
    FETCH_LEAD = 8,
    FRESH_CHUNKS = 8,
};

void cw_pending_add_chunks(cw_pending *q)
{
    if (q->fresh == q->fresh_end) {
        size_t count = (size_t)FRESH_CHUNKS << (q->slabs.count < 12 ? q->slabs.count : 12);
        if (!(q->fresh = cw_allocate_arena(count * sizeof(cw_chunk))))
            cw_out_of_memory(count * sizeof(cw_chunk));
        q->fresh_end = q->fresh + count;
        CW_PUSH(q->slabs) = q->fresh;
    }
    for (size_t i = 0; i + 1 < FRESH_CHUNKS; i++) /* a few at a time, so the rest stay untouched */
        q->fresh[i].next = &q->fresh[i + 1];
    q->spare = q->fresh;
    q->fresh += FRESH_CHUNKS;
}

static void prefetch_chunk(const cw_chunk *chunk)
{
    for (size_t offset = 0; chunk && offset < sizeof *chunk; offset += 64)
        __builtin_prefetch((const char *)chunk + offset);
}

static size_t in_first_chunk(const cw_bucket *bucket)
{
    return (bucket->count - 1) % CW_CHUNK_EVENTS + 1;
}

/* Gives back the first chunk of a bucket that has been taken off the ladder. */
static void drop_first_chunk(cw_pending *q, cw_bucket *bucket)
{
    cw_chunk *chunk = bucket->chunks;
    bucket->count -= in_first_chunk(bucket);
    bucket->chunks = chunk->next;
    chunk->next = q->spare;
    q->spare = chunk;
}

static cw_bucket take(cw_bucket *bucket)
{
    cw_bucket taken = *bucket;
    *bucket = (cw_bucket){0};
    return taken;
}

/* Gives up the order of `run` and `heap`, so that they are bucketed afresh. */
static void spill(cw_pending *q)
{
    while (q->run && q->run != q->run_end)
        *cw_bucket_add(q, &q->tail) = *q->run++;
    while (q->heap.count)
        *cw_bucket_add(q, &q->tail) = q->heap.at[--q->heap.count];
}

void cw_pending_add_near(cw_pending *q, const cw_envelope *e)
{
    size_t left = q->run ? (size_t)(q->run_end - q->run) : 0;
    if (left + q->heap.count == 0 || !cw_precedes(e, &q->bound)) {
        *cw_bucket_add(q, &q->tail) = *e;
        return;
    }
    CW_HEAP_PUSH(q->heap, *e, cw_precedes);
    if (q->heap.count > left + HEAP_SLACK)
        spill(q);
}

const cw_envelope *cw_pending_pop_heap(cw_pending *q)
{
    q->popped = q->heap.at[0];
    CW_HEAP_POP(q->heap, cw_precedes);
    return &q->popped;
}

/* The bounds on the times of the bucket just taken from the innermost rung, which spare a pass over
 * it. They are equal if there are none, or if its events look tied and so would hardly spread. */
static cw_extent known_times(const cw_pending *q, const cw_bucket *bucket, bool open_ended)
{
    cw_extent times = {{0}, {0}};
    if (open_ended)
        return times;
    const cw_rung *rung = &q->rungs.at[q->depth - 1];
    const cw_chunk *first = bucket->chunks;
    const cw_envelope *other =
        first->next ? first->next->events : &first->events[in_first_chunk(bucket) - 1];
    if (rung->scale.word == 0 && first->events->time != other->time) {
        times.least[0] = rung->scale.origin[0] + ((uint64_t)(rung->next - 1) << rung->scale.shift);
        times.greatest[0] = times.least[0] + ((uint64_t)1 << rung->scale.shift) - 1;
    }
    return times;
}

/* Finds a scale on one of the first `words` words of the key. */
static bool fit(cw_scale *scale, const cw_bucket *bucket, unsigned words, unsigned bits)
{
    cw_extent extent = CW_NO_EXTENT;
    for (unsigned word = 0; word < words; word++) {
        size_t count = in_first_chunk(bucket);
        for (const cw_chunk *chunk = bucket->chunks; chunk; chunk = chunk->next) {
            prefetch_chunk(chunk->next);
            cw_extent_add(&extent, word, chunk->events, count);
            count = CW_CHUNK_EVENTS;
        }
        if (cw_scale_fit(scale, &extent, word, bits))
            return true;
    }
    return false;
}

/* Spreads a bucket over a new innermost rung, if that is worth it. */
static bool split(cw_pending *q, cw_bucket bucket, bool open_ended, const cw_extent *times)
{
    if (bucket.count <= (open_ended ? OPEN_SORT_LIMIT : SORT_LIMIT))
        return false;
    /* An open-ended rung has its buckets filled further before they are reached. */
    unsigned bits = cw_bit_length(bucket.count) - (open_ended ? 5 : 8);
    cw_scale scale;
    bits = bits < RUNG_BITS ? bits : RUNG_BITS;
    if (!cw_scale_fit(&scale, times, 0, bits) &&
        !fit(&scale, &bucket, bucket.count > SORT_LIMIT ? CW_KEY_WORDS : 1, bits))
        return false;
    if (q->depth == q->rungs.count)
        CW_PUSH(q->rungs) = (cw_rung){.buckets = cw_zeroed((1 << RUNG_BITS) + 1, sizeof bucket)};
    cw_rung *rung = &q->rungs.at[q->depth++];
    rung->scale = scale;
    rung->next = 0;
    for (; bucket.count; drop_first_chunk(q, &bucket)) {
        const cw_envelope *e = bucket.chunks->events;
        prefetch_chunk(bucket.chunks->next);
        for (const cw_envelope *end = e + in_first_chunk(&bucket); e < end; e++)
            *cw_bucket_add(q, &rung->buckets[cw_scale_place(&scale, e)]) = *e;
    }
    return true;
}

static void sort_into_run(cw_pending *q, cw_bucket bucket, const cw_extent *times)
{
    size_t count = bucket.count;
    CW_RESERVE(q->sorted, count);
    for (q->stretches.count = 0; bucket.count;
         drop_first_chunk(q, &bucket)) { /* they stay intact */
        CW_PUSH(q->stretches) = (cw_stretch){bucket.chunks->events, in_first_chunk(&bucket)};
        prefetch_chunk(bucket.chunks->next);
    }
    cw_unsorted all = {q->stretches.at, q->stretches.count, count, times->least[0],
                       times->greatest[0]};
    cw_sort(&q->sorter, all, q->sorted.at);
    q->run = q->sorted.at;
    q->run_end = q->run + count;
    q->bound = q->run_end[-1];
    q->fetched = q->fetch_at = q->run;
}

const cw_envelope *cw_pending_upcoming(cw_pending *q, const cw_envelope **end)
{
    const cw_envelope *first = q->fetched;
    bool last = q->run_end - first <= FETCH_BATCH;
    *end = q->fetched = last ? q->run_end : first + FETCH_BATCH;
    q->fetch_at = last ? q->run_end : q->fetched - FETCH_LEAD;
    return first;
}

void cw_pending_unstage(cw_pending *q)
{
    const cw_rung rung = q->rungs.at[0];
    for (size_t i = 0; i < q->staged; i++) {
        uint64_t slot = (cw_key_word(&q->stage[i], 0) - rung.scale.origin[0]) >> rung.scale.shift;
        *cw_bucket_add(q, &rung.buckets[slot < rung.scale.slots ? slot : rung.scale.slots]) =
            q->stage[i];
    }
    q->staged = 0;
}

static uint64_t far_time(const cw_pending *q)
{
    const cw_rung *rung = q->rungs.at;
    if (!q->depth || rung->scale.word)
        return 0;
    return rung->scale.origin[0] + ((uint64_t)rung->next << rung->scale.shift);
}

/* Takes the earliest bucket, which may be empty, off the ladder. */
static cw_bucket take_earliest(cw_pending *q, bool *open_ended)
{
    *open_ended = true;
    if (q->staged)
        cw_pending_unstage(q);
    q->far = 0;
    if (q->tail.count)
        return take(&q->tail);
    cw_rung *rung = &q->rungs.at[q->depth - 1];
    while (rung->next < rung->scale.slots && !rung->buckets[rung->next].count)
        rung->next++;
    *open_ended = rung->next == rung->scale.slots;
    if (*open_ended)
        q->depth--;
    return take(&rung->buckets[rung->next++]);
}

const cw_envelope *cw_pending_find_least(cw_pending *q)
{
    if (q->heap.count)
        return q->run != q->run_end && cw_precedes(q->run, q->heap.at) ? q->run : q->heap.at;
    if (!q->count)
        return NULL;
    while (q->run == q->run_end) {
        bool open_ended;
        cw_bucket bucket = take_earliest(q, &open_ended);
        if (!bucket.chunks)
            continue;
        cw_extent times = known_times(q, &bucket, open_ended);
        if (!split(q, bucket, open_ended, &times)) {
            sort_into_run(q, bucket, &times);
            q->far = far_time(q);
        }
    }
    return q->run;
}

void cw_pending_sweep(cw_pending *q, bool (*keep)(void *context, const cw_envelope *e),
                      void *context)
{
    cw_bucket kept = {0};
    spill(q);
    while (q->tail.count || q->depth) {
        bool open_ended;
        for (cw_bucket b = take_earliest(q, &open_ended); b.count; drop_first_chunk(q, &b))
            for (size_t i = 0; i < in_first_chunk(&b); i++)
                if (keep(context, &b.chunks->events[i]))
                    *cw_bucket_add(q, &kept) = b.chunks->events[i];
    }
    q->tail = kept;
    q->count = kept.count;
}

static bool drop(void *context, const cw_envelope *e)
{
    (void)context;
    cw_drop_payload(e);
    return false;
}

void cw_pending_destroy(cw_pending *q)
{
    cw_pending_sweep(q, drop, NULL);
    for (size_t i = 0; i < q->slabs.count; i++)
        free(q->slabs.at[i]);
    for (size_t i = 0; i < q->rungs.count; i++)
        free(q->rungs.at[i].buckets);
    CW_RELEASE(q->slabs);
    CW_RELEASE(q->rungs);
    CW_RELEASE(q->heap);
    CW_RELEASE(q->stretches);
    CW_RELEASE(q->sorted);
    cw_sorter_destroy(&q->sorter);
    *q = (cw_pending){0};
}
