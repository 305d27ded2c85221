/* tests/unit/random_model.h: a model drawn from a seed, which uses every call that a handler has.
 *
 * Each entity hashes all that it sees, acts on that hash and prints it in finish, so any wrong
 * event, payload or byte of state shows in the output. Handlers make their calls through a table,
 * so the engine and the plain loop run the same code. */
#ifndef CW_TESTS_UNIT_RANDOM_MODEL_H
#define CW_TESTS_UNIT_RANDOM_MODEL_H

#include "support/memory.h"

#include <stdatomic.h>

enum { MOST_ENTITIES = 24, SAMPLE_STAT = 0, LEVEL_STAT = 1, STATS = 2 };

typedef enum entity_style { PLAIN, RICH, HOOKED, STATELESS, ENTITY_STYLES } entity_style;
typedef enum delay_style { WHOLE, SMOOTH, ANY_MAGNITUDE, MOSTLY_ZERO, DELAY_STYLES } delay_style;

typedef struct random_model {
    uint64_t seed;
    cw_id count;
    entity_style styles[MOST_ENTITIES];
    delay_style delays;
    uint64_t budget; /* an entity sends nothing after this many events, so the run ends */
    double end;      /* INFINITY for none */
    uint32_t max_steps;
    double lookahead, stop_lookahead, request_lookahead;
    bool linked, hinted;
    double links[MOST_ENTITIES][MOST_ENTITIES]; /* NAN for none */
    /* One event in so many does this; 0 for never. Mischief is for events off the true course. */
    unsigned print_odds, stop_odds, error_odds, mischief_odds, request_odds;

    /* Each entity's hash after each of its events, as the plain loop found it. */
    CW_ARRAY(uint64_t) course[MOST_ENTITIES];
    atomic_ulong speculative_errors, speculative_stops;
} random_model;

typedef struct model_calls {
    const void *(*shared)(const cw_ctx *cw);
    cw_id (*self)(const cw_ctx *cw);
    double (*now)(const cw_ctx *cw);
    uint64_t (*bits)(cw_ctx *cw);
    __typeof__(cw_send) *send, *send_at;
    __typeof__(cw_set_timer) *set_timer;
    bool (*cancel)(cw_ctx *cw, cw_timer timer);
    void (*stop)(cw_ctx *cw, double delay);
    void (*write)(cw_ctx *cw, const void *data, size_t size);
    void (*fail)(cw_ctx *cw, const char *cause);
    cw_ref (*alloc)(cw_ctx *cw, size_t size);
    void *(*at)(cw_ctx *cw, cw_ref ref);
    void (*release)(cw_ctx *cw, cw_ref ref);
    __typeof__(cw_observe) *observe, *level;
    __typeof__(cw_link_busy) *link_busy;
    __typeof__(cw_request) *request;
    __typeof__(cw_send_in_steps) *send_in_steps;
    bool charts_course; /* rather than checks it */
} model_calls;

random_model *random_model_create(uint64_t seed);
void random_model_destroy(random_model *model);

/* For the engine. */
void random_model_build(random_model *model, cw_builder *b);

/* For any other loop. */
size_t random_model_state_size(const random_model *model, cw_id id);
void random_model_start(const model_calls *call, cw_ctx *cw, void *state);
void random_model_handle(const model_calls *call, cw_ctx *cw, void *state, const cw_event *e);
void random_model_finish(const model_calls *call, cw_ctx *cw, void *state);
void random_model_discard(const random_model *model, cw_id id, void *state);

#endif
