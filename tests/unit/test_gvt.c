/* tests/unit/test_gvt.c: the parts of a GVT round, and what waits for one: the inbox, Samadi's
 * bookkeeping, the outbox, the master, effects and the window of optimism. */
#include "core/inbox.h"
#include "core/master.h"
#include "core/outbox.h"
#include "core/pace.h"
#include "core/state_stack.h"
#include "core/window.h"
#include "tests/unit/envelopes.h"
#include "tests/unit/suite.h"

static uint64_t mark_on_ack(cw_inbox *inbox, double time, uint64_t number)
{
    cw_message *ack = cw_inbox_accept(inbox, batch_of(EVENT(.time = time), number));
    CU_ASSERT_FATAL(ack != NULL);
    CU_ASSERT(ack->kind == CW_ACK && ack->from == 0 && ack->to == 1 && ack->ack.number == number);
    uint64_t mark = ack->ack.mark;
    cw_message_free(ack);
    return mark;
}

static void acks_are_marked_from_the_start_to_the_broadcast(void)
{
    cw_inbox inbox;
    cw_inbox_init(&inbox);
    CU_ASSERT_EQUAL(mark_on_ack(&inbox, 5, 1), 0);
    cw_message *start = cw_message_create(CW_GVT_START, CW_MASTER, 0);
    start->start.round = 7;
    CU_ASSERT_PTR_NULL(cw_inbox_accept(&inbox, start));
    CU_ASSERT_EQUAL(mark_on_ack(&inbox, 5, 2), 7);

    cw_mail mail = cw_inbox_take(&inbox);
    CU_ASSERT(mail.first->batch.number == 1 && mail.first->next == start);
    cw_mail_clear(&mail);
    CU_ASSERT_EQUAL(mark_on_ack(&inbox, 5, 3), 7);
    CU_ASSERT_PTR_NULL(cw_inbox_accept(&inbox, cw_message_create(CW_GVT_BROADCAST, CW_MASTER, 0)));
    CU_ASSERT_EQUAL(mark_on_ack(&inbox, 5, 4), 0);
    mail = cw_inbox_take(&inbox);
    cw_mail_clear(&mail);
}

static void mail_is_due_at_its_earliest_event(void)
{
    cw_inbox inbox;
    cw_inbox_init(&inbox);
    CU_ASSERT_PTR_NULL(cw_inbox_accept(&inbox, cw_message_create(CW_ACK, 1, 0)));
    CU_ASSERT(cw_inbox_due(&inbox) == INFINITY && !inbox.has_news);
    mark_on_ack(&inbox, 3, 1);
    mark_on_ack(&inbox, 5, 2);
    CU_ASSERT(cw_inbox_due(&inbox) == 3 && inbox.has_news);
    cw_inbox_accept(&inbox, cw_message_create(CW_GVT_START, CW_MASTER, 0));
    CU_ASSERT(cw_inbox_due(&inbox) < 0);
    cw_mail mail = cw_inbox_take(&inbox);
    CU_ASSERT(cw_inbox_due(&inbox) == INFINITY && !inbox.has_news);
    cw_mail_clear(&mail);
}

static void note_sent(cw_samadi *samadi, uint32_t peer, uint64_t number, double time)
{
    cw_samadi_sent(samadi, peer, &(cw_batch){.number = number, .least = at_time(time)});
}

static void a_sender_covers_a_batch_until_its_ack(void)
{
    cw_samadi samadi;
    cw_samadi_init(&samadi, (cw_sabotage){0});
    note_sent(&samadi, 1, 1, 2);
    note_sent(&samadi, 1, 2, 1);
    note_sent(&samadi, 2, 1, 3);
    note_sent(&samadi, 1, 3, 4);
    CU_ASSERT_EQUAL(cw_samadi_report(&samadi, 1).time, 1);
    CU_ASSERT_FALSE(cw_samadi_acked(&samadi, 1, (cw_ack){.number = 2}));
    CU_ASSERT_EQUAL(cw_samadi_report(&samadi, 2).time, 3);
    cw_samadi_acked(&samadi, 2, (cw_ack){.number = 1});
    CU_ASSERT_EQUAL(cw_samadi_report(&samadi, 3).time, 4);
    cw_samadi_destroy(&samadi);
}

