/* tests/fuzz/fuzz.h: what a fuzz target defines, and what it may call.
 *
 * A target hands one input to a parser and tells whether it was accepted. It fails by crashing,
 * leaking or hanging, or by FUZZ_REQUIRE. The same source links with libFuzzer (`make fuzz`) and
 * with a seeded mutator (the ctest fuzz.NAME). */
#ifndef CW_TESTS_FUZZ_H
#define CW_TESTS_FUZZ_H

#include "support/memory.h"

#include <protobuf-c/protobuf-c.h>

/* ---- Defined by the target ---- */

/* Called once, before any input. Sets the target up and gives its seeds. */
void fuzz_prepare(void);
/* Ends with `return fuzz_verdict(accepted)`. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* ---- Seeds, which are copied ---- */

/* A valid input. The target fails unless it is accepted. */
void fuzz_seed(const void *data, size_t size);
void fuzz_seed_text(const char *text);
/* The target fails unless this one is refused. A find is kept as such a seed. */
void fuzz_seed_bad(const void *data, size_t size);
/* A file of the source tree, such as "tests/samples/trace-1/zoo.trace". Free its `at`. */
cw_bytes fuzz_read_source(const char *path);

/* ---- An input of several parts, such as a series of messages ----
 *
 * Each part is a length-delimited protobuf field, whose number is its `kind`, from 1. The mutator
 * knows that format, so it drops, repeats and changes parts, and the fields within them. */

typedef struct fuzz_part {
    unsigned kind;
    const uint8_t *data;
    size_t size;
} fuzz_part;

void fuzz_add_part(cw_bytes *input, unsigned kind, const void *data, size_t size);
void fuzz_add_message(cw_bytes *input, unsigned kind, const ProtobufCMessage *message);
/* Takes the next part off the front of an input. False if no whole one is left. */
bool fuzz_next_part(const uint8_t **data, size_t *size, fuzz_part *part);

/* ---- While an input is handled ---- */

int fuzz_verdict(bool accepted);
/* A scratch folder, which is removed on exit. */
const char *fuzz_folder(void);
/* Writes a file in it. The path lasts until the next call. */
const char *fuzz_write(const char *name, const void *data, size_t size);

#define FUZZ_REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

#endif
