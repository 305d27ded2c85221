/* proto/event_codec.c: all the columns of a batch share one allocation. */
#include "proto/event_codec.h"

#include "proto/packing.h"

Cwpb__Events cw_events_encode(const cw_envelope *events, size_t count)
{
    size_t payload_bytes = 0;
    for (size_t i = 0; i < count; i++)
        payload_bytes += cw_payload_size(&events[i]);

    Cwpb__Events c = CWPB__EVENTS__INIT;
    c.n_time = c.n_order = c.n_step = c.n_sender = c.n_receiver = c.n_tag = count;
    c.time = cw_allocate(count * (2 * sizeof(uint64_t) + 5 * sizeof(uint32_t)) + payload_bytes);
    c.order = (void *)(c.time + count);
    c.step = (void *)(c.order + count);
    c.sender = c.step + count;
    c.receiver = c.sender + count;
    c.tag = c.receiver + count;
    c.large_size = c.tag + count;
    c.payloads = cw_binary(c.large_size + count, 0);
    for (size_t i = 0; i < count; i++) {
        const cw_envelope *e = &events[i];
        size_t size = cw_payload_size(e);
        c.time[i] = e->time;
        c.order[i] = e->order;
        c.step[i] = e->step;
        c.sender[i] = e->sender;
        c.receiver[i] = e->to;
        c.tag[i] = e->tag;
        if (cw_has_blob(e))
            c.large_size[c.n_large_size++] = (uint32_t)size;
        cw_copy(c.payloads.data + c.payloads.len, cw_payload(e), size);
        c.payloads.len += size;
    }
    return c;
}

void cw_event_columns_free(Cwpb__Events *columns)
{
    free(columns->time);
}

static const char *check_sizes(const Cwpb__Events *c)
{
    size_t count = c->n_time;
    if (c->n_step != count || c->n_sender != count || c->n_receiver != count ||
        c->n_order != count || c->n_tag != count)
        return "columns of unequal length";
    uint64_t total = 0;
    size_t large = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t size = c->tag[i] & CW_POSITIVE ? c->tag[i] >> CW_SIZE_SHIFT & CW_IN_BLOB : 0;
        if (size == CW_IN_BLOB) {
            size = large < c->n_large_size ? c->large_size[large++] : 0;
            if (size <= 8 || size > CW_MAX_PAYLOAD)
                return "a payload of an impossible size";
        } else if (size > 8) {
            return "a payload of an impossible size";
        }
        total += size;
    }
    return total == c->payloads.len && large == c->n_large_size
               ? NULL
               : "payloads that don't match their sizes";
}

const char *cw_events_decode(const Cwpb__Events *c, cw_envelopes *events)
{
    const char *objection = check_sizes(c);
    if (objection)
        return objection;
    CW_RESERVE(*events, events->count + c->n_time);
    size_t offset = 0;
    size_t large = 0;
    for (size_t i = 0; i < c->n_time; i++) {
        cw_envelope e = {c->time[i], c->step[i],     c->sender[i], c->order[i],
                         c->tag[i],  c->receiver[i], {{0}}};
        size_t size = cw_has_blob(&e) ? c->large_size[large++] : cw_payload_size(&e);
        if (size > 8 && !(e.payload.blob = cw_blob_create(c->payloads.data + offset, size)))
            cw_out_of_memory(size);
        if (size && size <= 8)
            memcpy(e.payload.bytes, c->payloads.data + offset, size);
        offset += size;
        events->at[events->count++] = e;
    }
    return NULL;
}
