/* bindings/lua/calls.c: from `other:work(job)` to a message. */
#include "calls.h"

#include "codec.h"
#include "futures.h"
#include "journal.h"
#include "library.h"
#include "order.h"
#include "references.h"
#include "tables.h"

enum { MOST_GENERATIONS = 20000 };

static target receiver(lua_State *L)
{
    const site *s = site_of(L);
    if (lua_islightuserdata(L, 1)) {
        uintptr_t place = (uintptr_t)lua_touserdata(L, 1) - s->first_delayed;
        if (place >= s->delayed.count)
            fail(L, "the result of `after` lasts only until its method returns");
        return s->delayed.at[place];
    }
    target found = {.atom = address_at(L, 1)};
    if (!found.atom)
        fail(L, "an atom was expected, not a %s; a method is called with a colon",
             luaL_typename(L, 1));
    return found;
}

static message message_to(lua_State *L, verb kind, address to, uint32_t subject)
{
    const atom *own = sending_site(L)->atom;
    return (message){kind, to, own->self, .subject = subject,
                     .origin = to == own->self ? (position){0} : position_in(L)};
}

static int call(lua_State *L, target to, uint32_t method)
{
    site *s = site_of(L);
    message m = message_to(L, CALL, to.atom, method);
    m.ticket = to.delay > 0 ? 0 : ++s->atom->tickets;
    m.is_to_newborn = to.atom == s->newborn;
    begin_message(s, &m);
    put_values(L, 2, lua_gettop(L) - 1);
    send_message(L, &m, to.delay);
    if (m.ticket)
        push_future(L, &m);
    else
        push_registered(L, NO_FUTURE);
    return 1;
}

/* Other text may be a spare result, as in `after(assert(delay, "no delay"))`. */
static bool is_method_at(lua_State *L, int index, address of)
{
    return lua_isfunction(L, index) ||
           (lua_type(L, index) == LUA_TSTRING && push_method(L, of, lua_tostring(L, index)));
}

static int after(lua_State *L)
{
    target to = receiver(L);
    double delay = luaL_checknumber(L, 2);
    if (!(delay >= 0))
        fail(L, "the delay is %f; it can't be negative or NaN", delay);
    if (is_method_at(L, 3, to.atom))
        fail(L, "`after` takes only the delay, and the call follows, as in self:after(1):tick()");
    site *s = sending_site(L);
    uintptr_t place = s->first_delayed + s->delayed.count;
    CW_PUSH(s->delayed) = (target){to.atom, to.delay + delay};
    lua_pushlightuserdata(L, (void *)place); /* NOLINT(performance-no-int-to-ptr) */
    return 1;
}

static int send_order(lua_State *L, verb kind, uint32_t subject)
{
    target to = receiver(L);
    message m = message_to(L, kind, to.atom, subject);
    send_head(L, &m, to.delay);
    return 0;
}

static int destroy(lua_State *L)
{
    return send_order(L, DESTROY, 0);
}

static int move(lua_State *L)
{
    lua_Integer count = site_of(L)->script->site_count;
    address other = address_at(L, 2);
    lua_Integer where = other ? number_of(other) % count : luaL_checkinteger(L, 2);
    if (where < 0 || where >= count)
        fail(L, "there is no site %I; they go from 0 to %I", where, count - 1);
    return send_order(L, MOVE, (uint32_t)where);
}

const luaL_Reg built_in_methods[] = {
    {"after", after}, {"destroy", destroy}, {"move", move}, {NULL, NULL}};

/* Even rounds of numbers are for the root's children, which take the sites in turn. */
static uint64_t next_number(site *s)
{
    uint64_t sites = s->script->site_count;
    if (s->atom->parent)
        return (2 * s->born++ + 1) * sites + s->id;
    uint64_t child = ++s->atom->born;
    return child / sites * 2 * sites + child % sites;
}

int create_atom(lua_State *L)
{
    lua_Integer class = lua_gettop(L) ? look_up(L, CLASS_INDICES, 1) : 0;
    if (!class)
        fail(L, "`new` is called on a class, with a colon, as in Lathe:new()");
    site *s = sending_site(L);
    uint32_t generation = s->atom->made_at == s->now ? (uint32_t)s->atom->generation + 1 : 0;
    if (generation > MOST_GENERATIONS)
        fail(L, "runaway recursion: atoms have made atoms %d deep in one instant",
             MOST_GENERATIONS);
    message m = message_to(L, CREATE, next_number(s) << CLASS_BITS | (address) class, generation);
    begin_message(s, &m);
    s->newborn = m.to;
    put_number(&s->out, cw_bits(s->cw));
    put_number(&s->out, cw_bits(s->cw) | 1); /* a stream of all zeroes would stay so */
    put_values(L, 2, lua_gettop(L) - 1);
    send_message(L, &m, 0);
    push_registered(L, PRESENT_ATOM);
    push_part(L, -1, ATOM_CHILDREN);
    lua_pushboolean(L, true);
    logged_set_at(L, -2, (lua_Integer)m.to);
    push_atom(L, m.to);
    return 1;
}