static void a_marked_ack_is_covered_in_its_own_round_only(void)
{
    cw_samadi samadi;
    cw_samadi_init(&samadi, (cw_sabotage){0});
    note_sent(&samadi, 1, 1, 2);
    CU_ASSERT(cw_samadi_acked(&samadi, 1, (cw_ack){.number = 1, .mark = 1}));
    CU_ASSERT_EQUAL(cw_samadi_report(&samadi, 1).time, 2);
    note_sent(&samadi, 1, 2, 3);
    CU_ASSERT_FALSE(cw_samadi_acked(&samadi, 1, (cw_ack){.number = 2, .mark = 1}));
    CU_ASSERT_EQUAL(cw_samadi_report(&samadi, 2).time, INFINITY);
    cw_samadi_destroy(&samadi);
}

typedef struct post_office {
    cw_samadi samadi;
    cw_mail mail;
    cw_outbox outbox;
} post_office;

static void open_office(post_office *office)
{
    *office = (post_office){0};
    cw_samadi_init(&office->samadi, (cw_sabotage){0});
    cw_outbox_init(&office->outbox, 0, 3, &office->samadi, &office->mail);
}

static void close_office(post_office *office)
{
    cw_outbox_destroy(&office->outbox);
    cw_mail_clear(&office->mail);
    cw_samadi_destroy(&office->samadi);
}

static uint32_t post(post_office *office, uint32_t peer, cw_envelope e)
{
    return cw_outbox_add(&office->outbox, peer, e, at_time(2));
}

static bool next_batch_is(post_office *office, uint32_t peer, uint64_t number, size_t count,
                          double least)
{
    cw_message *m = cw_mail_take(&office->mail);
    if (!m)
        return false;
    bool matches = m->to == peer && m->batch.number == number && m->batch.events.count == count &&
                   m->batch.least.time == least;
    cw_message_free(m);
    return matches;
}

static void batches_are_numbered_for_each_peer(void)
{
    post_office office;
    open_office(&office);
    CU_ASSERT_FALSE(cw_outbox_flush(&office.outbox));
    post(&office, 1, EVENT(.time = 10));
    post(&office, 2, EVENT(.time = 8));
    post(&office, 1, EVENT(.time = 6));
    CU_ASSERT(!office.mail.first && cw_outbox_least(&office.outbox).time == 6);
    CU_ASSERT(cw_before(at_time(2), office.outbox.deadline));
    CU_ASSERT(cw_before(office.outbox.deadline, at_time(6)));
    CU_ASSERT(cw_outbox_flush(&office.outbox));
    CU_ASSERT(next_batch_is(&office, 1, 1, 2, 6) && next_batch_is(&office, 2, 1, 1, 8));
    CU_ASSERT_EQUAL(cw_outbox_least(&office.outbox).time, INFINITY);
    CU_ASSERT_EQUAL(cw_samadi_report(&office.samadi, 1).time, 6);
    post(&office, 2, anti_of(EVENT(.time = 8)));
    CU_ASSERT_EQUAL(office.outbox.deadline.time, 2); /* an anti-message doesn't wait */
    cw_outbox_flush(&office.outbox);
    CU_ASSERT(next_batch_is(&office, 2, 2, 1, 8));
    close_office(&office);
}

static void a_full_batch_leaves_by_itself(void)
{
    post_office office;
    open_office(&office);
    for (uint64_t i = 0; i <= CW_BATCH_EVENTS; i++)
        post(&office, 1, EVENT(.time = 9, .count = i));
    CU_ASSERT(next_batch_is(&office, 1, 1, CW_BATCH_EVENTS, 9) && !office.mail.first);
    void *large = cw_zeroed(1, CW_BATCH_BYTES);
    post(&office, 1, EVENT(.time = 7, .data = large, .size = CW_BATCH_BYTES));
    CU_ASSERT(next_batch_is(&office, 1, 2, 2, 7));
    free(large);
    close_office(&office);
}

