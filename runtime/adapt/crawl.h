/* runtime/adapt/crawl.h: a conservative protocol with no lookahead needs a round of messages for
 * each instant. Where instants hold few events, the run would be thousands of times slower than on
 * one LP, which a user can't tell from a hang. So it gives up, says so, and goes on with one. */
#ifndef CW_RUNTIME_ADAPT_CRAWL_H
#define CW_RUNTIME_ADAPT_CRAWL_H

#include <stdbool.h>
#include <stdint.h>

struct cw_coordinator;

typedef struct cw_crawl {
    bool is_possible;
    double since;               /* on the driver's clock; NAN before the first round */
    uint64_t events, exchanges; /* then */
} cw_crawl;

cw_crawl cw_crawl_begin(const struct cw_coordinator *c);
/* After a round, unless a cut is coming. */
void cw_crawl_watch(struct cw_coordinator *c);

#endif
