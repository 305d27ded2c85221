/* runtime/steer/steering.h: the coordinator's dealings with the world outside the model.
 *
 * Steering has one lever, the master's `hold`, a time that no LP may pass: the next pause, the
 * paced time, or the end of a request. All else waits for a standstill, where states are committed
 * and nothing is in flight.
 *
 * Invariant: an event from outside enters only at a standstill, for that time or later, and after
 * it is in the journal. The LPs then regroup, which voids all that they have promised each other.
 */
#ifndef CW_RUNTIME_STEER_STEERING_H
#define CW_RUNTIME_STEER_STEERING_H

#include "core/message.h"
#include "proto/folder.pb-c.h"
#include "runtime/steer/monitors.h"
#include "runtime/steer/pacer.h"
#include "runtime/steer/requests.h"
#include "runtime/steer/statistics.h"

struct cw_coordinator;
struct cw_job;

/* An order that is not yet answered. */
typedef struct cw_errand {
    cw_client client;
    Cwpb__Order *order;
    bool is_under_way; /* it has been carried out, and its answer awaits the outcome */
} cw_errand;

/* It lasts from one attempt to the next. */
typedef struct cw_steering {
    cw_server server;
    cw_journal journal;
    cw_monitors monitors;
    cw_requests requests;
    cw_pacer pacer;
    cw_gathering gathering;
    CW_ARRAY(cw_errand) errands;
    cw_entries commands; /* in the journal, but not yet with their LPs */

    double until;        /* the next pause, or INFINITY */
    uint64_t steps;      /* instants to handle after it, before pausing for good */
    uint64_t stepped_at; /* the count of events when the last step began */
    double committed;    /* the furthest that the run has been, in any attempt */
    double to_regain;    /* how far it had been when the latest recovery began */
    double next_event;   /* at a standstill; INFINITY if there is none */
    double looked_at;    /* the last standstill at which the monitors' entities were looked at */
    uint32_t awaited;    /* CW_VIEW messages */
    double heard_at;     /* the last order, on the clock */
    double opened_at;
    bool has_begun;        /* an attempt */
    bool keeps_checkpoint; /* the next one, for good */
} cw_steering;

/* Before the first attempt. */
bool cw_steering_open(cw_steering *s, struct cw_job *job);
/* Tells the clients how the run ended. Both are harmless if it was never opened. */
void cw_steering_end(struct cw_coordinator *c, const cw_result *result);
void cw_steering_close(cw_steering *s);
bool cw_steering_begin_attempt(struct cw_coordinator *c);

/* Every tick: takes orders, and sends what is due. */
void cw_steering_attend(struct cw_coordinator *c);
/* Whether ticks should be quick, and whether the run's speed is other than its own. */
bool cw_steering_is_lively(const cw_steering *s);
bool cw_steering_holds_back(const struct cw_coordinator *c);

/* At a standstill: does what can be done now. False while the run is to stay there. */
bool cw_steering_serve(struct cw_coordinator *c, cw_mail *out);
void cw_steering_hear_view(struct cw_coordinator *c, const cw_view *view);
/* A committed CW_EFFECT_SIGHT or CW_EFFECT_REQUEST. False if it is malformed. */
bool cw_steering_commit(struct cw_coordinator *c, const cw_effect *effect);
/* After each round: its effects, all before `handed_over`, have been committed. */
void cw_steering_note_round(struct cw_coordinator *c, cw_stamp handed_over);
/* Once entities have moved. */
void cw_steering_note_move(cw_steering *s);
/* Before a checkpoint is committed: adds to its manifest. And afterwards. */
bool cw_steering_prepare_checkpoint(cw_steering *s, Cwpb__Manifest *manifest, cw_problem *problem);
void cw_steering_note_checkpoint(struct cw_coordinator *c);

#endif
