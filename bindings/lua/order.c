/* bindings/lua/order.c: sorting keys, and `pairs`, `next` and `table.sort` on top of that. */
#include "order.h"

#include "references.h"
#include "tables.h"

#include <limits.h>

#define NO_ORDER "keys that are tables or functions have a fixed order only in an atom's state"

typedef enum key_kind { NUMBER, TEXT, BOOLEAN, ATOM, CONSTANT, RANKED, UNORDERED } key_kind;

typedef struct key {
    key_kind kind;
    bool is_real;
    lua_Integer whole; /* or a text's length */
    union {
        double real;
        const char *text;
    };
    lua_Integer place; /* before sorting */
} key;

static key key_at(lua_State *L, int index)
{
    size_t length;
    switch (lua_type(L, index)) {
    case LUA_TNUMBER:
        return (key){NUMBER, !lua_isinteger(L, index), lua_tointeger(L, index),
                     .real = lua_tonumber(L, index)};
    case LUA_TSTRING: {
        const char *text = lua_tolstring(L, index, &length);
        return (key){TEXT, .whole = (lua_Integer)length, .text = text};
    }
    case LUA_TBOOLEAN:
        return (key){BOOLEAN, .whole = lua_toboolean(L, index)};
    default:
        break;
    }
    lua_Integer whole = (lua_Integer)address_at(L, index);
    if (whole)
        return (key){ATOM, .whole = whole};
    whole = look_up(L, CONSTANT_NUMBERS, index);
    if (whole)
        return (key){CONSTANT, .whole = whole};
    whole = guard_value(L, index, GUARD_RANK);
    return (key){whole ? RANKED : UNORDERED, .whole = whole};
}

static int compare(const void *left, const void *right)
{
    const key *a = left;
    const key *b = right;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    if (a->kind == NUMBER && (a->is_real || b->is_real))
        return a->real != b->real ? (a->real > b->real) * 2 - 1 : a->is_real - b->is_real;
    int order = a->kind == TEXT
                    ? memcmp(a->text, b->text, (size_t)(a->whole < b->whole ? a->whole : b->whole))
                    : 0;
    return order ? order : (a->whole > b->whole) - (a->whole < b->whole);
}

lua_Integer leading_items(lua_State *L, int table)
{
    lua_Integer count = 0;
    for (; lua_rawgeti(L, table, count + 1) != LUA_TNIL; count++)
        lua_pop(L, 1);
    lua_pop(L, 1);
    return count;
}

lua_Integer push_keys(lua_State *L, int table, lua_Integer skipped, bool *is_fixed)
{
    enum { FEW = 16 };
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    table = lua_absindex(L, table);
    lua_Integer count = -skipped;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1))
        count++;
    lua_createtable(L, (int)count, 0);
    int sorted = lua_gettop(L);
    key few[FEW];
    key *keys = count <= FEW ? few : lua_newuserdatauv(L, (size_t)count * sizeof(key), 0);
    lua_Integer found = 0;
    for (lua_pushnil(L); found < count && lua_next(L, table);) {
        lua_pop(L, 1);
        key k = key_at(L, -1);
        if (k.kind == NUMBER && !k.is_real && k.whole >= 1 && k.whole <= skipped)
            continue;
        k.place = found;
        keys[found++] = k;
        lua_pushvalue(L, -1);
        lua_rawseti(L, sorted, found);
    }
    qsort(keys, (size_t)found, sizeof(key), compare);
    bool has_order = found < 2 || keys[found - 2].kind != UNORDERED;
    if (is_fixed)
        *is_fixed = has_order;
    else if (!has_order)
        fail(L, NO_ORDER);
    for (lua_Integer start = 0; start < found; start++) { /* follows each cycle of the sorting */
        if (keys[start].place == start)
            continue;
        lua_rawgeti(L, sorted, start + 1);
        lua_Integer to = start;
        for (lua_Integer from; (from = keys[to].place) != start; to = from) {
            lua_rawgeti(L, sorted, from + 1);
            lua_rawseti(L, sorted, to + 1);
            keys[to].place = to;
        }
        lua_rawseti(L, sorted, to + 1);
        keys[to].place = to;
    }
    lua_settop(L, sorted);
    return found;
}

