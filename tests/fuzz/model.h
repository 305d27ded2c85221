/* tests/fuzz/model.h: for the targets that are linked with a bundled model. */
#ifndef CW_TESTS_FUZZ_MODEL_H
#define CW_TESTS_FUZZ_MODEL_H

#include "fuzz.h"

typedef struct model_input {
    const char *path; /* as the parameters give it */
    const void *data;
    size_t size;
} model_input;

/* Runs the model for a moment. True unless it refuses its input, which it must do by the name of a
 * file. Both lists end with NULL. */
bool run_model_on(const char *const *params, const model_input *inputs, double end);

#endif
