/* checkpoint/share.h: one LP's share of a checkpoint: its entities and its pending events.
 *
 * Invariant: a record says nothing of the LP that wrote it, and an LP reads every share that may
 * concern it and keeps what it hosts. So a checkpoint resumes on any placement. */
#ifndef CW_CHECKPOINT_SHARE_H
#define CW_CHECKPOINT_SHARE_H

#include "checkpoint/database.h"
#include "core/lp.h"

/* ---- An LP as records, wherever those go ---- */

typedef void cw_record_sink(void *context, Cwpb__Record *record, cw_problem *problem);
/* Returns a record for cw_unpacked_free, or NULL after the last or with a problem. */
typedef Cwpb__Record *cw_record_source(void *context, cw_problem *problem);

/* At a cut, after cw_lp_take_stock. */
bool cw_share_encode(cw_lp *lp, cw_record_sink *sink, void *context, cw_problem *problem);
/* Some of an LP's entities, and their events. */
typedef struct cw_part {
    const cw_id *entities;
    size_t entity_count;
    const cw_envelope *events;
    size_t event_count;
} cw_part;

bool cw_part_encode(cw_lp *lp, cw_part part, cw_record_sink *sink, void *context,
                    cw_problem *problem);
/* Takes what the LP hosts, and adds the number of those entities to `entities`. */
void cw_record_decode(cw_lp *lp, Cwpb__Record *record, uint64_t *entities, cw_problem *problem);
/* Fills a new LP. */
bool cw_shares_decode(cw_lp *lp, cw_record_source *source, void *context, cw_problem *problem);

/* ---- Records in a run's folder ---- */

typedef struct cw_share_writer {
    char *path; /* NULL unless it is open */
    cw_database *database;
    uint64_t records;
} cw_share_writer;

/* Close it even if this fails. */
bool cw_share_writer_open(cw_share_writer *writer, const char *dir, uint64_t checkpoint,
                          uint32_t lp, cw_problem *problem);
cw_record_sink cw_share_writer_add;
/* Syncs the file, and puts its size and checksum in `stock`. Without one it gives the file up. */
bool cw_share_writer_close(cw_share_writer *writer, cw_stock *stock, cw_problem *problem);

/* The records of a verified checkpoint that may concern the entities from `first` up to `end`. */
typedef struct cw_share_reader {
    const char *dir;
    uint64_t checkpoint;
    cw_id first, end;
    /* The rest start as zeroes. */
    Cwpb__Manifest *manifest;
    cw_database *database;
    uint32_t next_share;
    uint64_t next_key;
} cw_share_reader;

cw_record_source cw_share_reader_next;
void cw_share_reader_close(cw_share_reader *reader);

/* ---- Both together ---- */

bool cw_share_write(cw_lp *lp, const char *dir, uint64_t checkpoint, cw_stock *stock,
                    cw_problem *problem);
bool cw_shares_read(cw_lp *lp, const char *dir, uint64_t checkpoint, cw_problem *problem);

#endif
