/* devs_random.c: builds the DEVS model that a file lists. textbook.py has the same atomics.
 *
 * A line is a letter and five numbers:
 *     c PARENT DYNAMIC 0 0 0           a coupled model
 *     a PARENT KIND HASH SPAN 0        an atomic
 *     l FROM PORT TO PORT TRANSLATOR   a coupling */
#include <cwarp_devs.h>

#include <stdlib.h>
#include <string.h>

enum { PLAIN, CONFLUENT, DELAY, BREEDER };

/* Its inner padding keeps it from being sent as a plain copy. */
typedef struct {
    struct {
        uint32_t value;
        uint8_t low;
    } inner;
    uint8_t high;
} word;

typedef struct {
    double due;
    uint64_t value;
} job;

typedef struct {
    cw_devs_id id;
} child;

typedef struct {
    double advance, stamp, span;
    uint32_t hash, burst;
    child children[2];
} cell;

static const cw_devs_data word_data =
    CW_DEVS_DATA(word, CW_FIELD(word, inner.value, CW_U32), CW_FIELD(word, inner.low, CW_U8),
                 CW_FIELD(word, high, CW_U8));
static const cw_devs_data job_data =
    CW_DEVS_DATA(job, CW_FIELD(job, due, CW_F64), CW_FIELD(job, value, CW_U64));
static const cw_devs_data cell_data = CW_DEVS_DATA(
    cell, CW_FIELD(cell, advance, CW_F64), CW_FIELD(cell, stamp, CW_F64),
    CW_FIELD(cell, span, CW_F64), CW_FIELD(cell, hash, CW_U32), CW_FIELD(cell, burst, CW_U32),
    CW_EACH(cell, children, CW_FIELD(child, id, CW_U64)));

static const char *const port_names[] = {"in[0]", "in[1]", "out[0]", "out[1]"};
static const cw_devs_port ports[] = {
    {"in", CW_DEVS_IN, &word_data, 2}, {"out", CW_DEVS_OUT, &word_data, 2}, {0}};

static word word_of(uint32_t value)
{
    return (word){{value, (uint8_t)value}, (uint8_t)(value >> 24)};
}

static void triple(const void *from, void *to)
{
    *(word *)to = word_of(((const word *)from)->inner.value * 3 + 1);
}

static void flip(const void *from, void *to)
{
    *(word *)to = word_of(((const word *)from)->inner.value ^ 0x5555);
}

static const cw_devs_translator translators[] = {{&word_data, &word_data, triple},
                                                 {&word_data, &word_data, flip}};

static void stir(cell *c, uint32_t value)
{
    c->hash = (c->hash ^ value) * 2654435761U + 12345;
    c->hash ^= c->hash >> 15;
}

static void stir_bag(cell *c, cw_devs_bag bag)
{
    for (size_t i = 0; i < bag.count; i++) {
        const cw_devs_message *m = &bag.messages[i];
        const word *w = m->data;
        stir(c, w->inner.value + w->inner.low + w->high + m->port);
        stir(c, (uint32_t)(m->sender + (m->sender >> 32)));
    }
}

static void plan(cw_devs *d, void *state)
{
    static const double advances[] = {0, 0, 1, 1, 2, 3, 5, INFINITY};
    cell *c = state;
    c->burst = c->stamp == cw_devs_now(d) ? c->burst + 1 : 0;
    c->stamp = cw_devs_now(d);
    c->advance = advances[c->hash % 8] + (c->burst > 2);
}

static double time_advance(cw_devs *d, const void *state)
{
    (void)d;
    return ((const cell *)state)->advance;
}

static void output(cw_devs *d, const void *state)
{
    const cell *c = state;
    for (uint32_t i = 0; i < c->hash % 3; i++) {
        word w = word_of(c->hash + i);
        cw_devs_send(d, 2 + (c->hash >> (4 + i)) % 2, &w, sizeof w);
    }
}

static void internal(cw_devs *d, void *state)
{
    stir(state, 1);
    plan(d, state);
}

static void external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    stir(state, (uint32_t)elapsed);
    stir_bag(state, bag);
    plan(d, state);
}

static void confluent(cw_devs *d, void *state, cw_devs_bag bag)
{
    stir_bag(state, bag);
    internal(d, state);
}

static double delay_advance(cw_devs *d, const void *state)
{
    (void)state;
    return cw_devs_item_count(d) ? ((job *)cw_devs_items(d))->due - cw_devs_now(d) : INFINITY;
}

