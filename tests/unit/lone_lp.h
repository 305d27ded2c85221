/* tests/unit/lone_lp.h: LP 0 of two under Time Warp, with the test playing the other LP and the
 * master. It hosts entities 0 and 1, which do what the bits of an event's kind tell them. */
#ifndef CW_TESTS_UNIT_LONE_LP_H
#define CW_TESTS_UNIT_LONE_LP_H

#include "core/lp.h"
#include "runtime/model/builder.h"
#include "tests/unit/envelopes.h"

enum { REMOTE = 2 }; /* an entity of the other LP */

typedef enum deed {
    SEND_AWAY = 1,      /* to REMOTE, with a delay of 1 */
    SEND_NEXT_DOOR = 2, /* a PRINT to entity 1, with a delay of 1 */
    PRINT = 4,          /* the time, and a space */
    FAIL = 8,
    SET_TIMER = 16,    /* a PRINT, with a delay of a million */
    CANCEL_TIMER = 32, /* the last one set; before SET_TIMER, if there are both */
    HOARD = 64,        /* swaps its block for a new one, and observes a sample */
    STOP = 128,        /* at once */
} deed;

typedef struct diary {
    uint64_t events;
    uint64_t hash; /* of their times and payloads, random bits, refs, blocks and timers */
    cw_timer timer;
    uint64_t block;
} diary;

typedef struct lone_lp {
    cw_builder model;
    cw_placement placement;
    cw_lp *lp;
    uint64_t batches, rounds;

    /* What has come out of it. */
    cw_envelopes sent;
    cw_bytes output; /* ends with a NUL */
    unsigned errors, faults;
    cw_report report;
} lone_lp;

void lone_lp_open(lone_lp *l, cw_tuning tuning);
void lone_lp_close(lone_lp *l);

/* Each of these lets the LP run until it can't, and returns why it can't. */
cw_activity lone_lp_deliver(lone_lp *l, cw_envelope e);
cw_activity lone_lp_tell(lone_lp *l, double gvt, double limit);
/* Leaves GVT as it is, and lifts the limit. */
cw_activity lone_lp_promise(lone_lp *l, double safe);
cw_activity lone_lp_report(lone_lp *l);
/* Tells it GVT and then has it report, which hands over what has committed. */
cw_activity lone_lp_commit(lone_lp *l, double gvt);

const diary *lone_lp_diary(const lone_lp *l, cw_id id);

/* An event from REMOTE. */
static inline cw_envelope order_for(cw_id to, double time, unsigned deeds)
{
    return EVENT(.time = time, .sender = REMOTE, .count = (uint64_t)(time * 8), .to = to,
                 .kind = deeds);
}

#endif
