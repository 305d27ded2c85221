/* runtime/steer/server.h: the socket on which a run takes orders, and DIR/control, which leads to
 * it.
 *
 * Invariant: it listens on loopback alone, admits one key, and never waits for a client. Sights
 * that a client has no room for are dropped; other replies wait in its backlog, which is bounded.
 */
#ifndef CW_RUNTIME_STEER_SERVER_H
#define CW_RUNTIME_STEER_SERVER_H

#include "proto/control.pb-c.h"
#include "transport/door.h"

#define CW_CONTROL_FILE "control"
enum { CW_CONTROL_VERSION = 1, CW_MOST_CLIENTS = 256 };
#define CW_LARGEST_ORDER (4 * CW_MIB)

/* Numbers count from 1, and are never used again. */
typedef uint64_t cw_client;

typedef struct cw_caller {
    cw_client client;
    cw_bytes address; /* ZeroMQ's */
    CW_ARRAY(cw_bytes) backlog;
    size_t backlog_bytes;
} cw_caller;

/* All zeroes is one that is not open, has no clients and hears nothing. */
typedef struct cw_server {
    void *context, *socket;
    cw_door door;
    char *path;
    CW_ARRAY(cw_caller) callers;
    cw_client last;
    double probed_at;
} cw_server;

/* Close it even if this fails. */
bool cw_server_open(cw_server *server, const char *dir, cw_listening listening,
                    cw_problem *problem);
/* Removes DIR/control. Those who are connected stay so. */
void cw_server_withdraw(cw_server *server);
void cw_server_close(cw_server *server);

/* The next order, for cw_unpacked_free, or NULL. It refuses those that make no sense by itself. */
Cwpb__Order *cw_server_receive(cw_server *server, cw_client *from);
/* False if the client is gone, or has no room for sights that it has not just asked for. */
bool cw_server_send(cw_server *server, cw_client to, const Cwpb__Reply *reply);
/* To the order of that id; with 0, to none. */
void cw_server_answer(cw_server *server, cw_client to, uint64_t id, Cwpb__Reply *reply);
void cw_server_refuse(cw_server *server, cw_client to, uint64_t id, const char *format, ...)
    CW_PRINTF(4);
/* Sends what has had to wait, and now and then finds out who has gone. */
void cw_server_probe(cw_server *server, double clock);
bool cw_server_has(const cw_server *server, cw_client client);
/* Sleeps until an order may have come, for so long at most. */
void cw_server_wait(cw_server *server, double seconds);

#endif
