/* transport/pipeline.c: the bodies of cs2ib, ib2iq, oq2ob and ob2cs. */
#include "transport/pipeline.h"

#include "proto/frame_codec.h"
#include "proto/translation.h"

#include <stdio.h>

enum { ACK_PATIENCE = 2 };

/* An item of OB. */
typedef struct parcel {
    uint32_t to;
    bool is_ack;
    unsigned urging; /* how much it adds to the impatience of the acks that are waiting */
    unsigned impatience;
    cw_bytes frame;
} parcel;

static void pack(cw_items *parcels, cw_message *message)
{
    parcel *packed = cw_allocate(sizeof *packed);
    *packed = (parcel){
        .to = message->to, .is_ack = message->kind == CW_ACK, .frame = cw_frame_encode(message)};
    if (message->kind == CW_GVT_REPORT) /* an LP that is running is likely to send something soon */
        packed->urging = message->report.activity == CW_RUNNING ? 1 : ACK_PATIENCE;
    CW_PUSH(*parcels) = packed;
    cw_message_free(message);
}

/* Takes over the problem's text. */
static void pack_fault(const cw_pipeline *pipeline, cw_items *parcels, cw_problem problem)
{
    cw_message *fault = cw_message_create(CW_FAULT, pipeline->node->self, CW_MASTER);
    fault->fault = (cw_fault){problem.status == CW_BAD_INPUT, problem.text};
    pack(parcels, fault);
}

/* Frames are in the run's ABI, which may not be this machine's. */
static bool translate(const cw_pipeline *pipeline, cw_side from, cw_message *message,
                      cw_problem *problem)
{
    const cw_translator *translator = pipeline->lp->ctx.spec->translator;
    return !translator || message->kind != CW_BATCH ||
           cw_translate_events(translator, from, &message->batch.events, problem);
}

static void keeper(void *argument)
{
    cw_node_keep_until_interrupted(argument);
}

static void cs2ib(void *argument)
{
    cw_pipeline *pipeline = argument;
    cw_items frames = {0};
    zmq_msg_t *frame;
    while (cw_node_receive(pipeline->node, frame = cw_allocate(sizeof *frame), true)) {
        CW_PUSH(frames) = frame;
        if (!zmq_msg_more(frame))
            cw_buffer_put(&pipeline->ib, &frames, true);
    }
    cw_buffer_put(&pipeline->ib, &frames, true);
    free(frame);
    free(frames.at);
}

static cw_message *decode_and_check(cw_pipeline *pipeline, zmq_msg_t *frame, cw_problem *problem)
{
    cw_message *message = cw_node_decode(pipeline->node, frame, problem);
    free(frame);
    for (size_t i = 0; message && message->kind == CW_BATCH && i < message->batch.events.count;
         i++) {
        const char *objection = cw_lp_objection(pipeline->lp, &message->batch.events.at[i]);
        if (objection) {
            cw_note_problem(problem, CW_FAILED, "received a malformed frame: %s", objection);
            cw_message_free(message);
            return NULL;
        }
    }
    if (!message || translate(pipeline, CW_IN_RUN, message, problem))
        return message;
    cw_message_free(message);
    return NULL;
}

/* Acks are cumulative, so one can stand for an earlier one with the same mark. */
static void add_ack(cw_mail *acks, cw_message *ack)
{
    for (cw_message *earlier = acks->first; earlier; earlier = earlier->next) {
        if (earlier->to == ack->to && earlier->ack.mark == ack->ack.mark &&
            earlier->ack.number + 1 == ack->ack.number) {
            earlier->ack.number = ack->ack.number;
            cw_message_free(ack);
            return;
        }
    }
    cw_mail_put(acks, ack);
}

/* The inbox does the rest of the brain's work: it marks acks from a GVT start on, and stops the lp
 * thread between two events when a straggler or an anti-message has come. */
static void ib2iq(void *argument)
{
    cw_pipeline *pipeline = argument;
    cw_items frames = {0};
    cw_items parcels = {0};
    while (cw_buffer_fetch(&pipeline->ib, &frames)) {
        cw_mail replies = {0};
        cw_problem problem = {0};
        for (size_t i = 0; i < frames.count; i++) {
            cw_message *message = decode_and_check(pipeline, frames.at[i], &problem);
            cw_message *ack = message ? cw_mailbox_post(&pipeline->mailbox, message) : NULL;
            if (ack)
                add_ack(&replies, ack);
        }
        if (problem.text)
            pack_fault(pipeline, &parcels, problem);
        for (cw_message *reply; (reply = cw_mail_take(&replies));)
            pack(&parcels, reply);
        cw_buffer_put(&pipeline->ob, &parcels, problem.text != NULL); /* acks wait for company */
    }
    free(frames.at);
    free(parcels.at);
}

