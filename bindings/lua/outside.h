/* bindings/lua/outside.h: atoms and messages as text, for queries and traces; and commands. */
#ifndef LUA_OUTSIDE_H
#define LUA_OUTSIDE_H

#include "site.h"

/* For cw_show_values and cw_parse_payloads. */
char *show_values(cw_ctx *cw, cw_id entity, const void *payload, size_t size);
cw_parsed parse_command(const void *shared, cw_id receiver, const char *type,
                        const char *const *fields);
/* Such as "the message `Lathe.work`", from malloc. */
char *name_message(script *model, reader whole);
/* Pushes a command's fields as the method's arguments if they are numbered, or all named like its
 * parameters; and otherwise as one table. */
void push_command_arguments(lua_State *L, int method, int fields);

#endif
