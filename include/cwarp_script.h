/* cwarp_script.h: a simulated network that does as it is told, for showing a protocol step by step.
 *
 *     options.lps = 2;
 *     options.simulated = true;
 *     options.script = &script;
 *
 * The engine is the real one, tuned to be the textbook's. An LP handles one event a turn, sends at
 * once, keeps a record of every event, and waits only as its protocol demands. A GVT round starts
 * on a cue. Others follow only when all is quiet, to complete a checkpoint or, after the last cue,
 * the run. The group that cw_place gives an entity is its LP, unless the protocol is colouring.
 *
 * Times on the network's clock are in pretend milliseconds. */
#ifndef CWARP_SCRIPT_H
#define CWARP_SCRIPT_H

#include "cwarp_run.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CW_MAX_SCRIPTED_TURNS 2000 /* a run that needs more ends with CW_BAD_INPUT */

typedef enum cw_parcel_kind {
    CW_PARCEL_EVENTS, /* and anti-messages: all that one turn sent to one LP */
    CW_PARCEL_ACK,
    CW_PARCEL_GVT_START,
    CW_PARCEL_GVT_REPORT,
    CW_PARCEL_GVT_BROADCAST,
    CW_PARCEL_OTHER, /* between an LP and the master: output, checkpoints and the end */
    CW_PARCEL_NULL_MESSAGE,
    CW_PARCEL_VOTE,
    CW_PARCEL_CALL
} cw_parcel_kind;

#define CW_PARCEL_MASTER UINT32_MAX /* in place of an LP */

typedef struct cw_parcel_event {
    double time;
    cw_id sender, receiver;
    unsigned kind;
    bool is_anti;
} cw_parcel_event;

/* A message that is about to leave. */
typedef struct cw_parcel {
    cw_parcel_kind kind;
    uint32_t from, to;
    uint64_t number; /* of the events on their link, of the events acknowledged, or of the round */
    size_t event_count;
    const cw_parcel_event *events;
    double clock;
    double earliest; /* that it can arrive, since a link keeps its order */
} cw_parcel;

typedef enum cw_cue_kind { CW_CUE_ROUND, CW_CUE_CHECKPOINT, CW_CUE_CRASH } cw_cue_kind;

/* A round or a checkpoint waits for the one before it to end. A checkpoint needs a folder. */
typedef struct cw_cue {
    double clock;
    cw_cue_kind kind;
    uint32_t lp; /* that crashes */
} cw_cue;

/* Without one of these a run may end with CW_FAILED, or with a wrong result. */
typedef enum cw_safeguard {
    CW_SAFEGUARD_ROLLBACK = 1, /* without it, a straggler is handled as it comes */
    CW_SAFEGUARD_ACKS = 2,     /* a sender forgets an event as soon as it has left */
    CW_SAFEGUARD_MARKS = 4     /* it ignores the marks on acks */
} cw_safeguard;

typedef struct cw_script {
    const double *event_ms; /* by LP: how long it takes over an event */
    /* Returns the clock at which a message arrives. Any before `earliest` counts as that. */
    double (*arrival)(void *user, const cw_parcel *parcel);
    void *user;
    const cw_cue *cues; /* in order */
    size_t cue_count;
    unsigned switched_off;    /* a sum of cw_safeguard */
    uint32_t segment_records; /* events whose history is freed together, up to 8,192; 0: 2,048 */
} cw_script;

#ifdef __cplusplus
}
#endif
#endif
