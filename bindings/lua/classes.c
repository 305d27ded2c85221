/* bindings/lua/classes.c: a class is a table of methods, with a metatable each for `self` and for
 * references. */
#include "classes.h"

#include "calls.h"
#include "constants.h"
#include "tables.h"

/* Pushes a metatable that leads to the table at `index`. */
static void push_heir_metatable(lua_State *L, int index)
{
    lua_newtable(L);
    lua_pushvalue(L, index);
    lua_setfield(L, -2, "__index");
}

static int declare_class(lua_State *L)
{
    enum { NAME = 1, BASE, CLASS };
    luaL_checktype(L, NAME, LUA_TSTRING);
    luaL_argexpected(L, lua_isnoneornil(L, BASE) || lua_istable(L, BASE), BASE, "class");
    if (site_of(L)->stage != LOADING)
        fail(L, "classes are declared before the run, not in a handler");
    push_registered(L, CLASSES);
    int class = (int)lua_rawlen(L, -1) + 1;
    lua_pop(L, 1);
    if (class == MOST_CLASSES)
        fail(L, "a model may have %d classes at most", MOST_CLASSES - 1);
    lua_settop(L, BASE);
    lua_newtable(L);
    lua_pushcfunction(L, create_atom);
    lua_setfield(L, CLASS, "new");
    if (!lua_isnil(L, BASE)) {
        push_heir_metatable(L, BASE);
        lua_setmetatable(L, CLASS);
    }
    lua_pushvalue(L, NAME);
    add_constant(L, CLASS);
    lua_pushvalue(L, NAME);
    set_entry(L, CLASS_NAMES, class);
    set_numbered(L, CLASSES, CLASS_INDICES, CLASS, class);
    push_heir_metatable(L, CLASS);
    lua_pushvalue(L, NAME);
    add_constant(L, -2);
    set_entry(L, SELF_METATABLES, class);
    push_target_metatable(L, class);
    set_entry(L, REFERENCE_METATABLES, class);
    lua_settop(L, CLASS);
    return 1;
}

void complete_classes(lua_State *L)
{
    for (int class = 1; push_entry(L, CLASSES, class) == LUA_TTABLE; class ++, lua_pop(L, 1)) {
        for (const luaL_Reg *method = built_in_methods; method->name; method++, lua_pop(L, 1)) {
            if (lua_getfield(L, -1, method->name) != LUA_TNIL)
                continue;
            lua_pushcfunction(L, method->func);
            lua_setfield(L, -3, method->name);
        }
    }
    lua_pop(L, 1);
}

void shorten_method_lookup(lua_State *L)
{
    for (int class = 1; push_entry(L, CLASSES, class) == LUA_TTABLE; class ++, lua_pop(L, 3)) {
        push_entry(L, SELF_METATABLES, class);
        push_own_metatable(L, -2);
        if (!lua_isnil(L, -1)) /* it may have a function for __index */
            continue;
        lua_pushliteral(L, "__index");
        push_contents(L, -4);
        lua_rawset(L, -4);
    }
    lua_pop(L, 1);
}

void open_classes(lua_State *L)
{
    lua_register(L, "atom", declare_class);
}
