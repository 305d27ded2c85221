/* proto/trace_codec.c: notes to columns, and chunks to bytes, and back. */
#include "proto/trace_codec.h"

#include "proto/packing.h"

#include <endian.h>
#include <xxhash.h>

enum { HAS_TIME2 = 1 << 16, HAS_TIME3 = 1 << 17, HAS_TEXT = 1 << 18 };
enum { HIGH_FLAGS_SHIFT = 19 }; /* the low byte of the flags follows the kind */
enum {
    PAGE_NOTES = 4096,
    NUMBERS = 8,
    MAGIC_BYTES = sizeof CW_TRACE_MAGIC - 1,
    CHUNK_HEAD_BYTES = 12
};

static uint32_t word_at(const char *place)
{
    uint32_t word;
    memcpy(&word, place, sizeof word);
    return le32toh(word);
}

cw_bytes cw_trace_opening(void)
{
    cw_bytes bytes = {0};
    cw_append(&bytes, CW_TRACE_MAGIC, MAGIC_BYTES);
    cw_append(&bytes, &(uint32_t){htole32(CW_TRACE_VERSION)}, 4);
    return bytes;
}

uint32_t cw_trace_opening_decode(cw_bytes file, size_t *offset)
{
    *offset = MAGIC_BYTES + 4;
    bool is_trace = file.count >= *offset && memcmp(file.at, CW_TRACE_MAGIC, MAGIC_BYTES) == 0;
    return is_trace ? word_at(file.at + MAGIC_BYTES) : 0;
}

cw_bytes cw_trace_chunk_encode(const Cwpb__TraceChunk *chunk)
{
    cw_bytes body = cw_pack(&chunk->base);
    cw_bytes bytes = {0};
    CW_RESERVE(bytes, CHUNK_HEAD_BYTES + body.count);
    cw_append(&bytes, &(uint32_t){htole32((uint32_t)body.count)}, 4);
    cw_append(&bytes, &(uint64_t){htole64(XXH3_64bits(body.at, body.count))}, 8);
    cw_append(&bytes, body.at, body.count);
    free(body.at);
    return bytes;
}

Cwpb__TraceChunk *cw_trace_chunk_decode(cw_bytes file, size_t *offset)
{
    const char *head = file.at + *offset;
    size_t left = file.count - *offset;
    if (left < CHUNK_HEAD_BYTES || word_at(head) > left - CHUNK_HEAD_BYTES)
        return NULL;
    size_t size = word_at(head);
    uint64_t checksum = word_at(head + 4) | (uint64_t)word_at(head + 8) << 32;
    if (checksum != XXH3_64bits(head + CHUNK_HEAD_BYTES, size))
        return NULL;
    *offset += CHUNK_HEAD_BYTES + size;
    return cw_unpack(&cwpb__trace_chunk__descriptor, head + CHUNK_HEAD_BYTES, size);
}

static cw_packed_notes encode_page(uint16_t lp, const cw_note *notes, size_t count,
                                   Cwpb__TraceSample *sample)
{
    Cwpb__TracePage page = CWPB__TRACE_PAGE__INIT;
    cw_bytes texts = {0};
    page.lp = lp;
    page.sample = sample;
    page.head = cw_allocate(count * sizeof *page.head);
    page.clock = cw_allocate(count * sizeof *page.clock);
    page.time = cw_allocate(3 * count * sizeof *page.time);
    page.number = cw_allocate(NUMBERS * count * sizeof *page.number);
    for (const cw_note *note = notes; page.n_head < count; note++) {
        const cw_step *step = &note->step;
        page.head[page.n_head++] = step->kind | (step->flags & 0xff) << 8 |
                                   (step->flags >> 8) << HIGH_FLAGS_SHIFT |
                                   (step->time2 ? HAS_TIME2 : 0) | (step->time3 ? HAS_TIME3 : 0) |
                                   (step->text ? HAS_TEXT : 0);
        page.clock[page.n_clock++] = step->clock;
        page.time[page.n_time++] = step->time;
        if (step->time2)
            page.time[page.n_time++] = step->time2;
        if (step->time3)
            page.time[page.n_time++] = step->time3;
        const uint64_t numbers[NUMBERS] = {step->substep, step->entity, step->sender,
                                           step->count,   step->peer,   note->version,
                                           note->key,     note->record};
        memcpy(page.number + page.n_number, numbers, sizeof numbers);
        page.n_number += NUMBERS;
        if (step->text)
            cw_append(&texts, step->text, strlen(step->text) + 1);
    }
    page.texts = cw_binary(texts.at, texts.count);
    Cwpb__TraceChunk chunk = CWPB__TRACE_CHUNK__INIT;
    chunk.page = &page;
    cw_packed_notes packed = {count, cw_trace_chunk_encode(&chunk)};
    free(page.head);
    free(page.clock);
    free(page.time);
    free(page.number);
    free(texts.at);
    return packed;
}

void cw_trace_pages_encode(uint16_t lp, cw_notes *notes, Cwpb__TraceSample *sample,
                           void (*take)(void *context, cw_packed_notes page), void *context)
{
    const cw_note *next = notes->at;
    size_t left = notes->count;
    for (; left > PAGE_NOTES; left -= PAGE_NOTES, next += PAGE_NOTES)
        take(context, encode_page(lp, next, PAGE_NOTES, NULL));
    if (left || sample)
        take(context, encode_page(lp, next, left, sample));
    while (notes->count)
        free((char *)notes->at[--notes->count].step.text);
}

bool cw_trace_page_decode(const Cwpb__TracePage *page, cw_notes *notes)
{
    if (page->n_clock != page->n_head || page->n_number != NUMBERS * page->n_head)
        return false;
    size_t times = 0;
    size_t text = 0;
    for (size_t i = 0; i < page->n_head; i++) {
        uint32_t head = page->head[i];
        const uint64_t *n = page->number + NUMBERS * i;
        if (times + 1 + !!(head & HAS_TIME2) + !!(head & HAS_TIME3) > page->n_time)
            return false;
        cw_step step = {.kind = (uint8_t)head,
                        .flags = (uint16_t)((head >> 8 & 0xff) | head >> HIGH_FLAGS_SHIFT << 8),
                        .lp = (uint16_t)page->lp,
                        .clock = page->clock[i],
                        .time = page->time[times++],
                        .substep = (uint32_t)n[0],
                        .entity = (cw_id)n[1],
                        .sender = (cw_id)n[2],
                        .count = (uint32_t)n[3],
                        .peer = (uint32_t)n[4]};
        step.time2 = head & HAS_TIME2 ? page->time[times++] : 0;
        step.time3 = head & HAS_TIME3 ? page->time[times++] : 0;
        if (head & HAS_TEXT) {
            size_t left = page->texts.len - text;
            step.text = left ? (const char *)page->texts.data + text : "";
            size_t length = strnlen(step.text, left);
            if (length == left)
                return false;
            text += length + 1;
        }
        CW_PUSH(*notes) = (cw_note){step, n[6], n[7], (uint32_t)n[5]};
    }
    return true;
}
