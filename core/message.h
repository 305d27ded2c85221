/* core/message.h: all that LPs and the master say to each other. A driver only carries these, in
 * order between each pair, whether by pointer, over TCP or on a pretend network. */
#ifndef CW_CORE_MESSAGE_H
#define CW_CORE_MESSAGE_H

#include "core/effects.h"
#include "core/placement.h"
#include "cwarp_run.h"

#define CW_MASTER UINT32_MAX /* the address of the GVT master; LPs count from 0 */

typedef enum cw_message_kind {
    /* between LPs */
    CW_BATCH,
    CW_ACK,
    CW_POSITION,
    CW_NULL,
    CW_VOTE,
    CW_CALL, /* only within a process */
    /* from the master */
    CW_GVT_START,
    CW_GVT_BROADCAST,
    CW_SAVE,
    CW_FINISH,
    CW_REGROUP,
    CW_ARRIVALS,
    CW_COMMAND, /* a batch from outside the model */
    CW_LOOK,
    /* to the master */
    CW_GVT_WANTED,
    CW_GVT_REPORT,
    CW_EFFECTS,
    CW_SAVED,
    CW_FINISHED,
    CW_FAULT,
    CW_SAMPLES,
    CW_DEPARTURES,
    CW_VIEW,
    /* between an LP process that is traced and the master */
    CW_NOTES,
    CW_NOTES_TAKEN,
} cw_message_kind;

/* Events and anti-messages for one LP. */
typedef struct cw_batch {
    uint64_t number; /* from 1, for each pair of LPs */
    cw_stamp least;
    cw_envelopes events;
    uint32_t colour; /* for Mattern's GVT */
} cw_batch;

typedef struct cw_ack {
    uint64_t number; /* covers every batch up to this one */
    uint64_t mark;   /* the round in which the receiver had already reported, or 0 */
} cw_ack;

typedef struct cw_gvt_start {
    uint64_t round;
    bool freeze;    /* a cut is coming: handle nothing until the broadcast names it */
    uint64_t white; /* for Mattern's GVT: the batches to wait for */
} cw_gvt_start;

/* Checkpoints store these by position, so new ones go at the end. */
typedef enum cw_counter {
    CW_HANDLED, /* events, whether or not they were undone later */
    CW_UNDONE,
    CW_COASTED,
    CW_ROLLBACKS,
    CW_CASCADES, /* the rollbacks that an anti-message caused */
    CW_ANTI_MESSAGES,
    CW_STATES_SAVED,
    CW_SENT,
    CW_CROSSING,
    CW_MEMORY_STALLS,
    CW_MARKED_ACKS,
    CW_BUSY_NANOSECONDS,
    CW_NULL_MESSAGES,
    CW_CYCLES,   /* windows, horizons or colourings, as LP 0 counts them */
    CW_SPARED,   /* events that lazy cancellation neither cancelled nor sent again */
    CW_MIGRATED, /* entities that have left for another LP */
    CW_SIGNALS,  /* messages to other LPs, of any kind but acks */
    CW_COUNTERS
} cw_counter;

/* The events that were handled, and have not been undone. */
static inline uint64_t cw_events_standing(const uint64_t counters[CW_COUNTERS])
{
    return counters[CW_HANDLED] - counters[CW_UNDONE];
}

typedef enum cw_activity {
    CW_RUNNING,
    CW_WAITING, /* for word from other LPs, which will come without a GVT round */
    CW_BLOCKED, /* it has events, but may not get that far ahead */
    CW_IDLE,
} cw_activity;

typedef struct cw_position {
    cw_stamp next; /* its least event; CW_NEVER if it has nothing to do */
    cw_activity activity;
    uint64_t patience; /* the peer's events after which it would like to hear from it again */
} cw_position;

/* A null message. */
typedef struct cw_promise {
    cw_stamp earliest; /* that the sender may yet send */
    uint32_t hops;     /* the LPs in a row that have passed it on without handling an event */
} cw_promise;

typedef struct cw_vote {
    uint64_t number; /* of the barrier */
    cw_stamp least;
    double stop;
} cw_vote;

typedef struct cw_board cw_board; /* see colouring.c */

typedef struct cw_sent_count {
    uint32_t lp, batches;
} cw_sent_count;

typedef struct cw_lp_set {
    uint64_t words[CW_MAX_LPS / 64];
} cw_lp_set;

static inline void cw_lp_set_add(cw_lp_set *set, uint32_t lp)
{
    set->words[lp / 64] |= (uint64_t)1 << lp % 64;
}

static inline bool cw_lp_set_has(const cw_lp_set *set, uint32_t lp)
{
    return set->words[lp / 64] >> lp % 64 & 1;
}

