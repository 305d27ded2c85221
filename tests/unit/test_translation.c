/* Translation between unlike machines. The other machine is made up: it has the other byte order
 * and aligns nothing to more than 4, and its bytes are written out by hand. */
#include "checkpoint/database.h"
#include "checkpoint/foreign_database.h"
#include "proto/event_codec.h"
#include "proto/packing.h"
#include "proto/translation.h"
#include "runtime/model/abi.h"
#include "runtime/model/description.h"
#include "tests/unit/envelopes.h"
#include "tests/unit/suite.h"

#include <unistd.h>

#define BIG_ENDIAN_HERE (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#if BIG_ENDIAN_HERE
#define TWO(a, b) b, a
#define FOUR(a, b, c, d) d, c, b, a
#define EIGHT(a, b, c, d, e, f, g, h) h, g, f, e, d, c, b, a
#else
#define TWO(a, b) a, b
#define FOUR(a, b, c, d) a, b, c, d
#define EIGHT(a, b, c, d, e, f, g, h) a, b, c, d, e, f, g, h
#endif

enum { LIST = 1, UNDESCRIBED = 2, ITEMS = 3 };

typedef struct item {
    _Alignas(8) double weight;
    int16_t code;
} item;

typedef struct list {
    uint32_t count;
    _Alignas(8) uint64_t values[2];
} list;

typedef struct store {
    uint8_t flag;
    item items[2];
} store;

#define ITEM_FIELDS CW_FIELD(item, weight, CW_F64), CW_FIELD(item, code, CW_I16)
#define FOREIGN_ITEMS                                                                              \
    EIGHT(0x3f, 0xf8, 0, 0, 0, 0, 0, 0), TWO(0x01, 0x02), 0, 0, EIGHT(0xc0, 0, 0, 0, 0, 0, 0, 0),  \
        TWO(0xff, 0xfe), 0, 0

static const store own_store = {7, {{1.5, 0x0102}, {-2, -2}}};
static const uint8_t foreign_store[] = {7, 0, 0, 0, FOREIGN_ITEMS};
static const uint8_t foreign_items[] = {FOREIGN_ITEMS};
static const list own_list = {0x0a0b0c0d, {0x0102030405060708, 9}};
static const uint8_t foreign_list[] = {FOUR(10, 11, 12, 13), EIGHT(1, 2, 3, 4, 5, 6, 7, 8),
                                       EIGHT(0, 0, 0, 0, 0, 0, 0, 9)};

static void ignore(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)cw;
    (void)state;
    (void)e;
}

static const cw_field store_fields[] = {
    CW_FIELD(store, flag, CW_U8), CW_EACH(store, items, ITEM_FIELDS), {0}};

/* The user's pointer is the type. */
static void build(cw_builder *b)
{
    cw_add(b, cw_build_user(b), 2);
    cw_payload_fields(
        b, LIST, (cw_field[]){CW_FIELD(list, count, CW_U32), CW_FIELD(list, values, CW_U64), {0}});
    cw_block_fields(b, ITEMS, sizeof(item), (cw_field[]){ITEM_FIELDS, {0}});
}

typedef struct rig {
    cw_builder model;
    Cwpb__Run *run;
    cw_problem problem;
} rig;

static void lay_out_tightly(Cwpb__Layout *layout)
{
    uint64_t end = 0;
    for (size_t i = 0; i < layout->n_field; i++) {
        Cwpb__Field *field = layout->field[i];
        field->offset = field->size < 4 ? end : (end + 3) / 4 * 4;
        end = field->offset + field->size;
    }
    layout->size = (end + 3) / 4 * 4;
}

static void name_abi(rig *r, char *abi)
{
    free(r->run->abi);
    r->run->abi = abi;
}

/* A model of that type, whose run began on the other machine. */
static void open_with(rig *r, cw_type type)
{
    *r = (rig){0};
    type.name = "store";
    type.handle = ignore;
    CU_ASSERT_FATAL(cw_build(&r->model, &(cw_recipe){.build = build, .user = &type}));
    r->run = cw_describe_run(&r->model, &(cw_options){.build = build});
    for (size_t i = 0; i < r->run->n_layout; i++)
        lay_out_tightly(r->run->layout[i]);
    r->run->shape++;
    name_abi(r, cw_text("other, %s-endian, 32-bit", BIG_ENDIAN_HERE ? "little" : "big"));
}

static void open_plainly(rig *r)
{
    open_with(r, (cw_type){.state_size = sizeof(store), .fields = store_fields});
}

