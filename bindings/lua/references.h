/* bindings/lua/references.h: how a script knows an atom.
 *
 * Invariant: an atom knows itself only as `self`, and another by one reference, so `==` and keys
 * work. */
#ifndef LUA_REFERENCES_H
#define LUA_REFERENCES_H

#include "site.h"

void open_references(lua_State *L);
/* The atom that a reference names, or NOBODY for any other value. */
address reference_at(lua_State *L, int index);
/* The same, for a `self` too. */
address address_at(lua_State *L, int index);
void push_atom(lua_State *L, address named);

#endif
