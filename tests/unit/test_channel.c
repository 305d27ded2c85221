/* tests/unit/test_channel.c: two ends of a channel, over a pretend carrier that does its worst. */
#include "core/random.h"
#include "tests/unit/suite.h"
#include "transport/channel.h"

#include <stdio.h>

#define TICK 0.05
#define PROBE_SECONDS 0.2

typedef struct frame {
    uint8_t header[CW_CHANNEL_HEADER];
    uint64_t body; /* from 1, or 0 for none */
} frame;

/* A channel, and the frames that it has sent and that are still on their way. */
typedef struct end {
    cw_channel channel;
    CW_ARRAY(frame) flying;
    uint64_t sent, taken, out_of_turn;
    uint64_t frames, bodies; /* that it has put on the carrier */
} end;

static void carry(void *context, const cw_outgoing *outgoing)
{
    end *from = context;
    frame copy = {0};
    memcpy(copy.header, outgoing->header, sizeof copy.header);
    cw_copy(&copy.body, outgoing->body.at, outgoing->body.count);
    CW_PUSH(from->flying) = copy;
    from->frames++;
    from->bodies += copy.body != 0;
}

static void open_ends(end ends[2])
{
    for (uint32_t i = 0; i < 2; i++) {
        ends[i] = (end){0};
        cw_channel_init(&ends[i].channel, i, PROBE_SECONDS, carry, &ends[i]);
    }
}

static void close_ends(end ends[2])
{
    for (int i = 0; i < 2; i++) {
        cw_channel_destroy(&ends[i].channel);
        free(ends[i].flying.at);
    }
}

static void send_next(end *from)
{
    cw_bytes body = {0};
    from->sent++;
    cw_append(&body, &from->sent, sizeof from->sent);
    cw_channel_send(&from->channel, body, false);
}

static void show(end *to, const frame *arrival)
{
    if (cw_channel_accept(&to->channel, arrival->header))
        to->out_of_turn += arrival->body != ++to->taken;
}

static frame take_out(end *from, size_t index)
{
    frame *at = from->flying.at + index;
    frame taken = *at;
    memmove(at, at + 1, (--from->flying.count - index) * sizeof taken);
    return taken;
}

/* A tick of a sound carrier, which takes up to `rate` frames each way. */
static void tick(end ends[2], size_t rate)
{
    for (int i = 0; i < 2; i++) {
        for (size_t moved = 0; moved < rate && ends[i].flying.count; moved++) {
            frame next = take_out(&ends[i], 0);
            show(&ends[1 - i], &next);
        }
        cw_channel_tick(&ends[i].channel, TICK);
    }
}

static void wait_for(end ends[2], double seconds, size_t rate)
{
    for (long ticks = (long)(seconds / TICK); ticks > 0; ticks--)
        tick(ends, rate);
}

static bool all_arrived(const end ends[2])
{
    bool arrived = true;
    for (int i = 0; i < 2; i++)
        arrived &= ends[1 - i].taken == ends[i].sent && !ends[i].out_of_turn &&
                   !ends[i].channel.kept.count && ends[i].channel.overdue == 0;
    return arrived;
}

static void misbehave(end *from, end *to, cw_random *random)
{
    double luck = cw_random_unit(random);
    size_t any = cw_random_next(random) % from->flying.count;
    if (luck < 0.01) { /* the connection breaks, and takes a run of frames with it */
        while (any < from->flying.count && cw_random_unit(random) < 0.9)
            take_out(from, any);
    } else if (luck < 0.03) {
        take_out(from, any);
    } else if (luck < 0.06) { /* early, and later again */
        show(to, &from->flying.at[any]);
    } else { /* a new connection may overtake what is left of the old one */
        frame next = take_out(from, luck < 0.09 ? any : 0);
        show(to, &next);
    }
}

