/* runtime/trace/values.c: by the binding, by the model's field descriptions, or else in hex. */
#include "runtime/trace/values.h"

#include "runtime/model/builder.h"

#include <inttypes.h>
#include <stdio.h>

enum { MOST_ITEMS = 16, MOST_BYTES = 32 }; /* in brief */

/* Once it is longer than allowed, it takes no more. */
typedef struct line {
    bool in_full;
    cw_bytes text; /* a NUL follows */
} line;

static size_t longest(const line *l)
{
    return l->in_full ? CW_LONGEST_DESCRIPTION : CW_LONGEST_NOTE_TEXT;
}

static bool is_full(const line *l)
{
    return l->text.count > longest(l);
}

static bool has_room(const line *l, size_t items, size_t most_in_brief)
{
    return !is_full(l) && (l->in_full || items < most_in_brief);
}

static CW_PRINTF(2) void put(line *l, const char *format, ...)
{
    for (size_t room = 64; !is_full(l);) {
        CW_RESERVE(l->text, l->text.count + room);
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(l->text.at + l->text.count, room, format, arguments);
        va_end(arguments);
        if (length < 0 || (size_t)length < room) {
            l->text.count += length < 0 ? 0 : (size_t)length;
            return;
        }
        room = (size_t)length + 1;
    }
}

static void put_bytes(line *l, const unsigned char *data, size_t size)
{
    for (size_t i = 0; i < size && has_room(l, i, MOST_BYTES); i++)
        put(l, i ? " %02x" : "%02x", data[i]);
    put(l, "%s", size > MOST_BYTES && !l->in_full ? " ..." : "");
}

/* A char array that holds printable ASCII, and then only NULs. */
static bool put_if_text(line *l, const unsigned char *data, size_t size)
{
    size_t length = strnlen((const char *)data, size < longest(l) ? size : longest(l));
    for (size_t i = 0; i < length; i++)
        if (data[i] < ' ' || data[i] > '~')
            return false;
    if (!length)
        return false;
    put(l, "\"");
    size_t done = 0;
    for (size_t i = 0; l->in_full && i < length; i++) { /* a string of JSON, for programs to read */
        if (data[i] == '"' || data[i] == '\\') {
            put(l, "%.*s\\", (int)(i - done), data + done);
            done = i;
        }
    }
    put(l, "%.*s\"", (int)(length - done), data + done);
    return true;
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
    else if (type == CW_F64 && l->in_full)
        put(l, "%s", cw_digits(v.f64).text);
    else if (type == CW_F32 || type == CW_F64)
        put(l, "%.*g", type == CW_F32 && !l->in_full ? 6 : 9, type == CW_F32 ? v.f32 : v.f64);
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
    put(l, "%s%s=", l->text.count ? "\n" : "", field->name);
    if (field->type == CW_BYTES) {
        if (!put_if_text(l, data, size))
            put_bytes(l, data, size);
    } else if (field->size == width) {
        put_number(l, field->type, data);
    } else {
        for (size_t i = 0; i < size / width && has_room(l, i, MOST_ITEMS); i++) {
            put(l, i ? ", " : "[");
            put_number(l, field->type, data + i * width);
        }
        put(l, "%s]", size / width > MOST_ITEMS && !l->in_full ? ", ..." : "");
    }
}

/* Takes over the text, and returns it cut to length; NULL if it is empty. */
static char *finish(char *text, bool in_full)
{
    size_t length = text ? strlen(text) : 0;
    if (length && in_full && length <= CW_LONGEST_DESCRIPTION)
        return text;
    char *cut = !length   ? NULL
                : in_full ? cw_text("%.*s...", (int)CW_LONGEST_DESCRIPTION, text)
                          : cw_note_text(text, length);
    free(text);
    return cut;
}

static char *describe_bytes(const cw_field *fields, const unsigned char *data, size_t size,
                            bool in_full)
{
    line l = {.in_full = in_full};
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
    return finish(l.text.at, in_full);
}

static char *describe(const cw_builder *model, cw_lp *lp, cw_id entity, const cw_envelope *e,
                      bool in_full)
{
    if (model->show_values) {
        lp->ctx.shows_in_full = in_full;
        char *whole = model->show_values(&lp->ctx, entity, e ? cw_payload(e) : NULL,
                                         e ? cw_payload_size(e) : 0);
        return finish(whole, in_full);
    }
    if (e)
        return describe_bytes(cw_payload_layout(model, cw_kind_of(e))->fields, cw_payload(e),
                              cw_payload_size(e), in_full);
    cw_entity *own = cw_entity_at(&lp->population, entity);
    const cw_type *type = &model->spec.types.at[own->type];
    if (type->hooks && !type->fields) /* its bytes are mostly pointers */
        return NULL;
    return describe_bytes(type->fields, cw_state_of(own), type->state_size, in_full);
}

char *cw_describe_values(const cw_builder *model, cw_lp *lp, cw_id entity, const cw_envelope *e)
{
    return describe(model, lp, entity, e, false);
}

char *cw_describe_in_full(const cw_builder *model, cw_lp *lp, cw_id entity, const cw_envelope *e)
{
    return describe(model, lp, entity, e, true);
}
