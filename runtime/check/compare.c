/* runtime/check/compare.c: the first difference between two outcomes. */
#include "runtime/check/compare.h"

#include "runtime/check/pointers.h"

char *cw_compare_traces(const cw_outcome *first, const cw_outcome *second)
{
    static const char *const differences[CW_TRACES] = {
        [CW_TRACE_SENDS] = "it sent other events",
        [CW_TRACE_REQUESTS] = "it made other requests",
        [CW_TRACE_OUTPUT] = "it printed other text",
        [CW_TRACE_CONTROL] = "it stopped the run or cancelled timers differently",
        [CW_TRACE_PROMISES] = "it promised other times for its busy links",
        [CW_TRACE_STATISTICS] = "it gave a statistic other values",
        [CW_TRACE_RANDOM] = "it drew more or fewer random numbers"};
    for (size_t i = 0; i < CW_TRACES; i++) {
        const cw_bytes *a = &first->traces[i];
        const cw_bytes *b = &second->traces[i];
        if (a->count == b->count && (!a->count || memcmp(a->at, b->at, a->count) == 0))
            continue;
        if (i == CW_TRACE_ERROR)
            return cw_text("it failed: %s", b->count ? b->at : a->at);
        return cw_text("%s", differences[i]);
    }
    return NULL;
}

static bool may_be_garbage(const cw_layouts *layouts, const cw_piece *piece, const cw_use *use,
                           size_t offset, bool repeated)
{
    if (use->exact && use->kinds)
        return use->kinds & CW_USE_SLACK ||
               (use->kinds & CW_USE_ARRAY && (!repeated || piece->kind == CW_PIECE_PAYLOAD));
    return offset > 0 && (piece->kind != CW_PIECE_ENCODING || layouts->from_file);
}

static char *compare_piece(const cw_layouts *layouts, const cw_piece *piece, const char *a,
                           const char *b, bool repeated)
{
    enum { WORD = sizeof(void *), MOST_WORDS = 64 };
    size_t words = 0;
    for (size_t at = 0; at < piece->size && words < MOST_WORDS; at++) {
        if (a[at] == b[at])
            continue;
        size_t word = at / WORD * WORD;
        cw_use use = cw_layouts_use(layouts, piece, at);
        bool address = word + WORD <= piece->size &&
                       (cw_holds_address(a + word) || cw_holds_address(b + word));
        if (!address && !may_be_garbage(layouts, piece, &use, at, repeated)) {
            char *where = cw_describe_byte(piece, &use, at);
            char *text = cw_text("it left another value in %s", where);
            free(where);
            return text;
        }
        at = word + WORD - 1;
        words++;
    }
    return NULL;
}

char *cw_compare_payload_sizes(const cw_outcome *first, const cw_outcome *second)
{
    for (size_t i = 0; i < first->pieces.count && i < second->pieces.count; i++)
        if (first->pieces.at[i].kind == CW_PIECE_PAYLOAD &&
            first->pieces.at[i].size != second->pieces.at[i].size)
            return cw_text("it sent other events");
    return NULL;
}

char *cw_compare_pieces(const cw_layouts *layouts, const cw_outcome *first,
                        const cw_outcome *second, bool repeated)
{
    if (first->pieces.count != second->pieces.count)
        return cw_text("it left more or fewer blocks from cw_alloc");
    for (size_t i = 0; i < first->pieces.count; i++) {
        const cw_piece *a = &first->pieces.at[i];
        const cw_piece *b = &second->pieces.at[i];
        if (a->size != b->size)
            return cw_text("it left a state of another size");
        if (!a->size)
            continue;
        const char *left = first->bytes.at + a->start;
        const char *right = second->bytes.at + b->start;
        char *text =
            memcmp(left, right, a->size) ? compare_piece(layouts, a, left, right, repeated) : NULL;
        if (text)
            return text;
    }
    return NULL;
}
