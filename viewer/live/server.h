/* viewer/live/server.h: a small web server for one user, on this machine alone (libmicrohttpd).
 *
 * It listens on loopback, on a port that the kernel picks, and answers only below an address with a
 * random token in it. It has no thread: routes run inside server_work, one at a time. */
#ifndef VIEWER_LIVE_SERVER_H
#define VIEWER_LIVE_SERVER_H

#include <stdbool.h>
#include <stddef.h>

#define SERVER_MOST_BODY 65536 /* bytes in a request */
#define SERVER_MOST_CONNECTIONS 32
#define SERVER_IDLE_SECONDS 10

enum { SERVER_OK = 200, SERVER_BAD_REQUEST = 400, SERVER_FAILED = 500 };

typedef struct server server;

typedef struct server_reply {
    unsigned status; /* HTTP's. Any but 200 makes the body plain text, which gives the cause */
    char *body;      /* the server frees it; NULL if memory ran out */
} server_reply;

typedef struct server_route {
    const char *method;
    const char *path; /* what follows the address; "" is the address itself */
    const char *content_type;
    server_reply (*answer)(void *context, const char *body, size_t size);
} server_route;

/* `routes` ends with one that is all NULL, and must outlast the server. NULL sets errno. */
server *server_open(const server_route *routes, void *context);
/* "http://127.0.0.1:PORT/TOKEN/" */
const char *server_address(const server *serving);
/* Waits up to that long for requests, and answers them. False if it can't go on. */
bool server_work(server *serving, int milliseconds);
void server_close(server *serving);

#endif
