/* runtime/processes/crew.c: introducing LP processes to each other, and noticing when one is lost.
 */
#include "runtime/processes/crew.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "proto/placement_codec.h"
#include "runtime/recovery/crash.h"

#include <poll.h>
#include <sys/socket.h>

#define GRACE_SECONDS 2.0
#define TERMINATION_SECONDS 0.25 /* for a SIGTERM to the whole run to reach the coordinator too */
#define HEARING_SECONDS 0.5      /* for the other complaints that the same fault will bring */
enum { PATIENCE_AT_START = 6 };  /* times the usual: a JVM may have to start first */
enum { WORDS_PER_BURST = 16 };

static const char *host_of(const cw_crew *crew, uint32_t lp)
{
    cw_launcher *launcher = crew->launcher;
    return launcher->host_of && lp != CW_MASTER ? launcher->host_of(launcher, lp) : NULL;
}

static char *name_of(const cw_crew *crew, uint32_t lp)
{
    if (lp == CW_MASTER)
        return cw_text("the coordinator");
    const char *host = host_of(crew, lp);
    return host ? cw_text("LP %u on %s", lp, host) : cw_text("LP %u", lp);
}

/* Takes over `what`. */
static void lose(cw_crew *crew, uint32_t lp, cw_setback_kind kind, char *what)
{
    char *name = name_of(crew, lp);
    cw_coordinator_set_back(crew->coordinator,
                            (cw_setback){.kind = kind, .text = cw_text("%s %s", name, what)});
    free(name);
    free(what);
}

static void warn(void *context, const char *text)
{
    cw_job_warn(((cw_crew *)context)->coordinator->job, "the coordinator %s", text);
}

static void note_complaint(cw_crew *crew, uint32_t accuser, uint32_t accused)
{
    if (cw_clock() < crew->deaf_until)
        return;
    if (!crew->complained_at) {
        crew->complained_at = cw_clock();
        crew->accuser = accuser;
        crew->accused = accused;
    }
    crew->hands[accused].complaints++;
    if (accuser != CW_MASTER)
        crew->hands[accuser].complaints++;
}

static void complain_of(void *context, uint32_t peer)
{
    note_complaint(context, CW_MASTER, peer);
}

static void send_tickets(cw_crew *crew)
{
    const cw_job *job = crew->coordinator->job;
    const cw_plan *plan = &job->plan;
    Cwpb__Ticket ticket = CWPB__TICKET__INIT;
    ticket.version = (char *)cw_version();
    ticket.lps = crew->count;
    ticket.secret_key = cw_binary(crew->node.keys.secret_key, CW_KEY_BYTES);
    ticket.model_kind = (char *)job->model.recipe.model_kind;
    ticket.model_setting = (char **)job->model.recipe.model_settings;
    ticket.n_model_setting = cw_count_texts(job->model.recipe.model_settings);
    ticket.run = job->folder.run;
    ticket.sync = (char *)plan->protocol->name;
    ticket.memory = plan->tuning.memory;
    ticket.save_every = plan->tuning.save_every;
    ticket.state_stack_on_disk = plan->state_stack_on_disk;
    ticket.resume_checkpoint = plan->resume_checkpoint;
    ticket.patience = plan->patience;
    ticket.has_trace_room = plan->tracing.model != NULL;
    ticket.trace_room = plan->tracing.room;
    ticket.placement = cw_placement_encode(&plan->placement, plan->spec->count);
    ticket.has_lazy = ticket.lazy = plan->tuning.lazy;
    ticket.has_mattern = ticket.mattern = plan->tuning.mattern;
    ticket.has_incremental = ticket.incremental = plan->tuning.incremental;
    ticket.has_samples = ticket.samples = plan->samples;
    for (ticket.lp = 0; ticket.lp < ticket.lps; ticket.lp++)
        cw_lifeline_put(&crew->hands[ticket.lp].line, &ticket.base);
    cw_unpacked_free(ticket.placement);
}

bool cw_crew_start(cw_crew *crew, cw_coordinator *c, cw_launcher *launcher)
{
    cw_job *job = c->job;
    uint32_t lps = job->plan.placement.lps;
    *crew = (cw_crew){.coordinator = c,
                      .launcher = launcher,
                      .hands = cw_zeroed(lps, sizeof(cw_hand)),
                      .checked_at = cw_clock()};
    for (; crew->count < lps; crew->count++)
        if ((crew->hands[crew->count].line.socket =
                 launcher->spawn(launcher, crew->count, lps, &job->problem)) < 0)
            return false;
    cw_keys keys;
    cw_node_owner owner = {crew, warn, complain_of, job->plan.patience};
    if (!cw_keys_generate(&keys, &job->problem) ||
        !cw_node_open(&crew->node, CW_MASTER, lps, &keys, launcher->listening, owner,
                      &job->problem))
        return false;
    send_tickets(crew);
    return true;
}

