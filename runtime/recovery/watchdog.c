/* runtime/recovery/watchdog.c: sightings of LPs at work, and the verdict on them. */
#include "runtime/recovery/watchdog.h"

#include "platform/linux.h"
#include "proto/frame_codec.h"
#include "proto/packing.h"
#include "transport/node.h"

#include <stdio.h>

enum { TIMES_THE_LONGEST = 10, GREEDY_PART_OF_MEMORY = 16 };

typedef struct glimpse {
    uint64_t progress; /* it changes with each handler */
    cw_phase phase;
    cw_id entity;
    cw_stamp now, next, unread, unsent;
    double stop;
    bool has_error;
} glimpse;

/* These reads race with the LP, which is the price of not slowing it. None follows a pointer. */
__attribute__((noinline, no_sanitize("thread"))) static glimpse glimpse_of(const cw_worker *worker)
{
    const volatile cw_lp *lp = worker->lp;
    return (glimpse){.progress = lp->counters[CW_HANDLED] + lp->counters[CW_UNDONE] +
                                 lp->counters[CW_COASTED],
                     .phase = lp->ctx.phase,
                     .entity = lp->ctx.self,
                     .now = lp->ctx.now,
                     .next = lp->next,
                     .unread = lp->inbox.least,
                     .unsent = lp->outbox.deadline,
                     .stop = lp->effects.stop,
                     .has_error = lp->effects.errors > 0};
}

static cw_stamp just_before(cw_stamp stamp)
{
    return stamp.step ? (cw_stamp){stamp.time, stamp.step - 1}
                      : (cw_stamp){nextafter(stamp.time, -INFINITY), UINT32_MAX};
}

/* What an event will send comes after it, but a message or a stop can upset events of its own
 * stamp. An error may end the run before any. */
static cw_stamp settled_by(const glimpse *seen, bool in_handler)
{
    cw_stamp held = cw_earlier(cw_earlier(seen->unread, seen->unsent), (cw_stamp){seen->stop, 0});
    return seen->has_error ? CW_DAWN
                           : cw_earlier(in_handler ? seen->now : seen->next, just_before(held));
}

/* A safe event can only be forestalled by an error. Hooks don't say which event they serve, and
 * messages on a pretend network stay on their way for as long as a handler runs. */
static cw_stamp needed_by(const glimpse *seen, const cw_plan *plan)
{
    if (seen->phase == CW_HANDLING)
        return (cw_stamp){0, 0};
    return seen->phase == CW_OUTSIDE || plan->simulated ? CW_NEVER : seen->now;
}

static void time_handler(cw_stopwatch *watch, uint64_t progress, bool in_handler, double seconds)
{
    if (in_handler && watch->running && watch->progress == progress) {
        watch->memory = watch->seconds ? watch->memory : cw_resident_memory();
        watch->seconds += seconds;
        return;
    }
    *watch = (cw_stopwatch){.running = in_handler,
                            .progress = progress,
                            .longest = fmax(watch->longest, watch->seconds)};
}

void cw_take_sightings(cw_guard *guard, double *then,
                       void (*report)(void *context, uint32_t lp, const Cwpb__Sighting *sighting),
                       void *context)
{
    double seconds = cw_seconds_awake(then);
    pthread_mutex_lock(&guard->roll);
    for (uint32_t i = 0; i < guard->count; i++) {
        cw_worker *worker = guard->workers[i];
        cw_stopwatch *watch = &worker->stopwatch;
        glimpse seen = glimpse_of(worker);
        bool in_handler =
            worker->at_work && seen.phase != CW_STARTING && seen.phase != CW_FINISHING;
        time_handler(watch, seen.progress, in_handler, seconds);

        Cwpb__Stamp stamps[2];
        Cwpb__Sighting sighting = CWPB__SIGHTING__INIT;
        sighting.settled = cw_stamp_encode(&stamps[0], settled_by(&seen, in_handler));
        sighting.needed = cw_stamp_encode(&stamps[1], needed_by(&seen, worker->plan));
        sighting.seconds = watch->seconds;
        sighting.longest = watch->longest;
        sighting.greedy =
            watch->seconds &&
            cw_resident_memory() > watch->memory + cw_physical_memory() / GREEDY_PART_OF_MEMORY;
        sighting.entity = seen.entity;
        sighting.time = seen.now.time;
        report(context, worker->id, &sighting);
    }
    pthread_mutex_unlock(&guard->roll);
}

