/* bindings/lua/codec.h: values as bytes, for messages and checkpoints.
 *
 * Invariant: equal values give equal bytes, on every machine. Shared tables and cycles survive,
 * and no depth of nesting takes more stack. */
#ifndef LUA_CODEC_H
#define LUA_CODEC_H

#include "site.h"

/* Otherwise it fails, since what is being read is damaged. */
void expect_sound(lua_State *L, bool condition);

/* Appends `count` values of the stack to the site's `out`, as a message, which copies the script's
 * data too. */
void put_values(lua_State *L, int first, int count);
/* Pushes them as plain tables, and returns their count. */
int take_values(lua_State *L, reader *in);

/* The same for the present atom, whose userdata is at `holder`. Nothing may wait. */
void put_atom(lua_State *L, int holder);
/* Pushes the userdata of a new atom, which becomes the present one. */
void take_atom(lua_State *L, reader *in);
/* The same, for one with no fields. */
void push_new_atom(lua_State *L, atom record);

#endif
