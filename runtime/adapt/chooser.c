/* runtime/adapt/chooser.c: candidates, trials and their allowance. */
#include "runtime/adapt/chooser.h"

enum { MOST_ALL_TO_ALL = 32 }; /* LPs; with more, each writing to each is not worth a trial */
enum { SURPRISES_FOR_A_CHANGE = 3 };
#define FIRST_ALLOWANCE 0.02 /* seconds */
#define ALLOWANCE 0.025      /* of the time so far */
#define FIRST_PAUSE 0.1
#define MARGIN 1.05 /* by which a challenger must win */
#define CLEAR_WIN 3.0
#define TOO_QUICK_TO_COLOUR 5e6 /* events a second; one LP colours them all */
#define PROMISING 1.1           /* a loser that was this much faster then than the best is now */
#define SURPRISE 1.5

const cw_protocol *cw_first_choice(const cw_spec *spec, uint32_t lps)
{
    if (lps == 1 || spec->count == 1)
        return &cw_sequential;
    return spec->least_delay > 0 && lps <= MOST_ALL_TO_ALL ? &cw_null_message : &cw_timewarp;
}

void cw_chooser_init(cw_chooser *chooser, const cw_spec *spec, const cw_placement *placement,
                     const cw_protocol *first, bool shares_memory, double clock)
{
    bool few = placement->lps <= MOST_ALL_TO_ALL;
    bool has_lookahead = cw_placement_lookahead(placement, spec) > 0;
    const cw_protocol *const likeliest_first[CW_PROTOCOLS] = {
        &cw_sequential,
        few && has_lookahead ? &cw_null_message : NULL,
        shares_memory && (spec->least_delay > 0 || spec->links.count) ? &cw_colouring : NULL,
        few && has_lookahead ? &cw_time_buckets : NULL,
        &cw_timewarp,
        few ? &cw_breathing : NULL};
    *chooser = (cw_chooser){.candidates = {{.protocol = first}}, .count = 1, .began = clock};
    for (size_t i = 0; i < CW_PROTOCOLS; i++)
        if (likeliest_first[i] && likeliest_first[i] != first &&
            (placement->lps > 1 || !likeliest_first[i]->parallel))
            chooser->candidates[chooser->count++] = (cw_candidate){.protocol = likeliest_first[i]};
}

/* One that came close may well win next time, so it waits less. */
static void put_off(cw_candidate *loser, const cw_candidate *winner, double clock)
{
    loser->pause = fmax(2 * loser->pause, FIRST_PAUSE);
    loser->due = clock + loser->pause * (1 + 10 * fmax(1 - loser->rate / winner->rate, 0));
}

static void crown(cw_chooser *chooser, size_t winner, double clock)
{
    put_off(&chooser->candidates[chooser->best], &chooser->candidates[winner], clock);
    chooser->best = winner;
    chooser->usual_rate = chooser->candidates[winner].rate;
}

/* The best may only have had a bad moment, so a narrow win waits for its next stretch too. */
static void end_trial(cw_chooser *chooser, cw_stretch_run stretch)
{
    cw_candidate *tried = &chooser->candidates[chooser->running];
    cw_candidate *best = &chooser->candidates[chooser->best];
    tried->rate = stretch.rate;
    if (tried->rate > CLEAR_WIN * best->rate) {
        crown(chooser, chooser->running, stretch.clock);
        return;
    }
    chooser->lost +=
        stretch.seconds * fmax(1 - tried->rate / best->rate, 0) + 2 * stretch.switch_seconds;
    chooser->challenger = tried->rate > MARGIN * best->rate ? tried : NULL;
    tried->has_won &= chooser->challenger != NULL;
    put_off(tried, best, stretch.clock);
}

