/* tests/unit/test_runs.c: whole runs through the public headers alone: a handler's errors, the
 * fingerprint, and embedding in a program with threads or forks of its own. */
#include "checkpoint/files.h"
#include "cwarp_run.h"
#include "tests/unit/suite.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

typedef enum venue { SEQUENTIAL, SIMULATED, THREADS, PROCESSES, VENUES } venue;

typedef struct session {
    const void *shared;
    pthread_barrier_t *meeting; /* optional: met at the first output */
    char output[256];
    size_t size;
    unsigned seen[4], pauses; /* all the events so far, at each pause */
    double last_pause;
    cw_result *result;
} session;

static int collect(void *user, const char *data, size_t size)
{
    session *s = user;
    if (s->meeting && !s->size)
        pthread_barrier_wait(s->meeting);
    if (size >= sizeof s->output - s->size)
        return ENOSPC;
    memcpy(s->output + s->size, data, size);
    s->size += size;
    return 0;
}

static cw_options options_for(session *s, void (*build)(cw_builder *b), venue where)
{
    cw_options options = cw_default_options();
    options.build = build;
    options.user = s;
    options.output = collect;
    options.simulated = where == SIMULATED;
    options.lps = where == SIMULATED || where == PROCESSES ? 2 : 0;
    options.threads = where == THREADS ? 2 : 0;
    return options;
}

/* ---- Errors ---- */

typedef enum moment { IN_HANDLE, IN_START, IN_FINISH } moment;

/* Entity 1 of 3 makes a call, between two prints. */
typedef struct deed {
    void (*call)(cw_ctx *cw);
    const char *cause; /* NULL if the call is legal */
    moment when;
    double lookahead, stop_lookahead;
    double link; /* if not 0, the delay of the only link, from 1 to 0 */
} deed;

static void perform(cw_ctx *cw, moment now)
{
    const deed *d = cw_shared(cw);
    cw_print(cw, "%u", cw_self(cw));
    if (d->when == now && cw_self(cw) == 1)
        d->call(cw);
    cw_print(cw, "%c ", "hsf"[now]);
}

static void actor_start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, cw_self(cw), 2.5, 1, NULL, 0);
    perform(cw, IN_START);
}

static void actor_handle(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state;
    if (e->kind == 1)
        perform(cw, IN_HANDLE);
}

static void actor_finish(cw_ctx *cw, void *state)
{
    (void)state;
    perform(cw, IN_FINISH);
}

static void build_actors(cw_builder *b)
{
    const deed *d = ((session *)cw_build_user(b))->shared;
    cw_share(b, d);
    cw_add(b, &(cw_type){"actor", 0, actor_start, actor_handle, actor_finish, NULL, NULL}, 3);
    cw_statistic(b, "only", NULL);
    cw_lookahead(b, d->lookahead);
    if (d->stop_lookahead > 0)
        cw_stop_lookahead(b, d->stop_lookahead);
    if (d->link > 0)
        cw_link(b, 1, 0, d->link);
}

static void check_deed(const deed *d)
{
    static const char *const whole = "0s 1s 2s 0h 1h 2h 0f 1f 2f ";
    static const size_t printed[] = {[IN_START] = 4, [IN_HANDLE] = 13, [IN_FINISH] = 22};
    static const char *const moments[] = {[IN_START] = "entity 1 (actor) at time 0, in start: ",
                                          [IN_HANDLE] = "entity 1 (actor) at time 2.5: ",
                                          [IN_FINISH] =
                                              "entity 1 (actor) in finish, at time 2.5: "};
    for (venue where = SEQUENTIAL; where <= THREADS; where++) {
        session s = {.shared = d};
        cw_options options = options_for(&s, build_actors, where);
        cw_result *r = cw_run(&options);
        bool right = r->status == (d->cause ? CW_MODEL_ERROR : CW_DONE) &&
                     s.size == (d->cause ? printed[d->when] : strlen(whole)) &&
                     memcmp(s.output, whole, s.size) == 0 &&
                     (!d->cause || (strstr(r->message, moments[d->when]) == r->message &&
                                    strstr(r->message, d->cause)));
        if (!right)
            printf("\nexpected \"%s\"; got \"%s\" after \"%s\"\n", d->cause ? d->cause : "",
                   r->message, s.output);
        CU_ASSERT(right);
        cw_result_free(r);
    }
}

#define CHECK_DEEDS(deeds)                                                                         \
    for (size_t i = 0; i < sizeof(deeds) / sizeof *(deeds); i++)                                   \
    check_deed(&(deeds)[i])

#define CALL(name, ...)                                                                            \
    static void name(cw_ctx *cw)                                                                   \
    {                                                                                              \
        __VA_ARGS__;                                                                               \
    }

