/* proto/translation.c: moving fields to their other offsets, and turning their bytes round. */
#include "proto/translation.h"

#include "proto/event_codec.h"
#include "proto/packing.h"

#define NO_SIZE SIZE_MAX

static void free_mappings(const cw_mappings *mappings)
{
    for (size_t i = 0; i < mappings->count; i++)
        free(mappings->at[i].moves.at);
    free(mappings->at);
}

void cw_translator_free(void *translator)
{
    cw_translator *t = translator;
    free_mappings(&t->states);
    free_mappings(&t->payloads);
    free_mappings(&t->blocks);
    free(t->machines);
    free(t);
}

bool cw_translator_refuse(const cw_translator *t, cw_problem *problem, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *reason = cw_text_v(format, arguments);
    va_end(arguments);
    cw_note_problem(problem, CW_BAD_INPUT, "the model can't move between unlike machines (%s): %s",
                    t->machines, reason);
    free(reason);
    return false;
}

static const cw_mapping *mapping_for(const cw_mappings *mappings, size_t kind)
{
    return kind < mappings->count && mappings->at[kind].described ? &mappings->at[kind] : NULL;
}

/* What the first `size` bytes of a struct come to on the other side. NO_SIZE if they end within a
 * number, or beyond the struct. */
static size_t size_across(const cw_mapping *m, cw_side from, size_t size)
{
    if (size >= m->size[from])
        return size == m->size[from] ? m->size[!from] : NO_SIZE;
    size_t in_padding = size;
    size_t padding_end = m->size[!from];
    for (size_t i = 0; i < m->moves.count; i++) {
        const cw_move *move = &m->moves.at[i];
        if (size < move->offset[from]) {
            padding_end = move->offset[!from];
            break;
        }
        size_t within = size - move->offset[from];
        if (within < move->size)
            return within % move->width ? NO_SIZE : move->offset[!from] + within;
        in_padding = move->offset[!from] + within;
    }
    return in_padding < padding_end ? in_padding : padding_end;
}

/* Appends the first `size` bytes of a struct, which size_across allows. Padding becomes zeroes. */
static void append_across(cw_bytes *out, const cw_translator *t, const cw_mapping *m, cw_side from,
                          const void *data, size_t size)
{
    size_t added = size_across(m, from, size);
    if (!added)
        return;
    CW_RESERVE(*out, out->count + added);
    char *start = memset(out->at + out->count, 0, added);
    out->count += added;
    for (size_t i = 0; i < m->moves.count && m->moves.at[i].offset[from] < size; i++) {
        const cw_move *move = &m->moves.at[i];
        const char *source = (const char *)data + move->offset[from];
        char *target = start + move->offset[!from];
        size_t left = size - move->offset[from];
        size_t bytes = left < move->size ? left : move->size;
        size_t flip = t->swaps ? move->width - 1 : 0; /* widths are powers of two */
        if (!flip)
            memcpy(target, source, bytes);
        for (size_t at = 0; flip && at < bytes; at++)
            target[at] = source[at ^ flip];
    }
}

static const char *type_name(const cw_translator *t, cw_id id)
{
    return id < t->spec->count ? t->spec->types.at[cw_spec_type_of(t->spec, id)].name : "?";
}

static void replace_payload(cw_envelope *e, const cw_bytes *bytes)
{
    cw_drop_payload(e);
    e->payload.word = 0;
    if (bytes->count <= sizeof e->payload)
        cw_copy(e->payload.bytes, bytes->at, bytes->count);
    else if (!(e->payload.blob = cw_blob_create(bytes->at, bytes->count)))
        cw_out_of_memory(bytes->count);
}

/* An anti-message has no payload, but must go on matching its twin's size code. */
static bool translate_event(const cw_translator *t, cw_side from, cw_envelope *e, cw_bytes *scratch,
                            cw_problem *problem)
{
    uint32_t code = e->tag >> CW_SIZE_SHIFT & CW_IN_BLOB;
    const cw_mapping *m = mapping_for(&t->payloads, cw_kind_of(e));
    if (!code || (cw_is_anti(e) && code == CW_IN_BLOB) || (!m && t->portable_payloads))
        return true;
    size_t size = cw_is_anti(e) ? code : cw_payload_size(e);
    if (!m)
        return cw_translator_refuse(t, problem,
                                    "the type \"%s\" sends events of kind %u, whose payload has no "
                                    "field descriptions. In build, call cw_payload_fields(b, %u, "
                                    "fields)",
                                    type_name(t, e->sender), cw_kind_of(e), cw_kind_of(e));
    size_t across = size_across(m, from, size);
    if (across > CW_MAX_PAYLOAD || (code == CW_IN_BLOB && cw_size_code(across) != code))
        return cw_translator_refuse(t, problem,
                                    "the type \"%s\" sends events of kind %u with %zu bytes, which "
                                    "don't fit the %zu that cw_payload_fields describes",
                                    type_name(t, e->sender), cw_kind_of(e), size, m->size[from]);
    if (!cw_is_anti(e)) {
        scratch->count = 0;
        append_across(scratch, t, m, from, cw_payload(e), size);
        replace_payload(e, scratch);
    }
    e->tag ^= (code ^ cw_size_code(across)) << CW_SIZE_SHIFT;
    return true;
}

