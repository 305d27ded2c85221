/* bindings/lua/tables.c: guards, and the functions of Lua that must see past them. */
#include "tables.h"

#include "intake.h"
#include "journal.h"
#include "library.h"

#include <math.h>

static const char contents_key; /* by its address, which no script can name */

/* The first three are the guard's own, which may defer to the script's. */
static const char *const metamethods[] = {
    "__index",  "__newindex", "__len",      "__eq",    "__lt",   "__le",        "__call",
    "__add",    "__sub",      "__mul",      "__div",   "__mod",  "__pow",       "__unm",
    "__idiv",   "__band",     "__bor",      "__bxor",  "__shl",  "__shr",       "__bnot",
    "__concat", "__close",    "__tostring", "__pairs", "__name", "__metatable", NULL};

enum { FIRST_PASSED_ON = 2, FIRST_OF_ANY_TYPE = 25 };

static bool push_guard(lua_State *L, int table)
{
    if (!lua_getmetatable(L, table))
        return false;
    bool is_guard = lua_rawgetp(L, -1, &contents_key) == LUA_TTABLE;
    lua_pop(L, is_guard ? 1 : 2);
    return is_guard;
}

bool push_contents(lua_State *L, int table)
{
    if (lua_getmetatable(L, table)) {
        if (lua_rawgetp(L, -1, &contents_key) == LUA_TTABLE) {
            lua_replace(L, -2);
            return true;
        }
        lua_pop(L, 2);
    }
    lua_pushvalue(L, table);
    return false;
}

lua_Integer guard_value(lua_State *L, int table, int which)
{
    if (!push_guard(L, table))
        return 0;
    lua_rawgeti(L, -1, which);
    lua_Integer value = lua_tointeger(L, -1);
    lua_pop(L, 2);
    return value;
}

void set_guard_value(lua_State *L, int table, int which, lua_Integer value)
{
    lua_getmetatable(L, table);
    lua_pushinteger(L, value);
    logged_set_at(L, -2, which);
    lua_pop(L, 1);
}

void push_own_metatable(lua_State *L, int table)
{
    if (push_guard(L, table)) {
        lua_rawgeti(L, -1, GUARD_METATABLE);
        lua_replace(L, -2);
    } else if (!lua_getmetatable(L, table)) {
        lua_pushnil(L);
    }
}

/* Pushes a field of a metatable, which may be nil, and returns its type. */
static int push_metamethod(lua_State *L, int metatable, const char *name)
{
    if (lua_isnil(L, metatable)) {
        lua_pushnil(L);
        return LUA_TNIL;
    }
    metatable = lua_absindex(L, metatable);
    lua_pushstring(L, name);
    return lua_rawget(L, metatable);
}

bool is_future(lua_State *L, int index)
{
    if (!lua_getmetatable(L, index))
        return false;
    push_registered(L, FUTURE_METATABLE);
    bool same = lua_rawequal(L, -1, -2);
    lua_pop(L, 2);
    return same;
}

bool is_unguarded(lua_State *L, int index)
{
    if (!lua_istable(L, index))
        return false;
    if (!push_guard(L, index))
        return !is_future(L, index);
    lua_pop(L, 1);
    return false;
}

/* Lua reads these from the metatable itself, past any guard. */
static bool is_metamethod(lua_State *L, int key, int value)
{
    const char *name = lua_type(L, key) == LUA_TSTRING ? lua_tostring(L, key) : "";
    for (int i = 0; name[0] == '_' && metamethods[i]; i++)
        if (strcmp(name, metamethods[i]) == 0)
            return i >= FIRST_OF_ANY_TYPE || is_object(L, value);
    return false;
}

/* The stack holds table, key, value, guard and contents. */
static int store(lua_State *L)
{
    int key_type = lua_type(L, 2);
    if (key_type == LUA_TNIL || (key_type == LUA_TNUMBER && isnan(lua_tonumber(L, 2))))
        fail(L, "table index is %s", key_type == LUA_TNIL ? "nil" : "NaN");
    if (key_type != LUA_TSTRING && is_object(L, 2) && !lua_isnil(L, 3))
        admit_key(L, 2);
    if (is_object(L, 3)) {
        if (is_metamethod(L, 2, 3))
            fail(L, "give a metatable its %s before it is kept in the state", lua_tostring(L, 2));
        admit(L, 3, 2);
    }
    lua_pushvalue(L, 2);
    lua_pushvalue(L, 3);
    logged_set(L, 5);
    return 0;
}

