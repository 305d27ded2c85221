/* tests/unit/test_codecs.c: messages and entities survive being packed, and damaged bytes are
 * refused or give something harmless. */
#include "proto/entity_codec.h"
#include "proto/frame_codec.h"
#include "proto/packing.h"
#include "proto/wire.pb-c.h"
#include "tests/unit/lone_lp.h"
#include "tests/unit/suite.h"

static const char TEXT[] = "payloads\0of every size";

static void fill_batch(cw_batch *batch)
{
    *batch = (cw_batch){.number = 77, .least = {0.5, 1}, .colour = 3};
    for (uint32_t size = 0; size <= sizeof TEXT; size++) {
        cw_envelope e =
            EVENT(.time = 0.5 + size % 3, .step = size + 1, .sender = 1000 + size,
                  .count = UINT64_C(1) << 2 * size, .to = 3 * size, .kind = CW_MAX_KIND - size,
                  .version = size, .data = TEXT, .size = size);
        CW_PUSH(batch->events) = anti_of(e);
        CW_PUSH(batch->events) = e;
    }
}

static void fill_effects(cw_effect_list *effects)
{
    static const char data[CW_TALLY_BYTES] = "some\0data";
    for (cw_effect_kind kind = 0; kind < CW_EFFECT_CANCEL; kind++) {
        cw_effect *effect = cw_effect_create(kind, UINT64_MAX - kind, data,
                                             kind == CW_EFFECT_TALLY ? sizeof data : 3 * kind);
        effect->stamp = kind ? (cw_stamp){1.5, kind} : CW_DAWN;
        effect->sender = 10 + kind;
        effect->order = UINT64_C(1) << 50;
        effect->serial = 20 + kind;
        effect->entity = 30 + kind;
        CW_PUSH(*effects) = effect;
    }
}

static void fill_adaptive(cw_message *m)
{
    static uint16_t owners[] = {299, 0, 7};
    m->epoch = m->kind == CW_NULL || m->kind == CW_VOTE ? 6 : 0;
    if (m->kind == CW_NULL)
        m->promise = (cw_promise){{1.5, 2}, 3};
    if (m->kind == CW_VOTE)
        m->vote = (cw_vote){4, {1.5, 2}, 8};
    if (m->kind == CW_REGROUP)
        m->regrouping = (cw_regrouping){&cw_breathing, true,
                                        cw_placement_copy(&(cw_placement){300, 5, owners}, 3), 3};
    if (m->kind == CW_ARRIVALS || m->kind == CW_DEPARTURES) {
        m->luggage = (cw_luggage){.lp = 4, .has_more = true};
        cw_append(&m->luggage.bytes, TEXT, sizeof TEXT);
    }
    if (m->kind == CW_LOOK)
        m->look = (cw_look){7, 3};
    if (m->kind == CW_VIEW)
        m->view = (cw_view){7, cw_text_copy("seen\0=2", 7), 7};
    if (m->kind == CW_SAMPLES)
        CW_PUSH(m->samples) = (cw_sample){1, 2, 3, 4};
}

/* No field is zero and no two are equal, so none can be lost or swapped unseen. */
static cw_message *sample(cw_message_kind kind)
{
    bool from_master = (kind >= CW_GVT_START && kind < CW_GVT_WANTED) || kind == CW_NOTES_TAKEN;
    cw_message *m = cw_message_create(kind, from_master ? CW_MASTER : 3,
                                      kind >= CW_GVT_WANTED && !from_master ? CW_MASTER : 5);
    if (kind == CW_BATCH || kind == CW_COMMAND)
        fill_batch(&m->batch);
    if (kind == CW_ACK)
        m->ack = (cw_ack){UINT64_MAX, 9};
    if (kind == CW_POSITION)
        m->position = (cw_position){{2.5, 3}, CW_BLOCKED, 77};
    if (kind == CW_GVT_START)
        m->start = (cw_gvt_start){8, true, 4};
    if (kind == CW_GVT_BROADCAST)
        m->broadcast = (cw_broadcast){{1, 2}, {3, 4}, INFINITY, 6, true, {7, 8}, true, 9};
    if (kind == CW_SAVE)
        m->checkpoint = 12;
    if (kind == CW_FINISH)
        m->finish_time = 0.1;
    if (kind == CW_GVT_REPORT)
        m->report =
            (cw_report){1, {2, 3}, {4, 5}, 6, -1, CW_IDLE, 8, 9, {0}, true, {{5, 0, 7}}, {0}};
    if (kind == CW_GVT_REPORT)
        CW_PUSH(m->report.sent) = (cw_sent_count){2, 11};
    for (size_t i = 0; kind == CW_GVT_REPORT && i < CW_COUNTERS; i++)
        m->report.counters[i] = 100 + i;
    if (kind == CW_EFFECTS)
        fill_effects(&m->effects);
    if (kind == CW_SAVED)
        m->stock = (cw_stock){1, 2, 3.5, 4, UINT64_MAX};
    if (kind == CW_FINISHED)
        m->digest_sum = UINT64_MAX - 1;
    if (kind == CW_FAULT)
        m->fault = (cw_fault){true, cw_text("it broke")};
    if (kind == CW_NOTES) {
        m->notes.steps = 7;
        cw_append(&m->notes.bytes, "a\0page", 6);
    }
    if (kind == CW_NOTES_TAKEN)
        m->room = 9;
    fill_adaptive(m);
    return m;
}

