/* bindings/lua/futures.h: the result of a call, and waiting for it.
 *
 * Invariant: a future's answer stays encoded, so that nothing can change it. */
#ifndef LUA_FUTURES_H
#define LUA_FUTURES_H

#include "message.h"

void open_futures(lua_State *L);
/* For a call that the present atom has just made. */
void push_future(lua_State *L, const message *call);
/* False if the atom has no future for that answer. */
bool settle_future(lua_State *L, int holder, const message *answer);

#endif
