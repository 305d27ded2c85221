/* bindings/lua/codec.c: the values come first, with tables as numbers; then each table's body. */
#include "codec.h"

#include "intake.h"
#include "message.h"
#include "order.h"
#include "references.h"
#include "tables.h"

#include <limits.h>

enum { NIL, NO, YES, INTEGER, REAL, TEXT, TABLE, CONSTANT, ATOM, FUTURE_MARK, SAME_TEXT };
enum { LONG_TEXT = 64 }; /* a state holds such a text only once */
/* An atom is its contents and these two, which are its first tables, and never guarded. */
enum { ATOM_PARTS = ATOM_FUTURES };

typedef struct coder {
    lua_State *L;
    cw_bytes *out;
    reader *in;
    bool is_state;
    int tables; /* the index of a table of them by number, and the reverse; nil until needed */
    lua_Integer count;
    lua_Integer texts; /* the long ones of a state, in a table just below `tables` */
} coder;

static coder begin(lua_State *L, reader *in, bool is_state)
{
    luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
    if (is_state)
        lua_newtable(L);
    lua_pushnil(L);
    return (coder){L, &site_of(L)->out, in, is_state, .tables = lua_gettop(L)};
}

/* Pops it. */
static void add_table(coder *c)
{
    if (!c->count) {
        lua_createtable(c->L, 1, c->in ? 0 : 1);
        lua_replace(c->L, c->tables);
    }
    lua_rawseti(c->L, c->tables, ++c->count);
}

static void put_tagged(coder *c, int tag, uint64_t number)
{
    put_number(c->out, (uint64_t)tag);
    put_number(c->out, number);
}

static void put_table(coder *c, int index)
{
    lua_State *L = c->L;
    lua_pushvalue(L, index);
    lua_Integer number = c->count && lua_rawget(L, c->tables) ? lua_tointeger(L, -1) : 0;
    lua_pop(L, 1);
    if (!number) {
        if (!c->is_state && is_future(L, index))
            fail(L, "a future can't be sent or returned; `#` gives its value");
        lua_pushvalue(L, index);
        add_table(c);
        lua_pushvalue(L, index);
        lua_pushinteger(L, number = c->count);
        lua_rawset(L, c->tables);
    }
    put_tagged(c, TABLE, (uint64_t)number);
}

static void put_object(coder *c, int index, bool keeps_identity)
{
    lua_State *L = c->L;
    address named = address_at(L, index);
    lua_Integer constant = named ? 0 : look_up(L, CONSTANT_NUMBERS, index);
    if (named)
        put_tagged(c, ATOM, named);
    else if (constant && (keeps_identity || c->is_state || !lua_istable(L, index) ||
                          look_up(L, CLASS_INDICES, index)))
        put_tagged(c, CONSTANT, (uint64_t)constant);
    else if (lua_istable(L, index))
        put_table(c, index);
    else
        fail(L, "can't send %s to an atom", unsavable_kind(L, index));
}

/* One text in many places would take far more room here than it does in Lua. */
static void put_string(coder *c, int index)
{
    lua_State *L = c->L;
    size_t length;
    const char *text = lua_tolstring(L, index, &length);
    if (length >= LONG_TEXT && c->is_state) {
        lua_pushvalue(L, index);
        lua_pushvalue(L, -1);
        if (lua_rawget(L, c->tables - 1) != LUA_TNIL) {
            put_tagged(c, SAME_TEXT, (uint64_t)lua_tointeger(L, -1));
            lua_pop(L, 2);
            return;
        }
        lua_pop(L, 1);
        lua_pushinteger(L, ++c->texts);
        lua_rawset(L, c->tables - 1);
    } else if (length >= LONG_TEXT) {
        check_size(L, CALL, c->out->count + length);
    }
    put_number(c->out, TEXT);
    put_piece(c->out, text, length);
}

static void put_value(coder *c, int index, bool keeps_identity)
{
    lua_State *L = c->L;
    int type = lua_type(L, index);
    if (type == LUA_TNUMBER && lua_isinteger(L, index)) {
        uint64_t whole = (uint64_t)lua_tointeger(L, index);
        put_tagged(c, INTEGER, whole << 1 ^ -(whole >> 63));
    } else if (type == LUA_TNUMBER) {
        put_number(c->out, REAL);
        put_real(c->out, lua_tonumber(L, index));
    } else if (type == LUA_TSTRING) {
        put_string(c, index);
    } else if (type == LUA_TNIL || type == LUA_TBOOLEAN) {
        put_number(c->out, type == LUA_TNIL ? NIL : lua_toboolean(L, index) ? YES : NO);
    } else {
        put_object(c, lua_absindex(L, index), keeps_identity);
    }
}

