/* tests/fuzz/model.c: a run whose input files come from memory. */
#include "model.h"

#include "quiet.h"

#include <errno.h>

static int read_input(void *user, const char *path, char **data, size_t *size)
{
    for (const model_input *input = user; input->path; input++)
        if (strcmp(input->path, path) == 0) {
            *data = cw_text_copy(input->data, input->size);
            *size = input->size;
            return 0;
        }
    return ENOENT;
}

static bool names_an_input(const char *message, const model_input *inputs)
{
    for (; inputs->path; inputs++)
        if (strstr(message, inputs->path))
            return true;
    return false;
}

bool run_model_on(const char *const *params, const model_input *inputs, double end)
{
    cw_options options = quiet_options(cw_model.build, params, end);
    options.user = (void *)inputs;
    options.read_input = read_input;
    cw_result *result = cw_run(&options);
    bool accepted = result->status == CW_DONE;
    FUZZ_REQUIRE(accepted || (result->status == CW_BAD_INPUT && !result->started));
    FUZZ_REQUIRE(accepted || names_an_input(result->message, inputs));
    cw_result_free(result);
    return accepted;
}