static void delay_output(cw_devs *d, const void *state)
{
    (void)state;
    word w = word_of((uint32_t)((job *)cw_devs_items(d))->value);
    cw_devs_send(d, 2 + w.inner.value % 2, &w, sizeof w);
}

static void delay_internal(cw_devs *d, void *state)
{
    (void)state;
    job *jobs = cw_devs_items(d);
    memmove(jobs, jobs + 1, (cw_devs_item_count(d) - 1) * sizeof *jobs);
    cw_devs_resize(d, cw_devs_item_count(d) - 1);
}

static void delay_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)elapsed;
    cell *c = state;
    stir_bag(c, bag);
    size_t place = cw_devs_item_count(d);
    if (place == 6)
        return;
    job taken = {cw_devs_now(d) + c->span + c->hash % 3, c->hash};
    job *jobs = cw_devs_resize(d, place + 1);
    for (; place && jobs[place - 1].due > taken.due; place--)
        jobs[place] = jobs[place - 1];
    jobs[place] = taken;
}

static void breed(cw_devs *d, void *state);

#define CELL "cell", ports, &cell_data
static const cw_devs_atomic types[] = {
    [PLAIN] = {CELL, NULL, plan, time_advance, output, internal, .external = external},
    [CONFLUENT] = {CELL, NULL, plan, time_advance, output, internal, external,
                   .confluent = confluent},
    [DELAY] = {CELL, &job_data, NULL, delay_advance, delay_output, delay_internal,
               .external = delay_external},
    [BREEDER] = {CELL, NULL, plan, time_advance, output, breed, .external = external}};
static const cw_devs_coupled boxes[] = {{ports, false}, {ports, true}};

/* Adds a sibling, alone or in a box, or removes it, or couples it anew. */
static void breed(cw_devs *d, void *state)
{
    cell *c = state;
    internal(d, c);
    cw_devs_id self = cw_devs_self(d);
    cw_devs_id parent = cw_devs_parent(d);
    cw_devs_id *id = &c->children[(c->hash >> 8) % 2].id;
    cell young = {.hash = c->hash + 7};
    if (*id && (c->hash >> 9) % 2) {
        cw_devs_remove(d, *id);
        *id = 0;
        return;
    }
    if (*id) {
        cw_devs_uncouple(d, self, "out[0]", *id, "in[0]");
        cw_devs_couple(d, self, "out[0]", *id, "in[0]", &translators[(c->hash >> 10) % 2]);
        return;
    }
    if ((c->hash >> 9) % 2) {
        *id = cw_devs_add_atomic(d, parent, &types[PLAIN], &young, "y%u", c->hash);
    } else {
        *id = cw_devs_add_coupled(d, parent, &boxes[0], "b%u", c->hash);
        cw_devs_id inner = cw_devs_add_atomic(d, *id, &types[PLAIN], &young, "y");
        cw_devs_couple(d, *id, "in[0]", inner, "in[1]", NULL);
        cw_devs_couple(d, inner, "out[1]", *id, "out[0]", NULL);
    }
    cw_devs_couple(d, self, "out[0]", *id, "in[0]", NULL);
    cw_devs_couple(d, parent, "in[0]", *id, "in[0]", NULL);
    cw_devs_couple(d, *id, "out[0]", parent, "out[0]", NULL);
}

static void build(cw_builder *b)
{
    const cw_file *file = cw_param_text_file(b, "model", "the list");
    cw_devs *d = cw_devs_begin(b);
    cw_devs_declare_atomic(d, &types[PLAIN]);
    cw_devs_declare_coupled(d, &boxes[0]);
    cw_devs_declare_translator(d, &translators[0]);
    cw_devs_declare_translator(d, &translators[1]);
    int added = 0;
    for (char *at = file ? (char *)file->data : ""; *at; at++) {
        char letter = *at++;
        uint32_t n[5];
        for (int i = 0; i < 5; i++)
            n[i] = (uint32_t)strtoul(at, &at, 10);
        if (letter == 'c') {
            cw_devs_add_coupled(d, n[0], &boxes[n[1]], "m%d", ++added);
        } else if (letter == 'a') {
            cell first = {.hash = n[2], .span = n[3]};
            cw_devs_lookahead(d, cw_devs_add_atomic(d, n[0], &types[n[1]], &first, "m%d", ++added),
                              n[3]);
        } else {
            cw_devs_couple(d, n[0], port_names[n[1]], n[2], port_names[n[3]],
                           n[4] ? &translators[n[4] - 1] : NULL);
        }
    }
    cw_devs_end(d);
}

CW_MODEL(build)
