/* runtime/coordinator.c: from one GVT round to the next, and through each cut. */
#include "runtime/coordinator.h"

#include "checkpoint/series.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/commit.h"
#include "runtime/description.h"
#include "runtime/drivers.h"
#include "runtime/pause.h"

#include <float.h>

#define PROGRESS_SECONDS 0.1
#define QUICK_TICK_SECONDS 0.002

static void take_census(cw_coordinator *c)
{
    const cw_plan *plan = &c->job->plan;
    memset(c->census, 0, plan->placement.lps * sizeof *c->census);
    for (cw_id id = 0; id < plan->spec->count; id++)
        c->census[cw_owner(&plan->placement, id)]++;
}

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
    take_census(c);
    double reached = job->resumed ? fmin(job->resumed->time, DBL_MAX) : 0;
    if (job->options->paused) /* a resume can't stand still before its checkpoint */
        c->master.pause = fmax(job->options->pause_at, reached);
    c->origin.time = job->resumed ? job->resumed->last_event : 0;
    c->origin.undone = cw_coordinator_total(c, CW_UNDONE);
    c->origin.events = cw_coordinator_total(c, CW_HANDLED) - c->origin.undone;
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

uint64_t cw_coordinator_rounds(const cw_coordinator *c)
{
    bool is_parallel = c->job->plan.protocol->parallel || c->pilot || c->master.lps > 1;
    return (is_parallel && !c->detour.taken ? c->master.round : 0) +
           (c->job->resumed ? c->job->resumed->gvt_rounds : 0);
}

void cw_coordinator_abandon(cw_coordinator *c)
{
    c->stage = CW_OVER;
    c->ended = c->ended ? c->ended : cw_clock();
}

static void tell_all(cw_coordinator *c, cw_stage stage, cw_message order, cw_mail *out)
{
    c->stage = stage;
    c->awaited = c->master.lps;
    order.from = CW_MASTER;
    for (order.to = 0; order.to < c->master.lps; order.to++)
        *cw_mail_write(out, order.kind, CW_MASTER, order.to) = order;
}

static bool is_last_cut(const cw_coordinator *c)
{
    return c->master.known.limit == fmin(c->master.end, c->master.stop);
}

static bool is_pause(const cw_coordinator *c)
{
    return isfinite(c->master.pause) &&
           (c->master.pause <= c->master.known.limit || is_last_cut(c));
}

static bool needs_checkpoint(const cw_coordinator *c)
{
    if (is_pause(c) && !c->lps[0]) /* it is how the states get here */
        return true;
    if (c->is_ending && !c->declined) /* a temporary folder is about to go */
        return c->job->folder.path && !c->job->folder.temporary;
    return c->job->folder.path && (c->wants_checkpoint || c->interrupted);
}

static void begin_cut(cw_coordinator *c, cw_mail *out)
{
    cw_job *job = c->job;
    const char *dir = job->folder.path;
    if (c->is_ending)
        c->ended = cw_clock();
    bool wanted = needs_checkpoint(c);
    cw_recorder_note(&job->recorder, CW_STEP_CUT, c->master.known.limit, 0, NULL);
    c->checkpoint = wanted ? cw_checkpoint_before(dir, UINT64_MAX) + 1 : 0;
    if (!wanted || cw_checkpoint_begin(dir, c->checkpoint, &job->problem))
        tell_all(c, CW_SAVING, (cw_message){.kind = CW_SAVE, .checkpoint = c->checkpoint}, out);
}

static cw_stock total_stock(const cw_coordinator *c)
{
    cw_stock total = {0};
    for (uint32_t lp = 0; lp < c->master.lps; lp++) {
        total.events += c->stocks[lp].events;
        total.last_event = fmax(total.last_event, c->stocks[lp].last_event);
    }
    return total;
}

static void describe_ranges(Cwpb__Manifest *manifest, const cw_plan *plan)
{
    manifest->n_first_id = manifest->n_end_id = plan->placement.lps;
    manifest->first_id = cw_zeroed(plan->placement.lps, sizeof(cw_id));
    manifest->end_id = cw_zeroed(plan->placement.lps, sizeof(cw_id));
    for (cw_id id = 0; id < plan->spec->count; id++) {
        uint32_t lp = cw_owner(&plan->placement, id);
        if (!manifest->end_id[lp])
            manifest->first_id[lp] = id;
        manifest->end_id[lp] = id + 1;
    }
}

