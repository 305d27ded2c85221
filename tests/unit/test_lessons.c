/* tests/unit/test_lessons.c: each bundled lesson shows what it says, its exercise can be done, and
 * no timing changes its result. */
#include "core/random.h"
#include "lesson/showing.h"
#include "suite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WITHOUT, WITH, ANY_LP = -1 };

static const char *const bundled[] = {"1-order",    "2-straggler", "3-cascade",    "4-coasting",
                                      "5-transit",  "6-marks",     "7-fossils",    "8-checkpoint",
                                      "9-promises", "10-horizon",  "11-colouring", "12-lazy"};

static lesson *taught;
static lesson_showing shown;

static void rerun(json_t *changes)
{
    lesson_showing_release(&shown);
    CU_ASSERT_EQUAL_FATAL(lesson_show(&shown, taught, changes), CW_DONE);
    json_decref(changes);
}

static void open_lesson(const char *name)
{
    char path[sizeof SOURCE_DIR + 64];
    (void)snprintf(path, sizeof path, SOURCE_DIR "/lessons/%s.lesson", name);
    FILE *file = fopen(path, "r");
    CU_ASSERT_FATAL(file != NULL);
    char *text = NULL;
    char *problem = NULL;
    CU_ASSERT_FATAL(getdelim(&text, &(size_t){0}, '\0', file) > 0);
    (void)fclose(file);
    lesson_free(taught);
    taught = lesson_read(name, text, &problem);
    free(text);
    CU_ASSERT_FATAL(taught != NULL);
    rerun(NULL);
}

static void delay(const char *message, double ms)
{
    rerun(json_pack("{s{sf}}", "delays", message, ms));
}

static json_t *outcome(size_t run, const char *key)
{
    return json_object_get(json_array_get(json_object_get(shown.extra, "runs"), run), key);
}

static bool has(size_t run, const char *key, const char *part)
{
    const char *text = json_string_value(outcome(run, key));
    return text && strstr(text, part);
}

static bool is_as_sequential(size_t run)
{
    const json_t *sequential = outcome(run, "sequential");
    return json_equal(outcome(run, "fingerprint"), json_object_get(sequential, "fingerprint")) &&
           json_equal(outcome(run, "output"), json_object_get(sequential, "output"));
}

/* The time of each such step, as in "7 5". */
static bool times_are(size_t run, cw_step_kind kind, int lp, const char *expected)
{
    char times[256] = "";
    const cw_trace *trace = shown.traces[run];
    for (const cw_step *step = trace->steps; step < trace->steps + trace->step_count; step++)
        if (step->kind == kind && (lp == ANY_LP || step->lp == lp))
            (void)snprintf(times + strlen(times), sizeof times - strlen(times), "%s%g",
                           *times ? " " : "", step->time);
    if (strcmp(times, expected) != 0)
        printf("\n%s: \"%s\", not \"%s\"\n", cw_step_name(kind), times, expected);
    return strcmp(times, expected) == 0;
}

static const cw_step *first(size_t run, cw_step_kind kind)
{
    const cw_trace *trace = shown.traces[run];
    const cw_step *step = trace->steps;
    while (step < trace->steps + trace->step_count && step->kind != kind)
        step++;
    CU_ASSERT_FATAL(step < trace->steps + trace->step_count);
    return step;
}

static void another_order_gives_another_balance(void)
{
    open_lesson("1-order");
    CU_ASSERT(times_are(WITHOUT, CW_STEP_EXECUTE, 1, "5 4") && has(WITHOUT, "output", "160"));
    CU_ASSERT(times_are(WITH, CW_STEP_EXECUTE, 1, "5 4 5") && has(WITH, "output", "165"));
    CU_ASSERT(!is_as_sequential(WITHOUT) && is_as_sequential(WITH));
    delay("deposit for 4 from employer to account", -1);
    CU_ASSERT(is_as_sequential(WITHOUT));
}

