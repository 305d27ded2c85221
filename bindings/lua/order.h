/* bindings/lua/order.h: one order for keys, since Lua's own changes from run to run.
 *
 * Numbers come first, then strings by their bytes, booleans, atoms by number, the script's tables
 * and functions, and tables in the order in which they became keys in the state. */
#ifndef LUA_ORDER_H
#define LUA_ORDER_H

#include "site.h"

/* Pushes an array of the keys of an unguarded table, other than 1 to `skipped`, and returns their
 * count. If `is_fixed` is NULL, keys that have no order are an error; otherwise they come last. */
lua_Integer push_keys(lua_State *L, int table, lua_Integer skipped, bool *is_fixed);
/* How many of the keys 1, 2, 3... it has before the first gap. */
lua_Integer leading_items(lua_State *L, int table);

int ordered_pairs(lua_State *L);
int ordered_next(lua_State *L);
/* Lua's own sort takes pivots from the clock. */
int stable_sort(lua_State *L);

#endif
