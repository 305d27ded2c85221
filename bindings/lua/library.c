/* bindings/lua/library.c: printing, and what a model may not call. */
#include "library.h"

#include "draws.h"
#include "modules.h"
#include "order.h"
#include "references.h"
#include "settings.h"
#include "tables.h"

#include <lualib.h>

#define NO_WRITING "a model can't write to a file, since no rollback could undo that; use print"

const char *push_text(lua_State *L, int index, size_t *length)
{
    index = lua_absindex(L, index);
    if (lua_type(L, index) < LUA_TTABLE)
        return luaL_tolstring(L, index, length);
    lua_Integer class = look_up(L, CLASS_INDICES, index);
    if (address_at(L, index)) {
        push_name(L, address_at(L, index));
    } else if (class) {
        push_entry(L, CLASS_NAMES, class);
    } else if (luaL_callmeta(L, index, "__tostring")) {
        if (!lua_isstring(L, -1))
            fail(L, "'__tostring' must return a string");
    } else if (luaL_getmetafield(L, index, "__name") == LUA_TNIL) {
        lua_pushstring(L, luaL_typename(L, index));
    }
    const char *text = lua_tolstring(L, -1, length);
    return text ? text : "";
}

static int to_string(lua_State *L)
{
    luaL_checkany(L, 1);
    push_text(L, 1, NULL);
    return 1;
}

/* Calls the function that this one replaces, which is its upvalue. */
static int call_original(lua_State *L)
{
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
    if (status == LUA_ERRMEM)
        raise_error(L);
    if (status != LUA_OK)
        fail(L, "%s",
             luaL_gsub(L, push_text(L, -1, NULL), "'?'", lua_tostring(L, lua_upvalueindex(2))));
    return lua_gettop(L);
}

/* Gives each %s its text beforehand, so that no address shows. */
static int format_text(lua_State *L)
{
    size_t length;
    const char *at = luaL_checklstring(L, 1, &length);
    const char *end = at + length;
    for (int argument = 1; at < end && (at = memchr(at, '%', (size_t)(end - at))); at++) {
        at += 1 + strspn(at + 1, "-+ #.0123456789");
        argument += *at != '%';
        if (*at == 'p')
            fail(L, "a model can't format with %%p, since addresses differ from run to run");
        if (*at == 's' && argument <= lua_gettop(L) && lua_type(L, argument) >= LUA_TTABLE) {
            push_text(L, argument, NULL);
            lua_replace(L, argument);
        }
        if (at == end)
            break;
    }
    return call_original(L);
}

void write_output(site *s, const char *text, size_t length)
{
    if (s->builder && !s->is_silent)
        cw_append(&s->script->greeting, text, length);
    else if (!s->is_silent)
        cw_write(s->cw, text, length);
}

static void write_values(lua_State *L, int first, const char *between, const char *end)
{
    int last = lua_gettop(L);
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    for (int i = first; i <= last; i++) {
        luaL_addstring(&text, i > first ? between : "");
        push_text(L, i, NULL);
        luaL_addvalue(&text);
    }
    luaL_addstring(&text, end);
    write_output(site_of(L), luaL_buffaddr(&text), luaL_bufflen(&text));
    luaL_pushresult(&text);
}

static int print(lua_State *L)
{
    write_values(L, 1, "\t", "\n");
    return 0;
}

static int write_plainly(lua_State *L)
{
    write_values(L, 1, "", "");
    lua_getfield(L, LUA_REGISTRYINDEX, "_IO_output");
    return 1;
}

static int write_to_file(lua_State *L)
{
    const luaL_Stream *file = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    if (file->f == stdout)
        write_values(L, 2, "", "");
    else if (file->f != stderr)
        fail(L, NO_WRITING);
    else if (!site_of(L)->is_silent)
        return call_original(L);
    lua_settop(L, 1);
    return 1;
}

/* Opening for writing would empty the file at once. */
static int open_to_read(lua_State *L)
{
    if (strpbrk(luaL_optstring(L, 2, "r"), "wa+"))
        fail(L, NO_WRITING);
    return call_original(L);
}

static int refuse(lua_State *L)
{
    fail(L, "a model can't call %s, since runs would then differ",
         lua_tostring(L, lua_upvalueindex(2)));
}

