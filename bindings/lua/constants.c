/* bindings/lua/constants.c: a walk, breadth first and in the order of keys. */
#include "constants.h"

#include "library.h"
#include "order.h"
#include "tables.h"

#include <math.h>

static lua_Integer count_in(lua_State *L, int place)
{
    push_registered(L, place);
    lua_Integer count = (lua_Integer)lua_rawlen(L, -1);
    lua_pop(L, 1);
    return count;
}

static bool is_new(lua_State *L, int index)
{
    return (lua_istable(L, index) || lua_isfunction(L, index)) &&
           !look_up(L, CONSTANT_NUMBERS, index);
}

void add_constant(lua_State *L, int index)
{
    index = lua_absindex(L, index);
    if (!is_new(L, index)) {
        lua_pop(L, 1);
        return;
    }
    lua_Integer number = count_in(L, CONSTANTS) + 1;
    set_entry(L, CONSTANT_NAMES, number);
    set_numbered(L, CONSTANTS, CONSTANT_NUMBERS, index, number);
}

static void add_member(lua_State *L, int member, const char *owner, int key)
{
    enum { LONGEST_NAME = 100 };
    if (!is_new(L, member))
        return;
    const char *field = push_text(L, key, NULL);
    if (strcmp(owner, "_G") == 0)
        lua_pushstring(L, field);
    else if (strlen(owner) > LONGEST_NAME)
        lua_pushstring(L, owner);
    else
        lua_pushfstring(L, lua_type(L, key) == LUA_TSTRING ? "%s.%s" : "%s[%s]", owner, field);
    add_constant(L, member);
    lua_pop(L, 1);
}

/* False if it must be visited again, once more of its keys have numbers. */
static bool visit_table(lua_State *L, int table, const char *name)
{
    if (lua_getmetatable(L, table)) {
        lua_pushfstring(L, "the metatable of %s", name);
        add_constant(L, -2);
    }
    bool is_fixed;
    lua_Integer count = push_keys(L, table, 0, &is_fixed);
    int keys = lua_gettop(L);
    for (lua_Integer i = 1; i <= count; i++, lua_settop(L, keys)) {
        lua_rawgeti(L, keys, i);
        if (!is_fixed && is_new(L, keys + 1))
            break;
        lua_pushvalue(L, -1);
        lua_rawget(L, table);
        add_member(L, keys + 1, name, keys + 1);
        add_member(L, keys + 2, name, keys + 1);
    }
    return is_fixed;
}

static void visit_function(lua_State *L, int function)
{
    const char *name;
    for (int i = 1; !lua_iscfunction(L, function) && (name = lua_getupvalue(L, function, i)); i++) {
        lua_pushstring(L, name);
        add_constant(L, -2);
        lua_Integer end = site_of(L)->upvalues_size += 3;
        set_entry(L, UPVALUES, end);
        lua_pushinteger(L, i);
        set_entry(L, UPVALUES, end - 1);
        lua_pushvalue(L, function);
        set_entry(L, UPVALUES, end - 2);
    }
}

static bool visit(lua_State *L, lua_Integer number)
{
    int top = lua_gettop(L);
    bool is_table = push_entry(L, CONSTANTS, number) == LUA_TTABLE;
    push_entry(L, CONSTANT_NAMES, number);
    bool is_done = !is_table || visit_table(L, top + 1, lua_tostring(L, -1));
    if (!is_table)
        visit_function(L, top + 1);
    lua_settop(L, top);
    return is_done;
}

static void number_all(lua_State *L)
{
    lua_newtable(L);
    int put_off = lua_gettop(L);
    lua_Integer put_off_count = 0;
    lua_Integer visited = 0;
    while (visited < count_in(L, CONSTANTS)) {
        while (visited < count_in(L, CONSTANTS)) {
            if (visit(L, ++visited))
                continue;
            lua_pushinteger(L, visited);
            lua_rawseti(L, put_off, ++put_off_count);
        }
        lua_Integer left = 0;
        for (lua_Integer i = 1; i <= put_off_count; i++) {
            lua_rawgeti(L, put_off, i);
            if (visit(L, lua_tointeger(L, -1)))
                lua_pop(L, 1);
            else
                lua_rawseti(L, put_off, ++left);
        }
        put_off_count = left;
    }
    if (put_off_count) {
        lua_rawgeti(L, put_off, 1);
        push_entry(L, CONSTANT_NAMES, lua_tointeger(L, -1));
        fail(L,
             "the keys of '%s' are tables or functions that have no fixed order; list them in "
             "a global array too",
             lua_tostring(L, -1));
    }
    lua_pop(L, 1);
}

void freeze_constants(lua_State *L)
{
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    lua_pushglobaltable(L);
    lua_pushliteral(L, "_G");
    add_constant(L, -2);
    push_registered(L, MODULES);
    lua_pushliteral(L, "package.loaded");
    add_constant(L, -2);
    lua_pop(L, 2);
    number_all(L);
    for (lua_Integer number = count_in(L, CONSTANTS); number > 0; number--) {
        if (push_entry(L, CONSTANTS, number) == LUA_TTABLE)
            guard(L, -1, number);
        lua_pop(L, 1);
    }
}

static bool is_nan(lua_State *L, int index)
{
    return lua_type(L, index) == LUA_TNUMBER && isnan(lua_tonumber(L, index));
}

/* Pushes such as "the upvalue `count`, of the function at plant.lua:3". NULL if none changed. */
static const char *push_changed_upvalue(lua_State *L)
{
    enum { LIST = 2, FUNCTION, INDEX, FIRST_VALUE, VALUE };
    push_registered(L, UPVALUES);
    for (lua_Integer i = 1; lua_rawgeti(L, LIST, i) != LUA_TNIL; i += 3, lua_settop(L, LIST)) {
        lua_rawgeti(L, LIST, i + 1);
        lua_rawgeti(L, LIST, i + 2);
        const char *name = lua_getupvalue(L, FUNCTION, (int)lua_tointeger(L, INDEX));
        if (lua_rawequal(L, FIRST_VALUE, VALUE) || (is_nan(L, FIRST_VALUE) && is_nan(L, VALUE)))
            continue;
        lua_Debug about;
        lua_pushvalue(L, FUNCTION);
        lua_getinfo(L, ">S", &about);
        return lua_pushfstring(L, "the upvalue `%s`, of the function at %s:%d", name,
                               about.short_src, about.linedefined);
    }
    return NULL;
}

int report_changed_upvalue(lua_State *L)
{
    script *model = site_of(L)->script;
    const char *upvalue = push_changed_upvalue(L);
    if (upvalue && model->checker)
        cw_report_finding(model->checker, lua_pushfstring(L, "changed %s", upvalue),
                          "No rollback or checkpoint covers it. Keep it in self.", true);
    else if (upvalue && !atomic_exchange(&model->has_warned, true))
        (void)fprintf(
            stderr,
            "cwarp: warning: a handler changed %s. Each site has its own, which no rollback "
            "or checkpoint covers, so the result may be wrong. Keep it in self.\n",
            upvalue);
    return 0;
}
