/* runtime/adapt/pilot.c: stretches of the run, and what follows each. */
#include "runtime/adapt/pilot.h"

#include "runtime/coordinator.h"

enum { FEWEST_EVENTS_PER_LP = 32, MOST_CHOICES = 64 };
enum { SLOWNESS_AFTER_SPREADING = 3 }; /* the other LPs have slept, and have cold caches */
enum { SLOWNESS_OF_PROCESSES = 3 };    /* in settling down, next to threads */
#define FIRST_WARMING_SECONDS                                                                      \
    0.04 /* threads have yet to find their cores, and pages their frames */
#define WARMING_SECONDS 0.005
#define STRETCH_SECONDS 0.012
#define LONGEST_STRETCH 1.0 /* even if it has had too few events */
#define HOPELESS 0.3        /* a trial ends early below this share of the best rate */
#define MOVE_SECONDS_PER_ENTITY 200e-9
#define NOTABLY_FASTER 1.05
#define BALANCING_SECONDS 0.004

static void note_choice(cw_coordinator *c, const cw_protocol *protocol, char *reason)
{
    cw_job *job = c->job;
    if (job->choices.count == MOST_CHOICES) /* the first ones and the last */
        free((char *)job->choices.at[--job->choices.count].reason);
    CW_PUSH(job->choices) =
        (cw_choice){fmax(c->master.known.gvt.time, c->origin.time), protocol->name, reason};
}

static char *first_reason(const cw_plan *plan)
{
    const cw_spec *spec = plan->spec;
    if (!plan->protocol->parallel)
        return cw_text(spec->count == 1 ? "there is only one entity" : "there is only one LP");
    if (spec->least_delay == 0)
        return cw_text("the model declares no lookahead");
    if (plan->protocol->optimistic)
        return cw_text("there are too many LPs for each to write to each");
    return cw_text("the model declares a lookahead of %s", cw_digits(spec->least_delay).text);
}

cw_pilot *cw_pilot_create(const cw_coordinator *c)
{
    const cw_plan *plan = &c->job->plan;
    if (!plan->samples || c->detour.taken)
        return NULL;
    cw_pilot *pilot = cw_allocate(sizeof *pilot);
    *pilot = (cw_pilot){.chooses = c->job->is_auto,
                        .spread = cw_placement_copy(&c->job->home, plan->spec->count),
                        .began = NAN,
                        .move_seconds = plan->spec->count * MOVE_SECONDS_PER_ENTITY,
                        .switched.clock = NAN,
                        .mark.clock = NAN,
                        .recent.clock = NAN};
    cw_balance_init(&pilot->balance, plan->spec, plan->placement.lps);
    return pilot;
}

void cw_pilot_destroy(cw_pilot *pilot)
{
    if (!pilot)
        return;
    cw_balance_destroy(&pilot->balance);
    cw_placement_destroy(&pilot->spread);
    free(pilot);
}

static void begin(cw_coordinator *c, double clock)
{
    cw_pilot *pilot = c->pilot;
    const cw_plan *plan = &c->job->plan;
    pilot->began = pilot->moved_at = pilot->asked_at = clock;
    if (!pilot->chooses)
        return;
    cw_chooser_init(&pilot->chooser, plan->spec, &pilot->spread, plan->protocol, c->lps[0], clock);
    note_choice(c, plan->protocol, first_reason(plan));
}

static cw_reading read_counts(const cw_coordinator *c)
{
    cw_reading now = {.clock = cw_coordinator_clock(c)};
    now.events = (double)cw_master_events(&c->master);
    now.handled = (double)cw_master_total(&c->master, CW_HANDLED);
    now.busy_seconds = (double)cw_master_total(&c->master, CW_BUSY_NANOSECONDS) * 1e-9;
    return now;
}

static bool is_in_trial(const cw_pilot *pilot)
{
    return pilot->chooser.running != pilot->chooser.best;
}

static bool improve_spread(cw_coordinator *c, double clock)
{
    cw_pilot *pilot = c->pilot;
    double lasts = fmax(clock - pilot->moved_at, (clock - pilot->began) / 4);
    pilot->balanced_at = clock;
    /* A trial is too short to show whether a move helps, and must be of the protocol alone. */
    if (is_in_trial(pilot) && !cw_gathers_entities(c->job->plan.protocol))
        return false;
    if (!cw_balance_improve(&pilot->balance, &pilot->spread,
                            (cw_prospect){clock, c->job->plan.simulated, pilot->move_seconds,
                                          fmax(lasts, STRETCH_SECONDS)}))
        return false;
    pilot->moved_at = clock;
    return true;
}

static void regroup(cw_coordinator *c, const cw_protocol *protocol, bool is_respread, double clock)
{
    cw_pilot *pilot = c->pilot;
    const cw_plan *plan = &c->job->plan;
    bool gathers = cw_gathers_entities(protocol);
    cw_placement gathered = cw_all_on_first_lp(plan->placement.lps);
    pilot->moves = is_respread || gathers != cw_gathers_entities(plan->protocol);
    pilot->asked_at = protocol == plan->protocol ? pilot->asked_at : clock;
    pilot->has_spread = protocol->parallel && !plan->protocol->parallel;
    pilot->regrouping_began = clock;
    if (protocol != plan->protocol)
        pilot->switched.clock = pilot->mark.clock = NAN;
    pilot->rate_before_move = protocol == plan->protocol ? pilot->rate : 0;
    pilot->recent.clock = NAN;
    c->job->migrations += is_respread;
    cw_coordinator_regroup(c, protocol,
                           !pilot->moves ? NULL
                           : gathers     ? &gathered
                                         : &pilot->spread);
}

