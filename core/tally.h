/* core/tally.h: one entity's samples of one statistic.
 *
 * Invariant: samples are added in the entity's own event order and tallies are merged in id order,
 * so even the rounding is the same on any placement. */
#ifndef CW_CORE_TALLY_H
#define CW_CORE_TALLY_H

#include "support/memory.h"

typedef struct cw_tally {
    uint64_t stat;
    uint64_t count;
    uint64_t timed; /* 1 for levels, which weigh as long as they hold; 0 for plain samples */
    double weight, mean, squares; /* squares: of the deviations from the mean, weighted */
    double sum, min, max;
    double level, since;
} cw_tally;

typedef CW_ARRAY(cw_tally) cw_tallies;

/* The tally of `stat`, added empty if need be. */
cw_tally *cw_tally_of(cw_tallies *tallies, cw_stat stat);
void cw_tally_sample(cw_tally *tally, double value);
void cw_tally_level(cw_tally *tally, double value, double now);
/* Credits the current level with the time until `now`. */
void cw_tally_close(cw_tally *tally, double now);
void cw_tally_merge(cw_tally *into, const cw_tally *from);

/* As little-endian words, for the wire and for checkpoints. */
enum { CW_TALLY_BYTES = sizeof(cw_tally) };
void cw_tally_pack(const cw_tally *tally, void *bytes);
cw_tally cw_tally_unpack(const void *bytes);

#endif
