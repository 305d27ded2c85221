/* tests/unit/test_entities.c: what build declares, where entities live, and what each owns: its
 * heap, timers, tallies and part of the fingerprint. */
#include "core/entity.h"
#include "core/fingerprint.h"
#include "tests/unit/envelopes.h"
#include "tests/unit/suite.h"

static cw_spec spec_of(cw_id count)
{
    cw_spec spec;
    cw_spec_init(&spec, 1);
    spec.count = count;
    return spec;
}

static void lps_get_equal_blocks_of_ids(void)
{
    static const cw_id counts[] = {1, 2, 3, 7, 1000, 1025, 262144, 1999999999, CW_MAX_ENTITIES};
    static const uint32_t lp_counts[] = {1, 2, 3, 7, 1023, 1024};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        for (size_t j = 0; j < sizeof lp_counts / sizeof *lp_counts; j++) {
            cw_spec spec = spec_of(counts[i]);
            cw_placement placement;
            cw_placement_init(&placement, &spec, lp_counts[j]);
            CU_ASSERT(cw_owner(&placement, spec.count - 1) < lp_counts[j]);
            double share = fmax(1, (double)spec.count / lp_counts[j]);
            double worst = 0;
            for (cw_id id = 0; id < spec.count; id += 1 + spec.count / 2000)
                worst = fmax(worst, fabs(cw_owner(&placement, id) + 0.5 - id / share));
            CU_ASSERT(worst < 0.501);
            cw_placement_destroy(&placement);
        }
    }
}

static void a_group_shares_an_lp(void)
{
    cw_spec spec = spec_of(80);
    for (cw_id id = 0; id < 60; id++)
        CW_PUSH(spec.hints) = (cw_hint){id, id % 3 == 2 ? UINT32_MAX : id % 3};
    cw_placement placement;
    cw_placement_init(&placement, &spec, 4);
    for (cw_id id = 0; id < 80; id++)
        CU_ASSERT_EQUAL(cw_owner(&placement, id), id < 60 ? id % 3 : 3);
    cw_placement_destroy(&placement);
    cw_spec_destroy(&spec);
}

static void links_are_found_and_bound_the_least_delay(void)
{
    static const cw_edge links[] = {{3, 0, 4}, {0, 2, 5}, {1, 1, 0}, {0, 2, 3}, {0, 1, 6}};
    cw_spec spec = spec_of(4);
    spec.lookahead = 1;
    for (size_t i = 0; i < sizeof links / sizeof *links; i++)
        CW_PUSH(spec.links) = links[i];
    cw_spec_seal(&spec);
    CU_ASSERT_EQUAL(cw_spec_link(&spec, 0, 2)->delay, 3); /* the quicker of two */
    CU_ASSERT_EQUAL(cw_spec_link(&spec, 0, 1)->delay, 6);
    CU_ASSERT_EQUAL(cw_spec_link(&spec, 3, 0)->delay, 4);
    CU_ASSERT(!cw_spec_link(&spec, 2, 0) && !cw_spec_link(&spec, 0, 3));
    CU_ASSERT_EQUAL(spec.least_delay, 3); /* a link to oneself doesn't count */
    CU_ASSERT(isinf(spec.stop_lookahead));
    cw_spec_destroy(&spec);

    spec = spec_of(4);
    cw_spec_seal(&spec);
    CU_ASSERT(spec.least_delay == 0 && spec.stop_lookahead == 0);
    cw_spec_destroy(&spec);
}

