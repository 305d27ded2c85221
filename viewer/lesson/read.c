/* viewer/lesson/read.c: from a lesson's file to its texts, network and notes. */
#include "model.h"
#include "support/memory.h"

#include <ctype.h>
#include <math.h>

enum { VERSION = 1, MOST_COUNT = 10000, MOST_SEGMENT = 2048 };

const char *const cargo_names[CARGOES] = {"event",     "anti-message", "ack",  "start", "report",
                                          "broadcast", "null-message", "vote", "call"};

/* Such as "- " or "2. ". */
static bool begins_item(const char *text)
{
    size_t digits = strspn(text, "0123456789");
    return text[digits] && strchr(digits ? ".)" : "-*", text[digits]) && text[digits + 1] == ' ';
}

/* Each item of a list becomes a paragraph. Other lines are joined, so that a page or a terminal can
 * break them to its own width. */
static json_t *prose(reader *r, node *n)
{
    const char *from = text_of(r, n);
    bool keeps_lines = *from && n->data.scalar.style == YAML_LITERAL_SCALAR_STYLE;
    char *text = cw_text("%s%s", from, from); /* a newline may become two */
    size_t size = 0;
    bool is_in_list = false;
    while (*from) {
        size_t gap = strspn(from, " \t\n");
        const char *newline = memchr(from, '\n', gap);
        bool is_item = begins_item(from + gap) && (is_in_list || (size && text[size - 1] == ':'));
        if (newline && keeps_lines && !is_item) /* other styles have joined theirs already */
            newline = memchr(newline + 1, '\n', gap - (size_t)(newline + 1 - from));
        from += gap;
        if (newline || !size)
            is_in_list = begins_item(from);
        if (gap && size && *from)
            size = (size_t)(stpcpy(text + size, newline ? "\n\n" : " ") - text);
        if (*from)
            text[size++] = *from++;
    }
    json_t *joined = json_stringn(text, size);
    free(text);
    return joined;
}

static json_t *name_array(const name_list *names)
{
    json_t *array = json_array();
    for (uint32_t i = 0; i < names->count; i++)
        json_array_append_new(array, json_string(names->at[i]));
    return array;
}

static json_t *read_question(reader *r, node *map)
{
    if (!map)
        return json_null();
    ALLOW_KEYS(r, map, "'question'", "text", "choices", "answer", "explanation");
    node *list = required(r, map, "choices");
    json_t *choices = json_array();
    for (size_t i = 0; i < item_count(r, list); i++)
        json_array_append_new(choices, prose(r, item_at(r, list, i)));
    if (json_array_size(choices) < 2)
        mistake_at(r, line_of(list), "a question needs a list of two or more choices");
    int64_t answer =
        whole_of(r, required(r, map, "answer"), 1, (double)json_array_size(choices), 1);
    return json_pack("{so so sI so}", "text", prose(r, required(r, map, "text")), "choices",
                     choices, "answer", (json_int_t)answer - 1, "explanation",
                     prose(r, optional(r, map, "explanation")));
}

static void read_texts(reader *r, node *root, lesson *taught)
{
    static const char *const keys[] = {"title", "summary", "introduction", "exercise", NULL};
    required(r, root, "title");
    taught->texts = json_pack(
        "{so so so}", "question", read_question(r, optional(r, root, "question")), "events",
        name_array(&taught->event_names), "entities", name_array(&taught->entity_names));
    for (const char *const *key = keys; *key; key++)
        json_object_set_new(taught->texts, *key, prose(r, optional(r, root, *key)));
}

static uint32_t read_lp(reader *r, node *n, const lesson *taught)
{
    return (uint32_t)whole_of(r, n, 0, taught->lps - 1, ANY);
}

static double read_ms(reader *r, node *n, double fallback)
{
    return number_of(r, n, 0, LESSON_MOST_MS, fallback);
}

