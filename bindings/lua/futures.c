/* bindings/lua/futures.c: a future is a table, so that it can be state like any other. */
#include "futures.h"

#include "codec.h"
#include "journal.h"
#include "library.h"
#include "tables.h"

enum { FUTURE_TICKET = -1, FUTURE_ATOM = -2, FUTURE_ANSWER = -3 }; /* its keys */

void push_future(lua_State *L, const message *call)
{
    lua_createtable(L, 0, 3);
    lua_pushinteger(L, (lua_Integer)call->ticket);
    lua_rawseti(L, -2, FUTURE_TICKET);
    lua_pushinteger(L, (lua_Integer)call->to);
    lua_rawseti(L, -2, FUTURE_ATOM);
    push_registered(L, FUTURE_METATABLE);
    lua_setmetatable(L, -2);
    push_registered(L, PRESENT_ATOM);
    push_part(L, -1, ATOM_FUTURES);
    lua_pushvalue(L, -3);
    logged_set_at(L, -2, (lua_Integer)call->ticket);
    lua_pop(L, 2);
}

bool settle_future(lua_State *L, int holder, const message *answer)
{
    push_part(L, holder, ATOM_FUTURES);
    if (lua_rawgeti(L, -1, (lua_Integer)answer->ticket) != LUA_TTABLE)
        return false;
    lua_pushlstring(L, answer->body.at, left_in(answer->body));
    logged_set_at(L, -2, FUTURE_ANSWER);
    lua_pushnil(L);
    logged_set_at(L, -3, (lua_Integer)answer->ticket);
    return true;
}

static int push_answer(lua_State *L, int status, lua_KContext context)
{
    (void)status, (void)context;
    size_t size;
    lua_settop(L, 1);
    lua_rawgeti(L, 1, FUTURE_ANSWER);
    const char *answer = lua_tolstring(L, 2, &size);
    reader in = reader_of(answer, size);
    take_values(L, &in);
    return lua_gettop(L) - 2;
}

static int await(lua_State *L)
{
    if (!is_future(L, 1))
        fail(L, "a future was expected; `results` is called with a colon");
    if (lua_rawgeti(L, 1, FUTURE_ANSWER) != LUA_TNIL)
        return push_answer(L, LUA_OK, 0);
    if (lua_rawgeti(L, 1, FUTURE_TICKET) == LUA_TNIL)
        fail(L, "a call for later has no value to wait for, since a wait ends within the instant; "
                "have the other atom call back");
    site *s = sending_site(L);
    if (L != s->running || !lua_isyieldable(L))
        fail(L, "can't wait inside a coroutine, or in a function that sort, gsub or the like "
                "calls; take the value with `#` beforehand");
    s->atom->awaited = (uint64_t)lua_tointeger(L, -1);
    lua_rawgeti(L, 1, FUTURE_ATOM);
    s->atom->awaited_atom = (address)lua_tointeger(L, -1);
    s->atom->waits_at = position_in(L);
    return lua_yieldk(L, 0, 0, push_answer);
}

static int misuse_future(lua_State *L)
{
    fail(L, "this is a future; `#` gives its value");
}

static int read_future(lua_State *L)
{
    if (strcmp(push_text(L, 2, NULL), "results") != 0)
        return misuse_future(L);
    lua_pushcfunction(L, await);
    return 1;
}

void open_futures(lua_State *L)
{
    static const char *const misuses[] = {"__newindex", "__add", "__sub", "__mul",    "__div",
                                          "__lt",       "__le",  "__mod", "__concat", NULL};
    push_registered(L, FUTURE_METATABLE);
    luaL_setfuncs(L, (const luaL_Reg[]){{"__len", await}, {"__index", read_future}, {0}}, 0);
    for (const char *const *name = misuses; *name; name++) {
        lua_pushcfunction(L, misuse_future);
        lua_setfield(L, -2, *name);
    }
    protect(L, "future");
    push_registered(L, NO_FUTURE);
    lua_insert(L, -2);
    lua_setmetatable(L, -2);
    lua_pop(L, 1);
}
