/* core/history.c: opening, finding and freeing segments. */
#include "core/history.h"

enum { SPARE_SEGMENTS = 16 };

void cw_history_init(cw_history *history, uint32_t segment_records, cw_spares *spare_blobs)
{
    *history = (cw_history){.next_base = CW_SEGMENT_RECORDS, /* serial 0 means none */
                            .segment_records = segment_records ? segment_records : CW_SHORT_SEGMENT,
                            .spare_blobs = spare_blobs,
                            .segment_bytes = SIZE_MAX};
}

void cw_history_open_segment(cw_history *history)
{
    cw_segment *segment;
    if (history->spare.count) {
        segment = history->spare.at[--history->spare.count];
    } else {
        segment = cw_allocate(sizeof *segment);
        memset(segment, 0, offsetof(cw_segment, records));
    }
    segment->base = history->next_base;
    segment->count = segment->settled = 0;
    segment->least = CW_NEVER;
    segment->greatest_time = 0;
    segment->bytes = segment->sends.count = segment->saves.count = 0;
    segment->has_blobs = false;

    history->next_base += CW_SEGMENT_RECORDS;
    history->closed_bytes = cw_history_bytes(history);
    history->open = segment;
    CW_PUSH(history->segments) = segment;
}

static void free_segment(cw_segment *segment)
{
    free(segment->sends.at);
    free(segment->saves.at);
    free(segment->copies.at);
    free(segment);
}

void cw_history_drop(cw_history *history, size_t index)
{
    cw_segment **place = &history->segments.at[index];
    cw_segment *segment = *place;
    memmove(place, place + 1, (--history->segments.count - index) * sizeof(cw_segment *));
    if (history->open && segment->base == history->open->base)
        history->open = NULL;
    else
        history->closed_bytes -= segment->bytes;
    for (uint32_t i = 0; segment->has_blobs && i < segment->count; i++)
        if (!segment->records[i].undone &&
            cw_has_blob(&segment->records[i].event)) /* or it is pending again */
            cw_spares_give(history->spare_blobs, segment->records[i].event.payload.blob);
    while (segment->copies.count)
        cw_drop_payload(&segment->copies.at[--segment->copies.count].event);

    /* Spares save page faults, but they are outside the memory limit, so large ones are few. */
    size_t held = segment->saves.capacity + segment->sends.capacity * sizeof(cw_send_record);
    if (history->spare.count < (held > 8 * CW_MIB ? 2 : held > CW_MIB / 2 ? 4 : SPARE_SEGMENTS))
        CW_PUSH(history->spare) = segment;
    else
        free_segment(segment);
}

void cw_history_destroy(cw_history *history)
{
    while (history->segments.count)
        cw_history_drop(history, history->segments.count - 1);
    for (size_t i = 0; i < history->spare.count; i++)
        free_segment(history->spare.at[i]);
    CW_RELEASE(history->segments);
    CW_RELEASE(history->spare);
}

uint32_t cw_history_add_copy(cw_history *history, cw_sent_copy copy)
{
    history->open->bytes += sizeof copy + cw_payload_size(&copy.event);
    CW_PUSH(history->open->copies) = copy;
    return (uint32_t)history->open->copies.count - 1;
}

static int locate(const void *key, const void *item)
{
    uint64_t serial = *(const uint64_t *)key;
    const cw_segment *segment = *(cw_segment *const *)item;
    return serial < segment->base ? -1 : serial - segment->base >= CW_SEGMENT_RECORDS;
}

cw_segment *cw_history_segment(const cw_history *history, uint64_t serial)
{
    if (history->open && serial >= history->open->base)
        return history->open;
    if (!history->segments.count || serial < history->segments.at[0]->base)
        return NULL;
    cw_segment **found = bsearch(&serial, history->segments.at, history->segments.count,
                                 sizeof(cw_segment *), locate);
    return found ? *found : NULL;
}

uint64_t cw_history_estimate(const cw_history *history, cw_stamp from, cw_stamp to, uint64_t scale)
{
    enum { SAMPLES_PER_SCALE = 16, MOST_SAMPLES = 128, SURELY_PAST = 3 };
    const uint64_t stride = scale / SAMPLES_PER_SCALE + 1;
    uint64_t count = 0;
    uint64_t skip = stride / 2;
    unsigned samples = 0;
    unsigned earlier = 0; /* in a row; stragglers put a few out of place */
    for (size_t i = history->segments.count; i-- > 0 && cw_before(from, to);) {
        const cw_segment *segment = history->segments.at[i];
        for (; skip < segment->count; skip += stride) {
            const cw_record *record = &segment->records[segment->count - 1 - skip];
            cw_stamp stamp = cw_stamp_of(&record->event);
            earlier = cw_before(from, stamp) ? 0 : earlier + 1;
            if (earlier == SURELY_PAST || ++samples == MOST_SAMPLES)
                return count;
            count += !earlier && !record->undone && !cw_before(to, stamp) ? stride : 0;
        }
        skip -= segment->count;
    }
    return count;
}