static bool same_batch(const cw_batch *a, const cw_batch *b)
{
    bool same = a->number == b->number && a->colour == b->colour &&
                same_stamp(a->least, b->least) && a->events.count == b->events.count;
    for (size_t i = 0; same && i < a->events.count; i++)
        same = same_event(&a->events.at[i], &b->events.at[i]);
    return same;
}

static bool same_effects(const cw_effect_list *left, const cw_effect_list *right)
{
    bool same = left->count == right->count;
    for (size_t i = 0; same && i < left->count; i++) {
        const cw_effect *a = left->at[i];
        const cw_effect *b = right->at[i];
        same = same_stamp(a->stamp, b->stamp) && a->sender == b->sender && a->order == b->order &&
               a->serial == b->serial && a->entity == b->entity && a->kind == b->kind &&
               a->value == b->value && a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
    }
    return same;
}

static bool same_report(const cw_report *a, const cw_report *b)
{
    return a->round == b->round && same_stamp(a->pending, b->pending) &&
           same_stamp(a->in_flight, b->in_flight) && a->stop == b->stop &&
           a->irreversible == b->irreversible && a->activity == b->activity &&
           a->patience == b->patience && a->asleep == b->asleep && b->sent.count == 1 &&
           memcmp(a->sent.at, b->sent.at, sizeof *a->sent.at) == 0 &&
           memcmp(&a->recipients, &b->recipients, sizeof a->recipients) == 0 &&
           a->least_crossing_delay == b->least_crossing_delay &&
           memcmp(a->counters, b->counters, sizeof a->counters) == 0;
}

static bool same_regrouping(const cw_regrouping *a, const cw_regrouping *b)
{
    return a->protocol == b->protocol && a->moves == b->moves && a->entities == b->entities &&
           a->placement.lps == b->placement.lps && a->placement.slope == b->placement.slope &&
           memcmp(a->placement.owners, b->placement.owners, a->entities * sizeof(uint16_t)) == 0;
}

static bool same_body(const cw_message *a, const cw_message *b)
{
    switch (a->kind) {
    case CW_BATCH:
    case CW_COMMAND:
        return same_batch(&a->batch, &b->batch);
    case CW_ACK:
        return a->ack.number == b->ack.number && a->ack.mark == b->ack.mark;
    case CW_POSITION:
        return same_stamp(a->position.next, b->position.next) &&
               a->position.activity == b->position.activity &&
               a->position.patience == b->position.patience;
    case CW_GVT_START:
        return a->start.round == b->start.round && a->start.freeze == b->start.freeze &&
               a->start.white == b->start.white;
    case CW_NULL:
        return same_stamp(a->promise.earliest, b->promise.earliest) &&
               a->promise.hops == b->promise.hops;
    case CW_VOTE:
        return a->vote.number == b->vote.number && same_stamp(a->vote.least, b->vote.least) &&
               a->vote.stop == b->vote.stop;
    case CW_LOOK:
        return a->look.entity == b->look.entity && a->look.post == b->look.post;
    case CW_VIEW:
        return a->view.entity == b->view.entity && a->view.size == b->view.size &&
               memcmp(a->view.text, b->view.text, a->view.size) == 0;
    case CW_CALL:
        break;
    case CW_REGROUP:
        return same_regrouping(&a->regrouping, &b->regrouping);
    case CW_ARRIVALS:
    case CW_DEPARTURES:
        return a->luggage.lp == b->luggage.lp && b->luggage.has_more &&
               b->luggage.bytes.count == sizeof TEXT &&
               memcmp(b->luggage.bytes.at, TEXT, sizeof TEXT) == 0;
    case CW_SAMPLES:
        return b->samples.count == 1 && b->samples.at->sender == 1 &&
               b->samples.at->receiver == 2 && b->samples.at->events == 3 &&
               b->samples.at->seconds == 4;
    case CW_GVT_BROADCAST:
        return same_stamp(a->broadcast.gvt, b->broadcast.gvt) &&
               same_stamp(a->broadcast.safe, b->broadcast.safe) &&
               same_stamp(a->broadcast.alone, b->broadcast.alone) &&
               a->broadcast.anyone_blocked == b->broadcast.anyone_blocked &&
               a->broadcast.limit == b->broadcast.limit &&
               a->broadcast.round == b->broadcast.round &&
               a->broadcast.patience == b->broadcast.patience &&
               a->broadcast.anyone_running == b->broadcast.anyone_running;
    case CW_SAVE:
        return a->checkpoint == b->checkpoint;
    case CW_FINISH:
        return a->finish_time == b->finish_time;
    case CW_GVT_WANTED:
        return true;
    case CW_GVT_REPORT:
        return same_report(&a->report, &b->report);
    case CW_EFFECTS:
        return same_effects(&a->effects, &b->effects);
    case CW_SAVED:
        return a->stock.entities == b->stock.entities && a->stock.events == b->stock.events &&
               a->stock.last_event == b->stock.last_event && a->stock.size == b->stock.size &&
               a->stock.checksum == b->stock.checksum;
    case CW_FINISHED:
        return a->digest_sum == b->digest_sum;
    case CW_FAULT:
        return a->fault.bad_input == b->fault.bad_input &&
               strcmp(a->fault.text, b->fault.text) == 0;
    case CW_NOTES:
        return a->notes.steps == b->notes.steps && a->notes.bytes.count == b->notes.bytes.count &&
               memcmp(a->notes.bytes.at, b->notes.bytes.at, a->notes.bytes.count) == 0;
    case CW_NOTES_TAKEN:
        return a->room == b->room;
    }
    return false;
}

