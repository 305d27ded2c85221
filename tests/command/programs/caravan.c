/* A model with everything that must be translated between unlike machines: numbers of each width,
 * padding that differs with the word size, arrays of structs, payloads of several lengths, blocks
 * of two kinds, timers and portable hooks. Every value feeds a hash that is printed.
 *
 * -p flaw=NAME spoils one description. PACE, in the environment, is the microseconds that an event
 * takes. */
#include <cwarp.h>

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CARGO, LIST, NOTE, ALARM };
enum { CRATES, TALLY };
enum { SHELF = 3, LONGEST_LIST = 5, MOST_CRATES = 6 };

typedef struct crate {
    double weight;
    int16_t code;
} crate;

typedef struct cargo {
    uint8_t hops;
    uint64_t hash;
    float share;
} cargo;

typedef struct list {
    uint32_t count;
    int64_t values[LONGEST_LIST];
} list;

typedef struct camel {
    char mood; /* often negative */
    uint64_t hash;
    crate shelf[SHELF];
    cw_ref crates, tally;
    uint32_t crate_count;
    cw_timer alarm;
} camel;

typedef struct scribe {
    uint64_t hash;
} scribe;

static void absorb(uint64_t *hash, int64_t value)
{
    *hash = (*hash ^ (uint64_t)value) * 0x100000001b3;
    *hash ^= *hash >> 29;
}

static void absorb_crate(uint64_t *hash, crate c)
{
    absorb(hash, (int64_t)(c.weight * 1e12));
    absorb(hash, c.code);
}

static void absorb_event(uint64_t *hash, const cw_event *e)
{
    const cargo *c = e->data;
    const list *l = e->data;
    if (e->kind == CARGO) {
        absorb(hash, (int64_t)c->hash ^ c->hops ^ (int64_t)(c->share * 1e6));
        absorb(hash, e->size == sizeof *c);
    } else if (e->kind == LIST) {
        absorb(hash, e->size == offsetof(list, values) + l->count * sizeof *l->values);
        for (uint32_t i = 0; i < l->count; i++)
            absorb(hash, l->values[i]);
    } else {
        for (size_t i = 0; i < e->size; i++)
            absorb(hash, ((const char *)e->data)[i]);
    }
}

static void pass_on(cw_ctx *cw, uint64_t hash)
{
    cw_id to = (cw_id)cw_below(cw, cw_count(cw));
    double delay = cw_exponential(cw, 1);
    cargo c = {(uint8_t)hash, hash, (float)cw_uniform(cw)};
    list l = {.count = (uint32_t)cw_below(cw, LONGEST_LIST + 1)};
    for (uint32_t i = 0; i < l.count; i++)
        l.values[i] = (int64_t)(hash >> i);
    if (hash % 3 == 0)
        cw_send(cw, to, delay, CARGO, &c, sizeof c);
    else if (hash % 3 == 1)
        cw_send(cw, to, delay, LIST, &l, offsetof(list, values) + l.count * sizeof *l.values);
    else
        cw_send(cw, to, delay, NOTE, "caf\xc3\xa9 at the well", hash % 17);
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_print(cw, "%u starts\n", cw_self(cw));
    pass_on(cw, cw_bits(cw));
}

static void repack(cw_ctx *cw, camel *self)
{
    for (uint32_t i = 0; i < self->crate_count; i++)
        absorb_crate(&self->hash, ((crate *)cw_at(cw, self->crates))[i]);
    cw_free(cw, self->crates);
    self->crate_count = (uint32_t)cw_below(cw, MOST_CRATES);
    self->crates = cw_alloc(cw, self->crate_count * sizeof(crate));
    for (uint32_t i = 0; i < self->crate_count; i++)
        ((crate *)cw_at(cw, self->crates))[i] = self->shelf[i % SHELF];
    if (!self->tally)
        self->tally = cw_alloc_kind(cw, TALLY, 2 * sizeof(uint32_t));
    absorb(&self->hash, ++((uint32_t *)cw_at(cw, self->tally))[self->hash & 1]);
}

