/* tests/unit/test_rollback.c: one LP's history, state stack, rollbacks and fossil collection, seen
 * through the messages that go in and come out. */
#include "core/fossil.h"
#include "tests/unit/lone_lp.h"
#include "tests/unit/suite.h"

static uint64_t counted(const lone_lp *l, cw_counter counter)
{
    return l->lp->counters[counter];
}

/* One for each whole time from `first` to `last`. */
static void deliver_each(lone_lp *l, cw_id to, int first, int last, unsigned deeds)
{
    for (int time = first; time <= last; time++)
        lone_lp_deliver(l, order_for(to, time, deeds));
}

static size_t antis_sent(const lone_lp *l)
{
    size_t count = 0;
    for (size_t i = 0; i < l->sent.count; i++)
        count += cw_is_anti(&l->sent.at[i]);
    return count;
}

static void a_straggler_restores_a_save_and_coasts_in_silence(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){.save_every = 4});
    deliver_each(&l, 0, 1, 7, SEND_AWAY | PRINT);
    CU_ASSERT_EQUAL(counted(&l, CW_STATES_SAVED), 2); /* before times 1 and 5 */
    lone_lp_deliver(&l, order_for(0, 6.5, PRINT));
    CU_ASSERT(counted(&l, CW_ROLLBACKS) == 1 && counted(&l, CW_CASCADES) == 0);
    CU_ASSERT(counted(&l, CW_UNDONE) == 1 && counted(&l, CW_COASTED) == 2);
    CU_ASSERT_FATAL(l.sent.count == 9);
    CU_ASSERT(cw_is_anti(&l.sent.at[7]) && cw_annihilates(&l.sent.at[7], &l.sent.at[6]));
    CU_ASSERT(l.sent.at[8].time == 8 && !cw_annihilates(&l.sent.at[7], &l.sent.at[8]));
    lone_lp_commit(&l, 100);
    CU_ASSERT_STRING_EQUAL(l.output.at, "1 2 3 4 5 6 6.5 7 ");
    lone_lp_close(&l);
}

static void a_rollback_spares_the_other_entities(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    deliver_each(&l, 1, 1, 9, SEND_AWAY);
    deliver_each(&l, 0, 5, 6, 0);
    CU_ASSERT_EQUAL(counted(&l, CW_ROLLBACKS), 0);
    lone_lp_deliver(&l, order_for(0, 2, 0));
    CU_ASSERT(counted(&l, CW_UNDONE) == 2 && antis_sent(&l) == 0);
    lone_lp_close(&l);
}

static void a_tie_is_a_straggler_if_its_sender_comes_first(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_deliver(&l, EVENT(.time = 1, .sender = REMOTE));
    lone_lp_deliver(&l, EVENT(.time = 1, .sender = REMOTE + 1));
    CU_ASSERT_EQUAL(counted(&l, CW_UNDONE), 0);
    lone_lp_deliver(&l, EVENT(.time = 1, .sender = REMOTE, .count = 1));
    CU_ASSERT(counted(&l, CW_UNDONE) == 1 && lone_lp_diary(&l, 0)->events == 3);
    lone_lp_close(&l);
}

/* The hash of entity 0 after times 1 to 20, of which `late` arrives last. */
static uint64_t hash_with_latecomer(cw_tuning tuning, int late)
{
    static const unsigned deeds[] = {HOARD | SET_TIMER, HOARD, CANCEL_TIMER, CANCEL_TIMER | HOARD};
    static const char text[] = "long enough for a blob";
    lone_lp l;
    lone_lp_open(&l, tuning);
    lone_lp_tell(&l, 0, 100);
    for (int i = 1; i <= 20; i++) {
        int time = i == 20 ? late : i + (i >= late);
        lone_lp_deliver(&l, EVENT(.time = time, .sender = REMOTE, .kind = deeds[time % 4],
                                  .data = text, .size = (size_t)time));
    }
    CU_ASSERT_EQUAL(counted(&l, CW_UNDONE), (uint64_t)(20 - late));
    uint64_t hash = lone_lp_diary(&l, 0)->hash;
    lone_lp_close(&l);
    return hash;
}

