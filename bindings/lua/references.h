/* bindings/lua/references.h: how a script knows an atom.
 *
 * Invariant: an atom knows itself only as `self`, and another by one reference, so `==` and keys
 * work. */
#ifndef LUA_REFERENCES_H
#define LUA_REFERENCES_H

#include "tables.h"

void open_references(lua_State *L);
void push_atom(lua_State *L, address named);

/* A reference is a userdata of an address and a spare byte, and so of a size that no file has. */
enum { REFERENCE_SIZE = sizeof(address) + 1 };

/* The atom that a reference names, or NOBODY for any other value. */
static inline address reference_at(lua_State *L, int index)
{
    return lua_type(L, index) == LUA_TUSERDATA && lua_rawlen(L, index) == REFERENCE_SIZE
               ? *(const address *)lua_touserdata(L, index)
               : NOBODY;
}

/* The same, for a `self` too. */
static inline address address_at(lua_State *L, int index)
{
    const atom *own = site_of(L)->atom;
    if (!lua_istable(L, index))
        return reference_at(L, index);
    return own && own->table == lua_topointer(L, index)
               ? own->self
               : (address)guard_value(L, index, GUARD_ATOM);
}

#endif
