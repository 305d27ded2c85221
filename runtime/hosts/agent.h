/* runtime/hosts/agent.h: what the two halves of an agent share: arrival.c gets it a seat, and
 * agent.c serves from there. */
#ifndef CW_RUNTIME_HOSTS_AGENT_H
#define CW_RUNTIME_HOSTS_AGENT_H

#include "cwarp_hosts.h"
#include "runtime/hosts/lodging.h"
#include "runtime/hosts/porch.h"
#include "runtime/hosts/porter.h"
#include "runtime/hosts/probe.h"
#include "runtime/hosts/tether.h"

typedef struct cw_child {
    uint32_t stream;
    pid_t process;
} cw_child;

typedef struct cw_neighbour {
    uint32_t serial;
    cw_probe probe;
} cw_neighbour;

typedef struct cw_agent {
    const cw_agent_options *options;
    cw_keys admitted; /* at the coordinator's door */
    cw_keys probing;  /* and at the agents' */
    Cwpb__Whereabouts *coordinator;
    char *address; /* at which it was found */
    cw_probe search;
    cw_porch porch;
    cw_tether tether;
    void *monitor;
    cw_poll_list items;
    bool seated, leaving;
    double patience, hello_at, trouble_at;
    cw_lodging lodging;
    cw_porter porters[2]; /* by whether it serves the mirror */
    CW_ARRAY(cw_child) children;
    CW_ARRAY(cw_neighbour) peers;
    cw_problem problem;
    Cwpb__Parting *parting;
} cw_agent;

/* Takes the invitation, finds the coordinator, and begins the tether. */
bool cw_agent_arrive(cw_agent *a);
void cw_agent_say_hello(cw_agent *a);
void cw_agent_move_in(cw_agent *a, const Cwpb__Welcome *welcome);

/* Polls `items` for a tick at most, and returns the seconds since `*clock`. */
double cw_agent_sleep(cw_agent *a, double *clock);
bool cw_agent_is_interrupted(const cw_agent *a);
/* Raises the problem that follows from that. */
bool cw_agent_resign(cw_agent *a);
void cw_agent_tell_user(const cw_agent *a, const char *text);

#endif