static void nothing_is_lost_repeated_or_reordered(void)
{
    for (uint64_t seed = 1; seed <= (suite_soaking() ? 20000U : 100U); seed++) {
        cw_random random = cw_random_stream(seed, 0);
        end ends[2];
        open_ends(ends);
        double talk[] = {0.1, seed % 2 ? 0.1 : 0};
        for (int step = 0; step < 10000; step++) {
            int i = step % 2;
            if (cw_random_unit(&random) < talk[i])
                send_next(&ends[i]);
            if (cw_random_unit(&random) < 0.05)
                cw_channel_tick(&ends[i].channel, TICK);
            if (ends[i].flying.count && cw_random_unit(&random) < 0.6)
                misbehave(&ends[i], &ends[1 - i], &random);
        }
        wait_for(ends, 5, SIZE_MAX);
        bool passed = all_arrived(ends) && ends[0].bodies > ends[0].sent;
        if (!passed)
            printf("seed %llu\n", (unsigned long long)seed);
        CU_ASSERT(passed);
        close_ends(ends);
    }
}

static void the_last_frame_is_missed_too(void)
{
    end ends[2];
    open_ends(ends);
    send_next(&ends[0]);
    ends[0].flying.count = 0;
    wait_for(ends, 3 * PROBE_SECONDS, SIZE_MAX);
    CU_ASSERT(all_arrived(ends));
    CU_ASSERT_EQUAL(ends[0].bodies, 2);
    close_ends(ends);
}

static void a_one_way_stream_keeps_little_and_then_falls_silent(void)
{
    end ends[2];
    open_ends(ends);
    for (int i = 0; i < 1000; i++) {
        send_next(&ends[0]);
        tick(ends, SIZE_MAX);
        CU_ASSERT(ends[0].channel.kept.count <= PROBE_SECONDS / TICK);
    }
    wait_for(ends, 1, SIZE_MAX);
    CU_ASSERT(all_arrived(ends));
    uint64_t frames = ends[0].frames + ends[1].frames;
    wait_for(ends, 100, SIZE_MAX);
    CU_ASSERT_EQUAL(ends[0].frames + ends[1].frames, frames);
    close_ends(ends);
}

static void a_slow_link_is_neither_overdue_nor_sent_anything_twice(void)
{
    end ends[2];
    open_ends(ends);
    for (int i = 0; i < 1000; i++)
        send_next(&ends[0]);
    while (ends[0].flying.count) {
        tick(ends, 1);
        CU_ASSERT(ends[0].channel.overdue < 2 * PROBE_SECONDS);
    }
    CU_ASSERT_EQUAL(ends[1].taken, 1000);
    CU_ASSERT_EQUAL(ends[0].bodies, 1000);
    close_ends(ends);
}

static void little_piles_up_at_a_peer_that_reads_nothing_for_a_day(void)
{
    end ends[2];
    open_ends(ends);
    send_next(&ends[0]);
    wait_for(ends, 86400, 0);
    CU_ASSERT_DOUBLE_EQUAL(ends[0].channel.overdue, 86400, 1);
    CU_ASSERT(ends[0].flying.count > 10 && ends[0].flying.count < 200);
    wait_for(ends, 1, SIZE_MAX);
    CU_ASSERT(all_arrived(ends));
    CU_ASSERT_EQUAL(ends[0].bodies, 1);
    close_ends(ends);
}

static void the_header_is_little_endian(void)
{
    const uint8_t expected[CW_CHANNEL_HEADER] = {[0] = 1, [8] = 2, [16] = 1, [24] = 1};
    end ends[2];
    open_ends(ends);
    send_next(&ends[0]);
    tick(ends, 1);
    send_next(&ends[1]);
    send_next(&ends[1]);
    CU_ASSERT_EQUAL(memcmp(ends[1].flying.at[1].header, expected, sizeof expected), 0);
    CU_ASSERT_EQUAL(cw_channel_sender(expected), 1);
    close_ends(ends);
}

TEST_MAIN(TEST(nothing_is_lost_repeated_or_reordered), TEST(the_last_frame_is_missed_too),
          TEST(a_one_way_stream_keeps_little_and_then_falls_silent),
          TEST(a_slow_link_is_neither_overdue_nor_sent_anything_twice),
          TEST(little_piles_up_at_a_peer_that_reads_nothing_for_a_day),
          TEST(the_header_is_little_endian))