static void oq2ob(void *argument)
{
    cw_pipeline *pipeline = argument;
    cw_items messages = {0};
    cw_items parcels = {0};
    bool refused = false; /* a batch, which nothing may then overtake */
    while (cw_buffer_fetch(&pipeline->oq, &messages)) {
        for (size_t i = 0; i < messages.count; i++) {
            cw_problem problem = {0};
            if (!refused && (refused = !translate(pipeline, CW_HERE, messages.at[i], &problem)))
                pack_fault(pipeline, &parcels, problem);
            if (refused)
                cw_message_free(messages.at[i]);
            else
                pack(&parcels, messages.at[i]);
        }
        cw_buffer_put(&pipeline->ob, &parcels, true);
    }
    free(messages.at);
    free(parcels.at);
}

static void send_parcel(cw_pipeline *pipeline, parcel *next, bool more)
{
    cw_problem problem = {0};
    if (!cw_node_send(pipeline->node, next->to, next->frame, more, &problem)) {
        /* With no way to tell the coordinator, dying is how it learns. */
        (void)fprintf(stderr, "cwarp: LP %u %s\n", pipeline->node->self, problem.text);
        _Exit(CW_FAILED);
    }
    free(next);
}

/* Sends all that is waiting for one process, together, and leaves gaps in its place. */
static void send_bundle(cw_pipeline *pipeline, cw_items *waiting, uint32_t to)
{
    parcel *previous = NULL;
    for (size_t i = 0; i < waiting->count; i++) {
        parcel *next = waiting->at[i];
        if (!next || next->to != to)
            continue;
        if (previous)
            send_parcel(pipeline, previous, true);
        previous = next;
        waiting->at[i] = NULL;
    }
    if (previous)
        send_parcel(pipeline, previous, false);
}

/* An ack matters only to GVT. So it waits for another frame to its LP, or else for GVT reports. */
static void ob2cs(void *argument)
{
    cw_pipeline *pipeline = argument;
    cw_items fetched = {0};
    cw_items waiting = {0};
    while (cw_buffer_fetch(&pipeline->ob, &fetched)) {
        unsigned urging = 0;
        for (size_t i = 0; i < fetched.count; i++) {
            urging += ((parcel *)fetched.at[i])->urging;
            CW_PUSH(waiting) = fetched.at[i];
        }
        for (size_t i = 0; i < waiting.count; i++) {
            parcel *next = waiting.at[i];
            if (next && (!next->is_ack || (next->impatience += urging) >= ACK_PATIENCE))
                send_bundle(pipeline, &waiting, next->to);
        }
        size_t kept = 0;
        for (size_t i = 0; i < waiting.count; i++)
            if (waiting.at[i])
                waiting.at[kept++] = waiting.at[i];
        waiting.count = kept;
    }
    cw_buffer_put(&pipeline->ob, &waiting, false); /* to be freed with the buffer */
    free(fetched.at);
    free(waiting.at);
}

bool cw_pipeline_start(cw_pipeline *pipeline, cw_node *node, cw_lp *lp, cw_problem *problem)
{
    *pipeline = (cw_pipeline){.node = node, .lp = lp};
    cw_mailbox_init(&pipeline->mailbox, &lp->inbox, 0);
    cw_buffer_init(&pipeline->ib);
    cw_buffer_init(&pipeline->oq);
    cw_buffer_init(&pipeline->ob);
    return cw_thread_start(&pipeline->keeper, "keeper", keeper, node, problem) &&
           cw_thread_start(&pipeline->cs2ib, "cs2ib", cs2ib, pipeline, problem) &&
           cw_thread_start(&pipeline->ib2iq, "ib2iq", ib2iq, pipeline, problem) &&
           cw_thread_start(&pipeline->oq2ob, "oq2ob", oq2ob, pipeline, problem) &&
           cw_thread_start(&pipeline->ob2cs, "ob2cs", ob2cs, pipeline, problem);
}

void cw_pipeline_send(cw_pipeline *pipeline, cw_mail *mail)
{
    for (cw_message *message; (message = cw_mail_take(mail));)
        CW_PUSH(pipeline->handed) = message;
    cw_buffer_put(&pipeline->oq, &pipeline->handed, true);
}

static void release_frame(void *frame)
{
    zmq_msg_close(frame);
    free(frame);
}

static void release_message(void *message)
{
    cw_message_free(message);
}

static void release_parcel(void *item)
{
    free(((parcel *)item)->frame.at);
    free(item);
}

void cw_pipeline_stop(cw_pipeline *pipeline)
{
    cw_buffer_close(&pipeline->ib);
    cw_buffer_close(&pipeline->oq);
    cw_buffer_close(&pipeline->ob);
    cw_thread_join(&pipeline->ib2iq);
    cw_thread_join(&pipeline->oq2ob);
    cw_thread_join(&pipeline->ob2cs);
    cw_node_interrupt(pipeline->node);
    cw_thread_join(&pipeline->cs2ib);
    cw_thread_join(&pipeline->keeper);
    cw_buffer_destroy(&pipeline->ib, release_frame);
    cw_buffer_destroy(&pipeline->oq, release_message);
    cw_buffer_destroy(&pipeline->ob, release_parcel);
    cw_mailbox_destroy(&pipeline->mailbox);
    CW_RELEASE(pipeline->handed);
}
