/* runtime/drivers/threads.c: messages pass by pointer, and the sender does the receiver's
 * acknowledging. The coordinator has no thread to be woken: whoever has mail for it runs it. */
#include "core/pages.h"
#include "platform/linux.h"
#include "platform/thread.h"
#include "runtime/drivers/drivers.h"
#include "transport/mailbox.h"

#include <stdio.h>
#include <time.h>

#define SLICE_SECONDS 20e-6
#define BATCH_SECONDS 0.5e-6
#define SPIN_SECONDS 100e-6 /* a few times what it costs to sleep and be woken */

typedef struct seat {
    struct team *team;
    cw_worker worker;
    cw_mailbox mailbox;
    cw_thread thread;
    char padding[64]; /* keeps two locks off one cache line */
} seat;

typedef struct team {
    cw_coordinator *coordinator;
    pthread_mutex_t lock; /* the coordinator's; taken before any mailbox's */
    pthread_cond_t over;
    seat *seats;
    uint32_t count;
} team;

static void post(team *t, cw_message *message)
{
    while (message) /* and then its ack */
        message = cw_mailbox_post(&t->seats[message->to].mailbox, message);
}

/* With the lock held, which keeps the coordinator's messages in order. */
static void pass_on_orders(team *t, cw_mail *orders)
{
    for (cw_message *order; (order = cw_mail_take(orders));) {
        if (order->kind == CW_REGROUP) /* a trial may begin, which needs quicker ticks */
            pthread_cond_signal(&t->over);
        post(t, order);
    }
    if (t->coordinator->stage != CW_OVER)
        return;
    for (uint32_t lp = 0; lp < t->count; lp++)
        cw_mailbox_close(&t->seats[lp].mailbox);
    pthread_cond_signal(&t->over);
}

static void carry(void *context, cw_mail *mail)
{
    team *t = context;
    for (cw_message *message; (message = cw_mail_take(mail));) {
        if (message->to != CW_MASTER) {
            post(t, message);
            continue;
        }
        cw_mail orders = {0};
        pthread_mutex_lock(&t->lock);
        cw_coordinator_receive(t->coordinator, message, &orders);
        pass_on_orders(t, &orders);
        pthread_mutex_unlock(&t->lock);
    }
}

static void serve(void *argument)
{
    seat *s = argument;
    bool crowded = s->team->count > cw_usable_cores();
    s->mailbox.hold_seconds = crowded ? 0 : SPIN_SECONDS / 20;
    cw_manners manners = {crowded ? 2.5 * SLICE_SECONDS : SLICE_SECONDS, BATCH_SECONDS, crowded};
    cw_worker_serve(&s->worker, &s->mailbox, manners, carry, s->team);
}

static void keep_time(void *argument)
{
    team *t = argument;
    pthread_mutex_lock(&t->lock);
    while (t->coordinator->stage != CW_OVER) {
        cw_mail orders = {0};
        cw_coordinator_attend(t->coordinator, &orders);
        cw_coordinator_tick(t->coordinator, cw_clock(), &orders);
        pass_on_orders(t, &orders);
        struct timespec until = cw_clock_in(cw_coordinator_tick_seconds(t->coordinator));
        if (t->coordinator->stage != CW_OVER)
            pthread_cond_timedwait(&t->over, &t->lock, &until);
    }
    pthread_mutex_unlock(&t->lock);
}

static bool seat_workers(team *t, cw_job *job)
{
    uint32_t lps = job->plan.placement.lps;
    double spin = lps > 1 ? SPIN_SECONDS : 0;
    t->seats = cw_fenced(lps * sizeof(seat));
    for (; t->count < lps; t->count++) {
        seat *s = &t->seats[t->count];
        s->team = t;
        if (!cw_worker_init(&s->worker, &job->plan, t->count, &job->problem)) {
            cw_worker_destroy(&s->worker);
            return false;
        }
        t->coordinator->lps[t->count] = s->worker.lp;
        cw_mailbox_init(&s->mailbox, &s->worker.lp->inbox, spin);
    }
    return true;
}

void cw_drive_threads(cw_coordinator *c)
{
    team t = {.coordinator = c};
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&t.over, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&t.lock, NULL);

    cw_problem *problem = &c->job->problem;
    cw_thread timer = {0};
    pthread_mutex_lock(&t.lock);
    bool ready =
        seat_workers(&t, c->job) && cw_thread_start(&timer, "timer", keep_time, &t, problem);
    for (uint32_t lp = 1; ready && lp < t.count; lp++) {
        char name[16];
        (void)snprintf(name, sizeof name, "lp%u", lp);
        ready = cw_thread_start(&t.seats[lp].thread, name, serve, &t.seats[lp], problem);
    }
    if (!ready) {
        cw_coordinator_abandon(c);
        pass_on_orders(&t, &(cw_mail){0});
    }
    pthread_mutex_unlock(&t.lock);
    if (ready)
        serve(&t.seats[0]);

    cw_thread_join(&timer);
    for (uint32_t lp = 0; lp < t.count; lp++)
        cw_thread_join(&t.seats[lp].thread);
    for (uint32_t lp = 0; lp < t.count; lp++) {
        cw_mailbox_destroy(&t.seats[lp].mailbox);
        cw_worker_destroy(&t.seats[lp].worker);
    }
    cw_free_fenced(t.seats);
    pthread_cond_destroy(&t.over);
    pthread_mutex_destroy(&t.lock);
}
