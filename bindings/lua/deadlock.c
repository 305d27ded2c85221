/* bindings/lua/deadlock.c: a probe carries the waits that it has passed, for the error's sake. */
#include "deadlock.h"

enum { MOST_NAMED = 10 };

typedef struct link {
    address waiter, awaited;
    uint64_t ticket;
    position at;
} link;

static link take_link(reader *in)
{
    link l;
    l.waiter = take_number(in);
    l.awaited = take_number(in);
    l.ticket = take_number(in);
    l.at.source = (uint32_t)take_number(in);
    l.at.line = (uint32_t)take_number(in);
    return l;
}

static void extend(lua_State *L, reader chain)
{
    site *s = site_of(L);
    const atom *a = s->atom;
    message m = {PROBE, a->awaited_atom, a->self, .ticket = a->awaited};
    begin_message(s, &m);
    cw_append(&s->out, chain.at, left_in(chain));
    put_number(&s->out, a->self);
    put_number(&s->out, a->awaited_atom);
    put_number(&s->out, a->awaited);
    put_number(&s->out, a->waits_at.source);
    put_number(&s->out, a->waits_at.line);
    send_message(L, &m, 0);
}

void start_probe(lua_State *L)
{
    extend(L, reader_of("", 0));
}

static bool owes_answer(lua_State *L, int holder, const message *probe)
{
    const atom *a = site_of(L)->atom;
    bool owes = a->caller == probe->from && a->caller_ticket == probe->ticket;
    push_part(L, holder, ATOM_QUEUE);
    for (lua_Integer i = a->queue_end; !owes && i-- > a->queue_first; lua_pop(L, 1)) {
        size_t size;
        lua_rawgeti(L, -1, i);
        const char *queued = lua_tolstring(L, -1, &size);
        message m = read_message(reader_of(queued, size));
        owes = m.from == probe->from && m.ticket == probe->ticket;
    }
    lua_pop(L, 1);
    return owes;
}

static _Noreturn void report(lua_State *L, reader ring)
{
    lua_pushliteral(L, "deadlock: atoms wait on each other");
    for (int named = 0; left_in(ring) && named < MOST_NAMED; named++) {
        link l = take_link(&ring);
        const char *where = push_position(L, l.at);
        const char *waiter = push_name(L, l.waiter);
        lua_pushfstring(L, "\n  %s: %s waits for %s", where, waiter, push_name(L, l.awaited));
        lua_replace(L, -4);
        lua_pop(L, 2);
        lua_concat(L, 2);
    }
    lua_pushstring(L, left_in(ring) ? "\n  and more" : "");
    lua_concat(L, 2);
    raise_error(L);
}

void pass_probe(lua_State *L, int holder, const message *probe)
{
    if (!owes_answer(L, holder, probe))
        return;
    const atom *a = site_of(L)->atom;
    for (reader rest = probe->body; left_in(rest);) {
        reader ring = rest;
        link l = take_link(&rest);
        if (l.waiter == a->self && l.ticket == a->awaited)
            report(L, ring);
    }
    extend(L, probe->body);
}
