/* core/message.c: making, freeing and queueing messages. */
#include "core/message.h"

cw_message *cw_message_create(cw_message_kind kind, uint32_t from, uint32_t to)
{
    cw_message *message = cw_zeroed(1, sizeof *message);
    message->kind = kind;
    message->from = from;
    message->to = to;
    return message;
}

void cw_message_free(cw_message *message)
{
    if (message->kind == CW_BATCH || message->kind == CW_COMMAND) {
        for (size_t i = 0; i < message->batch.events.count; i++)
            cw_drop_payload(&message->batch.events.at[i]);
        free(message->batch.events.at);
    } else if (message->kind == CW_EFFECTS) {
        cw_effects_free(&message->effects);
    } else if (message->kind == CW_GVT_REPORT) {
        free(message->report.sent.at);
    } else if (message->kind == CW_REGROUP) {
        cw_placement_destroy(&message->regrouping.placement);
    } else if (message->kind == CW_DEPARTURES || message->kind == CW_ARRIVALS) {
        free(message->luggage.bytes.at);
    } else if (message->kind == CW_VIEW) {
        free(message->view.text);
    } else if (message->kind == CW_SAMPLES) {
        free(message->samples.at);
    } else if (message->kind == CW_FAULT) {
        free(message->fault.text);
    } else if (message->kind == CW_NOTES) {
        free(message->notes.bytes.at);
    }
    free(message);
}

void cw_mail_put(cw_mail *mail, cw_message *message)
{
    message->next = NULL;
    *(mail->first ? &mail->last->next : &mail->first) = message;
    mail->last = message;
}

cw_message *cw_mail_write(cw_mail *mail, cw_message_kind kind, uint32_t from, uint32_t to)
{
    cw_message *message = cw_message_create(kind, from, to);
    cw_mail_put(mail, message);
    return message;
}

cw_message *cw_mail_take(cw_mail *mail)
{
    cw_message *message = mail->first;
    if (message)
        mail->first = message->next;
    return message;
}

cw_mail cw_mail_take_all(cw_mail *mail)
{
    cw_mail all = *mail;
    *mail = (cw_mail){0};
    return all;
}

void cw_mail_clear(cw_mail *mail)
{
    for (cw_message *message; (message = cw_mail_take(mail));)
        cw_message_free(message);
}
