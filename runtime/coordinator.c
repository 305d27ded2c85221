/* runtime/coordinator.c: from one GVT round, and one tick, to the next. */
#include "runtime/coordinator.h"

#include "platform/linux.h"
#include "runtime/commit.h"
#include "runtime/drivers/drivers.h"
#include "runtime/standstill.h"

#include <float.h>

#define PROGRESS_SECONDS 0.1
#define QUICK_TICK_SECONDS 0.002

void cw_coordinator_init(cw_coordinator *c, cw_job *job)
{
    uint32_t lps = job->plan.placement.lps;
    *c = (cw_coordinator){.job = job,
                          .checkpoint_every = job->folder.run->checkpoint_every,
                          .lps = cw_zeroed(lps, sizeof(cw_lp *)),
                          .census = cw_zeroed(lps, sizeof(uint64_t)),
                          .ticked_at = -INFINITY,
                          .stocks = cw_zeroed(lps, sizeof(cw_stock)),
                          .last_good = job->plan.resume_checkpoint,
                          .checkpoints = job->resumed ? job->resumed->checkpoints : 0,
                          .checkpoint_due = NAN,
                          .tallies = cw_zeroed(job->plan.spec->statistic_count, sizeof(cw_tally))};
    cw_master_init(&c->master, job->plan.spec, lps, job->folder.run->end,
                   job->resumed ? job->resumed->stop : INFINITY);
    cw_take_census(c);
    double reached = job->resumed ? fmin(job->resumed->time, DBL_MAX) : 0;
    if (job->options->paused) /* a resume can't stand still before its checkpoint */
        c->master.pause = fmax(job->options->pause_at, reached);
    c->origin.time = job->resumed ? job->resumed->last_event : 0;
    c->origin.undone = cw_coordinator_total(c, CW_UNDONE);
    c->origin.events = cw_coordinator_events(c);
}

void cw_coordinator_destroy(cw_coordinator *c)
{
    cw_master_destroy(&c->master);
    cw_pilot_destroy(c->pilot);
    cw_placement_destroy(&c->regrouping.placement);
    free(c->trail.at);
    free(c->lps);
    free(c->census);
    free(c->stocks);
    free(c->tallies);
    free(c->setback.text);
}

void cw_coordinator_inherit(cw_coordinator *c, const cw_coordinator *last)
{
    c->attempts = last->attempts;
    c->reruns = last->reruns;
    c->interrupted = last->interrupted;
    c->began = last->began;
    c->progress_shown = last->progress_shown;
    c->checkpoint_every = last->checkpoint_every;
    c->origin = last->origin;
    c->master.pause = last->master.pause;
}

void cw_coordinator_begin_attempt(cw_coordinator *c, cw_detour detour)
{
    cw_coordinator last = *c;
    cw_coordinator_init(c, last.job);
    cw_coordinator_inherit(c, &last);
    c->attempts++;
    c->detour = detour;
    c->pilot = cw_pilot_create(c);
    c->crawl = cw_crawl_begin(c);
    cw_coordinator_destroy(&last);
}

void cw_coordinator_set_back(cw_coordinator *c, cw_setback setback)
{
    if (c->stage == CW_OVER) {
        free(setback.text);
        return;
    }
    c->setback = setback;
    cw_coordinator_abandon(c);
}

uint64_t cw_coordinator_total(const cw_coordinator *c, cw_counter counter)
{
    const Cwpb__Manifest *earlier = c->job->resumed;
    return cw_master_total(&c->master, counter) +
           (earlier && counter < earlier->n_counter ? earlier->counter[counter] : 0);
}

uint64_t cw_coordinator_events(const cw_coordinator *c)
{
    return cw_coordinator_total(c, CW_HANDLED) - cw_coordinator_total(c, CW_UNDONE);
}

uint64_t cw_coordinator_rounds(const cw_coordinator *c)
{
    bool is_parallel = c->job->plan.protocol->parallel || c->master.lps > 1;
    return (is_parallel && !c->detour.taken ? c->master.round : 0) +
           (c->job->resumed ? c->job->resumed->gvt_rounds : 0);
}

void cw_coordinator_abandon(cw_coordinator *c)
{
    c->stage = CW_OVER;
    c->ended = c->ended ? c->ended : cw_clock();
}

static void end_round(cw_coordinator *c, cw_mail *out)
{
    c->began = c->began ? c->began : cw_clock();
    cw_stamp handed_over = c->master.known.gvt;
    bool still = cw_master_end_round(&c->master, out);
    if (!cw_commit_effects(c))
        return;
    cw_steering_note_round(c, handed_over);
    if (still)
        cw_stand(c, out);
    if (still || c->master.known.gvt.time >= c->master.known.limit)
        return;
    if (c->crawl.is_possible && !c->regrouping.protocol)
        cw_crawl_watch(c);
    if (c->pilot && !c->regrouping.protocol)
        cw_pilot_steer(c);
}

