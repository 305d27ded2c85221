/* bindings/lua/site.h: a site, which is an entity with an interpreter in which atoms live.
 *
 * Invariants: every interpreter has run the same script, and all that the script made is frozen.
 * Atoms share nothing else, so a call means the same wherever its atom lives. An event changes one
 * atom at most. */
#ifndef LUA_SITE_H
#define LUA_SITE_H

#include "bundle.h"

#include <cwarp_binding.h>
#include <lauxlib.h>
#include <lua.h>
#include <pthread.h>
#include <stdatomic.h>

enum { DEFAULT_SITES = 64, MOST_SITES = 4096, CLASS_BITS = 12, MOST_CLASSES = 1 << CLASS_BITS };

/* An atom's number, then its class. The number modulo the count of sites is its first site. */
typedef uint64_t address;

#define NOBODY ((address)0) /* since classes count from 1 */

static inline lua_Integer number_of(address atom)
{
    return (lua_Integer)(atom >> CLASS_BITS);
}

static inline int class_of(address atom)
{
    return (int)(atom % MOST_CLASSES);
}

typedef struct position {
    uint32_t source, line; /* line 0 is nowhere */
} position;

typedef struct parameter {
    char *name;
    const char *value; /* NULL unless it was given; of a file, its text */
    bool is_file;
} parameter;

typedef struct declared_statistic {
    char *name;
    cw_stat id;
} declared_statistic;

/* What the sites of a run share. Only its second part changes after build. */
typedef struct script {
    bundle bundle;
    cw_id site_count;
    int root_class;
    uint64_t random[2]; /* the stream with which the script's own statements begin */
    cw_bytes greeting;  /* what they print */
    CW_ARRAY(parameter) parameters;
    CW_ARRAY(declared_statistic) statistics;
    cw_builder *checker; /* under cw_check */

    atomic_bool has_warned;
    pthread_mutex_t lock;
    struct site *clerk;  /* has no atoms; it serves commands and traces */
    struct site *spares; /* interpreters whose atoms have left */
} script;

/* A userdata. What is not here is in its user values. */
typedef struct atom {
    address self, parent;
    const void *table, *guard, *contents; /* of `self`, to know it quickly and fetch it early */
    uint64_t random[2];
    uint64_t tickets; /* calls that it has made, and is or was owed an answer to */
    uint64_t ranks;   /* tables that it has used as keys */
    uint64_t born;    /* children, if it is the root */
    double made_at;
    uint64_t generation; /* how many of its ancestors were made in that same instant */

    /* These matter only while it is serving a call. */
    address caller;
    uint64_t caller_ticket;
    uint32_t method;
    position called_at;
    uint64_t awaited; /* a ticket, or 0 */
    address awaited_atom;
    position waits_at;
    lua_Integer queue_first, queue_end;
} atom;

enum {
    ATOM_SELF = 1,
    ATOM_CHILDREN, /* true, by address */
    ATOM_FUTURES,  /* the unanswered, by ticket */
    ATOM_QUEUE,    /* messages that came while it waited */
    ATOM_THREAD,
    ATOM_VALUES = ATOM_THREAD
};

/* What undoes an event, and repeats it. */
typedef struct step {
    double time;
    lua_Integer log_start;
    uint64_t born;
    uint32_t waiting;
    atom *changed, before;
    cw_bytes message; /* kept if an atom waited before or after it */
} step;

typedef struct journal {
    bool is_on;
    uint64_t first; /* the mark of steps.at[0] */
    CW_ARRAY(step) steps;
    size_t review_at; /* the count of steps at which to look for settled ones */
    lua_Integer log_size;
} journal;

/* Whom a call is for, and when. */
typedef struct target {
    address atom;
    double delay;
} target;

typedef enum stage { LOADING, HANDLING, FINISHING } stage;

typedef struct site {
    lua_State *L;
    lua_State *idle;    /* a coroutine for the next call, or NULL */
    lua_State *running; /* that of the present call */
    script *script;
    cw_ctx *cw;
    cw_builder *builder; /* while the script runs for the first time */
    atom *atom;          /* whose event this is */
    cw_id id;
    stage stage;
    bool is_silent; /* it is repeating what the engine has seen already */
    bool is_out_of_memory;
    double now;
    address newborn;           /* the last that this event has made */
    uint64_t old_tickets;      /* the atom's, before this event */
    uint64_t born;             /* atoms that it has named */
    uint32_t waiting;          /* atoms */
    lua_Integer upvalues_size; /* of the table UPVALUES */
    /* What `after` has returned since no atom last waited. Each is a light userdata, which counts
     * from `first_delayed`, so that planning a call leaves no garbage. */
    CW_ARRAY(target) delayed;
    uintptr_t first_delayed;
    journal journal;
    cw_bytes out; /* the message being written */
    struct site *next_spare;
} site;

