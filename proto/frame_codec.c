/* proto/frame_codec.c: each kind of message, field by field. */
#include "proto/frame_codec.h"

#include "core/protocol.h"
#include "core/tally.h"
#include "proto/event_codec.h"
#include "proto/packing.h"
#include "proto/placement_codec.h"

/* What a frame points to while it is packed. */
typedef struct parts {
    Cwpb__Events events;
    Cwpb__Stamp stamps[3];
    Cwpb__Report report;
    Cwpb__Broadcast broadcast;
    Cwpb__Stock stock;
    Cwpb__Effect *effects;
} parts;

Cwpb__Stamp *cw_stamp_encode(Cwpb__Stamp *out, cw_stamp stamp)
{
    cwpb__stamp__init(out);
    out->time = stamp.time;
    out->step = stamp.step;
    return out;
}

static Cwpb__Report *encode_report(parts *p, const cw_report *report)
{
    cwpb__report__init(&p->report);
    p->report.pending = cw_stamp_encode(&p->stamps[0], report->pending);
    p->report.in_flight = cw_stamp_encode(&p->stamps[1], report->in_flight);
    p->report.stop = report->stop;
    p->report.irreversible = report->irreversible;
    p->report.activity = report->activity;
    p->report.patience = report->patience;
    p->report.least_crossing_delay = report->least_crossing_delay;
    p->report.n_counter = CW_COUNTERS;
    p->report.counter = (uint64_t *)report->counters;
    p->report.asleep = report->asleep;
    p->report.recipients = (uint64_t *)report->recipients.words;
    p->report.n_sent = 2 * report->sent.count;
    p->report.sent = (uint32_t *)report->sent.at;
    for (size_t i = 0; i < CW_MAX_LPS / 64; i++)
        if (report->recipients.words[i])
            p->report.n_recipients = i + 1;
    return &p->report;
}

static Cwpb__Broadcast *encode_broadcast(parts *p, const cw_broadcast *broadcast)
{
    cwpb__broadcast__init(&p->broadcast);
    p->broadcast.gvt = cw_stamp_encode(&p->stamps[0], broadcast->gvt);
    p->broadcast.safe = cw_stamp_encode(&p->stamps[1], broadcast->safe);
    p->broadcast.limit = broadcast->limit;
    p->broadcast.patience = broadcast->patience;
    p->broadcast.anyone_running = broadcast->anyone_running;
    p->broadcast.anyone_blocked = broadcast->anyone_blocked;
    p->broadcast.alone = cw_stamp_encode(&p->stamps[2], broadcast->alone);
    return &p->broadcast;
}

static Cwpb__Stock *encode_stock(parts *p, const cw_stock *stock)
{
    cwpb__stock__init(&p->stock);
    p->stock.entities = stock->entities;
    p->stock.events = stock->events;
    p->stock.last_event = stock->last_event;
    p->stock.size = stock->size;
    p->stock.checksum = stock->checksum;
    return &p->stock;
}

static void encode_effects(Cwpb__Frame *frame, parts *p, const cw_effect_list *effects)
{
    p->effects = cw_zeroed(effects->count, sizeof *p->effects);
    frame->effect = cw_zeroed(effects->count, sizeof(Cwpb__Effect *));
    frame->n_effect = effects->count;
    for (size_t i = 0; i < effects->count; i++) {
        const cw_effect *effect = effects->at[i];
        Cwpb__Effect *out = frame->effect[i] = &p->effects[i];
        cwpb__effect__init(out);
        out->time = effect->stamp.time;
        out->step = effect->stamp.step;
        out->sender = effect->sender;
        out->order = effect->order;
        out->serial = effect->serial;
        out->entity = effect->entity;
        out->kind = effect->kind;
        out->value = effect->value;
        out->data = cw_binary(effect->data, effect->size);
    }
}

static void set_text(Cwpb__Frame *frame, const void *data, size_t size)
{
    frame->has_text = true;
    frame->text = cw_binary(data, size);
}

