/* bindings/lua/site.c: making an interpreter, entering it, and saying where in the script it is. */
#include "site.h"

#include "calls.h"
#include "constants.h"
#include "journal.h"
#include "library.h"

lua_Integer look_up(lua_State *L, int place, int index)
{
    index = lua_absindex(L, index);
    push_registered(L, place);
    lua_pushvalue(L, index);
    lua_rawget(L, -2);
    lua_Integer found = lua_tointeger(L, -1);
    lua_pop(L, 2);
    return found;
}

position position_in(lua_State *L)
{
    const bundle *sources = &site_of(L)->script->bundle;
    bool has_modules = sources->sources.count > 1;
    lua_Debug frame;
    for (int level = 1; lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, has_modules ? "Sl" : "l", &frame);
        for (uint32_t i = 0; frame.currentline > 0 && i < sources->sources.count; i++)
            if (!has_modules || strcmp(frame.source + 1, sources->sources.at[i].path) == 0)
                return (position){i, (uint32_t)frame.currentline};
    }
    return (position){0};
}

const char *push_position(lua_State *L, position at)
{
    const bundle *sources = &site_of(L)->script->bundle;
    const char *path = sources->sources.at[at.source < sources->sources.count ? at.source : 0].path;
    return at.line ? lua_pushfstring(L, "%s:%d", path, (int)at.line) : lua_pushstring(L, path);
}

const char *push_name(lua_State *L, address atom)
{
    push_entry(L, CLASS_NAMES, class_of(atom));
    const char *name = lua_pushfstring(L, "%s#%I", lua_tostring(L, -1), number_of(atom));
    lua_remove(L, -2);
    return name;
}

_Noreturn void fail(lua_State *L, const char *format, ...)
{
    luaL_checkstack(L, 4, NULL);
    push_position(L, position_in(L));
    lua_pushliteral(L, ": ");
    va_list arguments;
    va_start(arguments, format);
    lua_pushvfstring(L, format, arguments);
    va_end(arguments);
    lua_concat(L, 3);
    raise_error(L);
}

char *site_enter(site *s, lua_CFunction work, void *data)
{
    lua_pushcfunction(s->L, work);
    lua_pushlightuserdata(s->L, data);
    int status = lua_pcall(s->L, 1, 0, 0);
    if (status == LUA_OK)
        return NULL;
    s->is_out_of_memory |= status == LUA_ERRMEM;
    char *error =
        lua_type(s->L, -1) == LUA_TSTRING
            ? new_text("%s", lua_tostring(s->L, -1))
            : new_text("the script raised an error that is a %s", luaL_typename(s->L, -1));
    lua_pop(s->L, 1);
    return error;
}

static int run_script(lua_State *L)
{
    site *s = site_of(L);
    for (int place = ATOMS; place <= LAST_TABLE; place++) {
        lua_newtable(L);
        lua_rawseti(L, LUA_REGISTRYINDEX, place);
    }
    open_library(L);
    open_calls(L);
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
    site *s = present(malloc(sizeof *s));
    *s = (site){.L = present(luaL_newstate()), .script = model, .cw = cw, .builder = builder};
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
