/* proto/entity_codec.c: an entity's counters, state, heap, timers and statistics. */
#include "proto/entity_codec.h"

#include "proto/packing.h"

static Cwpb__Extras *encode_extras(const cw_extras *extras, uint32_t row)
{
    const cw_heap *heap = &extras->heap;
    Cwpb__Extras *out = cw_allocate(sizeof *out);
    cwpb__extras__init(out);
    out->row = row;
    out->failed = extras->failed;
    out->first_free = heap->first_free;
    out->n_slot_size = out->n_slot_state = heap->blocks.count;
    out->slot_size = cw_allocate(heap->blocks.count * sizeof(uint32_t));
    out->slot_state = cw_allocate(heap->blocks.count * sizeof(uint32_t));
    out->slot_kind = cw_allocate(heap->blocks.count * sizeof(uint32_t));
    out->blocks.data = cw_allocate(heap->bytes);
    for (size_t i = 0; i < heap->blocks.count; i++) {
        const cw_block *block = &heap->blocks.at[i];
        out->slot_size[i] = block->size;
        out->slot_state[i] = block->generation << 1 | (block->data != NULL);
        out->slot_kind[i] = block->kind;
        out->n_slot_kind = block->kind ? i + 1 : out->n_slot_kind;
        if (block->data) {
            cw_copy(out->blocks.data + out->blocks.len, block->data, block->size);
            out->blocks.len += block->size;
        }
    }
    out->timer = cw_allocate(extras->timers.entries.count * sizeof(uint64_t));
    for (size_t i = 0; i < extras->timers.entries.count; i++)
        if (!(extras->timers.entries.at[i] & 1))
            out->timer[out->n_timer++] = extras->timers.entries.at[i] >> 1;
    out->tallies.len = extras->tallies.count * CW_TALLY_BYTES;
    out->tallies.data = cw_allocate(out->tallies.len);
    for (size_t i = 0; i < extras->tallies.count; i++)
        cw_tally_pack(&extras->tallies.at[i], out->tallies.data + i * CW_TALLY_BYTES);
    out->n_busy_to = out->n_busy_until = extras->busy.count;
    out->busy_to = cw_allocate(extras->busy.count * sizeof(uint32_t));
    out->busy_until = cw_allocate(extras->busy.count * sizeof(double));
    for (size_t i = 0; i < extras->busy.count; i++) {
        out->busy_to[i] = (uint32_t)extras->busy.at[i].to;
        out->busy_until[i] = extras->busy.at[i].until;
    }
    return out;
}

void cw_entity_encoder_add(cw_entity_encoder *encoder, cw_lp *lp, cw_id id)
{
    cw_entity *entity = cw_entity_at(&lp->population, id);
    if (entity->extras) {
        Cwpb__Extras *extras = encode_extras(entity->extras, (uint32_t)encoder->id.count);
        encoder->bytes += protobuf_c_message_get_packed_size(&extras->base);
        CW_PUSH(encoder->extras) = extras;
    }
    size_t before = encoder->states.count;
    cw_state_write(&lp->ctx, id, entity, &encoder->states);
    CW_PUSH(encoder->id) = id;
    CW_PUSH(encoder->state_size) = (uint32_t)(encoder->states.count - before);
    CW_PUSH(encoder->random_low) = entity->random.low;
    CW_PUSH(encoder->random_high) = entity->random.high;
    CW_PUSH(encoder->sent) = entity->sent;
    CW_PUSH(encoder->digest) = entity->digest;
    CW_PUSH(encoder->time) = entity->time;
    encoder->bytes += sizeof *entity + encoder->states.count - before;
}

Cwpb__Entities cw_entity_encoder_view(const cw_entity_encoder *encoder)
{
    Cwpb__Entities columns = CWPB__ENTITIES__INIT;
    CW_COLUMN(columns, id, encoder->id);
    CW_COLUMN(columns, state_size, encoder->state_size);
    CW_COLUMN(columns, random_low, encoder->random_low);
    CW_COLUMN(columns, random_high, encoder->random_high);
    CW_COLUMN(columns, sent, encoder->sent);
    CW_COLUMN(columns, digest, encoder->digest);
    CW_COLUMN(columns, time, encoder->time);
    CW_COLUMN(columns, extras, encoder->extras);
    columns.states = cw_binary(encoder->states.at ? encoder->states.at : "", encoder->states.count);
    return columns;
}

