/* transport/pipeline.c: the bodies of cs2ib, ib2iq, oq2ob and ob2cs. */
#include "transport/pipeline.h"

#include "proto/frame_codec.h"

#include <stdio.h>

enum { FRAMES_PER_BURST = 64 };

/* An item of OB. */
typedef struct parcel {
    uint32_t to;
    cw_bytes frame;
} parcel;

static void pack(cw_items *parcels, cw_message *message)
{
    parcel *packed = cw_allocate(sizeof *packed);
    *packed = (parcel){message->to, cw_frame_encode(message)};
    CW_PUSH(*parcels) = packed;
    cw_message_free(message);
}

static void cs2ib(void *argument)
{
    cw_pipeline *pipeline = argument;
    zmq_pollitem_t items[CW_NODE_POLL_ITEMS];
    cw_items frames = {0};
    while (cw_node_wait(pipeline->node, items, CW_NODE_POLL_ITEMS, -1)) {
        zmq_msg_t *frame = cw_allocate(sizeof *frame);
        while (frames.count < FRAMES_PER_BURST && cw_node_receive(pipeline->node, frame)) {
            CW_PUSH(frames) = frame;
            frame = cw_allocate(sizeof *frame);
        }
        free(frame);
        cw_buffer_put(&pipeline->ib, &frames);
    }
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
    return message;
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
            cw_mail_write(&replies, CW_FAULT, pipeline->node->self, CW_MASTER)->fault.text =
                problem.text;
        for (cw_message *reply; (reply = cw_mail_take(&replies));)
            pack(&parcels, reply);
        cw_buffer_put(&pipeline->ob, &parcels);
    }
    free(frames.at);
    free(parcels.at);
}

static void oq2ob(void *argument)
{
    cw_pipeline *pipeline = argument;
    cw_items messages = {0};
    cw_items parcels = {0};
    while (cw_buffer_fetch(&pipeline->oq, &messages)) {
        for (size_t i = 0; i < messages.count; i++)
            pack(&parcels, messages.at[i]);
        cw_buffer_put(&pipeline->ob, &parcels);
    }
    free(messages.at);
    free(parcels.at);
}

static void ob2cs(void *argument)
{
    cw_pipeline *pipeline = argument;
    cw_items parcels = {0};
    while (cw_buffer_fetch(&pipeline->ob, &parcels)) {
        for (size_t i = 0; i < parcels.count; i++) {
            parcel *next = parcels.at[i];
            cw_problem problem = {0};
            if (!cw_node_send(pipeline->node, next->to, next->frame, &problem)) {
                /* With no way to tell the coordinator, dying is how it learns. */
                (void)fprintf(stderr, "cwarp: LP %u %s\n", pipeline->node->self, problem.text);
                _Exit(CW_FAILED);
            }
            free(next);
        }
    }
    free(parcels.at);
}

bool cw_pipeline_start(cw_pipeline *pipeline, cw_node *node, cw_lp *lp, cw_problem *problem)
{
    *pipeline = (cw_pipeline){.node = node, .lp = lp};
    cw_mailbox_init(&pipeline->mailbox, &lp->inbox, 0);
    cw_buffer_init(&pipeline->ib);
    cw_buffer_init(&pipeline->oq);
    cw_buffer_init(&pipeline->ob);
    return cw_thread_start(&pipeline->cs2ib, "cs2ib", cs2ib, pipeline, problem) &&
           cw_thread_start(&pipeline->ib2iq, "ib2iq", ib2iq, pipeline, problem) &&
           cw_thread_start(&pipeline->oq2ob, "oq2ob", oq2ob, pipeline, problem) &&
           cw_thread_start(&pipeline->ob2cs, "ob2cs", ob2cs, pipeline, problem);
}

void cw_pipeline_send(cw_pipeline *pipeline, cw_mail *mail)
{
    for (cw_message *message; (message = cw_mail_take(mail));)
        CW_PUSH(pipeline->handed) = message;
    cw_buffer_put(&pipeline->oq, &pipeline->handed);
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
    cw_buffer_destroy(&pipeline->ib, release_frame);
    cw_buffer_destroy(&pipeline->oq, release_message);
    cw_buffer_destroy(&pipeline->ob, release_parcel);
    cw_mailbox_destroy(&pipeline->mailbox);
    CW_RELEASE(pipeline->handed);
}
