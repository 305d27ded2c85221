/* viewer/lesson/notes.c: a note goes to the first step that fits it, or the nth. */
#include "notes.h"

static uint32_t event_of(const cw_trace *trace, const cw_step *step)
{
    const cw_step *send = step->subject == CW_NONE ? NULL : &trace->steps[step->subject];
    if (!send || (send->kind != CW_STEP_SEND && send->kind != CW_STEP_PENDING))
        return ANY;
    return (uint32_t)send->time3;
}

static pattern pattern_of(const cw_trace *trace, const cw_step *step)
{
    bool is_of_round = step->kind >= CW_STEP_GVT_START && step->kind <= CW_STEP_GVT_LEARN;
    return (pattern){.event = event_of(trace, step),
                     .entity = step->entity,
                     .lp = step->lp == CW_TRACE_MASTER ? step->peer : step->lp,
                     .round = is_of_round ? step->count : ANY,
                     .time = step->time};
}

json_t *notes_place(const lesson *taught, size_t run, const cw_trace *trace, json_t *idle_lines)
{
    json_t *placed = json_array();
    uint32_t to_go[MOST_ITEMS]; /* steps that fit, up to the note's own */
    for (size_t i = 0; i < taught->note_count; i++)
        to_go[i] = taught->notes[i].which.nth == ANY ? 1 : taught->notes[i].which.nth;
    for (size_t index = 0; index < trace->step_count; index++) {
        const cw_step *step = &trace->steps[index];
        pattern seen = pattern_of(trace, step);
        for (size_t i = 0; i < taught->note_count; i++) {
            const note *n = &taught->notes[i];
            if (to_go[i] && n->kind == step->kind && pattern_admits(n->run, run) &&
                pattern_fits(&n->which, &seen) && !--to_go[i])
                json_array_append_new(placed, json_pack("{sI ss}", "step", (json_int_t)index,
                                                        "text", json_string_value(n->text)));
        }
    }
    for (size_t i = 0; i < taught->note_count; i++)
        if (to_go[i])
            json_array_append_new(idle_lines,
                                  json_integer((json_int_t)taught->notes[i].which.line));
    return placed;
}
