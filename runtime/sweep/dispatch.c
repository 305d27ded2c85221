/* runtime/sweep/dispatch.c: handing runs to the deputies, and keeping what comes back.
 *
 * Invariant: a run that the ledger lacks is in one place: not yet reached, waiting for another try,
 * or with one deputy. Its folder has only what its latest try wrote. */
#include "checkpoint/files.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/hosts/hosts.h"
#include "runtime/processes/children.h"
#include "runtime/processes/lifeline.h"
#include "runtime/sweep/runner.h"
#include "runtime/sweep/study.h"
#include "transport/node.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define START_SECONDS 30.0 /* that a new deputy may be silent, beyond the patience */
#define CHORE_SECONDS 1.0
#define LEAVE_SECONDS 2.0
enum {
    MOST_TRIES = 3, /* of a run, and of musters in a row after which none ends */
    LOOK_MILLISECONDS = 20
};

typedef struct task {
    uint32_t number;
    unsigned tries;  /* that have failed */
    bool sequential; /* whatever placement was asked for */
} task;

typedef enum seat_state { SEAT_EMPTY, SEAT_ON_TRIAL, SEAT_IDLE, SEAT_BUSY } seat_state;

typedef struct seat {
    seat_state state;
    cw_lifeline line;
    task task;      /* while it is busy */
    double silence; /* in seconds */
    bool unfit;     /* it failed its trial */
} seat;

typedef struct dispatcher {
    cw_study *study;
    cw_launcher *launcher;
    seat *seats;
    uint32_t seat_count;
    uint32_t most_jobs;
    uint32_t next; /* the first run not yet reached */
    CW_ARRAY(task) waiting;
} dispatcher;

/* ---- A run's own folder ---- */

static char *folder_of(const cw_study *s, uint32_t number)
{
    uint64_t seed = s->sweep.seed + number / s->sweep.points;
    return cw_text("%s/runs/point-%zu/seed-%llu", s->folder.path, number % s->sweep.points + 1,
                   (unsigned long long)seed);
}

static int append_to(char *path, const ProtobufCBinaryData *text)
{
    const int flags = O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC;
    int file = open(path, flags, 0666);
    if (file < 0 && errno == ENOENT) {
        cw_make_parents(path);
        file = open(path, flags, 0666);
    }
    if (file < 0)
        return errno;
    int error = cw_write_all(file, text->data, text->len);
    return close(file) != 0 && !error ? errno : error;
}

static void keep_output(cw_study *s, uint32_t number, const Cwpb__Output *output)
{
    if (!s->folder.run->sweep->keeps_output) {
        s->sweep.dropped_output = true;
        return;
    }
    char *folder = folder_of(s, number);
    char *path = cw_text("%s/%s", folder, output->name);
    cw_check_write(strchr(output->name, '/') ? EINVAL : append_to(path, &output->text), path,
                   &s->problem);
    free(folder);
    free(path);
}

/* ---- Runs ---- */

static bool take_task(dispatcher *d, task *taken)
{
    const cw_ledger *ledger = &d->study->ledger;
    if (d->waiting.count) {
        *taken = d->waiting.at[--d->waiting.count];
        return true;
    }
    while (d->next < ledger->runs && ledger->places[d->next])
        d->next++;
    if (d->next == ledger->runs)
        return false;
    *taken = (task){.number = d->next++};
    return true;
}

static bool hand_out(dispatcher *d, seat *to)
{
    if (!take_task(d, &to->task))
        return false;
    char *folder = folder_of(d->study, to->task.number);
    cw_remove_tree(folder);
    free(folder);
    Cwpb__Errand errand = CWPB__ERRAND__INIT;
    errand.number = to->task.number;
    if (!to->task.sequential) {
        const cw_options *o = d->study->asked;
        errand.lps = o->lps;
        errand.threads = o->threads;
        errand.simulated = o->simulated;
        errand.network_seed = o->network_seed;
        errand.sync = (char *)o->sync;
        errand.memory = o->memory;
        errand.state_stack = (char *)o->state_stack;
        errand.save_every = o->save_every;
        errand.cancellation = (char *)o->cancellation;
        errand.gvt = (char *)o->gvt;
        errand.state_saving = (char *)o->state_saving;
        errand.has_rebalance = errand.rebalance = o->rebalance;
    }
    cw_lifeline_put(&to->line, &errand.base);
    to->state = SEAT_BUSY;
    return true;
}

static void settle(dispatcher *d, task tried, Cwpb__Outcome *outcome)
{
    cw_study *s = d->study;
    cw_sweep *sweep = &s->sweep;
    bool doubtful = outcome->crashed && d->study->job.plan.protocol->parallel && !tried.sequential;
    if (doubtful || (outcome->status == CW_FAILED && ++tried.tries < MOST_TRIES)) {
        tried.sequential |= doubtful;
        CW_PUSH(d->waiting) = tried;
        return;
    }
    outcome->number = tried.number;
    if (!cw_ledger_add(&s->ledger, outcome, &s->problem))
        return;
    if (outcome->status == CW_DONE) {
        sweep->finished++;
        return;
    }
    sweep->failed++;
    cw_status status = cw_status_from(outcome->status);
    sweep->worst = status > sweep->worst ? status : sweep->worst;
    size_t point = tried.number % sweep->points;
    const cw_result *result = cw_sweep_result(sweep, point, tried.number / sweep->points);
    if (s->how->failure && result)
        s->how->failure(s->asked->user, sweep, point, result);
}