static void encode_body(Cwpb__Frame *frame, parts *p, const cw_message *m)
{
    switch (m->kind) {
    case CW_BATCH:
    case CW_COMMAND:
        frame->number = m->batch.number;
        frame->has_mark = (frame->mark = m->batch.colour) != 0;
        p->events = cw_events_encode(m->batch.events.at, m->batch.events.count);
        frame->events = &p->events;
        break;
    case CW_ACK:
        frame->number = m->ack.number;
        frame->has_mark = true;
        frame->mark = m->ack.mark;
        break;
    case CW_POSITION:
        frame->number = m->position.patience;
        frame->next = cw_stamp_encode(&p->stamps[0], m->position.next);
        frame->has_activity = true;
        frame->activity = m->position.activity;
        break;
    case CW_NULL:
        frame->number = m->promise.hops;
        frame->next = cw_stamp_encode(&p->stamps[0], m->promise.earliest);
        break;
    case CW_VOTE:
        frame->number = m->vote.number;
        frame->next = cw_stamp_encode(&p->stamps[0], m->vote.least);
        frame->has_time = true;
        frame->time = m->vote.stop;
        break;
    case CW_REGROUP:
        frame->has_flag = frame->flag = m->regrouping.moves;
        set_text(frame, m->regrouping.protocol->name, strlen(m->regrouping.protocol->name));
        frame->placement = cw_placement_encode(&m->regrouping.placement, m->regrouping.entities);
        break;
    case CW_ARRIVALS:
    case CW_DEPARTURES:
        frame->number = m->luggage.lp;
        frame->has_flag = frame->flag = m->luggage.has_more;
        set_text(frame, m->luggage.bytes.at, m->luggage.bytes.count);
        break;
    case CW_LOOK:
        frame->number = m->look.entity;
        frame->has_mark = (frame->mark = m->look.post) != 0;
        break;
    case CW_VIEW:
        frame->number = m->view.entity;
        set_text(frame, m->view.text, m->view.size);
        break;
    case CW_SAMPLES:
        frame->samples = cw_samples_encode(&m->samples);
        break;
    case CW_GVT_START:
        frame->number = m->start.round;
        frame->has_mark = (frame->mark = m->start.white) != 0;
        frame->has_flag = frame->flag = m->start.freeze;
        break;
    case CW_GVT_BROADCAST:
        frame->number = m->broadcast.round;
        frame->broadcast = encode_broadcast(p, &m->broadcast);
        break;
    case CW_SAVE:
        frame->number = m->checkpoint;
        break;
    case CW_FINISH:
        frame->has_time = true;
        frame->time = m->finish_time;
        break;
    case CW_GVT_WANTED:
    case CW_CALL:
        break;
    case CW_GVT_REPORT:
        frame->number = m->report.round;
        frame->report = encode_report(p, &m->report);
        break;
    case CW_EFFECTS:
        encode_effects(frame, p, &m->effects);
        break;
    case CW_SAVED:
        frame->stock = encode_stock(p, &m->stock);
        break;
    case CW_FINISHED:
        frame->number = m->digest_sum;
        break;
    case CW_FAULT:
        frame->has_flag = frame->flag = m->fault.bad_input;
        set_text(frame, m->fault.text, strlen(m->fault.text));
        break;
    case CW_NOTES:
        frame->number = m->notes.steps;
        set_text(frame, m->notes.bytes.at, m->notes.bytes.count);
        break;
    case CW_NOTES_TAKEN:
        frame->number = m->room;
    }
}

cw_bytes cw_frame_encode(const cw_message *message)
{
    Cwpb__Frame frame = CWPB__FRAME__INIT;
    parts p = {0};
    frame.kind = message->kind;
    frame.from = message->from;
    frame.to = message->to;
    frame.has_epoch = (frame.epoch = message->epoch) != 0;
    encode_body(&frame, &p, message);
    cw_bytes bytes = cw_pack(&frame.base);
    cw_event_columns_free(&p.events);
    free(p.effects);
    free(frame.effect);
    cw_unpacked_free(frame.placement);
    cw_unpacked_free(frame.samples);
    return bytes;
}

cw_stamp cw_stamp_decode(const Cwpb__Stamp *stamp)
{
    return (cw_stamp){stamp->time, stamp->step};
}

