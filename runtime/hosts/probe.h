/* runtime/hosts/probe.h: finding an address at which a door can be reached from here.
 *
 * Invariant: an address counts only once the door there has proved its key and answered. So one
 * that leads to the wrong machine, as a private bridge's may, is never taken. */
#ifndef CW_RUNTIME_HOSTS_PROBE_H
#define CW_RUNTIME_HOSTS_PROBE_H

#include "runtime/hosts/envelope.h"
#include "runtime/hosts/whereabouts.h"

#define CW_PROBE_SECONDS 8.0
#define CW_FIREWALL_ADVICE                                                                         \
    "if a firewall is in the way, open a range of ports and give the run --ports"

/* All zeroes is one that is over. */
typedef struct cw_probe {
    void *context;
    const cw_keys *own;
    Cwpb__Whereabouts *door; /* with only the addresses worth trying */
    void *sockets[CW_MOST_ADDRESSES];
    size_t tried;
    double age, asked_at;
    const char *found; /* NULL until it is settled; "" if there is none */
    void *winner;      /* the socket to it. Whoever keeps that sets this to NULL */
} cw_probe;

void cw_probe_start(cw_probe *probe, void *context, const cw_keys *own,
                    const Cwpb__Whereabouts *door);
void cw_probe_destroy(cw_probe *probe);
void cw_probe_watch(const cw_probe *probe, cw_poll_list *list);
/* True at the one call that settles it. Go on calling, and it ends by itself: the door might take
 * one who leaves at once for a stranger. */
bool cw_probe_advance(cw_probe *probe, double seconds);

#endif