void cw_pilot_note_regrouped(cw_coordinator *c)
{
    cw_pilot *pilot = c->pilot;
    if (pilot->moves)
        pilot->move_seconds = cw_coordinator_clock(c) - pilot->regrouping_began;
    pilot->moves = false;
}

bool cw_pilot_is_timing_closely(const cw_coordinator *c)
{
    const cw_pilot *pilot = c->pilot;
    return pilot && !cw_steering_holds_back(c) && pilot->chooses &&
           (is_in_trial(pilot) || !pilot->chooser.usual_rate);
}

static double rate_between(cw_reading from, cw_reading to)
{
    return fmax(to.events - from.events, 1) / (to.clock - from.clock);
}

/* Where the stretch that ends now began, or NULL if it goes on. */
static const cw_reading *finished_stretch(cw_coordinator *c, cw_reading now, double scale)
{
    cw_pilot *pilot = c->pilot;
    if (isnan(pilot->switched.clock))
        pilot->switched = now;
    const cw_reading *from = isnan(pilot->mark.clock) ? &pilot->switched : &pilot->mark;
    double seconds = now.clock - from->clock;
    if (now.handled - from->handled < FEWEST_EVENTS_PER_LP * c->master.lps &&
        seconds < LONGEST_STRETCH)
        return NULL;
    if (from == &pilot->mark)
        return seconds >= STRETCH_SECONDS * scale ? from : NULL;
    bool is_first = !pilot->chooser.usual_rate;
    double warming = WARMING_SECONDS * scale * (pilot->has_spread ? SLOWNESS_AFTER_SPREADING : 1);
    if (seconds < (is_first ? FIRST_WARMING_SECONDS : warming))
        return NULL;
    if (is_in_trial(pilot) &&
        rate_between(*from, now) < HOPELESS * pilot->chooser.candidates[pilot->chooser.best].rate)
        return from;
    pilot->mark = now;
    return NULL;
}

static void explain(cw_coordinator *c, bool is_news)
{
    cw_chooser *chooser = &c->pilot->chooser;
    char *rates = cw_chooser_rates(chooser);
    if (is_news)
        note_choice(
            c, chooser->candidates[chooser->best].protocol,
            cw_text("%s%s", chooser->has_changed ? "the run's pace had changed, and " : "", rates));
    chooser->has_changed &= !is_news;
    free(c->job->last_rates);
    c->job->last_rates = rates;
}

/* The protocol for what follows. */
static const cw_protocol *choose(cw_coordinator *c, cw_reading now)
{
    cw_pilot *pilot = c->pilot;
    /* Where there is much to move, caches take long to fill again too. */
    double scale =
        fmax(c->lps[0] ? 1 : SLOWNESS_OF_PROCESSES, pilot->move_seconds / STRETCH_SECONDS);
    const cw_reading *from = finished_stretch(c, now, scale);
    if (!from)
        return c->job->plan.protocol;
    double seconds = now.clock - from->clock;
    double stood = (now.events - from->events) / fmax(now.handled - from->handled, 1);
    double rate = rate_between(*from, now);
    bool was_trial = is_in_trial(pilot);
    bool is_news = cw_chooser_judge(
        &pilot->chooser,
        (cw_stretch_run){.clock = now.clock,
                         .rate = rate,
                         .seconds = now.clock - pilot->switched.clock,
                         .switch_seconds = pilot->switched.clock - pilot->asked_at,
                         .useful_lps = (now.busy_seconds - from->busy_seconds) * stood / seconds,
                         .trial_seconds = (WARMING_SECONDS + STRETCH_SECONDS) * scale,
                         .move_seconds = pilot->move_seconds});
    if (was_trial || is_news)
        explain(c, is_news);
    pilot->mark = now;
    return pilot->chooser.candidates[pilot->chooser.running].protocol;
}

static void judge_last_move(cw_pilot *pilot, cw_reading now)
{
    if (now.clock - pilot->recent.clock < STRETCH_SECONDS)
        return;
    if (!isnan(pilot->recent.clock)) {
        pilot->rate = rate_between(pilot->recent, now);
        if (pilot->rate_before_move)
            cw_balance_learn(&pilot->balance,
                             pilot->rate > NOTABLY_FASTER * pilot->rate_before_move);
        pilot->rate_before_move = 0;
    }
    pilot->recent = now;
}

void cw_pilot_steer(cw_coordinator *c)
{
    cw_pilot *pilot = c->pilot;
    cw_reading now = read_counts(c);
    if (isnan(pilot->began))
        begin(c, now.clock);
    if (cw_steering_holds_back(c)) { /* its rate then says nothing of the protocol */
        pilot->switched.clock = pilot->mark.clock = pilot->recent.clock = NAN;
        pilot->asked_at = now.clock;
        return;
    }
    judge_last_move(pilot, now);
    const cw_protocol *present = c->job->plan.protocol;
    const cw_protocol *next = pilot->chooses ? choose(c, now) : present;
    bool is_respread = !cw_gathers_entities(next) &&
                       (next != present || now.clock >= pilot->balanced_at + BALANCING_SECONDS) &&
                       improve_spread(c, now.clock);
    if (next != present || is_respread)
        regroup(c, next, is_respread, cw_coordinator_clock(c));
}
