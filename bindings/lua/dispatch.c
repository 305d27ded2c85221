/* bindings/lua/dispatch.c: taking each message to its atom, and doing what it asks. */
#include "dispatch.h"

#include "codec.h"
#include "commands.h"
#include "deadlock.h"
#include "futures.h"
#include "journal.h"
#include "library.h"
#include "methods.h"
#include "order.h"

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
    start_method(L, holder, m, fields + 1);
}

/* Passes an order on, as if each child had given it itself: then it may be gone already. */
static void tell_children(lua_State *L, int holder, const message *m)
{
    push_part(L, holder, ATOM_CHILDREN);
    lua_Integer count = push_keys(L, -1, 0, NULL);
    for (lua_Integer i = 1; i <= count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, i);
        address child = (address)lua_tointeger(L, -1);
        send_head(L, &(message){m->verb, child, child, .subject = m->subject}, 0);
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
    if (s->atom->parent)
        send_head(L, &(message){ORPHAN, s->atom->parent, .from = s->atom->self}, 0);
    lua_pushnil(L);
    set_resident(L);
}

static void move(lua_State *L, int holder, const message *m)
{
    site *s = site_of(L);
    expect_sound(L, m->subject < s->script->site_count);
    tell_children(L, holder, m);
    if (m->subject == s->id)
        return;
    begin_message(s, &(message){ARRIVE, s->atom->self, .from = s->atom->self});
    put_atom(L, holder);
    send_to_site(L, m->subject, ARRIVE, reader_of(s->out.at, s->out.count), 0);
    lua_pushinteger(L, m->subject);
    set_resident(L);
}

static void enqueue(lua_State *L, int holder, const message *m)
{
    push_part(L, holder, ATOM_QUEUE);
    lua_pushlstring(L, m->whole.at, left_in(m->whole));
    logged_set_at(L, -2, site_of(L)->atom->queue_end++);
    if (m->ticket && !m->is_to_newborn) /* whose own wait is then a later link */
        start_probe(L);
}

static void serve(lua_State *L, int holder, message *m)
{
    bool waits = site_of(L)->atom->awaited;
    if (m->verb == ANSWER) {
        if (settle_future(L, holder, m) && site_of(L)->atom->awaited == m->ticket)
            resume_method(L, holder);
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
        start_method(L, holder, m, first);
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
    start_named_method(L, lua_gettop(L), m, "init");
}

void deliver(lua_State *L, double time, double horizon, reader whole)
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

int finish_atoms(lua_State *L)
{
    enum { RESIDENTS = 2, NUMBERS, HOLDER };
    site *s = site_of(L);
    s->stage = FINISHING;
    s->now = cw_now(s->cw);
    push_registered(L, ATOMS);
    lua_Integer count = push_keys(L, RESIDENTS, 0, NULL);
    for (lua_Integer i = 1; i <= count; i++, lua_settop(L, NUMBERS)) {
        lua_rawgeti(L, NUMBERS, i);
        if (lua_rawget(L, RESIDENTS) != LUA_TUSERDATA)
            continue;
        make_present(L, HOLDER);
        start_named_method(L, HOLDER, &(message){.body = reader_of("", 0)}, "finish");
    }
    return 0;
}
