/* bindings/lua/settings.c: the first interpreter declares, and the others look up. */
#include "settings.h"

#include "scan.h"

#include <math.h>
#include <strings.h>

static const parameter *find_parameter(const script *model, const char *name)
{
    for (size_t i = 0; i < model->parameters.count; i++)
        if (strcmp(model->parameters.at[i].name, name) == 0)
            return &model->parameters.at[i];
    return NULL;
}

static void declare(script *model, cw_builder *b, const char *name, const char *fallback,
                    bool is_number, const char *help)
{
    if (find_parameter(model, name))
        return;
    if (is_number)
        cw_param_real(b, name, strtod(fallback, NULL), help);
    else
        cw_param_text(b, name, fallback, help);
    CW_PUSH(model->parameters) =
        (parameter){cw_text("%s", name), cw_param_text(b, name, NULL, ""), false};
}

static void declare_found(script *model, cw_builder *b, const token given[SCANNED_ARGUMENTS])
{
    char *texts[SCANNED_ARGUMENTS];
    for (int i = 0; i < SCANNED_ARGUMENTS; i++)
        texts[i] = given[i].kind ? cw_text("%.*s", given[i].length, given[i].at) : NULL;
    declare(model, b, texts[0], texts[1], given[1].kind == TOKEN_NUMBER,
            given[2].kind == TOKEN_TEXT ? texts[2] : "");
    for (int i = 0; i < SCANNED_ARGUMENTS; i++)
        free(texts[i]);
}

void declare_parameters(script *model, cw_builder *b)
{
    for (size_t i = 0; i < model->bundle.sources.count; i++) {
        const char *text = model->bundle.sources.at[i].text;
        for (token given[SCANNED_ARGUMENTS]; next_call(&text, "param", given);)
            if (given[0].kind == TOKEN_TEXT)
                declare_found(model, b, given);
    }
}

static bool push_truth(lua_State *L, const char *text)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strcasecmp(text, words[i]) == 0) {
            lua_pushboolean(L, (int)(i % 2));
            return true;
        }
    }
    return false;
}

/* The value takes the type of the fallback, as far as it can. */
static void push_given(lua_State *L, const parameter *given, int fallback)
{
    int type = lua_type(L, fallback);
    if (type == LUA_TBOOLEAN) {
        if (!push_truth(L, given->value))
            fail(L, "the parameter %s needs true or false, not \"%s\"", given->name, given->value);
    } else if (type == LUA_TSTRING || !lua_stringtonumber(L, given->value)) {
        if (type == LUA_TNUMBER)
            fail(L, "the parameter %s needs a number, not \"%s\"", given->name, given->value);
        lua_pushstring(L, given->value);
    } else if (type == LUA_TNUMBER) {
        int is_whole;
        lua_Integer whole = lua_tointegerx(L, -1, &is_whole);
        if (is_whole && lua_isinteger(L, fallback))
            lua_pushinteger(L, whole);
        else
            lua_pushnumber(L, lua_tonumber(L, -1));
    }
}

static int param(lua_State *L)
{
    enum { NAME = 1, FALLBACK, HELP };
    const site *s = site_of(L);
    const char *name = luaL_checkstring(L, NAME);
    lua_settop(L, HELP);
    if (s->builder) {
        const char *help = luaL_optstring(L, HELP, "");
        int type = lua_type(L, FALLBACK);
        declare(s->script, s->builder, name,
                type > LUA_TNIL && type < LUA_TTABLE ? luaL_tolstring(L, FALLBACK, NULL) : NULL,
                type == LUA_TNUMBER, help);
    }
    const parameter *found = find_parameter(s->script, name);
    if (!found)
        fail(L,
             "the parameter '%s' must be known before the run: write its name out, or ask for "
             "it at the top of the script too",
             name);
    if (found->is_file)
        fail(L, "the parameter '%s' names a file; read it with param_file", name);
    if (found->value)
        push_given(L, found, FALLBACK);
    else
        lua_pushvalue(L, FALLBACK);
    return 1;
}

static int param_file(lua_State *L)
{
    const site *s = site_of(L);
    const char *name = luaL_checkstring(L, 1);
    const char *help = luaL_optstring(L, 2, "");
    if (s->builder && !find_parameter(s->script, name)) {
        const cw_file *file = cw_param_text_file(s->builder, name, help);
        CW_PUSH(s->script->parameters) =
            (parameter){cw_text("%s", name), file ? file->data : NULL, true};
    }
    const parameter *found = find_parameter(s->script, name);
    if (!found)
        fail(L, "ask for the file '%s' at the top of the script, before the run", name);
    if (!found->is_file)
        fail(L, "the parameter '%s' is asked for by both param and param_file", name);
    lua_pushstring(L, found->value);
    return 1;
}

static int now(lua_State *L)
{
    lua_pushnumber(L, site_of(L)->now);
    return 1;
}

static int stop(lua_State *L)
{
    const site *s = site_of(L);
    double delay = luaL_optnumber(L, 1, 0);
    luaL_argcheck(L, delay >= 0, 1, "must not be negative");
    if (s->stage != HANDLING)
        fail(L, "only a run that is going on can be stopped");
    if (!s->is_silent)
        cw_stop(s->cw, delay);
    return 0;
}

static int sites(lua_State *L)
{
    const site *s = site_of(L);
    if (lua_gettop(L)) {
        lua_Integer count = luaL_checkinteger(L, 1);
        if (count < 1 || count > MOST_SITES || s->stage != LOADING)
            fail(L, "a model has from 1 to %d sites, and says so before the run", MOST_SITES);
        if (s->builder)
            s->script->site_count = (cw_id)count;
    }
    lua_pushinteger(L, s->script->site_count);
    return 1;
}

static int own_site(lua_State *L)
{
    lua_pushinteger(L, site_of(L)->id);
    return 1;
}

static int observe(lua_State *L)
{
    const site *s = site_of(L);
    double value = luaL_checknumber(L, 1);
    luaL_argcheck(L, isfinite(value), 1, "must be finite");
    if (s->stage == LOADING)
        fail(L, "a statistic takes samples only once the run has begun");
    if (!s->is_silent)
        cw_observe(s->cw, (cw_stat)lua_tointeger(L, lua_upvalueindex(1)), value);
    return 0;
}

static int statistic(lua_State *L)
{
    script *model = site_of(L)->script;
    cw_builder *b = site_of(L)->builder;
    const char *name = luaL_checkstring(L, 1);
    const char *help = luaL_optstring(L, 2, "");
    size_t i = 0;
    while (i < model->statistics.count && strcmp(model->statistics.at[i].name, name) != 0)
        i++;
    if (i == model->statistics.count && !b)
        fail(L, "declare the statistic '%s' at the top of the script, before the run", name);
    if (i == model->statistics.count)
        CW_PUSH(model->statistics) =
            (declared_statistic){cw_text("%s", name), cw_statistic(b, name, help)};
    lua_pushinteger(L, model->statistics.at[i].id);
    lua_pushcclosure(L, observe, 1);
    return 1;
}

void open_settings(lua_State *L)
{
    static const luaL_Reg globals[] = {{"param", param},
                                       {"param_file", param_file},
                                       {"now", now},
                                       {"stop", stop},
                                       {"sites", sites},
                                       {"site", own_site},
                                       {"statistic", statistic},
                                       {NULL, NULL}};
    luaL_setfuncs(L, globals, 0);
}
