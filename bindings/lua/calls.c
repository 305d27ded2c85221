/* bindings/lua/calls.c: from `other:work(job)` to a message, and from `#` to a wait. */
#include "calls.h"

#include "codec.h"
#include "constants.h"
#include "journal.h"
#include "library.h"
#include "message.h"
#include "order.h"
#include "tables.h"

enum { MOST_GENERATIONS = 20000 };

/* A reference is a userdata of an address and a spare byte, and so of a size that no file has. */
enum { REFERENCE_SIZE = sizeof(address) + 1 };

address reference_at(lua_State *L, int index)
{
    return lua_type(L, index) == LUA_TUSERDATA && lua_rawlen(L, index) == REFERENCE_SIZE
               ? *(const address *)lua_touserdata(L, index)
               : NOBODY;
}

address address_at(lua_State *L, int index)
{
    const atom *own = site_of(L)->atom;
    if (!lua_istable(L, index))
        return reference_at(L, index);
    return own && own->table == lua_topointer(L, index)
               ? own->self
               : (address)guard_value(L, index, GUARD_ATOM);
}

static void push_reference(lua_State *L, address named)
{
    *(address *)lua_newuserdatauv(L, REFERENCE_SIZE, 0) = named;
    if (push_entry(L, REFERENCE_METATABLES, class_of(named)) != LUA_TTABLE)
        fail(L, "an atom is of a class that the script lacks");
    lua_setmetatable(L, -2);
}

void push_atom(lua_State *L, address named)
{
    const atom *own = site_of(L)->atom;
    if (own && own->self == named) {
        push_registered(L, PRESENT_ATOM);
        lua_getiuservalue(L, -1, ATOM_SELF);
        lua_replace(L, -2);
    } else if (push_entry(L, REFERENCES, (lua_Integer)named) == LUA_TNIL) {
        lua_pop(L, 1);
        push_reference(L, named);
        lua_pushvalue(L, -1);
        set_entry(L, REFERENCES, (lua_Integer)named);
    }
}

void push_part(lua_State *L, int holder, int part)
{
    holder = lua_absindex(L, holder);
    if (lua_getiuservalue(L, holder, part) == LUA_TTABLE)
        return;
    lua_pop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, holder, part);
}

bool push_method(lua_State *L, address named, const char *name)
{
    push_entry(L, CLASSES, class_of(named));
    int type = lua_getfield(L, -1, name);
    lua_remove(L, -2);
    return type == LUA_TFUNCTION;
}

static site *sending_site(lua_State *L)
{
    site *s = site_of(L);
    if (s->stage == LOADING)
        fail(L, "atoms exist only once the run has begun; make them in the root atom's init");
    if (s->stage == FINISHING)
        fail(L, "in finish the run is over, so no atom can be called, made, moved or destroyed");
    return s;
}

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

