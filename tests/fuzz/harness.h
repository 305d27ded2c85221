/* tests/fuzz/harness.h: what the two ways of driving a target share. */
#ifndef CW_TESTS_FUZZ_HARNESS_H
#define CW_TESTS_FUZZ_HARNESS_H

#include "core/random.h"
#include "fuzz.h"

typedef struct fuzz_example {
    cw_bytes bytes;
    bool is_valid;
} fuzz_example;

typedef struct fuzz_harness {
    CW_ARRAY(fuzz_example) seeds;
    uint64_t accepted, refused;
} fuzz_harness;

/* There is one, since libFuzzer's entry points take no argument of ours. */
extern fuzz_harness harness;

/* Runs the target on a copy of the exact size, so that ASan sees a read beyond its end. */
bool fuzz_try(const cw_bytes *input);
void fuzz_print_counts(void);

/* In mutate.c. One small change, to a field if the input is a protobuf message. */
void fuzz_mutate(cw_bytes *input, cw_random *random);

#endif
