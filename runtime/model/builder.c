/* runtime/model/builder.c: calling a model's build, and checking each thing that it declares. */
#include "runtime/model/builder.h"

#include "cwarp_binding.h"

#include <dlfcn.h>

enum { MOST_STATISTICS = 4096 };

void *cw_builder_own(cw_builder *b, void *block)
{
    CW_PUSH(b->owned) = block;
    return block;
}

static const char *own_text(cw_builder *b, const char *text)
{
    return cw_builder_own(b, cw_text("%s", text));
}

void cw_refuse(cw_builder *b, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    cw_note_problem(&b->problem, CW_BAD_INPUT, "%s", text);
    free(text);
}

void cw_warn(cw_builder *b, const char *format, ...)
{
    if (!b->recipe.warning)
        return;
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    b->recipe.warning(b->recipe.user, text);
    free(text);
}

static const char *name_of(const cw_type *type)
{
    return type->name ? type->name : "entity";
}

static bool same_hooks(const cw_hooks *a, const cw_hooks *b)
{
    return a && b ? a->encode == b->encode && a->decode == b->decode && a->discard == b->discard
                  : a == b;
}

static bool same_type(const cw_type *kept, const cw_type *type)
{
    return kept->handle == type->handle && kept->start == type->start &&
           kept->finish == type->finish && kept->state_size == type->state_size &&
           same_hooks(kept->hooks, type->hooks) && strcmp(kept->name, name_of(type)) == 0;
}

static uint16_t intern_type(cw_builder *b, const cw_type *type)
{
    for (size_t i = b->spec.types.count; i-- > 0;)
        if (same_type(&b->spec.types.at[i], type))
            return (uint16_t)i;
    if (b->spec.types.count == CW_MAX_TYPES) {
        cw_refuse(b, "the model has more than %d types, which is the limit", CW_MAX_TYPES);
        return 0;
    }
    cw_type copy = *type;
    copy.name = own_text(b, name_of(type));
    copy.fields = cw_builder_own_fields(b, type->fields, type->state_size);
    if (type->hooks)
        copy.hooks =
            memcpy(cw_builder_own(b, cw_allocate(sizeof(cw_hooks))), type->hooks, sizeof(cw_hooks));
    CW_PUSH(b->spec.types) = copy;
    return (uint16_t)(b->spec.types.count - 1);
}

static bool may_add(cw_builder *b, const cw_type *type, int64_t count)
{
    const cw_hooks *hooks = type ? type->hooks : NULL;
    if (!type)
        cw_refuse(b, "cw_add was given no type");
    else if (!type->handle)
        cw_refuse(b, "the type \"%s\" has no handle function", name_of(type));
    else if (hooks && !(hooks->encode && hooks->decode && hooks->discard))
        cw_refuse(b, "the type \"%s\" needs all three hooks, or none", name_of(type));
    else if (type->state_size > CW_MAX_STATE)
        cw_refuse(b, "the type \"%s\" has a state of %zu bytes; the limit is 256 MiB",
                  name_of(type), type->state_size);
    else if (count < 0 || count > CW_MAX_ENTITIES - (int64_t)b->spec.count)
        cw_refuse(b, "can't add %lld entities of the type \"%s\": a model has from 0 to %d",
                  (long long)count, name_of(type), CW_MAX_ENTITIES);
    else
        return count > 0;
    return false;
}

cw_id cw_add(cw_builder *b, const cw_type *type, int64_t count)
{
    cw_spec *spec = &b->spec;
    cw_id first = spec->count;
    if (!may_add(b, type, count))
        return first;
    uint16_t index = intern_type(b, type);
    if (!spec->spans.count || spec->spans.at[spec->spans.count - 1].type != index)
        CW_PUSH(spec->spans) = (cw_span){first, 0, index};
    spec->spans.at[spec->spans.count - 1].count += (cw_id)count;
    spec->count += (cw_id)count;
    return first;
}