static const char *decode_batch(const Cwpb__Frame *frame, cw_batch *batch)
{
    if (!frame->events || !frame->events->n_time)
        return "a batch with no events";
    const char *objection = cw_events_decode(frame->events, &batch->events);
    batch->number = frame->number;
    batch->colour = (uint32_t)frame->mark;
    batch->least = CW_NEVER;
    for (size_t i = 0; i < batch->events.count; i++)
        batch->least = cw_earlier(batch->least, cw_stamp_of(&batch->events.at[i]));
    return objection;
}

static const char *decode_report(const Cwpb__Report *in, uint64_t round, cw_report *report)
{
    if (!in || in->n_counter != CW_COUNTERS || in->activity > CW_IDLE || isnan(in->pending->time) ||
        isnan(in->in_flight->time) || isnan(in->stop) || isnan(in->irreversible) ||
        in->n_recipients > CW_MAX_LPS / 64)
        return "an impossible GVT report";
    *report = (cw_report){.round = round,
                          .pending = cw_stamp_decode(in->pending),
                          .in_flight = cw_stamp_decode(in->in_flight),
                          .stop = in->stop,
                          .irreversible = in->irreversible,
                          .activity = (cw_activity)in->activity,
                          .patience = in->patience,
                          .least_crossing_delay = in->least_crossing_delay,
                          .asleep = in->asleep};
    cw_copy(report->recipients.words, in->recipients, in->n_recipients * sizeof(uint64_t));
    for (size_t i = 0; i + 1 < in->n_sent; i += 2)
        CW_PUSH(report->sent) = (cw_sent_count){in->sent[i], in->sent[i + 1]};
    memcpy(report->counters, in->counter, sizeof report->counters);
    return NULL;
}

static const char *decode_broadcast(const Cwpb__Broadcast *in, uint64_t round,
                                    cw_broadcast *broadcast)
{
    if (!in || isnan(in->gvt->time) || isnan(in->safe->time) || isnan(in->limit) ||
        isnan(in->alone->time))
        return "an impossible GVT broadcast";
    *broadcast = (cw_broadcast){
        cw_stamp_decode(in->gvt), cw_stamp_decode(in->safe),  in->limit,          in->patience,
        in->anyone_running,       cw_stamp_decode(in->alone), in->anyone_blocked, round};
    return NULL;
}

static const char *decode_effects(const Cwpb__Frame *frame, cw_effect_list *effects)
{
    for (size_t i = 0; i < frame->n_effect; i++) {
        const Cwpb__Effect *in = frame->effect[i];
        if (in->kind >= CW_EFFECT_CANCEL || isnan(in->time) ||
            (in->kind == CW_EFFECT_TALLY && in->data.len != CW_TALLY_BYTES))
            return "an impossible effect";
        cw_effect *effect =
            cw_effect_create((cw_effect_kind)in->kind, in->value, in->data.data, in->data.len);
        effect->stamp = (cw_stamp){in->time, in->step};
        effect->sender = in->sender;
        effect->order = in->order;
        effect->serial = in->serial;
        effect->entity = in->entity;
        CW_PUSH(*effects) = effect;
    }
    return NULL;
}

static const char *decode_regrouping(const Cwpb__Frame *frame, cw_regrouping *order)
{
    char *name = cw_text_copy(frame->text.data, frame->text.len);
    order->protocol = cw_protocol_named(name);
    free(name);
    if (!order->protocol || order->protocol->shares_entities || !frame->placement)
        return "an impossible regrouping";
    order->moves = frame->flag;
    order->entities = frame->placement->entities;
    return cw_placement_decode(frame->placement, &order->placement);
}

