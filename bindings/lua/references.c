/* bindings/lua/references.c: a weak table keeps the one reference to each atom. */
#include "references.h"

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

void open_references(lua_State *L)
{
    push_registered(L, REFERENCES);
    lua_newtable(L);
    lua_pushliteral(L, "v");
    lua_setfield(L, -2, "__mode");
    lua_setmetatable(L, -2);
    lua_pop(L, 1);
}