static void a_save_holds_heap_timers_and_random_stream(void)
{
    uint64_t in_order = hash_with_latecomer((cw_tuning){0}, 20);
    for (uint32_t save_every = 1; save_every <= 25; save_every += 3)
        for (uint32_t records = 1; records <= 27; records *= 3)
            for (int late = 1; late < 20; late++) {
                cw_tuning tuning = {.save_every = save_every, .segment_records = records};
                CU_ASSERT_EQUAL(hash_with_latecomer(tuning, late), in_order);
            }
}

static void an_anti_message_cascades(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    cw_envelope wrong = order_for(0, 2, SEND_NEXT_DOOR | SEND_AWAY | PRINT);
    lone_lp_deliver(&l, wrong);
    lone_lp_deliver(&l, order_for(1, 5, PRINT));
    CU_ASSERT_EQUAL(lone_lp_diary(&l, 1)->events, 2);
    lone_lp_deliver(&l, anti_of(wrong));
    CU_ASSERT(counted(&l, CW_CASCADES) == 2 && antis_sent(&l) == 1);
    CU_ASSERT(lone_lp_diary(&l, 0)->events == 0 && lone_lp_diary(&l, 1)->events == 1);
    lone_lp_commit(&l, 100);
    CU_ASSERT_STRING_EQUAL(l.output.at, "5 ");
    lone_lp_close(&l);
}

static void a_pending_twin_goes_without_a_rollback(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_tell(&l, 0, 1);
    lone_lp_deliver(&l, order_for(0, 2, PRINT));
    lone_lp_deliver(&l, anti_of(order_for(0, 2, PRINT)));
    lone_lp_commit(&l, 0);
    CU_ASSERT(counted(&l, CW_HANDLED) == 0 && counted(&l, CW_ROLLBACKS) == 0 && !l.faults);
    CU_ASSERT(isinf(l.report.pending.time));
    lone_lp_close(&l);
}

static void an_error_counts_only_if_it_commits(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_deliver(&l, order_for(0, 2, FAIL));
    lone_lp_deliver(&l, order_for(0, 3, PRINT));
    CU_ASSERT_EQUAL(lone_lp_diary(&l, 0)->events, 1); /* no handler sees a broken state */
    lone_lp_deliver(&l, anti_of(order_for(0, 2, FAIL)));
    lone_lp_deliver(&l, order_for(0, 4, FAIL));
    lone_lp_commit(&l, 4);
    CU_ASSERT(l.errors == 0 && strcmp(l.output.at, "3 ") == 0);
    lone_lp_commit(&l, 5);
    CU_ASSERT_EQUAL(l.errors, 1);
    lone_lp_close(&l);
}

static void a_stop_holds_the_lp_until_it_is_undone(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_deliver(&l, order_for(0, 2, STOP));
    deliver_each(&l, 1, 1, 5, 0);
    CU_ASSERT_EQUAL(lone_lp_diary(&l, 1)->events, 2);
    lone_lp_deliver(&l, anti_of(order_for(0, 2, STOP)));
    CU_ASSERT_EQUAL(lone_lp_diary(&l, 1)->events, 5);
    lone_lp_close(&l);
}

static void a_rollback_revives_a_cancelled_timer(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_deliver(&l, order_for(0, 0, SET_TIMER));
    lone_lp_deliver(&l, order_for(0, 2, CANCEL_TIMER));
    CU_ASSERT_EQUAL(counted(&l, CW_HANDLED) - counted(&l, CW_UNDONE), 2);
    lone_lp_deliver(&l, anti_of(order_for(0, 2, CANCEL_TIMER)));
    lone_lp_commit(&l, 2e6);
    CU_ASSERT_STRING_EQUAL(l.output.at, "1e+06 ");
    lone_lp_close(&l);
}

