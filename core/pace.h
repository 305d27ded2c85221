/* core/pace.h: a few LPs tell each other directly how far they have got.
 *
 * The window of optimism needs to know where the slowest LP is. GVT says so only after four
 * messages in a row, by when a quick LP has used up any window narrow enough to be of use. A
 * position takes one message, and mostly travels with a batch. Among many LPs a round is cheaper,
 * so there the window goes by GVT alone.
 *
 * Invariant: positions are only advice. Nothing commits by them, and the window is never narrower
 * for them than GVT would make it. */
#ifndef CW_CORE_PACE_H
#define CW_CORE_PACE_H

#include "core/message.h"

enum { CW_MOST_PACED_LPS = 4 };

typedef struct cw_peer {
    cw_position heard, told;
    uint64_t told_at; /* the count of handled events then */
    bool waits;       /* it has been blocked since it was last told */
    bool misled;      /* it has sent a batch since, so it takes this LP to be back there */
    bool addressed;   /* a batch for it is about to leave */
} cw_peer;

typedef struct cw_pace {
    uint32_t self, lps; /* no LPs if there are too many */
    cw_peer peers[CW_MOST_PACED_LPS];
} cw_pace;

void cw_pace_init(cw_pace *pace, uint32_t self, uint32_t lps);
/* Notes a CW_POSITION or CW_BATCH that has come. */
void cw_pace_hear(cw_pace *pace, const cw_message *message);
/* After a slice: adds positions to the mail that is about to leave, for the peers that need one. */
void cw_pace_tell(cw_pace *pace, cw_position own, uint64_t handled, cw_mail *outgoing);
/* Where the slowest other LP is thought to be; CW_DAWN if that is not known. */
cw_stamp cw_pace_slowest(const cw_pace *pace);

#endif
