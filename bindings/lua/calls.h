/* bindings/lua/calls.h: calling, making, moving and destroying atoms, as a script does it. */
#ifndef LUA_CALLS_H
#define LUA_CALLS_H

#include "site.h"

/* `after`, `destroy` and `move`. */
extern const luaL_Reg built_in_methods[];

void open_calls(lua_State *L);
/* Every class's `new`. */
int create_atom(lua_State *L);
/* Makes the metatable for references to atoms of a class, or with 0 of any. */
void push_target_metatable(lua_State *L, int class);

#endif