static void push_future(lua_State *L, const message *m)
{
    lua_createtable(L, 0, 3);
    lua_pushinteger(L, (lua_Integer)m->ticket);
    lua_rawseti(L, -2, FUTURE_TICKET);
    lua_pushinteger(L, (lua_Integer)m->to);
    lua_rawseti(L, -2, FUTURE_ATOM);
    push_registered(L, FUTURE_METATABLE);
    lua_setmetatable(L, -2);
    push_registered(L, PRESENT_ATOM);
    push_part(L, -1, ATOM_FUTURES);
    lua_pushvalue(L, -3);
    logged_set_at(L, -2, (lua_Integer)m->ticket);
    lua_pop(L, 2);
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

static int after(lua_State *L)
{
    target to = receiver(L);
    double delay = luaL_checknumber(L, 2);
    if (!(delay >= 0))
        fail(L, "the delay is %f; it can't be negative or NaN", delay);
    site *s = sending_site(L);
    uintptr_t place = s->first_delayed + s->delayed.count;
    APPEND(s->delayed) = (target){to.atom, to.delay + delay};
    lua_pushlightuserdata(L, (void *)place); /* NOLINT(performance-no-int-to-ptr) */
    return 1;
}

static int send_order(lua_State *L, verb kind, uint32_t subject)
{
    target to = receiver(L);
    message m = message_to(L, kind, to.atom, subject);
    begin_message(site_of(L), &m);
    send_message(L, &m, to.delay);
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

static const luaL_Reg built_in_methods[] = {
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

static int create(lua_State *L)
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

static int push_answer(lua_State *L, int status, lua_KContext context)
{
    (void)status, (void)context;
    size_t size;
    lua_settop(L, 1);
    lua_rawgeti(L, 1, FUTURE_ANSWER);
    const char *answer = lua_tolstring(L, 2, &size);
    reader in = reader_of(answer, size);
    take_values(L, &in);
    return lua_gettop(L) - 2;
}

static int await(lua_State *L)
{
    if (!is_future(L, 1))
        fail(L, "a future was expected; `results` is called with a colon");
    if (lua_rawgeti(L, 1, FUTURE_ANSWER) != LUA_TNIL)
        return push_answer(L, LUA_OK, 0);
    if (lua_rawgeti(L, 1, FUTURE_TICKET) == LUA_TNIL)
        fail(L, "a call for later has no value to wait for, since a wait ends within the instant; "
                "have the other atom call back");
    site *s = sending_site(L);
    if (L != s->running || !lua_isyieldable(L))
        fail(L, "can't wait inside a coroutine, or in a function that sort, gsub or the like "
                "calls; take the value with `#` beforehand");
    s->atom->awaited = (uint64_t)lua_tointeger(L, -1);
    lua_rawgeti(L, 1, FUTURE_ATOM);
    s->atom->awaited_atom = (address)lua_tointeger(L, -1);
    s->atom->waits_at = position_in(L);
    return lua_yieldk(L, 0, 0, push_answer);
}

static int read_future(lua_State *L)
{
    if (strcmp(push_text(L, 2, NULL), "results") != 0)
        fail(L, "this is a future; `#` gives its value");
    lua_pushcfunction(L, await);
    return 1;
}

static int misuse_future(lua_State *L)
{
    fail(L, "this is a future; `#` gives its value");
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

static void protect(lua_State *L, const char *name)
{
    lua_pushstring(L, name);
    lua_setfield(L, -2, "__name");
    lua_pushstring(L, name);
    lua_setfield(L, -2, "__metatable");
}

static void push_target_metatable(lua_State *L, int class)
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

/* Pushes a metatable that leads to the table at `index`. */
static void push_heir_metatable(lua_State *L, int index)
{
    lua_newtable(L);
    lua_pushvalue(L, index);
    lua_setfield(L, -2, "__index");
}

static int declare_class(lua_State *L)
{
    enum { NAME = 1, BASE, CLASS };
    luaL_checktype(L, NAME, LUA_TSTRING);
    luaL_argexpected(L, lua_isnoneornil(L, BASE) || lua_istable(L, BASE), BASE, "class");
    if (site_of(L)->stage != LOADING)
        fail(L, "classes are declared before the run, not in a handler");
    push_registered(L, CLASSES);
    int class = (int)lua_rawlen(L, -1) + 1;
    lua_pop(L, 1);
    if (class == MOST_CLASSES)
        fail(L, "a model may have %d classes at most", MOST_CLASSES - 1);
    lua_settop(L, BASE);
    lua_newtable(L);
    lua_pushcfunction(L, create);
    lua_setfield(L, CLASS, "new");
    if (!lua_isnil(L, BASE)) {
        push_heir_metatable(L, BASE);
        lua_setmetatable(L, CLASS);
    }
    lua_pushvalue(L, NAME);
    add_constant(L, CLASS);
    lua_pushvalue(L, NAME);
    set_entry(L, CLASS_NAMES, class);
    lua_pushvalue(L, CLASS);
    set_entry(L, CLASSES, class);
    push_registered(L, CLASS_INDICES);
    lua_pushvalue(L, CLASS);
    lua_pushinteger(L, class);
    lua_rawset(L, -3);
    push_heir_metatable(L, CLASS);
    lua_pushvalue(L, NAME);
    add_constant(L, -2);
    set_entry(L, SELF_METATABLES, class);
    push_target_metatable(L, class);
    set_entry(L, REFERENCE_METATABLES, class);
    lua_settop(L, CLASS);
    return 1;
}

void complete_classes(lua_State *L)
{
    for (int class = 1; push_entry(L, CLASSES, class) == LUA_TTABLE; class ++, lua_pop(L, 1)) {
        for (const luaL_Reg *method = built_in_methods; method->name; method++, lua_pop(L, 1)) {
            if (lua_getfield(L, -1, method->name) != LUA_TNIL)
                continue;
            lua_pushcfunction(L, method->func);
            lua_setfield(L, -3, method->name);
        }
    }
    lua_pop(L, 1);
}

void shorten_method_lookup(lua_State *L)
{
    for (int class = 1; push_entry(L, CLASSES, class) == LUA_TTABLE; class ++, lua_pop(L, 3)) {
        push_entry(L, SELF_METATABLES, class);
        push_own_metatable(L, -2);
        if (!lua_isnil(L, -1)) /* it may have a function for __index */
            continue;
        lua_pushliteral(L, "__index");
        push_contents(L, -4);
        lua_rawset(L, -4);
    }
    lua_pop(L, 1);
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

static void open_futures(lua_State *L)
{
    static const char *const misuses[] = {"__newindex", "__add", "__sub", "__mul",    "__div",
                                          "__lt",       "__le",  "__mod", "__concat", NULL};
    push_registered(L, FUTURE_METATABLE);
    luaL_setfuncs(L, (const luaL_Reg[]){{"__len", await}, {"__index", read_future}, {0}}, 0);
    for (const char *const *name = misuses; *name; name++) {
        lua_pushcfunction(L, misuse_future);
        lua_setfield(L, -2, *name);
    }
    protect(L, "future");
    push_registered(L, NO_FUTURE);
    lua_insert(L, -2);
    lua_setmetatable(L, -2);
    lua_pop(L, 1);
}

void open_calls(lua_State *L)
{
    static const luaL_Reg globals[] = {
        {"atom", declare_class}, {"parent", parent}, {"children", children}, {NULL, NULL}};
    lua_pushglobaltable(L);
    luaL_setfuncs(L, globals, 0);
    luaL_setfuncs(L, built_in_methods, 0);
    push_registered(L, REFERENCES);
    lua_newtable(L);
    lua_pushliteral(L, "v");
    lua_setfield(L, -2, "__mode");
    lua_setmetatable(L, -2);
    lua_pushlightuserdata(L, NULL);
    push_target_metatable(L, 0);
    lua_setmetatable(L, -2);
    lua_pop(L, 3);
    open_futures(L);
}