static void a_straggler_undoes_only_later_events(void)
{
    open_lesson("2-straggler");
    CU_ASSERT(times_are(0, CW_STEP_STRAGGLER, 1, "4") && times_are(0, CW_STEP_UNDO, 1, "7 5"));
    CU_ASSERT(times_are(0, CW_STEP_EXECUTE, 1, "2 5 7 4 5 7") && has(0, "output", "193"));
    delay("deposit for 4 from employer to account", -2);
    CU_ASSERT(times_are(0, CW_STEP_UNDO, 1, "5"));
    delay("deposit for 4 from employer to account", -3);
    CU_ASSERT(times_are(0, CW_STEP_UNDO, 1, ""));
}

static void a_cascade_ends_in_annihilation(void)
{
    open_lesson("3-cascade");
    CU_ASSERT(times_are(0, CW_STEP_ANTI, ANY_LP, "6 9") && times_are(0, CW_STEP_CASCADE, 2, "6"));
    CU_ASSERT(times_are(0, CW_STEP_ANNIHILATE, 0, "9") && times_are(0, CW_STEP_UNDO, 0, ""));
    delay("anti-message of fine for 9 from bank to tenant", 15);
    CU_ASSERT(times_are(0, CW_STEP_CASCADE, ANY_LP, "6 9"));
    delay("alert for 6 from account to bank", 6);
    CU_ASSERT(times_are(0, CW_STEP_CASCADE, ANY_LP, "") &&
              times_are(0, CW_STEP_ANNIHILATE, 2, "6"));
}

static void coasting_rebuilds_a_state_in_silence(void)
{
    open_lesson("4-coasting");
    CU_ASSERT(times_are(0, CW_STEP_COAST, 1, "1 3 5") && times_are(0, CW_STEP_UNPRINT, 1, "9 7"));
    CU_ASSERT(times_are(0, CW_STEP_SAVE, 1, "1 9 7"));
    CU_ASSERT(times_are(0, CW_STEP_PRINT, 1, "1 3 5 7 9 7 9"));
    rerun(json_pack("{si}", "save_every", 3));
    CU_ASSERT(times_are(0, CW_STEP_COAST, 1, ""));
}

static void assert_that_only_the_safeguard_keeps_gvt_right(const char *fault)
{
    const cw_step *wrong = first(WITHOUT, CW_STEP_GVT_BROADCAST);
    const cw_step *right = first(WITH, CW_STEP_GVT_BROADCAST);
    CU_ASSERT(wrong->time == 8 && wrong->time3 == 4 && has(WITHOUT, "failure", fault));
    CU_ASSERT(right->time == 4 && right->time3 == 4 && is_as_sequential(WITH));
}

static void without_acks_gvt_passes_a_message_in_transit(void)
{
    open_lesson("5-transit");
    assert_that_only_the_safeguard_keeps_gvt_right("GVT had already settled");
    CU_ASSERT(first(WITHOUT, CW_STEP_FOSSILS) < first(WITHOUT, CW_STEP_BATCH_ARRIVE));
    delay("deposit for 4 from employer to account", -9);
    CU_ASSERT(is_as_sequential(WITHOUT));
}

static void without_marks_gvt_passes_an_acknowledged_message(void)
{
    open_lesson("6-marks");
    assert_that_only_the_safeguard_keeps_gvt_right("still pending");
    CU_ASSERT(first(WITHOUT, CW_STEP_ACK_TAKE) < first(WITHOUT, CW_STEP_GVT_BROADCAST));
    CU_ASSERT(first(WITH, CW_STEP_ACK_TAKE)->flags & CW_MARKED);
    delay("deposit for 4 from employer to account", -3);
    CU_ASSERT(is_as_sequential(WITHOUT));
    delay("ack of deposit for 4 from employer to account", 5);
    CU_ASSERT(is_as_sequential(WITHOUT));
}