typedef struct cw_report {
    uint64_t round;
    cw_stamp pending;    /* the least unprocessed event */
    cw_stamp in_flight;  /* the least that is unacknowledged, or was acknowledged with a mark */
    double stop;         /* the least limit of a stop, committed or not */
    double irreversible; /* the time of the last event handled with no way back */
    cw_activity activity;
    uint64_t patience; /* events after which it would like the next round */
    double least_crossing_delay;
    uint64_t counters[CW_COUNTERS];
    bool asleep;          /* this report stands until it is sent a batch or a new limit */
    cw_lp_set recipients; /* of its batches that have been in flight since its last report */
    CW_ARRAY(cw_sent_count) sent; /* for Mattern's GVT: since then; the message owns them */
} cw_report;

typedef struct cw_broadcast {
    cw_stamp gvt;
    cw_stamp safe; /* nothing earlier will arrive any more */
    double limit;  /* only events before this time may be handled, or stay handled */
    uint64_t patience;
    bool anyone_running;
    cw_stamp alone; /* nor anything earlier than this, except in answer to the LP's own sends */
    bool anyone_blocked;
    uint64_t round;
} cw_broadcast;

/* An LP at a cut. */
typedef struct cw_stock {
    uint64_t entities, events;
    double last_event;       /* the time of the last one handled */
    uint64_t size, checksum; /* of its file, if one was asked for */
} cw_stock;

typedef struct cw_regrouping {
    const struct cw_protocol *protocol;
    bool moves;             /* if not, the placement stays as it is */
    cw_placement placement; /* the message owns its table, */
    cw_id entities;         /* which is this long */
} cw_regrouping;

/* Entities or their events on their way to another LP, packed as for a checkpoint. */
typedef struct cw_luggage {
    uint32_t lp;   /* where it goes; and once the master has passed it on, where it is from */
    bool has_more; /* the record goes on in the next */
    cw_bytes bytes;
} cw_luggage;

/* An event that was timed, and stands for so many like it. */
typedef struct cw_sample {
    cw_id sender, receiver;
    float events, seconds; /* of them all */
} cw_sample;

typedef CW_ARRAY(cw_sample) cw_samples;

/* Asks for an entity's fields. */
typedef struct cw_look {
    cw_id entity;
    uint32_t post; /* its place among those that are watched from now on, from 1; or 0 */
} cw_look;

typedef struct cw_view {
    cw_id entity;
    char *text;
    size_t size; /* without the final 0 */
} cw_view;

typedef struct cw_fault {
    bool bad_input; /* rather than a failure of the runtime or the machine */
    char *text;
} cw_fault;

/* A page of a trace, ready for the file. */
typedef struct cw_packed_notes {
    uint64_t steps;
    cw_bytes bytes;
} cw_packed_notes;

typedef struct cw_message {
    struct cw_message *next;
    cw_message_kind kind;
    uint32_t from, to;
    uint32_t epoch; /* of a protocol's message: the sender's */
    bool met_mark;  /* for a trace: whether the inbox was marking acks when it arrived, */
    double arrived; /* and when that was */
    union {
        cw_batch batch;
        cw_ack ack;
        cw_position position;
        cw_promise promise;
        cw_vote vote;
        cw_board *board; /* CW_CALL */
        cw_regrouping regrouping;
        cw_luggage luggage; /* CW_DEPARTURES and CW_ARRIVALS */
        cw_samples samples;
        cw_look look;
        cw_view view;
        cw_gvt_start start;
        cw_broadcast broadcast;
        uint64_t checkpoint; /* CW_SAVE: its number, or 0 to take stock and write nothing */
        double finish_time;
        cw_report report;
        cw_effect_list effects;
        cw_stock stock;
        uint64_t digest_sum; /* CW_FINISHED */
        cw_fault fault;
        cw_packed_notes notes;
        uint64_t room; /* CW_NOTES_TAKEN: for more steps */
    };
} cw_message;

/* Messages in order of arrival. All zeroes is empty. */
typedef struct cw_mail {
    cw_message *first, *last;
} cw_mail;

cw_message *cw_message_create(cw_message_kind kind, uint32_t from, uint32_t to);
/* Frees what it holds too. */
void cw_message_free(cw_message *message);

void cw_mail_put(cw_mail *mail, cw_message *message);
/* Puts a new message, for the caller to fill in. */
cw_message *cw_mail_write(cw_mail *mail, cw_message_kind kind, uint32_t from, uint32_t to);
/* NULL if there is none. */
cw_message *cw_mail_take(cw_mail *mail);
cw_mail cw_mail_take_all(cw_mail *mail);
void cw_mail_clear(cw_mail *mail);

#endif