/* Frees the message. */
static void check_round_trip(cw_message *sent)
{
    cw_bytes frame = cw_frame_encode(sent);
    CU_ASSERT(frame.count <= CW_MAX_FRAME);

    const char *objection = NULL;
    cw_message *got = cw_frame_decode(frame.at, frame.count, &objection);
    CU_ASSERT_FATAL(got != NULL);
    CU_ASSERT(got->from == sent->from && got->to == sent->to && got->epoch == sent->epoch);
    CU_ASSERT(got->kind == sent->kind && same_body(sent, got));
    cw_message_free(got);
    cw_message_free(sent);
    free(frame.at);
}

static void every_kind_of_message_survives(void)
{
    for (cw_message_kind kind = 0; kind <= CW_NOTES_TAKEN; kind++)
        if (kind != CW_CALL) /* which never leaves its process */
            check_round_trip(sample(kind));
}

static void the_largest_batch_fits_a_frame(void)
{
    char *data = cw_zeroed(1, CW_MAX_PAYLOAD);
    data[CW_MAX_PAYLOAD - 1] = 1;
    cw_message *m = batch_of(EVENT(.data = data, .size = CW_BATCH_BYTES - 1), 1);
    while (m->batch.events.count < CW_BATCH_EVENTS - 1)
        CW_PUSH(m->batch.events) = EVENT(.data = data, .size = 8);
    CW_PUSH(m->batch.events) = EVENT(.data = data, .size = CW_MAX_PAYLOAD);
    check_round_trip(m);
    free(data);
}

/* Decodes from a block of the exact size, so that a sanitizer sees any read beyond it. */
static bool is_refused(const void *data, size_t size)
{
    void *exact = cw_allocate(size);
    cw_copy(exact, data, size);

    const char *objection = NULL;
    cw_message *message = cw_frame_decode(exact, size, &objection);
    bool refused = !message;
    free(exact);
    CU_ASSERT_EQUAL(refused, objection != NULL);
    if (message) {
        free(cw_frame_encode(message).at); /* reads all that it points to */
        cw_message_free(message);
    }
    return refused;
}

static cw_bytes sample_frame(cw_message_kind kind)
{
    cw_message *message = sample(kind);
    cw_bytes frame = cw_frame_encode(message);
    cw_message_free(message);
    return frame;
}

/* Whether the sample of a kind is refused once `damage` has been done to its `frame`. */
#define CHECK_REFUSED(message_kind, damage)                                                        \
    do {                                                                                           \
        cw_bytes bytes = sample_frame(message_kind);                                               \
        Cwpb__Frame *whole = cw_unpack(&cwpb__frame__descriptor, bytes.at, bytes.count);           \
        Cwpb__Frame frame = *whole; /* a copy, so that parts can be left out and still freed */    \
        free(bytes.at);                                                                            \
        damage;                                                                                    \
        bytes = cw_pack(&frame.base);                                                              \
        CU_ASSERT(is_refused(bytes.at, bytes.count));                                              \
        cw_unpacked_free(whole);                                                                   \
        free(bytes.at);                                                                            \
    } while (0)

