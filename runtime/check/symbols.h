/* runtime/check/symbols.h: names for the addresses in a model, as far as its file has them. */
#ifndef CW_CHECK_SYMBOLS_H
#define CW_CHECK_SYMBOLS_H

#include "platform/image.h"

#include <elfutils/libdw.h>

typedef struct cw_symbol {
    const char *name; /* NULL if there is none */
    int length;       /* of the name as the source has it */
    uintptr_t start;
    size_t size;
    bool is_function;
} cw_symbol;

/* The variable or function at an address; or the thread-local at an offset among them. */
cw_symbol cw_symbol_at(const cw_image *image, uintptr_t address, bool thread_local);
/* Such as " at model.c:12", for the call that returns to `address`; or "". Text to free. */
char *cw_call_site(const cw_image *image, Dwarf *debug, uintptr_t address);

#endif
