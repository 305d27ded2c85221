/* runtime/steer/journal.h: commands.log, which holds every event that has come from outside.
 *
 * Invariant: checkpoints hold no such event. Each attempt takes those that are still to come from
 * here, so an entry that is on disk is part of the run whatever happens next. */
#ifndef CW_RUNTIME_STEER_JOURNAL_H
#define CW_RUNTIME_STEER_JOURNAL_H

#include "core/event.h"
#include "core/problem.h"
#include "proto/control.pb-c.h"
#include "proto/journal.pb-c.h"

#define CW_JOURNAL "commands.log"

/* Its place among the run's entries orders the events of one time. */
typedef struct cw_entry {
    uint64_t place;
    Cwpb__JournalEntry *fields; /* for cw_unpacked_free */
} cw_entry;

typedef CW_ARRAY(cw_entry) cw_entries;

typedef struct cw_journal {
    char *path; /* NULL if the run has no folder */
    int file;   /* -1 until it is written to */
    uint64_t count;
    uint64_t size; /* of the part that is whole; a kill may leave half an entry after it */
    bool unsynced;
} cw_journal;

/* Reads it, if it exists, and adds the entries for `from` or later. `dir` may be NULL. */
bool cw_journal_open(cw_journal *journal, const char *dir, double from, cw_entries *entries,
                     cw_problem *problem);
void cw_journal_close(cw_journal *journal);
/* Sets `entry` to a copy. */
bool cw_journal_add(cw_journal *journal, const Cwpb__JournalEntry *fields, cw_entry *entry,
                    cw_problem *problem);
bool cw_journal_sync(cw_journal *journal, cw_problem *problem);
/* Has the entry point to the payload's type and fields. `payload` may be NULL. */
void cw_entry_note_words(Cwpb__JournalEntry *fields, const Cwpb__Payload *payload);
void cw_entries_clear(cw_entries *entries);

#endif
