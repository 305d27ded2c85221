/* transport/mailbox.h: an LP's inbox with the lock around it, and a way to sleep until it has news.
 */
#ifndef CW_TRANSPORT_MAILBOX_H
#define CW_TRANSPORT_MAILBOX_H

#include "core/inbox.h"

#include <pthread.h>

typedef struct cw_mailbox {
    pthread_mutex_t lock;
    pthread_cond_t news;
    cw_inbox *inbox;
    double spin_seconds; /* how long to watch for news before sleeping */
    double hold_seconds; /* and for how much of that to keep the core */
    bool closed;
} cw_mailbox;

void cw_mailbox_init(cw_mailbox *mailbox, cw_inbox *inbox, double spin_seconds);
void cw_mailbox_destroy(cw_mailbox *mailbox);
/* From any thread. Returns the ack to send, or NULL. */
cw_message *cw_mailbox_post(cw_mailbox *mailbox, cw_message *message);
void cw_mailbox_close(cw_mailbox *mailbox);
/* From the LP's thread: takes the mail, perhaps none unless told to `wait`. False once closed. */
bool cw_mailbox_collect(cw_mailbox *mailbox, bool wait, cw_mail *mail);

#endif