static void a_frame_that_makes_no_sense_is_refused(void)
{
    CHECK_REFUSED(CW_NOTES_TAKEN, frame.kind++);
    CHECK_REFUSED(CW_ACK, frame.from = CW_MASTER);
    CHECK_REFUSED(CW_GVT_BROADCAST, frame.from = 1);
    CHECK_REFUSED(CW_GVT_REPORT, frame.to = 1);
    CHECK_REFUSED(CW_BATCH, frame.events = NULL);
    CHECK_REFUSED(CW_BATCH, frame.events->n_step--);
    CHECK_REFUSED(CW_BATCH, frame.events->n_large_size--);
    CHECK_REFUSED(CW_BATCH, frame.events->payloads.len--);
    CHECK_REFUSED(CW_BATCH, frame.events->large_size[0] = UINT32_MAX);
    CHECK_REFUSED(CW_BATCH, (frame.events->large_size[0]--, frame.events->large_size[1]++));
    CHECK_REFUSED(CW_GVT_REPORT, frame.report = NULL);
    CHECK_REFUSED(CW_GVT_REPORT, frame.report->n_counter--);
    CHECK_REFUSED(CW_GVT_REPORT, frame.report->pending->time = NAN);
    CHECK_REFUSED(CW_GVT_REPORT, frame.report->activity = 99);
    CHECK_REFUSED(CW_GVT_BROADCAST, frame.broadcast = NULL);
    CHECK_REFUSED(CW_GVT_BROADCAST, frame.broadcast->limit = NAN);
    CHECK_REFUSED(CW_EFFECTS, frame.effect[1]->kind = CW_EFFECT_CANCEL);
    CHECK_REFUSED(CW_EFFECTS, frame.effect[CW_EFFECT_TALLY]->data.len--);
    CHECK_REFUSED(CW_SAVED, frame.stock = NULL);
}

static void a_senseless_promise_or_vote_is_refused(void)
{
    CHECK_REFUSED(CW_NULL, frame.next = NULL);
    CHECK_REFUSED(CW_NULL, frame.next->time = NAN);
    CHECK_REFUSED(CW_NULL, frame.kind = CW_CALL);
    CHECK_REFUSED(CW_VOTE, frame.next = NULL);
    CHECK_REFUSED(CW_VOTE, frame.next->time = NAN);
    CHECK_REFUSED(CW_VOTE, frame.time = NAN);
}

static void a_senseless_migration_is_refused(void)
{
    CHECK_REFUSED(CW_REGROUP, frame.from = 1);
    CHECK_REFUSED(CW_REGROUP, frame.text.len--);
    CHECK_REFUSED(CW_REGROUP, frame.text = cw_binary("colouring", 9));
    CHECK_REFUSED(CW_REGROUP, frame.placement = NULL);
    CHECK_REFUSED(CW_REGROUP, frame.placement->lps = 299);
    CHECK_REFUSED(CW_REGROUP, frame.placement->lps = CW_MAX_LPS + 1);
    CHECK_REFUSED(CW_REGROUP, frame.placement->entities++);
    CHECK_REFUSED(CW_REGROUP,
                  (frame.placement->has_owners = false, frame.placement->slope = UINT64_MAX));
    CHECK_REFUSED(CW_DEPARTURES, frame.number = CW_MAX_LPS);
    CHECK_REFUSED(CW_ARRIVALS, frame.number = UINT64_C(1) << 32);
    CHECK_REFUSED(CW_SAMPLES, frame.samples = NULL);
    CHECK_REFUSED(CW_SAMPLES, frame.samples->n_receiver--);
    CHECK_REFUSED(CW_SAMPLES, frame.samples->events[0] = -1);
    CHECK_REFUSED(CW_SAMPLES, frame.samples->seconds[0] = INFINITY);
}

static void a_truncated_batch_is_refused(void)
{
    cw_bytes frame = sample_frame(CW_BATCH);
    for (size_t size = 0; size < frame.count; size++)
        CU_ASSERT(is_refused(frame.at, size));
    free(frame.at);
}

static void live_a_little(lone_lp *l, int first, int last)
{
    for (int time = first; time <= last; time++)
        lone_lp_deliver(
            l, order_for(time % 2, time, HOARD | (time % 6 < 2 ? CANCEL_TIMER : SET_TIMER)));
}

