/* devs/layout.c: laying field descriptions out flat, and moving values by them. */
#include "devs/layout.h"

enum { MOST_FIELDS = 100000, DEEPEST_EACH = 8 };

#define SWAPS (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

static size_t width_of(cw_field_type type)
{
    static const size_t widths[] = {
        [CW_BYTES] = 1, [CW_BOOL] = 1, [CW_I8] = 1,  [CW_U8] = 1,  [CW_I16] = 2, [CW_U16] = 2,
        [CW_I32] = 4,   [CW_U32] = 4,  [CW_I64] = 8, [CW_U64] = 8, [CW_F32] = 4, [CW_F64] = 8};
    return (unsigned)type <= CW_F64 ? widths[type] : 0;
}

/* The fields from `start` on describe one item of `array`. Replaces them by those of every item. */
static const char *repeat(devs_layout *layout, size_t start, const cw_field *array, size_t stride)
{
    size_t count = layout->fields.count - start;
    size_t items = stride ? array->size / stride : 0;
    if (!items || !count || items > MOST_FIELDS / count)
        return "an array in it has no fields, or more than 100000";
    CW_RESERVE(layout->fields, start + items * count);
    for (size_t i = items * count; i-- > 0;) {
        devs_field field = layout->fields.at[start + i % count];
        char *name = cw_text("%s[%zu].%s", array->name, i / count, field.name);
        if (i < count)
            free(field.name);
        field.name = name;
        field.offset += array->offset + i / count * stride;
        layout->fields.at[start + i] = field;
    }
    layout->fields.count = start + items * count;
    return NULL;
}

static const char *list_fields(devs_layout *layout, const cw_field *fields)
{
    const cw_field *arrays[DEEPEST_EACH];
    size_t starts[DEEPEST_EACH];
    size_t depth = 0;
    for (const cw_field *field = fields; field->name; field++) {
        size_t width = width_of(field->type);
        if (field->type == CW_EACH_BEGIN) {
            if (depth == DEEPEST_EACH)
                return "CW_EACH is nested more than 8 deep";
            arrays[depth] = field;
            starts[depth++] = layout->fields.count;
        } else if (field->type == CW_EACH_END && depth) {
            depth--;
            const char *flaw = repeat(layout, starts[depth], arrays[depth], field->size);
            if (flaw)
                return flaw;
        } else if (!width || !field->size || field->size % width) {
            return "a field's size doesn't suit its type";
        } else {
            CW_PUSH(layout->fields) = (devs_field){
                cw_text("%s", field->name), field->type, field->offset, field->size, width, 0};
        }
    }
    return depth ? "a CW_EACH_BEGIN has no CW_EACH_END" : NULL;
}

static int compare_offsets(const void *left, const void *right)
{
    size_t a = ((const devs_field *)left)->offset;
    size_t b = ((const devs_field *)right)->offset;
    return (a > b) - (a < b);
}

static size_t round_up(size_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

static const char *place_fields(devs_layout *layout)
{
    size_t widest = 1;
    for (size_t i = 0; i < layout->fields.count; i++)
        widest = layout->fields.at[i].width > widest ? layout->fields.at[i].width : widest;
    if (layout->fields.count)
        qsort(layout->fields.at, layout->fields.count, sizeof(devs_field), compare_offsets);
    size_t end = 0;
    size_t encoded_end = 0;
    for (size_t i = 0; i < layout->fields.count; i++) {
        devs_field *field = &layout->fields.at[i];
        if (field->offset < end || field->offset + field->size > layout->size)
            return "its fields overlap, or lie outside it";
        if (field->offset - end >= widest)
            return "its fields leave out a member";
        field->encoded_offset = round_up(encoded_end, field->width);
        layout->is_verbatim &= !SWAPS && field->encoded_offset == field->offset;
        end = field->offset + field->size;
        encoded_end = field->encoded_offset + field->size;
    }
    layout->encoded_size = round_up(encoded_end, widest);
    layout->is_verbatim &= layout->encoded_size == layout->size;
    return layout->size - end >= widest ? "its fields leave out a member" : NULL;
}

const char *devs_layout_init(devs_layout *layout, const cw_devs_data *data)
{
    *layout = (devs_layout){.data = data, .name = "nothing", .is_verbatim = true};
    if (!data)
        return NULL;
    layout->name = data->name ? data->name : "unnamed";
    layout->size = layout->encoded_size = data->size;
    layout->is_list = data->is_list;
    if (!data->size || data->size > CW_MAX_STATE)
        return "its size must be from 1 byte to 256 MiB";
    if (!data->fields)
        return NULL;
    const char *flaw = list_fields(layout, data->fields);
    return flaw ? flaw : place_fields(layout);
}

void devs_layout_destroy(devs_layout *layout)
{
    for (size_t i = 0; i < layout->fields.count; i++)
        free(layout->fields.at[i].name);
    free(layout->fields.at);
}

static void move_field(const devs_field *field, char *to, const char *from)
{
    if (!SWAPS)
        memcpy(to, from, field->size);
    for (size_t i = 0; SWAPS && i < field->size; i++)
        to[i] = from[i ^ (field->width - 1)];
}

void devs_encode_values(const devs_layout *layout, const void *values, size_t count, cw_bytes *out)
{
    size_t size = count * layout->encoded_size;
    if (!size)
        return;
    char *to = devs_extend(out, size);
    if (layout->is_verbatim) {
        memcpy(to, values, size);
        return;
    }
    memset(to, 0, size);
    for (const char *from = values; count--; from += layout->size, to += layout->encoded_size)
        for (size_t i = 0; i < layout->fields.count; i++) {
            const devs_field *field = &layout->fields.at[i];
            move_field(field, to + field->encoded_offset, from + field->offset);
        }
}

void devs_decode_values(const devs_layout *layout, const char *from, size_t count, void *values)
{
    size_t size = count * layout->size;
    if (!size)
        return;
    if (layout->is_verbatim) {
        memcpy(values, from, size);
        return;
    }
    memset(values, 0, size);
    for (char *to = values; count--; to += layout->size, from += layout->encoded_size)
        for (size_t i = 0; i < layout->fields.count; i++) {
            const devs_field *field = &layout->fields.at[i];
            move_field(field, to + field->offset, from + field->encoded_offset);
        }
}

uint64_t devs_field_bits(const devs_field *field, const void *value, size_t index)
{
    uint64_t bits = 0;
    memcpy((char *)&bits + (SWAPS ? sizeof bits - field->width : 0),
           (const char *)value + field->offset + index * field->width, field->width);
    return bits;
}

uint64_t devs_hash_values(const devs_layout *layout, const void *values, size_t count,
                          uint64_t hash)
{
    for (size_t each = 0; each < count; each++)
        for (size_t i = 0; i < layout->fields.count; i++) {
            const devs_field *field = &layout->fields.at[i];
            for (size_t at = 0; at * field->width < field->size; at++)
                hash = devs_mix(
                    hash + devs_field_bits(field, (const char *)values + each * layout->size, at));
        }
    return hash;
}