static const cw_translator *open_adapted(rig *r)
{
    open_plainly(r);
    CU_ASSERT(cw_is_model_of(&r->model, r->run));
    CU_ASSERT_FATAL(cw_adapt_to_run(&r->model, r->run, &r->problem));
    CU_ASSERT_PTR_NOT_NULL_FATAL(r->model.spec.translator);
    return r->model.spec.translator;
}

static void close_rig(rig *r)
{
    cw_builder_destroy(&r->model);
    cw_unpacked_free(r->run);
    cw_problem_clear(&r->problem);
}

static bool was_refused(rig *r, const char *words)
{
    bool refused = r->problem.status == CW_BAD_INPUT && strstr(r->problem.text, words);
    cw_problem_clear(&r->problem);
    return refused;
}

static bool is_refused_at_the_start(rig *r, const char *words)
{
    bool refused = !cw_adapt_to_run(&r->model, r->run, &r->problem) && was_refused(r, words);
    close_rig(r);
    return refused;
}

static void another_cpu_with_the_same_layout_needs_nothing(void)
{
    rig r;
    open_with(&r, (cw_type){.state_size = sizeof(store)});
    char *own = cw_this_abi();
    name_abi(&r, cw_text("other%s", strchr(own, ',')));
    free(own);
    CU_ASSERT(cw_adapt_to_run(&r.model, r.run, &r.problem));
    CU_ASSERT_PTR_NULL(r.model.spec.translator);
    CU_ASSERT_FALSE(cw_is_model_of(&r.model, r.run)); /* but there the shape must be the same */
    close_rig(&r);
}

/* An anti-message takes only the code of the size. */
static bool becomes(rig *r, cw_side from, cw_envelope e, const void *data, size_t size)
{
    cw_envelopes events = {&e, 1, 1};
    uint32_t tag = (e.tag & ~(CW_IN_BLOB << CW_SIZE_SHIFT)) | cw_size_code(size) << CW_SIZE_SHIFT;
    bool same = cw_translate_events(r->model.spec.translator, from, &events, &r->problem) &&
                e.tag == tag &&
                (cw_is_anti(&e) ||
                 (cw_payload_size(&e) == size && memcmp(cw_payload(&e), data, size) == 0));
    cw_drop_payload(&e);
    return same;
}

static cw_envelope list_event(const void *data, size_t size)
{
    return EVENT(.time = 1, .kind = LIST, .version = 5, .data = data, .size = size);
}

static void payloads_of_every_length_cross_and_still_annihilate(void)
{
    rig r;
    open_adapted(&r);
    for (size_t values = 0; values <= 2; values++) {
        size_t own = 8 + 8 * values;
        size_t foreign = 4 + 8 * values;
        cw_envelope e = list_event(&own_list, own);
        CU_ASSERT(becomes(&r, CW_HERE, anti_of(e), "", foreign));
        CU_ASSERT(becomes(&r, CW_HERE, e, foreign_list, foreign));
        CU_ASSERT(becomes(&r, CW_IN_RUN, list_event(foreign_list, foreign), &own_list, own));
    }
    close_rig(&r);
}

static void payloads_that_no_description_fits_are_refused(void)
{
    rig r;
    open_adapted(&r);
    CU_ASSERT(becomes(&r, CW_HERE, EVENT(.kind = UNDESCRIBED), "", 0));
    CU_ASSERT_FALSE(
        becomes(&r, CW_HERE, EVENT(.kind = UNDESCRIBED, .data = "ab", .size = 2), "", 0));
    CU_ASSERT(was_refused(&r, "\"store\" sends events of kind 2, whose payload has no field"));
    const size_t sizes[] = {2, 12, sizeof(list) + 8}; /* within a number, or beyond the last */
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        CU_ASSERT_FALSE(becomes(&r, CW_HERE, list_event(&own_store, sizes[i]), "", 0));
        CU_ASSERT(was_refused(&r, "don't fit the 24 that cw_payload_fields describes"));
    }
    close_rig(&r);
}

/* Entity 1, with a free slot and a block, and an event; for cw_unpacked_free. */
static Cwpb__Record *record_of(ProtobufCBinaryData state, ProtobufCBinaryData block, uint32_t kind,
                               ProtobufCBinaryData payload)
{
    Cwpb__Extras extras = CWPB__EXTRAS__INIT;
    extras.n_slot_size = extras.n_slot_state = extras.n_slot_kind = 2;
    extras.slot_size = (uint32_t[]){77, (uint32_t)block.len};
    extras.slot_state = (uint32_t[]){2, 1};
    extras.slot_kind = (uint32_t[]){0, kind};
    extras.blocks = block;
    Cwpb__Entities entities = CWPB__ENTITIES__INIT;
    entities.n_id = entities.n_state_size = entities.n_extras = 1;
    entities.id = (uint32_t[]){1};
    entities.state_size = (uint32_t[]){(uint32_t)state.len};
    entities.states = state;
    entities.extras = (Cwpb__Extras *[]){&extras};
    cw_envelope e = list_event(payload.data, payload.len);
    Cwpb__Events events = cw_events_encode(&e, 1);
    Cwpb__Record *record = cw_duplicate(
        &(Cwpb__Record){PROTOBUF_C_MESSAGE_INIT(&cwpb__record__descriptor), 1, &entities, &events}
             .base);
    cw_event_columns_free(&events);
    cw_drop_payload(&e);
    return record;
}

