/* bindings/lua/journal.c: the log is a Lua array of table, key and old value. */
#include "journal.h"

#include "tables.h"

#include <assert.h>
#include <math.h>

enum { ENTRY = 3, LEAST_REVIEW = 16, LONG_LOG = 4096 };

/* Pops a key and its old value. */
static void append(lua_State *L, journal *j, int table)
{
    push_registered(L, UNDO_LOG);
    lua_insert(L, -3);
    lua_rawseti(L, -3, j->log_size + 3);
    lua_rawseti(L, -2, j->log_size + 2);
    lua_pushvalue(L, table);
    lua_rawseti(L, -2, j->log_size + 1);
    lua_pop(L, 1);
    j->log_size += ENTRY;
}

void logged_set(lua_State *L, int table)
{
    journal *j = &site_of(L)->journal;
    if (j->is_on) {
        table = lua_absindex(L, table);
        lua_pushvalue(L, -2);
        lua_pushvalue(L, -1);
        lua_rawget(L, table);
        append(L, j, table);
    }
    lua_rawset(L, table);
}

void logged_set_at(lua_State *L, int table, lua_Integer key)
{
    table = lua_absindex(L, table);
    lua_pushinteger(L, key);
    lua_insert(L, -2);
    logged_set(L, table);
}

/* Its key is nil, which no other entry's can be. */
void log_metatable(lua_State *L, int table)
{
    journal *j = &site_of(L)->journal;
    table = lua_absindex(L, table);
    lua_pushnil(L);
    lua_insert(L, -2);
    if (j->is_on)
        append(L, j, table);
    else
        lua_pop(L, 2);
}

static void drop_steps(lua_State *L, journal *j, size_t count)
{
    lua_Integer dropped = count < j->steps.count ? j->steps.at[count].log_start : j->log_size;
    for (size_t i = 0; i < count; i++)
        free(j->steps.at[i].message.at);
    j->first += count;
    j->steps.count -= count;
    memmove(j->steps.at, j->steps.at + count, j->steps.count * sizeof(step));
    for (size_t i = 0; i < j->steps.count; i++)
        j->steps.at[i].log_start -= dropped;
    j->log_size -= dropped;
    push_registered(L, UNDO_LOG);
    lua_createtable(L, (int)(j->log_size + (dropped < LONG_LOG ? dropped : 0)), 0);
    for (lua_Integer i = 1; i <= j->log_size; i++) {
        lua_rawgeti(L, -2, dropped + i);
        lua_rawseti(L, -2, i);
    }
    lua_rawseti(L, LUA_REGISTRYINDEX, UNDO_LOG);
    lua_pop(L, 1);
}

static void drop_settled(lua_State *L, double horizon)
{
    site *s = site_of(L);
    journal *j = &s->journal;
    size_t settled = 0;
    for (size_t i = 1; i <= j->steps.count && j->steps.at[i - 1].time < horizon; i++)
        if (!(i < j->steps.count ? j->steps.at[i].waiting : s->waiting))
            settled = i;
    if (settled)
        drop_steps(L, j, settled);
    j->review_at = 2 * j->steps.count + (j->log_size < LONG_LOG ? LEAST_REVIEW : 1);
}

void journal_begin(lua_State *L, double horizon)
{
    site *s = site_of(L);
    journal *j = &s->journal;
    j->is_on = horizon < HUGE_VAL || s->script->checker;
    if (j->steps.count && (!j->is_on || j->steps.count >= j->review_at))
        drop_settled(L, horizon);
    if (!j->is_on)
        return;
    CW_PUSH(j->steps) =
        (step){.time = s->now, .log_start = j->log_size, .born = s->born, .waiting = s->waiting};
}

void journal_keep(site *s, atom *changed)
{
    step *last = s->journal.is_on ? &s->journal.steps.at[s->journal.steps.count - 1] : NULL;
    if (last && !last->changed) {
        last->changed = changed;
        last->before = *changed;
    }
}

void journal_end(site *s, reader message)
{
    step *last = s->journal.is_on ? &s->journal.steps.at[s->journal.steps.count - 1] : NULL;
    if (last && (last->waiting || s->waiting))
        cw_append(&last->message, message.at, left_in(message));
    s->journal.is_on = false;
}

uint64_t journal_mark(const site *s)
{
    return s->journal.first + s->journal.steps.count;
}

static void undo_writes(lua_State *L, journal *j, lua_Integer size)
{
    push_registered(L, UNDO_LOG);
    int log = lua_gettop(L);
    for (; j->log_size > size; j->log_size -= ENTRY) {
        lua_rawgeti(L, log, j->log_size - 2);
        bool is_field = lua_rawgeti(L, log, j->log_size - 1) != LUA_TNIL;
        lua_rawgeti(L, log, j->log_size);
        if (is_field)
            lua_rawset(L, log + 1);
        else
            set_own_metatable(L, log + 1);
        lua_settop(L, log);
    }
    lua_pop(L, 1);
}

void journal_rewind(lua_State *L, uint64_t mark, cw_bytes *to_repeat)
{
    site *s = site_of(L);
    journal *j = &s->journal;
    assert(mark >= j->first && mark <= journal_mark(s));
    size_t wanted = (size_t)(mark - j->first);
    size_t kept = wanted;
    while (kept < j->steps.count ? j->steps.at[kept].waiting : s->waiting)
        kept--;
    for (size_t i = kept; i < wanted; i++) {
        put_real(to_repeat, j->steps.at[i].time);
        put_piece(to_repeat, j->steps.at[i].message.at, j->steps.at[i].message.count);
    }
    while (j->steps.count > kept) {
        step *last = &j->steps.at[--j->steps.count];
        if (last->changed)
            *last->changed = last->before;
        undo_writes(L, j, last->log_start);
        s->born = last->born;
        s->waiting = last->waiting;
        free(last->message.at);
    }
}

void journal_destroy(journal *j)
{
    for (size_t i = 0; i < j->steps.count; i++)
        free(j->steps.at[i].message.at);
    free(j->steps.at);
    *j = (journal){0};
}
