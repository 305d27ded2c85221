/* viewer/lesson/showing.c: recording each run in a nameless file, so none is left behind. */
#include "showing.h"

#include "page/page.h"
#include "values.h"

#include <errno.h>
#include <string.h>

static cw_status add_run(lesson_showing *shown, const lesson *taught, const json_t *changes)
{
    FILE *file = tmpfile();
    if (!file) {
        shown->problem = cw_text("can't make a temporary file: %s", strerror(errno));
        return CW_FAILED;
    }
    char *path = cw_text("/proc/self/fd/%d", fileno(file));
    cw_status status = CW_DONE;
    json_t *outcome = lesson_run(taught, shown->count, changes, path, &status, &shown->problem);
    if (outcome) {
        json_array_append_new(json_object_get(shown->extra, "runs"), outcome);
        shown->traces[shown->count++] = cw_trace_read(path);
    }
    free(path);
    (void)fclose(file);
    return status;
}

cw_status lesson_show(lesson_showing *shown, const lesson *taught, const json_t *changes)
{
    *shown = (lesson_showing){
        .extra = must_have(json_pack("{so s[]}", "lesson", lesson_texts(taught), "runs"))};
    cw_status status = CW_DONE;
    while (status == CW_DONE && shown->count < lesson_run_count(taught))
        status = add_run(shown, taught, changes);
    return status;
}

void lesson_showing_release(lesson_showing *shown)
{
    for (size_t run = 0; run < shown->count; run++)
        cw_trace_free(shown->traces[run]);
    json_decref(shown->extra);
    free(shown->problem);
}

json_t *lesson_page_traces(const lesson_showing *shown)
{
    json_t *traces = json_array();
    const json_t *texts = json_object_get(shown->extra, "lesson");
    for (size_t run = 0; run < shown->count; run++) {
        const json_t *outcome = json_array_get(json_object_get(shown->extra, "runs"), run);
        json_t *data = page_trace_data(shown->traces[run]);
        json_object_set(data, "label", json_object_get(outcome, "label"));
        json_object_set_new(data, "names",
                            json_pack("{sO sO}", "entities", json_object_get(texts, "entities"),
                                      "events", json_object_get(texts, "events")));
        json_array_append_new(traces, data);
    }
    return traces;
}