static void put_body(coder *c, lua_Integer number)
{
    lua_State *L = c->L;
    int table = lua_gettop(L) + 1;
    int contents = table + 1;
    lua_rawgeti(L, c->tables, number);
    push_contents(L, table);
    lua_Integer items = leading_items(L, contents);
    lua_Integer others = push_keys(L, contents, items, NULL);
    put_number(c->out, (uint64_t)items);
    put_number(c->out, (uint64_t)others);
    for (lua_Integer i = 1; i <= items; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, contents, i);
        put_value(c, -1, false);
    }
    for (lua_Integer i = 1; i <= others; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, contents + 1, i);
        put_value(c, -1, true);
        lua_rawget(L, contents);
        put_value(c, -1, false);
    }
    push_own_metatable(L, table);
    if (is_future(L, table))
        put_number(c->out, FUTURE_MARK);
    else
        put_value(c, -1, true);
    if (c->is_state)
        put_number(c->out, (uint64_t)guard_value(L, table, GUARD_RANK));
    lua_settop(L, table - 1);
}

static void put_all(lua_State *L, int first, int count, bool is_state)
{
    coder c = begin(L, NULL, is_state);
    put_number(c.out, (uint64_t)count);
    for (int i = 0; i < count; i++)
        put_value(&c, first + i, false);
    for (lua_Integer number = 1; number <= c.count; number++)
        put_body(&c, number);
    lua_pop(L, is_state ? 2 : 1);
}

void put_values(lua_State *L, int first, int count)
{
    if (count)
        put_all(L, first, count, false);
    else
        put_number(&site_of(L)->out, 0);
}

void expect_sound(lua_State *L, bool condition)
{
    if (!condition)
        fail(L, "a message or a state is damaged");
}

/* Of things that take at least a byte each. */
static int take_count(lua_State *L, reader *in)
{
    uint64_t count = take_number(in);
    expect_sound(L, count <= left_in(*in) && count < INT_MAX / 2);
    return (int)count;
}

static void take_table(coder *c)
{
    lua_Integer number = (lua_Integer)take_number(c->in);
    if (number > 0 && number <= c->count) {
        lua_rawgeti(c->L, c->tables, number);
        return;
    }
    expect_sound(c->L, number == c->count + 1);
    lua_newtable(c->L);
    lua_pushvalue(c->L, -1);
    add_table(c);
}

static void take_value(coder *c)
{
    lua_State *L = c->L;
    expect_sound(L, left_in(*c->in));
    uint64_t tag = take_number(c->in);
    if (tag == INTEGER) {
        uint64_t folded = take_number(c->in);
        lua_pushinteger(L, (lua_Integer)(folded >> 1 ^ -(folded & 1)));
    } else if (tag == REAL) {
        lua_pushnumber(L, take_real(c->in));
    } else if (tag == TEXT) {
        reader text = take_piece(c->in);
        lua_pushlstring(L, text.at, left_in(text));
        if (c->is_state && left_in(text) >= LONG_TEXT) {
            lua_pushvalue(L, -1);
            lua_rawseti(L, c->tables - 1, ++c->texts);
        }
    } else if (tag == TABLE) {
        take_table(c);
    } else if (tag == CONSTANT) {
        expect_sound(L, push_entry(L, CONSTANTS, (lua_Integer)take_number(c->in)) != LUA_TNIL);
    } else if (tag == ATOM) {
        push_atom(L, take_number(c->in));
    } else if (tag == SAME_TEXT && c->is_state) {
        expect_sound(L, lua_rawgeti(L, c->tables - 1, (lua_Integer)take_number(c->in)) != LUA_TNIL);
    } else if (tag == NIL) {
        lua_pushnil(L);
    } else {
        expect_sound(L, tag == NO || tag == YES);
        lua_pushboolean(L, tag == YES);
    }
}

