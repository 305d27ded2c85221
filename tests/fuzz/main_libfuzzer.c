/* tests/fuzz/main_libfuzzer.c: gives libFuzzer, which has the main, a target's seeds and our
 * mutator. The seeds go into the folder that CWARP_FUZZ_CORPUS names. */
#include "checkpoint/files.h"
#include "harness.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_prepare();
    const char *corpus = getenv("CWARP_FUZZ_CORPUS");
    for (size_t i = 0; corpus && i < harness.seeds.count; i++) {
        const cw_bytes *seed = &harness.seeds.at[i].bytes;
        char *path = cw_text("%s/seed-%zu", corpus, i);
        FUZZ_REQUIRE(cw_write_file(path, seed->at, seed->count, false, &(cw_problem){0}));
        free(path);
    }
    return atexit(fuzz_print_counts);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    cw_random random = cw_random_stream(seed, 0);
    if (cw_random_next(&random) % 2)
        return LLVMFuzzerMutate(data, size, max_size);
    cw_bytes input = {cw_text_copy(data, size), size, size};
    fuzz_mutate(&input, &random);
    size = input.count < max_size ? input.count : max_size;
    memcpy(data, input.at, size);
    free(input.at);
    return size;
}