static pattern read_pattern(reader *r, node *map, const lesson *taught, node *event, node *round)
{
    return (pattern){.event = choice_of(r, event, "event", &taught->event_names),
                     .entity =
                         choice_of(r, optional(r, map, "entity"), "entity", &taught->entity_names),
                     .lp = read_lp(r, optional(r, map, "lp"), taught),
                     .round = (uint32_t)whole_of(r, round, 1, MOST_COUNT, ANY),
                     .time = number_of(r, optional(r, map, "time"), 0, INFINITY, NAN),
                     .nth = (uint32_t)whole_of(r, optional(r, map, "nth"), 1, MOST_COUNT, ANY),
                     .line = line_of(map)};
}

static delay read_delay(reader *r, node *map, const lesson *taught)
{
    cargo kind = CARGO_EVENT;
    while (kind < CARGOES && !optional(r, map, cargo_names[kind]))
        kind++;
    if (kind == CARGOES) {
        pair_count(r, map, "a delay"); /* which may know a better reason */
        mistake_at(r, line_of(map),
                   "a delay names an event, anti-message, ack, start, report, broadcast, "
                   "null-message, vote or call, as in {event: NAME, by: 3}");
        return (delay){0};
    }
    node *subject = optional(r, map, cargo_names[kind]);
    bool is_of_round = kind >= CARGO_START;
    if (is_of_round)
        ALLOW_KEYS(r, map, "a delay", cargo_names[kind], "lp", "by");
    else
        ALLOW_KEYS(r, map, "a delay", cargo_names[kind], "time", "entity", "nth", "by");
    pattern which =
        read_pattern(r, map, taught, is_of_round ? NULL : subject, is_of_round ? subject : NULL);
    return (delay){kind, which,
                   number_of(r, required(r, map, "by"), -LESSON_MOST_MS, LESSON_MOST_MS, 0)};
}

static uint32_t read_link_end(reader *r, node *n, const lesson *taught)
{
    static const name_list master = {{"master"}, 1};
    if (isalpha((unsigned char)*text_of(r, n)) && choice_of(r, n, "LP", &master) != ANY)
        return MASTER_LINK;
    return read_lp(r, n, taught);
}

static void read_latencies(reader *r, node *map, lesson *taught)
{
    double usual = read_ms(r, optional(r, map, "latency"), 1);
    for (size_t from = 0; from <= MASTER_LINK; from++)
        for (size_t to = 0; to <= MASTER_LINK; to++)
            taught->network.latency[from][to] = usual;
    node *links = optional(r, map, "links");
    for (size_t i = 0; i < item_count(r, links); i++) {
        node *link = item_at(r, links, i);
        ALLOW_KEYS(r, link, "a link", "from", "to", "latency");
        uint32_t from = read_link_end(r, required(r, link, "from"), taught);
        uint32_t to = read_link_end(r, required(r, link, "to"), taught);
        double latency = read_ms(r, required(r, link, "latency"), 0);
        if (!r->problem)
            taught->network.latency[from][to] = latency;
    }
}

/* Keeps the cues in order, and those of one moment as they come. */
static void add_cue(network_definition *network, cw_cue cue)
{
    size_t place = network->cue_count++;
    for (; place && network->cues[place - 1].clock > cue.clock; place--)
        network->cues[place] = network->cues[place - 1];
    network->cues[place] = cue;
}

static void read_cues(reader *r, node *list, cw_cue_kind kind, lesson *taught)
{
    if (kind == CW_CUE_CRASH && item_count(r, list) > MOST_CRASHES)
        mistake_at(r, line_of(list), "a lesson has at most %d crashes", MOST_CRASHES);
    for (size_t i = 0; i < item_count(r, list); i++) {
        node *item = item_at(r, list, i);
        cw_cue cue = {.kind = kind};
        if (kind == CW_CUE_CRASH) {
            ALLOW_KEYS(r, item, "a crash", "lp", "at");
            cue.lp = read_lp(r, required(r, item, "lp"), taught);
            item = required(r, item, "at");
        }
        cue.clock = read_ms(r, item, 0);
        add_cue(&taught->network, cue);
    }
}

