/* bindings/lua/dispatch.c: routing messages, and running methods as coroutines. */
#include "dispatch.h"

#include "calls.h"
#include "codec.h"
#include "deadlock.h"
#include "journal.h"
#include "library.h"
#include "message.h"
#include "order.h"
#include "outside.h"
#include "tables.h"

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

/* Raises the error of a method, which is on top of the stack, with where it came from. */
static _Noreturn void blame(lua_State *L, lua_State *thread)
{
    const atom *a = site_of(L)->atom;
    const char *cause = push_text(L, -1, NULL);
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
        if (lua_pcall(L, results, 0, 0) != LUA_OK)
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

/* The stack ends with a method, at `first`, then `self` and its arguments. */
static void start(lua_State *L, int holder, const message *m, int first)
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

static void start_named(lua_State *L, int holder, message *m, const char *name)
{
    if (!push_method(L, site_of(L)->atom->self, name))
        return;
    int first = lua_gettop(L);
    lua_getiuservalue(L, holder, ATOM_SELF);
    take_values(L, &m->body);
    start(L, holder, m, first);
}

static void ignore_command(lua_State *L, const char *cause)
{
    const char *line = lua_pushfstring(L, "a command was ignored: %s\n", cause);
    write_output(site_of(L), line, strlen(line));
}

static void serve_command(lua_State *L, int holder, message *m)
{
    address self = site_of(L)->atom->self;
    take_values(L, &m->body);
    int fields = lua_gettop(L);
    const char *name = luaL_checkstring(L, fields - 1);
    if (!push_method(L, self, name)) {
        ignore_command(L, lua_pushfstring(L, "%s has no method '%s'", push_name(L, self), name));
        return;
    }
    lua_getiuservalue(L, holder, ATOM_SELF);
    push_command_arguments(L, fields + 1, fields);
    start(L, holder, m, fields + 1);
}

/* Passes an order on, as if each child had given it itself: then it may be gone already. */
static void tell_children(lua_State *L, int holder, const message *m)
{
    push_part(L, holder, ATOM_CHILDREN);
    lua_Integer count = push_keys(L, -1, 0, NULL);
    for (lua_Integer i = 1; i <= count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, i);
        address child = (address)lua_tointeger(L, -1);
        message order = {m->verb, child, child, .subject = m->subject};
        begin_message(site_of(L), &order);
        send_message(L, &order, 0);
    }
}

/* Pops what the site is to have in the present atom's place. */
static void set_resident(lua_State *L)
{
    push_registered(L, ATOMS);
    lua_insert(L, -2);
    logged_set_at(L, -2, number_of(site_of(L)->atom->self));
    lua_pop(L, 1);
}

static void destroy(lua_State *L, int holder, const message *m)
{
    site *s = site_of(L);
    tell_children(L, holder, m);
    if (s->atom->parent) {
        message notice = {ORPHAN, s->atom->parent, .from = s->atom->self};
        begin_message(s, &notice);
        send_message(L, &notice, 0);
    }
    lua_pushnil(L);
    set_resident(L);
}

static void move(lua_State *L, int holder, const message *m)
{
    site *s = site_of(L);
    tell_children(L, holder, m);
    if (m->subject == s->id)
        return;
    begin_message(s, &(message){ARRIVE, s->atom->self, .from = s->atom->self});
    put_atom(L, holder);
    send_to_site(L, m->subject, ARRIVE, reader_of(s->out.at, s->out.count), 0);
    lua_pushinteger(L, m->subject);
    set_resident(L);
}

static void take_answer(lua_State *L, int holder, const message *m)
{
    site *s = site_of(L);
    push_part(L, holder, ATOM_FUTURES);
    if (lua_rawgeti(L, -1, (lua_Integer)m->ticket) != LUA_TTABLE)
        return;
    lua_pushlstring(L, m->body.at, left_in(m->body));
    logged_set_at(L, -2, FUTURE_ANSWER);
    lua_pushnil(L);
    logged_set_at(L, -3, (lua_Integer)m->ticket);
    if (s->atom->awaited != m->ticket)
        return;
    s->atom->awaited = 0;
    s->waiting--;
    lua_getiuservalue(L, holder, ATOM_THREAD);
    run(L, holder, lua_tothread(L, -1), 0);
}

static void enqueue(lua_State *L, int holder, const message *m)
{
    push_part(L, holder, ATOM_QUEUE);
    lua_pushlstring(L, m->whole.at, left_in(m->whole));
    logged_set_at(L, -2, site_of(L)->atom->queue_end++);
    if (m->ticket && !m->is_to_newborn) /* whose own wait is then a later link */
        start_probe(L);
}

static void make_present(lua_State *L, int holder)
{
    site *s = site_of(L);
    s->atom = lua_touserdata(L, holder);
    lua_pushvalue(L, holder);
    lua_rawseti(L, LUA_REGISTRYINDEX, PRESENT_ATOM);
}

static void serve(lua_State *L, int holder, message *m)
{
    bool waits = site_of(L)->atom->awaited;
    if (m->verb == ANSWER) {
        take_answer(L, holder, m);
    } else if (m->verb == PROBE) {
        if (waits)
            pass_probe(L, holder, m);
    } else if (m->verb == ORPHAN) {
        push_part(L, holder, ATOM_CHILDREN);
        lua_pushnil(L);
        logged_set_at(L, -2, (lua_Integer)m->from);
    } else if (waits) {
        enqueue(L, holder, m);
    } else if (m->verb == CALL) {
        push_registered(L, CONSTANTS);
        lua_rawgeti(L, -1, m->subject);
        int first = lua_gettop(L);
        lua_getiuservalue(L, holder, ATOM_SELF);
        take_values(L, &m->body);
        start(L, holder, m, first);
    } else if (m->verb == COMMAND) {
        serve_command(L, holder, m);
    } else if (m->verb == MOVE) {
        move(L, holder, m);
    } else {
        destroy(L, holder, m);
    }
}

