/* tests/fuzz/specimen.c: entities in a ring, which pass on each event that they get. */
#include "specimen.h"

#include "quiet.h"
#include "support/memory.h"

enum { ALARM, NOTE, PARCEL };
enum { WAIT_STAT, LEVEL_STAT };

typedef struct note {
    uint16_t hops;
    uint32_t word;
} note;

typedef struct parcel {
    char label[5];
    double weights[3];
    int16_t count;
} parcel;

typedef struct trader {
    bool is_busy;
    cw_timer timer;
    cw_ref blocks[2];
    int64_t events;
} trader;

typedef struct keeper {
    char *text; /* from malloc */
} keeper;

static const cw_field note_fields[] = {
    CW_FIELD(note, hops, CW_U16), CW_FIELD(note, word, CW_U32), {0}};
static const cw_field parcel_fields[] = {CW_FIELD(parcel, label, CW_BYTES),
                                         CW_FIELD(parcel, weights, CW_F64),
                                         CW_FIELD(parcel, count, CW_I16),
                                         {0}};
static const cw_field trader_fields[] = {CW_FIELD(trader, is_busy, CW_BOOL),
                                         CW_FIELD(trader, timer, CW_U64),
                                         CW_FIELD(trader, blocks, CW_U32),
                                         CW_FIELD(trader, events, CW_I64),
                                         {0}};

static void pass_on(cw_ctx *cw)
{
    cw_id to = (cw_self(cw) + 1 + 2 * cw_bernoulli(cw, 0.5)) % SPECIMEN_ENTITIES;
    double delay = cw_between(cw, 0.25, 2);
    if (cw_bernoulli(cw, 0.5))
        cw_send(cw, to, delay, NOTE, &(note){1, cw_self(cw)}, sizeof(note));
    else
        cw_send(cw, to, delay, PARCEL, &(parcel){"a\"b", {cw_now(cw)}, -1}, sizeof(parcel));
    cw_link_busy(cw, to, cw_now(cw) + 0.125);
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    pass_on(cw);
}

static void trade(cw_ctx *cw, void *state, const cw_event *e)
{
    trader *t = state;
    size_t slot = cw_below(cw, 2);
    t->events = (t->events & 0xffff) + 1;
    cw_observe(cw, WAIT_STAT, (double)e->size);
    cw_level(cw, LEVEL_STAT, (double)t->events);
    if (e->kind == ALARM)
        return;
    cw_free(cw, t->blocks[slot]);
    t->blocks[slot] = cw_bernoulli(cw, 0.3) ? 0 : cw_alloc_kind(cw, NOTE, 2 * sizeof(note));
    cw_cancel(cw, t->timer);
    t->timer = cw_set_timer(cw, 1.5, ALARM, NULL, 0);
    pass_on(cw);
}

static void keep(cw_ctx *cw, void *state, const cw_event *e)
{
    keeper *k = state;
    free(k->text);
    k->text = cw_text("%zu bytes", e->size);
    cw_print(cw, "%s\n", k->text);
    cw_print_to(cw, *(const cw_stream *)cw_shared(cw), "%g\n", e->time);
    pass_on(cw);
}

static void encode(cw_ctx *cw, const void *state)
{
    const keeper *k = state;
    cw_encode(cw, k->text, k->text ? strlen(k->text) : 0);
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)cw;
    ((keeper *)state)->text = cw_text_copy(data, size);
}

static void discard(cw_ctx *cw, void *state)
{
    (void)cw;
    free(((keeper *)state)->text);
}

void build_specimen(cw_builder *b)
{
    static const cw_hooks hooks = {encode, decode, discard};
    cw_stream *log = cw_build_alloc(b, sizeof *log);
    *log = cw_param_output(b, "log", NULL);
    cw_share(b, log);
    cw_add(b, &(cw_type){"trader", sizeof(trader), start, trade, .fields = trader_fields},
           SPECIMEN_ENTITIES - 1);
    cw_add(b, &(cw_type){"keeper", sizeof(keeper), start, keep, .hooks = &hooks}, 1);
    for (cw_id id = 0; id < SPECIMEN_ENTITIES; id++) {
        cw_link(b, id, (id + 1) % SPECIMEN_ENTITIES, 0.25);
        cw_link(b, id, (id + 3) % SPECIMEN_ENTITIES, 0.25);
    }
    cw_payload_fields(b, NOTE, note_fields);
    cw_payload_fields(b, PARCEL, parcel_fields);
    cw_block_fields(b, NOTE, sizeof(note), note_fields);
    cw_portable_hooks(b);
    cw_statistic(b, "wait", NULL);
    cw_statistic(b, "level", NULL);
}

cw_options specimen_options(double end)
{
    static const char *const params[] = {"log=log.txt", NULL};
    cw_options options = quiet_options(build_specimen, params, end);
    options.max_steps = SPECIMEN_MAX_STEPS;
    return options;
}

void pretend_unlike_machine(Cwpb__Run *run)
{
    free(run->abi);
    run->abi = cw_text("other, %s-endian, 16-bit",
                       __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "little" : "big");
    for (size_t i = 0; i < run->n_layout; i++) {
        Cwpb__Layout *layout = run->layout[i];
        layout->size = 0;
        for (size_t j = 0; j < layout->n_field; j++) {
            layout->field[j]->offset = layout->size;
            layout->size += layout->field[j]->size;
        }
    }
}
