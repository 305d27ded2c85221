/* checkpoint/foreign_database.c: a walk down the B+tree. With W for a word, and sizes in bytes:
 *
 *     page    number W, unused 2, flags 2, end of the index 2, unused 2; then the index, which is
 *             each node's offset in 2 bytes; or in pages 0 and 1 a meta; or else a large value
 *     meta    magic 4, version 4, unused 2W; the free list's table; ours; unused W, transaction W
 *     table   page size 4 (the free list's only), flags 2, depth 2, unused 4W, root page W
 *     node    size of the value 4, flags 2, size of the key 2; the key; the value, or its page W.
 *             In a branch, a child's page stands in place of the size. */
#include "checkpoint/foreign_database.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC 0xbeefc0de
enum { VERSION = 1, NODE_HEAD = 8, KEY_BYTES = 8, LEAF_PAGE = 2, LARGE_VALUE = 1, DEEPEST = 32 };

struct cw_foreign_database {
    int file;
    bool big_endian;
    uint64_t word, page_head, page_size, file_size;
    uint64_t root, depth;
    bool damaged; /* something was to lie beyond the file's end */
};

static bool read_at(cw_foreign_database *d, uint64_t at, void *into, size_t size)
{
    d->damaged |= at > d->file_size || pread(d->file, into, size, (off_t)at) != (ssize_t)size;
    return !d->damaged;
}

static uint64_t ordered_at(cw_foreign_database *d, uint64_t at, size_t size, bool big_endian)
{
    uint8_t bytes[8] = {0};
    read_at(d, at, bytes, size);
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[big_endian ? i : size - 1 - i];
    return number;
}

static uint64_t number_at(cw_foreign_database *d, uint64_t at, size_t size)
{
    return ordered_at(d, at, size, d->big_endian);
}

/* Takes the table from the newer of the two metas. */
static void read_metas(cw_foreign_database *d)
{
    uint64_t table_size = 8 + 5 * d->word;
    uint64_t tables = d->page_head + 8 + 2 * d->word;
    uint64_t transaction = tables + 2 * table_size + d->word;
    d->page_size = number_at(d, tables, 4);
    bool second =
        number_at(d, d->page_size + transaction, d->word) > number_at(d, transaction, d->word);
    uint64_t table = (second ? d->page_size : 0) + tables + table_size;
    d->depth = number_at(d, table + 6, 2);
    d->root = number_at(d, table + table_size - d->word, d->word);
}

cw_foreign_database *cw_foreign_database_open(const char *path)
{
    struct stat about;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    for (unsigned guess = 0; guess < 4 && file >= 0 && fstat(file, &about) == 0; guess++) {
        cw_foreign_database d = {.file = file,
                                 .big_endian = guess & 1,
                                 .word = guess & 2 ? 8 : 4,
                                 .file_size = (uint64_t)about.st_size};
        d.page_head = d.word + 8;
        if (number_at(&d, d.page_head, 4) != MAGIC || number_at(&d, d.page_head + 4, 4) != VERSION)
            continue;
        read_metas(&d);
        return memcpy(cw_allocate(sizeof d), &d, sizeof d);
    }
    if (file >= 0)
        close(file);
    return NULL;
}

void cw_foreign_database_close(cw_foreign_database *database)
{
    if (database)
        close(database->file);
    free(database);
}

/* The page's last node whose key is no greater, or else its first. A branch's first has no key. */
static uint64_t node_for(cw_foreign_database *d, uint64_t page, uint64_t key)
{
    uint64_t index_end = number_at(d, page + d->word + 4, 2);
    uint64_t found = page + number_at(d, page + d->page_head, 2);
    for (uint64_t entry = d->page_head + 2; entry < index_end; entry += 2) {
        uint64_t node = page + number_at(d, page + entry, 2);
        if (ordered_at(d, node + NODE_HEAD, KEY_BYTES, true) > key)
            break;
        found = node;
    }
    return found;
}

bool cw_foreign_database_get(cw_foreign_database *d, uint64_t key, cw_bytes *value)
{
    *value = (cw_bytes){0};
    if (!d->depth || d->depth > DEEPEST)
        return !d->depth && !d->damaged;
    uint64_t page = d->root * d->page_size;
    for (uint64_t level = 1; level < d->depth; level++)
        page = number_at(d, node_for(d, page, key), 4) * d->page_size;
    uint64_t node = node_for(d, page, key);
    d->damaged |= !(number_at(d, page + d->word + 2, 2) & LEAF_PAGE);
    if (ordered_at(d, node + NODE_HEAD, KEY_BYTES, true) != key)
        return !d->damaged;
    uint64_t size = number_at(d, node, 4);
    uint64_t start = node + NODE_HEAD + KEY_BYTES;
    if (number_at(d, node + 4, 2) & LARGE_VALUE)
        start = number_at(d, start, d->word) * d->page_size + d->page_head;
    if (size > d->file_size)
        return false;
    *value = (cw_bytes){cw_allocate((size_t)size), (size_t)size, (size_t)size};
    return read_at(d, start, value->at, value->count);
}
