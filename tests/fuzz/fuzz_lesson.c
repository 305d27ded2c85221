/* tests/fuzz/fuzz_lesson.c: a lesson's file, then perhaps a NUL and a student's changes as JSON. A
 * lesson that is accepted is run, and with every safeguard must give the sequential result. */
#include "fuzz.h"
#include "lesson/showing.h"

#include <glob.h>

static void seed_with_changes(const char *path)
{
    const char changes[] = "\0{\"delays\": {\"deposit for 4 from employer to account\": -2.5}, "
                           "\"save_every\": 3}";
    cw_bytes input = fuzz_read_source(path);
    fuzz_seed(input.at, input.count);
    cw_append(&input, changes, sizeof changes - 1);
    fuzz_seed(input.at, input.count);
    free(input.at);
}

void fuzz_prepare(void)
{
    glob_t lessons;
    FUZZ_REQUIRE(glob(SOURCE_DIR "/lessons/*.lesson", 0, NULL, &lessons) == 0);
    for (size_t i = 0; i < lessons.gl_pathc; i++)
        seed_with_changes(lessons.gl_pathv[i] + strlen(SOURCE_DIR "/"));
    globfree(&lessons);
    const char terse[] =
        "lesson: 1\ntitle: \"a\\tb\"\nend: 9\nlookahead: 0.5\nentities:\n"
        "  a: &a {lp: 0, fields: {x: 7}, on start: send e(2) to b at 1, on e: &e [x += value % 3,\n"
        "    if x > 1 and now != 2 then send e(random(x)) to sender after 1, 'print {-x / 2}']}\n"
        "  b: {lp: 1, fields: {x: 0}, on e: *e}\n  c: *a\n"
        "network: {event_ms: [2, 1], rounds: [3, 7], links: {from: 0, to: master, latency: 2}}\n"
        "\0{\"event_ms\": [0, 5]}";
    fuzz_seed(terse, sizeof terse - 1);
    const char cycle[] = "lesson: 1\ntitle: a\nentities: &e {a: *e}\n";
    fuzz_seed_bad(cycle, strlen(cycle));
}

static void require_sequential_result(const lesson_showing *shown)
{
    const json_t *run = json_array_get(json_object_get(shown->extra, "runs"), shown->count - 1);
    const json_t *sequential = json_object_get(run, "sequential");
    const char *failure = json_string_value(json_object_get(run, "failure"));
    if (failure) {
        FUZZ_REQUIRE(shown->traces[shown->count - 1]->status != CW_MODEL_ERROR);
        return;
    }
    for (const char *const *key = (const char *const[]){"fingerprint", "output", NULL}; *key; key++)
        FUZZ_REQUIRE(json_equal(json_object_get(run, *key), json_object_get(sequential, *key)));
}

static bool show(const lesson *taught, const json_t *changes)
{
    lesson_showing shown;
    bool ran = lesson_show(&shown, taught, changes) == CW_DONE;
    FUZZ_REQUIRE(ran || shown.problem);
    if (ran) {
        require_sequential_result(&shown);
        FILE *nowhere = fopen("/dev/null", "we");
        FUZZ_REQUIRE(nowhere);
        lesson_explain(nowhere, &shown);
        (void)fclose(nowhere);
    }
    lesson_showing_release(&shown);
    return ran;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = cw_text("%.*s", (int)size, size ? (const char *)data : "");
    size_t used = strlen(text) + 1;
    json_t *changes =
        used < size ? json_loadb((const char *)data + used, size - used, 0, NULL) : NULL;
    char *problem = NULL;
    lesson *taught = lesson_read("in.lesson", text, &problem);
    FUZZ_REQUIRE(taught || strstr(problem, "in.lesson:") == problem);
    bool accepted = taught && show(taught, changes);
    lesson_free(taught);
    json_decref(changes);
    free(problem);
    free(text);
    return fuzz_verdict(accepted);
}
