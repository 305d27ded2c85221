/* checkpoint/database.h: an LMDB file of Records under rising numbers, for one thread.
 *
 * Invariant: changes wait in memory and go in by the thousand, so a transaction that finds the map
 * full can be redone on a larger one. Once a write has failed, so does all else.
 * Nothing is synced before cw_database_close. */
#ifndef CW_CHECKPOINT_DATABASE_H
#define CW_CHECKPOINT_DATABASE_H

#include "core/problem.h"
#include "proto/folder.pb-c.h"

typedef struct cw_database cw_database;

/* Replaces any file at `path`. */
cw_database *cw_database_create(const char *path, cw_problem *problem);
/* LMDB trusts its files and crashes on damaged ones, so verify the file first. It may be
 * of another kind of machine. */
cw_database *cw_database_open(const char *path, cw_problem *problem);
/* Frees it whatever happens. With `durable`, all is on disk if this returns true. */
bool cw_database_close(cw_database *database, bool durable, cw_problem *problem);

/* `key` exceeds all before it. Returns the record's size, or 0 on failure. */
size_t cw_database_append(cw_database *database, uint64_t key, Cwpb__Record *record,
                          cw_problem *problem);
/* Erases the keys from `first` up to `end`. */
bool cw_database_erase(cw_database *database, uint64_t first, uint64_t end, cw_problem *problem);
/* Returns a record for cw_unpacked_free. NULL without a problem means that there is none. */
Cwpb__Record *cw_database_get(cw_database *database, uint64_t key, cw_problem *problem);

#endif