static Cwpb__Manifest *describe_checkpoint(const cw_coordinator *c)
{
    const cw_outputs *outputs = &c->job->outputs;
    Cwpb__Manifest *manifest = cw_allocate(sizeof *manifest);
    cwpb__manifest__init(manifest);
    manifest->run_identity = c->job->folder.run->identity;
    manifest->time = c->master.known.limit;
    manifest->last_event = total_stock(c).last_event;
    manifest->stop = c->master.stop;
    manifest->gvt_rounds = cw_coordinator_rounds(c);
    manifest->checkpoints = c->checkpoints + 1;
    manifest->counter = cw_zeroed(CW_COUNTERS, sizeof(uint64_t));
    for (; manifest->n_counter < CW_COUNTERS; manifest->n_counter++)
        manifest->counter[manifest->n_counter] = cw_coordinator_total(c, manifest->n_counter);
    manifest->share = cw_zeroed(c->master.lps, sizeof(Cwpb__FileSum *));
    for (uint32_t lp = 0; lp < c->master.lps; lp++) {
        char *path = cw_share_path("", c->checkpoint, false, lp);
        manifest->share[manifest->n_share++] =
            cw_file_sum_create(path + 1, (cw_file_sum){c->stocks[lp].size, c->stocks[lp].checksum});
        free(path);
    }
    describe_ranges(manifest, &c->job->plan);
    manifest->output = cw_zeroed(outputs->streams.count, sizeof(Cwpb__FileSum *));
    for (size_t i = 0; i < outputs->streams.count; i++) {
        const cw_output *output = &outputs->streams.at[i];
        manifest->output[manifest->n_output++] = cw_file_sum_create(
            output->name, (cw_file_sum){output->hash.size, cw_text_hash_value(&output->hash)});
    }
    return manifest;
}

static bool commit_checkpoint(cw_coordinator *c)
{
    cw_job *job = c->job;
    Cwpb__Manifest *manifest = describe_checkpoint(c);
    bool committed = cw_steering_prepare_checkpoint(&job->steering, manifest, &job->problem) &&
                     cw_outputs_sync(&job->outputs, &job->problem) &&
                     cw_checkpoint_commit(job->folder.path, c->checkpoint, manifest, &job->problem);
    cw_unpacked_free(manifest);
    if (!committed)
        return false;
    cw_checkpoints_thin(job->folder.path, c->checkpoint, c->last_good,
                        cw_checkpoints_to_keep(job->folder.run));
    c->last_good = c->checkpoint;
    c->checkpoints++;
    cw_recorder_note(&job->recorder, CW_STEP_CHECKPOINT, c->master.known.limit, c->checkpoints,
                     NULL);
    c->checkpoint_every = fmin(2 * c->checkpoint_every, job->folder.run->checkpoint_every);
    cw_steering_note_checkpoint(c);
    return true;
}

static void begin_finish(cw_coordinator *c, cw_mail *out)
{
    const cw_master *master = &c->master;
    cw_stock total = total_stock(c);
    if (master->stop <= master->end && isfinite(master->stop)) {
        c->ending = CW_STOPPED;
        c->finish_time = nextafter(master->stop, 0);
    } else {
        bool awaits_answer = cw_requests_first(&c->job->steering.requests);
        c->ending = total.events || awaits_answer ? CW_REACHED_END : CW_OUT_OF_EVENTS;
        c->finish_time = isfinite(master->end) ? master->end : total.last_event;
    }
    tell_all(c, CW_CONCLUDING, (cw_message){.kind = CW_FINISH, .finish_time = c->finish_time}, out);
}

/* False if the run is not to go on. */
static bool pause_for_the_caller(cw_coordinator *c)
{
    const cw_master *master = &c->master;
    double time =
        master->known.limit == master->stop ? nextafter(master->stop, 0) : master->known.limit;
    double began = cw_clock();
    while (is_pause(c) && !c->job->problem.text) {
        double next = cw_pause_run(c, time);
        c->declined = isnan(next);
        c->interrupted |= c->declined;
        c->master.pause = isnan(next) ? INFINITY : next;
    }
    c->began += cw_clock() - began; /* the caller's time is not the simulation's */
    c->ended += c->ended ? cw_clock() - began : 0;
    return !c->job->problem.text;
}

void cw_coordinator_regroup(cw_coordinator *c, const cw_protocol *protocol,
                            const cw_placement *placement)
{
    const cw_plan *plan = &c->job->plan;
    c->regrouping = (cw_regrouping){protocol, placement != NULL,
                                    placement ? cw_placement_copy(placement, plan->spec->count)
                                              : cw_all_on_first_lp(c->master.lps),
                                    plan->spec->count};
    cw_master_request_cut(&c->master);
}

