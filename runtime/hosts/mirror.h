/* runtime/hosts/mirror.h: a copy of the run's folder on another machine, for the day when this one
 * is lost with its disk. It follows in the background, and skips what it has no time for.
 *
 * Invariant: once announced, it can be resumed at any moment. Its checkpoint is replaced only by a
 * whole one, whose output has arrived before it. */
#ifndef CW_RUNTIME_HOSTS_MIRROR_H
#define CW_RUNTIME_HOSTS_MIRROR_H

#include "checkpoint/database.h"
#include "runtime/hosts/fleet.h"

/* With `fleet` set, all zeroes is a new one. */
typedef struct cw_mirror {
    cw_fleet *fleet;
    uint64_t wanted, sent; /* checkpoints */
    cw_member *keeper;
    uint32_t serial;       /* of its agent */
    Cwpb__Manifest *there; /* what it has from that agent's time, or NULL */
    uint64_t journal_sent; /* bytes of it, with that */
    const char *complaint; /* the last, which is not made twice */
    cw_shipment shipment;
    Cwpb__Manifest *manifest; /* of what that carries */
    CW_ARRAY(cw_database *) shares;
} cw_mirror;

/* Under the fleet's lock, from the thread that drops old checkpoints. */
void cw_mirror_attend(cw_mirror *mirror);
void cw_mirror_destroy(cw_mirror *mirror);

#endif