static void introduce(cw_crew *crew)
{
    cw_launcher *launcher = crew->launcher;
    Cwpb__Addresses all = CWPB__ADDRESSES__INIT;
    all.has_trace_began = all.has_now = true;
    all.trace_began = crew->coordinator->job->plan.tracing.began;
    all.now = cw_clock();
    all.n_address = all.n_port = crew->count + 1;
    all.address = cw_zeroed(all.n_address, sizeof(char *));
    all.port = cw_zeroed(all.n_port, sizeof(uint32_t));
    for (uint32_t from = 0; from < crew->count; from++) {
        for (uint32_t to = 0; to <= crew->count; to++) {
            bool is_master = to == crew->count;
            all.address[to] = (char *)launcher->route(launcher, from, is_master ? CW_MASTER : to);
            all.port[to] = is_master ? crew->node.door.port : crew->hands[to].port;
        }
        cw_lifeline_put(&crew->hands[from].line, &all.base);
        cw_node_meet(&crew->node, from, launcher->route(launcher, CW_MASTER, from),
                     crew->hands[from].port);
    }
    free(all.address);
    free(all.port);
}

static void welcome(cw_crew *crew, cw_hand *hand, const Cwpb__Ready *ready)
{
    const cw_plan *plan = &crew->coordinator->job->plan;
    hand->port = (uint16_t)ready->port;
    if (crew->launcher->remote && plan->resume_checkpoint)
        hand->courier.leaving = (cw_share_reader){.dir = plan->dir,
                                                  .checkpoint = plan->resume_checkpoint,
                                                  .first = ready->first_id,
                                                  .end = ready->end_id};
    if (++crew->ready == crew->count)
        introduce(crew);
}

static void read_word(cw_crew *crew, uint32_t lp, const Cwpb__Word *word, cw_mail *orders)
{
    cw_coordinator *c = crew->coordinator;
    cw_hand *hand = &crew->hands[lp];
    char *name = word->problem || word->warning ? name_of(crew, lp) : NULL;
    if (word->ready && word->ready->port && !hand->port) {
        welcome(crew, hand, word->ready);
    } else if (word->problem) {
        cw_note_problem(&c->job->problem, cw_status_from(word->problem->status), "%s: %s", name,
                        word->problem->text);
    } else if (word->warning) {
        cw_job_warn(c->job, "%s %s", name, word->warning);
    } else if (word->crash) {
        cw_hear_crash(c, word->crash);
    } else if (word->sighting) {
        cw_hear_sighting(c, lp, word->sighting);
    } else if (word->terminated && !crew->terminated_at) {
        crew->terminated_at = cw_clock();
        crew->terminated = lp;
    } else if (word->has_unreachable && word->unreachable == CW_MASTER) {
        note_complaint(crew, CW_MASTER, lp);
    } else if (word->has_unreachable && word->unreachable < crew->count) {
        note_complaint(crew, lp, word->unreachable);
    } else if ((word->record || word->stock) && c->stage == CW_SAVING && c->checkpoint) {
        cw_message *saved = cw_courier_store(&hand->courier, word, c->job->folder.path,
                                             c->checkpoint, lp, &c->job->problem);
        if (saved)
            cw_coordinator_receive(c, saved, orders);
    }
    free(name);
}

static void mourn(cw_crew *crew, uint32_t lp)
{
    cw_death death = crew->launcher->inquire(crew->launcher, lp);
    /* What it does to itself before its first handler, it would do again. */
    cw_setback_kind kind = !death.own_doing ? CW_LOSS : crew->hands[lp].port ? CW_CRASH : CW_FATAL;
    lose(crew, lp, kind,
         death.process ? cw_text("(process %d) died: %s", death.process, death.text)
                       : cw_text("is gone: %s", death.text));
    free(death.text);
}

static bool is_over(const cw_crew *crew)
{
    return crew->coordinator->stage == CW_OVER || crew->coordinator->job->problem.text;
}

zmq_pollitem_t cw_crew_poll_item(const cw_crew *crew, uint32_t lp)
{
    const cw_hand *hand = &crew->hands[lp];
    bool has_more = hand->line.out.count || (hand->courier.leaving.dir && cw_crew_is_ready(crew));
    return (zmq_pollitem_t){.fd = hand->line.socket,
                            .events = (short)(ZMQ_POLLIN | (has_more ? ZMQ_POLLOUT : 0))};
}

