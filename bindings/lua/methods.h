/* bindings/lua/methods.h: running the present atom's methods, each as a coroutine.
 *
 * Invariant: a method runs on its atom's random stream. If it waits, the atom keeps its coroutine;
 * otherwise the next call reuses that. */
#ifndef LUA_METHODS_H
#define LUA_METHODS_H

#include "message.h"

/* The stack ends with a method, at `first`, then `self` and its arguments. */
void start_method(lua_State *L, int holder, const message *m, int first);
/* With the message's body as arguments. It does nothing if the atom has no such method. */
void start_named_method(lua_State *L, int holder, message *m, const char *name);
/* Once the answer that the atom waits for has come. */
void resume_method(lua_State *L, int holder);

#endif
