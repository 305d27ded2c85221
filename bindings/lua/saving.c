/* bindings/lua/saving.c: a coroutine can't be saved, so the way into a wait is to repeat events. */
#include "saving.h"

#include "codec.h"
#include "dispatch.h"
#include "journal.h"
#include "order.h"

/* Given times and messages from the journal. They did not fail before, so they won't now. */
static void repeat(lua_State *L, reader events)
{
    site *s = site_of(L);
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    s->is_silent = true;
    while (left_in(events)) {
        double time = take_real(&events);
        deliver(L, time, 0, take_piece(&events));
    }
    s->is_silent = false;
}

/* Pushes the events to repeat, as a string. */
static reader rewind_to(lua_State *L, uint64_t mark)
{
    site *s = site_of(L);
    s->out.count = 0;
    journal_rewind(L, mark, &s->out);
    return reader_of(lua_pushlstring(L, s->out.at, s->out.count), s->out.count);
}

int rewind_site(lua_State *L)
{
    repeat(L, rewind_to(L, *(const uint64_t *)lua_touserdata(L, 1)));
    return 0;
}

/* Only a check asks in the middle of a wait. It gets the site before that, and the events since. */
int encode_site(lua_State *L)
{
    enum { RESIDENTS = 3, NUMBERS, NUMBER, HOLDER };
    site *s = site_of(L);
    reader since = rewind_to(L, journal_mark(s));
    s->out.count = 0;
    put_number(&s->out, s->born);
    push_registered(L, ATOMS);
    lua_Integer count = push_keys(L, RESIDENTS, 0, NULL);
    put_number(&s->out, (uint64_t)count);
    for (lua_Integer i = 1; i <= count; i++, lua_settop(L, NUMBERS)) {
        lua_rawgeti(L, NUMBERS, i);
        put_number(&s->out, (uint64_t)lua_tointeger(L, NUMBER));
        bool is_here = lua_rawgeti(L, RESIDENTS, lua_tointeger(L, NUMBER)) == LUA_TUSERDATA;
        put_number(&s->out, is_here ? 0 : (uint64_t)lua_tointeger(L, HOLDER) + 1);
        if (is_here)
            put_atom(L, HOLDER);
    }
    cw_append(&s->out, since.at, left_in(since));
    cw_append(lua_touserdata(L, 1), s->out.at, s->out.count);
    repeat(L, since);
    return 0;
}

int decode_site(lua_State *L)
{
    reader *in = lua_touserdata(L, 1);
    site_of(L)->born = take_number(in);
    for (uint64_t count = take_number(in); count > 0 && left_in(*in); count--) {
        lua_Integer number = (lua_Integer)take_number(in);
        uint64_t left_for = take_number(in);
        expect_sound(L, left_for <= site_of(L)->script->site_count);
        if (left_for)
            lua_pushinteger(L, (lua_Integer)left_for - 1);
        else
            take_atom(L, in);
        set_entry(L, ATOMS, number);
    }
    repeat(L, *in);
    return 0;
}

int clear_site(lua_State *L)
{
    site *s = site_of(L);
    journal_destroy(&s->journal);
    s->born = s->waiting = 0;
    s->atom = NULL;
    s->stage = HANDLING;
    for (int place = ATOMS; place <= UNDO_LOG; place++) {
        lua_newtable(L);
        lua_rawseti(L, LUA_REGISTRYINDEX, place);
    }
    return 0;
}
