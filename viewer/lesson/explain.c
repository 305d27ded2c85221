/* viewer/lesson/explain.c: a lesson in a terminal. The answer comes only after the steps. */
#include "sentences/sentences.h"
#include "sentences/wording.h"
#include "showing.h"
#include "support/memory.h"

#include <string.h>

enum { WIDTH = 80 };

static const char *text_in(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* Breaks lines between words. The first begins with `lead`, and the rest with as many spaces. */
static void write_prose(FILE *out, const char *lead, const char *text)
{
    for (const char *line = text; *line;) {
        size_t length = strcspn(line, " \n");
        for (size_t longer; line[length] == ' '; length = longer) {
            longer = length + 1 + strcspn(line + length + 1, " \n");
            if (strlen(lead) + longer > WIDTH)
                break;
        }
        char *words = cw_text("%.*s", (int)length, line);
        (void)fprintf(out, "%*s", length ? (int)strlen(lead) : 0, line == text ? lead : "");
        wording_text(out, words, "");
        (void)fputc('\n', out);
        free(words);
        line += length + (line[length] != '\0');
    }
}

static void write_section(FILE *out, const char *lead, const char *text)
{
    if (*text)
        (void)fputc('\n', out);
    write_prose(out, lead, text);
}

static void write_choice(FILE *out, const char *before, const json_t *question, size_t index)
{
    char *lead = cw_text("%s%zu. ", before, index + 1);
    write_prose(out, lead,
                json_string_value(json_array_get(json_object_get(question, "choices"), index)));
    free(lead);
}

static void write_result(FILE *out, const char *label, const json_t *outcome)
{
    const char *failure = text_in(outcome, "failure");
    (void)fprintf(out, "\n%s: %s %s\n", label, *failure ? "no" : "fingerprint",
                  *failure ? "result" : text_in(outcome, "fingerprint"));
    write_prose(out, "  It failed: ", failure);
    write_prose(out, "  Output: ", text_in(outcome, "output"));
}

static void write_steps(FILE *out, const cw_trace *trace, const json_t *texts,
                        const json_t *outcome)
{
    const json_t *notes = json_object_get(outcome, "notes");
    size_t first = 0;
    (void)fprintf(out, "\n---- %s ----\n", text_in(outcome, "label"));
    for (size_t i = 0; i < json_array_size(notes); i++) {
        const json_t *note = json_array_get(notes, i);
        size_t end = (size_t)json_integer_value(json_object_get(note, "step")) + 1;
        sentences_write(out, trace, texts, first, end);
        write_section(out, "    Note: ", text_in(note, "text"));
        (void)fputc('\n', out);
        first = end;
    }
    sentences_write(out, trace, texts, first, trace->step_count);
}

void lesson_explain(FILE *out, const lesson_showing *shown)
{
    const json_t *texts = json_object_get(shown->extra, "lesson");
    const json_t *runs = json_object_get(shown->extra, "runs");
    const json_t *question = json_object_get(texts, "question");
    write_prose(out, "", text_in(texts, "title"));
    write_prose(out, "", text_in(texts, "summary"));
    write_section(out, "", text_in(texts, "introduction"));
    write_section(out, "Predict: ", text_in(question, "text"));
    for (size_t i = 0; i < json_array_size(json_object_get(question, "choices")); i++)
        write_choice(out, "  ", question, i);
    for (size_t run = 0; run < shown->count; run++)
        write_steps(out, shown->traces[run], texts, json_array_get(runs, run));
    (void)fputs("\n---- Results ----\n", out);
    for (size_t run = 0; run < shown->count; run++)
        write_result(out, text_in(json_array_get(runs, run), "label"), json_array_get(runs, run));
    write_result(out, "Sequential", json_object_get(json_array_get(runs, 0), "sequential"));
    if (json_is_object(question)) {
        (void)fputc('\n', out);
        write_choice(out, "Answer: ", question,
                     (size_t)json_integer_value(json_object_get(question, "answer")));
    }
    write_section(out, "", text_in(question, "explanation"));
    write_section(out, "Exercise: ", text_in(texts, "exercise"));
}