static void read_network(reader *r, node *map, lesson *taught)
{
    network_definition *network = &taught->network;
    ALLOW_KEYS(r, map, "'network'", "event_ms", "latency", "links", "delays", "rounds",
               "checkpoints", "crashes", "save_every", "segment");
    node *speeds = optional(r, map, "event_ms");
    size_t count = item_count(r, speeds);
    if (count > 1 && count != taught->lps)
        mistake_at(r, line_of(speeds),
                   "'event_ms' needs one number, or one for each LP from 0 to %u", taught->lps - 1);
    for (uint32_t lp = 0; lp < taught->lps; lp++)
        network->event_ms[lp] = read_ms(r, count ? item_at(r, speeds, lp % count) : NULL, 1);
    read_latencies(r, map, taught);
    node *delays = optional(r, map, "delays");
    for (size_t i = 0; i < item_count(r, delays); i++)
        network->delays[network->delay_count++] = read_delay(r, item_at(r, delays, i), taught);
    read_cues(r, optional(r, map, "rounds"), CW_CUE_ROUND, taught);
    read_cues(r, optional(r, map, "checkpoints"), CW_CUE_CHECKPOINT, taught);
    read_cues(r, optional(r, map, "crashes"), CW_CUE_CRASH, taught);
    network->save_every =
        (uint32_t)whole_of(r, optional(r, map, "save_every"), 1, LESSON_MOST_SAVE_EVERY, 1);
    network->segment = (uint32_t)whole_of(r, optional(r, map, "segment"), 1, MOST_SEGMENT, 0);
}

static void read_safeguard(reader *r, node *n, lesson *taught)
{
    static const name_list names = {{"rollback", "acks", "marks"}, 3};
    static const cw_safeguard safeguards[] = {CW_SAFEGUARD_ROLLBACK, CW_SAFEGUARD_ACKS,
                                              CW_SAFEGUARD_MARKS};
    uint32_t place = choice_of(r, n, "safeguard", &names);
    if (place == ANY)
        return;
    taught->safeguard_name = names.at[place];
    taught->safeguard = safeguards[place];
}

static void read_protocol(reader *r, node *root, lesson *taught)
{
    static const name_list syncs = {
        {"timewarp", "null-message", "time-buckets", "breathing", "colouring"}, 5};
    static const char *const titles[] = {"Time Warp", "Null messages", "Time buckets",
                                         "Breathing Time Buckets", "Colouring"};
    static const name_list cancellations = {{"aggressive", "lazy"}, 2};
    uint32_t sync = choice_of(r, optional(r, root, "sync"), "protocol", &syncs);
    sync = sync == ANY ? 0 : sync;
    taught->sync = syncs.at[sync];
    taught->protocol_title = titles[sync];
    taught->lazy =
        choice_of(r, optional(r, root, "cancellation"), "cancellation", &cancellations) == 1;
    for (const char *const *key = (const char *const[]){"cancellation", "first_without", NULL};
         *key; key++)
        if (sync && optional(r, root, *key))
            mistake_at(r, line_of(optional(r, root, *key)), "'%s' is for Time Warp, not for %s",
                       *key, taught->sync);
}

static void read_promises(reader *r, node *root, lesson *taught)
{
    taught->lookahead = number_of(r, optional(r, root, "lookahead"), 0, MOST_WHOLE, 0);
    node *links = optional(r, root, "links");
    for (size_t i = 0; i < item_count(r, links); i++) {
        node *map = item_at(r, links, i);
        ALLOW_KEYS(r, map, "a link between entities", "from", "to", "delay");
        cw_trace_link *link = &taught->links[taught->link_count++];
        link->from = choice_of(r, required(r, map, "from"), "entity", &taught->entity_names);
        link->to = choice_of(r, required(r, map, "to"), "entity", &taught->entity_names);
        link->delay = number_of(r, required(r, map, "delay"), 0, MOST_WHOLE, 0);
    }
}

