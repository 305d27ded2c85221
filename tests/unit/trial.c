/* tests/unit/trial.c: running, watching and comparing. */
#include "tests/unit/trial.h"

#include "runtime/drivers/drivers.h"
#include "runtime/result.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { HANG_SECONDS = 60, MOST_MESSAGES = 5000000, MOST_COMPLAINTS = 5 };

const char *const GVT_TOO_HIGH = "GVT passed the true minimum";

static char replay_hint[64];

static void hint_at_replay(void)
{
    if (write(STDERR_FILENO, replay_hint, strlen(replay_hint)) < 0)
        _Exit(1);
}

static void die_of(int number)
{
    hint_at_replay();
    signal(number, SIG_DFL);
    raise(number);
}

void __sanitizer_set_death_callback(void (*callback)(void)) __attribute__((weak));

/* Makes a hang a failure, and has it or a crash name the seed. */
static void stand_guard(uint64_t seed)
{
    snprintf(replay_hint, sizeof replay_hint, "\nreplay with CWARP_SEED=%llu\n",
             (unsigned long long)seed);
    if (__sanitizer_set_death_callback)
        __sanitizer_set_death_callback(hint_at_replay);
    else
        signal(SIGSEGV, die_of);
    signal(SIGABRT, die_of);
    signal(SIGALRM, die_of);
    alarm(HANG_SECONDS);
}

unsigned below(trial *t, unsigned count)
{
    return (unsigned)(cw_random_next(&t->random) % count);
}

void expect(trial *t, bool holds, const char *complaint)
{
    if (!holds && !t->complaint)
        t->complaint = complaint;
}

static void build(cw_builder *b)
{
    random_model_build(((trial *)cw_build_user(b))->model, b);
}

int collect(void *user, const char *data, size_t size)
{
    cw_append(&((trial *)user)->output, data, size);
    return 0;
}

static void ignore(void *user, const char *text)
{
    (void)user;
    (void)text;
}

static void note_stall(void *context)
{
    expect(context, false, "only the timer kept the run going");
}

static const cw_protocol *any_protocol(trial *t, bool sequential_too)
{
    return cw_protocols[sequential_too ? below(t, CW_PROTOCOLS) : 1 + below(t, CW_PROTOCOLS - 1)];
}

static void regroup_at_random(trial *t)
{
    cw_coordinator *c = &t->coordinator;
    const cw_protocol *present = c->job->plan.protocol;
    const cw_protocol *next = below(t, 3) ? any_protocol(t, true) : present;
    uint16_t owners[MOST_ENTITIES];
    for (cw_id id = 0; id < t->model->count; id++)
        owners[id] = (uint16_t)below(t, c->master.lps);
    cw_placement placement = {c->master.lps, 0, cw_gathers_entities(next) ? NULL : owners};
    bool moves = cw_gathers_entities(next) != cw_gathers_entities(present) || below(t, 2);
    cw_coordinator_regroup(c, next, moves ? &placement : NULL);
}

static bool watch(void *context, cw_simulated *network, const cw_message *message)
{
    trial *t = context;
    cw_coordinator *c = &t->coordinator;
    expect(t, ++t->messages < MOST_MESSAGES, "the run doesn't end");
    if (message->kind == CW_GVT_BROADCAST && message->to == 0) {
        expect(t, !cw_before(cw_simulated_minimum(network), message->broadcast.gvt), GVT_TOO_HIGH);
        t->seen->gvt_checks++;
    }
    t->seen->cuts += message->kind == CW_SAVE && message->to == 0 &&
                     c->master.cut < fmin(c->master.end, c->master.stop);
    t->seen->acks += message->kind == CW_ACK;
    c->interrupted |= t->messages == t->interrupt_at;
    if (c->stage == CW_SIMULATING && (c->interrupted || (t->cut_odds && !below(t, t->cut_odds))))
        cw_coordinator_request_checkpoint(c);
    if (c->stage == CW_SIMULATING && t->regroup_odds && !c->regrouping.protocol &&
        !below(t, t->regroup_odds))
        regroup_at_random(t);
    if (message->kind == CW_REGROUP && message->to == 0) {
        t->seen->switches += message->regrouping.protocol != c->job->plan.protocol;
        t->seen->moves += message->regrouping.moves;
    }
    return !t->complaint;
}

cw_options options_for(trial *t)
{
    cw_options options = cw_default_options();
    options.build = build;
    options.output = collect;
    options.warning = ignore;
    options.user = t;
    options.seed = t->model->seed;
    options.end = t->model->end;
    options.max_steps = t->model->max_steps;
    options.checkpoint_every = INFINITY;
    return options;
}

cw_options on_a_network(trial *t)
{
    cw_options options = options_for(t);
    options.simulated = true;
    options.lps = below(t, 16) ? 2 + below(t, 4) : 1 + below(t, 9);
    options.network_seed = cw_random_next(&t->random);
    return options;
}

void vary_protocol(trial *t, cw_options *options)
{
    options->sync = any_protocol(t, false)->name;
    options->cancellation = below(t, 2) ? "lazy" : NULL;
    options->gvt = below(t, 3) ? NULL : "mattern";
    options->state_saving = options->state_stack || below(t, 2) ? NULL : "incremental";
}

/* Tiny limits bring on in a short run what the defaults would only in a long one. */
static void tune(trial *t, cw_tuning *tuning)
{
    tuning->memory = below(t, 3) ? 0 : (size_t)1024 << below(t, 7);
    tuning->save_every = below(t, 3) ? 1 + below(t, 12) : 0;
    tuning->segment_records = below(t, 3) ? 1 + below(t, 40) : 0;
    tuning->first_window = below(t, 2) ? 1 + below(t, 32) : 0;
    tuning->sabotage = t->sabotage;
}

