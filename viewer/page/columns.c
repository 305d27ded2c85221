/* viewer/page/columns.c: each column is deflated, and in base64.
 *
 * Texts follow one another, each ended by a NUL. Numbers mostly repeat what is near at hand, so a
 * column of them has a byte for each row that says where its value comes from, and then, from a
 * multiple of 8, only the new values, little-endian. A row is named by how far back it lies. */
#include "columns.h"

#include "values.h"

#include <cwarp_trace.h>
#include <endian.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum { FROM_PREVIOUS, FROM_SUBJECT, FROM_ZERO, FROM_NEW };
enum { ROWS_WORTH_THREADS = 20000, MOST_THREADS = 8 };

static const struct {
    const char *name;
    size_t width;
} types[] = {[COLUMN_U8] = {"u8", 4},       [COLUMN_U16] = {"u16", 4},   [COLUMN_U32] = {"u32", 4},
             [COLUMN_U64] = {"real", 8},    [COLUMN_REAL] = {"real", 8}, [COLUMN_ROW] = {"row", 4},
             [COLUMN_CLOCK] = {"clock", 8}, [COLUMN_TEXT] = {"text", 0}};

static const void *cell_at(table from, const column *of, size_t row)
{
    return (const char *)from.rows + row * from.row_size + of->offset;
}

static const char *text_at(table from, const column *of, size_t row)
{
    const char *text = *(const char *const *)cell_at(from, of, row);
    return text ? text : "";
}

static uint64_t bits_of(double real)
{
    uint64_t bits = 0;
    memcpy(&bits, &real, sizeof bits);
    return bits;
}

static double nanoseconds_at(table from, const column *of, size_t row)
{
    return rint(*(const double *)cell_at(from, of, row) * 1e9);
}

static uint64_t bits_at(table from, const column *of, size_t row)
{
    const void *cell = cell_at(from, of, row);
    switch (of->type) {
    case COLUMN_U8:
        return *(const uint8_t *)cell;
    case COLUMN_U16:
        return *(const uint16_t *)cell;
    case COLUMN_U32:
        return *(const uint32_t *)cell;
    case COLUMN_U64:
        return bits_of((double)*(const uint64_t *)cell);
    case COLUMN_CLOCK:
        return bits_of(nanoseconds_at(from, of, row) -
                       (row ? nanoseconds_at(from, of, row - 1) : 0));
    case COLUMN_ROW:
        return *(const uint32_t *)cell == CW_NONE
                   ? 0
                   : (uint32_t)(row - *(const uint32_t *)cell) ^ 1U << 31;
    default:
        return bits_of(*(const double *)cell);
    }
}

/* NULL if there is none, if `of` must be unpacked before it, or if it would not help. */
static const column *subjects_for(table from, const column *of)
{
    if (of->type == COLUMN_ROW || of->type == COLUMN_CLOCK)
        return NULL;
    for (const column *other = from.columns; other->name; other++)
        if (strcmp(other->name, "subject") == 0)
            return other;
    return NULL;
}

static char source_of(table from, const column *of, const column *subjects, size_t row)
{
    uint64_t bits = bits_at(from, of, row);
    if (bits == 0)
        return FROM_ZERO;
    if (row > 0 && bits == bits_at(from, of, row - 1))
        return FROM_PREVIOUS;
    uint32_t subject = subjects ? *(const uint32_t *)cell_at(from, subjects, row) : CW_NONE;
    return subject < row && bits == bits_at(from, of, subject) ? FROM_SUBJECT : FROM_NEW;
}

static char *gather_numbers(table from, const column *of, size_t *size)
{
    size_t width = types[of->type].width;
    const column *subjects = subjects_for(from, of);
    *size = (from.row_count + 7) / 8 * 8;
    char *bytes = cw_zeroed(*size + from.row_count * width + 1, 1);
    for (size_t row = 0; row < from.row_count; row++) {
        bytes[row] = source_of(from, of, subjects, row);
        if (bytes[row] != FROM_NEW)
            continue;
        uint64_t bits = htole64(bits_at(from, of, row));
        memcpy(bytes + *size, &bits, width);
        *size += width;
    }
    return bytes;
}

static char *gather_texts(table from, const column *of, size_t *size)
{
    *size = 0;
    for (size_t row = 0; row < from.row_count; row++)
        *size += strlen(text_at(from, of, row)) + 1;
    char *bytes = cw_allocate(*size + 1);
    char *next = bytes;
    for (size_t row = 0; row < from.row_count; row++)
        next = stpcpy(next, text_at(from, of, row)) + 1;
    return bytes;
}

static json_t *packed(table from, const column *of)
{
    size_t size = 0;
    char *bytes = (of->type == COLUMN_TEXT ? gather_texts : gather_numbers)(from, of, &size);
    uLongf deflated_size = compressBound(size);
    Bytef *deflated = cw_allocate(deflated_size);
    if (compress2(deflated, &deflated_size, (Bytef *)bytes, size, Z_BEST_SPEED) != Z_OK)
        cw_out_of_memory(size);
    char *text = text_in_base64(deflated, deflated_size);
    json_t *result = json_pack("{ss sI so}", "type", types[of->type].name, "size", (json_int_t)size,
                               "data", json_string_nocheck(text));
    free(text);
    free(deflated);
    free(bytes);
    return result;
}

/* The columns of a table, which threads take one by one. */
typedef struct packing {
    table from;
    size_t count;
    _Atomic size_t next;
    json_t **results;
} packing;

static void *pack_some(void *argument)
{
    packing *p = argument;
    for (size_t i; (i = p->next++) < p->count;)
        p->results[i] = packed(p->from, &p->from.columns[i]);
    return NULL;
}

static void pack_all(packing *p)
{
    long cores = p->from.row_count < ROWS_WORTH_THREADS ? 1 : sysconf(_SC_NPROCESSORS_ONLN);
    pthread_t threads[MOST_THREADS];
    long started = 0;
    while (started + 1 < cores && started + 1 < MOST_THREADS &&
           pthread_create(&threads[started], NULL, pack_some, p) == 0)
        started++;
    pack_some(p);
    while (started)
        pthread_join(threads[--started], NULL);
}

json_t *columns_packed(table from)
{
    packing p = {.from = from};
    while (from.columns[p.count].name)
        p.count++;
    json_t *columns = json_object(); /* the first also seeds jansson, before any thread starts */
    p.results = cw_zeroed(p.count + 1, sizeof(json_t *));
    pack_all(&p);
    for (size_t i = 0; i < p.count; i++)
        json_object_set_new(columns, from.columns[i].name, must_have(p.results[i]));
    free(p.results);
    return json_pack("{sI so}", "rows", (json_int_t)from.row_count, "columns", columns);
}
