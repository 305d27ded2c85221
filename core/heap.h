/* core/heap.h: the blocks that one entity has from cw_alloc.
 *
 * Invariant: which ref an allocation gets follows from the entity's own history alone, so refs are
 * the same after a rollback, after a resume and on any LP. */
#ifndef CW_CORE_HEAP_H
#define CW_CORE_HEAP_H

#include "support/memory.h"

enum { CW_REF_INDEX_BITS = 24, CW_MAX_BLOCKS = (1 << CW_REF_INDEX_BITS) - 1, CW_GENERATIONS = 128 };

typedef struct cw_block {
    void *data;          /* NULL if the slot is free */
    uint32_t size;       /* in a free slot: the next free one, counted from 1 */
    uint16_t generation; /* changes with each free, which exposes most stale refs */
    uint16_t kind;
} cw_block;

typedef struct cw_heap {
    CW_ARRAY(cw_block) blocks;
    uint32_t first_free; /* counted from 1; 0 for none */
    size_t bytes;
} cw_heap;

/* Takes over `data`. Returns 0 if the heap has CW_MAX_BLOCKS already. */
cw_ref cw_heap_add(cw_heap *heap, void *data, size_t size, uint16_t kind);
/* NULL for a ref that is not in use. */
cw_block *cw_heap_find(const cw_heap *heap, cw_ref ref);
/* Hands the block's memory back to the caller. */
void *cw_heap_remove(cw_heap *heap, cw_block *block);
void cw_heap_destroy(cw_heap *heap);

#endif