cw_result *run(trial *t, const cw_options *options, bool resume)
{
    cw_job job;
    t->output.count = t->messages = 0;
    bool ready = resume ? cw_job_prepare_resume(&job, options) : cw_job_prepare_run(&job, options);
    if (ready) {
        tune(t, &job.plan.tuning);
        cw_steering_open(&job.steering, &job);
        cw_coordinator_init(&t->coordinator, &job);
        cw_steering_begin_attempt(&t->coordinator);
        if (options->simulated)
            cw_drive_simulated(&t->coordinator, options->network_seed,
                               &(cw_observer){watch, t, note_stall});
        else
            cw_drive_threads(&t->coordinator);
    }
    cw_result *result = cw_result_create(&job, "");
    if (ready) {
        cw_result_add_run(result, &t->coordinator);
        t->seen->runs++;
        t->seen->requests += job.steering.journal.count;
        for (cw_counter counter = 0; counter < CW_COUNTERS; counter++)
            t->seen->counters[counter] += cw_master_total(&t->coordinator.master, counter);
        cw_coordinator_destroy(&t->coordinator);
    }
    cw_job_destroy(&job);
    return result;
}

static bool same_number(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static void compare_statistics(trial *t, const cw_result *result)
{
    for (size_t i = 0; i < STATS; i++) {
        const plain_statistic *plain = &t->expected.statistics[i];
        const cw_statistic_result *s = &result->statistics[i];
        const cw_statistic_result *first = &t->sequential->statistics[i];
        expect(t,
               s->count == plain->count && fabs(s->sum - plain->sum) <= 1e-9 * plain->sum &&
                   (!s->count || (s->min == plain->min && s->max == plain->max)),
               "a statistic differs");
        expect(t,
               s->sum == first->sum && same_number(s->mean, first->mean) &&
                   same_number(s->deviation, first->deviation),
               "a statistic is rounded differently from the sequential run's");
    }
}

void compare(trial *t, const cw_result *result)
{
    const plain_result *plain = &t->expected;
    expect(t, result->status == (plain->error ? CW_MODEL_ERROR : CW_DONE), "the status differs");
    expect(t,
           t->output.count == plain->output.count &&
               (!t->output.count || memcmp(t->output.at, plain->output.at, t->output.count) == 0),
           "the output differs");
    expect(t, result->time == plain->time, "the time of the end differs");
    if (plain->error) {
        char culprit[32];
        int length = snprintf(culprit, sizeof culprit, "entity %u (", plain->culprit);
        expect(t, strncmp(result->message, culprit, (size_t)length) == 0, "the culprit differs");
        expect(t, strstr(result->message, plain->error), "the cause differs");
        expect(t, strcmp(result->message, t->sequential->message) == 0, "the message differs");
    } else if (!t->complaint) {
        expect(t, result->events == plain->events, "the number of events differs");
        expect(t, result->ending == plain->ending, "the reason for the end differs");
        expect(t, result->fingerprint == t->sequential->fingerprint, "the fingerprint differs");
        compare_statistics(t, result);
    }
    if (t->complaint && !t->sabotage.no_acks && !t->sabotage.no_marks)
        printf("\n%s on %u LPs ended at time %g with \"%s\"; the plain loop at %g with \"%s\"",
               result->started ? result->sync : "nothing", result->lps, result->time,
               result->message, plain->time, plain->error ? plain->error : "");
}

void run_and_compare(trial *t, cw_options options)
{
    cw_result *result = run(t, &options, false);
    compare(t, result);
    cw_result_free(result);
}

const char *try_seed(uint64_t seed, void (*scenario)(trial *t), cw_sabotage sabotage,
                     coverage *seen)
{
    stand_guard(seed);
    trial t = {.model = random_model_create(seed),
               .random = cw_random_stream(seed, CW_NETWORK_STREAM),
               .sabotage = sabotage,
               .seen = seen};
    t.expected = plain_loop_run(t.model);
    cw_options options = options_for(&t);
    t.sequential = cw_run(&options);
    compare(&t, t.sequential);
    if (!t.complaint)
        scenario(&t);
    seen->endings[t.sequential->ending]++;
    if (!t.expected.error) {
        seen->speculative_errors += t.model->speculative_errors;
        seen->speculative_stops += t.model->speculative_stops;
    }
    cw_result_free(t.sequential);
    free(t.output.at);
    free(t.expected.output.at);
    random_model_destroy(t.model);
    alarm(0);
    replay_hint[0] = '\0';
    return t.complaint;
}

bool try_seeds(uint64_t count, void (*scenario)(trial *t), coverage *seen)
{
    char *replay = getenv("CWARP_SEED");
    count = suite_soaking() ? count * 30 : suite_sanitized() ? count / 8 : count;
    uint64_t first = 1;
    if (replay) {
        first = strtoull(replay, &replay, 10);
        count = *replay == '-' ? strtoull(replay + 1, NULL, 10) - first + 1 : 1;
    }
    unsigned complaints = 0;
    for (uint64_t i = 0; i < count && complaints < MOST_COMPLAINTS; i++) {
        const char *complaint = try_seed(first + i, scenario, (cw_sabotage){0}, seen);
        if (complaint)
            printf("\nCWARP_SEED=%llu: %s\n", (unsigned long long)first + i, complaint);
        complaints += complaint != NULL;
    }
    CU_ASSERT_EQUAL(complaints, 0);
    return !replay && !complaints;
}

bool is_worth_simulating(void)
{
    const char *sanitizers = getenv("CWARP_SANITIZE");
    if (!sanitizers || !strstr(sanitizers, "thread"))
        return true;
    suite_skip("a simulated network has no races to find");
    return false;
}
