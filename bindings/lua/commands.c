/* bindings/lua/commands.c: from "name=value" texts to a message, and from that to arguments. */
#include "commands.h"

#include "codec.h"
#include "message.h"
#include "order.h"

typedef struct command {
    cw_id receiver;
    const char *type;
    const char *const *fields;
    cw_parsed parsed;
} command;

static _Noreturn void refuse(lua_State *L, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    lua_pushvfstring(L, format, arguments);
    va_end(arguments);
    raise_error(L);
}

/* As in "work", "#129.work" or "Lathe#129.work". Returns the method's name. */
static const char *parse_type(lua_State *L, const command *c, lua_Integer *number)
{
    if (!c->type)
        refuse(L, "a command for a Lua model names a method, as in: send 0 restock amount=5");
    const char *mark = strchr(c->type, '#');
    char *end = NULL;
    *number = mark ? strtoll(mark + 1, &end, 10) : c->receiver;
    if (mark && (*end != '.' || *number < 0 || *number >> (62 - CLASS_BITS)))
        refuse(L, "\"%s\" is not like Lathe#129.work", c->type);
    if (*number % site_of(L)->script->site_count != c->receiver)
        refuse(L, "commands for the atom #%I go to entity %I", *number,
               *number % site_of(L)->script->site_count);
    const char *method = mark ? end + 1 : c->type;
    for (int class = 1; push_entry(L, CLASSES, class) == LUA_TTABLE; class ++, lua_pop(L, 2))
        if (push_method(L, (address) class, method) && strcmp(method, "new") != 0 &&
            (!lua_iscfunction(L, -1) || strcmp(method, "after") != 0))
            return method;
    refuse(L, "no atom has a method '%s'", method);
}

static void push_scalar(lua_State *L, const char *text, size_t length)
{
    bool is_quoted = length > 1 && strchr("\"'", *text) && text[length - 1] == *text;
    text = lua_pushlstring(L, text + is_quoted, length - (is_quoted ? 2 : 0));
    if (is_quoted)
        return;
    if (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)
        lua_pushboolean(L, *text == 't');
    else if (!lua_stringtonumber(L, text))
        return;
    lua_remove(L, -2);
}

static int write_command(lua_State *L)
{
    command *c = lua_touserdata(L, 1);
    lua_Integer number;
    lua_pushstring(L, parse_type(L, c, &number));
    lua_newtable(L);
    for (const char *const *field = c->fields; *field; field++) {
        const char *equals = strchr(*field, '=');
        if (!equals || equals == *field)
            refuse(L, "\"%s\" is not NAME=VALUE", *field);
        push_scalar(L, *field, (size_t)(equals - *field));
        push_scalar(L, equals + 1, strlen(equals + 1));
        lua_rawset(L, -3);
    }
    site *s = site_of(L);
    begin_message(s, &(message){COMMAND, .to = (address)number << CLASS_BITS});
    put_values(L, lua_gettop(L) - 1, 2);
    c->parsed.size = s->out.count;
    c->parsed.data = cw_text_copy(s->out.at, s->out.count);
    return 0;
}

cw_parsed parse_command(const void *shared, cw_id receiver, const char *type,
                        const char *const *fields)
{
    command c = {receiver, type, fields, {0}};
    c.parsed.error = ask_clerk((script *)shared, write_command, &c);
    return c.parsed;
}

void push_command_arguments(lua_State *L, int method, int fields)
{
    int top = lua_gettop(L);
    lua_Integer items = leading_items(L, fields);
    lua_Integer unmatched = push_keys(L, fields, items, NULL);
    lua_settop(L, top);
    for (lua_Integer i = 1; i <= items; i++) {
        luaL_checkstack(L, LUA_MINSTACK, "too many fields");
        lua_rawgeti(L, fields, i);
    }
    for (int i = (int)items + 2; unmatched; i++) {
        luaL_checkstack(L, LUA_MINSTACK, NULL);
        lua_pushvalue(L, method);
        const char *name = lua_getlocal(L, NULL, i);
        lua_pop(L, 1);
        if (!name) {
            lua_settop(L, top);
            lua_pushvalue(L, fields);
            return;
        }
        unmatched -= lua_getfield(L, fields, name) != LUA_TNIL;
    }
}
