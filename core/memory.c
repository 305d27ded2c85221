/* core/memory.c: allocation, growing arrays and text. */
#include "core/memory.h"

#include <locale.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

_Noreturn void cw_out_of_memory(size_t size)
{
    (void)fprintf(stderr, "cwarp: out of memory (%zu more bytes were needed)\n", size);
    _Exit(3);
}

void *cw_allocate(size_t size)
{
    void *block = malloc(size ? size : 1);
    if (!block)
        cw_out_of_memory(size);
    return block;
}

void *cw_zeroed(size_t count, size_t size)
{
    void *block = calloc(count ? count : 1, size ? size : 1);
    if (!block)
        cw_out_of_memory(count * size);
    return block;
}

static void *in_huge_pages(char *block, size_t size)
{
#ifdef MADV_HUGEPAGE /* only advice, so it needs no stand-in where it is missing */
    const uintptr_t huge = 2 * CW_MIB;
    uintptr_t skip = -(uintptr_t)block % huge;
    if (block && size >= skip + huge)
        madvise(block + skip, (size - skip) / huge * huge, MADV_HUGEPAGE);
#endif
    return block;
}

void *cw_allocate_arena(size_t size)
{
    return in_huge_pages(calloc(1, size), size);
}

/* The first fence holds the length of the whole, and the block ends at the second. */
void *cw_try_fenced(size_t size)
{
    enum { CACHE_LINE = 64 };
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    if (size > SIZE_MAX / 2)
        return NULL;
    size = (size / CACHE_LINE + 1) * CACHE_LINE;
    size_t length = (size + page - 1) / page * page + 2 * page;
    char *map = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map == MAP_FAILED)
        return NULL;
    memcpy(map, &length, sizeof length);
    mprotect(map, page, PROT_READ);
    mprotect(map + length - page, page, PROT_NONE);
    return in_huge_pages(map + length - page - size, size);
}

void *cw_fenced(size_t size)
{
    void *block = cw_try_fenced(size);
    if (!block)
        cw_out_of_memory(size);
    return block;
}

void cw_free_fenced(void *block)
{
    if (!block)
        return;
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t *map = (size_t *)((char *)block - (uintptr_t)block % page - page);
    munmap(map, *map);
}

void *cw_grow(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    size_t wanted = *capacity * 2 > needed ? *capacity * 2 : needed;
    void *grown = reallocarray(items, wanted, item_size);
    if (!grown)
        cw_out_of_memory(wanted * item_size);
    *capacity = wanted;
    return grown;
}

char *cw_text_v(const char *format, va_list arguments)
{
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0)
        return cw_text_copy(format, strlen(format));
    return text;
}

char *cw_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    return text;
}

char *cw_text_copy(const void *data, size_t size)
{
    char *text = cw_allocate(size + 1);
    cw_copy(text, data, size);
    text[size] = '\0';
    return text;
}

cw_digits_text cw_digits(double value)
{
    cw_digits_text digits = {"NaN"};
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0); /* whatever the program's is */
    locale_t before = uselocale(plain);
    for (int precision = 15; precision <= 17 && value == value; precision++) {
        (void)snprintf(digits.text, sizeof digits.text, "%.*g", precision, value);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    uselocale(before);
    if (plain)
        freelocale(plain);
    return digits;
}
