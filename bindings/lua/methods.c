/* bindings/lua/methods.c: a method's start, its waits, and its answer or error. */
#include "methods.h"

#include "codec.h"
#include "deadlock.h"
#include "library.h"
#include "show.h"

enum { MOST_FRAMES = 6 };

static void add_frames(luaL_Buffer *text, lua_State *thread, const char *cause)
{
    lua_State *L = text->L;
    lua_Debug frame;
    for (int level = 0; level < MOST_FRAMES && lua_getstack(thread, level, &frame); level++) {
        lua_getinfo(thread, "Sl", &frame);
        const char *line = lua_pushfstring(L, "\n  from %s:%d", frame.short_src, frame.currentline);
        const char *place = line + strlen("\n  from ");
        if (frame.currentline > 0 && strncmp(cause, place, strlen(place)) != 0)
            luaL_addvalue(text);
        else
            lua_pop(L, 1);
    }
}

static const char *push_cause(lua_State *L, int error)
{
    if (lua_isstring(L, error) || luaL_getmetafield(L, error, "__tostring") != LUA_TNIL)
        return push_text(L, error, NULL);
    return lua_pushfstring(L, "a method raised the error %s", push_briefly(L, error));
}

/* Raises the error of a method, which is on top of the stack, with where it came from. */
static _Noreturn void blame(lua_State *L, lua_State *thread)
{
    const atom *a = site_of(L)->atom;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    const char *cause = push_cause(L, lua_gettop(L));
    const char *name = push_name(L, a->self);
    push_entry(L, CONSTANT_NAMES, a->method);
    const char *end = lua_pushfstring(L, "\n  in %s of %s", lua_tostring(L, -1), name);
    if (a->called_at.line)
        end = lua_pushfstring(L, "%s, called at %s", end, push_position(L, a->called_at));
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    luaL_addstring(&text, cause);
    add_frames(&text, thread, cause);
    luaL_addstring(&text, end);
    luaL_pushresult(&text);
    raise_error(L);
}

static int answer(lua_State *L)
{
    site *s = site_of(L);
    message m = {ANSWER, s->atom->caller, s->atom->self, .ticket = s->atom->caller_ticket};
    begin_message(s, &m);
    put_values(L, 1, lua_gettop(L));
    send_message(L, &m, 0);
    return 0;
}

static void suspend(lua_State *L, int holder, lua_State *thread)
{
    site *s = site_of(L);
    if (!s->atom->awaited) {
        lua_pushliteral(L, "a method yielded; only `#` can make it wait");
        blame(L, thread);
    }
    if (thread == s->idle) {
        push_registered(L, IDLE_THREAD);
        lua_setiuservalue(L, holder, ATOM_THREAD);
        s->idle = NULL;
    }
    s->waiting++;
    if (s->atom->awaited <= s->old_tickets)
        start_probe(L);
}

static void conclude(lua_State *L, int holder, lua_State *thread, int results)
{
    site *s = site_of(L);
    if (s->atom->caller_ticket) {
        luaL_checkstack(L, results + LUA_MINSTACK, "too many results");
        lua_pushcfunction(L, answer);
        lua_xmove(thread, L, results);
        int status = lua_pcall(L, results, 0, 0);
        s->is_out_of_memory |= status == LUA_ERRMEM;
        if (status != LUA_OK)
            blame(L, thread);
    }
    lua_settop(thread, 0);
    if (thread == s->idle)
        return;
    lua_getiuservalue(L, holder, ATOM_THREAD);
    lua_rawseti(L, LUA_REGISTRYINDEX, IDLE_THREAD);
    s->idle = thread;
    lua_pushnil(L);
    lua_setiuservalue(L, holder, ATOM_THREAD);
}

/* Runs a method until it returns or waits, on the atom's own random stream. */
static void run(lua_State *L, int holder, lua_State *thread, int arguments)
{
    site *s = site_of(L);
    uint64_t *words = cw_random_words(s->cw);
    uint64_t of_site[2] = {words[0], words[1]};
    memcpy(words, s->atom->random, sizeof of_site);
    s->running = thread;
    int results;
    int status = lua_resume(thread, L, arguments, &results);
    memcpy(s->atom->random, words, sizeof of_site);
    memcpy(words, of_site, sizeof of_site);
    if (status == LUA_OK) {
        conclude(L, holder, thread, results);
    } else if (status == LUA_YIELD) {
        suspend(L, holder, thread);
    } else {
        s->is_out_of_memory |= status == LUA_ERRMEM;
        lua_xmove(thread, L, 1);
        blame(L, thread);
    }
}

void start_method(lua_State *L, int holder, const message *m, int first)
{
    site *s = site_of(L);
    s->atom->caller = m->from;
    s->atom->caller_ticket = m->ticket;
    s->atom->called_at = m->origin;
    s->atom->method = m->verb == CALL ? m->subject : (uint32_t)look_up(L, CONSTANT_NUMBERS, first);
    if (!s->idle) {
        s->idle = lua_newthread(L);
        lua_rawseti(L, LUA_REGISTRYINDEX, IDLE_THREAD);
    }
    int count = lua_gettop(L) - first + 1;
    if (count > LUA_MINSTACK && !lua_checkstack(s->idle, count))
        fail(L, "too many arguments");
    lua_xmove(L, s->idle, count);
    run(L, holder, s->idle, count - 1);
}

void start_named_method(lua_State *L, int holder, message *m, const char *name)
{
    if (!push_method(L, site_of(L)->atom->self, name))
        return;
    int first = lua_gettop(L);
    lua_getiuservalue(L, holder, ATOM_SELF);
    take_values(L, &m->body);
    start_method(L, holder, m, first);
}

void resume_method(lua_State *L, int holder)
{
    site *s = site_of(L);
    s->atom->awaited = 0;
    s->waiting--;
    lua_getiuservalue(L, holder, ATOM_THREAD);
    run(L, holder, lua_tothread(L, -1), 0);
}