/* clang-format off */
CALL(negative, cw_send(cw, 0, -1e-300, 0, NULL, 0))
CALL(negative_timer, cw_set_timer(cw, -1, 0, NULL, 0))
CALL(nan_delay, cw_send(cw, 0, NAN, 0, NULL, 0))
CALL(nan_time, cw_send_at(cw, 0, NAN, 0, NULL, 0))
CALL(no_steps, cw_send_in_steps(cw, 0, 0))
CALL(past, cw_send_at(cw, 0, 2, 0, NULL, 0))
CALL(stranger, cw_send(cw, 3, 1, 0, NULL, 0))
CALL(high_kind, cw_send(cw, 0, 1, CW_MAX_KIND + 1, NULL, 0))
CALL(huge_payload, cw_send(cw, 0, 1, 0, "", CW_MAX_PAYLOAD + 1))
CALL(null_payload, cw_send(cw, 0, 1, 0, NULL, 4))
CALL(send_in_1, cw_send(cw, 0, 1, CW_MAX_KIND, NULL, 0))
CALL(send_for_1_later, cw_send_at(cw, 0, cw_now(cw) + 1, 0, NULL, 0))
CALL(send_off_link, cw_send(cw, 2, 9, 0, NULL, 0))
CALL(send_to_self, cw_send(cw, 1, -0.0, 0, NULL, 0))
CALL(send_for_never, cw_send(cw, 0, INFINITY, 1, NULL, 0))
CALL(set_timer, cw_set_timer(cw, 1, 0, NULL, 0))
CALL(stop_in_1, cw_stop(cw, 1))
CALL(stop_at_once, cw_stop(cw, 0))
CALL(stop_at_nan, cw_stop(cw, NAN))
CALL(fail_twice, cw_fail(cw, "first of %d", 2); cw_fail(cw, "second"))
CALL(slip_then_fail, stranger(cw); cw_fail(cw, "second"))
CALL(fail_then_slip, cw_fail(cw, "first"); stranger(cw); stop_at_once(cw))
CALL(foreign_timer, cw_cancel(cw, 12345))
CALL(stale_ref, cw_ref ref = cw_alloc(cw, 8); cw_free(cw, ref); *(char *)cw_at(cw, ref) = 1)
CALL(double_free, cw_ref ref = cw_alloc(cw, 8); cw_free(cw, ref); cw_free(cw, ref))
CALL(huge_block, cw_alloc(cw, SIZE_MAX))
CALL(use_nothing, cw_free(cw, 0); cw_cancel(cw, 0); cw_print_to(cw, 0, "x"); cw_alloc(cw, 0))
CALL(unknown_stream, cw_print_to(cw, 1, "x"))
CALL(huge_print, cw_write(cw, "", CW_MAX_PAYLOAD + 1))
CALL(unknown_statistic, cw_observe(cw, 1, 0))
CALL(nan_sample, cw_observe(cw, 0, NAN))
CALL(mixed_statistic, cw_observe(cw, 0, 1); cw_level(cw, 0, 1))
CALL(stray_encode, cw_encode(cw, "x", 1))
/* clang-format on */

static void a_bad_send_is_an_error(void)
{
    static const deed deeds[] = {{negative, .cause = "negative delay"},
                                 {negative, .cause = "negative delay", .when = IN_START},
                                 {negative_timer, .cause = "negative delay"},
                                 {nan_delay, .cause = "NaN"},
                                 {nan_time, .cause = "NaN"},
                                 {no_steps, .cause = "0 steps on"},
                                 {past, .cause = "in the past"},
                                 {stranger, .cause = "unknown receiver, entity 3"},
                                 {high_kind, .cause = "kind 65536"},
                                 {huge_payload, .cause = "16 MiB"},
                                 {null_payload, .cause = "NULL"},
                                 {send_in_1, .cause = "sent an event", .when = IN_FINISH},
                                 {set_timer, .cause = "sent an event", .when = IN_FINISH},
                                 {send_for_never, .cause = NULL}};
    CHECK_DEEDS(deeds);
}

static void a_broken_promise_is_an_error(void)
{
    static const deed deeds[] = {
        {send_in_1, .cause = "lookahead of 1.5", .lookahead = 1.5},
        {send_in_1, .cause = "lookahead of 1.5", .lookahead = 1.5, .when = IN_START},
        {send_in_1, .cause = "lookahead of 1.5", .lookahead = 1.5, .link = 1},
        {send_in_1, .cause = "link's least delay of 2", .link = 2},
        {send_for_1_later, .cause = "lookahead of 1.5", .lookahead = 1.5},
        {send_off_link, .cause = "no link", .link = 1},
        {send_in_1, .lookahead = 1, .link = 1},
        {send_for_1_later, .lookahead = 1},
        {send_to_self, .lookahead = 1, .link = 1},
        {stop_in_1, .cause = "cw_stop_lookahead", .lookahead = 1},
        {stop_in_1, .cause = "cw_stop_lookahead", .link = 1},
        {stop_in_1, .cause = "stop lookahead of 2", .stop_lookahead = 2},
        {stop_in_1, .cause = "cw_stop", .when = IN_FINISH},
        {stop_at_nan, .cause = "NaN"},
        {stop_in_1, .lookahead = 1, .stop_lookahead = 1},
        {stop_at_once, .cause = NULL}}; /* the instant is completed */
    CHECK_DEEDS(deeds);
}