static void handle_camel(cw_ctx *cw, void *state, const cw_event *e)
{
    camel *self = state;
    const unsigned *pace = cw_shared(cw);
    if (*pace)
        usleep(*pace);
    absorb_event(&self->hash, e);
    if (e->kind == ALARM)
        return;
    absorb(&self->hash, self->mood);
    self->mood = (char)self->hash;
    crate *slot = &self->shelf[cw_below(cw, SHELF)];
    absorb_crate(&self->hash, *slot);
    *slot = (crate){cw_uniform(cw), (int16_t)self->hash};
    repack(cw, self);
    absorb(&self->hash, cw_cancel(cw, self->alarm));
    self->alarm = cw_set_timer(cw, cw_exponential(cw, 2), ALARM, NULL, 0);
    cw_print(cw, "%u %016llx\n", cw_self(cw), (unsigned long long)self->hash);
    pass_on(cw, self->hash);
}

static void handle_scribe(cw_ctx *cw, void *state, const cw_event *e)
{
    scribe *self = state;
    absorb_event(&self->hash, e);
    pass_on(cw, self->hash);
}

static void encode(cw_ctx *cw, const void *state)
{
    cw_encode(cw, &(uint64_t){htole64(((const scribe *)state)->hash)}, sizeof(uint64_t));
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)cw;
    memcpy(state, data, size);
    ((scribe *)state)->hash = le64toh(((scribe *)state)->hash);
}

static void discard(cw_ctx *cw, void *state)
{
    (void)cw;
    (void)state;
}

#define CRATE_FIELDS CW_FIELD(crate, weight, CW_F64), CW_FIELD(crate, code, CW_I16)

static void describe_kinds(cw_builder *b, const char *flaw)
{
    if (strcmp(flaw, "payload") != 0)
        cw_payload_fields(b, CARGO,
                          (cw_field[]){CW_FIELD(cargo, hops, CW_U8),
                                       CW_FIELD(cargo, hash, CW_U64),
                                       CW_FIELD(cargo, share, CW_F32),
                                       {0}});
    cw_payload_fields(
        b, LIST, (cw_field[]){CW_FIELD(list, count, CW_U32), CW_FIELD(list, values, CW_I64), {0}});
    cw_payload_fields(b, NOTE, (cw_field[]){{"text", CW_BYTES, 0, CW_MAX_PAYLOAD}, {0}});
    if (strcmp(flaw, "crates") != 0)
        cw_block_fields(b, CRATES, sizeof(crate), (cw_field[]){CRATE_FIELDS, {0}});
    if (strcmp(flaw, "tally") != 0)
        cw_block_fields(b, TALLY, sizeof(uint32_t), (cw_field[]){{"count", CW_U32, 0, 4}, {0}});
}

static void build(cw_builder *b)
{
    static const cw_hooks hooks = {encode, decode, discard};
    const char *flaw = cw_param_text(b, "flaw", "", "the description to spoil");
    int64_t camels = cw_param_int(b, "camels", 12, "and a third as many scribes");
    unsigned *pace = cw_build_alloc(b, sizeof *pace);
    const char *microseconds = getenv("PACE");
    *pace = microseconds ? (unsigned)strtoul(microseconds, NULL, 10) : 0;
    cw_share(b, pace);

    cw_field fields[] = {CW_FIELD(camel, mood, CW_I8),
                         CW_FIELD(camel, hash, strcmp(flaw, "width") ? CW_U64 : CW_U32),
                         CW_EACH(camel, shelf, CRATE_FIELDS),
                         CW_FIELD(camel, crates, CW_U32),
                         CW_FIELD(camel, tally, CW_U32),
                         CW_FIELD(camel, alarm, CW_U64),
                         CW_FIELD(camel, crate_count, CW_U32),
                         {0}};
    if (strcmp(flaw, "member") == 0)
        fields[sizeof fields / sizeof *fields - 2] = (cw_field){0};
    cw_type type = {"camel", sizeof(camel), start, handle_camel,
                    .fields = strcmp(flaw, "state") ? fields : NULL};
    cw_add(b, &type, camels / 2);
    cw_add(b, &(cw_type){"scribe", sizeof(scribe), start, handle_scribe, .hooks = &hooks},
           camels / 3);
    cw_add(b, &type, camels - camels / 2);
    describe_kinds(b, flaw);
    if (strcmp(flaw, "hooks") != 0)
        cw_portable_hooks(b);
}

CW_MODEL(build)
