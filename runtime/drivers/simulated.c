/* runtime/drivers/simulated.c: a simulation of the run itself. Its events, on a pretend clock, are
 * a message arriving, an LP taking a turn, and the coordinator's timer.
 *
 * Invariant: only the seed or the script decides their order, so the same rollbacks happen on every
 * run. As in the pipeline, a batch is acknowledged on arrival and merged only at the LP's next
 * turn. */
#include "core/pages.h"
#include "platform/linux.h"
#include "runtime/drivers/drivers.h"
#include "runtime/drivers/script.h"

#define EVENT_SECONDS 1e-6

typedef struct station {
    cw_worker worker;
    double event_seconds; /* LPs differ in speed */
    bool has_turn;        /* one is scheduled */
} station;

typedef enum happening { ARRIVAL, TURN, TICK } happening;

struct cw_simulated {
    cw_coordinator *coordinator;
    const cw_observer *observer;
    const cw_script *script; /* or NULL; with one, the clock is in milliseconds */
    uint32_t lps;
    station *stations;
    double *last_arrival; /* by sender and receiver, so that each link keeps its order */
    cw_pending agenda;
    uint64_t scheduled;
    double now, latency;
    uint32_t longest_slice;
    cw_random random;
};

static void schedule(cw_simulated *net, double time, happening what, uint32_t lp,
                     cw_message *message)
{
    cw_envelope item = {.time = time, .order = net->scheduled++ << CW_KIND_BITS | what, .to = lp};
    memcpy(item.payload.bytes, &message, sizeof(cw_message *));
    cw_pending_add(&net->agenda, item);
}

static cw_message *message_in(const cw_envelope *item)
{
    cw_message *message;
    memcpy(&message, item->payload.bytes, sizeof(cw_message *));
    return message;
}

/* Usually up to twice `typical`, and now and then far more. */
static double draw_delay(cw_simulated *net, double typical)
{
    double delay = typical * 2 * cw_random_unit(&net->random);
    return cw_random_next(&net->random) % 16 ? delay : delay * 12;
}

static size_t index_of(const cw_simulated *net, uint32_t address)
{
    return address == CW_MASTER ? net->lps : address;
}

static void transmit(cw_simulated *net, cw_mail *mail)
{
    for (cw_message *message; (message = cw_mail_take(mail));) {
        double *arrival = &net->last_arrival[index_of(net, message->from) * (net->lps + 1) +
                                             index_of(net, message->to)];
        *arrival = net->script
                       ? cw_script_arrival(net->coordinator, message, fmax(*arrival, net->now))
                       : fmax(*arrival, net->now + draw_delay(net, net->latency));
        schedule(net, *arrival, ARRIVAL, message->to, message);
        if (net->observer && !net->observer->sent(net->observer->context, net, message)) {
            cw_note_problem(&net->coordinator->job->problem, CW_FAILED, "ended by the observer");
            cw_coordinator_abandon(net->coordinator);
        }
    }
}

static void schedule_turn(cw_simulated *net, uint32_t lp, double delay)
{
    if (!net->stations[lp].has_turn)
        schedule(net, net->now + delay, TURN, lp, NULL);
    net->stations[lp].has_turn = true;
}

static void arrive(cw_simulated *net, cw_message *message, cw_mail *out)
{
    uint32_t lp = message->to;
    if (lp == CW_MASTER) {
        cw_coordinator_receive(net->coordinator, message, out);
        return;
    }
    cw_inbox *inbox = &net->stations[lp].worker.lp->inbox;
    cw_message *ack = cw_inbox_accept(inbox, message);
    if (ack)
        cw_mail_put(out, ack);
    if (net->script)
        schedule_turn(net, lp, 0);
    else if (inbox->has_news)
        schedule_turn(net, lp, draw_delay(net, net->stations[lp].event_seconds));
}

static cw_activity run_slice(station *s, uint32_t slice)
{
    cw_mail mail = cw_inbox_take(&s->worker.lp->inbox);
    s->has_turn = false;
    return cw_worker_turn(&s->worker, &mail, slice);
}

