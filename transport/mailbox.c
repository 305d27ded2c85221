/* transport/mailbox.c: a mutex and a condition, which a busy LP touches only when there is news. */
#include "transport/mailbox.h"

#include "platform/linux.h"

#include <sched.h>

void cw_mailbox_init(cw_mailbox *mailbox, cw_inbox *inbox, double spin_seconds)
{
    *mailbox = (cw_mailbox){.inbox = inbox, .spin_seconds = spin_seconds};
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ADAPTIVE_NP); /* it is held only briefly */
    pthread_mutex_init(&mailbox->lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
    pthread_cond_init(&mailbox->news, NULL);
}

void cw_mailbox_destroy(cw_mailbox *mailbox)
{
    pthread_cond_destroy(&mailbox->news);
    pthread_mutex_destroy(&mailbox->lock);
}

cw_message *cw_mailbox_post(cw_mailbox *mailbox, cw_message *message)
{
    pthread_mutex_lock(&mailbox->lock);
    cw_message *ack = cw_inbox_accept(mailbox->inbox, message);
    bool has_news = mailbox->inbox->has_news;
    pthread_mutex_unlock(&mailbox->lock);
    if (has_news)
        pthread_cond_signal(&mailbox->news);
    return ack;
}

void cw_mailbox_close(cw_mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->lock);
    mailbox->closed = true;
    cw_inbox_set_due(mailbox->inbox, -INFINITY);
    pthread_mutex_unlock(&mailbox->lock);
    pthread_cond_signal(&mailbox->news);
}

bool cw_mailbox_collect(cw_mailbox *mailbox, bool wait, cw_mail *mail)
{
    *mail = (cw_mail){0};
    if (cw_inbox_due(mailbox->inbox) == INFINITY) {
        if (!wait)
            return true;
        double began = cw_clock();
        while (cw_inbox_due(mailbox->inbox) == INFINITY &&
               cw_clock() < began + mailbox->spin_seconds)
            if (cw_clock() >= began + mailbox->hold_seconds)
                sched_yield(); /* the LP that it waits for may be waiting for this core */
    }
    pthread_mutex_lock(&mailbox->lock);
    while (wait && !mailbox->inbox->has_news && !mailbox->closed)
        pthread_cond_wait(&mailbox->news, &mailbox->lock);
    bool open = !mailbox->closed;
    if (open)
        *mail = cw_inbox_take(mailbox->inbox);
    pthread_mutex_unlock(&mailbox->lock);
    return open;
}
