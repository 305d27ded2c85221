/* runtime/adapt/sampler.c: samples share out the time that the LP was really busy. */
#include "runtime/adapt/sampler.h"

#include "platform/linux.h"

#define SECONDS_BETWEEN_SAMPLES 30e-6
#define LONGEST_SAMPLE 8 /* times the mean; one that took longer mostly met the engine's chores */
enum { FEWEST_IN_A_MESSAGE = 16, MOST_IN_A_MESSAGE = 128 };

void cw_sampler_take(cw_sampler *sampler, cw_lp *lp, bool pretend_clock)
{
    uint64_t handled = lp->counters[CW_HANDLED];
    if ((double)(handled - sampler->sampled_at) * lp->costs.event < SECONDS_BETWEEN_SAMPLES)
        return;
    double start = cw_clock();
    cw_lp_handle(lp, 1);
    double seconds = pretend_clock ? lp->costs.event : cw_clock() - start;
    seconds = fmin(seconds, LONGEST_SAMPLE * lp->costs.event);
    if (lp->counters[CW_HANDLED] == handled)
        return;
    double events = (double)(lp->counters[CW_HANDLED] - sampler->sampled_at);
    CW_PUSH(sampler->samples) =
        (cw_sample){lp->ctx.event.sender, lp->ctx.self, (float)events, (float)(events * seconds)};
    sampler->sampled_at = lp->counters[CW_HANDLED];
}

static bool is_reporting(const cw_lp *lp)
{
    for (const cw_message *message = lp->outgoing.first; message; message = message->next)
        if (message->kind == CW_GVT_REPORT)
            return true;
    return false;
}

void cw_sampler_send(cw_sampler *sampler, cw_lp *lp)
{
    cw_samples samples = sampler->samples;
    if (samples.count < FEWEST_IN_A_MESSAGE ||
        (samples.count < MOST_IN_A_MESSAGE && !is_reporting(lp)))
        return;
    double handled = (double)(lp->counters[CW_HANDLED] - sampler->handled);
    double useful = fmax(1 - (double)(lp->counters[CW_UNDONE] - sampler->undone) / handled, 0);
    double busy = (double)(lp->counters[CW_BUSY_NANOSECONDS] - sampler->busy) * 1e-9;
    double timed = 0;
    for (size_t i = 0; i < samples.count; i++)
        timed += samples.at[i].seconds;
    for (size_t i = 0; i < samples.count; i++) {
        samples.at[i].events *= (float)useful;
        samples.at[i].seconds *= (float)(useful * (busy > 0 && timed > 0 ? busy / timed : 1));
    }
    cw_lp_signal(lp, CW_SAMPLES, CW_MASTER)->samples = samples;
    *sampler = (cw_sampler){.sampled_at = sampler->sampled_at,
                            .handled = lp->counters[CW_HANDLED],
                            .undone = lp->counters[CW_UNDONE],
                            .busy = lp->counters[CW_BUSY_NANOSECONDS]};
}