void cw_entity_encoder_clear(cw_entity_encoder *encoder)
{
    for (size_t i = 0; i < encoder->extras.count; i++)
        cw_unpacked_free(encoder->extras.at[i]); /* made of malloc'd parts, just as those are */
    void *columns[] = {encoder->id.at,          encoder->state_size.at, encoder->random_low.at,
                       encoder->random_high.at, encoder->sent.at,       encoder->digest.at,
                       encoder->time.at,        encoder->states.at,     encoder->extras.at};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++)
        free(columns[i]);
    *encoder = (cw_entity_encoder){0};
}

static bool decode_heap(const Cwpb__Extras *in, cw_heap *heap)
{
    size_t slots = in->n_slot_size;
    if (in->n_slot_state != slots || slots > CW_MAX_BLOCKS)
        return false;
    for (size_t i = 0; i < slots; i++) {
        cw_block block = {NULL, in->slot_size[i], in->slot_state[i] >> 1 & (CW_GENERATIONS - 1),
                          i < in->n_slot_kind ? (uint16_t)in->slot_kind[i] : 0};
        if (in->slot_state[i] & 1) {
            if (block.size > in->blocks.len - heap->bytes)
                return false;
            block.data = cw_allocate(block.size);
            if (block.size)
                memcpy(block.data, in->blocks.data + heap->bytes, block.size);
            heap->bytes += block.size;
        }
        CW_PUSH(heap->blocks) = block;
    }
    size_t steps = 0;
    for (uint32_t slot = in->first_free; slot; slot = heap->blocks.at[slot - 1].size)
        if (slot > slots || heap->blocks.at[slot - 1].data || ++steps > slots)
            return false;
    heap->first_free = in->first_free;
    return heap->bytes == in->blocks.len && heap->bytes <= CW_MAX_STATE;
}

static bool decode_extras(const Cwpb__Extras *in, const cw_spec *spec, cw_extras *extras)
{
    extras->failed = in->failed;
    for (size_t i = 0; i < in->n_busy_to; i++) {
        if (in->n_busy_until != in->n_busy_to || (i && in->busy_to[i] <= in->busy_to[i - 1]))
            return false;
        cw_busy_promise(&extras->busy, in->busy_to[i], in->busy_until[i]);
    }
    for (size_t i = 0; i < in->n_timer; i++) {
        if (i && in->timer[i] <= in->timer[i - 1])
            return false;
        cw_timers_add(&extras->timers, in->timer[i]);
    }
    for (size_t i = 0; i < in->tallies.len / CW_TALLY_BYTES; i++) {
        CW_PUSH(extras->tallies) = cw_tally_unpack(in->tallies.data + i * CW_TALLY_BYTES);
        if (extras->tallies.at[i].stat >= spec->statistic_count)
            return false;
    }
    return in->tallies.len % CW_TALLY_BYTES == 0 && decode_heap(in, &extras->heap);
}

const char *cw_entities_decode(const Cwpb__Entities *c, cw_lp *lp, uint64_t *loaded)
{
    size_t count = c->n_id;
    if (c->n_random_low != count || c->n_random_high != count || c->n_sent != count ||
        c->n_digest != count || c->n_time != count || c->n_state_size != count)
        return "columns of unequal length";
    size_t offset = 0;
    size_t next_extras = 0;
    for (size_t row = 0; row < count; offset += c->state_size[row++]) {
        cw_id id = c->id[row];
        if (id >= lp->ctx.spec->count)
            return "an entity that the model doesn't have";
        if (!isfinite(c->time[row]))
            return "an entity at an impossible time";
        if (c->state_size[row] > c->states.len - offset)
            return "states that don't match their sizes";
        bool has_extras = next_extras < c->n_extras && c->extras[next_extras]->row == row;
        const Cwpb__Extras *extras = has_extras ? c->extras[next_extras++] : NULL;
        if (!cw_lp_hosts(lp, id))
            continue;
        cw_entity *entity = cw_entity_at(&lp->population, id);
        entity->random = (cw_random){c->random_low[row], c->random_high[row]};
        entity->sent = c->sent[row];
        entity->digest = c->digest[row];
        entity->time = c->time[row];
        cw_extras_destroy(entity);
        if (extras && !decode_extras(extras, lp->ctx.spec, cw_extras_of(entity)))
            return "a damaged heap, timer or statistic";
        const void *state = c->states.len ? c->states.data + offset : (const uint8_t *)"";
        if (!cw_state_read(&lp->ctx, id, entity, state, c->state_size[row]))
            return "a state of another size than its type's";
        ++*loaded;
    }
    return NULL;
}