static void take_turn(cw_simulated *net, uint32_t lp)
{
    station *s = &net->stations[lp];
    uint32_t slice = 1 + (uint32_t)(cw_random_next(&net->random) % net->longest_slice);
    if (run_slice(s, slice) == CW_RUNNING)
        schedule_turn(net, lp, draw_delay(net, (slice - s->worker.lp->slice) * s->event_seconds));
    transmit(net, &s->worker.lp->outgoing);
}

/* Starting takes as long as an event. Mail that comes meanwhile waits in the inbox. */
static void take_scripted_turn(cw_simulated *net, uint32_t lp)
{
    station *s = &net->stations[lp];
    cw_activity activity = run_slice(s, s->worker.begun ? 1 : 0);
    if (!s->worker.lp->slice || activity == CW_RUNNING)
        schedule_turn(net, lp, s->worker.lp->slice ? 0 : net->script->event_ms[lp]);
    transmit(net, &s->worker.lp->outgoing);
    cw_script_count_turn(net->coordinator);
}

static cw_envelope take_next(cw_simulated *net)
{
    const cw_envelope *next = cw_pending_peek(&net->agenda);
    cw_envelope item = *next;
    cw_pending_pop(&net->agenda, next);
    return item;
}

static void notice_stall(const cw_simulated *net)
{
    bool blocked = false;
    for (uint32_t lp = 0; lp < net->lps; lp++)
        blocked |= net->stations[lp].worker.lp->activity != CW_IDLE;
    if (blocked && !net->agenda.count && net->observer && net->observer->stalled)
        net->observer->stalled(net->observer->context);
}

static void play(cw_simulated *net)
{
    cw_coordinator *c = net->coordinator;
    double attended = 0;
    schedule(net, 0, TICK, 0, NULL);
    while (c->stage != CW_OVER) {
        cw_envelope item = take_next(net);
        net->now = item.time;
        cw_mail out = {0};
        if (cw_kind_of(&item) == ARRIVAL) {
            arrive(net, message_in(&item), &out);
        } else if (cw_kind_of(&item) == TURN) {
            take_turn(net, item.to);
            if (cw_clock() >= attended + CW_TICK_SECONDS) {
                attended = cw_clock();
                cw_coordinator_attend(c, &out);
            }
        } else {
            /* Short intervals are honoured exactly here, where there is no cost to them. */
            double every = fmax(c->job->folder.run->checkpoint_every, 20 * net->latency);
            notice_stall(net);
            if (c->stage == CW_STANDING && !net->agenda.count) { /* so it waits on the real clock */
                cw_server_wait(&c->job->steering.server, cw_coordinator_tick_seconds(c));
                cw_coordinator_attend(c, &out);
            }
            cw_coordinator_tick(c, net->now, &out);
            schedule(net, net->now + fmin(cw_coordinator_tick_seconds(c), every), TICK, 0, NULL);
        }
        transmit(net, &out);
    }
}

static void play_script(cw_simulated *net)
{
    cw_coordinator *c = net->coordinator;
    while (c->stage != CW_OVER) {
        const cw_envelope *next = cw_pending_peek(&net->agenda);
        double cue = cw_script_next_cue(c->job);
        net->now = c->job->scripted.clock = next ? fmin(next->time, cue) : cue;
        cw_mail out = {0};
        if (cue == net->now) {
            cw_script_take_cue(c);
        } else {
            cw_envelope item = take_next(net);
            if (cw_kind_of(&item) == ARRIVAL)
                arrive(net, message_in(&item), &out);
            else
                take_scripted_turn(net, item.to);
        }
        cw_script_prompt(c, !net->agenda.count && !out.first, &out);
        transmit(net, &out);
    }
    cw_stamp left = c->job->problem.text || c->setback.kind ? CW_NEVER : cw_simulated_minimum(net);
    if (left.time < c->master.known.limit) /* GVT had lost sight of it */
        cw_note_problem(&c->job->problem, CW_FAILED,
                        "the run has ended with an event for time %s still on its way",
                        cw_digits(left.time).text);
}

