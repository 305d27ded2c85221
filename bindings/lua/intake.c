/* bindings/lua/intake.c: a walk, breadth first, over the tables that are new to the state. */
#include "intake.h"

#include "library.h"
#include "references.h"
#include "tables.h"

const char *unsavable_kind(lua_State *L, int index)
{
    switch (lua_type(L, index)) {
    case LUA_TTHREAD:
        return "a coroutine";
    case LUA_TFUNCTION:
        return look_up(L, CONSTANT_NUMBERS, index) ? NULL : "a function made during the run";
    case LUA_TLIGHTUSERDATA:
        return "the result of `after`";
    case LUA_TUSERDATA:
        return reference_at(L, index) ? NULL : "a file";
    default:
        return NULL;
    }
}

static bool is_unranked(lua_State *L, int key)
{
    return lua_istable(L, key) && !guard_value(L, key, GUARD_RANK) &&
           !guard_value(L, key, GUARD_ATOM) && !guard_value(L, key, GUARD_CONSTANT);
}

static void rank(lua_State *L, int key)
{
    if (is_future(L, key))
        fail(L, "a future can't be a key in the state; `#` gives its value");
    set_guard_value(L, key, GUARD_RANK, (lua_Integer)++site_of(L)->atom->ranks);
}

/* Tables on their way into the state. */
typedef struct intake {
    int field; /* the index of the key that is being written */
    int found; /* of a table of them, by number and as a set */
    lua_Integer count;
} intake;

static void consider(lua_State *L, intake *in, int value, int key)
{
    const char *kind = unsavable_kind(L, value);
    if (kind && key == in->field)
        fail(L, "can't keep %s in the state, as the field '%s'", kind, push_text(L, key, NULL));
    if (kind)
        fail(L, "can't keep %s in the state, as the field '%s' within '%s'", kind,
             push_text(L, key, NULL), push_text(L, in->field, NULL));
    if (!is_unguarded(L, value))
        return;
    lua_pushvalue(L, value);
    if (lua_rawget(L, in->found) == LUA_TNIL) {
        lua_pushvalue(L, value);
        lua_pushboolean(L, true);
        lua_rawset(L, in->found);
        lua_pushvalue(L, value);
        lua_rawseti(L, in->found, ++in->count);
    }
    lua_pop(L, 1);
}

/* A key that needs a rank goes just above `found`. Among several, none could be called first. */
static void consider_fields(lua_State *L, intake *in, lua_Integer number)
{
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    lua_rawgeti(L, in->found, number);
    int table = lua_gettop(L);
    if (lua_getmetatable(L, table)) {
        lua_pushliteral(L, "metatable");
        consider(L, in, table + 1, table + 2);
        lua_settop(L, table);
    }
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
        if (is_object(L, -1))
            consider(L, in, table + 2, table + 1);
        if (!is_object(L, -2))
            continue;
        consider(L, in, table + 1, table + 1);
        if (!is_unranked(L, table + 1))
            continue;
        if (!lua_isnil(L, in->found + 1) && !lua_rawequal(L, in->found + 1, table + 1))
            fail(L,
                 "the tables that are keys in '%s' have no fixed order; put it in the state "
                 "first, and then add them",
                 push_text(L, in->field, NULL));
        lua_copy(L, table + 1, in->found + 1);
    }
    lua_pop(L, 1);
}

void admit(lua_State *L, int value, int field)
{
    if (!is_unguarded(L, value) && !unsavable_kind(L, value))
        return;
    lua_createtable(L, 1, 1);
    intake in = {field, lua_gettop(L), 0};
    lua_pushnil(L);
    consider(L, &in, value, field);
    for (lua_Integer i = 1; i <= in.count; i++)
        consider_fields(L, &in, i);
    for (lua_Integer i = 1; i <= in.count; i++) {
        lua_rawgeti(L, in.found, i);
        guard(L, -1, 0);
        lua_pop(L, 1);
    }
    if (!lua_isnil(L, -1))
        rank(L, lua_gettop(L));
    lua_pop(L, 2);
}

void admit_key(lua_State *L, int key)
{
    admit(L, key, key);
    if (is_unranked(L, key))
        rank(L, key);
}