void cw_crew_attend(cw_crew *crew, uint32_t lp, cw_mail *orders)
{
    cw_hand *hand = &crew->hands[lp];
    bool heard = false;
    Cwpb__Word *word;
    for (int i = 0;
         i < WORDS_PER_BURST && !is_over(crew) && (word = cw_lifeline_take(&hand->line, &heard));
         i++) {
        read_word(crew, lp, word, orders);
        cw_unpacked_free(word);
    }
    hand->has_spoken |= heard;
    hand->silence = heard ? 0 : hand->silence;
    if (is_over(crew))
        return;
    if (hand->line.broken)
        mourn(crew, lp);
    else if (cw_crew_is_ready(crew))
        cw_courier_feed(&hand->courier, &hand->line, &crew->coordinator->job->problem);
    else
        cw_lifeline_flush(&hand->line);
}

static bool share_a_host(const cw_crew *crew, uint32_t one, uint32_t other)
{
    const char *host = host_of(crew, one);
    return host && host_of(crew, other) && strcmp(host, host_of(crew, other)) == 0;
}

static uint32_t complaints_at_host_of(const cw_crew *crew, uint32_t lp)
{
    uint32_t total = 0;
    for (uint32_t other = 0; other < crew->count; other++)
        total += share_a_host(crew, lp, other) ? crew->hands[other].complaints : 0;
    return total;
}

/* Of two hosts that can't reach each other, the one with more such trouble has to go. */
static void judge_complaints(cw_crew *crew)
{
    uint32_t blamed =
        complaints_at_host_of(crew, crew->accuser) > complaints_at_host_of(crew, crew->accused)
            ? crew->accuser
            : crew->accused;
    char *other = name_of(crew, blamed == crew->accused ? crew->accuser : crew->accused);
    lose(crew, blamed, CW_LOSS,
         cw_text("has been cut off from %s for %g s", other, crew->node.owner.patience));
    free(other);
    if (crew->launcher->shun && !share_a_host(crew, crew->accuser, crew->accused))
        crew->launcher->shun(crew->launcher, blamed);
}

/* The coordinator was stopped, perhaps with the LPs beside it, or had to wait to write output. That
 * explains why someone got no answer. A complaint with another cause will be repeated. */
static void dismiss_complaints(cw_crew *crew)
{
    crew->complained_at = 0;
    crew->deaf_until = cw_clock() + crew->node.owner.patience / 2;
    for (uint32_t lp = 0; lp < crew->count; lp++)
        crew->hands[lp].complaints = 0;
}

void cw_crew_check(cw_crew *crew)
{
    double patience = crew->node.owner.patience;
    if (cw_clock() > crew->checked_at + patience / 2)
        dismiss_complaints(crew);
    double seconds = cw_seconds_awake(&crew->checked_at);
    for (uint32_t lp = 0; lp < crew->count && !is_over(crew); lp++) {
        cw_hand *hand = &crew->hands[lp];
        double limit = hand->has_spoken ? patience : PATIENCE_AT_START * patience;
        /* A process that has stopped is also complained of, but its host is not to blame. */
        if (crew->complained_at && hand->has_spoken)
            limit = patience * 3 / 4;
        if ((hand->silence += seconds) > limit)
            lose(crew, lp, CW_LOSS, cw_text("has been silent for %.1f s", hand->silence));
    }
    if (crew->complained_at && cw_clock() > crew->complained_at + HEARING_SECONDS && !is_over(crew))
        judge_complaints(crew);
    if (crew->terminated_at && !crew->coordinator->interrupted &&
        cw_clock() > crew->terminated_at + TERMINATION_SECONDS)
        lose(crew, crew->terminated, CW_LOSS, cw_text("died: signal 15 (Terminated)"));
}

static void await_hangup(int lifeline, double deadline)
{
    struct pollfd item = {.fd = lifeline}; /* with no events asked for, only a hang-up counts */
    while (cw_clock() < deadline && poll(&item, 1, (int)((deadline - cw_clock()) * 1000) + 1) <= 0)
        continue;
}

void cw_crew_end(cw_crew *crew)
{
    const cw_coordinator *c = crew->coordinator;
    double deadline = cw_clock() + GRACE_SECONDS;
    if (!c->job->problem.text && !c->setback.kind) {
        for (uint32_t lp = 0; lp < crew->count; lp++)
            shutdown(crew->hands[lp].line.socket, SHUT_WR);
        for (uint32_t lp = 0; lp < crew->count; lp++)
            await_hangup(crew->hands[lp].line.socket, deadline);
    }
    crew->launcher->dismiss(crew->launcher);
    for (uint32_t lp = 0; lp < crew->count; lp++) {
        cw_lifeline_close(&crew->hands[lp].line);
        cw_courier_destroy(&crew->hands[lp].courier);
    }
    cw_node_close(&crew->node);
    free(crew->hands);
}