static void take_body(coder *c, lua_Integer number)
{
    lua_State *L = c->L;
    lua_rawgeti(L, c->tables, number);
    int items = take_count(L, c->in);
    int others = take_count(L, c->in);
    for (int i = 1; i <= items; i++) {
        take_value(c);
        lua_rawseti(L, -2, i);
    }
    for (int i = 0; i < others; i++) {
        take_value(c);
        take_value(c);
        lua_rawset(L, -3);
    }
    if (c->is_state && number > ATOM_PARTS && left_in(*c->in) && *c->in->at == FUTURE_MARK) {
        c->in->at++;
        push_registered(L, FUTURE_METATABLE);
    } else {
        take_value(c);
    }
    expect_sound(L, lua_isnil(L, -1) || lua_istable(L, -1));
    lua_setmetatable(L, -2);
    lua_pop(L, 1);
    if (c->is_state) {
        lua_pushinteger(L, (lua_Integer)take_number(c->in));
        lua_rawseti(L, c->tables, -number); /* its rank */
    }
}

static void guard_all(coder *c)
{
    lua_State *L = c->L;
    lua_newtable(L);
    int ranks_taken = lua_gettop(L);
    for (lua_Integer number = ATOM_PARTS + 1; number <= c->count;
         number++, lua_settop(L, ranks_taken)) {
        lua_rawgeti(L, c->tables, -number);
        lua_Integer rank = lua_tointeger(L, -1);
        lua_rawgeti(L, c->tables, number);
        if (is_future(L, -1))
            continue;
        guard(L, -1, 0);
        if (!rank)
            continue;
        set_guard_value(L, -1, GUARD_RANK, rank);
        expect_sound(L, (uint64_t)rank <= site_of(L)->atom->ranks &&
                            lua_rawgeti(L, ranks_taken, rank) == LUA_TNIL);
        lua_pushboolean(L, true);
        lua_rawseti(L, ranks_taken, rank);
    }
    lua_pop(L, 1);
}

static int take_all(lua_State *L, reader *in, bool is_state)
{
    int count = take_count(L, in);
    if (!count)
        return 0;
    luaL_checkstack(L, count + 2 * LUA_MINSTACK, "too many values");
    coder c = begin(L, in, is_state);
    for (int i = 0; i < count; i++) {
        take_value(&c);
        expect_sound(L, !is_state || c.count == i + 1); /* each of an atom's parts is a new table */
    }
    for (lua_Integer number = 1; number <= c.count; number++)
        take_body(&c, number);
    if (is_state)
        guard_all(&c);
    lua_remove(L, c.tables);
    if (is_state)
        lua_remove(L, c.tables - 1);
    return count;
}

int take_values(lua_State *L, reader *in)
{
    return take_all(L, in, false);
}

void put_atom(lua_State *L, int holder)
{
    const atom *a = lua_touserdata(L, holder);
    const uint64_t numbers[] = {a->self,    a->parent, a->random[0], a->random[1],
                                a->tickets, a->ranks,  a->born,      a->generation};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        put_number(&site_of(L)->out, numbers[i]);
    put_real(&site_of(L)->out, a->made_at);
    lua_getiuservalue(L, holder, ATOM_SELF);
    push_contents(L, -1);
    for (int part = ATOM_CHILDREN; part <= ATOM_FUTURES; part++)
        push_part(L, holder, part);
    put_all(L, lua_gettop(L) - ATOM_PARTS + 1, ATOM_PARTS, true);
    lua_pop(L, ATOM_PARTS + 1);
}

/* Pushes the userdata, and its `self`, which is not yet guarded. */
static void push_shell(lua_State *L, atom record)
{
    site *s = site_of(L);
    expect_sound(L, push_entry(L, CLASSES, class_of(record.self)) == LUA_TTABLE);
    lua_pop(L, 1);
    *(atom *)lua_newuserdatauv(L, sizeof(atom), ATOM_VALUES) = record;
    make_present(L, -1);
    lua_newtable(L);
    s->atom->table = lua_topointer(L, -1);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, -3, ATOM_SELF);
}

void push_new_atom(lua_State *L, atom record)
{
    push_shell(L, record);
    lua_newtable(L);
    guard_around(L, lua_gettop(L) - 1);
    lua_pop(L, 1);
}

void take_atom(lua_State *L, reader *in)
{
    atom a = {0};
    uint64_t *const numbers[] = {&a.self,    &a.parent, &a.random[0], &a.random[1],
                                 &a.tickets, &a.ranks,  &a.born,      &a.generation};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        *numbers[i] = take_number(in);
    a.made_at = take_real(in);
    push_shell(L, a);
    int self = lua_gettop(L);
    expect_sound(L, take_all(L, in, true) == ATOM_PARTS);
    lua_setiuservalue(L, self - 1, ATOM_FUTURES);
    lua_setiuservalue(L, self - 1, ATOM_CHILDREN);
    guard_around(L, self);
    lua_pop(L, 1);
}
