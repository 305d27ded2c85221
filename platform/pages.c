/* platform/pages.c: huge pages, and fences that can't be written. */
#include "core/pages.h"

#include <sys/mman.h>
#include <unistd.h>

static void *in_huge_pages(char *block, size_t size)
{
    const uintptr_t huge = 2 * CW_MIB;
    uintptr_t skip = -(uintptr_t)block % huge;
    if (block && size >= skip + huge)
        madvise(block + skip, (size - skip) / huge * huge, MADV_HUGEPAGE);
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