void cw_watchdog_follow(cw_watchdog *watchdog, const cw_plan *plan)
{
    watchdog->lps = plan->protocol->parallel ? plan->placement.lps : 0;
}

double cw_watchdog_limit(const cw_watchdog *watchdog, const cw_plan *plan)
{
    return fmax(plan->patience, TIMES_THE_LONGEST * watchdog->longest);
}

bool cw_watchdog_hear(cw_watchdog *watchdog, const cw_plan *plan, uint32_t lp,
                      const Cwpb__Sighting *sighting, Cwpb__Crash *verdict)
{
    watchdog->settled[lp] = cw_stamp_decode(sighting->settled);
    watchdog->longest = fmax(watchdog->longest, sighting->longest);
    bool overdue = sighting->seconds > cw_watchdog_limit(watchdog, plan);
    uint32_t lps = watchdog->lps;
    if (!lps || !(overdue || sighting->greedy) || sighting->entity >= plan->spec->count)
        return false;
    cw_stamp settled = CW_NEVER;
    for (uint32_t other = 0; other < lps; other++)
        settled = cw_earlier(settled, watchdog->settled[other]);
    if (!cw_before(settled, cw_stamp_decode(sighting->needed)))
        return false;
    (void)snprintf(watchdog->cause, sizeof watchdog->cause,
                   "its handler is speculative, and has %s in %.1f s",
                   overdue ? "not returned" : "taken much of the memory", sighting->seconds);
    cwpb__crash__init(verdict);
    verdict->place = CWPB__CRASH__PLACE__EVENT;
    verdict->entity = sighting->entity;
    verdict->type = (char *)cw_spec_type_name(plan->spec, sighting->entity);
    verdict->time = sighting->time;
    verdict->cause = cw_binary(watchdog->cause, strlen(watchdog->cause));
    return true;
}

static void judge(void *context, uint32_t lp, const Cwpb__Sighting *sighting)
{
    const cw_vigil *vigil = context;
    Cwpb__Crash verdict;
    if (cw_watchdog_hear(vigil->watchdog, vigil->plan, lp, sighting, &verdict))
        cw_guard_give_up(vigil->plan->guard, &verdict);
}

static bool ends_within_a_look(cw_vigil *vigil)
{
    struct timespec until = cw_clock_in(CW_SIGHTING_MILLISECONDS * 1e-3);
    return sem_clockwait(&vigil->over, CLOCK_MONOTONIC, &until) == 0;
}

static void keep_vigil(void *argument)
{
    cw_vigil *vigil = argument;
    for (double then = cw_clock(); !ends_within_a_look(vigil);)
        cw_take_sightings(vigil->plan->guard, &then, judge, vigil);
}

bool cw_vigil_start(cw_vigil *vigil, cw_watchdog *watchdog, const cw_plan *plan,
                    cw_problem *problem)
{
    *vigil = (cw_vigil){.watchdog = watchdog, .plan = plan};
    sem_init(&vigil->over, 0, 0);
    return cw_thread_start(&vigil->thread, "watchdog", keep_vigil, vigil, problem);
}

void cw_vigil_end(cw_vigil *vigil)
{
    if (!vigil->thread.started)
        return;
    sem_post(&vigil->over);
    cw_thread_join(&vigil->thread);
    sem_destroy(&vigil->over);
}
