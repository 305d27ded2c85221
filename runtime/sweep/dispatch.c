/* runtime/sweep/dispatch.c: handing runs to the deputies, and keeping what comes back.
 *
 * Invariant: a run that the ledger lacks is in one place: not yet reached, waiting for another try,
 * or with one deputy. Its folder has only what its latest try wrote. */
#include "checkpoint/files.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/children.h"
#include "runtime/hosts/hosts.h"
#include "runtime/lifeline.h"
#include "runtime/sweep/runner.h"
#include "runtime/sweep/study.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define START_SECONDS 30.0 /* that a new deputy may be silent, beyond the patience */
#define SYNC_SECONDS 1.0
#define LEAVE_SECONDS 2.0
enum {
    MOST_TRIES = 3, /* of a run, and of a seat that finishes none */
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
    task task;       /* while it is busy */
    double silence;  /* in seconds */
    unsigned losses; /* since it last ended a run */
} seat;

typedef struct dispatcher {
    cw_study *study;
    cw_options placement; /* of each run */
    cw_launcher *launcher;
    seat *seats;
    uint32_t seat_count;
    uint32_t next; /* the first run not yet reached */
    CW_ARRAY(task) waiting;
} dispatcher;

/* ---- A run's own folder ---- */

static char *folder_of(const cw_study *s, uint32_t number)
{
    return cw_text("%s/runs/point-%zu/seed-%llu", s->folder.path, number % s->sweep.points + 1,
                   (unsigned long long)(s->sweep.seed + number / s->sweep.points));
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

static void hand_out(dispatcher *d, seat *to)
{
    if (!take_task(d, &to->task))
        return;
    char *folder = folder_of(d->study, to->task.number);
    cw_remove_tree(folder);
    free(folder);
    Cwpb__Errand errand = CWPB__ERRAND__INIT;
    errand.number = to->task.number;
    if (!to->task.sequential) {
        const cw_options *o = &d->placement;
        errand.lps = o->lps;
        errand.threads = o->threads;
        errand.simulated = o->simulated;
        errand.network_seed = o->network_seed;
        errand.sync = (char *)o->sync;
        errand.memory = o->memory;
        errand.state_stack = (char *)o->state_stack;
        errand.save_every = o->save_every;
    }
    cw_lifeline_put(&to->line, &errand.base);
    to->state = SEAT_BUSY;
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
    sweep->worst = outcome->status > sweep->worst ? outcome->status : sweep->worst;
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
    s->sweep.jobs++;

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
    d->study->sweep.jobs--;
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

    cw_problem ignored = {0};
    if (++at->losses < MOST_TRIES)
        fill_seat(d, index, &ignored);
    cw_problem_clear(&ignored);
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
        at->losses = MOST_TRIES;
        lose_seat(d, index, word->outcome->message);
        return;
    }
    if (at->state == SEAT_BUSY) {
        settle(d, at->task, word->outcome);
        at->losses = 0;
    }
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

static void serve_seats(dispatcher *d)
{
    cw_study *s = d->study;
    cw_sweep *sweep = &s->sweep;
    struct pollfd *lines = cw_zeroed(d->seat_count, sizeof *lines);
    double began = cw_clock();
    double next_sync = began + SYNC_SECONDS;
    s->next_progress = 0; /* so that even a short sweep shows its beginning */
    while (sweep->finished + sweep->failed < sweep->runs && cw_study_attend(s)) {
        if (!sweep->jobs) {
            cw_note_problem(&s->problem, CW_FAILED, "every slot is lost, so the sweep can't go on");
            break;
        }
        for (uint32_t i = 0; i < d->seat_count; i++) {
            seat *at = &d->seats[i];
            if (at->state == SEAT_IDLE)
                hand_out(d, at);
            lines[i] =
                (struct pollfd){.fd = at->state == SEAT_EMPTY ? -1 : at->line.socket,
                                .events = cw_lifeline_flush(&at->line) ? POLLIN : POLLIN | POLLOUT};
        }
        poll(lines, d->seat_count, LOOK_MILLISECONDS);
        /* Time for which this process was stopped, as by Ctrl-Z, is nobody's silence. */
        double seconds = cw_clock() - began;
        double elapsed = fmin(seconds - sweep->seconds, 2e-3 * LOOK_MILLISECONDS);
        sweep->seconds = seconds;
        for (uint32_t i = 0; i < d->seat_count && !s->problem.text; i++)
            if (d->seats[i].state != SEAT_EMPTY)
                serve_seat(d, i, lines[i].revents != 0, elapsed);
        if (cw_clock() >= next_sync) {
            cw_ledger_sync(&s->ledger, &s->problem);
            next_sync = cw_clock() + SYNC_SECONDS;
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

static uint32_t jobs_for(const cw_study *s)
{
    const cw_options *o = s->asked;
    size_t left = s->sweep.runs - s->sweep.finished;
    unsigned cores_each = o->simulated ? 1 : s->job.plan.placement.lps;
    unsigned jobs = s->how->jobs ? s->how->jobs
                    : o->lan     ? CW_MAX_LPS
                                 : cw_usable_cores() / cores_each;
    jobs = jobs < 1 ? 1 : jobs > CW_MAX_LPS ? CW_MAX_LPS : jobs;
    return jobs < left ? jobs : (uint32_t)left;
}

void cw_study_dispatch(cw_study *s)
{
    dispatcher d = {.study = s, .placement = s->options};
    uint32_t jobs = jobs_for(s);
    /* To a launcher, this is a run with an LP for each job. */
    s->options.lan = s->asked->lan;
    s->options.lps = s->options.lan ? 0 : jobs;
    s->options.simulated = false;
    s->job.folder = s->folder;
    d.launcher = s->options.lan ? cw_hosts_launcher(&s->job) : cw_children_launcher(&s->job);

    uint32_t seats = d.launcher->muster(d.launcher, &s->problem);
    d.seat_count = seats < jobs ? seats : jobs;
    d.seats = cw_zeroed(d.seat_count, sizeof *d.seats);
    for (uint32_t i = 0; i < d.seat_count && !s->problem.text; i++)
        fill_seat(&d, i, &s->problem);
    serve_seats(&d);
    empty_seats(&d);
    d.launcher->close(d.launcher);
    s->job.folder = (cw_folder){.lock = -1};

    cw_ledger_sync(&s->ledger, &s->problem);
    char *scratch = cw_text("%s/" CW_SWEEP_SCRATCH, s->folder.path);
    cw_remove_tree(scratch);
    free(scratch);
    free(d.seats);
    free(d.waiting.at);
}
