/* bindings/lua/message.c: a message's head, and the way to the engine. */
#include "message.h"

message read_message(reader whole)
{
    message m = {.body = whole, .whole = whole};
    m.verb = (verb)(take_number(&m.body) % VERBS);
    m.to = take_number(&m.body);
    m.from = take_number(&m.body);
    m.ticket = take_number(&m.body);
    m.subject = (uint32_t)take_number(&m.body);
    m.origin.source = (uint32_t)take_number(&m.body);
    m.origin.line = (uint32_t)take_number(&m.body);
    m.is_to_newborn = take_number(&m.body);
    return m;
}

void put_head(cw_bytes *out, const message *m)
{
    put_number(out, m->verb);
    put_number(out, m->to);
    put_number(out, m->from);
    put_number(out, m->ticket);
    put_number(out, m->subject);
    put_number(out, m->origin.source);
    put_number(out, m->origin.line);
    put_number(out, m->is_to_newborn);
}

void begin_message(site *s, const message *m)
{
    s->out.count = 0;
    put_head(&s->out, m);
}

void send_to_site(lua_State *L, cw_id to, verb kind, reader whole, double delay)
{
    const site *s = site_of(L);
    check_size(L, kind, left_in(whole));
    if (!s->is_silent)
        cw_send(s->cw, to, delay, kind, whole.at, left_in(whole));
}

void send_message(lua_State *L, const message *m, double delay)
{
    const site *s = site_of(L);
    send_to_site(L, (cw_id)(number_of(m->to) % s->script->site_count), m->verb,
                 reader_of(s->out.at, s->out.count), delay);
}

void send_head(lua_State *L, const message *m, double delay)
{
    begin_message(site_of(L), m);
    send_message(L, m, delay);
}
