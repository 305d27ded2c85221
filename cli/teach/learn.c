/* cli/teach/learn.c: a lesson as a page, live, as sentences in the terminal, or as its own file. */
#include "learn.h"

#include "../console.h"
#include "../stream.h"
#include "classroom.h"
#include "lesson/showing.h"
#include "publish.h"
#include "syllabus.h"

static bool is_idle_in(const json_t *run, const json_t *line)
{
    const json_t *lines = json_object_get(run, "idle_lines");
    for (size_t i = 0; i < json_array_size(lines); i++)
        if (json_equal(json_array_get(lines, i), line))
            return true;
    return false;
}

/* A note or a delay may be meant for only one of the two runs. */
static void warn_of_idle_lines(const char *name, const lesson_showing *shown)
{
    const json_t *runs = json_object_get(shown->extra, "runs");
    const json_t *lines = json_object_get(json_array_get(runs, 0), "idle_lines");
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        if (is_idle_in(json_array_get(runs, shown->count - 1), line))
            warn_user("%s:%d: nothing in the run fits this note or delay", name,
                      (int)json_integer_value(line));
    }
}

static cw_status explain(const lesson_showing *shown)
{
    destination to = {.option = "the lesson to", .path = "/dev/stdout"};
    FILE *out = stream_open(to);
    if (!out)
        return CW_FAILED;
    lesson_explain(out, shown);
    return stream_close(to, out);
}

static cw_status present(const request *asked, const lesson_file *file, const lesson_showing *shown)
{
    warn_of_idle_lines(file->name, shown);
    if (asked->live)
        return classroom_serve(file->taught, shown);
    cw_status status = CW_DONE;
    if (asked->output_file || !asked->explain) {
        json_t *traces = lesson_page_traces(shown);
        status = page_publish(asked, file->name, traces, shown->extra);
        json_decref(traces);
    }
    return asked->explain && status == CW_DONE ? explain(shown) : status;
}

static cw_status run_lesson(const request *asked, const lesson_file *file)
{
    lesson_showing shown;
    cw_status status = lesson_show(&shown, file->taught, NULL);
    if (status == CW_DONE)
        status = present(asked, file, &shown);
    else
        complain("%s", shown.problem);
    lesson_showing_release(&shown);
    return status;
}

static const char *objection_to(const request *asked)
{
    if (!asked->operand && (asked->output_file || asked->explain || asked->source || asked->live))
        return "say which lesson; 'cwarp learn' lists them";
    if (asked->source && (asked->output_file || asked->explain || asked->live))
        return "--source only prints the lesson's file, so it goes with no other option";
    if (asked->live && (asked->output_file || asked->explain))
        return "--live serves the page instead of writing anything, so it goes with no other "
               "option";
    return NULL;
}

cw_status learn_lesson(request *asked)
{
    if (objection_to(asked)) {
        complain("%s", objection_to(asked));
        return CW_BAD_INPUT;
    }
    if (!asked->operand)
        return syllabus_print();
    lesson_file file;
    if (!syllabus_open(asked->operand, &file))
        return CW_BAD_INPUT;
    cw_status status = CW_DONE;
    if (asked->source)
        print("%s", file.text);
    else
        status = run_lesson(asked, &file);
    lesson_free(file.taught);
    return status;
}
