/* runtime/standstill.c: the stages of a cut, each of which ends when every LP has answered. */
#include "runtime/standstill.h"

#include "checkpoint/series.h"
#include "platform/linux.h"
#include "runtime/manifest.h"
#include "runtime/pause.h"

void cw_take_census(cw_coordinator *c)
{
    const cw_plan *plan = &c->job->plan;
    memset(c->census, 0, plan->placement.lps * sizeof *c->census);
    for (cw_id id = 0; id < plan->spec->count; id++)
        c->census[cw_owner(&plan->placement, id)]++;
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

static void begin_finish(cw_coordinator *c, cw_mail *out)
{
    const cw_master *master = &c->master;
    cw_stock total = cw_total_stock(c);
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

void cw_pass_on_luggage(cw_coordinator *c, cw_message *departures, cw_mail *out)
{
    if (c->stage != CW_MOVING || departures->luggage.lp >= c->master.lps)
        return;
    cw_luggage *luggage =
        &cw_mail_write(out, CW_ARRIVALS, CW_MASTER, departures->luggage.lp)->luggage;
    *luggage = departures->luggage;
    luggage->lp = departures->from;
    departures->luggage.bytes = (cw_bytes){0};
}

void cw_stand(cw_coordinator *c, cw_mail *out)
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
        cw_take_census(c);
        cw_steering_note_move(&c->job->steering);
    }
    cw_watchdog_follow(&c->job->watchdog, plan);
    c->voids_promises = false;
    c->regrouping = (cw_regrouping){0};
    for (uint32_t lp = 0; lp < c->master.lps; lp++) /* events may have come to those asleep */
        c->master.members[lp].roused = true;
    if (c->pilot)
        cw_pilot_note_regrouped(c);
    cw_stand(c, out);
}

static void end_cut(cw_coordinator *c, cw_mail *out)
{
    if ((c->checkpoint && !cw_commit_checkpoint(c)) || !pause_for_the_caller(c))
        return;
    if (c->declined && !c->checkpoint && needs_checkpoint(c)) {
        begin_cut(c, out);
    } else if (c->is_ending && !c->declined) {
        begin_finish(c, out);
    } else if (c->interrupted) {
        cw_note_problem(&c->job->problem, CW_INTERRUPTED, "interrupted at time %s",
                        cw_digits(cw_total_stock(c).last_event).text);
    } else if ((c->detour_ends || c->expands) && c->checkpoint) {
        cw_coordinator_set_back(c, (cw_setback){.kind = CW_RELAUNCH});
    } else {
        c->wants_checkpoint &= !c->checkpoint && c->job->folder.path;
        if (c->checkpoint) {
            c->checkpoint_due = NAN;
            c->handled_at_checkpoint = cw_master_events(&c->master);
        }
        if (c->regrouping.protocol)
            begin_regrouping(c, out);
        else
            cw_stand(c, out);
    }
}

void cw_hear_saved(cw_coordinator *c, const cw_message *saved, cw_mail *out)
{
    if (c->stage == CW_SAVING)
        c->stocks[saved->from] = saved->stock;
    if ((c->stage != CW_SAVING && c->stage != CW_MOVING) || --c->awaited)
        return;
    if (c->stage == CW_SAVING)
        end_cut(c, out);
    else
        end_regrouping(c, out);
}