static void states_start_zeroed_aligned_and_apart(void)
{
    static const size_t sizes[] = {1, 16, 0, 24, 48, 13};
    enum { TYPES = sizeof sizes / sizeof *sizes, EACH = 3 };
    cw_spec spec = spec_of(TYPES * EACH);
    for (unsigned type = 0; type < TYPES; type++) {
        CW_PUSH(spec.types) = (cw_type){.state_size = sizes[type]};
        CW_PUSH(spec.spans) = (cw_span){type * EACH, EACH, (uint16_t)type};
    }
    cw_placement placement;
    cw_placement_init(&placement, &spec, 1);
    cw_population population;
    CU_ASSERT_FATAL(cw_population_init(&population, &spec, &placement, 0));
    for (cw_id id = 0; id < spec.count; id++) {
        static const char zeroes[48];
        size_t size = sizes[id / EACH];
        cw_entity *entity = cw_entity_at(&population, id);
        cw_random stream = cw_random_stream(spec.seed, id);
        CU_ASSERT_EQUAL(cw_spec_type_of(&spec, id), id / EACH);
        CU_ASSERT_EQUAL(cw_random_next(&entity->random), cw_random_next(&stream));
        CU_ASSERT_EQUAL((uintptr_t)cw_state_of(entity) % (size && size % 16 == 0 ? 16 : 8), 0);
        CU_ASSERT_EQUAL(memcmp(cw_state_of(entity), zeroes, size), 0);
        memset(cw_state_of(entity), 0xff, size);
    }
    cw_population_destroy(&population);
    cw_placement_destroy(&placement);
    cw_spec_destroy(&spec);
}

static void a_heap_reuses_slots_but_not_refs(void)
{
    cw_heap heap = {0};
    void *data = cw_allocate(10);
    cw_ref kept = cw_heap_add(&heap, cw_allocate(5), 5, 0);
    cw_ref stale = cw_heap_add(&heap, data, 10, 0);
    CU_ASSERT(kept && stale && kept != stale);
    CU_ASSERT(!cw_heap_find(&heap, 0) && !cw_heap_find(&heap, stale + 1));
    CU_ASSERT_PTR_EQUAL(cw_heap_remove(&heap, cw_heap_find(&heap, stale)), data);
    for (int reuse = 1; reuse < CW_GENERATIONS; reuse++) {
        cw_ref fresh = cw_heap_add(&heap, data, 7, 0);
        CU_ASSERT(!cw_heap_find(&heap, stale) && heap.bytes == 12);
        CU_ASSERT_PTR_EQUAL(cw_heap_remove(&heap, cw_heap_find(&heap, fresh)), data);
        CU_ASSERT_PTR_NULL(cw_heap_find(&heap, fresh));
    }
    CU_ASSERT(cw_heap_find(&heap, kept) && heap.bytes == 5 && heap.blocks.count == 2);
    free(data);
    cw_heap_destroy(&heap);
}

static void timers_behave_as_a_set(void)
{
    enum { COUNT = 3000 };
    static bool live[COUNT];
    cw_random r = cw_random_stream(1, 0);
    cw_entity entity = {0};
    cw_timers *timers = &cw_extras_of(&entity)->timers;
    CU_ASSERT_FALSE(cw_timers_remove(timers, 0));
    size_t wrong = 0;
    for (uint64_t count = 0; count < COUNT; count++) {
        cw_timers_add(timers, count);
        live[count] = true;
        for (int i = 0; i < 3; i++) {
            uint64_t victim = cw_random_next(&r) % (count + 1);
            wrong += cw_timers_remove(timers, victim) != live[victim];
            live[victim] = false;
        }
    }
    for (uint64_t count = 0; count < COUNT; count++)
        wrong += cw_timers_has(timers, count) != live[count];
    CU_ASSERT_EQUAL(wrong, 0);
    cw_extras_destroy(&entity);
}

static void tallies_merge_without_losing_precision(void)
{
    static const double samples[] = {2, 4, 4, 4, 5, 5, 7, 9};
    cw_tallies tallies = {0};
    for (size_t i = 0; i < 8; i++)
        cw_tally_sample(cw_tally_of(&tallies, i < 3 ? 5 : 2), 1e9 + samples[i]);
    cw_tally all = {0};
    cw_tally_merge(&all, cw_tally_of(&tallies, 5));
    cw_tally_merge(&all, cw_tally_of(&tallies, 9)); /* an empty one */
    cw_tally_merge(&all, cw_tally_of(&tallies, 2));
    CU_ASSERT(all.count == 8 && all.min == 1e9 + 2 && all.max == 1e9 + 9 && all.sum == 8e9 + 40);
    CU_ASSERT_DOUBLE_EQUAL(all.mean, 1e9 + 5, 1e-5);
    CU_ASSERT_DOUBLE_EQUAL(all.squares, 32, 1e-4);
    free(tallies.at);
}

