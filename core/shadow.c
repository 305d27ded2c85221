/* core/shadow.c: finding the bytes that differ. */
#include "core/shadow.h"

enum { STRIDE = 2048, GRAIN = 64 };

/* Followed by `size` bytes. */
typedef struct entry {
    size_t piece, piece_size;
    size_t offset, size;
} entry;

void cw_shadow_destroy(cw_shadow *shadow)
{
    for (size_t i = 0; i < shadow->count; i++)
        free(shadow->at[i].at);
    CW_RELEASE(*shadow);
}

static void log_old(const cw_shadow *shadow, size_t piece, size_t from, size_t to, cw_bytes *log)
{
    const cw_bytes *old = &shadow->at[piece];
    cw_append(log, &(entry){piece, old->count, from, to - from}, sizeof(entry));
    if (to > from)
        cw_append(log, old->at + from, to - from);
}

/* From `at`, skips the steps in which the two are the same, or else those in which they differ. */
static size_t skip(const char *a, const char *b, size_t at, size_t end, size_t step, bool same)
{
    for (size_t size; at < end; at += size) {
        size = end - at < step ? end - at : step;
        if ((memcmp(a + at, b + at, size) == 0) != same)
            break;
    }
    return at;
}

void cw_shadow_update(cw_shadow *shadow, size_t piece, const void *data, size_t size, cw_bytes *log)
{
    while (shadow->count <= piece)
        CW_PUSH(*shadow) = (cw_bytes){0};
    cw_bytes *old = &shadow->at[piece];
    const char *fresh = data;
    size_t common = size < old->count ? size : old->count;
    for (size_t from = 0, to; from < common; from = to) {
        from = skip(old->at, fresh, from, common, STRIDE, true);
        from = skip(old->at, fresh, from, common, GRAIN, true);
        to = skip(old->at, fresh, from, common, GRAIN, false);
        if (to > from) {
            log_old(shadow, piece, from, to, log);
            memcpy(old->at + from, fresh + from, to - from);
        }
    }
    if (size != old->count) {
        log_old(shadow, piece, common, old->count, log);
        old->count = common;
        if (size > common)
            cw_append(old, fresh + common, size - common);
    }
}

void cw_shadow_revert(cw_shadow *shadow, const char *log, size_t size)
{
    entry change;
    for (const char *end = log + size; log < end; log += sizeof change + change.size) {
        memcpy(&change, log, sizeof change);
        cw_bytes *piece = &shadow->at[change.piece];
        piece->count = change.piece_size; /* its room never shrinks */
        if (change.size)
            memcpy(piece->at + change.offset, log + sizeof change, change.size);
    }
}
