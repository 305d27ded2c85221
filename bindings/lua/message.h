/* bindings/lua/message.h: what one atom sends another. Each is an event for a site.
 *
 * Invariant: a message goes to its atom's first site, and from there along the sites that the atom
 * has left. */
#ifndef LUA_MESSAGE_H
#define LUA_MESSAGE_H

#include "site.h"

/* They are the events' kinds too. */
typedef enum verb {
    COMMAND, /* the body is a method's name and a table of fields */
    CALL,    /* `subject` is the method's number, and the body its arguments */
    ANSWER,  /* the body is the results */
    CREATE,  /* `subject` is the generation, and the body a random stream and init's arguments */
    DESTROY,
    MOVE,   /* `subject` is a site */
    ARRIVE, /* the body is the atom */
    ORPHAN, /* from a child that is no more */
    PROBE,  /* the body is a chain of waits */
    VERBS
} verb;

typedef struct message {
    verb verb;
    address to, from;
    uint64_t ticket; /* of a call that is to be answered, or 0 */
    uint32_t subject;
    position origin;
    bool is_to_newborn; /* it comes in the same step as its receiver */
    reader body, whole;
} message;

/* Raises an error if that many bytes don't fit in an event. */
static inline void check_size(lua_State *L, verb kind, size_t size)
{
    if (size > CW_MAX_PAYLOAD)
        fail(L, "%s takes more than 16 MiB, which is the limit",
             kind == ARRIVE ? "an atom that moves" : "a message");
}

message read_message(reader whole);
void put_head(cw_bytes *out, const message *m);
/* Starts the site's `out` anew. The body may follow. */
void begin_message(site *s, const message *m);
/* Sends `out` to the first site of the atom that `m` is for. */
void send_message(lua_State *L, const message *m, double delay);
/* The same for a message that has no body, and has not been begun. */
void send_head(lua_State *L, const message *m, double delay);
void send_to_site(lua_State *L, cw_id to, verb kind, reader whole, double delay);

#endif