static void begin_regrouping(cw_coordinator *c, cw_mail *out)
{
    cw_mail orders = {0};
    tell_all(c, CW_MOVING, (cw_message){.kind = CW_REGROUP, .regrouping = c->regrouping}, &orders);
    for (cw_message *order; (order = cw_mail_take(&orders));) {
        order->regrouping.placement =
            cw_placement_copy(&c->regrouping.placement, c->regrouping.entities);
        cw_mail_put(out, order);
    }
}

static void pass_on_luggage(cw_coordinator *c, cw_message *departures, cw_mail *out)
{
    if (c->stage != CW_MOVING || departures->luggage.lp >= c->master.lps)
        return;
    cw_luggage *luggage =
        &cw_mail_write(out, CW_ARRIVALS, CW_MASTER, departures->luggage.lp)->luggage;
    *luggage = departures->luggage;
    luggage->lp = departures->from;
    departures->luggage.bytes = (cw_bytes){0};
}

/* At a standstill: does the next thing that is due there, or else lets the run go on. */
static void stand(cw_coordinator *c, cw_mail *out)
{
    c->stage = CW_STANDING;
    bool is_free = cw_steering_serve(c, out);
    if (c->job->steering.awaited || c->job->problem.text)
        return;
    if (c->voids_promises && !c->regrouping.protocol) {
        cw_coordinator_regroup(c, c->job->plan.protocol, NULL);
        cw_recorder_note(&c->job->recorder, CW_STEP_CUT, c->master.known.limit, 0, NULL);
        begin_regrouping(c, out);
        return;
    }
    c->is_ending = is_free && is_last_cut(c);
    if (c->is_ending || c->wants_checkpoint || c->interrupted || c->regrouping.protocol ||
        (is_pause(c) && is_free)) {
        begin_cut(c, out);
    } else if (is_free) {
        c->stage = CW_SIMULATING;
        cw_master_lift_cut(&c->master);
    }
}

static void end_regrouping(cw_coordinator *c, cw_mail *out)
{
    cw_plan *plan = &c->job->plan;
    plan->protocol = c->regrouping.protocol;
    if (c->regrouping.moves) { /* no LP borrows the old table any more */
        cw_placement_destroy(&plan->placement);
        plan->placement = c->regrouping.placement;
        take_census(c);
        cw_steering_note_move(&c->job->steering);
    }
    cw_watchdog_follow(&c->job->watchdog, plan);
    c->voids_promises = false;
    c->regrouping = (cw_regrouping){0};
    for (uint32_t lp = 0; lp < c->master.lps; lp++) /* events may have come to those asleep */
        c->master.members[lp].roused = true;
    if (c->pilot)
        cw_pilot_note_regrouped(c);
    stand(c, out);
}

static void end_cut(cw_coordinator *c, cw_mail *out)
{
    if ((c->checkpoint && !commit_checkpoint(c)) || !pause_for_the_caller(c))
        return;
    if (c->declined && !c->checkpoint && needs_checkpoint(c)) {
        begin_cut(c, out);
    } else if (c->is_ending && !c->declined) {
        begin_finish(c, out);
    } else if (c->interrupted) {
        cw_note_problem(&c->job->problem, CW_INTERRUPTED, "interrupted at time %s",
                        cw_digits(total_stock(c).last_event).text);
    } else if ((c->detour_ends || c->expands) && c->checkpoint) {
        cw_coordinator_set_back(c, (cw_setback){.kind = CW_RELAUNCH});
    } else {
        c->wants_checkpoint &= !c->checkpoint && c->job->folder.path;
        if (c->checkpoint) {
            c->checkpoint_due = NAN;
            c->handled_at_checkpoint =
                cw_master_total(&c->master, CW_HANDLED) - cw_master_total(&c->master, CW_UNDONE);
        }
        if (c->regrouping.protocol)
            begin_regrouping(c, out);
        else
            stand(c, out);
    }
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
        stand(c, out);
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
        stand(c, out);
    } else if (message->kind == CW_DEPARTURES) {
        pass_on_luggage(c, message, out);
    } else if (message->kind == CW_SAVED && c->stage == CW_MOVING) {
        if (--c->awaited == 0)
            end_regrouping(c, out);
    } else if (message->kind == CW_SAVED) {
        c->stocks[message->from] = message->stock;
        if (c->stage == CW_SAVING && --c->awaited == 0)
            end_cut(c, out);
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
    uint64_t handled =
        cw_master_total(&c->master, CW_HANDLED) - cw_master_total(&c->master, CW_UNDONE);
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
    uint64_t events = cw_coordinator_total(c, CW_HANDLED) - undone;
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
        stand(c, out);
    go_on(c, out);
}