static int write_state(lua_State *L)
{
    lua_getmetatable(L, 1);
    lua_rawgetp(L, 4, &contents_key);
    if (lua_type(L, 2) != LUA_TSTRING || is_object(L, 3))
        return store(L);
    lua_rotate(L, 2, 2); /* the usual case, which needs no look */
    logged_set(L, 3);
    return 0;
}

static int write_through_script(lua_State *L)
{
    push_contents(L, 1);
    lua_pushvalue(L, 2);
    if (lua_rawget(L, 4) != LUA_TNIL) {
        lua_settop(L, 3);
        return write_state(L);
    }
    push_own_metatable(L, 1);
    bool is_function = push_metamethod(L, -1, "__newindex") == LUA_TFUNCTION;
    lua_insert(L, 1);
    lua_settop(L, 4);
    if (is_function)
        lua_call(L, 3, 0);
    else
        lua_settable(L, 1);
    return 0;
}

static int read_through_script(lua_State *L)
{
    push_contents(L, 1);
    lua_pushvalue(L, 2);
    if (lua_rawget(L, 3) != LUA_TNIL)
        return 1;
    push_own_metatable(L, 1);
    push_metamethod(L, -1, "__index");
    lua_insert(L, 1);
    lua_settop(L, 3);
    lua_call(L, 2, 1);
    return 1;
}

static int write_constant(lua_State *L)
{
    const char *key = push_text(L, 2, NULL);
    lua_pushglobaltable(L);
    if (lua_rawequal(L, 1, -1))
        fail(L, "a handler wrote to the global '%s'; make it local, or keep it in self", key);
    push_entry(L, CONSTANT_NAMES, guard_value(L, 1, GUARD_CONSTANT));
    if (strcmp(key, "__index") == 0 && lua_rawequal(L, 1, 3))
        fail(L, "a handler can't change a class; write `%s.__index = %s` where it is made",
             lua_tostring(L, -1), lua_tostring(L, -1));
    fail(L,
         "a handler wrote to the field '%s' of '%s', a global or upvalue that all atoms share; "
         "keep what changes in self",
         key, lua_tostring(L, -1));
}

static bool has_item(lua_State *L, lua_Integer i)
{
    bool has = lua_rawgeti(L, -1, i) != LUA_TNIL;
    lua_pop(L, 1);
    return has;
}

/* Lua's own border depends on a table's past if it has holes. This one depends on its contents. */
static int length(lua_State *L)
{
    push_contents(L, 1);
    lua_Integer low = 0;
    lua_Integer high = 1;
    for (; high <= LUA_MAXINTEGER / 8 && has_item(L, high); high *= 4)
        low = high;
    while (high - low > 1) {
        lua_Integer middle = low + (high - low) / 2;
        *(has_item(L, middle) ? &low : &high) = middle;
    }
    lua_pushinteger(L, low);
    return 1;
}

static void set_function(lua_State *L, int table, const char *name, lua_CFunction function)
{
    lua_pushcfunction(L, function);
    lua_setfield(L, table, name);
}

void set_own_metatable(lua_State *L, int table)
{
    int own = lua_gettop(L);
    int hidden = own + 1;
    int contents = own + 2;
    lua_getmetatable(L, table);
    lua_rawgetp(L, hidden, &contents_key);
    bool is_constant = lua_rawgeti(L, hidden, GUARD_CONSTANT) != LUA_TNIL;
    bool is_self = lua_rawgeti(L, hidden, GUARD_ATOM) != LUA_TNIL;
    if (lua_rawgeti(L, hidden, GUARD_METATABLE) != LUA_TNIL || !lua_isnil(L, own)) {
        for (int i = FIRST_PASSED_ON; !is_self && metamethods[i]; i++) {
            push_metamethod(L, own, metamethods[i]);
            lua_setfield(L, hidden, metamethods[i]);
        }
        lua_pushvalue(L, own);
        lua_rawseti(L, hidden, GUARD_METATABLE);
        lua_pushvalue(L, own);
        lua_setmetatable(L, contents);
    }
    if (push_metamethod(L, own, "__index") == LUA_TFUNCTION)
        lua_pushcfunction(L, read_through_script);
    else
        lua_pushvalue(L, contents);
    lua_setfield(L, hidden, "__index");
    bool intercepts = push_metamethod(L, own, "__newindex") != LUA_TNIL;
    lua_CFunction write = intercepts ? write_through_script : write_state;
    set_function(L, hidden, "__newindex", is_constant ? write_constant : write);
    if (push_metamethod(L, own, "__len") == LUA_TNIL)
        set_function(L, hidden, "__len", length);
    lua_settop(L, own - 1);
}