static bool is_delay(cw_builder *b, const char *call, double delay)
{
    if (!(delay >= 0 && delay < INFINITY))
        cw_refuse(b, "%s was given the delay %s; it must be finite and not negative", call,
                  cw_digits(delay).text);
    return !b->problem.text;
}

void cw_lookahead(cw_builder *b, double delay)
{
    if (is_delay(b, "cw_lookahead", delay))
        b->spec.lookahead = delay;
}

void cw_stop_lookahead(cw_builder *b, double delay)
{
    if (is_delay(b, "cw_stop_lookahead", delay))
        b->spec.stop_lookahead = delay;
}

void cw_request_lookahead(cw_builder *b, double delay)
{
    if (is_delay(b, "cw_request_lookahead", delay))
        b->spec.request_lookahead = delay;
}

void cw_parse_payloads(cw_builder *b,
                       cw_parsed (*parse)(const void *shared, cw_id receiver, const char *type,
                                          const char *const *fields))
{
    b->parse_payload = parse;
}

void cw_refuse_commands(cw_builder *b, const char *reason)
{
    b->against_commands = own_text(b, reason);
}

void cw_refuse_if_empty(cw_builder *b, const char *reason)
{
    b->against_emptiness = own_text(b, reason);
}

void cw_link(cw_builder *b, cw_id from, cw_id to, double min_delay)
{
    if (is_delay(b, "cw_link", min_delay))
        CW_PUSH(b->spec.links) = (cw_edge){from, to, min_delay};
}

void cw_place(cw_builder *b, cw_id entity, uint32_t group)
{
    CW_PUSH(b->spec.hints) = (cw_hint){entity, group};
}

cw_stat cw_statistic(cw_builder *b, const char *name, const char *help)
{
    if (!name || !*name || b->statistics.count == MOST_STATISTICS) {
        cw_refuse(b, "a statistic needs a name, and a model may have %d", MOST_STATISTICS);
        return 0;
    }
    for (size_t i = 0; i < b->statistics.count; i++)
        if (strcmp(b->statistics.at[i].name, name) == 0)
            return (cw_stat)i;
    CW_PUSH(b->statistics) = (cw_named){own_text(b, name), own_text(b, help ? help : "")};
    return b->spec.statistic_count++;
}

void *cw_build_alloc(cw_builder *b, size_t size)
{
    void *block = size <= PTRDIFF_MAX ? calloc(1, size ? size : 1) : NULL;
    if (!block)
        cw_refuse(b, "there is no memory for the %zu bytes that build asked for", size);
    return cw_builder_own(b, block);
}

void cw_share(cw_builder *b, const void *data)
{
    b->spec.shared = data;
}

cw_ctx *cw_build_random(cw_builder *b)
{
    return &b->random;
}

void *cw_build_user(const cw_builder *b)
{
    return b->recipe.user;
}

void cw_pull_events(cw_builder *b, void (*loop)(cw_ctx *cw))
{
    b->spec.pull = loop;
}

void cw_keep_undo_log(cw_builder *b, uint64_t (*mark)(const void *state),
                      void (*rewind)(cw_ctx *cw, void *state, uint64_t mark))
{
    if (!mark || !rewind)
        cw_refuse(b, "cw_keep_undo_log needs both of its functions");
    b->spec.mark = mark;
    b->spec.rewind = rewind;
}

void cw_explain_errors(cw_builder *b, char *(*explain)(cw_ctx *cw, const char *cause))
{
    b->spec.explain = explain;
}

void cw_show_values(cw_builder *b,
                    char *(*show)(cw_ctx *cw, cw_id entity, const void *payload, size_t size))
{
    b->show_values = show;
}

void cw_signature(cw_builder *b, const void *data, size_t size)
{
    cw_append(&b->signature, data, size);
}

void cw_on_release(cw_builder *b, void (*release)(void *data), void *data)
{
    CW_PUSH(b->releases) = (cw_release){release, data};
}

