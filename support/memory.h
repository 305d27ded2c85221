/* support/memory.h: allocation, growing arrays and text. It knows nothing of the engine, so any
 * layer may use it.
 *
 * These are for cwarp's own small needs and never return NULL: if the system refuses, the
 * process ends with status 3, like any other LP that dies. What users size (entities, payloads,
 * cw_alloc, files) is allocated with a check and reported instead. */
#ifndef CW_SUPPORT_MEMORY_H
#define CW_SUPPORT_MEMORY_H

#include "cwarp.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define CW_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define CW_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define CW_INLINE static inline __attribute__((always_inline))
#define CW_NEVER_INLINE __attribute__((noinline))
#define CW_NEVER_NULL __attribute__((returns_nonnull))

#define CW_MIB ((size_t)1 << 20)

_Noreturn void cw_out_of_memory(size_t size);
CW_NEVER_NULL void *cw_allocate(size_t size);
CW_NEVER_NULL void *cw_zeroed(size_t count, size_t size);
CW_NEVER_NULL void *cw_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

/* A growing array; all zeroes is an empty one. The macros evaluate `array` more than once. */
#define CW_ARRAY(type)                                                                             \
    struct {                                                                                       \
        __typeof__(type) *at;                                                                      \
        size_t count, capacity;                                                                    \
    }
#define CW_RESERVE(array, needed)                                                                  \
    (CW_UNLIKELY((needed) > (array).capacity)                                                      \
         ? (void)((array).at = cw_grow((array).at, &(array).capacity, (needed),                    \
                                       sizeof(__typeof__(*(array).at))))                           \
         : (void)0)
/* The new last item, to be assigned. */
#define CW_PUSH(array) (*(CW_RESERVE(array, (array).count + 1), &(array).at[(array).count++]))
#define CW_RELEASE(array)                                                                          \
    (free((array).at), (array).at = NULL, (array).count = (array).capacity = 0)

typedef CW_ARRAY(char) cw_bytes;

/* Unlike memcpy, this allows NULL with a size of 0. */
static inline void cw_copy(void *to, const void *from, size_t size)
{
    if (size)
        memcpy(to, from, size);
}

static inline void cw_append(cw_bytes *bytes, const void *data, size_t size)
{
    if (!size)
        return;
    CW_RESERVE(*bytes, bytes->count + size);
    memcpy(bytes->at + bytes->count, data, size);
    bytes->count += size;
}

/* These return text to free. */
CW_NEVER_NULL char *cw_text(const char *format, ...) CW_PRINTF(1);
CW_NEVER_NULL char *cw_text_v(const char *format, va_list arguments);
CW_NEVER_NULL char *cw_text_copy(const void *data, size_t size);

/* The length of a list that ends with NULL, or is NULL. */
static inline size_t cw_count_texts(const char *const *texts)
{
    size_t count = 0;
    while (texts && texts[count])
        count++;
    return count;
}

/* The fewest digits that read back as the same number: cw_digits(x).text. */
typedef struct cw_digits_text {
    char text[32];
} cw_digits_text;
cw_digits_text cw_digits(double value);
/* Reads a number as the C locale has it, whatever the program's is. Returns where it ends, or NULL
 * if there is none or it is too large. */
const char *cw_read_real(const char *text, double *value);

#endif
