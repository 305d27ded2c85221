/* runtime/adapt/crawl.c: counting events against rounds and windows. */
#include "runtime/adapt/crawl.h"

#include "runtime/coordinator.h"

enum { FEWEST_EVENTS_PER_EXCHANGE = 16, MANY_EXCHANGES = 200 };
#define PATIENCE_SECONDS 2.0

cw_crawl cw_crawl_begin(const cw_coordinator *c)
{
    const cw_plan *plan = &c->job->plan;
    bool waits = !plan->protocol->optimistic && !cw_gathers_entities(plan->protocol);
    return (cw_crawl){.is_possible = waits && !c->job->is_auto && !c->job->options->script &&
                                     cw_placement_lookahead(&plan->placement, plan->spec) == 0,
                      .since = NAN};
}

void cw_crawl_watch(cw_coordinator *c)
{
    cw_crawl *crawl = &c->crawl;
    cw_crawl now = {true, cw_coordinator_clock(c), cw_master_total(&c->master, CW_HANDLED),
                    c->master.round + cw_master_total(&c->master, CW_CYCLES)};
    if (now.since < crawl->since + PATIENCE_SECONDS)
        return;
    uint64_t exchanges = now.exchanges - crawl->exchanges;
    bool crawls = !isnan(crawl->since) && !cw_steering_holds_back(c) &&
                  exchanges > MANY_EXCHANGES &&
                  now.events - crawl->events < FEWEST_EVENTS_PER_EXCHANGE * exchanges;
    *crawl = now;
    if (!crawls)
        return;
    cw_job_warn(c->job,
                "with no lookahead, --sync %s has had to wait after nearly every event; from time "
                "%.6g the run goes on with one LP",
                c->job->plan.protocol->name, c->master.known.gvt.time);
    crawl->is_possible = false;
    cw_pilot_destroy(c->pilot);
    c->pilot = NULL;
    cw_placement gathered = cw_all_on_first_lp(c->master.lps);
    cw_coordinator_regroup(c, &cw_sequential, &gathered);
}
