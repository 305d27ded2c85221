/* core/inbox.c: the receiver's half of Samadi's algorithm. */
#include "core/inbox.h"

#include <float.h>

void cw_inbox_init(cw_inbox *inbox)
{
    *inbox = (cw_inbox){.least = CW_NEVER, .due = INFINITY};
}

cw_message *cw_inbox_accept(cw_inbox *inbox, cw_message *message)
{
    cw_mail_put(&inbox->mail, message);
    if (CW_UNLIKELY(inbox->witness)) {
        message->arrived = inbox->witness->clock(inbox->witness->context);
        message->met_mark = inbox->mark;
    }
    if (message->kind == CW_ACK)
        return NULL;
    inbox->has_news = true;
    if (message->kind == CW_BATCH) {
        inbox->least = cw_earlier(inbox->least, message->batch.least);
        if (message->batch.least.time < cw_inbox_due(inbox))
            cw_inbox_set_due(inbox, message->batch.least.time);
        if (inbox->sends_no_acks)
            return NULL;
        cw_message *ack = cw_message_create(CW_ACK, message->to, message->from);
        ack->ack = (cw_ack){message->batch.number, inbox->mark};
        return ack;
    }
    if (message->kind == CW_POSITION ||
        message->kind == CW_NULL) { /* it can wait for the end of the slice */
        cw_inbox_set_due(inbox, fmin(cw_inbox_due(inbox), DBL_MAX));
        return NULL;
    }
    if (message->kind == CW_GVT_START)
        inbox->mark = message->start.round;
    else if (message->kind == CW_GVT_BROADCAST)
        inbox->mark = 0;
    cw_inbox_set_due(inbox, -INFINITY);
    return NULL;
}

cw_mail cw_inbox_take(cw_inbox *inbox)
{
    inbox->has_news = false;
    inbox->least = CW_NEVER;
    cw_inbox_set_due(inbox, INFINITY);
    return cw_mail_take_all(&inbox->mail);
}
