/* runtime/steer/payloads.c: by the binding, by the model's field descriptions, or as it is. */
#include "runtime/steer/payloads.h"

#include "proto/translation.h"

#include <errno.h>
#include <float.h>
#include <strings.h>

size_t cw_split_lines(char *text, char ***lines)
{
    CW_ARRAY(char *) found = {0};
    for (char *rest = text; rest && *rest;)
        CW_PUSH(found) = strsep(&rest, "\n");
    *lines = found.at;
    return found.count;
}

/* Each of these three returns the end of what it has read, or NULL. */
static const char *read_truth(const char *text, void *to)
{
    static const char *const words[] = {"false", "true", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strncasecmp(text, words[i], strlen(words[i])) == 0) {
            *(uint8_t *)to = i % 2;
            return text + strlen(words[i]);
        }
    }
    return NULL;
}

static const char *read_real(const char *text, cw_field_type type, void *to)
{
    double value;
    const char *end = cw_read_real(text, &value);
    if (!end || (type == CW_F32 && isfinite(value) && fabs(value) > FLT_MAX))
        return NULL;
    if (type == CW_F32)
        memcpy(to, &(float){(float)value}, sizeof(float));
    else
        memcpy(to, &value, sizeof value);
    return end;
}

static bool is_signed(cw_field_type type)
{
    return type == CW_I8 || type == CW_I16 || type == CW_I32 || type == CW_I64;
}

static const char *read_whole(const char *text, cw_field_type type, void *to)
{
    size_t width = cw_field_width(type);
    uint64_t most = UINT64_MAX >> (64 - 8 * width + is_signed(type));
    bool negative = *text == '-';
    const char *digits = text + (negative || *text == '+');
    if (*digits < '0' || *digits > '9')
        return NULL;
    char *end;
    errno = 0;
    uint64_t size = strtoull(digits, &end, strncasecmp(digits, "0x", 2) == 0 ? 16 : 10);
    if (errno || size > (!negative ? most : is_signed(type) ? most + 1 : 0))
        return NULL;
    uint64_t bits = negative ? -size : size;
    memcpy(to, (char *)&bits + (BYTE_ORDER == BIG_ENDIAN ? 8 - width : 0), width);
    return end;
}

static char *what_suits(const cw_field *field)
{
    size_t width = cw_field_width(field->type);
    const char *one = field->type == CW_BOOL   ? "true or false"
                      : field->type >= CW_F32  ? "a number"
                      : is_signed(field->type) ? "a whole number"
                                               : "a whole number from 0";
    return field->size == width ? cw_text("%s (%zu bits)", one, 8 * width)
                                : cw_text("up to %zu values, each %s (%zu bits)",
                                          field->size / width, one, 8 * width);
}

/* Numbers, with commas between them and perhaps brackets around. */
static bool read_numbers(const cw_field *field, const char *text, char *to)
{
    size_t width = cw_field_width(field->type);
    text += strspn(text, "[ ");
    for (size_t at = 0; at < field->size; at += width) {
        text = field->type == CW_BOOL  ? read_truth(text, to + at)
               : field->type >= CW_F32 ? read_real(text, field->type, to + at)
                                       : read_whole(text, field->type, to + at);
        if (!text || !text[strspn(text, "] ")])
            return text;
        text += strspn(text, " ");
        if (*text++ != ',')
            return false;
        text += strspn(text, " ");
    }
    return false;
}

static char *refuse_name(const cw_kind_layout *layout, const char *name)
{
    CW_ARRAY(const char *) names = {0};
    for (const cw_field *field = layout->fields; field->name; field++)
        CW_PUSH(names) = field->name;
    CW_PUSH(names) = NULL;
    const char *nearest = cw_nearest_name(name, names.at);
    free(names.at);
    return nearest ? cw_text("events of kind %u have no field \"%s\"; did you mean \"%s\"?",
                             layout->kind, name, nearest)
                   : cw_text("events of kind %u have no field \"%s\"", layout->kind, name);
}