/* Links and hints may come before their entities, so their ids are checked last. */
static void check_ids(cw_builder *b)
{
    const cw_spec *spec = &b->spec;
    for (size_t i = 0; i < spec->links.count; i++)
        if (spec->links.at[i].from >= spec->count || spec->links.at[i].to >= spec->count)
            cw_refuse(b, "there is a link from entity %u to %u, but only %u entities",
                      spec->links.at[i].from, spec->links.at[i].to, spec->count);
    for (size_t i = 0; i < spec->hints.count; i++)
        if (spec->hints.at[i].entity >= spec->count)
            cw_refuse(b, "cw_place was given entity %u, but there are only %u",
                      spec->hints.at[i].entity, spec->count);
}

static bool load(cw_builder *b)
{
    const char *file = b->recipe.model_file;
    if (!file)
        return CW_RAISE(&b->problem, CW_BAD_INPUT, "no model: set build or model_file");
    /* Without a slash, dlopen would search the system's libraries. */
    b->library = dlopen(cw_builder_own(b, cw_text("%s%s", strchr(file, '/') ? "" : "./", file)),
                        RTLD_NOW | RTLD_LOCAL);
    if (!b->library)
        return CW_RAISE(&b->problem, CW_BAD_INPUT, "can't load the model: %s", dlerror());
    const cw_model_entry *entry = dlsym(b->library, "cw_model");
    if (!entry)
        return CW_RAISE(&b->problem, CW_BAD_INPUT,
                        "%s is not a model: its source lacks the line CW_MODEL(build)", file);
    if (entry->abi != CW_ABI)
        return CW_RAISE(&b->problem, CW_BAD_INPUT,
                        "%s was compiled for another version of cwarp: compile it again", file);
    b->recipe.build = entry->build;
    return true;
}

static bool call_build(cw_builder *b)
{
    static const char *const no_settings[] = {NULL};
    const cw_recipe *r = &b->recipe;
    if (!r->model_kind && cw_count_texts(r->model_settings)) {
        cw_refuse(b, "--jvm is for Java models, and this model is in C");
    } else if (r->build || !r->model_kind) {
        if (!r->build && !load(b))
            return false;
        r->build(b);
    } else if (r->load && r->model_file) {
        r->load(b, r->model_kind, r->model_file,
                r->model_settings ? r->model_settings : no_settings);
    } else {
        cw_refuse(b, "this program can't load a model of the kind \"%s\"", r->model_kind);
    }
    return true;
}

bool cw_build(cw_builder *b, const cw_recipe *recipe)
{
    *b = (cw_builder){.recipe = *recipe,
                      .random_owner.random = cw_random_stream(recipe->seed, CW_BUILDER_STREAM)};
    cw_spec_init(&b->spec, recipe->seed);
    if (recipe->max_steps)
        b->spec.max_steps = recipe->max_steps;
    cw_ctx_init_random(&b->random, &b->random_owner);
    b->random.spec = &b->spec;
    if (!cw_params_parse(b) || !call_build(b))
        return false;
    if (b->random.outside_error)
        cw_refuse(b, "in build: %s", b->random.outside_error);
    cw_params_check_used(b);
    if (b->against_emptiness && !b->spec.count)
        cw_refuse(b, "%s", b->against_emptiness);
    check_ids(b);
    if (b->problem.text)
        return false;
    cw_spec_seal(&b->spec);
    return true;
}

void cw_builder_destroy(cw_builder *b)
{
    for (size_t i = b->releases.count; i-- > 0;)
        b->releases.at[i].release(b->releases.at[i].data);
    CW_RELEASE(b->releases);
    CW_RELEASE(b->signature);
    for (size_t i = 0; i < b->owned.count; i++)
        free(b->owned.at[i]);
    CW_RELEASE(b->owned);
    CW_RELEASE(b->given);
    CW_RELEASE(b->parameters);
    CW_RELEASE(b->inputs);
    CW_RELEASE(b->stream_paths);
    CW_RELEASE(b->statistics);
    CW_RELEASE(b->payloads);
    CW_RELEASE(b->blocks);
    cw_ctx_destroy(&b->random);
    cw_spec_destroy(&b->spec);
    cw_problem_clear(&b->problem);
    if (b->library)
        dlclose(b->library);
    *b = (cw_builder){0};
}