static cw_stamp least_in(const cw_message *first, cw_stamp least)
{
    for (const cw_message *message = first; message; message = message->next)
        if (message->kind == CW_BATCH)
            least = cw_earlier(least, message->batch.least);
    return least;
}

static bool note_batch(void *least, const cw_envelope *item)
{
    const cw_message *message = message_in(item);
    if (message && message->kind == CW_BATCH)
        *(cw_stamp *)least = cw_earlier(*(cw_stamp *)least, message->batch.least);
    return true;
}

double cw_simulated_seconds(const cw_simulated *net)
{
    return net->script ? net->now / 1000 : net->now;
}

cw_stamp cw_simulated_minimum(cw_simulated *net)
{
    cw_stamp least = CW_NEVER;
    cw_pending_sweep(&net->agenda, note_batch, &least);
    for (uint32_t id = 0; id < net->lps; id++) {
        cw_lp *lp = net->stations[id].worker.lp;
        const cw_envelope *pending = cw_lp_least_owed(lp);
        least = cw_earlier(least, pending ? cw_stamp_of(pending) : CW_NEVER);
        least = cw_earlier(least, cw_outbox_least(&lp->outbox));
        cw_report own = {.in_flight = CW_NEVER};
        if (lp->protocol->optimistic) /* what it holds back, or has in doubt */
            lp->protocol->amend(lp, &own);
        least = cw_earlier(least, own.in_flight);
        least = least_in(lp->outgoing.first,
                         lp->halted ? least : least_in(lp->inbox.mail.first, least));
    }
    return least;
}

static bool drop_message(void *context, const cw_envelope *item)
{
    (void)context;
    if (message_in(item))
        cw_message_free(message_in(item));
    return false;
}

void cw_drive_simulated(cw_coordinator *c, uint64_t seed, const cw_observer *observer)
{
    cw_job *job = c->job;
    uint32_t lps = job->plan.placement.lps;
    cw_simulated net = {.coordinator = c,
                        .observer = observer,
                        .script = job->options->script,
                        .now = job->scripted.clock,
                        .lps = lps,
                        .stations = cw_fenced(lps * sizeof(station)),
                        .last_arrival = cw_zeroed((size_t)(lps + 1) * (lps + 1), sizeof(double)),
                        .random = cw_random_stream(seed, CW_NETWORK_STREAM)};
    job->recorder.network = &net;
    net.latency = EVENT_SECONDS * (2 << cw_random_next(&net.random) % 7);
    net.longest_slice = 4U << cw_random_next(&net.random) % 5;
    for (uint32_t lp = 0; lp < lps && !job->problem.text; lp++) {
        cw_worker_init(&net.stations[lp].worker, &job->plan, lp, &job->problem);
        c->lps[lp] = net.stations[lp].worker.lp;
        net.stations[lp].event_seconds = EVENT_SECONDS * (0.5 + cw_random_unit(&net.random));
        if (c->lps[lp])
            c->lps[lp]->costs =
                (cw_costs){.event = net.stations[lp].event_seconds, .stall = 8 * net.latency};
        if (c->lps[lp] && job->plan.tuning.textbook) /* it needs no round to get going */
            c->lps[lp]->until = c->lps[lp]->known.limit = fmin(c->master.end, c->master.stop);
        schedule_turn(&net, lp, 0);
    }
    if (job->problem.text)
        cw_coordinator_abandon(c);
    if (net.script)
        play_script(&net);
    else
        play(&net);
    cw_pending_sweep(&net.agenda, drop_message, NULL);
    cw_pending_destroy(&net.agenda);
    for (uint32_t lp = 0; lp < lps; lp++)
        cw_worker_destroy(&net.stations[lp].worker);
    job->recorder.network = NULL;
    cw_free_fenced(net.stations);
    free(net.last_arrival);
}
