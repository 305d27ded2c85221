/* tests/fuzz/model.c: a run whose input files come from memory and whose output goes nowhere. */
#include "model.h"

#include "cwarp_run.h"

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

static int drop_output(void *user, const char *data, size_t size)
{
    (void)user, (void)data, (void)size;
    return 0;
}

static int drop_stream(void *user, cw_stream stream, const char *path, const char *data,
                       size_t size)
{
    (void)stream, (void)path;
    return drop_output(user, data, size);
}

static void drop_warning(void *user, const char *text)
{
    (void)user, (void)text;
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
    cw_options options = cw_default_options();
    options.build = cw_model.build;
    options.params = params;
    options.end = end;
    options.user = (void *)inputs;
    options.read_input = read_input;
    options.output = drop_output;
    options.write_output = drop_stream;
    options.warning = drop_warning;
    cw_result *result = cw_run(&options);
    bool accepted = result->status == CW_DONE;
    FUZZ_REQUIRE(accepted || (result->status == CW_BAD_INPUT && !result->started));
    FUZZ_REQUIRE(accepted || names_an_input(result->message, inputs));
    cw_result_free(result);
    return accepted;
}
