/* core/heap.c: a table of blocks, with its free slots in a list. */
#include "core/heap.h"

cw_ref cw_heap_add(cw_heap *heap, void *data, size_t size, uint16_t kind)
{
    if (!heap->first_free) {
        if (heap->blocks.count == CW_MAX_BLOCKS)
            return 0;
        CW_PUSH(heap->blocks) = (cw_block){0};
        heap->first_free = (uint32_t)heap->blocks.count;
    }
    uint32_t slot = heap->first_free;
    cw_block *block = &heap->blocks.at[slot - 1];
    heap->first_free = block->size;
    heap->bytes += size;
    block->data = data;
    block->size = (uint32_t)size;
    block->kind = kind;
    return (cw_ref)block->generation << CW_REF_INDEX_BITS | slot;
}

cw_block *cw_heap_find(const cw_heap *heap, cw_ref ref)
{
    uint32_t index = (ref & CW_MAX_BLOCKS) - 1;
    if (index >= heap->blocks.count)
        return NULL;
    cw_block *block = &heap->blocks.at[index];
    return block->data && block->generation == ref >> CW_REF_INDEX_BITS ? block : NULL;
}

void *cw_heap_remove(cw_heap *heap, cw_block *block)
{
    void *data = block->data;
    heap->bytes -= block->size;
    *block = (cw_block){NULL, heap->first_free, (block->generation + 1) % CW_GENERATIONS, 0};
    heap->first_free = (uint32_t)(block - heap->blocks.at) + 1;
    return data;
}

void cw_heap_destroy(cw_heap *heap)
{
    for (size_t i = 0; i < heap->blocks.count; i++)
        free(heap->blocks.at[i].data);
    free(heap->blocks.at);
    *heap = (cw_heap){0};
}
