/* runtime/check/traps.h: stand-ins for the library functions that a model's copy imports. They
 * keep account of its memory, and report the calls that no rollback could undo. */
#ifndef CW_CHECK_TRAPS_H
#define CW_CHECK_TRAPS_H

#include "runtime/check/findings.h"
#include "runtime/check/symbols.h"

#include <setjmp.h>

enum { CW_TWIN_FILL = 0x41 }; /* unset memory reads as this in the twin, and else as 0 */

typedef struct cw_allocation {
    char *start;
    size_t size;
    const char *function;
    uintptr_t caller;
    size_t serial;
    bool from_build;
    bool recent;   /* made since cw_traps_report_kept last ran */
    bool builders; /* from cw_build_alloc */
} cw_allocation;

typedef struct cw_caught_fault {
    int signal;        /* 0 for none */
    uintptr_t address; /* that could not be used */
    uintptr_t site;    /* in the model, as a return address */
} cw_caught_fault;

typedef struct cw_traps {
    const cw_image *image;
    Dwarf *debug;
    cw_findings *findings;
    unsigned char fill;    /* of fresh memory */
    bool elsewhere;        /* build is to see another time and process id */
    jmp_buf *escape;       /* where a handler goes that tries to end the process, or NULL */
    cw_caught_fault fault; /* if that is why it went there */

    void *allocations; /* a tree */
    size_t serial, recent_count;
    const char *build_input;      /* the first call in build whose result varies */
    bool seeded;                  /* build has seeded the C library's generator */
    CW_ARRAY(uintptr_t) reported; /* callers */
} cw_traps;

/* False if the image's imports can't be changed. */
bool cw_traps_install(const cw_image *image);
/* Says whose code this thread is about to run. With NULL, calls go straight through. */
void cw_traps_select(cw_traps *traps);
cw_traps *cw_traps_selected(void);
/* Frees what the model has not. Call it once the image is closed. */
void cw_traps_destroy(cw_traps *traps);

void cw_traps_each_allocation(const cw_traps *traps,
                              void (*visit)(void *context, cw_allocation *allocation),
                              void *context);
const cw_allocation *cw_traps_allocation_at(const cw_traps *traps, uintptr_t address);
/* Such as "memory from malloc at model.c:12". Text to free. */
char *cw_traps_describe(const cw_traps *traps, const cw_allocation *allocation);
/* Reports what the last handler allocated and did not free. */
void cw_traps_report_kept(cw_traps *traps);

#endif
