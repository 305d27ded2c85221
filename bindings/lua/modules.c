/* bindings/lua/modules.c: every module is loaded before the run. */
#include "modules.h"

#include "scan.h"

void load_source(lua_State *L, const source *file)
{
    const char *text = file->text + (*file->text == '#' ? strcspn(file->text, "\r\n") : 0);
    const char *name = lua_pushfstring(L, "@%s", file->path);
    if (luaL_loadbufferx(L, text, strlen(text), name, "t") != LUA_OK)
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
    lua_call(L, 1, 1);
    if (lua_isnil(L, -1))
        lua_pushboolean(L, true);
    lua_pushvalue(L, -1);
    lua_setfield(L, LOADED, name);
    return 1;
}

void load_remaining_modules(lua_State *L)
{
    const bundle *all = &site_of(L)->script->bundle;
    int top = lua_gettop(L);
    for (size_t i = 0; i < all->sources.count; i++) {
        const char *path = all->sources.at[i].path;
        const char *text = all->sources.at[i].text;
        lua_pushlstring(L, path, strlen(path) - strlen(".lua"));
        const char *own_name =
            luaL_gsub(L, luaL_gsub(L, lua_tostring(L, -1), "/init", ""), "/", ".");
        push_registered(L, MODULES);
        bool is_in_use = i == 0 || lua_getfield(L, -1, own_name) != LUA_TNIL;
        lua_settop(L, top);
        for (token given[SCANNED_ARGUMENTS]; is_in_use && next_call(&text, "require", given);) {
            lua_pushcfunction(L, require);
            const char *name = lua_pushlstring(L, given[0].at, (size_t)given[0].length);
            const source *file = given[0].kind == TOKEN_TEXT ? bundle_find(all, name) : NULL;
            if (file && file != all->sources.at)
                lua_call(L, 1, 0);
            lua_settop(L, top);
        }
    }
}
