/* tests/fuzz/mutate.c: small random changes to bytes, text and protobuf messages.
 *
 * A blind change to a message mostly breaks a length, and gets no further than protobuf-c. So what
 * parses as a message is changed field by field, and the lengths around the change are mended. */
#include "fields.h"
#include "harness.h"

#include <ctype.h>
#include <endian.h>
#include <math.h>

#define ONE_OF(random, array) (array)[below(random, sizeof(array) / sizeof *(array))]

enum { MAX_PIECE = 64, MAX_DEPTH = 16, MAX_NEW_FIELD = 32 };

static size_t below(cw_random *random, size_t limit)
{
    return limit ? (size_t)(cw_random_next(random) % limit) : 0;
}

/* Near the old value, or where checks tend to be off by one. */
static uint64_t awkward_number(cw_random *random, uint64_t old)
{
    static const double reals[] = {-1.0, -0.0, 5e-324, 0.5, 1.0, 1e308, INFINITY, -INFINITY, NAN};
    static const unsigned widths[] = {7, 8, 15, 16, 20, 24, 30, 31, 32, 53, 63};
    uint64_t bits;
    switch (below(random, 5)) {
    case 0:
        return old + below(random, 9) - 4;
    case 1:
        return below(random, 18) - 1;
    case 2:
        return below(random, 3);
    case 3:
        bits = UINT64_C(1) << ONE_OF(random, widths);
        return bits + below(random, 3) - 1;
    default:
        memcpy(&bits, &ONE_OF(random, reals), sizeof bits);
        return bits;
    }
}

static void replace(cw_bytes *bytes, size_t at, size_t length, const void *with, size_t size)
{
    cw_bytes changed = {cw_allocate(1), 0, 1};
    cw_append(&changed, bytes->at, at);
    cw_append(&changed, with, size);
    cw_append(&changed, bytes->at + at + length, bytes->count - at - length);
    free(bytes->at);
    *bytes = changed;
}

static void change_binary_number(cw_bytes *bytes, size_t at, cw_random *random)
{
    size_t width = (size_t)1 << below(random, 4);
    uint64_t value = 0;
    at -= at % width;
    if (at + width > bytes->count)
        return;
    memcpy(&value, bytes->at + at, width);
    value = htole64(awkward_number(random, le64toh(value)));
    memcpy(bytes->at + at, &value, width);
}

static void change_written_number(cw_bytes *bytes, size_t at, cw_random *random)
{
    static const char *const numbers[] = {
        "0",   "-1",  "65536", "4294967296", "1e308",
        "nan", "inf", "0.5",   "1e-320",     "99999999999999999999"};
    while (at < bytes->count && !isdigit((unsigned char)bytes->at[at]))
        at++;
    size_t end = at;
    while (end < bytes->count && isdigit((unsigned char)bytes->at[end]))
        end++;
    const char *number = ONE_OF(random, numbers);
    replace(bytes, at, end - at, number, strlen(number));
}

/* A whole line half of the time, since most text formats go by lines. */
static void insert_from(cw_bytes *bytes, size_t at, const cw_bytes *source, cw_random *random)
{
    size_t first = below(random, source->count);
    size_t end = first + below(random, MAX_PIECE);
    if (below(random, 2)) {
        for (end = first; end < source->count && source->at[end++] != '\n';)
            continue;
        while (first > 0 && source->at[first - 1] != '\n')
            first--;
        while (at > 0 && bytes->at[at - 1] != '\n')
            at--;
    }
    end = end < source->count ? end : source->count;
    replace(bytes, at, 0, source->at + first, end - first);
}

static void mutate_bytes(cw_bytes *bytes, cw_random *random)
{
    size_t at = below(random, bytes->count);
    size_t left = bytes->count - at;
    char byte = (char)cw_random_next(random);
    switch (below(random, 8)) {
    case 0:
        replace(bytes, at, left ? below(random, 2) : 0, &byte, 1);
        break;
    case 1:
        replace(bytes, at, below(random, left < MAX_PIECE ? left + 1 : MAX_PIECE), NULL, 0);
        break;
    case 2:
        replace(bytes, at, below(random, 4) ? left > 0 : left, NULL, 0);
        break;
    case 3:
        insert_from(bytes, at, bytes, random);
        break;
    case 4:
        insert_from(bytes, at, &harness.seeds.at[below(random, harness.seeds.count)].bytes, random);
        break;
    case 5:
        change_written_number(bytes, at, random);
        break;
    default:
        change_binary_number(bytes, at, random);
    }
}

/* NOLINTBEGIN(misc-no-recursion): no deeper than MAX_DEPTH */
static void mutate(cw_bytes *bytes, unsigned depth, cw_random *random);

static void append_changed(cw_bytes *out, wire_field field, unsigned depth, cw_random *random)
{
    cw_bytes inner = {0};
    uint64_t fixed = 0;
    if (field.type == PROTOBUF_C_WIRE_TYPE_VARINT) {
        field.value = awkward_number(random, field.value);
    } else if (field.type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED) {
        inner = (cw_bytes){cw_text_copy(field.bytes, field.value), field.value, field.value};
        mutate(&inner, depth + 1, random);
        field.bytes = (uint8_t *)inner.at;
        field.value = inner.count;
    } else {
        memcpy(&fixed, field.bytes, field.value);
        fixed = htole64(awkward_number(random, le64toh(fixed)));
        field.bytes = (uint8_t *)&fixed;
    }
    append_wire_field(out, field);
    free(inner.at);
}

/* What stands in place of `field`: nothing, it and one more, or a changed one. */
static void append_mutant(cw_bytes *out, wire_field field, unsigned depth, cw_random *random)
{
    size_t choice = below(random, 16);
    if (choice == 0)
        return;
    if (choice <= 3)
        append_wire_field(out, field);
    if (choice == 1)
        field.number = 1 + (unsigned)below(random, MAX_NEW_FIELD);
    if (choice == 2)
        field = (wire_field){.number = 1 + (unsigned)below(random, MAX_NEW_FIELD)};
    if (choice == 3)
        append_wire_field(out, field);
    else
        append_changed(out, field, depth, random);
}

/* False, with nothing changed, unless the bytes are a message. */
static bool mutate_message(cw_bytes *bytes, unsigned depth, cw_random *random)
{
    const uint8_t *start = (uint8_t *)bytes->at;
    const uint8_t *rest = start;
    size_t left = bytes->count, first = 0, end = 0;
    wire_field chosen = {0};
    for (size_t seen = 1; left > 0; seen++) {
        size_t at = (size_t)(rest - start);
        wire_field field;
        if (!take_wire_field(&rest, &left, &field))
            return false;
        if (below(random, seen) == 0) {
            chosen = field;
            first = at;
            end = (size_t)(rest - start);
        }
    }
    if (end == 0)
        return false;
    cw_bytes mutant = {0};
    append_mutant(&mutant, chosen, depth, random);
    replace(bytes, first, end - first, mutant.at, mutant.count);
    free(mutant.at);
    return true;
}

static void mutate(cw_bytes *bytes, unsigned depth, cw_random *random)
{
    if (depth == MAX_DEPTH || below(random, 16) == 0 || !mutate_message(bytes, depth, random))
        mutate_bytes(bytes, random);
}

/* NOLINTEND(misc-no-recursion) */

void fuzz_mutate(cw_bytes *input, cw_random *random)
{
    mutate(input, 0, random);
}
