/* checkpoint/claim.h: keeping other machines out of a folder on a network file system, where a
 * lock on the folder itself binds this machine alone.
 *
 * Invariant: a claim is a lock on a file in the folder, which the server frees when its holder
 * dies. Where locks don't reach the server, it is a file that names the holder's machine, and only
 * that machine, or the user, can tell that the holder has died. */
#ifndef CW_CHECKPOINT_CLAIM_H
#define CW_CHECKPOINT_CLAIM_H

#include "core/problem.h"

#define CW_CLAIM_LOCK ".cwarp-lock"
#define CW_CLAIM_HOLDER ".cwarp-holder"

/* All zeroes is no claim, which is all that a folder on this machine's own disk needs. */
typedef struct cw_claim {
    enum { CW_UNCLAIMED, CW_CLAIMED_BY_LOCK, CW_CLAIMED_BY_NAME } kind;
    int lock;
} cw_claim;

/* `folder` is the descriptor of `path`, which the caller has locked against this machine's runs. */
bool cw_claim_take(cw_claim *claim, int folder, const char *path, cw_problem *problem);
void cw_claim_drop(cw_claim *claim, int folder);

#endif