#define BYTES(object) cw_binary(&(object), sizeof(object))

static Cwpb__Record *record_for(cw_side side)
{
    return side == CW_HERE
               ? record_of(BYTES(own_store), BYTES(own_store.items), ITEMS, BYTES(own_list))
               : record_of(BYTES(foreign_store), BYTES(foreign_items), ITEMS, BYTES(foreign_list));
}

static void records_cross_both_ways(void)
{
    rig r;
    const cw_translator *t = open_adapted(&r);
    for (cw_side from = CW_HERE; from <= CW_IN_RUN; from++) {
        Cwpb__Record *record = record_for(from);
        Cwpb__Record *wanted = record_for(!from);
        CU_ASSERT(cw_translate_record(t, from, record, &r.problem));
        cw_bytes got = cw_pack(&record->base);
        cw_bytes expected = cw_pack(&wanted->base);
        CU_ASSERT(got.count == expected.count && memcmp(got.at, expected.at, got.count) == 0);
        free(got.at);
        free(expected.at);
        cw_unpacked_free(record);
        cw_unpacked_free(wanted);
    }
    close_rig(&r);
}

static bool record_is_refused(rig *r, Cwpb__Record *record, const char *words)
{
    bool crossed = cw_translate_record(r->model.spec.translator, CW_HERE, record, &r->problem);
    cw_unpacked_free(record);
    return !crossed && was_refused(r, words);
}

static void undescribed_blocks_and_damaged_records_are_refused(void)
{
    rig r;
    open_adapted(&r);
    ProtobufCBinaryData state = BYTES(own_store);
    ProtobufCBinaryData payload = BYTES(own_list);
    CU_ASSERT(record_is_refused(&r, record_of(state, payload, 0, payload),
                                "\"store\" holds blocks of kind 0, which have no field"));
    CU_ASSERT(record_is_refused(&r, record_of(state, payload, ITEMS, payload),
                                "24 bytes, which is no multiple of the 16"));
    CU_ASSERT(record_is_refused(&r, record_of(payload, payload, ITEMS, payload), "another size"));
    Cwpb__Record *record = record_for(CW_HERE);
    record->entities->id[0] = 2;
    CU_ASSERT(record_is_refused(&r, record, "an entity that the model doesn't have"));
    record = record_for(CW_HERE);
    record->entities->extras[0]->slot_size[1] *= 2;
    CU_ASSERT(record_is_refused(&r, record, "don't match their sizes"));
    record = record_for(CW_HERE);
    record->entities->extras[0]->row = 1;
    CU_ASSERT(record_is_refused(&r, record, "a heap of no entity"));
    close_rig(&r);
}

static void encode(cw_ctx *cw, const void *state)
{
    (void)cw;
    (void)state;
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)size;
    ignore(cw, state, data);
}

static void discard(cw_ctx *cw, void *state)
{
    ignore(cw, state, NULL);
}

static void states_that_cant_cross_are_refused_at_the_start(void)
{
    rig r;
    open_with(&r, (cw_type){.state_size = 8});
    CU_ASSERT(is_refused_at_the_start(&r, "the type \"store\" has no field descriptions"));
    open_with(&r, (cw_type){.hooks = &(cw_hooks){encode, decode, discard}});
    CU_ASSERT(is_refused_at_the_start(&r, "the type \"store\" is saved by hooks"));
    open_with(&r, (cw_type){.state_size = 16, .fields = (cw_field[]){{"a", CW_U64, 0, 8}, {0}}});
    CU_ASSERT(is_refused_at_the_start(&r, "no field describes bytes 8 to 15 of the type"));
    open_with(&r, (cw_type){.state_size = 8,
                            .fields = (cw_field[]){{"a", CW_U64, 0, 8}, {"b", CW_U32, 4, 4}, {0}}});
    CU_ASSERT(is_refused_at_the_start(&r, "overlap at byte 4"));
    open_plainly(&r);
    r.run->layout[0]->field[1]->size = 4; /* as a long would */
    CU_ASSERT(is_refused_at_the_start(&r, "\"items[0].weight\" of the type \"store\" differs"));
    open_plainly(&r);
    r.run->layout[0]->field[4]->offset = 1000;
    CU_ASSERT(is_refused_at_the_start(&r, "no field describes"));
}

