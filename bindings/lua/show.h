/* bindings/lua/show.h: atoms and messages as text, for queries, traces and checks. */
#ifndef LUA_SHOW_H
#define LUA_SHOW_H

#include "site.h"

/* Pushes a value as text, with a table's first fields. No code of the script runs. */
const char *push_briefly(lua_State *L, int index);
/* For cw_show_values. */
char *show_values(cw_ctx *cw, cw_id entity, const void *payload, size_t size);
/* Such as "the message `Lathe.work`", from malloc. */
char *name_message(script *model, reader whole);

#endif