static void only_what_has_not_left_can_be_withdrawn(void)
{
    post_office office;
    open_office(&office);
    cw_outbox *outbox = &office.outbox;
    cw_envelope early = anti_of(EVENT(.time = 3));
    cw_envelope late = anti_of(EVENT(.time = 4));
    uint32_t early_ticket = post(&office, 1, EVENT(.time = 3));
    uint32_t late_ticket = post(&office, 1, EVENT(.time = 4));
    CU_ASSERT(cw_outbox_withdraw(outbox, 1, early_ticket, &early));
    CU_ASSERT_EQUAL(cw_outbox_least(outbox).time, 4);
    cw_outbox_flush(outbox);
    CU_ASSERT(next_batch_is(&office, 1, 1, 1, 4));
    early_ticket = post(&office, 1, EVENT(.time = 3));
    CU_ASSERT_FALSE(cw_outbox_withdraw(outbox, 1, late_ticket, &late));
    CU_ASSERT(cw_outbox_withdraw(outbox, 1, early_ticket, &early));
    CU_ASSERT(!cw_outbox_flush(outbox) && !office.mail.first); /* no empty batch */
    close_office(&office);
}

static cw_effect *add_effect(cw_effects *effects, cw_effect_kind kind, cw_stamp stamp, cw_id sender,
                             uint64_t value)
{
    cw_effect *effect = cw_effect_create(kind, value, "text", 4);
    effect->stamp = stamp;
    effect->sender = sender;
    cw_effects_add(effects, effect);
    return effect;
}

static void effects_commit_once_in_event_order(void)
{
    cw_effects effects;
    cw_effects_init(&effects);
    add_effect(&effects, CW_EFFECT_OUTPUT, (cw_stamp){2, 1}, 0, 4);
    add_effect(&effects, CW_EFFECT_OUTPUT, at_time(2), 5, 2);
    add_effect(&effects, CW_EFFECT_OUTPUT, at_time(2), 5, 3);
    cw_effects_undo(&effects, add_effect(&effects, CW_EFFECT_ERROR, at_time(1), 0, 9));
    add_effect(&effects, CW_EFFECT_OUTPUT, at_time(2), 4, 1);
    add_effect(&effects, CW_EFFECT_OUTPUT, CW_DAWN, 9, 0);
    cw_effect_list committed = {0};
    cw_effects_commit(&effects, (cw_stamp){2, 1}, &committed);
    CU_ASSERT_EQUAL(committed.count, 4);
    cw_effects_commit(&effects, CW_NEVER, &committed);
    CU_ASSERT(committed.count == 5 && effects.bytes == 0);
    cw_effects_sort(&committed);
    for (size_t i = 0; i < committed.count; i++)
        CU_ASSERT_EQUAL(committed.at[i]->value, i);
    cw_effects_free(&committed);
    cw_effects_free(&effects.waiting);
}

static void undoing_a_stop_uncovers_the_next(void)
{
    cw_effects effects;
    cw_effects_init(&effects);
    add_effect(&effects, CW_EFFECT_STOP, at_time(1), 0, cw_double_bits(9));
    cw_effect *second = add_effect(&effects, CW_EFFECT_STOP, at_time(2), 0, cw_double_bits(7));
    cw_effect *third = add_effect(&effects, CW_EFFECT_STOP, at_time(3), 0, cw_double_bits(5));
    cw_effect_list committed = {0};
    cw_effects_commit(&effects, at_time(2), &committed);
    CU_ASSERT_EQUAL(effects.stop, cw_after_instant(5));
    cw_effects_undo(&effects, third);
    CU_ASSERT_EQUAL(effects.stop, cw_after_instant(7));
    cw_effects_undo(&effects, second);
    CU_ASSERT_EQUAL(effects.stop, cw_after_instant(9));
    cw_effects_free(&committed);
    cw_effects_free(&effects.waiting);
}

static cw_report pending_at(double time)
{
    return (cw_report){
        .pending = at_time(time), .in_flight = CW_NEVER, .stop = INFINITY, .irreversible = -1};
}

static bool hand_in(cw_master *master, uint32_t lp, uint64_t round, cw_report report, cw_mail *out)
{
    cw_message message = {.kind = CW_GVT_REPORT, .from = lp, .to = CW_MASTER, .report = report};
    message.report.round = round;
    return cw_master_read(master, &message, out);
}