/* Places in the registry. Those up to LAST_TABLE always hold tables. */
enum {
    ATOMS = LUA_RIDX_LAST + 2, /* by number: an atom, or the site that it left for */
    UNDO_LOG,
    CONSTANTS,        /* the script's tables and functions, by number */
    CONSTANT_NUMBERS, /* and the reverse */
    CONSTANT_NAMES,
    CLASSES,       /* by index */
    CLASS_INDICES, /* and the reverse */
    CLASS_NAMES,
    SELF_METATABLES, /* by class, as is the next */
    REFERENCE_METATABLES,
    REFERENCES, /* weak, by address */
    FUTURE_METATABLE,
    NO_FUTURE, /* what a call for later gives */
    MODULES,
    SOURCE_PROGRESS, /* how far each source has been loaded */
    UPVALUES,        /* function, index and value of each */
    LAST_TABLE = UPVALUES,
    IDLE_THREAD,
    PRESENT_ATOM /* the userdata of site.atom */
};

static inline site *site_of(lua_State *L)
{
    return *(site **)lua_getextraspace(L);
}

static inline void push_registered(lua_State *L, int place)
{
    lua_rawgeti(L, LUA_REGISTRYINDEX, place);
}

/* Neither nil, nor a boolean, a number or a string. */
static inline bool is_object(lua_State *L, int index)
{
    int type = lua_type(L, index);
    return type >= LUA_TTABLE || type == LUA_TLIGHTUSERDATA;
}

/* Pushes an entry of a table in the registry, and returns its type. */
static inline int push_entry(lua_State *L, int place, lua_Integer key)
{
    push_registered(L, place);
    int type = lua_rawgeti(L, -1, key);
    lua_replace(L, -2);
    return type;
}

/* Pops the value. */
static inline void set_entry(lua_State *L, int place, lua_Integer key)
{
    push_registered(L, place);
    lua_insert(L, -2);
    lua_rawseti(L, -2, key);
    lua_pop(L, 1);
}

/* Enters the value at `index` under `number` in one table of the registry, and the other way round
 * in another. */
static inline void set_numbered(lua_State *L, int values, int numbers, int index,
                                lua_Integer number)
{
    lua_pushvalue(L, index);
    set_entry(L, values, number);
    lua_pushvalue(L, index);
    push_registered(L, numbers);
    lua_insert(L, -2);
    lua_pushinteger(L, number);
    lua_rawset(L, -3);
    lua_pop(L, 1);
}

/* The integer that a table in the registry has for the value at `index`, or 0. */
lua_Integer look_up(lua_State *L, int place, int index);

/* Names the metatable on top, and hides it from the script. */
void protect(lua_State *L, const char *name);

/* Pushes a method of the atom's class, or whatever else has that name. True if it is a function. */
bool push_method(lua_State *L, address named, const char *name);

/* The only way into Lua. `work` finds `data` at index 1. Returns NULL, or an error from malloc. */
char *site_enter(site *s, lua_CFunction work, void *data);
/* The same for the clerk, from any thread. */
char *ask_clerk(script *model, lua_CFunction work, void *data);

/* lua_error, for a compiler that should know that it never returns. */
static inline _Noreturn void raise_error(lua_State *L)
{
    lua_error(L);
    abort();
}

/* Raises an error at the nearest line of the script. The format is lua_pushfstring's. */
_Noreturn void fail(lua_State *L, const char *format, ...);
position position_in(lua_State *L);
/* These push text, such as "plant.lua:12" and "Lathe#1", and return it. */
const char *push_position(lua_State *L, position at);
const char *push_name(lua_State *L, address atom);

/* Pushes a table among an atom's user values, which it makes if need be. A `holder` is the index
 * of an atom's userdata. */
static inline void push_part(lua_State *L, int holder, int part)
{
    holder = lua_absindex(L, holder);
    if (lua_getiuservalue(L, holder, part) == LUA_TTABLE)
        return;
    lua_pop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, holder, part);
}

/* The site, or an error if no message can be sent now. */
static inline site *sending_site(lua_State *L)
{
    site *s = site_of(L);
    if (s->stage == LOADING)
        fail(L, "atoms exist only once the run has begun; make them in the root atom's init");
    if (s->stage == FINISHING)
        fail(L, "in finish the run is over, so no atom can be called, made, moved or destroyed");
    return s;
}

static inline void make_present(lua_State *L, int holder)
{
    site *s = site_of(L);
    s->atom = lua_touserdata(L, holder);
    lua_pushvalue(L, holder);
    lua_rawseti(L, LUA_REGISTRYINDEX, PRESENT_ATOM);
}

#endif
