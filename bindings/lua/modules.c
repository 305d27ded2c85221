/* bindings/lua/modules.c: every module is loaded before the run. */
#include "modules.h"

#include "scan.h"

typedef enum progress { UNTOUCHED, LOADED_ONCE, SEARCHED } progress;

static progress progress_of(lua_State *L, const source *file)
{
    push_entry(L, SOURCE_PROGRESS, file - site_of(L)->script->bundle.sources.at);
    progress found = (progress)lua_tointeger(L, -1);
    lua_pop(L, 1);
    return found;
}

static void set_progress(lua_State *L, const source *file, progress reached)
{
    lua_pushinteger(L, reached);
    set_entry(L, SOURCE_PROGRESS, file - site_of(L)->script->bundle.sources.at);
}

void load_source(lua_State *L, const source *file)
{
    if (progress_of(L, file) == UNTOUCHED)
        set_progress(L, file, LOADED_ONCE);
    const char *name = lua_pushfstring(L, "@%s", file->path);
    if (luaL_loadbufferx(L, file->text, strlen(file->text), name, "t") != LUA_OK)
        lua_error(L);
    lua_remove(L, -2);
}

int require(lua_State *L)
{
    enum { NAME = 1, LOADED };
    const char *name = luaL_checkstring(L, NAME);
    lua_settop(L, NAME);
    push_registered(L, MODULES);
    if (lua_getfield(L, LOADED, name) != LUA_TNIL) {
        if (lua_isthread(L, -1))
            fail(L, "the module '%s' requires itself, or has failed to load", name);
        return 1;
    }
    const source *file = bundle_find(&site_of(L)->script->bundle, name);
    if (!file)
        fail(L, "module '%s' not found: there is no %s.lua beside the script", name,
             luaL_gsub(L, name, ".", "/"));
    if (site_of(L)->stage != LOADING)
        fail(L, "require the module '%s' at the top of the script, before the run", name);
    lua_pushthread(L); /* stands for a module that is being loaded */
    lua_setfield(L, LOADED, name);
    load_source(L, file);
    lua_pushvalue(L, NAME);
    lua_pushstring(L, file->path);
    lua_call(L, 2, 1);
    if (lua_isnil(L, -1) && lua_getfield(L, LOADED, name) == LUA_TTHREAD) /* it set none itself */
        lua_pushboolean(L, true);
    lua_pushvalue(L, -1);
    lua_setfield(L, LOADED, name);
    return 1;
}

static void load_modules_named_in(lua_State *L, const source *user)
{
    const bundle *all = &site_of(L)->script->bundle;
    const char *text = user->text;
    int top = lua_gettop(L);
    for (token given[SCANNED_ARGUMENTS]; next_call(&text, "require", given); lua_settop(L, top)) {
        if (given[0].kind != TOKEN_TEXT)
            continue;
        push_registered(L, MODULES);
        lua_pushcfunction(L, require);
        const char *name = lua_pushlstring(L, given[0].at, (size_t)given[0].length);
        const source *file = bundle_find(all, name);
        /* By name, since "lib.a" and "lib/a" are two modules, as in Lua. */
        bool is_new = lua_getfield(L, top + 1, name) == LUA_TNIL;
        lua_pop(L, 1);
        if (file && file != all->sources.at && is_new)
            lua_call(L, 1, 0);
    }
}

void load_remaining_modules(lua_State *L)
{
    const bundle *all = &site_of(L)->script->bundle;
    for (bool found_some = true; found_some;) {
        found_some = false;
        for (const source *file = all->sources.at; file < all->sources.at + all->sources.count;
             file++) {
            if (progress_of(L, file) != LOADED_ONCE)
                continue;
            set_progress(L, file, SEARCHED);
            load_modules_named_in(L, file);
            found_some = true;
        }
    }
}
