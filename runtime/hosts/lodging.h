/* runtime/hosts/lodging.h: an agent's folders, which only its user can read.
 *
 * Invariant: a work folder is locked for as long as its agent lives. So if that is killed, the next
 * agent knows that it may remove the folder. */
#ifndef CW_RUNTIME_HOSTS_LODGING_H
#define CW_RUNTIME_HOSTS_LODGING_H

#include "core/problem.h"

/* All zeroes is none. */
typedef struct cw_lodging {
    char *work;
    int lock;
    char *mirror; /* where it would be; the same for every resume of a run's folder */
} cw_lodging;

bool cw_lodging_create(cw_lodging *lodging, uint64_t mirror, cw_problem *problem);
void cw_lodging_destroy(cw_lodging *lodging, bool drop_mirror);

/* Makes it if need be. Returns the descriptor that holds its lock, or -1. With a problem it must be
 * left alone. */
int cw_mirror_lock(const char *path, cw_problem *problem);

#endif
