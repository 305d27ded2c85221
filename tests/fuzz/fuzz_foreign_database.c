/* tests/fuzz/fuzz_foreign_database.c: our own reader of other machines' LMDB files.
 *
 * Such a file is mostly zeroes, and moving its bytes would ruin every page. So each part of the
 * input is a piece of the file, after its offset in two bytes. */
#include "checkpoint/foreign_database.h"
#include "fuzz.h"

#include "checkpoint/database.h"
#include "checkpoint/files.h"

enum { FILE_BYTES = 1 << 16, PIECE_BYTES = 64, RECORDS = 250 };

static void seed_from(cw_bytes file)
{
    static const char zeroes[PIECE_BYTES];
    cw_bytes input = {0};
    FUZZ_REQUIRE(file.count <= FILE_BYTES && file.count % PIECE_BYTES == 0);
    for (size_t at = 0; at < file.count; at += PIECE_BYTES) {
        uint8_t piece[2 + PIECE_BYTES] = {(uint8_t)at, (uint8_t)(at >> 8)};
        memcpy(piece + 2, file.at + at, PIECE_BYTES);
        if (memcmp(piece + 2, zeroes, PIECE_BYTES) != 0 || at + PIECE_BYTES == file.count)
            fuzz_add_part(&input, 1, piece, sizeof piece);
    }
    fuzz_seed(input.at, input.count);
    free(input.at);
    free(file.at);
}

/* Of this machine, with enough records for a branch page. */
static cw_bytes deep_file(void)
{
    cw_problem none = {0};
    cw_bytes file;
    const char *path = fuzz_write("deep.mdb", NULL, 0);
    cw_database *database = cw_database_create(path, &none);
    for (uint64_t key = 0; key < RECORDS; key++)
        cw_database_append(database, key, &(Cwpb__Record)CWPB__RECORD__INIT, &none);
    FUZZ_REQUIRE(cw_database_close(database, false, &none) && cw_read_file(path, &file) == 0);
    return file;
}

void fuzz_prepare(void)
{
    seed_from(fuzz_read_source("tests/samples/s390x-1/checkpoint-000001/lp-0.mdb"));
    seed_from(fuzz_read_source("tests/samples/i386-1/checkpoint-000001/lp-1.mdb"));
    cw_bytes deep = deep_file();
    if (deep.count <= FILE_BYTES) /* unless this machine's pages are large */
        seed_from(deep);
    else
        free(deep.at);
}

static const char *assemble(const uint8_t *data, size_t size)
{
    char *file = cw_zeroed(FILE_BYTES, 1);
    size_t length = 0;
    for (fuzz_part part; fuzz_next_part(&data, &size, &part) && part.size >= 2;) {
        size_t at = part.data[0] | (size_t)part.data[1] << 8;
        size_t end = at + part.size - 2 < FILE_BYTES ? at + part.size - 2 : FILE_BYTES;
        memcpy(file + at, part.data + 2, end - at);
        length = end > length ? end : length;
    }
    const char *path = fuzz_write("in.mdb", file, length);
    free(file);
    return path;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint64_t keys[] = {0, 1, RECORDS - 1, UINT64_MAX};
    cw_foreign_database *database = cw_foreign_database_open(assemble(data, size));
    bool is_whole = database != NULL;
    size_t found = 0;
    for (size_t i = 0; is_whole && i < sizeof keys / sizeof *keys; i++) {
        cw_bytes value;
        is_whole = cw_foreign_database_get(database, keys[i], &value);
        FUZZ_REQUIRE(value.count <= FILE_BYTES);
        found += value.count > 0;
        free(value.at);
    }
    cw_foreign_database_close(database);
    return fuzz_verdict(is_whole && found > 0);
}