bool cw_translate_events(const cw_translator *t, cw_side from, cw_envelopes *events,
                         cw_problem *problem)
{
    cw_bytes scratch = {0};
    size_t done = 0;
    while (done < events->count && translate_event(t, from, &events->at[done], &scratch, problem))
        done++;
    free(scratch.at);
    return done == events->count;
}

static bool damaged(cw_problem *problem, const char *what)
{
    return CW_RAISE(problem, CW_BAD_INPUT, "the checkpoint is damaged: it holds %s", what);
}

static bool translate_event_columns(const cw_translator *t, cw_side from, Cwpb__Record *record,
                                    cw_problem *problem)
{
    cw_envelopes events = {0};
    const char *objection = cw_events_decode(record->events, &events);
    bool translated =
        objection ? damaged(problem, objection) : cw_translate_events(t, from, &events, problem);
    if (translated) {
        Cwpb__Events columns = cw_events_encode(events.at, events.count);
        cw_unpacked_free(record->events);
        record->events = cw_duplicate(&columns.base);
        cw_event_columns_free(&columns);
    }
    for (size_t i = 0; i < events.count; i++)
        cw_drop_payload(&events.at[i]);
    free(events.at);
    return translated;
}

/* Structs that lie end to end in a column, on their way across. */
typedef struct crossing {
    const cw_translator *t;
    cw_side from;
    const ProtobufCBinaryData *in;
    size_t taken;
    cw_bytes out;
    cw_problem *problem;
} crossing;

/* Takes the next `*size` bytes, as they are or as structs, and sets `*size` to what they became. */
static bool cross(crossing *c, const cw_mapping *m, uint32_t *size)
{
    if (*size > c->in->len - c->taken)
        return damaged(c->problem, "states or blocks that don't match their sizes");
    size_t before = c->out.count;
    if (!m && *size)
        cw_append(&c->out, c->in->data + c->taken, *size);
    for (size_t at = 0; m && at < *size; at += m->size[c->from])
        append_across(&c->out, c->t, m, c->from, c->in->data + c->taken + at, m->size[c->from]);
    c->taken += *size;
    *size = (uint32_t)(c->out.count - before);
    return true;
}

static bool end_crossing(const crossing *c, ProtobufCBinaryData *column, bool crossed)
{
    free(column->data);
    *column = cw_binary(c->out.at, c->out.count);
    return crossed;
}

static bool cross_block(crossing *c, cw_id owner, unsigned kind, uint32_t *size)
{
    const cw_mapping *m = mapping_for(&c->t->blocks, kind);
    if (!m && *size)
        return cw_translator_refuse(c->t, c->problem,
                                    "the type \"%s\" holds blocks of kind %u, which have no field "
                                    "descriptions. In build, call cw_block_fields(b, %u, size, "
                                    "fields)",
                                    type_name(c->t, owner), kind, kind);
    if (m && *size % m->size[c->from])
        return cw_translator_refuse(c->t, c->problem,
                                    "the type \"%s\" holds a block of kind %u with %u bytes, which "
                                    "is no multiple of the %zu that cw_block_fields describes. "
                                    "Give each struct a kind of its own, with cw_alloc_kind",
                                    type_name(c->t, owner), kind, *size, m->size[c->from]);
    return cross(c, m, size);
}

static bool translate_blocks(const cw_translator *t, cw_side from, cw_id owner, Cwpb__Extras *heap,
                             cw_problem *problem)
{
    crossing c = {t, from, &heap->blocks, .problem = problem};
    bool crossed = heap->n_slot_state == heap->n_slot_size || damaged(problem, "a damaged heap");
    for (size_t i = 0; crossed && i < heap->n_slot_size; i++)
        if (heap->slot_state[i] & 1)
            crossed = cross_block(&c, owner, i < heap->n_slot_kind ? heap->slot_kind[i] : 0,
                                  &heap->slot_size[i]);
    return end_crossing(&c, &heap->blocks, crossed);
}

static bool cross_state(crossing *c, cw_id id, uint32_t *size)
{
    if (id >= c->t->spec->count)
        return damaged(c->problem, "an entity that the model doesn't have");
    const cw_mapping *m = mapping_for(&c->t->states, cw_spec_type_of(c->t->spec, id));
    if (m && *size != m->size[c->from])
        return damaged(c->problem, "a state of another size than its type's");
    return cross(c, m, size);
}

static bool translate_entities(const cw_translator *t, cw_side from, Cwpb__Entities *columns,
                               cw_problem *problem)
{
    crossing c = {t, from, &columns->states, .problem = problem};
    bool crossed =
        columns->n_state_size == columns->n_id || damaged(problem, "columns of unequal length");
    for (size_t row = 0; crossed && row < columns->n_id; row++)
        crossed = cross_state(&c, columns->id[row], &columns->state_size[row]);
    for (size_t i = 0; crossed && i < columns->n_extras; i++) {
        Cwpb__Extras *extras = columns->extras[i];
        crossed = extras->row < columns->n_id
                      ? translate_blocks(t, from, columns->id[extras->row], extras, problem)
                      : damaged(problem, "a heap of no entity");
    }
    return end_crossing(&c, &columns->states, crossed);
}

bool cw_translate_record(const cw_translator *t, cw_side from, Cwpb__Record *record,
                         cw_problem *problem)
{
    return (!record->entities || translate_entities(t, from, record->entities, problem)) &&
           (!record->events || translate_event_columns(t, from, record, problem));
}
