/* tests/fuzz/main_seeded.c: runs a target on its seeds, and then on mutants of them.
 *
 *     fuzz_NAME COUNT [SEED]      the same numbers give the same inputs
 *     fuzz_NAME FILE              one input, such as the one that a failed run left */
#include "checkpoint/files.h"
#include "harness.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 60, MAX_CHANGES = 4, SOAK_FACTOR = 100 };

/* Whatever ends the process, `last` then holds the input that did it. */
static bool try_and_keep(const cw_bytes *input, int last)
{
    FUZZ_REQUIRE(pwrite(last, input->at, input->count, 0) == (ssize_t)input->count);
    FUZZ_REQUIRE(ftruncate(last, (off_t)input->count) == 0);
    alarm(PATIENCE_SECONDS);
    return fuzz_try(input);
}

static void try_seeds(int last)
{
    FUZZ_REQUIRE(harness.seeds.count > 0);
    for (size_t i = 0; i < harness.seeds.count; i++) {
        const fuzz_example *seed = &harness.seeds.at[i];
        FUZZ_REQUIRE(try_and_keep(&seed->bytes, last) == seed->is_valid);
    }
}

static void try_mutants(uint64_t count, uint64_t seed, int last)
{
    harness.accepted = harness.refused = 0;
    for (uint64_t i = 0; i < count; i++) {
        cw_random random = cw_random_stream(seed, i);
        const cw_bytes *parent = &harness.seeds.at[i % harness.seeds.count].bytes;
        cw_bytes input = {cw_text_copy(parent->at, parent->count), parent->count, parent->count};
        for (uint64_t changes = 1 + cw_random_next(&random) % MAX_CHANGES; changes > 0; changes--)
            fuzz_mutate(&input, &random);
        try_and_keep(&input, last);
        free(input.at);
    }
    fuzz_print_counts();
    FUZZ_REQUIRE(harness.accepted > 0 && harness.refused > 0);
}

static int try_file(const char *path)
{
    cw_bytes input;
    int error = cw_read_file(path, &input);
    if (error)
        fprintf(stderr, "can't read %s: %s\n", path, strerror(error));
    else
        puts(fuzz_try(&input) ? "accepted" : "refused");
    free(input.at);
    return error ? 2 : 0;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 3) {
        fprintf(stderr, "usage: %s COUNT [SEED] | FILE\n", argv[0]);
        return 2;
    }
    fuzz_prepare();
    char *end;
    uint64_t count = strtoull(argv[1], &end, 10);
    if (*end)
        return try_file(argv[1]);
    const char *soak = getenv("CWARP_SOAK");
    if (soak && strcmp(soak, "1") == 0)
        count *= SOAK_FACTOR;

    char *path = cw_text("%s.failed", argv[0]);
    int last = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    FUZZ_REQUIRE(last >= 0);
    fprintf(stderr, "An input that fails is left in %s\n", path);
    try_seeds(last);
    try_mutants(count, argc > 2 ? strtoull(argv[2], NULL, 10) : 1, last);
    unlink(path);
    free(path);
    return 0;
}