static int write_reference(lua_State *L)
{
    fail(L, "can't set the field '%s' of another atom, %s; call a method of it",
         push_text(L, 2, NULL), push_name(L, receiver(L).atom));
}

static int name_target(lua_State *L)
{
    push_name(L, receiver(L).atom);
    return 1;
}

static _Noreturn void refuse_method(lua_State *L, int class, const char *name)
{
    enum { MOST_NAMES = 256 };
    push_entry(L, CLASSES, class);
    push_contents(L, -1);
    bool is_fixed;
    lua_Integer keys = push_keys(L, -1, 0, &is_fixed);
    const char *names[MOST_NAMES + 1] = {NULL};
    for (int i = 1, count = 0; i <= keys && count < MOST_NAMES; i++, lua_pop(L, 1))
        if (lua_rawgeti(L, -1, i) == LUA_TSTRING && strcmp(lua_tostring(L, -1), name) != 0)
            names[count++] = lua_tostring(L, -1);
    const char *nearest = cw_nearest_name(name, names);
    const char *advice = nearest ? lua_pushfstring(L, "; did you mean '%s'?", nearest)
                                 : "; only methods can be reached through a reference";
    push_entry(L, CLASS_NAMES, class);
    fail(L, "%s has no method '%s'%s", lua_tostring(L, -1), name, advice);
}

/* Stands for all the methods of one name, and remembers that of the class that it last met. */
typedef struct stub {
    int class;
    uint32_t method;
    lua_CFunction built_in;
} stub;

static void resolve(lua_State *L, stub *found, int class, const char *name)
{
    if (!push_method(L, (address) class, name) || !look_up(L, CONSTANT_NUMBERS, -1))
        refuse_method(L, class, name);
    *found = (stub){class, (uint32_t)look_up(L, CONSTANT_NUMBERS, -1), NULL};
    for (const luaL_Reg *method = built_in_methods; method->name; method++)
        if (method->func == lua_tocfunction(L, -1))
            found->built_in = method->func;
    lua_pop(L, 1);
}

/* Its upvalues are a stub and its name. */
static int call_stub(lua_State *L)
{
    stub *own = lua_touserdata(L, lua_upvalueindex(1));
    target to = receiver(L);
    if (own->class != class_of(to.atom))
        resolve(L, own, class_of(to.atom), lua_tostring(L, lua_upvalueindex(2)));
    return own->built_in ? own->built_in(L) : call(L, to, own->method);
}

/* Fills a table of stubs as they are asked for. Its upvalue is their class, or 0 for any. */
static int make_stub(lua_State *L)
{
    int class = (int)lua_tointeger(L, lua_upvalueindex(1));
    stub *made = lua_newuserdatauv(L, sizeof *made, 0);
    *made = (stub){0};
    const char *name = push_text(L, 2, NULL);
    if (class)
        resolve(L, made, class, name);
    lua_pushcclosure(L, call_stub, 2);
    lua_pushvalue(L, 2);
    lua_pushvalue(L, -2);
    lua_rawset(L, 1);
    return 1;
}

void push_target_metatable(lua_State *L, int class)
{
    static const luaL_Reg functions[] = {
        {"__newindex", write_reference}, {"__tostring", name_target}, {NULL, NULL}};
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    protect(L, "atom");
    lua_newtable(L);
    lua_newtable(L);
    lua_pushinteger(L, class);
    lua_pushcclosure(L, make_stub, 1);
    lua_setfield(L, -2, "__index");
    lua_setmetatable(L, -2);
    lua_setfield(L, -2, "__index");
}

static int parent(lua_State *L)
{
    const atom *own = site_of(L)->atom;
    if (own && own->parent)
        push_atom(L, own->parent);
    else
        lua_pushnil(L);
    return 1;
}

static int children(lua_State *L)
{
    if (!site_of(L)->atom)
        sending_site(L);
    push_registered(L, PRESENT_ATOM);
    push_part(L, -1, ATOM_CHILDREN);
    for (lua_Integer i = push_keys(L, -1, 0, NULL); i > 0; i--, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, i);
        push_atom(L, (address)lua_tointeger(L, -1));
        lua_rawseti(L, -3, i);
    }
    return 1;
}

void open_calls(lua_State *L)
{
    lua_register(L, "parent", parent);
    lua_register(L, "children", children);
    lua_pushglobaltable(L);
    luaL_setfuncs(L, built_in_methods, 0);
    lua_pushlightuserdata(L, NULL); /* all that `after` returns share a metatable */
    push_target_metatable(L, 0);
    lua_setmetatable(L, -2);
    lua_pop(L, 2);
}
