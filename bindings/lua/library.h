/* bindings/lua/library.h: Lua's own libraries, less what would break the one result. */
#ifndef LUA_LIBRARY_H
#define LUA_LIBRARY_H

#include "site.h"

void open_library(lua_State *L);

/* Like luaL_tolstring, but never with an address. */
const char *push_text(lua_State *L, int index, size_t *length);
void write_output(site *s, const char *text, size_t length);

#endif