static const char *decode_body(const Cwpb__Frame *frame, cw_message *m)
{
    const Cwpb__Stock *stock = frame->stock;
    switch (m->kind) {
    case CW_BATCH:
    case CW_COMMAND:
        return decode_batch(frame, &m->batch);
    case CW_ACK:
        m->ack = (cw_ack){frame->number, frame->mark};
        break;
    case CW_POSITION:
        if (!frame->next || isnan(frame->next->time) || frame->activity > CW_IDLE)
            return "an impossible position";
        m->position = (cw_position){cw_stamp_decode(frame->next), (cw_activity)frame->activity,
                                    frame->number};
        break;
    case CW_NULL:
        if (!frame->next || isnan(frame->next->time))
            return "an impossible null message";
        m->promise = (cw_promise){cw_stamp_decode(frame->next), (uint32_t)frame->number};
        break;
    case CW_VOTE:
        if (!frame->next || isnan(frame->next->time) || isnan(frame->time))
            return "an impossible vote";
        m->vote = (cw_vote){frame->number, cw_stamp_decode(frame->next), frame->time};
        break;
    case CW_CALL:
        return "a call that only makes sense within a process";
    case CW_REGROUP:
        return decode_regrouping(frame, &m->regrouping);
    case CW_ARRIVALS:
    case CW_DEPARTURES:
        m->luggage = (cw_luggage){.lp = (uint32_t)frame->number, .has_more = frame->flag};
        cw_append(&m->luggage.bytes, frame->text.data, frame->text.len);
        return frame->number < CW_MAX_LPS ? NULL : "entities of an LP that can't exist";
    case CW_LOOK:
        m->look = (cw_look){(cw_id)frame->number, (uint32_t)frame->mark};
        break;
    case CW_VIEW:
        m->view = (cw_view){(cw_id)frame->number, cw_text_copy(frame->text.data, frame->text.len),
                            frame->text.len};
        break;
    case CW_SAMPLES:
        return cw_samples_decode(frame->samples, &m->samples);
    case CW_GVT_START:
        m->start = (cw_gvt_start){frame->number, frame->flag, frame->mark};
        break;
    case CW_GVT_BROADCAST:
        return decode_broadcast(frame->broadcast, frame->number, &m->broadcast);
    case CW_SAVE:
        m->checkpoint = frame->number;
        break;
    case CW_FINISH:
        m->finish_time = frame->time;
        break;
    case CW_GVT_WANTED:
        break;
    case CW_GVT_REPORT:
        return decode_report(frame->report, frame->number, &m->report);
    case CW_EFFECTS:
        return decode_effects(frame, &m->effects);
    case CW_SAVED:
        if (!stock)
            return "no account of its share";
        m->stock = (cw_stock){stock->entities, stock->events, stock->last_event, stock->size,
                              stock->checksum};
        break;
    case CW_FINISHED:
        m->digest_sum = frame->number;
        break;
    case CW_FAULT:
        m->fault = (cw_fault){frame->flag, cw_text_copy(frame->text.data, frame->text.len)};
        break;
    case CW_NOTES:
        m->notes.steps = frame->number;
        cw_append(&m->notes.bytes, frame->text.data, frame->text.len);
        break;
    case CW_NOTES_TAKEN:
        m->room = frame->number;
    }
    return NULL;
}

static const char *check_route(const Cwpb__Frame *frame)
{
    if (frame->kind > CW_NOTES_TAKEN)
        return "an unknown kind of message";
    bool from_master = (frame->kind >= CW_GVT_START && frame->kind < CW_GVT_WANTED) ||
                       frame->kind == CW_NOTES_TAKEN;
    bool to_master = frame->kind >= CW_GVT_WANTED && !from_master;
    if (from_master != (frame->from == CW_MASTER) || to_master != (frame->to == CW_MASTER))
        return "a kind of message that its sender has no business sending";
    return NULL;
}

cw_message *cw_frame_decode(const void *data, size_t size, const char **objection)
{
    Cwpb__Frame *frame = cw_unpack(&cwpb__frame__descriptor, data, size);
    cw_message *message = NULL;
    *objection = frame ? check_route(frame) : "bytes that are not a frame";
    if (!*objection) {
        message = cw_message_create((cw_message_kind)frame->kind, frame->from, frame->to);
        message->epoch = frame->epoch;
        *objection = decode_body(frame, message);
    }
    cw_unpacked_free(frame);
    if (!*objection)
        return message;
    if (message)
        cw_message_free(message);
    return NULL;
}
