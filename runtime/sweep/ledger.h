/* runtime/sweep/ledger.h: the file `outcomes`, to which each run is added as it ends.
 *
 * It is a heading, and then entries: a length of 4 bytes, a checksum of 8, an Outcome.
 * The checksum is mixed with the sweep's identity, and numbers are little-endian.
 *
 * Invariant: entries are only appended, so a kill can tear none but the last. Opening the file cuts
 * it back to what is whole. */
#ifndef CW_RUNTIME_SWEEP_LEDGER_H
#define CW_RUNTIME_SWEEP_LEDGER_H

#include "core/problem.h"
#include "proto/sweep.pb-c.h"

#define CW_LEDGER_HEADING "cwarp outcomes 1\n"

typedef struct cw_ledger {
    char *path; /* NULL until it is opened */
    int file;
    uint64_t identity;
    uint64_t size;
    bool unsynced;
    size_t runs;
    uint64_t *places; /* by run: where its entry starts, or 0 */
    size_t found;     /* runs that had finished when it was opened */
    uint64_t cut;     /* bytes that were then cut off */
} cw_ledger;

/* Makes it if need be. Of what it has, only the finished runs below `runs` count. */
bool cw_ledger_open(cw_ledger *ledger, const char *dir, uint64_t identity, size_t runs,
                    cw_problem *problem);
bool cw_ledger_add(cw_ledger *ledger, const Cwpb__Outcome *outcome, cw_problem *problem);
/* Puts it on disk. */
bool cw_ledger_sync(cw_ledger *ledger, cw_problem *problem);
/* Returns a message for cw_unpacked_free, or NULL. */
Cwpb__Outcome *cw_ledger_read(const cw_ledger *ledger, size_t run);
void cw_ledger_close(cw_ledger *ledger);

#endif
