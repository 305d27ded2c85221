/* bindings/lua/tables.h: tables whose every write is seen, on an unchanged Lua.
 *
 * A table is *guarded* in place: its contents move to a hidden table, and a hidden metatable, its
 * *guard*, leads there. So it keeps its identity. Invariant: every table that an atom's state
 * reaches is guarded, as state, whose writes are logged, or as a constant, which takes none. */
#ifndef LUA_TABLES_H
#define LUA_TABLES_H

#include "site.h"

/* What a guard holds besides metamethods. */
enum {
    GUARD_METATABLE = 1, /* the one that the script gave */
    GUARD_RANK,          /* its place in the order of keys, once it has been one */
    GUARD_ATOM,          /* the address, if it is an atom's `self` */
    GUARD_CONSTANT       /* its number, if it is one */
};

/* Pushes the table that holds the fields, which may be the same. True if it is guarded. */
bool push_contents(lua_State *L, int table);
/* One of those integers, or 0. */
lua_Integer guard_value(lua_State *L, int table, int which);
void set_guard_value(lua_State *L, int table, int which, lua_Integer value);
/* Pushes the metatable that the script gave, or nil. */
void push_own_metatable(lua_State *L, int table);
/* Pops it, for a guarded table. Nothing is logged. */
void set_own_metatable(lua_State *L, int table);

/* Guards one table, as the constant of that number, or with 0 as state. */
void guard(lua_State *L, int table, lua_Integer constant);
/* Makes an empty table the present atom's `self`, with contents that it pops. */
void guard_around(lua_State *L, int table);
bool is_future(lua_State *L, int index);
/* Whether it is a plain table: neither guarded nor a future. */
bool is_unguarded(lua_State *L, int index);

/* Replaces rawget, setmetatable and the like, in the table on top, by ones that know of guards. */
void open_tables(lua_State *L);

#endif
