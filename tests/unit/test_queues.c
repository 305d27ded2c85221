/* tests/unit/test_queues.c: the order of events, sorting, and the queue of pending events. */
#include "core/pending.h"
#include "core/random.h"
#include "tests/unit/envelopes.h"
#include "tests/unit/suite.h"

#include <float.h>

static void events_order_by_time_step_sender_and_send(void)
{
    const cw_envelope rising[] = {
        EVENT(.time = 0, .step = 9, .sender = 9, .count = 9),
        EVENT(.time = DBL_TRUE_MIN),
        EVENT(.time = 1, .sender = CW_MAX_ENTITIES - 1, .count = 9),
        EVENT(.time = 1, .step = 1, .count = (uint64_t)1 << 40),
        EVENT(.time = 1, .step = 1, .sender = 1, .kind = CW_MAX_KIND, .to = 9, .version = 9),
        EVENT(.time = 1, .step = 1, .sender = 1, .count = 1),
        EVENT(.time = 1, .step = 2000000000),
        EVENT(.time = 1 + DBL_EPSILON),
        EVENT(.time = DBL_MAX)};
    const size_t count = sizeof rising / sizeof *rising;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            CU_ASSERT_EQUAL(cw_precedes(&rising[i], &rising[j]), i < j);
}

static void an_effect_comes_after_its_cause(void)
{
    CU_ASSERT(same_stamp(cw_stamp_for((cw_stamp){2, 5}, 3), at_time(3)));
    CU_ASSERT(same_stamp(cw_stamp_for((cw_stamp){2, 5}, 2), (cw_stamp){2, 6}));
    CU_ASSERT(cw_before(CW_DAWN, at_time(0)));
    CU_ASSERT(cw_before((cw_stamp){2, UINT32_MAX}, at_time(cw_after_instant(2))));
    CU_ASSERT(cw_before((cw_stamp){DBL_MAX, 7}, CW_NEVER));
    CU_ASSERT_FALSE(cw_before(CW_NEVER, CW_NEVER));
}

static void an_anti_message_meets_only_its_twin(void)
{
    cw_envelope twin = EVENT(.time = 1, .count = 4, .version = 2);
    cw_envelope anti = anti_of(twin);
    CU_ASSERT(cw_is_anti(&anti) && !cw_is_anti(&twin));
    CU_ASSERT(cw_annihilates(&anti, &twin) && cw_precedes(&anti, &twin));
    const cw_envelope others[] = {EVENT(.time = 1, .count = 4, .version = 1),
                                  EVENT(.time = 1, .count = 4, .version = 3),
                                  EVENT(.time = 1, .count = 5, .version = 2),
                                  EVENT(.time = 1, .count = 4, .version = 2, .sender = 1),
                                  EVENT(.time = 2, .count = 4, .version = 2)};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        CU_ASSERT_FALSE(cw_annihilates(&anti, &others[i]));
        CU_ASSERT_EQUAL(cw_precedes(&anti, &others[i]), cw_precedes(&twin, &others[i]));
    }
}

typedef enum shape { SMOOTH, WHOLE, ANY_MAGNITUDE, TIES, ONE_SENDER, OUTLIERS, SHAPES } shape;

/* An event that something at `now` might send. */
static cw_envelope draw_event(cw_random *r, shape kind, cw_stamp now, uint64_t count)
{
    double unit = cw_random_unit(r);
    uint64_t bits = cw_random_next(r);
    const double delays[SHAPES] = {[SMOOTH] = unit,
                                   [WHOLE] = (double)(bits % 4),
                                   [ANY_MAGNITUDE] = ldexp(unit, (int)(bits % 120) - 80),
                                   [OUTLIERS] = bits % 500 ? unit * 1e-6 : 1e200};
    cw_stamp stamp = cw_stamp_for(now, now.time + delays[kind]);
    return EVENT(.time = stamp.time, .step = stamp.step, .count = count,
                 .sender = kind == ONE_SENDER ? 7 : (cw_id)(bits >> 44));
}

static int compare_events(const void *a, const void *b)
{
    return cw_precedes(b, a) - cw_precedes(a, b);
}

static void sorting_agrees_with_qsort(void)
{
    static const size_t counts[] = {1, 2, 12, 13, 100, 4096, 20000};
    cw_random r = cw_random_stream(1, 0);
    cw_sorter sorter = {0};
    for (size_t i = 0; i < SHAPES * (sizeof counts / sizeof *counts); i++) {
        size_t count = counts[i / SHAPES];
        cw_envelope *events = cw_zeroed(3 * count, sizeof *events);
        cw_envelope *expected = events + count;
        cw_envelope *sorted = expected + count;
        for (size_t j = 0; j < count; j++)
            events[j] = expected[j] = draw_event(&r, i % SHAPES, at_time(0), j * 7919 % 20011);
        qsort(expected, count, sizeof *expected, compare_events);
        cw_stretch halves[] = {{events, count / 2}, {events + count / 2, count - count / 2}};
        cw_sort(&sorter, (cw_unsorted){halves, 2, count, 0, 0}, sorted);
        size_t wrong = 0;
        for (size_t j = 0; j < count; j++)
            wrong += !same_event(&sorted[j], &expected[j]);
        CU_ASSERT_EQUAL(wrong, 0);
        free(events);
    }
    cw_sorter_destroy(&sorter);
}

