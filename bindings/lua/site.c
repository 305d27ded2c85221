/* bindings/lua/site.c: entering an interpreter, and what all the code within it needs. */
#include "site.h"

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
    char *error = lua_type(s->L, -1) == LUA_TSTRING
                      ? cw_text("%s", lua_tostring(s->L, -1))
                      : cw_text("the script raised an error that is a %s", luaL_typename(s->L, -1));
    lua_pop(s->L, 1);
    return error;
}

bool push_method(lua_State *L, address named, const char *name)
{
    push_entry(L, CLASSES, class_of(named));
    int type = lua_getfield(L, -1, name);
    lua_remove(L, -2);
    return type == LUA_TFUNCTION;
}

void protect(lua_State *L, const char *name)
{
    lua_pushstring(L, name);
    lua_setfield(L, -2, "__name");
    lua_pushstring(L, name);
    lua_setfield(L, -2, "__metatable");
}

char *ask_clerk(script *model, lua_CFunction work, void *data)
{
    pthread_mutex_lock(&model->lock);
    char *error = site_enter(model->clerk, work, data);
    pthread_mutex_unlock(&model->lock);
    return error;
}
