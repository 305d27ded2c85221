/* bindings/lua/commands.h: events from outside, which name a method and give it fields. */
#ifndef LUA_COMMANDS_H
#define LUA_COMMANDS_H

#include "site.h"

/* For cw_parse_payloads. */
cw_parsed parse_command(const void *shared, cw_id receiver, const char *type,
                        const char *const *fields);
/* Pushes a command's fields as the method's arguments if they are numbered, or all named like its
 * parameters; and otherwise as one table. */
void push_command_arguments(lua_State *L, int method, int fields);

#endif
