/* runtime/adapt/sampler.h: an LP times an event now and then, so that the coordinator can see where
 * the work and the traffic are. The loop over events does nothing for this. */
#ifndef CW_RUNTIME_ADAPT_SAMPLER_H
#define CW_RUNTIME_ADAPT_SAMPLER_H

#include "core/lp.h"

/* All zeroes is a new one. */
typedef struct cw_sampler {
    cw_samples samples;
    uint64_t sampled_at;            /* the LP's count of handled events */
    uint64_t handled, undone, busy; /* its counters when samples last left */
} cw_sampler;

/* Before a slice: handles one event and times it, if one is due. */
void cw_sampler_take(cw_sampler *sampler, cw_lp *lp, bool pretend_clock);
/* After it: mails the samples, if there are enough. */
void cw_sampler_send(cw_sampler *sampler, cw_lp *lp);

#endif