static void the_first_error_wins(void)
{
    static const deed deeds[] = {{fail_twice, .cause = "first of 2"},
                                 {fail_twice, .cause = "first of 2", .when = IN_START},
                                 {fail_twice, .cause = "first of 2", .when = IN_FINISH},
                                 {slip_then_fail, .cause = "unknown receiver"},
                                 {fail_then_slip, .cause = "first"}};
    CHECK_DEEDS(deeds);
}

static void misuse_of_any_other_call_is_an_error(void)
{
    static const deed deeds[] = {{foreign_timer, .cause = "not its own"},
                                 {stale_ref, .cause = "gave cw_at the ref"},
                                 {double_free, .cause = "gave cw_free the ref"},
                                 {huge_block, .cause = "256 MiB"},
                                 {unknown_stream, .cause = "stream 1"},
                                 {huge_print, .cause = "16 MiB"},
                                 {unknown_statistic, .cause = "statistic 1"},
                                 {nan_sample, .cause = "NaN"},
                                 {mixed_statistic, .cause = "both"},
                                 {stray_encode, .cause = "cw_encode"},
                                 {use_nothing, .cause = NULL}};
    CHECK_DEEDS(deeds);
}

/* ---- Two entities that volley with no delay, at a time too large for a delay of 1 to show ---- */

static void serve(cw_ctx *cw, void *state)
{
    (void)state;
    if (cw_self(cw) == 0)
        cw_send(cw, 1, 1e17, 0, cw_shared(cw), sizeof(uint64_t));
}

static void volley(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state;
    uint64_t left = *(const uint64_t *)e->data - 1;
    if (left)
        cw_send(cw, 1 - cw_self(cw), 1, 0, &left, sizeof left);
}

static void build_volley(cw_builder *b)
{
    cw_share(b, ((session *)cw_build_user(b))->shared);
    cw_add(b, &(cw_type){.name = "player", .start = serve, .handle = volley}, 3);
}

static cw_result *run_volley(uint64_t strokes, uint32_t max_steps, venue where)
{
    session s = {.shared = &strokes};
    cw_options options = options_for(&s, build_volley, where);
    options.max_steps = max_steps;
    return cw_run(&options);
}

static void a_long_instant_is_fine_and_an_endless_one_is_not(void)
{
    cw_result *r = run_volley(1000000, 0, SEQUENTIAL);
    CU_ASSERT(r->status == CW_DONE && r->events == 1000000 && r->time == 1e17);
    cw_result_free(r);
    for (venue where = SEQUENTIAL; where <= THREADS; where++) {
        r = run_volley(501, 500, where);
        CU_ASSERT(r->status == CW_DONE && r->events == 501);
        cw_result_free(r);
        r = run_volley(UINT64_MAX, 500, where);
        CU_ASSERT(r->status == CW_MODEL_ERROR && strstr(r->message, "500 zero-delay steps"));
        CU_ASSERT(strstr(r->message, "entity 0 (player)") &&
                  strstr(r->message, "entity 1 (player)"));
        CU_ASSERT_PTR_NULL(strstr(r->message, "entity 2"));
        cw_result_free(r);
    }
}

/* ---- Tokens that hop at random ---- */

static void hop(cw_ctx *cw, void *state)
{
    (void)state;
    uint64_t bits = cw_bits(cw);
    cw_send(cw, (cw_id)(bits % 4), (double)(bits >> 8 & 3) / 2, bits >> 16 & 255, NULL, 0);
}

static void land(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)e;
    ++*(unsigned *)state;
    hop(cw, state);
}

static void tell_count(cw_ctx *cw, void *state)
{
    cw_print(cw, "%u ", *(unsigned *)state);
}

static void build_tokens(cw_builder *b)
{
    cw_add(b, &(cw_type){"perch", sizeof(unsigned), hop, land, tell_count, NULL, NULL}, 4);
}

static void run_tokens(session *s, uint64_t seed, venue where)
{
    cw_options options = options_for(s, build_tokens, where);
    options.seed = seed;
    options.end = 100;
    s->result = cw_run(&options);
}

