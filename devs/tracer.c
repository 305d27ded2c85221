/* devs/tracer.c: transitions as text and as JSON Lines, and states for queries and the viewer.
 *
 * Invariant: a trace is the model's output, so it holds what committed and nothing else. */
#include "devs/host.h"

#include <inttypes.h>
#include <jansson.h>

enum { SHOWN_BRIEFLY = 1024, SHOWN_IN_FULL = 1 << 20 };

void devs_tracer_init(void)
{
    json_object_seed(0); /* or the first handler to trace would read the system's entropy */
}

/* ---- Values as JSON ---- */

static json_t *json_of_real(double value)
{
    return isfinite(value) ? json_real(value) : json_string(devs_digits_of(value).text);
}

static json_t *json_of_hex(const unsigned char *bytes, size_t size)
{
    cw_bytes text = {0};
    devs_put(&text, "0x");
    for (size_t i = 0; i < size; i++) {
        *devs_extend(&text, 1) = "0123456789abcdef"[bytes[i] >> 4];
        *devs_extend(&text, 1) = "0123456789abcdef"[bytes[i] & 15];
    }
    json_t *json = json_stringn(text.at, text.count);
    free(text.at);
    return json;
}

/* Text, with any zeroes after it left off, if the bytes are that. */
static json_t *json_of_bytes(const char *bytes, size_t size)
{
    size_t length = size;
    while (length && !bytes[length - 1])
        length--;
    json_t *text = memchr(bytes, 0, length) ? NULL : json_stringn(bytes, length);
    return text ? text : json_of_hex((const unsigned char *)bytes, size);
}

static json_t *json_of_text(const char *text)
{
    return json_of_bytes(text, strlen(text));
}

static json_t *json_of_number(const devs_field *field, const void *value, size_t index)
{
    uint64_t bits = devs_field_bits(field, value, index);
    uint64_t sign = (uint64_t)1 << (field->width * 8 - 1);
    union {
        uint64_t bits;
        double real;
    } wide = {bits};
    union {
        uint32_t bits;
        float real;
    } narrow = {(uint32_t)bits};
    switch (field->type) {
    case CW_BOOL:
        return json_boolean(bits);
    case CW_F32:
        return json_of_real(narrow.real);
    case CW_F64:
        return json_of_real(wide.real);
    case CW_I8:
    case CW_I16:
    case CW_I32:
    case CW_I64:
        return json_integer((json_int_t)((bits ^ sign) - sign));
    default:
        return bits <= INT64_MAX ? json_integer((json_int_t)bits) : json_sprintf("%" PRIu64, bits);
    }
}

static json_t *json_of_field(const devs_field *field, const char *value)
{
    if (field->type == CW_BYTES)
        return json_of_bytes(value + field->offset, field->size);
    if (field->size == field->width)
        return json_of_number(field, value, 0);
    json_t *array = json_array();
    for (size_t i = 0; i < field->size / field->width; i++)
        json_array_append_new(array, json_of_number(field, value, i));
    return array;
}

/* What is not described is left out, as its padding would make equal runs differ. */
static json_t *json_of_value(const devs_layout *layout, const char *value)
{
    json_t *object = json_object();
    for (size_t i = 0; i < layout->fields.count; i++)
        json_object_set_new(object, layout->fields.at[i].name,
                            json_of_field(&layout->fields.at[i], value));
    return object;
}

static json_t *json_of_list(const devs_layout *layout, const char *values, size_t count)
{
    if (layout->size == 1 && layout->fields.count && layout->fields.at[0].type == CW_BYTES)
        return count ? json_of_bytes(values, count) : json_string("");
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, json_of_value(layout, values + i * layout->size));
    return array;
}

static json_t *json_of_state(const devs_component *atomic)
{
    json_t *state = json_of_value(atomic->kind->state, atomic->state);
    if (atomic->kind->item->size)
        json_object_set_new(
            state, "items",
            json_of_list(atomic->kind->item, atomic->items.at, atomic->items.count));
    return state;
}

static json_t *json_of_bag(cw_devs *d, cw_devs_bag bag)
{
    json_t *array = json_array();
    for (size_t i = 0; i < bag.count; i++) {
        const cw_devs_message *m = &bag.messages[i];
        const devs_layout *layout = d->self->kind->ports.at[m->port].layout;
        json_t *value = layout->is_list ? json_of_list(layout, m->data, m->size / layout->size)
                                        : json_of_value(layout, m->data);
        json_array_append_new(array,
                              json_pack("{so so}", "port",
                                        json_of_text(devs_port_name(d, d->self->node, m->port)),
                                        "value", value));
    }
    return array;
}