typedef struct verdict {
    cw_broadcast told;
    bool still, froze;
} verdict;

static verdict hold_round(cw_master *master, cw_report first, cw_report second)
{
    cw_mail out = {0};
    master->wanted = true;
    cw_master_start_round(master, &out);
    CU_ASSERT_FATAL(out.first && out.first->kind == CW_GVT_START && out.last->to == 1);
    cw_gvt_start start = out.first->start;
    cw_mail_clear(&out);
    CU_ASSERT_FALSE(hand_in(master, 1, start.round, second, &out));
    CU_ASSERT_FALSE(hand_in(master, 1, start.round, pending_at(0), &out));     /* a repeat */
    CU_ASSERT_FALSE(hand_in(master, 0, start.round - 1, pending_at(0), &out)); /* a stale one */
    CU_ASSERT(hand_in(master, 0, start.round, first, &out));
    bool still = cw_master_end_round(master, &out);
    CU_ASSERT_FATAL(out.first && out.first->kind == CW_GVT_BROADCAST && out.last->to == 1);
    verdict v = {out.first->broadcast, still, start.freeze};
    cw_mail_clear(&out);
    return v;
}

static const cw_spec promises = {
    .least_delay = 2, .stop_lookahead = INFINITY, .request_lookahead = INFINITY};

static void gvt_is_the_least_report_up_to_the_end(void)
{
    cw_master master;
    cw_master_init(&master, &promises, 2, 20, INFINITY);
    verdict v = hold_round(&master, pending_at(5), pending_at(3));
    CU_ASSERT(v.told.gvt.time == 3 && v.told.safe.time == 5 && v.told.limit == 20 && !v.still);
    cw_report sender = pending_at(9);
    sender.in_flight = (cw_stamp){6, 2};
    v = hold_round(&master, pending_at(8), sender);
    CU_ASSERT(same_stamp(v.told.gvt, sender.in_flight) && same_stamp(v.told.safe, v.told.gvt));
    v = hold_round(&master, pending_at(30), pending_at(INFINITY));
    CU_ASSERT(v.told.gvt.time == 20 && v.told.safe.time == 20);
    CU_ASSERT_FALSE(v.still); /* the LPs have yet to hand over their last effects */
    sender = pending_at(30);
    sender.in_flight = at_time(25);
    CU_ASSERT_FALSE(hold_round(&master, pending_at(30), sender).still);
    CU_ASSERT(hold_round(&master, pending_at(30), pending_at(25)).still);
    cw_master_destroy(&master);
}

static bool takes_mail_for(cw_mail *out, cw_message_kind kind, uint32_t lp)
{
    bool only =
        out->first && out->first == out->last && out->first->kind == kind && out->first->to == lp;
    cw_mail_clear(out);
    return only;
}

static void a_sleeper_is_left_out_until_it_is_sent_to(void)
{
    cw_master master;
    cw_master_init(&master, &promises, 2, 20, INFINITY);
    cw_report sleeper = pending_at(INFINITY);
    sleeper.activity = CW_IDLE;
    sleeper.asleep = true;
    hold_round(&master, pending_at(1), sleeper);
    verdict v = hold_round(&master, pending_at(2), sleeper); /* the limit was news to it */
    CU_ASSERT(v.told.safe.time == 4 && v.told.alone.time == 20);

    cw_mail out = {0};
    master.wanted = true;
    cw_master_start_round(&master, &out);
    CU_ASSERT(takes_mail_for(&out, CW_GVT_START, 0));
    CU_ASSERT(hand_in(&master, 0, master.round, pending_at(3), &out));
    cw_master_end_round(&master, &out);
    CU_ASSERT(takes_mail_for(&out, CW_GVT_BROADCAST, 0));

    master.wanted = true;
    cw_master_start_round(&master, &out);
    CU_ASSERT(takes_mail_for(&out, CW_GVT_START, 0));
    cw_report sender = pending_at(9);
    cw_lp_set_add(&sender.recipients, 1);
    CU_ASSERT_FALSE(hand_in(&master, 0, master.round, sender, &out));
    CU_ASSERT(takes_mail_for(&out, CW_GVT_START, 1));
    CU_ASSERT(hand_in(&master, 1, master.round, pending_at(6), &out));
    cw_master_end_round(&master, &out);
    CU_ASSERT(out.last->broadcast.gvt.time == 6 && out.last->broadcast.alone.time == 11);
    cw_mail_clear(&out);
    cw_master_destroy(&master);
}

