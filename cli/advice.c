/* cli/advice.c: why a parallel run was slow, and what to try.
 *
 * Two symptoms make a run inefficient: much work undone, or much waiting. The causes are tried in
 * a fixed order, in which each may bring about those after it: an overloaded LP, for one, lets
 * the others run ahead until memory stalls them. */
#include "advice.h"

#include "console.h"
#include "text.h"

#include <math.h>
#include <string.h>

#define MUCH_UNDONE 0.25  /* of the events handled */
#define MUCH_WAITING 0.45 /* of the LPs' time; one idle LP of two is just over it */
#define OVERLOAD 1.5      /* times an even share */
#define MUCH_CROSSING 0.3 /* of the events sent */
#define FEW_AT_ONCE 100   /* events between two exchanges of a conservative protocol */
/* A run below both says more about starting up than about the model. */
#define FEW_EVENTS 10000
#define FEW_SECONDS 1.0

typedef struct evidence {
    const cw_result *result;
    bool simulated;
    bool optimistic;  /* its protocol rolls back; the others wait for lookahead */
    bool partitioned; /* each entity has an LP, which under colouring it hasn't */
    bool rebalanced;
    double undone, waiting, crossing; /* shares, from 0 to 1 */
    unsigned busiest;
    double busiest_share;
    const char *load_unit; /* what that is a share of */
} evidence;

typedef struct cause {
    const char *what; /* NULL if the evidence doesn't point to it */
    const char *remedy;
} cause;

static double share(double part, double whole)
{
    return whole > 0 ? part / whole : 0;
}

static cw_lp_result total_of_lps(const cw_result *result)
{
    cw_lp_result total = {0};
    for (unsigned lp = 0; result->per_lp && lp < result->lps; lp++) {
        total.entities += result->per_lp[lp].entities;
        total.events += result->per_lp[lp].events;
        total.events_rolled_back += result->per_lp[lp].events_rolled_back;
        total.busy_seconds += result->per_lp[lp].busy_seconds;
    }
    return total;
}

/* The time that an LP spent on events that stood. */
static double useful_seconds(const cw_lp_result *lp)
{
    return lp->busy_seconds *
           share((double)lp->events, (double)lp->events + (double)lp->events_rolled_back);
}

/* By time where there is a real clock, since events may differ in cost. */
static void find_busiest(evidence *seen)
{
    double total = 0;
    double most = 0;
    for (unsigned lp = 0; lp < seen->result->lps; lp++) {
        const cw_lp_result *part = &seen->result->per_lp[lp];
        double load = seen->simulated ? (double)part->events : useful_seconds(part);
        total += load;
        if (load > most) {
            most = load;
            seen->busiest = lp;
        }
    }
    seen->busiest_share = share(most, total);
    seen->load_unit = seen->simulated ? "events" : "work";
}

static cause uneven_load(const evidence *seen)
{
    unsigned lps = seen->result->lps;
    if (!seen->partitioned || seen->busiest_share * lps < OVERLOAD)
        return (cause){0};
    return (cause){
        format("the load is uneven: LP %u had %.0f%% of the %s, and %.0f%% is its share",
               seen->busiest, 100 * seen->busiest_share, seen->load_unit, 100.0 / lps),
        seen->rebalanced
            ? "fewer LPs, or smaller placement groups or entities where the load is"
            : "--rebalance, fewer LPs, or spreading the busy entities over the placement groups"};
}

static cause too_few_cores(const evidence *seen)
{
    const cw_result *result = seen->result;
    if (seen->simulated || result->cores == 0 || result->lps <= result->cores)
        return (cause){0};
    return (cause){format("there are more LPs than cores: %u on %u", result->lps, result->cores),
                   result->cores == 1 ? "a sequential run"
                                      : format("at most %u LPs", result->cores)};
}

static cause short_of_memory(const evidence *seen)
{
    if (seen->result->memory_stalls == 0 || seen->waiting < MUCH_WAITING)
        return (cause){0};
    return (cause){format("history filled its memory, which stalled an LP %s",
                          counted(seen->result->memory_stalls, "time")),
                   "a larger --memory, or a larger --save-every"};
}