static void read_message(cw_coordinator *c, cw_message *message, cw_mail *out)
{
    if (message->kind == CW_FAULT) {
        cw_status status = message->fault.bad_input ? CW_BAD_INPUT : CW_FAILED;
        if (c->master.lps > 1)
            cw_note_problem(&c->job->problem, status, "LP %u: %s", message->from,
                            message->fault.text);
        cw_note_problem(&c->job->problem, status, "%s", message->fault.text);
    } else if (message->kind == CW_NOTES && c->job->recorder.job) {
        cw_mail_write(out, CW_NOTES_TAKEN, CW_MASTER, message->from)->room =
            cw_recorder_add(&c->job->recorder, message->notes);
    } else if (message->kind == CW_SAMPLES && c->pilot) {
        cw_balance_hear(&c->pilot->balance, message->from, &message->samples,
                        cw_coordinator_clock(c));
    } else if (message->kind == CW_VIEW && c->stage == CW_STANDING) {
        cw_steering_hear_view(c, &message->view);
        cw_stand(c, out);
    } else if (message->kind == CW_DEPARTURES) {
        cw_pass_on_luggage(c, message, out);
    } else if (message->kind == CW_SAVED) {
        cw_hear_saved(c, message, out);
    } else if (message->kind == CW_FINISHED) {
        c->digest_sum += message->digest_sum;
        if (c->stage == CW_CONCLUDING && --c->awaited == 0) {
            cw_effects_sort(&c->master.effects);
            cw_commit_effects(c);
            c->stage = CW_OVER;
        }
    } else if (cw_master_read(&c->master, message, out)) {
        end_round(c, out);
    }
}

static void go_on(cw_coordinator *c, cw_mail *out)
{
    if (c->job->outputs.diverged)
        cw_job_warn(c->job, "after going back the model printed other text than before, so its "
                            "output mixes two runs; `cwarp check` looks for the cause");
    c->job->outputs.diverged = false;
    if (c->job->problem.text)
        cw_coordinator_abandon(c);
    if (c->stage == CW_SIMULATING && !c->job->options->script) /* which starts its own */
        cw_master_start_round(&c->master, out);
    if (out->first) /* the LPs' next notes will refer to these */
        cw_recorder_flush(&c->job->recorder);
}

void cw_coordinator_receive(cw_coordinator *c, cw_message *message, cw_mail *out)
{
    if (c->stage != CW_OVER)
        read_message(c, message, out);
    cw_message_free(message);
    go_on(c, out);
}

void cw_coordinator_request_checkpoint(cw_coordinator *c)
{
    c->wants_checkpoint = true;
    cw_master_request_cut(&c->master);
}

void cw_coordinator_tick(cw_coordinator *c, double clock, cw_mail *out)
{
    if (c->stage != CW_SIMULATING && c->stage != CW_STANDING)
        return;
    if (isnan(c->checkpoint_due))
        c->checkpoint_due = clock + c->checkpoint_every;
    c->detour_due = c->detour_due ? c->detour_due : clock + c->detour.seconds;
    c->detour_ends =
        c->detour.taken && clock >= c->detour_due && c->master.known.gvt.time > c->detour.past;
    uint64_t handled = cw_master_events(&c->master);
    if (c->job->folder.path &&
        (c->detour_ends || (clock >= c->checkpoint_due && handled > c->handled_at_checkpoint)))
        cw_coordinator_request_checkpoint(c);
    if (!cw_steering_is_lively(&c->job->steering) || clock >= c->ticked_at + CW_TICK_SECONDS) {
        c->master.wanted |= c->master.round <= c->round_at_tick; /* unless LPs are asking anyway */
        c->round_at_tick = c->master.round + c->master.wanted;
        c->ticked_at = clock;
    }
    go_on(c, out);
}

double cw_coordinator_tick_seconds(const cw_coordinator *c)
{
    return cw_pilot_is_timing_closely(c) || cw_steering_is_lively(&c->job->steering)
               ? QUICK_TICK_SECONDS
               : CW_TICK_SECONDS;
}

double cw_coordinator_clock(const cw_coordinator *c)
{
    return c->job->recorder.network ? cw_simulated_seconds(c->job->recorder.network) : cw_clock();
}

static void show_progress(const cw_coordinator *c, double now)
{
    const cw_master *master = &c->master;
    double resumed = c->job->resumed ? c->job->resumed->last_event : 0;
    uint64_t undone = cw_coordinator_total(c, CW_UNDONE);
    uint64_t events = cw_coordinator_events(c);
    if (events < c->origin.events) /* damage has sent the run back beyond where it began */
        return;
    cw_progress progress = {.start = c->origin.time,
                            .gvt = fmax(master->known.gvt.time, resumed),
                            .end = fmin(master->end, master->stop),
                            .seconds = now - c->began,
                            .events = events - c->origin.events,
                            .events_rolled_back = undone - c->origin.undone};
    if (isfinite(progress.gvt))
        c->job->options->progress(c->job->options->user, &progress);
}

bool cw_coordinator_is_interrupted(cw_coordinator *c)
{
    const cw_options *options = c->job->options;
    c->interrupted =
        c->interrupted || (options->interrupted && options->interrupted(options->user));
    return c->interrupted;
}

void cw_coordinator_attend(cw_coordinator *c, cw_mail *out)
{
    const cw_options *options = c->job->options;
    if (c->stage == CW_OVER)
        return;
    double now = cw_clock();
    if (options->progress && c->began &&
        now >= fmax(c->began, c->progress_shown) + PROGRESS_SECONDS) {
        c->progress_shown = now;
        show_progress(c, now);
    }
    cw_steering_attend(c);
    if (cw_coordinator_is_interrupted(c) && c->stage == CW_SIMULATING)
        cw_master_request_cut(&c->master);
    if (c->stage == CW_STANDING && !c->job->problem.text)
        cw_stand(c, out);
    go_on(c, out);
}