static void gvt_waits_at_a_stop_that_may_yet_commit(void)
{
    cw_master master;
    cw_master_init(&master, &promises, 2, INFINITY, INFINITY);
    cw_report stopper = pending_at(9);
    stopper.stop = cw_after_instant(4);
    verdict v = hold_round(&master, pending_at(8), stopper);
    CU_ASSERT(v.told.gvt.time == stopper.stop && v.told.safe.time == stopper.stop);
    CU_ASSERT(isinf(v.told.limit));
    cw_message *effects = cw_message_create(CW_EFFECTS, 1, CW_MASTER);
    CW_PUSH(effects->effects) = cw_effect_create(CW_EFFECT_STOP, cw_double_bits(4), NULL, 0);
    cw_master_read(&master, effects, NULL);
    cw_message_free(effects);
    CU_ASSERT_EQUAL(hold_round(&master, pending_at(8), stopper).told.limit, stopper.stop);
    cw_master_destroy(&master);
}

static void a_cut_lies_between_instants_and_above_what_is_irreversible(void)
{
    cw_master master;
    cw_master_init(&master, &promises, 2, INFINITY, INFINITY);
    cw_report hasty = pending_at(7);
    hasty.irreversible = 4;
    cw_master_request_cut(&master);
    verdict v = hold_round(&master, pending_at(3), hasty);
    CU_ASSERT(v.froze && v.told.limit == cw_after_instant(4) && v.told.gvt.time == 3);
    CU_ASSERT_FALSE(hold_round(&master, pending_at(5), hasty).froze);
    CU_ASSERT(hold_round(&master, pending_at(5), hasty).still);
    cw_master_lift_cut(&master);
    CU_ASSERT(isinf(hold_round(&master, pending_at(5), hasty).told.limit));

    cw_report mid_instant = pending_at(6);
    mid_instant.pending.step = 3;
    cw_master_request_cut(&master);
    CU_ASSERT_EQUAL(hold_round(&master, mid_instant, hasty).told.limit, cw_after_instant(6));
    cw_master_destroy(&master);
}

static void a_full_window_admits_only_earlier_events(void)
{
    cw_window window;
    cw_window_init(&window, 1000, 16);
    cw_window_update(&window, 15, 0);
    CU_ASSERT(cw_window_admits(&window, at_time(5), 0));
    cw_window_update(&window, 16, 0);
    CU_ASSERT_FALSE(cw_window_admits(&window, at_time(5), 0));
    CU_ASSERT(cw_window_admits(&window, at_time(4), 0));
    CU_ASSERT_FALSE(cw_window_admits(&window, at_time(4), 1000));
    cw_window_update(&window, 0, 0);
    CU_ASSERT(cw_window_admits(&window, at_time(6), 0));
    CU_ASSERT_FALSE(cw_window_admits(&window, at_time(6), 999));
}

/* The number of events that the window lets an LP run ahead, after a while of such losses. */
static uint64_t width_after(uint64_t undone_percent, double stall_seconds)
{
    cw_window window;
    cw_window_init(&window, 0, 100);
    for (uint64_t round = 1; round <= 20; round++) {
        window.stalls = 100;
        cw_window_judge(&window, (cw_tale){round * 100000, round * 1000 * undone_percent, 0},
                        (cw_costs){.event = 1e-6, .stall = stall_seconds});
    }
    return window.width;
}

static void the_window_weighs_rollbacks_against_waiting(void)
{
    CU_ASSERT(width_after(0, 1e-6) > 400);
    CU_ASSERT(width_after(10, 1e-6) < 25 && width_after(10, 1e-6) > 0);
    CU_ASSERT(width_after(10, 1e-2) > 400);
    CU_ASSERT(width_after(90, 1) < 25);
}

