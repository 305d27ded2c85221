/* bindings/lua/calls.h: classes, references, calls and futures, as a script sees them.
 *
 * Invariant: an atom knows itself only as `self`, and another by one reference, so `==` and keys
 * work. */
#ifndef LUA_CALLS_H
#define LUA_CALLS_H

#include "site.h"

/* A future is a table with these. Its answer stays encoded, so that nothing can change it. */
enum { FUTURE_TICKET = -1, FUTURE_ATOM = -2, FUTURE_ANSWER = -3 };

void open_calls(lua_State *L);
/* Gives each class the methods that the script has not defined itself. */
void complete_classes(lua_State *L);
/* Once the classes are frozen, leads each `self` past its class's guard. */
void shorten_method_lookup(lua_State *L);

/* The atom that a reference names, or NOBODY for any other value. */
address reference_at(lua_State *L, int index);
/* The same, for a `self` too. */
address address_at(lua_State *L, int index);
void push_atom(lua_State *L, address named);
/* Pushes a table among an atom's user values, which it makes if need be. */
void push_part(lua_State *L, int holder, int part);
/* Pushes a method of the atom's class, or whatever else has that name. True if it is a function. */
bool push_method(lua_State *L, address named, const char *name);

#endif