static void settle_challenge(cw_chooser *chooser, cw_stretch_run stretch)
{
    cw_candidate *challenger = chooser->challenger;
    chooser->challenger = NULL;
    if (!challenger)
        return;
    bool wins = challenger->rate > MARGIN * stretch.rate;
    /* The way back from one LP is dear, and trials from there start cold. So it must win twice. */
    bool is_enough = challenger->protocol->parallel || challenger->has_won;
    challenger->has_won = wins && !is_enough;
    if (wins && is_enough)
        crown(chooser, (size_t)(challenger - chooser->candidates), stretch.clock);
    else if (wins)
        challenger->due = stretch.clock + FIRST_PAUSE;
}

static void watch_best(cw_chooser *chooser, cw_stretch_run stretch)
{
    cw_candidate *best = &chooser->candidates[chooser->best];
    best->rate = best->rate ? (best->rate + stretch.rate) / 2 : stretch.rate;
    chooser->usual_rate = chooser->usual_rate ? chooser->usual_rate : best->rate;
    for (size_t i = 0; i < chooser->count; i++)
        if (!chooser->candidates[i].has_won &&
            chooser->candidates[i].rate > PROMISING * fmax(best->rate, stretch.rate))
            chooser->candidates[i].due = 0;
    double ratio = stretch.rate / chooser->usual_rate;
    chooser->surprises = ratio > SURPRISE || ratio < 1 / SURPRISE ? chooser->surprises + 1 : 0;
    if (chooser->surprises < SURPRISES_FOR_A_CHANGE)
        return;
    chooser->surprises = 0;
    chooser->has_changed = true;
    chooser->usual_rate = best->rate = stretch.rate;
    for (size_t i = 0; i < chooser->count; i++)
        chooser->candidates[i].due = chooser->candidates[i].pause = 0;
}

static double expected_loss(const cw_chooser *chooser, const cw_candidate *other,
                            cw_stretch_run stretch)
{
    const cw_candidate *best = &chooser->candidates[chooser->best];
    /* With well under one LP's worth of work being done, one LP can hardly be worse. */
    if (other->has_won || (!other->protocol->parallel && !other->pause && stretch.useful_lps < 0.7))
        return -INFINITY;
    if (other->protocol->shares_entities && best->rate > TOO_QUICK_TO_COLOUR)
        return INFINITY;
    bool moves = cw_gathers_entities(other->protocol) != cw_gathers_entities(best->protocol);
    double shortfall = other->rate ? 1 - other->rate / best->rate : 0.3;
    /* If it is faster, that will last beyond the trial. */
    return stretch.trial_seconds * shortfall * (shortfall < 1 - PROMISING ? 4 : 1) +
           (moves ? 2 * stretch.move_seconds : 0);
}

bool cw_chooser_judge(cw_chooser *chooser, cw_stretch_run stretch)
{
    size_t was_best = chooser->best;
    bool was_trial = chooser->running != was_best;
    if (was_trial) {
        end_trial(chooser, stretch);
    } else {
        watch_best(chooser, stretch);
        settle_challenge(chooser, stretch);
    }
    chooser->running = chooser->best;
    if (was_trial || chooser->best != was_best) /* so that the next is held against a fresh rate */
        return chooser->best != was_best;
    double left = FIRST_ALLOWANCE + ALLOWANCE * (stretch.clock - chooser->began) - chooser->lost;
    double earliest = stretch.clock;
    for (size_t i = 0; i < chooser->count; i++) {
        const cw_candidate *other = &chooser->candidates[i];
        if (i != chooser->best && other->due < earliest &&
            expected_loss(chooser, other, stretch) <= fmax(left, 0)) {
            earliest = other->due;
            chooser->running = i;
        }
    }
    return false;
}

char *cw_chooser_rates(const cw_chooser *chooser)
{
    const cw_candidate *best = &chooser->candidates[chooser->best];
    char *text = cw_text("it handled %.3g M events/s", best->rate / 1e6);
    const char *joint = ", against";
    for (size_t i = 0; i < chooser->count; i++) {
        const cw_candidate *other = &chooser->candidates[i];
        if (other == best || !other->rate)
            continue;
        char *longer =
            cw_text("%s%s %.3g for %s", text, joint, other->rate / 1e6, other->protocol->name);
        free(text);
        text = longer;
        joint = ",";
    }
    return text;
}