static char *set_field(const cw_kind_layout *layout, const char *setting, char *payload)
{
    const char *equals = strchr(setting, '=');
    if (!equals)
        return cw_text("\"%s\" is not NAME=VALUE", setting);
    char *name = cw_text_copy(setting, (size_t)(equals - setting));
    const char *value = equals + 1;
    const cw_field *field = layout->fields;
    while (field->name && strcmp(field->name, name) != 0)
        field++;
    char *objection = NULL;
    if (!field->name) {
        objection = refuse_name(layout, name);
    } else if (field->type == CW_BYTES && strlen(value) > field->size) {
        objection = cw_text("the field \"%s\" holds up to %zu bytes", name, field->size);
    } else if (field->type == CW_BYTES) {
        strncpy(payload + field->offset, value, field->size);
    } else if (!read_numbers(field, value, payload + field->offset)) {
        char *suits = what_suits(field);
        objection = cw_text("the field \"%s\" needs %s, not \"%s\"", name, suits, value);
        free(suits);
    }
    free(name);
    return objection;
}

static char *parse_by_binding(const cw_builder *model, cw_id receiver, const Cwpb__Payload *payload,
                              cw_bytes *out)
{
    if (payload->has_data || payload->kind)
        return cw_text(
            "this model's events are given by their type and fields, not a kind or bytes");
    const char **fields = cw_zeroed(payload->n_field + 1, sizeof(char *));
    cw_copy(fields, payload->field, payload->n_field * sizeof(char *));
    cw_parsed parsed = model->parse_payload(model->spec.shared, receiver, payload->type, fields);
    cw_append(out, parsed.data, parsed.error ? 0 : parsed.size);
    free(parsed.data);
    free(fields);
    return parsed.error;
}

static char *parse_here(const cw_builder *model, const Cwpb__Payload *payload, unsigned kind,
                        cw_bytes *out)
{
    const cw_kind_layout *layout = cw_payload_layout(model, kind);
    if (payload->type)
        return cw_text("a C model's events have a kind, which is a number, not \"%s\"",
                       payload->type);
    if (payload->has_data && payload->n_field)
        return cw_text("give the payload's bytes or its fields, not both");
    if (payload->has_data && layout->fields && payload->data.len > layout->size)
        return cw_text("events of kind %u have up to %zu bytes, not %zu", kind, layout->size,
                       payload->data.len);
    if (payload->n_field && !layout->fields)
        return cw_text("the model describes no fields for events of kind %u; see cw_payload_fields",
                       kind);
    cw_append(out, payload->data.data, payload->data.len);
    if (!layout->fields)
        return NULL;
    /* A handler that reads the whole struct must not find it cut short. */
    CW_RESERVE(*out, layout->size + 1);
    memset(out->at + out->count, 0, layout->size - out->count);
    out->count = layout->size;
    char *objection = NULL;
    for (size_t i = 0; i < payload->n_field && !objection; i++)
        objection = set_field(layout, payload->field[i], out->at);
    return objection;
}

static char *translate(const cw_translator *translator, unsigned kind, cw_bytes *bytes)
{
    cw_envelope e = {.order = kind};
    cw_problem problem = {0};
    if (!cw_fill_payload(&e, bytes->at, bytes->count))
        cw_out_of_memory(bytes->count);
    bytes->count = 0;
    if (cw_translate_events(translator, CW_HERE, &(cw_envelopes){&e, 1, 1}, &problem))
        cw_append(bytes, cw_payload(&e), cw_payload_size(&e));
    cw_drop_payload(&e);
    return problem.text;
}

char *cw_payload_parse(const cw_builder *model, cw_id receiver, const Cwpb__Payload *payload,
                       unsigned kind, cw_bytes *out)
{
    const Cwpb__Payload none = CWPB__PAYLOAD__INIT;
    payload = payload ? payload : &none;
    if (model->against_commands)
        return cw_text("%s", model->against_commands);
    if (kind > CW_MAX_KIND)
        return cw_text("kinds go up to %d, not %u", CW_MAX_KIND, kind);
    char *objection = model->parse_payload ? parse_by_binding(model, receiver, payload, out)
                                           : parse_here(model, payload, kind, out);
    if (!objection && out->count > CW_MAX_REQUEST)
        return cw_text("the payload has %zu bytes; the limit is 1 MiB", out->count);
    return objection || !model->spec.translator ? objection
                                                : translate(model->spec.translator, kind, out);
}