/* Stored runs and other languages depend on these, so they must never change. */
static const struct {
    uint64_t fingerprint, events;
    const char *output;
} pinned[] = {{UINT64_C(0x56a79a530f03dbd6), 497, "133 110 125 129 "},
              {UINT64_C(0xd72628ecf6d1cbbd), 544, "131 148 122 143 "}};

static void check_tokens(session *s, uint64_t seed)
{
    CU_ASSERT_EQUAL(s->result->status, CW_DONE);
    CU_ASSERT_EQUAL(s->result->fingerprint, pinned[seed].fingerprint);
    CU_ASSERT_EQUAL(s->result->events, pinned[seed].events);
    CU_ASSERT_STRING_EQUAL(s->output, pinned[seed].output);
    cw_result_free(s->result);
}

static void the_fingerprint_is_pinned_in_every_venue(void)
{
    for (venue where = SEQUENTIAL; where < VENUES; where++) {
        for (uint64_t seed = 0; seed < 2; seed++) {
            session s = {0};
            run_tokens(&s, seed, where);
            check_tokens(&s, seed);
        }
    }
    CU_ASSERT(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD); /* no fork is left behind */
}

static double count_and_go_on(void *user, cw_pause *pause, double time)
{
    session *s = user;
    for (cw_id id = 0; id < 4; id++)
        s->seen[s->pauses] += *(const unsigned *)cw_paused_state(pause, id);
    s->last_pause = cw_paused_state(pause, 4) ? -1 : time;
    return ++s->pauses == 4 ? INFINITY : time + 40;
}

static void a_pause_shows_what_a_run_to_that_time_would(void)
{
    for (venue where = SEQUENTIAL; where < VENUES; where++) {
        session s = {0};
        cw_options options = options_for(&s, build_tokens, where);
        options.end = 100;
        options.temporary_dir = true;
        options.paused = count_and_go_on;
        s.result = cw_run(&options);
        CU_ASSERT(s.pauses == 4 && s.last_pause == 100);
        for (unsigned i = 0; i < 4; i++) {
            cw_options shorter = options_for(&(session){0}, build_tokens, SEQUENTIAL);
            shorter.end = fmin(40.0 * i, 100);
            cw_result *result = cw_run(&shorter);
            CU_ASSERT_EQUAL(s.seen[i], result->events);
            cw_result_free(result);
        }
        check_tokens(&s, 1);
    }
}

static double decline(void *user, cw_pause *pause, double time)
{
    (void)user, (void)pause, (void)time;
    return NAN;
}

static void a_run_interrupted_in_a_pause_resumes(void)
{
    for (venue where = SEQUENTIAL; where < VENUES; where++) {
        session s = {0};
        cw_options options = options_for(&s, build_tokens, where);
        options.end = 100;
        options.temporary_dir = true;
        options.pause_at = where % 2 ? 30 : 200;
        options.paused = decline;
        cw_result *first = cw_run(&options);
        CU_ASSERT_FATAL(first->status == CW_INTERRUPTED && first->checkpoints == 1);
        options.paused = NULL;
        options.dir = first->dir;
        s.result = cw_resume(&options);
        check_tokens(&s, 1);
        cw_remove_tree(first->dir);
        cw_result_free(first);
    }
}

static void *run_aside(void *s)
{
    run_tokens(s, 0, THREADS);
    return NULL;
}

static void two_runs_share_a_process(void)
{
    for (venue where = SEQUENTIAL; where <= THREADS; where++) {
        pthread_barrier_t meeting; /* neither run can end until both are under way */
        pthread_barrier_init(&meeting, NULL, 2);
        session sessions[] = {{.meeting = &meeting}, {.meeting = &meeting}};
        pthread_t other;
        CU_ASSERT_FATAL(pthread_create(&other, NULL, run_aside, &sessions[0]) == 0);
        run_tokens(&sessions[1], 1, where);
        pthread_join(other, NULL);
        pthread_barrier_destroy(&meeting);
        check_tokens(&sessions[0], 0);
        check_tokens(&sessions[1], 1);
    }
}

static void an_output_callback_can_end_the_run(void)
{
    session s = {.size = sizeof s.output - 1};
    run_tokens(&s, 1, SEQUENTIAL);
    CU_ASSERT(s.result->status == CW_FAILED && strstr(s.result->message, strerror(ENOSPC)));
    cw_result_free(s.result);
}

TEST_MAIN(TEST(a_bad_send_is_an_error), TEST(a_broken_promise_is_an_error),
          TEST(the_first_error_wins), TEST(misuse_of_any_other_call_is_an_error),
          TEST(a_long_instant_is_fine_and_an_endless_one_is_not),
          TEST(the_fingerprint_is_pinned_in_every_venue), TEST(two_runs_share_a_process),
          TEST(a_pause_shows_what_a_run_to_that_time_would),
          TEST(a_run_interrupted_in_a_pause_resumes), TEST(an_output_callback_can_end_the_run))
