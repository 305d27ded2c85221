/* runtime/steer/monitors.h: who watches which entity, and what each has been shown.
 *
 * Invariant: a watcher sees only committed sights, in order, and none twice, though a recovery
 * repeats events. One that falls behind loses sights and is told how many. */
#ifndef CW_RUNTIME_STEER_MONITORS_H
#define CW_RUNTIME_STEER_MONITORS_H

#include "core/outside.h"
#include "runtime/steer/server.h"

enum { CW_MOST_MONITORS = 1024 };

typedef struct cw_monitor {
    cw_client client;
    cw_id entity;
    bool events;
    cw_stamp from;  /* earlier events are not for it */
    uint64_t shown; /* a hash of the fields that it saw last */
    uint64_t skipped;
} cw_monitor;

/* A place for a watched entity, as its LP knows it. */
typedef struct cw_post {
    cw_id entity;
    bool is_taken;
    bool is_armed; /* its LP has been told; where the two differ, it must be told again */
} cw_post;

/* Sights that wait to leave for one client, in one Reply. */
typedef struct cw_delivery {
    cw_client client;
    CW_ARRAY(Cwpb__Sight *) sights;
    size_t bytes;
} cw_delivery;

/* All zeroes is none. */
typedef struct cw_monitors {
    CW_ARRAY(cw_monitor) all;
    cw_post posts[CW_MOST_WATCHED];
    CW_ARRAY(cw_delivery) deliveries;
} cw_monitors;

void cw_monitors_destroy(cw_monitors *m);
/* Returns NULL, or why there is no room. */
const char *cw_monitors_add(cw_monitors *m, cw_monitor monitor);
/* False if there was none. */
bool cw_monitors_remove(cw_monitors *m, cw_client client, cw_id entity);
/* Removes those whose clients have gone. */
void cw_monitors_tidy(cw_monitors *m, const cw_server *server);
/* The entity's place, from 1; or 0. */
unsigned cw_monitors_post_of(const cw_monitors *m, cw_id entity);

/* A committed CW_EFFECT_SIGHT, and the fields at a standstill. Both wait for the flush. */
void cw_monitors_show_event(cw_monitors *m, cw_server *server, const cw_effect *effect);
void cw_monitors_show_fields(cw_monitors *m, cw_server *server, cw_id entity, double time,
                             const char *fields);
void cw_monitors_flush(cw_monitors *m, cw_server *server);

/* For cw_unpacked_free. */
Cwpb__Sight *cw_sight_create(cw_id entity, double time, const char *fields, size_t size);
uint64_t cw_hash_of_fields(const char *fields, size_t size);

#endif
