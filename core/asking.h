/* core/asking.h: when an LP asks for a GVT round. Rounds cost every LP something, so each asks only
 * when one could do some good. This decides speed, and never the result.
 *
 * Invariant: whenever only a round can help, some LP asks for one. The master's timer is there for
 * output and progress, and no run needs it to go on. */
#ifndef CW_CORE_ASKING_H
#define CW_CORE_ASKING_H

#include "core/lp.h"

/* After a slice. */
void cw_ask_for_round_if_useful(cw_lp *lp);
/* After news of the others: an LP that is blocked, though nobody is behind it, needs a round. */
void cw_note_if_slowest(cw_lp *lp);

#endif