static void build_nested(cw_builder *b)
{
    typedef struct town {
        store stores[3];
    } town;
    const cw_field fields[] = {
        CW_EACH(town, stores, CW_FIELD(store, flag, CW_U8), CW_EACH(store, items, ITEM_FIELDS)),
        {0}};
    const cw_field *given = cw_build_user(b);
    cw_add(b, &(cw_type){"town", sizeof(town), .handle = ignore, .fields = given ? given : fields},
           1);
}

static bool is_misdescribed(const cw_field *fields, const char *words)
{
    cw_builder b;
    bool refused = !cw_build(&b, &(cw_recipe){.build = build_nested, .user = (void *)fields}) &&
                   strstr(b.problem.text, words);
    cw_builder_destroy(&b);
    return refused;
}

static void arrays_of_structs_are_laid_out_flat(void)
{
    cw_builder b;
    CU_ASSERT_FATAL(cw_build(&b, &(cw_recipe){.build = build_nested}));
    const cw_field *last = &b.spec.types.at[0].fields[14];
    CU_ASSERT_STRING_EQUAL(last->name, "stores[2].items[1].code");
    CU_ASSERT_EQUAL(last->offset, 2 * sizeof(store) + offsetof(store, items[1].code));
    CU_ASSERT_PTR_NULL(last[1].name);
    cw_builder_destroy(&b);

    cw_field begin = {"a", CW_EACH_BEGIN, 0, 8};
    cw_field byte = {"b", CW_U8, 0, 1};
    cw_field end = {"a", CW_EACH_END, 0, 1};
    CU_ASSERT(is_misdescribed((cw_field[]){begin, byte, {0}}, "no CW_EACH_END"));
    CU_ASSERT(is_misdescribed((cw_field[]){byte, end, {0}}, "doesn't suit its type"));
    CU_ASSERT(is_misdescribed((cw_field[]){begin, {"b", CW_U16, 0, 2}, end, {0}}, "lies outside"));
    begin.size = 100001;
    CU_ASSERT(is_misdescribed((cw_field[]){begin, byte, end, {0}}, "more than 100000 fields"));
}

/* Enough keys for three levels of pages. tests/samples has files that other machines wrote. */
static void a_database_reads_the_same_without_lmdb(void)
{
    enum { KEYS = 6000 };
    static const char filler[9000];
    char path[] = "/tmp/cwarp-test-XXXXXX";
    close(mkstemp(path));
    cw_problem problem = {0};
    cw_database *database = cw_database_create(path, &problem);
    CU_ASSERT_PTR_NOT_NULL_FATAL(database);
    Cwpb__Entities entities = CWPB__ENTITIES__INIT;
    Cwpb__Record record = CWPB__RECORD__INIT;
    record.entities = &entities;
    size_t sizes[KEYS + 1] = {0};
    for (size_t key = 1; key < KEYS; key += 1 + (key % 100 == 0)) {
        entities.states = cw_binary(filler, key % 97 ? 200 + key % 89 : sizeof filler - key);
        sizes[key] = cw_database_append(database, key, &record, &problem);
    }
    CU_ASSERT_FATAL(cw_database_close(database, true, &problem));

    cw_foreign_database *file = cw_foreign_database_open(path);
    CU_ASSERT_PTR_NOT_NULL_FATAL(file);
    cw_bytes value;
    for (size_t key = 0; key <= KEYS; key += key < 300 ? 1 : 19) {
        CU_ASSERT(cw_foreign_database_get(file, key, &value) && value.count == sizes[key]);
        Cwpb__Record *read = cw_unpack(&cwpb__record__descriptor, value.at, value.count);
        CU_ASSERT_EQUAL(read != NULL, sizes[key] != 0);
        cw_unpacked_free(read);
        free(value.at);
    }
    CU_ASSERT(truncate(path, 3 * sysconf(_SC_PAGESIZE)) == 0);
    CU_ASSERT_FALSE(cw_foreign_database_get(file, KEYS - 1, &value));
    free(value.at);
    cw_foreign_database_close(file);
    unlink(path);
}

TEST_MAIN(TEST(another_cpu_with_the_same_layout_needs_nothing),
          TEST(payloads_of_every_length_cross_and_still_annihilate),
          TEST(payloads_that_no_description_fits_are_refused), TEST(records_cross_both_ways),
          TEST(undescribed_blocks_and_damaged_records_are_refused),
          TEST(states_that_cant_cross_are_refused_at_the_start),
          TEST(arrays_of_structs_are_laid_out_flat), TEST(a_database_reads_the_same_without_lmdb))
