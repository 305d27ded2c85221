/* core/binary_heap.h: a priority queue in a CW_ARRAY, for any type.
 *
 * Invariant: no item precedes its parent, so the first is the least. */
#ifndef CW_CORE_BINARY_HEAP_H
#define CW_CORE_BINARY_HEAP_H

#include "support/memory.h"

/* `precedes` is given two pointers to items. The item must not lie in the heap. */
#define CW_HEAP_PUSH(heap, item, precedes)                                                         \
    do {                                                                                           \
        CW_RESERVE(heap, (heap).count + 1);                                                        \
        __typeof__((heap).at) at = (heap).at;                                                      \
        size_t place = (heap).count++;                                                             \
        for (; place > 0 && precedes(&(item), &at[(place - 1) / 2]); place = (place - 1) / 2)      \
            at[place] = at[(place - 1) / 2];                                                       \
        at[place] = (item);                                                                        \
    } while (0)

/* Removes the first item, and lets the last sink from its place. */
#define CW_HEAP_POP(heap, precedes)                                                                \
    do {                                                                                           \
        __typeof__((heap).at) at = (heap).at;                                                      \
        size_t last = --(heap).count;                                                              \
        size_t place = 0;                                                                          \
        for (size_t child = 1; child < last; child = 2 * place + 1) {                              \
            if (child + 1 < last && precedes(&at[child + 1], &at[child]))                          \
                child++;                                                                           \
            if (!precedes(&at[child], &at[last]))                                                  \
                break;                                                                             \
            at[place] = at[child];                                                                 \
            place = child;                                                                         \
        }                                                                                          \
        at[place] = at[last];                                                                      \
    } while (0)

#endif