static void open_until_100(lone_lp *l)
{
    lone_lp_open(l, (cw_tuning){0});
    lone_lp_tell(l, 0, 100);
}

static cw_bytes pack_entities(lone_lp *l)
{
    cw_entity_encoder encoder = {0};
    cw_entity_encoder_add(&encoder, l->lp, 0);
    cw_entity_encoder_add(&encoder, l->lp, 1);
    Cwpb__Entities columns = cw_entity_encoder_view(&encoder);
    cw_bytes bytes = cw_pack(&columns.base);
    cw_entity_encoder_clear(&encoder);
    return bytes;
}

/* Returns how many were loaded, or 0 if they were refused. */
static uint64_t load_entities(lone_lp *l, const cw_bytes *bytes, void (*damage)(Cwpb__Entities *))
{
    Cwpb__Entities *columns = cw_unpack(&cwpb__entities__descriptor, bytes->at, bytes->count);
    uint64_t loaded = 0;
    if (columns && damage)
        damage(columns);
    bool refused = !columns || cw_entities_decode(columns, l->lp, &loaded);
    cw_unpacked_free(columns);
    return refused ? 0 : loaded;
}

static cw_bytes sample_entities(void)
{
    lone_lp l;
    open_until_100(&l);
    live_a_little(&l, 1, 17);
    cw_bytes bytes = pack_entities(&l);
    lone_lp_close(&l);
    return bytes;
}

static void a_decoded_entity_carries_on_as_the_original_does(void)
{
    lone_lp original;
    lone_lp copy;
    open_until_100(&original);
    open_until_100(&copy);
    cw_bytes saved = sample_entities();
    CU_ASSERT_EQUAL(load_entities(&copy, &saved, NULL), 2);
    live_a_little(&original, 1, 30);
    live_a_little(&copy, 18, 30);
    CU_ASSERT(lone_lp_diary(&copy, 1)->events == 15 &&
              lone_lp_diary(&copy, 1)->hash == lone_lp_diary(&original, 1)->hash);
    for (cw_id id = 0; id < 2; id++) {
        cw_entity *a = cw_entity_at(&original.lp->population, id);
        cw_entity *b = cw_entity_at(&copy.lp->population, id);
        CU_ASSERT_EQUAL(a->digest, b->digest);
        CU_ASSERT_EQUAL(cw_tally_of(&cw_extras_of(a)->tallies, 0)->sum,
                        cw_tally_of(&cw_extras_of(b)->tallies, 0)->sum);
    }
    free(saved.at);
    lone_lp_close(&original);
    lone_lp_close(&copy);
}

#define DAMAGE(name, change)                                                                       \
    static void name(Cwpb__Entities *c)                                                            \
    {                                                                                              \
        (change);                                                                                  \
    }

/* clang-format off */
DAMAGE(short_column, c->n_digest--)
DAMAGE(endless_time, c->time[0] = INFINITY)
DAMAGE(unknown_entity, c->id[1] = 4)
DAMAGE(short_states, c->states.len--)
DAMAGE(other_state_size, c->state_size[1]--)
DAMAGE(short_blocks, c->extras[0]->blocks.len--)
DAMAGE(wild_free_list, c->extras[0]->first_free = 99)
DAMAGE(endless_free_list, c->extras[0]->slot_size[c->extras[0]->first_free - 1] = c->extras[0]->first_free)
DAMAGE(repeated_timer, c->extras[0]->timer[1] = c->extras[0]->timer[0])
DAMAGE(unknown_statistic, c->extras[0]->tallies.data[0] = 1)
/* clang-format on */

static void damaged_entities_are_refused(void)
{
    void (*const damages[])(Cwpb__Entities *) = {
        short_column,   unknown_entity,    short_states,   other_state_size,  short_blocks,
        wild_free_list, endless_free_list, repeated_timer, unknown_statistic, endless_time};
    lone_lp l;
    open_until_100(&l);
    cw_bytes saved = sample_entities();
    for (size_t i = 0; i < sizeof damages / sizeof *damages; i++)
        CU_ASSERT_EQUAL(load_entities(&l, &saved, damages[i]), 0);
    free(saved.at);
    lone_lp_close(&l);
}

TEST_MAIN(TEST(every_kind_of_message_survives), TEST(the_largest_batch_fits_a_frame),
          TEST(a_frame_that_makes_no_sense_is_refused),
          TEST(a_senseless_promise_or_vote_is_refused), TEST(a_senseless_migration_is_refused),
          TEST(a_truncated_batch_is_refused),
          TEST(a_decoded_entity_carries_on_as_the_original_does),
          TEST(damaged_entities_are_refused))
