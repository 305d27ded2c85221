/* checkpoint/foreign_database.h: reading an LMDB file that a machine of another byte order or word
 * size wrote, which LMDB itself refuses. It lets a run's folder be copied anywhere.
 *
 * It knows version 1 of LMDB's format, as far as cw_database uses it: one table, 8-byte keys. */
#ifndef CW_CHECKPOINT_FOREIGN_DATABASE_H
#define CW_CHECKPOINT_FOREIGN_DATABASE_H

#include "support/memory.h"

typedef struct cw_foreign_database cw_foreign_database;

/* NULL unless the file is LMDB's, and can be read. */
cw_foreign_database *cw_foreign_database_open(const char *path);
void cw_foreign_database_close(cw_foreign_database *database);
/* Fills `value`, to be freed, or leaves it empty if there is no such key. False if the file is
 * damaged. */
bool cw_foreign_database_get(cw_foreign_database *database, uint64_t key, cw_bytes *value);

#endif
