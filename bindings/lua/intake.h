/* bindings/lua/intake.h: taking values into the present atom's state.
 *
 * Invariant: a value is checked whole before any of it is guarded, so a refusal changes nothing. */
#ifndef LUA_INTAKE_H
#define LUA_INTAKE_H

#include "site.h"

/* Guards all the tables that a value reaches. `field` is the key that it is for, to name in errors.
 */
void admit(lua_State *L, int value, int field);
/* The same for a key, which gets a place in the order of keys if it needs one. */
void admit_key(lua_State *L, int key);
/* For a value that is neither data, nor a constant, nor an atom, such as "a coroutine". */
const char *unsavable_kind(lua_State *L, int index);

#endif