static int return_zero(lua_State *L)
{
    lua_pushinteger(L, 0);
    return 1;
}

/* Binary chunks can crash the interpreter. */
static int load_text(lua_State *L)
{
    if (lua_gettop(L) < 3)
        lua_settop(L, 3);
    lua_pushliteral(L, "t");
    lua_replace(L, 3);
    return call_original(L);
}

typedef struct replacement {
    const char *library, *name;
    lua_CFunction function;
} replacement;

static const replacement replacements[] = {
    {"_G", "print", print},
    {"_G", "tostring", to_string},
    {"_G", "pairs", ordered_pairs},
    {"_G", "next", ordered_next},
    {"_G", "require", require},
    {"_G", "load", load_text},
    {"_G", "collectgarbage", return_zero},
    {"_G", "dofile", refuse},
    {"_G", "loadfile", refuse},
    {"table", "sort", stable_sort},
    {"string", "format", format_text},
    {"io", "write", write_plainly},
    {"io", "read", refuse},
    {"io", "input", refuse},
    {"io", "output", refuse},
    {"io", "open", open_to_read},
    {"io", "popen", refuse},
    {"io", "tmpfile", refuse},
};

static const char *const refused_in_os[] = {"clock",  "date",    "execute", "exit",
                                            "getenv", "remove",  "rename",  "setlocale",
                                            "time",   "tmpname", NULL};

/* In the table on top, which it pops. The new function's upvalues are the old one and its name. */
static void replace(lua_State *L, const char *library, const char *name, lua_CFunction function)
{
    lua_getfield(L, -1, name);
    if (strcmp(library, "_G") == 0)
        lua_pushstring(L, name);
    else
        lua_pushfstring(L, "%s.%s", library, name);
    lua_pushcclosure(L, function, 2);
    lua_setfield(L, -2, name);
    lua_pop(L, 1);
}

static void open_standard(lua_State *L)
{
    static const luaL_Reg libraries[] = {{"_G", luaopen_base},
                                         {"coroutine", luaopen_coroutine},
                                         {"io", luaopen_io},
                                         {"math", luaopen_math},
                                         {"os", luaopen_os},
                                         {"string", luaopen_string},
                                         {"table", luaopen_table},
                                         {"utf8", luaopen_utf8},
                                         {NULL, NULL}};
    push_registered(L, MODULES);
    for (const luaL_Reg *library = libraries; library->name; library++) {
        luaL_requiref(L, library->name, library->func, true);
        lua_setfield(L, -2, library->name);
    }
    lua_newtable(L); /* so that scripts which extend the path still run */
    lua_insert(L, -2);
    lua_setfield(L, -2, "loaded");
    lua_pushliteral(L, "./?.lua;./?/init.lua");
    lua_setfield(L, -2, "path");
    lua_pushliteral(L, "");
    lua_setfield(L, -2, "cpath");
    lua_pushliteral(L, "/\n;\n?\n!\n-\n");
    lua_setfield(L, -2, "config");
    lua_setglobal(L, "package");
}

void open_library(lua_State *L)
{
    open_standard(L);
    for (size_t i = 0; i < sizeof replacements / sizeof *replacements; i++) {
        lua_getglobal(L, replacements[i].library);
        replace(L, replacements[i].library, replacements[i].name, replacements[i].function);
    }
    for (const char *const *name = refused_in_os; *name; name++) {
        lua_getglobal(L, "os");
        replace(L, "os", *name, refuse);
    }
    lua_getglobal(L, "io");
    lua_getfield(L, -1, "stdin"); /* which counts as closed, since a line can be read only once */
    ((luaL_Stream *)lua_touserdata(L, -1))->closef = NULL;
    lua_pop(L, 2);
    luaL_getmetatable(L, LUA_FILEHANDLE);
    lua_pushnil(L);
    lua_setfield(L, -2, "__tostring");
    lua_getfield(L, -1, "__index");
    replace(L, "file", "write", write_to_file);
    lua_pushglobaltable(L);
    open_tables(L);
    open_draws(L);
    open_settings(L);
    lua_pop(L, 2);
}
