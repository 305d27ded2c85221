/* runtime/model/shape.c: a hash of what a model declared. Stored runs hold it, so what goes into it
 * for a given model must never change. */
#include "runtime/model/builder.h"

#include <endian.h>

static void add_number(cw_text_hash *hash, uint64_t number)
{
    number = htole64(number);
    cw_text_hash_add(hash, (const char *)&number, sizeof number);
}

static void add_text(cw_text_hash *hash, const char *text)
{
    cw_text_hash_add(hash, text ? text : "", text ? strlen(text) + 1 : 1);
}

static void add_fields(cw_text_hash *hash, const cw_field *fields)
{
    for (const cw_field *field = fields; field && field->name; field++) {
        add_text(hash, field->name);
        add_number(hash, field->type);
        add_number(hash, field->offset);
        add_number(hash, field->size);
    }
}

static void add_structure(cw_text_hash *hash, const cw_spec *spec, bool with_layouts)
{
    for (size_t i = 0; i < spec->types.count; i++) {
        const cw_type *type = &spec->types.at[i];
        add_text(hash, type->name);
        add_number(hash, type->hooks ? UINT64_MAX : with_layouts ? type->state_size : 0);
        add_fields(hash, with_layouts ? type->fields : NULL);
    }
    for (size_t i = 0; i < spec->spans.count; i++)
        add_number(hash, (uint64_t)spec->spans.at[i].type << 32 | spec->spans.at[i].count);
    for (size_t i = 0; i < spec->links.count; i++) {
        add_number(hash, (uint64_t)spec->links.at[i].from << 32 | spec->links.at[i].to);
        add_number(hash, cw_double_bits(spec->links.at[i].delay));
    }
    for (size_t i = 0; i < spec->hints.count; i++)
        add_number(hash, (uint64_t)spec->hints.at[i].entity << 32 | spec->hints.at[i].group);
    add_number(hash, cw_double_bits(spec->lookahead));
    add_number(hash, cw_double_bits(spec->stop_lookahead));
    /* Only if it was declared, so that the folders of models without requests keep their hash. */
    if (isfinite(spec->request_lookahead) && spec->request_lookahead > 0)
        add_number(hash, cw_double_bits(spec->request_lookahead));
}

static void add_kinds(cw_text_hash *hash, const cw_kind_layouts *layouts, bool with_layouts)
{
    for (size_t i = 0; i < layouts->count; i++) {
        add_number(hash, layouts->at[i].kind);
        add_fields(hash, with_layouts ? layouts->at[i].fields : NULL);
    }
}

static uint64_t hash_of(const cw_builder *b, bool with_layouts)
{
    cw_text_hash hash = {0};
    add_structure(&hash, &b->spec, with_layouts);
    for (size_t i = 0; i < b->parameters.count; i++) {
        add_text(&hash, b->parameters.at[i].name);
        add_text(&hash, b->parameters.at[i].fallback);
    }
    for (size_t i = 0; i < b->statistics.count; i++)
        add_text(&hash, b->statistics.at[i].name);
    add_kinds(&hash, &b->payloads, with_layouts);
    add_kinds(&hash, &b->blocks, with_layouts);
    add_number(&hash, b->random_owner.random.low);
    cw_text_hash_add(&hash, b->signature.at, b->signature.count);
    return cw_text_hash_value(&hash);
}

uint64_t cw_builder_shape(const cw_builder *b)
{
    return hash_of(b, true);
}

uint64_t cw_builder_outline(const cw_builder *b)
{
    return hash_of(b, false);
}