static void a_new_limit_undoes_what_lies_beyond_it(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){.segment_records = 3});
    deliver_each(&l, 0, 1, 9, SEND_AWAY);
    deliver_each(&l, 1, 1, 9, 0);
    CU_ASSERT_EQUAL(lone_lp_tell(&l, 5, 5), CW_IDLE);
    CU_ASSERT(lone_lp_diary(&l, 0)->events == 4 && lone_lp_diary(&l, 1)->events == 4);
    CU_ASSERT_EQUAL(antis_sent(&l), 5);
    cw_stock stock = cw_lp_take_stock(l.lp);
    CU_ASSERT(stock.entities == 2 && stock.events == 10 && stock.last_event == 4);
    lone_lp_close(&l);
}

static void fossils_go_but_a_rollback_to_gvt_still_works(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){.segment_records = 8, .save_every = 100});
    deliver_each(&l, 0, 1, 100, HOARD);
    size_t before = cw_history_bytes(&l.lp->history);
    lone_lp_commit(&l, 90.5);
    CU_ASSERT(cw_history_bytes(&l.lp->history) < before / 4);
    lone_lp_deliver(&l, order_for(0, 90.5, 0));
    CU_ASSERT(counted(&l, CW_UNDONE) == 10 && counted(&l, CW_COASTED) == 2);
    CU_ASSERT(lone_lp_diary(&l, 0)->events == 101 && !l.faults);
    lone_lp_close(&l);
}

static void a_full_history_blocks_all_but_safe_events(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){.memory = 4096, .save_every = 1});
    deliver_each(&l, 0, 1, 199, 0);
    CU_ASSERT_EQUAL(lone_lp_deliver(&l, order_for(0, 200, 0)), CW_BLOCKED);
    CU_ASSERT(cw_history_bytes(&l.lp->history) <= 4096 && counted(&l, CW_MEMORY_STALLS) > 0);
    CU_ASSERT(lone_lp_diary(&l, 0)->events < 100);
    CU_ASSERT_EQUAL(lone_lp_promise(&l, 201), CW_IDLE);
    CU_ASSERT_EQUAL(lone_lp_diary(&l, 0)->events, 200);
    lone_lp_close(&l);
}

static void later_work_gives_its_memory_up_to_earlier_work(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){.memory = 16384, .save_every = 1, .segment_records = 4});
    deliver_each(&l, 1, 1001, 1500, 0);
    deliver_each(&l, 0, 1, 500, 0);
    uint64_t handled = lone_lp_diary(&l, 0)->events;
    CU_ASSERT(lone_lp_diary(&l, 1)->events > 0 && handled < 500);
    lone_lp_tell(&l, 0, INFINITY);
    CU_ASSERT(lone_lp_diary(&l, 1)->events == 0 && lone_lp_diary(&l, 0)->events > handled);
    lone_lp_close(&l);
}

static void cancelled_events_are_swept_long_before_their_time(void)
{
    enum { COUNT = 20000 };
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_tell(&l, 0, 1e5);
    lone_lp_deliver(&l, order_for(1, 3e6, PRINT));
    lone_lp_deliver(&l, order_for(1, 0, SET_TIMER));
    lone_lp_deliver(&l, order_for(1, 1, CANCEL_TIMER | SET_TIMER));
    for (int time = 1; time <= COUNT; time++) {
        lone_lp_deliver(&l, order_for(0, time, CANCEL_TIMER | SET_TIMER));
        lone_lp_deliver(&l, order_for(1, 2e6 + time, PRINT));
        lone_lp_deliver(&l, anti_of(order_for(1, 2e6 + time, PRINT)));
        if (time % 500 == 0) {
            lone_lp_tell(&l, time + 1, 1e5);
            lone_lp_report(&l);
        }
    }
    CU_ASSERT(l.lp->pending.count < COUNT / 2);
    lone_lp_promise(&l, 4e6);
    lone_lp_commit(&l, 4e6);
    CU_ASSERT_STRING_EQUAL(l.output.at, "1e+06 1.02e+06 3e+06 ");
    CU_ASSERT_EQUAL(l.faults, 0);
    lone_lp_close(&l);
}

