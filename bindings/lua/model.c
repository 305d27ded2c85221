/* bindings/lua/model.c: sites as the engine's entities. A site gets an interpreter only with its
 * first event. */
#include "atoms.h"
#include "commands.h"
#include "constants.h"
#include "dispatch.h"
#include "journal.h"
#include "message.h"
#include "saving.h"
#include "script.h"
#include "settings.h"
#include "show.h"

#define FORMAT "atoms 1" /* of states and messages, and of the numbering of constants */

static script *script_of(const cw_ctx *cw)
{
    return (script *)cw_shared(cw);
}

/* NULL once it has given up. */
static site *occupy(cw_ctx *cw, site **state)
{
    script *model = script_of(cw);
    pthread_mutex_lock(&model->lock);
    site *s = model->spares;
    model->spares = s ? s->next_spare : NULL;
    pthread_mutex_unlock(&model->lock);
    char *error = NULL;
    s = s ? s : site_create(model, cw, NULL, &error);
    if (!s) {
        cw_give_up(cw, CW_BAD_INPUT, "the script failed when it was run again: %s", error);
        free(error);
        return NULL;
    }
    s->id = cw_self(cw);
    return *state = s;
}

/* An error is the model's in a handler, and the end of the run in a hook. */
static void enter(cw_ctx *cw, site *s, lua_CFunction work, void *data)
{
    s->cw = cw;
    char *error = site_enter(s, work, data);
    if (!error)
        return;
    s->idle = NULL;
    s->is_silent = s->journal.is_on = false;
    if (s->is_out_of_memory)
        cw_give_up(cw, CW_FAILED, "Lua ran out of memory");
    else if (work == handle_event || work == finish_atoms)
        cw_fail(cw, "%s", error);
    else
        cw_give_up(cw, CW_BAD_INPUT,
                   "can't save or restore the atoms of entity %u: %s; `cwarp "
                   "check` looks for the cause",
                   s->id, error);
    free(error);
}

static void run_model(cw_ctx *cw, site *s, lua_CFunction work, void *data)
{
    enter(cw, s, work, data);
    if (s->script->checker || work == finish_atoms)
        enter(cw, s, report_changed_upvalue, NULL);
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    const script *model = script_of(cw);
    if (cw_self(cw) != 0)
        return;
    cw_write(cw, model->greeting.at, model->greeting.count);
    cw_bytes out = {0};
    put_head(&out, &(message){CREATE, .to = (address)model->root_class});
    put_number(&out, cw_bits(cw));
    put_number(&out, cw_bits(cw) | 1);
    put_number(&out, 0);
    cw_send(cw, 0, 0, CREATE, out.at, out.count);
    free(out.at);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    site *s = *(site **)state ? *(site **)state : occupy(cw, state);
    /* The answer is sure to come as a straggler. Failing skips the work until it does. */
    if (s && s->waiting && e->time > s->now)
        cw_fail(cw, "an atom has waited beyond its instant");
    else if (s)
        run_model(cw, s, handle_event, (void *)e);
}

static void finish(cw_ctx *cw, void *state)
{
    if (*(site **)state)
        run_model(cw, *(site **)state, finish_atoms, NULL);
}

static void encode(cw_ctx *cw, const void *state)
{
    cw_bytes out = {0};
    if (*(site *const *)state)
        enter(cw, *(site *const *)state, encode_site, &out);
    else
        cw_append(&out, (char[2]){0}, 2); /* as a site with no atoms would */
    cw_encode(cw, out.at, out.count);
    free(out.at);
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    reader in = reader_of(data, size);
    bool is_empty = size == 2 && !in.at[0] && !in.at[1];
    site *s = is_empty ? NULL : occupy(cw, state);
    if (s)
        enter(cw, s, decode_site, &in);
}

static void discard(cw_ctx *cw, void *state)
{
    site *s = *(site **)state;
    if (!s)
        return;
    script *model = s->script;
    enter(cw, s, clear_site, NULL);
    pthread_mutex_lock(&model->lock);
    s->next_spare = model->spares;
    model->spares = s;
    pthread_mutex_unlock(&model->lock);
}

static uint64_t mark(const void *state)
{
    const site *s = *(site *const *)state;
    return s ? journal_mark(s) : 0;
}

static void rewind_to(cw_ctx *cw, void *state, uint64_t to)
{
    site *s = *(site **)state;
    if (s && to != journal_mark(s))
        enter(cw, s, rewind_site, &to);
}

static void release(void *data)
{
    script *model = data;
    for (site *next; model->spares; model->spares = next) {
        next = model->spares->next_spare;
        site_destroy(model->spares);
    }
    if (model->clerk)
        site_destroy(model->clerk);
    for (size_t i = 0; i < model->parameters.count; i++)
        free(model->parameters.at[i].name);
    for (size_t i = 0; i < model->statistics.count; i++)
        free(model->statistics.at[i].name);
    free(model->parameters.at);
    free(model->statistics.at);
    free(model->greeting.at);
    bundle_destroy(&model->bundle);
    pthread_mutex_destroy(&model->lock);
    free(model);
}

static void nothing_to_catch_up(void *data)
{
    (void)data;
}

static char *name_event(void *data, cw_encoded payload)
{
    return name_message(data, reader_of(payload.data, payload.size));
}

static char *compare(void *data, cw_id entity, bool is_state, cw_encoded first, cw_encoded second)
{
    (void)data, (void)entity, (void)first, (void)second;
    return cw_text(is_state ? "it left other values in its atoms" : "it sent other values");
}

static char *advise(void *data, cw_id entity, cw_mismatch mismatch)
{
    (void)data, (void)entity, (void)mismatch;
    return cw_text("Look for a file that it reads, and for state that is not in self.");
}

/* Reversing the bits puts sites with close numbers, and so the root's children, far apart. */
static uint32_t group_of(cw_id id)
{
    uint32_t group = 0;
    for (unsigned bit = 1; bit < MOST_SITES; bit <<= 1)
        group = group << 1 | ((id & bit) != 0);
    return group;
}

static void add_sites(cw_builder *b, script *model)
{
    static const cw_hooks hooks = {encode, decode, discard};
    static const cw_type type = {"site", sizeof(site *), start, handle, finish, .hooks = &hooks};
    cw_add(b, &type, model->site_count);
    for (cw_id id = 0; id < model->site_count; id++)
        cw_place(b, id, group_of(id));
    cw_share(b, model);
    cw_signature(b, FORMAT, sizeof FORMAT);
    cw_portable_hooks(b);
    cw_portable_payloads(b);
    cw_keep_undo_log(b, mark, rewind_to);
    cw_show_values(b, show_values);
    cw_parse_payloads(b, parse_command);
    if (model->checker)
        cw_inspect(b, &(cw_inspector){model, nothing_to_catch_up, name_event, compare, advise});
}

void atoms_load(cw_builder *b, const char *file)
{
    script *model = cw_allocate(sizeof *model);
    *model = (script){.site_count = DEFAULT_SITES, .checker = cw_being_checked(b) ? b : NULL};
    pthread_mutex_init(&model->lock, NULL);
    cw_on_release(b, release, model);
    if (!bundle_read(&model->bundle, file)) {
        cw_refuse(b, "%s is not a Lua model as this cwarp packs them", file);
        return;
    }
    declare_parameters(model, b);
    memcpy(model->random, cw_random_words(cw_build_random(b)), sizeof model->random);
    char *error;
    model->clerk = site_create(model, cw_build_random(b), b, &error);
    if (model->clerk)
        add_sites(b, model);
    else
        cw_refuse(b, "%s", error);
    free(error);
}