static cause much_crossing(const evidence *seen)
{
    if (!seen->partitioned || seen->crossing < MUCH_CROSSING)
        return (cause){0};
    return (cause){
        format("%.0f%% of the events cross from one LP to another", 100 * seen->crossing),
        "fewer LPs, or giving entities that talk close ids or one placement group"};
}

static cause short_delays(const evidence *seen)
{
    double delay = seen->result->least_crossing_delay;
    if (!isfinite(delay) || seen->undone < MUCH_UNDONE)
        return (cause){0};
    return (cause){format("events between LPs arrive late, with delays as small as %.6g", delay),
                   "one placement group for the entities that short delays join"};
}

static cause little_lookahead(const evidence *seen)
{
    const cw_result *result = seen->result;
    uint64_t pauses = result->cycles ? result->cycles : result->null_messages + result->gvt_rounds;
    double between = share((double)result->events, (double)pauses);
    if (seen->optimistic || !pauses || between >= FEW_AT_ONCE)
        return (cause){0};
    return (cause){
        format("there is too little lookahead, so the LPs confer every %.3g events", between),
        seen->partitioned
            ? "declaring longer delays, with cw_lookahead or cw_link, or --sync timewarp"
            : "declaring longer delays, with cw_link or cw_link_busy, or --sync timewarp"};
}

static void name_causes(const evidence *seen)
{
    static cause (*const suspects[])(const evidence *) = {
        uneven_load, too_few_cores, little_lookahead, short_of_memory, much_crossing, short_delays};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(suspects); i++) {
        cause suspect = suspects[i](seen);
        if (suspect.what) {
            say("%s: %s.\n  Try %s.", found ? "Also" : "Likeliest cause", suspect.what,
                suspect.remedy);
            found = true;
        }
    }
    if (!found && !seen->partitioned)
        say("Likeliest cause: the events are too quick to be worth handing to another thread.\n"
            "  Try --sync null-message, or a sequential run.");
    else if (!found)
        say("Likeliest cause: too little can happen at once to keep the LPs busy.\n"
            "  Try fewer LPs, a sequential run, or a larger model.");
    say("--sync auto chooses a protocol by measuring, and 'cwarp compare' times them all.");
}

static void list_evidence(const evidence *seen)
{
    const cw_result *result = seen->result;
    const char *undone = format("%.0f%% of the events were rolled back", 100 * seen->undone);
    const char *waiting = format("LPs waited %.0f%% of the time", 100 * seen->waiting);
    say("\nThis run was inefficient: %s.", !seen->optimistic ? waiting
                                           : seen->simulated
                                               ? undone
                                               : format("%s, and %s", undone, waiting));
    if (!seen->partitioned)
        return;
    say("  busiest LP   %u, with %.0f%% of the %s", seen->busiest, 100 * seen->busiest_share,
        seen->load_unit);
    if (isfinite(result->least_crossing_delay))
        say("  between LPs  %.3g%% of the events; the smallest delay is %.6g", 100 * seen->crossing,
            result->least_crossing_delay);
    else
        say("  between LPs  no events");
}

void advise(const cw_result *result, const cw_options *options)
{
    if (result->choice_count) /* its figures mix several protocols, and it has said why it chose */
        return;
    bool simulated = options->simulated;
    cw_lp_result total = total_of_lps(result);
    double handled = (double)total.events + (double)total.events_rolled_back;
    if (result->lps < 2 || handled == 0 || (handled < FEW_EVENTS && result->seconds < FEW_SECONDS))
        return;

    double busy = share(total.busy_seconds, result->seconds * result->lps);
    evidence seen = {
        .result = result,
        .simulated = simulated,
        .optimistic =
            strcmp(result->sync, "timewarp") == 0 || strcmp(result->sync, "breathing") == 0,
        .partitioned = strcmp(result->sync, "colouring") != 0,
        .rebalanced = options->rebalance,
        .undone = (double)total.events_rolled_back / handled,
        .waiting = simulated ? 0 : fmax(1 - busy, 0),
        .crossing = share((double)result->events_crossing, (double)result->events_sent),
    };
    if (seen.undone < MUCH_UNDONE && seen.waiting < MUCH_WAITING)
        return;
    find_busiest(&seen);
    list_evidence(&seen);
    name_causes(&seen);
}
