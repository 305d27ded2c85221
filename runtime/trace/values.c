/* runtime/trace/values.c: by the binding, by the model's field descriptions, or else in hex. */
#include "runtime/trace/values.h"

#include "runtime/builder.h"

#include <inttypes.h>
#include <stdio.h>

enum { MOST_ITEMS = 16, MOST_BYTES = 32 };

/* Once it is longer than a note allows, it takes no more. */
typedef struct line {
    char text[CW_LONGEST_NOTE_TEXT + 2];
    size_t length;
} line;

static bool is_full(const line *l)
{
    return l->length > CW_LONGEST_NOTE_TEXT;
}

static CW_PRINTF(2) void put(line *l, const char *format, ...)
{
    if (is_full(l))
        return;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(l->text + l->length, sizeof l->text - l->length, format, arguments);
    va_end(arguments);
    l->length += length < 0 ? 0 : (size_t)length;
}

static void put_bytes(line *l, const unsigned char *data, size_t size)
{
    for (size_t i = 0; i < size && i < MOST_BYTES; i++)
        put(l, i ? " %02x" : "%02x", data[i]);
    put(l, "%s", size > MOST_BYTES ? " ..." : "");
}

/* A char array that holds printable ASCII, and then only NULs. */
static bool put_if_text(line *l, const unsigned char *data, size_t size)
{
    size_t length =
        strnlen((const char *)data, size < CW_LONGEST_NOTE_TEXT ? size : CW_LONGEST_NOTE_TEXT);
    for (size_t i = 0; i < length; i++)
        if (data[i] < ' ' || data[i] > '~')
            return false;
    if (length)
        put(l, "\"%.*s\"", (int)length, data);
    return length;
}

static void put_number(line *l, cw_field_type type, const void *data)
{
    union {
        int8_t i8;
        uint8_t u8;
        int16_t i16;
        uint16_t u16;
        int32_t i32;
        uint32_t u32;
        int64_t i64;
        uint64_t u64;
        float f32;
        double f64;
    } v = {0};
    memcpy(&v, data, cw_field_width(type));
    if (type == CW_BOOL)
        put(l, "%s", v.u8 ? "true" : "false");
    else if (type == CW_F32 || type == CW_F64)
        put(l, "%.*g", type == CW_F32 ? 6 : 9, type == CW_F32 ? v.f32 : v.f64);
    else if (type == CW_I8 || type == CW_I16 || type == CW_I32)
        put(l, "%d", type == CW_I8 ? (int)v.i8 : type == CW_I16 ? v.i16 : v.i32);
    else if (type == CW_I64)
        put(l, "%" PRId64, v.i64);
    else if (type == CW_U64)
        put(l, "%" PRIu64, v.u64);
    else
        put(l, "%u", type == CW_U8 ? v.u8 : type == CW_U16 ? v.u16 : v.u32);
}

static void put_field(line *l, const cw_field *field, const unsigned char *data, size_t size)
{
    size_t width = cw_field_width(field->type);
    put(l, "%s%s=", l->length ? "\n" : "", field->name);
    if (field->type == CW_BYTES) {
        if (!put_if_text(l, data, size))
            put_bytes(l, data, size);
    } else if (field->size == width) {
        put_number(l, field->type, data);
    } else {
        for (size_t i = 0; i < size / width && i < MOST_ITEMS; i++) {
            put(l, i ? ", " : "[");
            put_number(l, field->type, data + i * width);
        }
        put(l, "%s]", size / width > MOST_ITEMS ? ", ..." : "");
    }
}

static char *describe_bytes(const cw_field *fields, const unsigned char *data, size_t size)
{
    line l = {.length = 0};
    if (!fields && size) {
        put(&l, "bytes=");
        put_bytes(&l, data, size);
    }
    for (const cw_field *field = fields; field && field->name && !is_full(&l); field++) {
        size_t left =
            field->offset < size ? size - field->offset : 0; /* a payload may stop short */
        if (left >= cw_field_width(field->type))
            put_field(&l, field, data + field->offset, left < field->size ? left : field->size);
    }
    return l.length ? cw_note_text(l.text, strlen(l.text)) : NULL;
}

static const cw_field *payload_fields(const cw_builder *model, unsigned kind)
{
    for (size_t i = model->payloads.count; i-- > 0;)
        if (model->payloads.at[i].kind == kind)
            return model->payloads.at[i].fields;
    return NULL;
}

char *cw_describe_values(const cw_builder *model, cw_lp *lp, cw_id entity, const cw_envelope *e)
{
    if (model->show_values) {
        char *whole = model->show_values(&lp->ctx, entity, e ? cw_payload(e) : NULL,
                                         e ? cw_payload_size(e) : 0);
        char *text = whole && *whole ? cw_note_text(whole, strlen(whole)) : NULL;
        free(whole);
        return text;
    }
    if (e)
        return describe_bytes(payload_fields(model, cw_kind_of(e)), cw_payload(e),
                              cw_payload_size(e));
    cw_entity *own = cw_entity_at(&lp->population, entity);
    const cw_type *type = &model->spec.types.at[own->type];
    if (type->hooks && !type->fields) /* its bytes are mostly pointers */
        return NULL;
    return describe_bytes(type->fields, cw_state_of(own), type->state_size);
}