/* Pops the contents and the script's metatable. */
static void install_guard(lua_State *L, int table, int which, lua_Integer value)
{
    lua_createtable(L, value ? which : 0, 4);
    lua_rotate(L, -3, -1);
    lua_rawsetp(L, -2, &contents_key);
    if (value) {
        lua_pushinteger(L, value);
        lua_rawseti(L, -2, which);
    }
    lua_setmetatable(L, table);
    set_own_metatable(L, table);
}

void guard_around(lua_State *L, int table)
{
    atom *own = site_of(L)->atom;
    own->contents = lua_topointer(L, -1);
    push_entry(L, SELF_METATABLES, class_of(own->self));
    install_guard(L, table, GUARD_ATOM, (lua_Integer)own->self);
    lua_getmetatable(L, table);
    own->guard = lua_topointer(L, -1);
    lua_pop(L, 1);
}

void guard(lua_State *L, int table, lua_Integer constant)
{
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    table = lua_absindex(L, table);
    int items = (int)lua_rawlen(L, table);
    int fields = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1))
        fields++;
    items = items < fields ? items : fields;
    lua_createtable(L, items, fields - items);
    for (lua_pushnil(L); lua_next(L, table);) {
        bool stays = is_metamethod(L, -2, -1); /* so that the table still serves as a metatable */
        lua_pushvalue(L, -2);
        lua_insert(L, -2);
        lua_rawset(L, -4);
        if (stays)
            continue;
        lua_pushvalue(L, -1);
        lua_pushnil(L);
        lua_rawset(L, table);
    }
    if (!lua_getmetatable(L, table))
        lua_pushnil(L);
    install_guard(L, table, GUARD_CONSTANT, constant);
}

static int raw_get(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    push_contents(L, 1);
    lua_pushvalue(L, 2);
    lua_rawget(L, -2);
    return 1;
}

static int raw_set(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    luaL_checkany(L, 3);
    lua_settop(L, 3);
    if (is_future(L, 1))
        fail(L, "a future can't be written to");
    if (is_unguarded(L, 1))
        lua_rawset(L, 1);
    else if (guard_value(L, 1, GUARD_CONSTANT))
        write_constant(L);
    else
        write_state(L);
    lua_settop(L, 1);
    return 1;
}

static int raw_length(lua_State *L)
{
    luaL_argexpected(L, lua_istable(L, 1) || lua_type(L, 1) == LUA_TSTRING, 1, "table or string");
    if (push_guard(L, 1))
        return length(L);
    lua_pushinteger(L, (lua_Integer)lua_rawlen(L, 1));
    return 1;
}

static int get_metatable(lua_State *L)
{
    luaL_checkany(L, 1);
    push_own_metatable(L, 1);
    if (push_metamethod(L, -1, "__metatable") == LUA_TNIL)
        lua_pop(L, 1);
    return 1;
}

static int set_metatable(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    luaL_argexpected(L, lua_isnil(L, 2) || lua_istable(L, 2), 2, "nil or table");
    if (push_metamethod(L, 2, "__gc") != LUA_TNIL || push_metamethod(L, 2, "__mode") != LUA_TNIL)
        fail(L, "__gc and __mode would make the result depend on the garbage collector");
    if (luaL_getmetafield(L, 1, "__metatable") != LUA_TNIL || guard_value(L, 1, GUARD_ATOM) ||
        guard_value(L, 1, GUARD_CONSTANT))
        fail(L, "cannot change a protected metatable");
    lua_settop(L, 2);
    if (is_unguarded(L, 1)) {
        lua_setmetatable(L, 1);
        return 1;
    }
    lua_pushliteral(L, "metatable");
    admit(L, 2, 3);
    push_own_metatable(L, 1);
    log_metatable(L, 1);
    lua_settop(L, 2);
    set_own_metatable(L, 1);
    return 1;
}

void open_tables(lua_State *L)
{
    static const luaL_Reg functions[] = {{"rawget", raw_get},
                                         {"rawset", raw_set},
                                         {"rawlen", raw_length},
                                         {"getmetatable", get_metatable},
                                         {"setmetatable", set_metatable},
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