/* ---- Seats ---- */

static const char *place_of(const dispatcher *d, uint32_t index)
{
    return d->launcher->host_of ? d->launcher->host_of(d->launcher, index) : "this machine";
}

static void fill_seat(dispatcher *d, uint32_t index, cw_problem *problem)
{
    cw_study *s = d->study;
    int socket = d->launcher->spawn(d->launcher, index, d->seat_count, problem);
    if (socket < 0)
        return;
    seat *at = &d->seats[index];
    at->line = (cw_lifeline){.socket = socket};
    at->silence = -START_SECONDS;
    at->state = SEAT_ON_TRIAL;

    Cwpb__Run run = *s->folder.run;
    run.model_setting = (char **)s->options.model_settings; /* with a resume's own */
    run.n_model_setting = cw_count_texts(s->options.model_settings);
    Cwpb__Ticket ticket = CWPB__TICKET__INIT;
    ticket.version = (char *)cw_version();
    ticket.patience = s->job.plan.patience;
    ticket.run = &run;
    cw_lifeline_put(&at->line, &ticket.base);
    Cwpb__Errand errand = CWPB__ERRAND__INIT;
    errand.trial = true; /* or a host with no JVM would soon have failed every run */
    cw_lifeline_put(&at->line, &errand.base);
}

/* `cause` may be NULL, to ask the launcher. */
static void lose_seat(dispatcher *d, uint32_t index, const char *cause)
{
    seat *at = &d->seats[index];
    bool was_busy = at->state == SEAT_BUSY;
    cw_lifeline_close(&at->line);
    at->state = SEAT_EMPTY;
    cw_death death = d->launcher->inquire(d->launcher, index);
    Cwpb__Outcome outcome = CWPB__OUTCOME__INIT;
    outcome.status = CW_FAILED;
    outcome.message =
        cw_text("lost a slot on %s: %s", place_of(d, index), cause ? cause : death.text);
    cw_study_warn(d->study, outcome.message);
    if (was_busy)
        settle(d, at->task, &outcome);
    free(outcome.message);
    free(death.text);
}

static void hear(dispatcher *d, uint32_t index, Cwpb__Word *word)
{
    seat *at = &d->seats[index];
    if (word->warning)
        cw_study_warn(d->study, word->warning);
    if (word->output && at->state == SEAT_BUSY)
        keep_output(d->study, at->task.number, word->output);
    if (!word->outcome)
        return;
    if (at->state == SEAT_ON_TRIAL && word->outcome->status != CW_DONE) {
        at->unfit = true;
        lose_seat(d, index, word->outcome->message);
        return;
    }
    if (at->state == SEAT_BUSY)
        settle(d, at->task, word->outcome);
    at->state = SEAT_IDLE;
}

static void serve_seat(dispatcher *d, uint32_t index, bool readable, double elapsed)
{
    seat *at = &d->seats[index];
    bool heard = false;
    Cwpb__Word *word = readable ? cw_lifeline_take(&at->line, &heard) : NULL;
    at->silence = heard ? 0 : at->silence + elapsed;
    if (word)
        hear(d, index, word);
    else if (at->line.broken)
        lose_seat(d, index, NULL);
    else if (at->silence > d->study->job.plan.patience)
        lose_seat(d, index, "it stopped answering");
    cw_unpacked_free(word);
}

/* Gives the idle seats work. False if all are empty. */
static bool employ_seats(dispatcher *d)
{
    uint32_t filled = 0;
    uint32_t busy = 0;
    for (seat *at = d->seats; at < d->seats + d->seat_count; at++) {
        filled += at->state != SEAT_EMPTY;
        busy += at->state == SEAT_BUSY;
    }
    for (seat *at = d->seats; at < d->seats + d->seat_count && busy < d->most_jobs; at++)
        if (at->state == SEAT_IDLE && hand_out(d, at))
            busy++;
    d->study->sweep.jobs = filled < d->most_jobs ? filled : d->most_jobs;
    return filled > 0;
}

/* Empty seats are tried again and again, since a lost host may come back. */
static void do_chores(dispatcher *d)
{
    cw_ledger_sync(&d->study->ledger, &d->study->problem);
    if (d->launcher->attend)
        d->launcher->attend(d->launcher);
    cw_problem ignored = {0};
    for (uint32_t i = 0; i < d->seat_count; i++)
        if (d->seats[i].state == SEAT_EMPTY && !d->seats[i].unfit)
            fill_seat(d, i, &ignored);
    cw_problem_clear(&ignored);
}

