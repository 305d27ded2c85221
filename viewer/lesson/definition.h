/* viewer/lesson/definition.h: what a lesson's file says, once it has been checked. Its texts point
 * into the YAML document. */
#ifndef VIEWER_LESSON_DEFINITION_H
#define VIEWER_LESSON_DEFINITION_H

#include "lesson.h"

#include <cwarp_script.h>
#include <cwarp_trace.h>
#include <math.h>
#include <yaml.h>

#define ANY CW_NONE     /* in a pattern; for a time, NAN */
#define MOST_WHOLE 1e15 /* in a field or an event, so that a double holds it exactly */

enum {
    MOST_LPS = 8,
    MOST_ENTITIES = 32,
    MOST_FIELDS = 8,
    MOST_EVENTS = 32,
    MOST_STATEMENTS = 32, /* in a rule */
    MOST_ITEMS = 64,      /* in any list */
    MOST_CRASHES = 8,
    MASTER_LINK = MOST_LPS /* the master's place in `latency` */
};

/* Ends with NULL. A name's place is its number: an entity's id, or an event's kind. */
typedef struct name_list {
    const char *at[MOST_ITEMS + 1];
    uint32_t count;
} name_list;

typedef struct statement {
    const char *text; /* up to a newline or the end */
    size_t line;
} statement;

typedef struct rule {
    bool given;
    size_t count;
    statement statements[MOST_STATEMENTS];
} rule;

typedef struct entity_definition {
    uint32_t lp;
    name_list fields;
    int64_t first_values[MOST_FIELDS];
    rule on_start, on_finish, on_event[MOST_EVENTS];
} entity_definition;

/* What a message carries. */
typedef enum cargo {
    CARGO_EVENT,
    CARGO_ANTI,
    CARGO_ACK,
    CARGO_START,
    CARGO_REPORT,
    CARGO_BROADCAST,
    CARGO_NULL_MESSAGE,
    CARGO_VOTE,
    CARGO_CALL,
    CARGOES
} cargo;

extern const char *const cargo_names[CARGOES];

/* Picks messages, or steps. Any part may be left open. */
typedef struct pattern {
    uint32_t event, entity, lp, round;
    double time;
    uint32_t nth; /* of those that match the rest, from 1 */
    size_t line;
} pattern;

typedef struct delay {
    cargo cargo;
    pattern which;
    double ms;
} delay;

typedef struct note {
    unsigned kind; /* of step */
    pattern which;
    uint32_t run;
    json_t *text;
} note;

typedef struct network_definition {
    double event_ms[MOST_LPS];
    double latency[MOST_LPS + 1][MOST_LPS + 1]; /* by sender and receiver */
    delay delays[MOST_ITEMS];
    cw_cue cues[3 * MOST_ITEMS];
    size_t delay_count, cue_count;
    uint32_t save_every, segment;
} network_definition;

struct lesson {
    yaml_document_t document;
    char *name;
    json_t *texts;
    const char *safeguard_name; /* of the one that the first run is without, or NULL */
    cw_safeguard safeguard;
    const char *sync, *protocol_title;
    bool lazy;
    double lookahead;
    cw_trace_link links[MOST_ITEMS];
    size_t link_count;
    double end;
    uint32_t lps;
    name_list entity_names, event_names;
    entity_definition entities[MOST_ENTITIES];
    network_definition network;
    note notes[MOST_ITEMS];
    size_t note_count;
};

/* The place of the first `length` bytes of `name`, in any letter case; or ANY. */
uint32_t name_place(const name_list *names, const char *name, size_t length);

static inline bool pattern_admits(uint32_t wanted, uint64_t value)
{
    return wanted == ANY || wanted == value;
}

/* Apart from `nth`. Times that print alike are the same. */
static inline bool pattern_fits(const pattern *which, const pattern *seen)
{
    return pattern_admits(which->event, seen->event) &&
           pattern_admits(which->entity, seen->entity) && pattern_admits(which->lp, seen->lp) &&
           pattern_admits(which->round, seen->round) &&
           (isnan(which->time) || which->time == seen->time ||
            fabs(which->time - seen->time) < 1e-9);
}

#endif
