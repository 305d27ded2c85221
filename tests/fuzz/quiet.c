/* tests/fuzz/quiet.c: callbacks that drop what they are given. */
#include "quiet.h"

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

cw_options quiet_options(void (*build)(cw_builder *b), const char *const *params, double end)
{
    cw_options options = cw_default_options();
    options.build = build;
    options.params = params;
    options.end = end;
    options.output = drop_output;
    options.write_output = drop_stream;
    options.warning = drop_warning;
    return options;
}
