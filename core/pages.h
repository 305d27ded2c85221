/* core/pages.h: large blocks of memory. They are all that the core asks of the operating system,
 * and platform/pages.c provides them. */
#ifndef CW_CORE_PAGES_H
#define CW_CORE_PAGES_H

#include "support/memory.h"

/* Zeroed memory to free, for random access, in huge pages if it is large. NULL if refused. */
void *cw_allocate_arena(size_t size);
/* The same off the heap, at the start of a cache line, and between pages that can't be written. So
 * a model that overruns its memory can neither reach it, nor get from it to anything else. */
void *cw_try_fenced(size_t size);
CW_NEVER_NULL void *cw_fenced(size_t size);
void cw_free_fenced(void *block);

#endif
