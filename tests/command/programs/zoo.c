/* A model with everything that a checkpoint must carry: heap blocks, timers, a state behind hooks,
 * payloads of many sizes, zero delays, statistics, an input file and an output file. All of it
 * feeds a hash that is printed, so nothing can be lost unseen.
 *
 * The environment changes how it runs but not its result: PACE is the microseconds that an event
 * takes. */
#include <cwarp.h>

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TOKEN, ECHO, ALARM, BLOCKS = 4, MOST_NOTES = 9 };

typedef struct settings {
    int64_t payload, hoard;
    double stop;
    unsigned pace;
    const cw_file *salt;
    cw_stream log;
    cw_stat gaps, blocks;
} settings;

typedef struct animal {
    uint64_t hash;
    double last;
    cw_timer alarm;
    cw_ref blocks[BLOCKS];
    uint32_t sizes[BLOCKS];
    cw_ref hoard;
} animal;

typedef struct keeper {
    animal plain;
    size_t count;
    uint64_t *notes; /* from malloc */
} keeper;

static void absorb(animal *self, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        self->hash = (self->hash ^ ((const unsigned char *)data)[i]) * 0x100000001b3;
}

static void fill(unsigned char *bytes, size_t size, uint64_t hash)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)((hash >> (i % 57)) + i / 251);
}

static void pass_token(cw_ctx *cw, const animal *self)
{
    const settings *given = cw_shared(cw);
    size_t size = given->payload ? (size_t)given->payload : cw_below(cw, 40);
    unsigned char *bytes = malloc(size + 1);
    fill(bytes, size, self->hash);
    cw_id to = (cw_id)cw_below(cw, cw_count(cw));
    cw_send(cw, to, cw_bernoulli(cw, 0.3) ? 1 : cw_exponential(cw, 1), TOKEN, bytes, size);
    free(bytes);
}

static void start(cw_ctx *cw, void *state)
{
    const settings *given = cw_shared(cw);
    animal *self = state;
    if (given->hoard) {
        self->hoard = cw_alloc(cw, (size_t)given->hoard);
        fill(cw_at(cw, self->hoard), (size_t)given->hoard, cw_bits(cw));
    }
    if (given->stop && cw_self(cw) == 0)
        cw_stop(cw, given->stop);
    cw_print(cw, "%u starts\n", cw_self(cw));
    pass_token(cw, self);
}

static void turn_over_block(cw_ctx *cw, animal *self)
{
    uint64_t i = cw_below(cw, BLOCKS);
    if (self->blocks[i]) {
        absorb(self, cw_at(cw, self->blocks[i]), self->sizes[i]);
        cw_free(cw, self->blocks[i]);
        self->blocks[i] = 0;
    } else {
        self->sizes[i] = 1 + (uint32_t)cw_below(cw, 50);
        self->blocks[i] = cw_alloc(cw, self->sizes[i]);
        fill(cw_at(cw, self->blocks[i]), self->sizes[i], self->hash);
        self->hash += self->blocks[i];
    }
    cw_level(cw, ((const settings *)cw_shared(cw))->blocks, self->sizes[i]);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    const settings *given = cw_shared(cw);
    animal *self = state;
    if (given->pace)
        usleep(given->pace);
    absorb(self, e->data, e->size);
    if (given->salt)
        absorb(self, given->salt->data, given->salt->size);
    cw_observe(cw, given->gaps, e->time - self->last);
    self->last = e->time;
    if (e->kind == ALARM)
        cw_print_to(cw, given->log, "%u woke at %a\n", cw_self(cw), e->time);
    if (e->kind != TOKEN)
        return;
    turn_over_block(cw, self);
    self->hash += cw_cancel(cw, self->alarm);
    self->alarm = cw_set_timer(cw, cw_exponential(cw, 2), ALARM, "wake up, now", 12);
    if (cw_bernoulli(cw, 0.2))
        cw_send(cw, e->sender, 0, ECHO, NULL, 0);
    cw_print(cw, "%u %016llx\n", cw_self(cw), (unsigned long long)self->hash);
    pass_token(cw, self);
}

static void finish(cw_ctx *cw, void *state)
{
    const settings *given = cw_shared(cw);
    animal *self = state;
    absorb(self, cw_at(cw, self->hoard), (size_t)given->hoard);
    cw_print(cw, "%u ends with %016llx\n", cw_self(cw), (unsigned long long)self->hash);
    cw_print_to(cw, given->log, "%u sleeps at %a\n", cw_self(cw), cw_now(cw));
}

static void handle_and_note(cw_ctx *cw, void *state, const cw_event *e)
{
    keeper *self = state;
    for (size_t i = 0; i < self->count; i++)
        self->plain.hash += self->notes[i];
    handle(cw, state, e);
    size_t kept = self->count % MOST_NOTES;
    uint64_t *notes = realloc(self->notes, (kept + 1) * sizeof *notes);
    if (!notes)
        abort();
    notes[kept] = self->plain.hash;
    self->notes = notes;
    self->count = kept + 1;
}

static void encode(cw_ctx *cw, const void *state)
{
    const keeper *self = state;
    cw_encode(cw, &self->plain, sizeof self->plain);
    cw_encode(cw, self->notes, self->count * sizeof *self->notes);
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)cw;
    keeper *self = state;
    memcpy(&self->plain, data, sizeof self->plain);
    size -= sizeof self->plain;
    self->count = size / sizeof *self->notes;
    self->notes = malloc(size + 1);
    memcpy(self->notes, (const char *)data + sizeof self->plain, size);
}

static void discard(cw_ctx *cw, void *state)
{
    (void)cw;
    free(((keeper *)state)->notes);
}

static double from_environment(const char *name)
{
    const char *text = getenv(name);
    return text ? strtod(text, NULL) : 0;
}

static void build(cw_builder *b)
{
    static const cw_hooks hooks = {encode, decode, discard};
    static const cw_field fields[] = {CW_FIELD(animal, hash, CW_U64), {0}};
    settings *given = cw_build_alloc(b, sizeof *given);
    int64_t pairs = cw_param_int(b, "pairs", 4, "of an animal and a keeper");
    given->payload = cw_param_int(b, "payload", 0, "bytes in a token; 0 for a few");
    given->hoard = cw_param_int(b, "hoard", 0, "bytes that each entity allocates at the start");
    given->stop = cw_param_real(b, "stop", 0, "when to stop; 0 for never");
    given->salt = cw_param_file(b, "salt", "goes into every hash");
    given->log = cw_param_output(b, "log", "of the alarms");
    given->gaps = cw_statistic(b, "gaps", "between an entity's events");
    given->blocks = cw_statistic(b, "blocks", "the size of the last block touched");
    given->pace = (unsigned)from_environment("PACE");
    cw_share(b, given);
    cw_add(b, &(cw_type){"animal", sizeof(animal), start, handle, finish, fields, NULL}, pairs);
    cw_add(b, &(cw_type){"keeper", sizeof(keeper), start, handle_and_note, finish, NULL, &hooks},
           pairs);
}

CW_MODEL(build)
