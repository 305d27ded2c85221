/* bindings/lua/script.c: the script runs once in every interpreter, and is then frozen. */
#include "script.h"

#include "calls.h"
#include "classes.h"
#include "constants.h"
#include "futures.h"
#include "journal.h"
#include "library.h"
#include "modules.h"
#include "references.h"

static int run_script(lua_State *L)
{
    site *s = site_of(L);
    for (int place = ATOMS; place <= LAST_TABLE; place++) {
        lua_newtable(L);
        lua_rawseti(L, LUA_REGISTRYINDEX, place);
    }
    open_library(L);
    open_references(L);
    open_classes(L);
    open_calls(L);
    open_futures(L);
    load_source(L, &s->script->bundle.sources.at[0]);
    lua_call(L, 0, 1);
    int root = (int)look_up(L, CLASS_INDICES, -1);
    if (!root)
        fail(L, "the script must end by returning the root atom's class, as in `return Plant`");
    if (s->builder)
        s->script->root_class = root;
    load_remaining_modules(L);
    complete_classes(L);
    freeze_constants(L);
    shorten_method_lookup(L);
    lua_gc(L, LUA_GCGEN, 0, 0); /* most garbage is young, and the state may be large */
    return 0;
}

site *site_create(script *model, cw_ctx *cw, cw_builder *builder, char **error)
{
    site *s = cw_allocate(sizeof *s);
    *s = (site){.L = luaL_newstate(), .script = model, .cw = cw, .builder = builder};
    if (!s->L)
        cw_out_of_memory(sizeof *s);
    *(site **)lua_getextraspace(s->L) = s;
    uint64_t *words = cw_random_words(cw);
    uint64_t own[2] = {words[0], words[1]};
    memcpy(words, model->random, sizeof own);
    s->is_silent = !builder;
    *error = site_enter(s, run_script, NULL);
    memcpy(words, own, sizeof own);
    s->builder = NULL;
    s->is_silent = false;
    s->stage = HANDLING;
    if (!*error)
        return s;
    site_destroy(s);
    return NULL;
}

void site_destroy(site *s)
{
    journal_destroy(&s->journal);
    lua_close(s->L);
    free(s->delayed.at);
    free(s->out.at);
    free(s);
}
