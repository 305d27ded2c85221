/* core/history.h: what an LP has done and may have to undo. It is the past of the input queue
 * (records), the past of the output queue (sends) and the state stack (saves), in the order in
 * which the LP did things, cut into segments.
 *
 * Invariant: an entity's records that are not undone form a chain in event order, and the first of
 * them in each segment has a saved state. So a segment depends on no other, and is freed whole. */
#ifndef CW_CORE_HISTORY_H
#define CW_CORE_HISTORY_H

#include "core/blobs.h"
#include "core/effects.h"

/* Short segments stay in the cache. Long ones are for costly saves, since each begins with some. */
enum { CW_SHORT_SEGMENT = 2048, CW_SEGMENT_RECORDS = 8192 };

/* An event that was handled. Its serial is its segment's `base` plus its place there. */
typedef struct cw_record {
    cw_envelope event;
    uint64_t previous;   /* the serial of the entity's record before this one, or 0 */
    uint32_t first_send; /* its sends reach up to the next record's first */
    uint32_t save;       /* where in `saves` the state before the event is, in units of 8 bytes */
    uint16_t until_save; /* the entity's events, this one included, before its next save */
    bool saved, skipped, undone;
    bool is_delta; /* the save holds only what would take the entity's shadow back */
} cw_record;

/* Enough of a sent event to make its anti-message. A `tag` of 0 means an effect instead. */
typedef struct cw_send_record {
    union {
        double time;
        cw_effect *effect;
    };
    uint64_t order;
    uint32_t step, tag;
    cw_id to;
    uint32_t ticket; /* for another LP: in the outbox, in `held`, or among the segment's copies */
} cw_send_record;

/* All of a sent event, for lazy cancellation to compare. */
typedef struct cw_sent_copy {
    cw_envelope event;
    uint32_t ticket; /* in the outbox */
} cw_sent_copy;

typedef struct cw_segment {
    uint64_t base;
    uint32_t count;
    uint32_t settled;     /* the GVT pointer: records before it are committed or undone */
    cw_stamp least;       /* no later than any record that is neither */
    double greatest_time; /* no earlier than any record */
    size_t bytes;
    bool has_blobs;
    CW_ARRAY(cw_send_record) sends;
    cw_bytes saves;
    CW_ARRAY(cw_sent_copy) copies;
    cw_record records[CW_SEGMENT_RECORDS];
} cw_segment;

typedef struct cw_history {
    cw_segment *open;                /* where records are added, or NULL */
    CW_ARRAY(cw_segment *) segments; /* by serial; `open` is the last */
    CW_ARRAY(cw_segment *) spare;
    cw_spares *spare_blobs; /* where committed payloads go */
    uint64_t next_base;
    size_t closed_bytes;
    uint32_t segment_records; /* a segment is closed on reaching this many, */
    size_t segment_bytes;     /* or this size once it holds a few */
} cw_history;

void cw_history_init(cw_history *history, uint32_t segment_records, cw_spares *spare_blobs);
void cw_history_destroy(cw_history *history);
void cw_history_open_segment(cw_history *history);
/* Frees the segment at `index` of `segments`. */
void cw_history_drop(cw_history *history, size_t index);
/* The segment that holds a serial, or NULL if it has been collected. */
cw_segment *cw_history_segment(const cw_history *history, uint64_t serial);

/* Adds to the open segment, takes over the payload, and returns the copy's place. */
uint32_t cw_history_add_copy(cw_history *history, cw_sent_copy copy);

/* Roughly how many of the latest records lie after `from` and no later than `to`, from a sample
 * that is fine enough to tell whether that is over `scale`. */
uint64_t cw_history_estimate(const cw_history *history, cw_stamp from, cw_stamp to, uint64_t scale);

static inline cw_record *cw_record_in(cw_segment *segment, uint64_t serial)
{
    return &segment->records[serial - segment->base];
}

static inline size_t cw_history_bytes(const cw_history *history)
{
    return history->closed_bytes + (history->open ? history->open->bytes : 0);
}

/* Adds a record to the open segment, and takes over the event's payload. */
CW_INLINE cw_record *cw_history_add(cw_history *history, const cw_envelope *e, uint64_t previous)
{
    cw_segment *segment = history->open;
    if (CW_UNLIKELY(!segment || segment->count == history->segment_records ||
                    (segment->bytes > history->segment_bytes && segment->count >= 16))) {
        cw_history_open_segment(history);
        segment = history->open;
    }
    cw_record *record = &segment->records[segment->count++];
    *record = (cw_record){*e, previous, .first_send = (uint32_t)segment->sends.count};
    if (CW_UNLIKELY(e->time <= segment->least.time))
        segment->least = cw_earlier(segment->least, cw_stamp_of(e));
    segment->greatest_time = e->time > segment->greatest_time ? e->time : segment->greatest_time;
    segment->bytes += sizeof *record;
    if (CW_UNLIKELY(cw_has_blob(e))) {
        segment->has_blobs = true;
        segment->bytes += e->payload.blob->size;
    }
    return record;
}

static inline bool cw_history_has_room_for_send(const cw_history *history)
{
    return history->open->sends.count < history->open->sends.capacity;
}

CW_INLINE void cw_history_add_send_in_room(cw_history *history, cw_send_record send, size_t size)
{
    cw_segment *segment = history->open;
    segment->sends.at[segment->sends.count++] = send;
    segment->bytes += sizeof send + size;
}

/* Notes a send of the last record. Its `size` is charged here too, wherever the bytes now are,
 * so that the memory limit also holds back an LP that floods another. */
CW_INLINE void cw_history_add_send(cw_history *history, cw_send_record send, size_t size)
{
    CW_RESERVE(history->open->sends, history->open->sends.count + 1);
    cw_history_add_send_in_room(history, send, size);
}

#endif