/* A queue that checks itself: all that goes in comes out once, and in rising order. */
typedef struct audit {
    cw_pending queue;
    cw_envelope last;
    uint64_t added, taken, balance, disorders;
} audit;

static void add(audit *a, cw_envelope e)
{
    a->added++;
    a->balance += cw_mix(cw_send_count(&e) + 1);
    cw_pending_add(&a->queue, e);
}

static bool take(audit *a)
{
    const cw_envelope *least = cw_pending_peek(&a->queue);
    if (!least)
        return false;
    a->disorders += a->taken++ && !cw_precedes(&a->last, least);
    a->balance -= cw_mix(cw_send_count(least) + 1);
    a->last = *least;
    cw_pending_pop(&a->queue, least);
    return true;
}

static void drain_and_judge(audit *a)
{
    while (take(a))
        continue;
    CU_ASSERT_EQUAL(a->disorders, 0);
    CU_ASSERT_EQUAL(a->taken, a->added);
    CU_ASSERT_EQUAL(a->balance, 0);
    cw_pending_destroy(&a->queue);
}

static void pending_events_leave_in_order_whatever_the_delays(void)
{
    static const size_t populations[] = {1, 50, 3000, 30000};
    cw_random r = cw_random_stream(2, 0);
    for (size_t i = 0; i < SHAPES * (sizeof populations / sizeof *populations); i++) {
        audit a = {0};
        size_t population = populations[i / SHAPES];
        while (a.added < population)
            add(&a, draw_event(&r, i % SHAPES, at_time(0), a.added));
        while (a.added < 3 * population + 5000 && take(&a))
            add(&a, draw_event(&r, i % SHAPES, cw_stamp_of(&a.last), a.added));
        drain_and_judge(&a);
    }
}

static void ties_by_the_million_leave_in_order(void)
{
    cw_random r = cw_random_stream(3, 0);
    for (shape kind = TIES; kind <= ONE_SENDER; kind++) {
        audit a = {0};
        while (a.added < (suite_sanitized() ? 100000 : 1000000))
            add(&a, draw_event(&r, kind, at_time(5), a.added));
        drain_and_judge(&a);
    }
}

/* As rollbacks do, this puts back what was taken, and adds what lies before it. */
static void events_may_return_to_the_past(void)
{
    cw_random r = cw_random_stream(4, 0);
    for (shape kind = 0; kind < SHAPES; kind++) {
        audit a = {0};
        while (a.added < 10000)
            add(&a, draw_event(&r, kind, at_time(0), a.added));
        for (int round = 0; round < 60; round++) {
            cw_envelope undone[400];
            size_t count = 0;
            for (size_t wanted = 1 + cw_random_next(&r) % 400; count < wanted && take(&a);)
                undone[count++] = a.last;
            for (size_t i = count / 3; i < count; i++)
                add(&a, undone[i]);
            add(&a, draw_event(&r, kind, at_time(0), a.added));
            a.last = EVENT(.time = 0);
        }
        drain_and_judge(&a);
    }
}

static bool keep_even(void *context, const cw_envelope *e)
{
    audit *a = context;
    if (cw_send_count(e) % 2 == 0)
        return true;
    a->taken++;
    a->balance -= cw_mix(cw_send_count(e) + 1);
    return false;
}

static void a_sweep_sees_every_event_once(void)
{
    cw_random r = cw_random_stream(5, 0);
    audit a = {0};
    while (a.added < 10000)
        add(&a, draw_event(&r, SMOOTH, at_time(0), a.added));
    while (a.added < 11000 && take(&a))
        add(&a, draw_event(&r, ANY_MAGNITUDE, cw_stamp_of(&a.last), a.added));
    cw_pending_sweep(&a.queue, keep_even, &a);
    size_t odd = 0;
    size_t left = 0;
    for (; take(&a); left++)
        odd += cw_send_count(&a.last) % 2;
    CU_ASSERT(odd == 0 && left > 4000);
    drain_and_judge(&a);
}

static void payloads_travel_with_their_events(void)
{
    static const char text[] = "a payload of some length";
    cw_pending queue = {0};
    for (size_t size = sizeof text; size-- > 0;)
        cw_pending_add(&queue, EVENT(.time = (double)size, .data = text, .size = size));
    for (size_t size = 0; size < 12; size++) { /* the rest are for the queue to free */
        const cw_envelope *least = cw_pending_peek(&queue);
        CU_ASSERT(cw_payload_size(least) == size && memcmp(cw_payload(least), text, size) == 0);
        CU_ASSERT_EQUAL((uintptr_t)cw_payload(least) % _Alignof(uint64_t), 0);
        cw_drop_payload(least);
        cw_pending_pop(&queue, least);
    }
    cw_pending_destroy(&queue);
}

TEST_MAIN(TEST(events_order_by_time_step_sender_and_send), TEST(an_effect_comes_after_its_cause),
          TEST(an_anti_message_meets_only_its_twin), TEST(sorting_agrees_with_qsort),
          TEST(pending_events_leave_in_order_whatever_the_delays),
          TEST(ties_by_the_million_leave_in_order), TEST(events_may_return_to_the_past),
          TEST(a_sweep_sees_every_event_once), TEST(payloads_travel_with_their_events))