static void saves_are_rarer_the_more_they_cost(void)
{
    CU_ASSERT_EQUAL(cw_save_interval(cw_save_seconds(100, false), 1e-6), 1);
    CU_ASSERT(cw_save_interval(cw_save_seconds(100, false), 1e-9) <
              cw_save_interval(cw_save_seconds(100, true), 1e-9));
    CU_ASSERT(cw_save_interval(cw_save_seconds(100, false), 1e-9) <
              cw_save_interval(cw_save_seconds(10000, false), 1e-9));
    CU_ASSERT_EQUAL(cw_save_interval(1e-7, 0), 256);
}

static bool tells(cw_pace *pace, double time, cw_activity activity, uint64_t handled)
{
    cw_mail out = {0};
    cw_pace_tell(pace, (cw_position){at_time(time), activity, 10}, handled, &out);
    return takes_mail_for(&out, CW_POSITION, 1);
}

static void hear(cw_pace *pace, double time, cw_activity activity)
{
    cw_pace_hear(
        pace,
        &(cw_message){.kind = CW_POSITION, .from = 1, .position = {at_time(time), activity, 100}});
}

static void a_position_is_told_when_the_peer_needs_it(void)
{
    cw_pace pace;
    cw_pace_init(&pace, 0, 2);
    hear(&pace, 3, CW_RUNNING);
    CU_ASSERT_EQUAL(cw_pace_slowest(&pace).time, 3);
    CU_ASSERT_FALSE(tells(&pace, 1, CW_RUNNING, 99));
    CU_ASSERT(tells(&pace, 2, CW_RUNNING, 100));
    hear(&pace, 4, CW_BLOCKED);
    CU_ASSERT(tells(&pace, 2.5, CW_RUNNING, 101));
    CU_ASSERT(tells(&pace, 2.5, CW_BLOCKED, 101));
    CU_ASSERT_FALSE(tells(&pace, 2.5, CW_BLOCKED, 101));
    hear(&pace, INFINITY, CW_IDLE);
    CU_ASSERT_FALSE(tells(&pace, 9, CW_RUNNING, 1000)); /* it would wake a sleeper for nothing */

    cw_mail out = {0};
    cw_mail_write(&out, CW_BATCH, 0, 1)->batch.least = at_time(11);
    cw_pace_tell(&pace, (cw_position){at_time(10), CW_RUNNING, 10}, 1001, &out);
    CU_ASSERT(out.last->kind == CW_POSITION && cw_pace_slowest(&pace).time == 11);
    cw_mail_clear(&out);
    cw_pace_init(&pace, 0, CW_MOST_PACED_LPS + 1);
    CU_ASSERT(!tells(&pace, 1, CW_BLOCKED, 1000) && cw_pace_slowest(&pace).time < 0);
}

static void only_automatic_memory_grows_to_fit_a_save(void)
{
    for (size_t memory = 0; memory <= CW_MIB; memory += CW_MIB) {
        cw_window window;
        cw_window_init(&window, memory, 0);
        cw_window_fit_save(&window, 100 * CW_MIB);
        CU_ASSERT_EQUAL(cw_window_admits(&window, at_time(1), 200 * CW_MIB), memory == 0);
    }
}

TEST_MAIN(TEST(acks_are_marked_from_the_start_to_the_broadcast),
          TEST(mail_is_due_at_its_earliest_event), TEST(a_sender_covers_a_batch_until_its_ack),
          TEST(a_marked_ack_is_covered_in_its_own_round_only),
          TEST(batches_are_numbered_for_each_peer), TEST(a_full_batch_leaves_by_itself),
          TEST(only_what_has_not_left_can_be_withdrawn), TEST(effects_commit_once_in_event_order),
          TEST(undoing_a_stop_uncovers_the_next), TEST(gvt_is_the_least_report_up_to_the_end),
          TEST(a_sleeper_is_left_out_until_it_is_sent_to),
          TEST(gvt_waits_at_a_stop_that_may_yet_commit),
          TEST(a_cut_lies_between_instants_and_above_what_is_irreversible),
          TEST(a_full_window_admits_only_earlier_events),
          TEST(the_window_weighs_rollbacks_against_waiting),
          TEST(saves_are_rarer_the_more_they_cost), TEST(a_position_is_told_when_the_peer_needs_it),
          TEST(only_automatic_memory_grows_to_fit_a_save))