/* Its upvalues are the table, its keys, and how many of them have been visited. */
static int visit_next(lua_State *L)
{
    lua_Integer visited = lua_tointeger(L, lua_upvalueindex(3));
    push_contents(L, lua_upvalueindex(1)); /* anew, since it may have joined the state */
    int contents = lua_gettop(L);
    while (lua_rawgeti(L, lua_upvalueindex(2), ++visited) != LUA_TNIL) {
        lua_pushvalue(L, -1);
        if (lua_rawget(L, contents) != LUA_TNIL) {
            lua_pushinteger(L, visited);
            lua_replace(L, lua_upvalueindex(3));
            return 2;
        }
        lua_pop(L, 2);
    }
    return 1;
}

static void push_traversable(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    if (is_future(L, 1))
        fail(L, "this is a future; `#` gives its value");
    push_contents(L, 1);
}

int ordered_pairs(lua_State *L)
{
    luaL_checkany(L, 1);
    if (luaL_getmetafield(L, 1, "__pairs") != LUA_TNIL) {
        lua_pushvalue(L, 1);
        lua_call(L, 1, 3);
        return 3;
    }
    lua_settop(L, 1);
    push_traversable(L);
    lua_pushvalue(L, 1);
    push_keys(L, 2, 0, NULL);
    lua_pushinteger(L, 0);
    lua_pushcclosure(L, visit_next, 3);
    lua_pushvalue(L, 1);
    lua_pushnil(L);
    return 3;
}

int ordered_next(lua_State *L)
{
    enum { LAST = 2, CONTENTS, LEAST };
    lua_settop(L, LAST);
    push_traversable(L);
    lua_pushnil(L);
    bool is_first = lua_isnil(L, LAST);
    key last = is_first ? (key){0} : key_at(L, LAST);
    key least = {0};
    int unordered = 0;
    for (lua_pushnil(L); lua_next(L, CONTENTS);) {
        lua_pop(L, 1);
        key k = key_at(L, -1);
        if (k.kind == UNORDERED && ++unordered > 1)
            fail(L, NO_ORDER);
        if ((is_first || compare(&k, &last) > 0) &&
            (lua_isnil(L, LEAST) || compare(&k, &least) < 0)) {
            least = k;
            lua_copy(L, -1, LEAST);
        }
    }
    if (lua_isnil(L, LEAST))
        return 1;
    lua_pushvalue(L, LEAST);
    lua_rawget(L, CONTENTS);
    return 2;
}

enum { SORTED = 1, COMPARATOR, FROM, INTO };

/* Whether the value on top goes before the one below it. */
static bool top_precedes(lua_State *L)
{
    if (lua_isnil(L, COMPARATOR))
        return lua_compare(L, -1, -2, LUA_OPLT);
    lua_pushvalue(L, COMPARATOR);
    lua_pushvalue(L, -2);
    lua_pushvalue(L, -4);
    lua_call(L, 2, 1);
    bool precedes = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return precedes;
}

static void merge(lua_State *L, lua_Integer start, lua_Integer middle, lua_Integer end)
{
    for (lua_Integer left = start, right = middle, to = start; to < end; to++) {
        lua_rawgeti(L, FROM, left);
        lua_rawgeti(L, FROM, right);
        bool takes_right = left == middle || (right < end && top_precedes(L));
        lua_remove(L, takes_right ? -2 : -1);
        lua_rawseti(L, INTO, to);
        ++*(takes_right ? &right : &left);
    }
}

int stable_sort(lua_State *L)
{
    luaL_checktype(L, SORTED, LUA_TTABLE);
    lua_settop(L, COMPARATOR);
    if (!lua_isnil(L, COMPARATOR))
        luaL_checktype(L, COMPARATOR, LUA_TFUNCTION);
    lua_Integer count = luaL_len(L, SORTED);
    luaL_argcheck(L, count < INT_MAX, SORTED, "array too big");
    if (count < 2)
        return 0;
    lua_createtable(L, (int)count, 0);
    lua_createtable(L, (int)count, 0);
    for (lua_Integer i = 1; i <= count; i++) {
        lua_geti(L, SORTED, i);
        lua_rawseti(L, FROM, i);
    }
    for (lua_Integer width = 1, end = count + 1; width < count; width *= 2) {
        for (lua_Integer i = 1; i < end; i += 2 * width)
            merge(L, i, i + width < end ? i + width : end,
                  i + 2 * width < end ? i + 2 * width : end);
        lua_insert(L, FROM);
    }
    for (lua_Integer i = 1; i <= count; i++) {
        lua_rawgeti(L, FROM, i);
        lua_seti(L, SORTED, i);
    }
    return 0;
}