static size_t runs_left(const cw_sweep *sweep)
{
    return sweep->runs - sweep->finished - sweep->failed;
}

/* Until every run has ended, every seat is empty, or there is a problem. */
static void serve_seats(dispatcher *d)
{
    cw_study *s = d->study;
    struct pollfd *lines = cw_zeroed(d->seat_count, sizeof *lines);
    double clock = cw_clock();
    double next_chores = clock + CHORE_SECONDS;
    s->next_progress = 0; /* so that even a short sweep shows its beginning */
    while (runs_left(&s->sweep) && employ_seats(d) && cw_study_attend(s)) {
        for (uint32_t i = 0; i < d->seat_count; i++) {
            seat *at = &d->seats[i];
            lines[i] =
                (struct pollfd){.fd = at->state == SEAT_EMPTY ? -1 : at->line.socket,
                                .events = cw_lifeline_flush(&at->line) ? POLLIN : POLLIN | POLLOUT};
        }
        poll(lines, d->seat_count, LOOK_MILLISECONDS);
        s->sweep.seconds += cw_clock() - clock;
        double elapsed = cw_seconds_awake(&clock);
        for (uint32_t i = 0; i < d->seat_count && !s->problem.text; i++)
            if (d->seats[i].state != SEAT_EMPTY)
                serve_seat(d, i, lines[i].revents != 0, elapsed);
        if (clock >= next_chores) {
            do_chores(d);
            next_chores = cw_clock() + CHORE_SECONDS;
        }
    }
    free(lines);
}

static void await_closing(int socket, double deadline)
{
    struct pollfd line = {.fd = socket, .events = POLLIN};
    char unwanted[4096];
    while (cw_clock() < deadline && (poll(&line, 1, LOOK_MILLISECONDS) <= 0 ||
                                     recv(socket, unwanted, sizeof unwanted, MSG_DONTWAIT) > 0))
        continue;
}

/* Deputies on this machine get a moment to reap their runners, so that none is seen after us. */
static void empty_seats(dispatcher *d)
{
    seat *end = d->seats + d->seat_count;
    double deadline = cw_clock() + (d->launcher->remote ? 0 : LEAVE_SECONDS);
    for (seat *at = d->seats; at < end; at++)
        if (at->state != SEAT_EMPTY)
            shutdown(at->line.socket, SHUT_WR);
    for (seat *at = d->seats; at < end; at++) {
        if (at->state == SEAT_EMPTY)
            continue;
        await_closing(at->line.socket, deadline);
        cw_lifeline_close(&at->line);
    }
    d->launcher->dismiss(d->launcher);
}

/* False if there were no seats. */
static bool attempt(dispatcher *d)
{
    cw_problem *problem = &d->study->problem;
    d->seat_count = d->launcher->muster(d->launcher, problem);
    if (!d->seat_count)
        return false;
    d->seats = cw_zeroed(d->seat_count, sizeof *d->seats);
    for (uint32_t i = 0; i < d->seat_count && !problem->text; i++)
        fill_seat(d, i, problem);
    serve_seats(d);
    empty_seats(d);
    free(d->seats);
    return true;
}

static uint32_t jobs_for(const cw_study *s)
{
    const cw_options *o = s->asked;
    unsigned cores_each = o->simulated ? 1 : s->job.plan.placement.lps;
    unsigned jobs = s->how->jobs ? s->how->jobs
                    : o->lan     ? CW_MAX_LPS
                                 : cw_usable_cores() / cores_each;
    jobs = jobs < 1 ? 1 : jobs > CW_MAX_LPS ? CW_MAX_LPS : jobs;
    return jobs < runs_left(&s->sweep) ? jobs : (uint32_t)runs_left(&s->sweep);
}

bool cw_study_dispatch(cw_study *s)
{
    dispatcher d = {.study = s, .most_jobs = jobs_for(s)};
    /* To a launcher, this is a run with an LP for each job. It only borrows all this. */
    cw_options options = *s->asked;
    options.lps = options.lan ? 0 : d.most_jobs;
    cw_job job = s->job;
    job.options = &options;
    job.folder = s->folder;
    d.launcher = options.lan ? cw_hosts_launcher(&job) : cw_children_launcher(&job);

    bool launched = false;
    for (unsigned futile = 0; runs_left(&s->sweep) && !s->problem.text;) {
        size_t left = runs_left(&s->sweep);
        launched |= attempt(&d);
        futile = runs_left(&s->sweep) < left ? 0 : futile + 1;
        if (futile == MOST_TRIES)
            cw_note_problem(&s->problem, CW_FAILED, "every slot is lost, so the sweep can't go on");
    }
    job.problem = s->problem;
    d.launcher->close(d.launcher);

    cw_ledger_sync(&s->ledger, &s->problem);
    char *scratch = cw_text("%s/" CW_SWEEP_SCRATCH, s->folder.path);
    cw_remove_tree(scratch);
    free(scratch);
    free(d.waiting.at);
    return launched;
}
