/* runtime/check/watch.h: the memory that handlers may only read, compared with how build left it:
 * the model's statics and thread-locals, and the blocks that build allocated.
 *
 * Much of it can't be compared after every call. A change is then noticed late, and leaves a clue:
 * a repeat of the run that looks just there after every call finds who made it. */
#ifndef CW_CHECK_WATCH_H
#define CW_CHECK_WATCH_H

#include "runtime/check/traps.h"

typedef struct cw_region {
    const char *start;
    size_t size;
    char *copy;
    const cw_allocation *allocation; /* or NULL */
    bool thread_local;
} cw_region;

typedef struct cw_clue {
    size_t region, offset;
} cw_clue;

typedef CW_ARRAY(cw_clue) cw_clues;

/* All zeroes watches nothing. */
typedef struct cw_watch {
    cw_traps *traps;
    CW_ARRAY(cw_region) regions; /* in an order that is the same in every run */
    size_t period;               /* calls between comparisons of everything */
    size_t calls;                /* since the last */
    const cw_clues *given;
    cw_clues found;
    CW_ARRAY(uintptr_t) reported; /* variables, and the callers that allocated blocks */
} cw_watch;

void cw_watch_init(cw_watch *watch, cw_traps *traps, const cw_clues *clues);
void cw_watch_destroy(cw_watch *watch);

void cw_watch_after_call(cw_watch *watch);
/* Compares everything now. */
void cw_watch_catch_up(cw_watch *watch);

/* What two builds left with different contents, other than addresses. Text to free, or NULL. */
char *cw_watch_difference(const cw_watch *watch, const cw_watch *twin);

#endif
