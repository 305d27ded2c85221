/* runtime/model/params.c: -p name=value, from the user's text to what build asks for. */
#include "checkpoint/files.h"
#include "runtime/model/builder.h"

#include <errno.h>

static cw_given *find_given(const cw_builder *b, const char *name)
{
    for (size_t i = 0; i < b->given.count; i++)
        if (strcmp(b->given.at[i].name, name) == 0)
            return &b->given.at[i];
    return NULL;
}

bool cw_params_parse(cw_builder *b)
{
    for (const char *const *param = b->recipe.params; param && *param; param++) {
        char *name = cw_builder_own(b, cw_text("%s", *param));
        char *equals = strchr(name, '=');
        if (!equals || equals == name)
            return CW_RAISE(&b->problem, CW_BAD_INPUT, "the parameter \"%s\" is not NAME=VALUE",
                            name);
        *equals = '\0';
        cw_given *earlier = find_given(b, name);
        if (earlier) /* the last one counts, so a script can overrule its own defaults */
            earlier->value = equals + 1;
        else
            CW_PUSH(b->given) = (cw_given){name, equals + 1, false};
    }
    return true;
}

void cw_params_check_used(cw_builder *b)
{
    CW_ARRAY(const char *) names = {0};
    cw_bytes list = {0};
    for (size_t i = 0; i < b->parameters.count; i++) {
        CW_PUSH(names) = b->parameters.at[i].name;
        cw_append(&list, ", ", i ? 2 : 0);
        cw_append(&list, names.at[i], strlen(names.at[i]));
    }
    CW_PUSH(names) = NULL;
    CW_PUSH(list) = '\0';
    for (size_t i = 0; i < b->given.count; i++) {
        const char *name = b->given.at[i].name;
        if (b->given.at[i].used)
            continue;
        const char *nearest = cw_nearest_name(name, names.at);
        if (nearest && (!b->problem.text || !find_given(b, nearest))) {
            cw_problem_clear(&b->problem); /* a refusal is then likely to be the slip's doing */
            cw_refuse(b, "the model has no parameter \"%s\"; did you mean \"%s\"?", name, nearest);
            break;
        }
        cw_refuse(b, "the model has no parameter \"%s\"; it has %s", name,
                  *list.at ? list.at : "none");
    }
    free(names.at);
    free(list.at);
}

/* Notes the parameter, and returns its value if it was given. Takes over `fallback`. */
static const char *declare(cw_builder *b, const char *name, const char *type, char *fallback,
                           const char *help)
{
    cw_builder_own(b, fallback);
    if (!name || !*name || strchr(name, '=')) {
        cw_refuse(b, "a parameter needs a name, without \"=\" in it");
        return NULL;
    }
    bool known = false;
    for (size_t i = 0; i < b->parameters.count; i++)
        known |= strcmp(b->parameters.at[i].name, name) == 0;
    if (!known)
        CW_PUSH(b->parameters) =
            (cw_parameter){cw_builder_own(b, cw_text("%s", name)), type, fallback,
                           cw_builder_own(b, cw_text("%s", help ? help : ""))};
    cw_given *given = find_given(b, name);
    if (!given)
        return NULL;
    given->used = true;
    return given->value;
}

static bool parse_real(const char *text, double *value)
{
    const char *rest = cw_read_real(text, value);
    return rest && !*rest && !isnan(*value);
}

int64_t cw_param_int(cw_builder *b, const char *name, int64_t fallback, const char *help)
{
    const char *text = declare(b, name, "integer", cw_text("%lld", (long long)fallback), help);
    if (!text)
        return fallback;
    char *rest;
    errno = 0;
    long long whole = strtoll(text, &rest, 10);
    if (rest != text && !*rest && !errno)
        return whole;
    double real; /* such as 1e6 */
    if (parse_real(text, &real) && fabs(real) < 0x1p53 && real == floor(real))
        return (int64_t)real;
    cw_refuse(b, "the parameter %s needs an integer of at most 64 bits, not \"%s\"", name, text);
    return fallback;
}

double cw_param_real(cw_builder *b, const char *name, double fallback, const char *help)
{
    const char *text = declare(b, name, "real", cw_text("%s", cw_digits(fallback).text), help);
    double value = fallback;
    if (!text || parse_real(text, &value))
        return value;
    cw_refuse(b, "the parameter %s needs a number, not \"%s\"", name, text);
    return fallback;
}

const char *cw_param_text(cw_builder *b, const char *name, const char *fallback, const char *help)
{
    char *copy = fallback ? cw_text("%s", fallback) : NULL;
    const char *text = declare(b, name, "text", copy, help);
    return text ? text : copy;
}

static const cw_file *own_file(cw_builder *b, const char *path, cw_bytes bytes)
{
    cw_file *file = cw_builder_own(b, cw_allocate(sizeof *file));
    *file = (cw_file){path, cw_builder_own(b, bytes.at), bytes.count};
    return file;
}

const cw_file *cw_param_file(cw_builder *b, const char *name, const char *help)
{
    const char *path = declare(b, name, "file", NULL, help);
    if (!path)
        return NULL;
    const char *slash = strrchr(path, '/');
    const char *copy = cw_builder_own(
        b, cw_text("files/%zu-%.100s", b->inputs.count + 1, slash ? slash + 1 : path));
    const char *source =
        b->recipe.dir ? cw_builder_own(b, cw_text("%s/%s", b->recipe.dir, copy)) : path;
    cw_bytes bytes = {0};
    int error = b->recipe.read_input && !b->recipe.dir
                    ? b->recipe.read_input(b->recipe.user, path, &bytes.at, &bytes.count)
                    : cw_read_file(source, &bytes);
    if (error) {
        cw_refuse(b, "can't read \"%s\", the parameter %s: %s", source, name,
                  cw_read_failure(error));
        return NULL;
    }
    const cw_file *file = own_file(b, path, bytes);
    CW_PUSH(b->inputs) = (cw_input){copy, *file};
    return file;
}

const cw_file *cw_param_text_file(cw_builder *b, const char *name, const char *help)
{
    const cw_file *raw = cw_param_file(b, name, help);
    if (!raw)
        return NULL;
    const char *objection;
    char *text = cw_decode_text(raw->data, raw->size, &objection);
    if (!text)
        cw_refuse(b, "%s: %s", raw->path, objection);
    return text ? own_file(b, raw->path, (cw_bytes){.at = text, .count = strlen(text)}) : NULL;
}

cw_stream cw_param_output(cw_builder *b, const char *name, const char *help)
{
    const char *path = declare(b, name, "output", NULL, help);
    if (!path)
        return 0;
    if (!*path)
        cw_refuse(b, "the parameter %s needs the name of a file to write", name);
    for (size_t i = 0; i < b->stream_paths.count; i++)
        if (strcmp(b->stream_paths.at[i], path) == 0)
            return (cw_stream)i + 1;
    CW_PUSH(b->stream_paths) = path;
    return ++b->spec.stream_count;
}
