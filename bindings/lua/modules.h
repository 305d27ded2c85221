/* bindings/lua/modules.h: `require`, which finds its modules in the bundle. */
#ifndef LUA_MODULES_H
#define LUA_MODULES_H

#include "site.h"

int require(lua_State *L);
/* Pushes the source as a function. */
void load_source(lua_State *L, const source *file);
/* Loads the modules that only handlers require, since nothing can be added later. */
void load_remaining_modules(lua_State *L);

#endif
