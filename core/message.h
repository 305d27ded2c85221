/* core/message.h: all that LPs and the master say to each other. A driver only carries these, in
 * order between each pair, whether by pointer, over TCP or on a pretend network. */
#ifndef CW_CORE_MESSAGE_H
#define CW_CORE_MESSAGE_H

#include "core/effects.h"
#include "cwarp_run.h"

#define CW_MASTER UINT32_MAX /* the address of the GVT master; LPs count from 0 */

typedef enum cw_message_kind {
    /* between LPs */
    CW_BATCH,
    CW_ACK,
    CW_POSITION,
    /* from the master */
    CW_GVT_START,
    CW_GVT_BROADCAST,
    CW_SAVE,
    CW_FINISH,
    /* to the master */
    CW_GVT_WANTED,
    CW_GVT_REPORT,
    CW_EFFECTS,
    CW_SAVED,
    CW_FINISHED,
    CW_FAULT,
    /* between an LP process that is traced and the master */
    CW_NOTES,
    CW_NOTES_TAKEN,
} cw_message_kind;

/* Events and anti-messages for one LP. */
typedef struct cw_batch {
    uint64_t number; /* from 1, for each pair of LPs */
    cw_stamp least;
    cw_envelopes events;
} cw_batch;

typedef struct cw_ack {
    uint64_t number; /* covers every batch up to this one */
    uint64_t mark;   /* the round in which the receiver had already reported, or 0 */
} cw_ack;

typedef struct cw_gvt_start {
    uint64_t round;
    bool freeze; /* a cut is coming: handle nothing until the broadcast names it */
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
    CW_COUNTERS
} cw_counter;

typedef enum cw_activity {
    CW_RUNNING,
    CW_BLOCKED, /* it has events, but may not be that optimistic */
    CW_IDLE,
} cw_activity;

typedef struct cw_position {
    cw_stamp next; /* its least event; CW_NEVER if it has nothing to do */
    cw_activity activity;
    uint64_t patience; /* the peer's events after which it would like to hear from it again */
} cw_position;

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
    bool met_mark;  /* for a trace: whether the inbox was marking acks when it arrived, */
    double arrived; /* and when that was */
    union {
        cw_batch batch;
        cw_ack ack;
        cw_position position;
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
