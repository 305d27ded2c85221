/* runtime/rewind/command_file.c: lines of "TIME ENTITY KIND name=value ...". */
#include "runtime/rewind/command_file.h"

#include "proto/packing.h"
#include "runtime/steer/payloads.h"

enum { MOST_COMMANDS = 1000000 };
#define BLANKS " \t"
#define BOM "\xEF\xBB\xBF"

typedef CW_ARRAY(char *) word_list;

/* Ends the word at `*rest`, in place, and moves on. Quotes at its start or after its "=" are taken
 * off, and blanks within those or within brackets don't end it. False if either is left open. */
static bool cut_word(char **rest)
{
    char *from = *rest;
    char *to = from;
    size_t depth = 0;
    bool at_value = true;
    while (*from && (depth || !strchr(BLANKS, *from))) {
        bool is_quote = (*from == '"' || *from == '\'') && at_value;
        char *close = is_quote ? strchr(from + 1, *from) : NULL;
        if (is_quote && !close)
            return false;
        if (is_quote) {
            size_t length = (size_t)(close - from - 1);
            memmove(to, from + 1, length);
            to += length;
            from = close + 1;
            at_value = false;
            continue;
        }
        depth += *from == '[' && (at_value || depth);
        depth -= *from == ']' && depth;
        at_value = *from == '=' && !depth;
        *to++ = *from++;
    }
    *rest = from + (*from != '\0');
    *to = '\0';
    return !depth;
}

static bool split_words(char *line, word_list *words)
{
    for (line += strspn(line, BLANKS); *line && *line != '#'; line += strspn(line, BLANKS)) {
        CW_PUSH(*words) = line;
        if (!cut_word(&line))
            return false;
    }
    return true;
}

static bool read_time(const char *word, double *time)
{
    const char *end = cw_read_real(word, time);
    return end && !*end && isfinite(*time) && !signbit(*time);
}

static bool read_number(const char *word, uint32_t *number)
{
    unsigned long long value = strtoull(word, NULL, 10);
    *number = (uint32_t)value;
    return *word && !word[strspn(word, "0123456789")] && value <= UINT32_MAX;
}

/* Returns NULL, or text to free on why the line won't do. */
static char *add_command(const cw_builder *model, word_list words, double earliest,
                         cw_entries *entries)
{
    Cwpb__JournalEntry fields = CWPB__JOURNAL_ENTRY__INIT;
    if (!read_time(words.at[0], &fields.time))
        return cw_text(
            "\"%.60s\" is not a time of 0 or more; a line is TIME ENTITY KIND NAME=VALUE...",
            words.at[0]);
    if (fields.time < earliest)
        return cw_text("time %s is before the branch, which is at %s", cw_digits(fields.time).text,
                       cw_digits(earliest).text);
    if (words.count < 2 || !read_number(words.at[1], &fields.entity))
        return cw_text("the time must be followed by an entity's number");
    if (fields.entity >= model->spec.count)
        return cw_text("there is no entity %u: the model has %u, from 0", fields.entity,
                       model->spec.count);
    Cwpb__Payload payload = CWPB__PAYLOAD__INIT;
    size_t first_field = words.count > 2 && !strchr(words.at[2], '=') ? 3 : 2;
    if (first_field == 3 && !read_number(words.at[2], &payload.kind))
        payload.type = words.at[2];
    payload.field = words.at + first_field;
    payload.n_field = words.count - first_field;
    fields.kind = payload.kind;
    cw_bytes bytes = {0};
    char *objection = cw_payload_parse(model, fields.entity, &payload, fields.kind, &bytes);
    fields.payload = cw_binary(bytes.at, bytes.count);
    cw_entry_note_words(&fields, &payload);
    if (!objection)
        CW_PUSH(*entries) = (cw_entry){.fields = cw_duplicate(&fields.base)};
    free(bytes.at);
    return objection;
}

/* Ends the line at `*rest`, in place, and moves on. */
static char *cut_line(char **rest)
{
    char *line = *rest;
    char *end = line + strcspn(line, "\r\n");
    *rest = end + (strncmp(end, "\r\n", 2) == 0 ? 2 : *end != '\0');
    *end = '\0';
    return strncmp(line, BOM, strlen(BOM)) == 0 ? line + strlen(BOM) : line;
}

bool cw_command_file_read(cw_job *job, double earliest, cw_entries *entries)
{
    const cw_file *file = job->options->commands;
    if (!file || !file->size)
        return true;
    const char *name = file->path ? file->path : "commands";
    if (memchr(file->data, '\0', file->size))
        return CW_RAISE(&job->problem, CW_BAD_INPUT, "%s is not text", name);
    char *text = cw_text_copy(file->data, file->size);
    size_t before = entries->count;
    size_t first_late = 0;
    word_list words = {0};
    char *rest = text;
    for (size_t line = 1; *rest && !job->problem.text; line++) {
        words.count = 0;
        char *objection = NULL;
        if (!split_words(cut_line(&rest), &words))
            objection = cw_text("a quote or a bracket is left open");
        else if (words.count && entries->count - before == MOST_COMMANDS)
            objection = cw_text("a file may have up to %d commands", MOST_COMMANDS);
        else if (words.count)
            objection = add_command(&job->model, words, earliest, entries);
        if (objection)
            cw_note_problem(&job->problem, CW_BAD_INPUT, "%s:%zu: %s", name, line, objection);
        else if (words.count && !first_late &&
                 entries->at[entries->count - 1].fields->time >= job->folder.run->end)
            first_late = line;
        free(objection);
    }
    if (first_late && !job->problem.text)
        cw_job_warn(job, "%s:%zu: the run ends at %s, before it would handle this command", name,
                    first_late, cw_digits(job->folder.run->end).text);
    free(words.at);
    free(text);
    return !job->problem.text;
}

bool cw_commands_load(const char *dir, cw_entries *entries, cw_problem *problem)
{
    cw_journal journal;
    bool read = cw_journal_open(&journal, dir, 0, entries, problem);
    cw_journal_close(&journal);
    return read;
}

bool cw_commands_store(const char *dir, const cw_entries *entries, cw_problem *problem)
{
    cw_journal journal;
    bool stored = cw_journal_open(&journal, dir, INFINITY, &(cw_entries){0}, problem);
    for (size_t i = 0; i < entries->count && stored; i++) {
        cw_entry copy = {0};
        stored = cw_journal_add(&journal, entries->at[i].fields, &copy, problem);
        cw_unpacked_free(copy.fields);
    }
    stored = stored && cw_journal_sync(&journal, problem);
    cw_journal_close(&journal);
    return stored;
}