static void a_level_weighs_as_long_as_it_holds(void)
{
    cw_tally tally = {.stat = 3};
    cw_tally_level(&tally, 4, 2);
    cw_tally_level(&tally, 100, 3);
    cw_tally_level(&tally, 0, 3);
    unsigned char packed[CW_TALLY_BYTES];
    cw_tally_pack(&tally, packed);
    CU_ASSERT_EQUAL(packed[0], 3); /* little-endian on any machine */
    tally = cw_tally_unpack(packed);
    cw_tally_close(&tally, 6);
    CU_ASSERT(tally.count == 3 && tally.min == 0 && tally.max == 100);
    CU_ASSERT(tally.weight == 4 && tally.mean == 1 && tally.sum == 4 && tally.squares == 12);
}

static uint64_t digest_of(cw_envelope first, cw_envelope second)
{
    return cw_digest_event(cw_digest_event(0, &first), &second);
}

static void a_digest_covers_time_sender_kind_and_order(void)
{
    cw_envelope a = EVENT(.time = 1);
    cw_envelope b = EVENT(.time = 2);
    uint64_t digest = digest_of(a, b);
    CU_ASSERT_NOT_EQUAL(digest, digest_of(b, a));
    CU_ASSERT_NOT_EQUAL(digest, digest_of(a, EVENT(.time = cw_after_instant(2))));
    CU_ASSERT_NOT_EQUAL(digest, digest_of(a, EVENT(.time = 2, .sender = 1)));
    CU_ASSERT_NOT_EQUAL(digest, digest_of(a, EVENT(.time = 2, .kind = 1)));
    CU_ASSERT_EQUAL(digest, digest_of(a, EVENT(.time = 2, .version = 5, .data = "x", .size = 1)));
    CU_ASSERT_NOT_EQUAL(cw_digest_event(0, &(cw_envelope){0}), 0);
    CU_ASSERT_NOT_EQUAL(cw_digest_term(0, 1) + cw_digest_term(1, 2),
                        cw_digest_term(0, 2) + cw_digest_term(1, 1));
}

static uint64_t hash_in_pieces(const char *text, size_t size, size_t piece)
{
    cw_text_hash hash = {0};
    for (size_t done = 0; done < size; done += piece)
        cw_text_hash_add(&hash, text + done, piece < size - done ? piece : size - done);
    return cw_fingerprint(0, &hash);
}

static void output_hashes_alike_however_it_is_cut(void)
{
    char text[3 * CW_HASH_BLOCK + 5] = {0};
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (char)cw_mix(i);
    uint64_t whole = hash_in_pieces(text, sizeof text, sizeof text);
    for (size_t piece = 1; piece < sizeof text; piece = piece * 2 + piece % 2)
        CU_ASSERT_EQUAL(hash_in_pieces(text, sizeof text, piece), whole);
    CU_ASSERT_NOT_EQUAL(hash_in_pieces(text, sizeof text - 1, 100), whole);
    for (size_t i = 0; i < sizeof text; i += CW_HASH_BLOCK) {
        text[i] ^= 1;
        CU_ASSERT_NOT_EQUAL(hash_in_pieces(text, sizeof text, 100), whole);
        text[i] ^= 1;
    }
}

TEST_MAIN(TEST(lps_get_equal_blocks_of_ids), TEST(a_group_shares_an_lp),
          TEST(links_are_found_and_bound_the_least_delay),
          TEST(states_start_zeroed_aligned_and_apart), TEST(a_heap_reuses_slots_but_not_refs),
          TEST(timers_behave_as_a_set), TEST(tallies_merge_without_losing_precision),
          TEST(a_level_weighs_as_long_as_it_holds),
          TEST(a_digest_covers_time_sender_kind_and_order),
          TEST(output_hashes_alike_however_it_is_cut))