static void fossils_go_and_output_comes_up_to_gvt(void)
{
    open_lesson("7-fossils");
    const cw_step *straggler = first(0, CW_STEP_STRAGGLER);
    const cw_step *fossils = first(0, CW_STEP_FOSSILS);
    const cw_step *output = first(0, CW_STEP_OUTPUT);
    CU_ASSERT(fossils < straggler && fossils->time == 4 && fossils->count == 2);
    CU_ASSERT(output < straggler && output[1].kind == CW_STEP_OUTPUT &&
              output[2].kind != CW_STEP_OUTPUT);
    CU_ASSERT(times_are(0, CW_STEP_UNPRINT, 1, "7 5"));
    delay("deposit for 4 from employer to account", -12);
    CU_ASSERT(times_are(0, CW_STEP_UNPRINT, 1, "") && first(0, CW_STEP_FOSSILS)->time > 4);
}

static void a_crash_repeats_work_but_no_output(void)
{
    open_lesson("8-checkpoint");
    CU_ASSERT(times_are(0, CW_STEP_CHECKPOINT, ANY_LP, "3"));
    CU_ASSERT(times_are(0, CW_STEP_ATTEMPT, ANY_LP, "0 3"));
    CU_ASSERT(times_are(0, CW_STEP_EXECUTE, 0, "1 3 5 3 5")); /* the healthy LP goes back too */
    CU_ASSERT(times_are(0, CW_STEP_PRINT, 1, "2 4 4 6") && is_as_sequential(0));
    const cw_step *lost = first(0, CW_STEP_LOST);
    bool was_shown = false;
    for (const cw_step *step = first(0, CW_STEP_CHECKPOINT); step < lost; step++)
        was_shown |= step->kind == CW_STEP_OUTPUT && step->time == 4;
    CU_ASSERT(was_shown);
    delay("deposit for 6 from employer to account", -30);
    CU_ASSERT(times_are(0, CW_STEP_PRINT, 1, "2 4 6 4 6") && is_as_sequential(0));
}

static void promises_let_an_lp_go_on_without_rollback(void)
{
    open_lesson("9-promises");
    CU_ASSERT(times_are(0, CW_STEP_EXECUTE, ANY_LP, "1 6 4 7 8") && has(0, "output", "165"));
    CU_ASSERT(times_are(0, CW_STEP_WAIT, 1, "6 8") && times_are(0, CW_STEP_SAVE, ANY_LP, ""));
    delay("null message 2 from LP 0 to LP 1", 20);
    CU_ASSERT(times_are(0, CW_STEP_EXECUTE, ANY_LP, "1 4 6 7 8"));
}

static void what_is_held_back_needs_no_anti_message(void)
{
    open_lesson("10-horizon");
    CU_ASSERT(first(0, CW_STEP_HORIZON)->time == 4 && times_are(0, CW_STEP_RELEASE, ANY_LP, "4"));
    CU_ASSERT(times_are(0, CW_STEP_UNDO, ANY_LP, "5") && times_are(0, CW_STEP_ANTI, ANY_LP, ""));
    CU_ASSERT(times_are(0, CW_STEP_WITHDRAW, 1, "6") && has(0, "output", "0 alerts"));
    rerun(json_pack("{s[ii]}", "event_ms", 1, 5));
    CU_ASSERT(times_are(0, CW_STEP_UNDO, ANY_LP, "5"));
    CU_ASSERT(first(0, CW_STEP_VOTE_SEND)->time == 4 && first(0, CW_STEP_VOTE_SEND)->lp == 0);
}

static void a_late_event_is_green_if_nothing_can_reach_it(void)
{
    open_lesson("11-colouring");
    CU_ASSERT(times_are(0, CW_STEP_GREEN, 0, "1 2 9 4 5 6") && times_are(0, CW_STEP_RED, 0, "5"));
    CU_ASSERT(times_are(0, CW_STEP_EXECUTE, 1, "2 5") && times_are(0, CW_STEP_EXECUTE, 2, "9"));
    delay("call 1 from LP 0 to LP 2", 20);
    CU_ASSERT(times_are(0, CW_STEP_EXECUTE, 2, "") && is_as_sequential(0));
}