/* What an atom had planned for itself goes with it, and so does what nobody asked to have done. */
static void miss(lua_State *L, const message *m)
{
    if (m->verb == COMMAND)
        ignore_command(L, lua_pushfstring(L, "there is no atom #%I", number_of(m->to)));
    if (m->from == m->to || (m->verb != CALL && m->verb != MOVE && m->verb != DESTROY))
        return;
    const char *deed = m->verb == MOVE ? "move" : "destroy";
    if (m->verb == CALL && push_entry(L, CONSTANT_NAMES, m->subject))
        deed = lua_tostring(L, -1);
    const char *where = push_position(L, m->origin);
    const char *caller = push_name(L, m->from);
    lua_pushfstring(L, "%s: %s called %s on %s, which has been destroyed", where, caller, deed,
                    push_name(L, m->to));
    lua_error(L);
}

/* Pushes the table of atoms, and the atom or what stands in its place. */
static void route(lua_State *L, message *m)
{
    site *s = site_of(L);
    push_registered(L, ATOMS);
    int found = lua_rawgeti(L, -1, number_of(m->to));
    int holder = lua_gettop(L);
    if (found == LUA_TUSERDATA) {
        make_present(L, holder);
        __builtin_prefetch(&s->atom->queue_end);
        __builtin_prefetch(s->atom->table);
        __builtin_prefetch(s->atom->guard);
        __builtin_prefetch(s->atom->contents);
        journal_keep(s, s->atom);
        s->old_tickets = s->atom->tickets;
        serve(L, holder, m);
    } else if (found == LUA_TNUMBER) {
        send_to_site(L, (cw_id)lua_tointeger(L, holder), m->verb, m->whole, 0);
    } else {
        miss(L, m);
    }
}

static void serve_queue(lua_State *L, int holder)
{
    for (atom *a = site_of(L)->atom; a && !a->awaited && a->queue_first < a->queue_end;) {
        lua_settop(L, holder);
        push_part(L, holder, ATOM_QUEUE);
        size_t size;
        lua_rawgeti(L, holder + 1, a->queue_first);
        const char *queued = lua_tolstring(L, -1, &size);
        lua_pushnil(L);
        logged_set_at(L, holder + 1, a->queue_first++);
        message m = read_message(reader_of(queued, size));
        route(L, &m);
    }
}

static void create(lua_State *L, message *m)
{
    atom record = {
        .self = m->to, .parent = m->from, .made_at = site_of(L)->now, .generation = m->subject};
    record.random[0] = take_number(&m->body);
    record.random[1] = take_number(&m->body);
    push_new_atom(L, record);
    lua_pushvalue(L, -1);
    set_resident(L);
    site_of(L)->old_tickets = 0;
    start_named(L, lua_gettop(L), m, "init");
}

static void deliver(lua_State *L, double time, double horizon, reader whole)
{
    site *s = site_of(L);
    int top = lua_gettop(L);
    message m = read_message(whole);
    s->now = time;
    s->atom = NULL;
    s->newborn = NOBODY;
    if (!s->waiting) {
        s->first_delayed += s->delayed.count;
        s->delayed.count = 0;
    }
    journal_begin(L, horizon);
    if (m.verb == CREATE) {
        create(L, &m);
    } else if (m.verb == ARRIVE) {
        take_atom(L, &m.body);
        set_resident(L);
    } else {
        route(L, &m);
        serve_queue(L, top + 2);
    }
    journal_end(s, whole);
    lua_settop(L, top);
}

int handle_event(lua_State *L)
{
    const cw_event *e = lua_touserdata(L, 1);
    const site *s = site_of(L);
    deliver(L, e->time, s->script->checker ? e->time : cw_undo_horizon(s->cw),
            reader_of(e->data, e->size));
    return 0;
}

/* Given times and messages from the journal. They did not fail before, so they won't now. */
static void repeat(lua_State *L, reader events)
{
    site *s = site_of(L);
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

/* Pushes the table of atoms and an array of its keys, and returns their count. */
static lua_Integer push_residents(lua_State *L)
{
    push_registered(L, ATOMS);
    return push_keys(L, -1, 0, NULL);
}

int finish_atoms(lua_State *L)
{
    enum { RESIDENTS = 2, NUMBERS, HOLDER };
    site *s = site_of(L);
    s->stage = FINISHING;
    s->now = cw_now(s->cw);
    lua_Integer count = push_residents(L);
    for (lua_Integer i = 1; i <= count; i++, lua_settop(L, NUMBERS)) {
        lua_rawgeti(L, NUMBERS, i);
        if (lua_rawget(L, RESIDENTS) != LUA_TUSERDATA)
            continue;
        make_present(L, HOLDER);
        start_named(L, HOLDER, &(message){.body = reader_of("", 0)}, "finish");
    }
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
    lua_Integer count = push_residents(L);
    put_number(&s->out, (uint64_t)count);
    for (lua_Integer i = 1; i <= count; i++, lua_settop(L, NUMBERS)) {
        lua_rawgeti(L, NUMBERS, i);
        put_number(&s->out, (uint64_t)lua_tointeger(L, NUMBER));
        bool is_here = lua_rawgeti(L, RESIDENTS, lua_tointeger(L, NUMBER)) == LUA_TUSERDATA;
        put_number(&s->out, is_here ? 0 : (uint64_t)lua_tointeger(L, HOLDER) + 1);
        if (is_here)
            put_atom(L, HOLDER);
    }
    put_bytes(&s->out, since.at, left_in(since));
    cw_encode(s->cw, s->out.at, s->out.count);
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
