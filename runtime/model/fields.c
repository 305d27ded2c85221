/* runtime/model/fields.c: the field descriptions that build gives, checked and laid out flat. */
#include "cwarp_binding.h"
#include "runtime/model/builder.h"

enum { MOST_FIELDS = 100000, DEEPEST_EACH = 8 };

typedef CW_ARRAY(cw_field) field_list;

size_t cw_field_width(cw_field_type type)
{
    static const size_t widths[] = {
        [CW_BYTES] = 1, [CW_BOOL] = 1, [CW_I8] = 1,  [CW_U8] = 1,  [CW_I16] = 2, [CW_U16] = 2,
        [CW_I32] = 4,   [CW_U32] = 4,  [CW_I64] = 8, [CW_U64] = 8, [CW_F32] = 4, [CW_F64] = 8};
    return (unsigned)type <= CW_F64 ? widths[type] : 0;
}

static void check_inside(cw_builder *b, const cw_field *field, size_t size)
{
    if (field->offset > size || field->size > size - field->offset)
        cw_refuse(b, "the field \"%s\" lies outside what it describes", field->name);
}

/* The fields after `start` describe one item of the array that `start` names. Replaces them all by
 * the fields of every item, such as "queue[3].due". */
static void repeat(cw_builder *b, field_list *list, size_t start, size_t stride)
{
    cw_field array = list->at[start];
    size_t count = list->count - start - 1;
    size_t items = stride ? array.size / stride : 0;
    if (count && items > MOST_FIELDS / count)
        cw_refuse(b, "the array \"%s\" comes to more than %d fields, which is the limit",
                  array.name, MOST_FIELDS);
    cw_field *item = cw_zeroed(count, sizeof *item);
    for (size_t i = 0; i < count; i++) {
        item[i] = list->at[start + 1 + i];
        check_inside(b, &item[i], stride);
    }
    list->count = start;
    for (size_t i = 0; i < items * count && !b->problem.text; i++) {
        cw_field field = item[i % count];
        field.name = cw_builder_own(b, cw_text("%s[%zu].%s", array.name, i / count, field.name));
        field.offset += array.offset + i / count * stride;
        CW_PUSH(*list) = field;
    }
    free(item);
}

const cw_field *cw_builder_own_fields(cw_builder *b, const cw_field *fields, size_t size)
{
    if (!fields)
        return NULL;
    field_list list = {0};
    size_t open[DEEPEST_EACH];
    size_t depth = 0;
    for (const cw_field *field = fields; field->name && !b->problem.text; field++) {
        size_t width = cw_field_width(field->type);
        if (field->type == CW_EACH_END && depth) {
            repeat(b, &list, open[--depth], field->size);
            continue;
        }
        if (field->type == CW_EACH_BEGIN && depth == DEEPEST_EACH)
            cw_refuse(b, "CW_EACH is nested more than %d deep, which is the limit", DEEPEST_EACH);
        else if (field->type == CW_EACH_BEGIN)
            open[depth++] = list.count;
        else if (!width || !field->size || field->size % width)
            cw_refuse(b, "the field \"%s\" has %zu bytes, which doesn't suit its type", field->name,
                      field->size);
        CW_PUSH(list) = *field;
        list.at[list.count - 1].name = cw_builder_own(b, cw_text("%s", field->name));
    }
    if (depth)
        cw_refuse(b, "the array \"%s\" has a CW_EACH_BEGIN but no CW_EACH_END",
                  list.at[open[0]].name);
    for (size_t i = 0; i < list.count; i++)
        check_inside(b, &list.at[i], size);
    CW_PUSH(list) = (cw_field){0};
    return cw_builder_own(b, list.at);
}

/* The size of the struct that has these fields, whose end is padded to suit the widest. */
static size_t struct_size(const cw_field *fields)
{
    size_t end = 0;
    size_t alignment = 1;
    for (const cw_field *field = fields; field->name; field++) {
        size_t width = cw_field_width(field->type);
        size_t needed = width < CW_WIDEST_ALIGNMENT ? width : CW_WIDEST_ALIGNMENT;
        alignment = needed > alignment ? needed : alignment;
        end = field->offset + field->size > end ? field->offset + field->size : end;
    }
    return (end + alignment - 1) / alignment * alignment;
}

void cw_payload_fields(cw_builder *b, unsigned kind, const cw_field *fields)
{
    if (kind > CW_MAX_KIND || !fields) {
        cw_refuse(b, "cw_payload_fields needs fields, and a kind up to %d", CW_MAX_KIND);
        return;
    }
    const cw_field *own = cw_builder_own_fields(b, fields, CW_MAX_PAYLOAD);
    CW_PUSH(b->payloads) = (cw_kind_layout){kind, struct_size(own), own};
}

const cw_kind_layout *cw_payload_layout(const cw_builder *b, unsigned kind)
{
    static const cw_kind_layout undescribed;
    for (size_t i = b->payloads.count; i-- > 0;)
        if (b->payloads.at[i].kind == kind)
            return &b->payloads.at[i];
    return &undescribed;
}

void cw_block_fields(cw_builder *b, unsigned kind, size_t size, const cw_field *fields)
{
    if (kind > CW_MAX_KIND || !fields || !size || size > CW_MAX_STATE)
        cw_refuse(b, "cw_block_fields needs fields, a kind up to %d and a size from 1 to 256 MiB",
                  CW_MAX_KIND);
    else
        CW_PUSH(b->blocks) = (cw_kind_layout){kind, size, cw_builder_own_fields(b, fields, size)};
}

void cw_portable_hooks(cw_builder *b)
{
    b->portable_hooks = true;
}

void cw_portable_payloads(cw_builder *b)
{
    b->portable_payloads = true;
}
