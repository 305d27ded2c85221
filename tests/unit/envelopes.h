/* tests/unit/envelopes.h: making and comparing stored events, so that one place knows their layout.
 */
#ifndef CW_TESTS_UNIT_ENVELOPES_H
#define CW_TESTS_UNIT_ENVELOPES_H

#include "core/message.h"

typedef struct event_plan {
    double time;
    uint32_t step;
    cw_id sender;
    uint64_t count; /* of the sender's earlier sends */
    cw_id to;
    unsigned kind;
    uint32_t version;
    const void *data;
    size_t size;
} event_plan;

static inline cw_envelope envelope_from(event_plan plan)
{
    cw_envelope e = {.time = plan.time,
                     .step = plan.step,
                     .sender = plan.sender,
                     .order = plan.count << CW_KIND_BITS | plan.kind,
                     .tag = plan.version << CW_VERSION_SHIFT |
                            cw_size_code(plan.size) << CW_SIZE_SHIFT | CW_POSITIVE,
                     .to = plan.to};
    if (cw_has_blob(&e))
        e.payload.blob = cw_blob_create(plan.data, plan.size);
    else
        cw_copy(e.payload.bytes, plan.data, plan.size);
    return e;
}

#define EVENT(...) envelope_from((event_plan){__VA_ARGS__})

static inline cw_envelope anti_of(cw_envelope e)
{
    e.tag &= ~(uint32_t)CW_POSITIVE;
    e.payload.word = 0;
    return e;
}

static inline bool same_event(const cw_envelope *a, const cw_envelope *b)
{
    return !cw_precedes(a, b) && !cw_precedes(b, a) && a->to == b->to &&
           cw_payload_size(a) == cw_payload_size(b) &&
           memcmp(cw_payload(a), cw_payload(b), cw_payload_size(a)) == 0;
}

static inline bool same_stamp(cw_stamp a, cw_stamp b)
{
    return a.time == b.time && a.step == b.step;
}

static inline cw_stamp at_time(double time)
{
    return (cw_stamp){time, 0};
}

/* A batch of one event, from LP 1 to LP 0. */
static inline cw_message *batch_of(cw_envelope e, uint64_t number)
{
    cw_message *message = cw_message_create(CW_BATCH, 1, 0);
    message->batch = (cw_batch){.number = number, .least = cw_stamp_of(&e)};
    CW_PUSH(message->batch.events) = e;
    return message;
}

#endif
