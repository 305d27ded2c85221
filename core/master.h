/* core/master.h: the GVT master. It starts a round, takes every LP's report, and broadcasts the
 * least. With each broadcast goes the limit: the end of the run, a stop, or a cut.
 *
 * Invariant: GVT never passes the limit or a stop that may yet commit, and a cut is named above all
 * that was done irreversibly. So every LP can always come to rest exactly at the limit.
 *
 * An LP with nothing to do sleeps through rounds, and its last report stands. That is sound because
 * each report names the LPs that were sent to, and no round ends before those have reported too. */
#ifndef CW_CORE_MASTER_H
#define CW_CORE_MASTER_H

#include "core/notes.h"
#include "core/spec.h"

typedef enum cw_turn { CW_LEFT_OUT, CW_ASKED, CW_ANSWERED } cw_turn;

typedef struct cw_member {
    cw_turn turn;   /* in this round */
    bool roused;    /* it must be in the next, even if it reported that it was asleep */
    uint64_t white; /* for Mattern's GVT: the batches for it that this round's reports count */
} cw_member;

typedef struct cw_master {
    const cw_spec *spec;
    uint32_t lps;
    double end, stop, cut, pause; /* INFINITY for none; the limit is the least, */
    double hold;                  /* or this, which may be raised at any time; see steering.h */
    bool cut_wanted;

    uint64_t round;
    uint64_t messages;    /* of all rounds, sent and read */
    uint32_t awaited;     /* reports; 0 between rounds */
    bool freezing;        /* this round will name a cut */
    bool wanted;          /* another round */
    uint32_t idle_rounds; /* in a row, since an LP last asked for one */
    cw_report *reports;   /* the last of each LP */
    cw_member *members;
    cw_broadcast known;     /* the last broadcast */
    cw_effect_list effects; /* committed; in order after a round, for the caller to take */
    cw_notebook *notebook;  /* or NULL */
} cw_master;

void cw_master_init(cw_master *master, const cw_spec *spec, uint32_t lps, double end, double stop);
void cw_master_destroy(cw_master *master);

/* Starts a round, if one is wanted and none is under way. */
void cw_master_start_round(cw_master *master, cw_mail *out);
/* Reads a CW_GVT_WANTED, CW_EFFECTS or CW_GVT_REPORT. True once all the reports are in. */
bool cw_master_read(cw_master *master, cw_message *message, cw_mail *out);
/* Ends the round with a broadcast. True if the run stands still at the limit: every LP has handled
 * all that lies before it and nothing else, has handed over its effects, and nothing is in flight.
 */
bool cw_master_end_round(cw_master *master, cw_mail *out);

/* Brings the run to a standstill soon, and lets it go on again. */
void cw_master_request_cut(cw_master *master);
void cw_master_lift_cut(cw_master *master);

/* A counter, summed over the last reports. */
uint64_t cw_master_total(const cw_master *master, cw_counter counter);
/* Likewise, the events that were handled and have not been undone. */
uint64_t cw_master_events(const cw_master *master);

#endif
