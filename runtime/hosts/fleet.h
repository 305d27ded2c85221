/* runtime/hosts/fleet.h: the hosts of a run, as the coordinator knows them. A thread of its own
 * serves them, so that they are heard whatever the coordinator is busy with.
 *
 * Invariant: the members that are CW_READY have the model, and all reach each other and the
 * coordinator. Of two that don't, the later comer has trouble; and whoever has trouble is dropped.
 *
 * All of this is under the lock, and only the fleet's thread touches ZeroMQ. */
#ifndef CW_RUNTIME_HOSTS_FLEET_H
#define CW_RUNTIME_HOSTS_FLEET_H

#include "cwarp_hosts.h"
#include "runtime/hosts/porch.h"
#include "runtime/hosts/probe.h"
#include "runtime/hosts/shipment.h"
#include "runtime/hosts/summons.h"
#include "runtime/hosts/tether.h"

typedef enum cw_standing { CW_ABSENT, CW_SUMMONED, CW_SEATED, CW_READY } cw_standing;

/* A seat for a host or a guest, through the lives of all its agents. Text that is const lasts as
 * long as the fleet. */
typedef struct cw_member {
    struct cw_fleet *fleet;
    const cw_host *host; /* NULL for a guest */
    const char *name;
    unsigned slots;
    cw_standing standing;
    cw_problem trouble; /* anyone may raise it */
    const char *loss;   /* the last trouble for which it was dropped */
    cw_summons own, *summons;
    unsigned summonings, mirror_failures;
    double absent_for, pause; /* seconds, and how many before it is summoned again */

    /* Of its present agent, or its last. */
    Cwpb__Hello *hello;
    Cwpb__Whereabouts *door; /* its serial tells the agents of a run apart, and orders them */
    cw_tether tether;
    cw_probe probe;
    cw_shipment stock;
    const char *address, *homeward; /* from the coordinator to it, and back */
    const char **routes;            /* to each member: NULL if not known yet, "" for none */
    CW_ARRAY(Cwpb__Death *) deaths;
    uint32_t answered; /* the last roll call */
    double round_trip; /* the least */
    bool leaving;
    bool at_work; /* in an attempt, whose end will tell the user of its loss */
} cw_member;

/* What the hosts are wanted for. */
typedef struct cw_mission {
    const cw_options *options;
    const char *dir; /* NULL for a survey, which also bears with hosts that miss each other */
    const Cwpb__Run *run;
    const char *const *errand; /* or NULL */
    uint64_t mirror;
} cw_mission;

typedef enum cw_news_kind { CW_NEWS, CW_WARNING, CW_OVERHEARD, CW_INVITATION } cw_news_kind;
typedef struct cw_news {
    cw_news_kind kind;
    char *text;
} cw_news;

typedef struct cw_fleet {
    cw_mission mission;
    double patience;
    cw_member *members, *end; /* the hosts, and then the guests */
    size_t count;
    cw_summons for_guests;
    cw_porch porch;
    bool beyond_loopback;
    cw_keys probing;
    uint32_t serials, streams, roll_calls;
    double called_at;
    bool launched; /* the first agents have all come, so a lost one may be replaced */
    void *texts;   /* for tsearch */
    CW_ARRAY(cw_news) news;
    cw_problem problem;
    const Cwpb__Parting *parting; /* once it closes */

    cw_thread thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int bell; /* wakes the thread */
} cw_fleet;

/* ---- For the thread that opened it, without the lock ---- */

/* Starts the agents. A failure shows in cw_fleet_wait. */
cw_fleet *cw_fleet_open(cw_mission mission);
/* Sends the agents away, and gives them a moment to tidy up. */
void cw_fleet_close(cw_fleet *fleet, const char *farewell, bool drop_mirror);
void cw_fleet_lock(cw_fleet *fleet);
/* Also has the thread look at what was done, and passes the news on to the caller's callbacks. */
void cw_fleet_unlock(cw_fleet *fleet);

/* ---- With the lock ---- */

/* For a change, or a moment. False, with a problem, if the fleet has failed or is interrupted. */
bool cw_fleet_wait(cw_fleet *fleet, cw_problem *problem);
/* Waits until each member that is ready has answered, or is lost. */
bool cw_fleet_call_roll(cw_fleet *fleet, cw_problem *problem);
void cw_fleet_report(cw_fleet *fleet, cw_news_kind kind, const char *format, ...) CW_PRINTF(3);
/* A copy that lasts as long as the fleet. */
const char *cw_fleet_keep_text(cw_fleet *fleet, const char *text);

/* Whether a launch fails without it, rather than waiting for another. */
static inline bool cw_member_is_expected(const cw_member *member)
{
    return member->host || member->fleet->mission.options->lan->guests_are_sent;
}

static inline bool cw_member_is_at_hand(const cw_member *member)
{
    return member->standing == CW_READY && !member->trouble.text && !member->leaving;
}

/* Numbers the stream in `open`, and returns our end of it, or -1 and a problem. */
int cw_member_open(cw_member *member, Cwpb__Open *open, cw_problem *problem);

#endif