static void a_sweep_keeps_an_anti_message_whose_twin_was_handled(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_deliver(&l, order_for(0, 2, 0));
    cw_lp_receive(l.lp, batch_of(anti_of(order_for(0, 2, 0)), ++l.batches));
    cw_sweep_at_cut(l.lp);
    lone_lp_report(&l);
    CU_ASSERT(l.report.pending.time == 2 && lone_lp_diary(&l, 0)->events == 0);
    lone_lp_close(&l);
}

static void a_broken_protocol_is_a_fault(void)
{
    for (int breach = 0; breach < 4; breach++) {
        lone_lp l;
        lone_lp_open(&l, (cw_tuning){0});
        lone_lp_commit(&l, 5);
        if (breach == 0)
            lone_lp_deliver(&l, order_for(0, 4, 0));
        else if (breach == 1)
            lone_lp_deliver(&l, anti_of(order_for(0, 6, 0)));
        else if (breach == 2)
            lone_lp_tell(&l, 4, INFINITY);
        else
            lone_lp_promise(&l, 4);
        lone_lp_deliver(&l, order_for(0, 7, 0));
        CU_ASSERT(l.faults == 1 && counted(&l, CW_HANDLED) == 0);
        lone_lp_close(&l);
    }
}

static void a_gvt_above_a_pending_event_is_a_fault(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    lone_lp_tell(&l, 1, 2);
    lone_lp_deliver(&l, order_for(0, 3, 0));
    lone_lp_tell(&l, 4, INFINITY);
    CU_ASSERT(l.faults == 1 && counted(&l, CW_HANDLED) == 0);
    lone_lp_close(&l);
}

static void an_lp_objects_to_events_that_cannot_be_for_it(void)
{
    lone_lp l;
    lone_lp_open(&l, (cw_tuning){0});
    const cw_envelope events[] = {EVENT(.to = 1, .sender = 3), EVENT(.to = REMOTE),
                                  EVENT(.to = UINT32_MAX),     EVENT(.sender = 4),
                                  EVENT(.time = -0.0),         EVENT(.time = NAN),
                                  EVENT(.time = INFINITY)};
    for (size_t i = 0; i < sizeof events / sizeof *events; i++)
        CU_ASSERT_EQUAL(cw_lp_objection(l.lp, &events[i]) != NULL, i > 0);
    lone_lp_close(&l);
}

TEST_MAIN(TEST(a_straggler_restores_a_save_and_coasts_in_silence),
          TEST(a_rollback_spares_the_other_entities),
          TEST(a_tie_is_a_straggler_if_its_sender_comes_first),
          TEST(a_save_holds_heap_timers_and_random_stream), TEST(an_anti_message_cascades),
          TEST(a_pending_twin_goes_without_a_rollback), TEST(an_error_counts_only_if_it_commits),
          TEST(a_stop_holds_the_lp_until_it_is_undone), TEST(a_rollback_revives_a_cancelled_timer),
          TEST(a_new_limit_undoes_what_lies_beyond_it),
          TEST(fossils_go_but_a_rollback_to_gvt_still_works),
          TEST(a_full_history_blocks_all_but_safe_events),
          TEST(later_work_gives_its_memory_up_to_earlier_work),
          TEST(cancelled_events_are_swept_long_before_their_time),
          TEST(a_sweep_keeps_an_anti_message_whose_twin_was_handled),
          TEST(a_broken_protocol_is_a_fault), TEST(a_gvt_above_a_pending_event_is_a_fault),
          TEST(an_lp_objects_to_events_that_cannot_be_for_it))
