/* viewer/live/server.h: a web server for one page and one user, on this machine (libmicrohttpd).
 *
 * It listens on loopback, on a port that the kernel picks, and answers only below an address with a
 * random token in it. The page is at that address, and posts JSON to the routes. The server has no
 * thread: routes run inside server_work, one at a time. */
#ifndef VIEWER_LIVE_SERVER_H
#define VIEWER_LIVE_SERVER_H

#include <jansson.h>
#include <stdbool.h>

#define SERVER_MOST_BODY 65536    /* bytes in a request */
#define SERVER_MOST_HEADERS 32768 /* bytes, with what libmicrohttpd needs to list them */
#define SERVER_MOST_CONNECTIONS 32
#define SERVER_IDLE_SECONDS 10

enum { SERVER_OK = 200, SERVER_BAD_REQUEST = 400, SERVER_FAILED = 500 };

typedef struct server server;

typedef struct server_reply {
    unsigned status;
    json_t *value; /* the server takes it over. Unless the status is SERVER_OK, the cause as text */
} server_reply;

typedef struct server_route {
    const char *path; /* what follows the address */
    server_reply (*answer)(void *context, json_t *asked);
} server_route;

/* `routes` ends with {0}. They and `page` must outlast the server. NULL sets errno. */
server *server_open(const char *page, const server_route *routes, void *context);
/* "http://127.0.0.1:PORT/TOKEN/" */
const char *server_address(const server *serving);
/* An address that leads there only once. It is for a browser's command line, which every user of
 * the machine can read. */
const char *server_ticket(const server *serving);
/* Waits up to that long for requests, and answers them. False if it can't go on. */
bool server_work(server *serving, int milliseconds);
void server_close(server *serving);

#endif