static note read_note(reader *r, node *map, const lesson *taught)
{
    static const name_list runs = {{"without", "with"}, 2};
    _Static_assert((int)CW_STEP_KINDS <= (int)MOST_ITEMS, "a name_list holds the kinds of step");
    name_list kinds = {0};
    for (; kinds.count < CW_STEP_KINDS; kinds.count++)
        kinds.at[kinds.count] = cw_step_name(kinds.count);
    ALLOW_KEYS(r, map, "a note", "when", "text");
    node *when = required(r, map, "when");
    ALLOW_KEYS(r, when, "'when'", "step", "lp", "entity", "event", "time", "round", "nth", "run");
    node *run = optional(r, when, "run");
    if (run && !taught->safeguard)
        mistake_at(r, line_of(run), "'run' is for a lesson that has 'first_without'");
    note read = {.kind = choice_of(r, required(r, when, "step"), "kind of step", &kinds)};
    read.which =
        read_pattern(r, when, taught, optional(r, when, "event"), optional(r, when, "round"));
    read.run = choice_of(r, run, "run", &runs);
    read.text = prose(r, required(r, map, "text"));
    return read;
}

static void read_lesson(reader *r, node *root, lesson *taught)
{
    node *version = optional(r, root, "lesson");
    if (!version)
        mistake_at(r, 1, "this is not a lesson, which begins with the line 'lesson: %d'", VERSION);
    if (number_of(r, version, 1, MOST_COUNT, VERSION) != VERSION)
        mistake_at(r, line_of(version),
                   "this cwarp reads only version %d of lessons; 'lesson' is the format's version, "
                   "not a lesson's number",
                   VERSION);
    ALLOW_KEYS(r, root, "a lesson", "lesson", "title", "summary", "introduction", "question",
               "entities", "end", "network", "first_without", "notes", "exercise", "sync",
               "cancellation", "lookahead", "links", "lps");
    read_protocol(r, root, taught);
    lesson_model_read(r, required(r, root, "entities"), taught);
    if (r->problem)
        return;
    taught->lps =
        (uint32_t)whole_of(r, optional(r, root, "lps"), taught->lps, MOST_LPS, taught->lps);
    read_promises(r, root, taught);
    taught->end = number_of(r, optional(r, root, "end"), 0, INFINITY, NAN);
    read_network(r, optional(r, root, "network"), taught);
    read_safeguard(r, optional(r, root, "first_without"), taught);
    node *notes = optional(r, root, "notes");
    for (size_t i = 0; i < item_count(r, notes); i++)
        taught->notes[taught->note_count++] = read_note(r, item_at(r, notes, i), taught);
    read_texts(r, root, taught);
}

lesson *lesson_read(const char *name, const char *text, char **problem)
{
    lesson *taught = cw_zeroed(1, sizeof *taught);
    taught->name = cw_text("%s", name);
    reader r = {.name = name, .document = &taught->document};
    read_lesson(&r, document_load(&r, text), taught);
    *problem = r.problem;
    if (!r.problem)
        return taught;
    lesson_free(taught);
    return NULL;
}

void lesson_free(lesson *taught)
{
    if (!taught)
        return;
    for (size_t i = 0; i < taught->note_count; i++)
        json_decref(taught->notes[i].text);
    yaml_document_delete(&taught->document);
    json_decref(taught->texts);
    free(taught->name);
    free(taught);
}

json_t *lesson_texts(const lesson *taught)
{
    return json_deep_copy(taught->texts);
}

size_t lesson_run_count(const lesson *taught)
{
    return taught->safeguard ? 2 : 1;
}