static void what_is_sent_again_is_not_cancelled(void)
{
    open_lesson("12-lazy");
    CU_ASSERT(times_are(0, CW_STEP_DOUBT, 1, "8 6") && times_are(0, CW_STEP_CONFIRM, 1, "6"));
    CU_ASSERT(times_are(0, CW_STEP_ANTI, ANY_LP, "8") && times_are(0, CW_STEP_UNDO, 2, "8"));
}

/* Mostly a few milliseconds, and now and then far more. */
static double some_ms(cw_random *random)
{
    return (double)(cw_random_next(random) % (cw_random_next(random) % 8 ? 8 : 200));
}

static json_t *random_changes(cw_random *random, const json_t *messages, size_t lps)
{
    json_t *delays = json_object();
    json_t *speeds = json_array();
    for (size_t i = 0; i < json_array_size(messages); i++)
        json_object_set_new(delays,
                            json_string_value(json_object_get(json_array_get(messages, i), "name")),
                            json_real(some_ms(random) - some_ms(random)));
    for (size_t lp = 0; lp < lps; lp++)
        json_array_append_new(speeds, json_real(some_ms(random)));
    return json_pack("{so so si}", "delays", delays, "event_ms", speeds, "save_every",
                     1 + (int)(cw_random_next(random) % 5));
}

/* Something that timing does change. */
static uint64_t course_of(const cw_trace *trace)
{
    if (strcmp(trace->sync, "timewarp") == 0)
        return trace->summary.events_rolled_back;
    uint64_t order = 0;
    for (size_t i = 0; i < trace->step_count; i++)
        order += trace->steps[i].kind == CW_STEP_EXECUTE ? i : 0;
    return order;
}

static void no_timing_changes_a_result(void)
{
    cw_random random = cw_random_stream(1, 0);
    int timings = suite_soaking() ? 2000 : suite_sanitized() ? 8 : 40;
    for (size_t i = 0; i < sizeof bundled / sizeof *bundled; i++) {
        open_lesson(bundled[i]);
        size_t run = shown.count - 1;
        uint64_t usual = course_of(shown.traces[run]);
        bool differed = false;
        for (int timing = 0; timing < timings; timing++) {
            rerun(random_changes(&random, outcome(run, "messages"), shown.traces[run]->lps));
            CU_ASSERT(is_as_sequential(run));
            differed |= course_of(shown.traces[run]) != usual;
        }
        CU_ASSERT(differed || suite_sanitized());
    }
}

static void wrong_changes_are_refused(void)
{
    const char *const wrong[] = {"[]",
                                 "{\"speed\": 1}",
                                 "{\"delays\": [1]}",
                                 "{\"delays\": {\"a\": 1e9}}",
                                 "{\"event_ms\": [1]}",
                                 "{\"event_ms\": [1, -1]}",
                                 "{\"save_every\": 0}",
                                 "{\"save_every\": 1.5}"};
    open_lesson("2-straggler");
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        json_t *changes = json_loads(wrong[i], 0, NULL);
        lesson_showing_release(&shown);
        CU_ASSERT(lesson_show(&shown, taught, changes) == CW_BAD_INPUT && shown.problem);
        json_decref(changes);
    }
}

TEST_MAIN(TEST(another_order_gives_another_balance), TEST(a_straggler_undoes_only_later_events),
          TEST(a_cascade_ends_in_annihilation), TEST(coasting_rebuilds_a_state_in_silence),
          TEST(without_acks_gvt_passes_a_message_in_transit),
          TEST(without_marks_gvt_passes_an_acknowledged_message),
          TEST(fossils_go_and_output_comes_up_to_gvt), TEST(a_crash_repeats_work_but_no_output),
          TEST(promises_let_an_lp_go_on_without_rollback),
          TEST(what_is_held_back_needs_no_anti_message),
          TEST(a_late_event_is_green_if_nothing_can_reach_it),
          TEST(what_is_sent_again_is_not_cancelled), TEST(no_timing_changes_a_result),
          TEST(wrong_changes_are_refused))
