/* bindings/lua/draws.h: random numbers, from the stream of the atom that is running. */
#ifndef LUA_DRAWS_H
#define LUA_DRAWS_H

#include "site.h"

/* Into the globals, which are on top of the stack. */
void open_draws(lua_State *L);

#endif
