/* bindings/lua/show.c: values as lines of "name=value". */
#include "show.h"

#include "codec.h"
#include "library.h"
#include "message.h"
#include "order.h"
#include "references.h"
#include "tables.h"

enum { DEEPEST = 8, BRIEF = 512, FULL = 1 << 20 };

typedef struct display {
    cw_bytes text;
    size_t limit;
    reader message;
    const void *open[DEEPEST]; /* the tables that are being shown */
    int depth;
} display;

static bool is_named(lua_State *L, int index)
{
    return address_at(L, index) || look_up(L, CLASS_INDICES, index);
}

static void show_scalar(lua_State *L, display *d, int index)
{
    int top = lua_gettop(L);
    size_t length;
    /* The script's own __tostring must not run, since looking may change nothing. */
    if (lua_type(L, index) < LUA_TTABLE || is_named(L, index))
        push_text(L, index, NULL);
    else
        lua_pushstring(L, luaL_typename(L, index));
    const char *text = lua_tolstring(L, -1, &length);
    if (d->limit == FULL && lua_type(L, index) == LUA_TNUMBER && !lua_isinteger(L, index) &&
        strtod(text, NULL) != lua_tonumber(L, index)) {
        put_text(&d->text, "%.17g", lua_tonumber(L, index));
        length = 0;
    }
    for (size_t i = 0; i < length && d->text.count <= d->limit; i++) {
        if (text[i] == '\n' || !text[i])
            put_text(&d->text, text[i] ? "\\n" : "\\0");
        else
            cw_append(&d->text, &text[i], 1);
    }
    lua_settop(L, top);
}

static bool is_open(const display *d, const void *table)
{
    for (int i = 0; i < d->depth; i++)
        if (d->open[i] == table)
            return true;
    return d->depth == DEEPEST;
}

static void show_value(lua_State *L, display *d, int index);

/* The depth is bounded by DEEPEST. */
static void show_table(lua_State *L, display *d, int table) /* NOLINT(misc-no-recursion) */
{
    bool is_fixed;
    push_contents(L, table);
    int contents = lua_gettop(L);
    lua_Integer items = leading_items(L, contents);
    lua_Integer others = push_keys(L, contents, items, &is_fixed);
    put_text(&d->text, others ? "{" : "[");
    d->open[d->depth++] = lua_topointer(L, table);
    for (lua_Integer i = 1; i <= items + others && d->text.count <= d->limit; i++, lua_pop(L, 1)) {
        put_text(&d->text, "%s", i > 1 ? ", " : "");
        if (i <= items) {
            lua_pushinteger(L, i);
        } else {
            lua_rawgeti(L, contents + 1, i - items);
            show_scalar(L, d, contents + 2);
            put_text(&d->text, "=");
        }
        lua_rawget(L, contents);
        show_value(L, d, contents + 2);
    }
    d->depth--;
    put_text(&d->text, others ? "}" : "]");
    lua_settop(L, contents - 1);
}

static void show_value(lua_State *L, display *d, int index) /* NOLINT(misc-no-recursion) */
{
    if (!lua_istable(L, index) || is_named(L, index))
        show_scalar(L, d, index);
    else if (is_future(L, index))
        put_text(&d->text, "future");
    else if (is_open(d, lua_topointer(L, index)))
        put_text(&d->text, "{...}");
    else
        show_table(L, d, index);
}

const char *push_briefly(lua_State *L, int index)
{
    display d = {.limit = BRIEF};
    show_value(L, &d, index);
    const char *text = lua_pushlstring(L, d.text.at, d.text.count);
    free(d.text.at);
    return text;
}

/* The atom that has the site's own number needs no prefix. */
static void show_atom(lua_State *L, display *d, int holder)
{
    address self = ((const atom *)lua_touserdata(L, holder))->self;
    const char *name = push_name(L, self);
    bool is_first = number_of(self) == site_of(L)->id;
    if (is_first)
        put_text(&d->text, "atom=%s\n", name);
    lua_getiuservalue(L, holder, ATOM_SELF);
    push_contents(L, -1);
    int contents = lua_gettop(L);
    bool is_fixed;
    lua_Integer count = push_keys(L, contents, 0, &is_fixed);
    if (!count && !is_first)
        put_text(&d->text, "%s={}\n", name);
    for (lua_Integer i = 1; i <= count && d->text.count <= d->limit; i++, lua_pop(L, 1)) {
        if (!is_first)
            put_text(&d->text, "%s.", name);
        lua_rawgeti(L, contents + 1, i);
        show_scalar(L, d, contents + 2);
        put_text(&d->text, "=");
        lua_rawget(L, contents);
        show_value(L, d, contents + 2);
        put_text(&d->text, "\n");
    }
}

static int show_site(lua_State *L)
{
    enum { RESIDENTS = 2, NUMBERS, HOLDER };
    display *d = lua_touserdata(L, 1);
    push_registered(L, ATOMS);
    lua_Integer count = push_keys(L, RESIDENTS, 0, NULL);
    for (lua_Integer i = 1; i <= count && d->text.count <= d->limit; i++, lua_settop(L, NUMBERS)) {
        lua_rawgeti(L, NUMBERS, i);
        if (lua_rawget(L, RESIDENTS) == LUA_TUSERDATA)
            show_atom(L, d, HOLDER);
    }
    return 0;
}

static int show_message(lua_State *L)
{
    static const char *const verbs[VERBS] = {"command", "call",   "answer", "new",  "destroy",
                                             "move",    "arrive", "orphan", "probe"};
    display *d = lua_touserdata(L, 1);
    message m = read_message(d->message);
    bool is_call = m.verb == CALL && push_entry(L, CONSTANT_NAMES, m.subject) == LUA_TSTRING;
    put_text(&d->text, "message=%s\n", is_call ? lua_tostring(L, -1) : verbs[m.verb]);
    if (m.verb != COMMAND)
        put_text(&d->text, "to=%s\n", push_name(L, m.to));
    for (int word = 0; m.verb == CREATE && word < 2; word++)
        take_number(&m.body);
    int count = m.verb <= CREATE ? take_values(L, &m.body) : 0;
    for (int i = 1, last = lua_gettop(L); i <= count; i++) {
        put_text(&d->text, "%d=", i);
        show_value(L, d, last - count + i);
        put_text(&d->text, "\n");
    }
    return 0;
}

char *name_message(script *model, reader whole)
{
    display d = {.limit = BRIEF, .message = whole};
    free(ask_clerk(model, show_message, &d));
    const char *first = d.text.at ? strchr(d.text.at, '=') + 1 : "unknown";
    char *name = cw_text("the message `%.*s`", (int)strcspn(first, "\n"), first);
    free(d.text.at);
    return name;
}

char *show_values(cw_ctx *cw, cw_id entity, const void *payload, size_t size)
{
    script *model = (script *)cw_shared(cw);
    display d = {.limit = cw_shows_in_full(cw) ? FULL : BRIEF};
    site *s = payload ? NULL : *(site *const *)cw_shown_state(cw, entity);
    if (payload) {
        d.message = reader_of(payload, size);
        free(ask_clerk(model, show_message, &d));
    } else if (s) {
        free(site_enter(s, show_site, &d));
    }
    put_text(&d.text, "%s", "");
    return d.text.at;
}
