/* bindings/lua/constants.h: the tables and functions that the script made before the run.
 *
 * Invariant: each has the same number in every interpreter, so states and messages can name it. */
#ifndef LUA_CONSTANTS_H
#define LUA_CONSTANTS_H

#include "site.h"

/* Numbers a table or function, if it is new. Pops its name. */
void add_constant(lua_State *L, int index);
/* Numbers all that those and the globals reach, and makes the tables read-only. */
void freeze_constants(lua_State *L);
/* For site_enter. An upvalue that no longer has its first value is a finding of a check, and
 * otherwise worth a warning. */
int report_changed_upvalue(lua_State *L);

#endif