/* ---- The same for people ---- */

static void put_json(cw_bytes *text, const json_t *json)
{
    char *dump = json_dumps(json, JSON_COMPACT | JSON_ENCODE_ANY);
    devs_put(text, "%s", dump ? dump : "null");
    free(dump);
}

/* NOLINTNEXTLINE(misc-no-recursion): values nest four deep at most. */
static void put_value(cw_bytes *text, json_t *json)
{
    const char *key;
    json_t *member;
    size_t index = 0;
    const char *string = json_string_value(json);
    if (json_is_object(json)) {
        devs_put(text, "{");
        json_object_foreach(json, key, member)
        {
            devs_put(text, "%s%s=", index++ ? " " : "", key);
            put_value(text, member);
        }
        devs_put(text, "}");
    } else if (json_is_array(json)) {
        devs_put(text, "[");
        json_array_foreach(json, index, member)
        {
            devs_put(text, "%s", index ? " " : "");
            put_value(text, member);
        }
        devs_put(text, "]");
    } else if (json_is_real(json)) {
        devs_put(text, "%s", devs_digits_of(json_real_value(json)).text);
    } else if (string && strcmp(string, "inf") == 0) {
        devs_put(text, "inf");
    } else {
        put_json(text, json);
    }
}

static void put_line(cw_devs *d, cw_bytes *text, const char *what, json_t *messages, json_t *state)
{
    devs_put(text, "%s #%" PRIu32 " %s %s", devs_digits_of(d->now).text, d->step, cw_devs_path(d),
             what);
    for (size_t i = 0; i < json_array_size(messages); i++) {
        json_t *message = json_array_get(messages, i);
        devs_put(text, " %s", json_string_value(json_object_get(message, "port")));
        put_value(text, json_object_get(message, "value"));
    }
    if (state) {
        devs_put(text, " -> ");
        put_value(text, state);
        devs_put(text, " next %s", devs_digits_of(d->self->next).text);
    }
    devs_put(text, "\n");
}

void devs_trace(cw_devs *d, const char *what, cw_devs_bag bag)
{
    bool has_state = strcmp(what, "output") != 0 && strcmp(what, "removed") != 0;
    json_t *messages = json_of_bag(d, bag);
    json_t *state = has_state ? json_of_state(d->self) : NULL;
    cw_bytes *text = &d->scratch;
    if (d->model->text_trace) {
        text->count = 0;
        put_line(d, text, what, messages, state);
        cw_write_to(d->cw, d->model->text_trace, text->at, text->count);
    }
    if (d->model->json_trace) {
        json_t *line =
            json_pack("{sf sI so ss sO sO* so*}", "time", d->now, "step", (json_int_t)d->step,
                      "model", json_of_text(cw_devs_path(d)), "kind", what, "messages", messages,
                      "state", state, "next", state ? json_of_real(d->self->next) : NULL);
        text->count = 0;
        put_json(text, line);
        devs_put(text, "\n");
        cw_write_to(d->cw, d->model->json_trace, text->at, text->count);
        json_decref(line);
    }
    json_decref(messages);
    json_decref(state);
}

char *devs_show(cw_ctx *cw, cw_id entity, const void *payload, size_t size)
{
    cw_bytes text = {0};
    if (payload) {
        if (size)
            devs_put(&text, "batch=%zu bytes\n", size);
        return text.at;
    }
    /* The LP's own context may be in the middle of a send. */
    cw_devs d = {.model = (devs_model *)cw_shared(cw), .host = (void *)cw_shown_state(cw, entity)};
    size_t most = cw_shows_in_full(cw) ? SHOWN_IN_FULL : SHOWN_BRIEFLY;
    for (size_t slot = 0; slot < d.host->slots.count && text.count < most; slot++) {
        const devs_component *atomic = &d.host->slots.at[slot];
        if (atomic->is_gone || !atomic->kind->atomic)
            continue;
        const char *path = devs_path(&d, atomic->node);
        const char *key;
        json_t *value;
        json_t *state = json_of_state(atomic);
        json_object_foreach(state, key, value)
        {
            devs_put(&text, "%s.%s=", path, key);
            put_value(&text, value);
            devs_put(&text, "\n");
        }
        devs_put(&text, "%s:next=%s\n", path, devs_digits_of(atomic->next).text);
        json_decref(state);
        devs_tidy(&d);
    }
    free(d.texts.at);
    return text.at;
}
