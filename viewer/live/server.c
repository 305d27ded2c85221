/* viewer/live/server.c: admitting requests, and handing them to their routes.
 *
 * The token keeps out this machine's other users, and the pages of other sites. The check of Host
 * keeps out a site whose name has been pointed at loopback. */
#include "server.h"

#include <errno.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

enum { TOKEN_BYTES = 16, PREFIX_LENGTH = 2 * TOKEN_BYTES + 2 };

struct server {
    struct MHD_Daemon *daemon;
    const server_route *routes;
    void *context;
    char prefix[PREFIX_LENGTH + 1]; /* "/TOKEN/" */
    char address[sizeof "http://127.0.0.1:65535" + PREFIX_LENGTH];
};

typedef struct request {
    const server_route *route;
    size_t size;
    char body[SERVER_MOST_BODY];
} request;

static enum MHD_Result respond(struct MHD_Connection *connection, server_reply reply,
                               const char *content_type)
{
    if (!reply.body)
        return MHD_NO;
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(reply.body), reply.body, MHD_RESPMEM_MUST_COPY);
    free(reply.body);
    if (!response)
        return MHD_NO;
    const char *const headers[][2] = {
        {"Content-Type", reply.status == MHD_HTTP_OK ? content_type : "text/plain; charset=utf-8"},
        {"Cache-Control", "no-store"},
        {"Referrer-Policy", "no-referrer"},
        {"X-Content-Type-Options", "nosniff"},
        {"X-Frame-Options", "DENY"}};
    for (size_t i = 0; i < sizeof headers / sizeof *headers; i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    enum MHD_Result queued = MHD_queue_response(connection, reply.status, response);
    MHD_destroy_response(response);
    return queued;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *why)
{
    return respond(connection, (server_reply){status, strdup(why)}, NULL);
}

/* With any port, since a tunnel may give it another. */
static bool is_loopback(const char *host)
{
    size_t length = strcspn(host, ":");
    const char *const names[] = {"127.0.0.1", "localhost"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (length == strlen(names[i]) && strncasecmp(host, names[i], length) == 0)
            return true;
    return false;
}

/* Its time doesn't depend on how much of a guess is right. */
static bool has_token(const server *serving, const char *url)
{
    if (strlen(url) < PREFIX_LENGTH)
        return false;
    volatile unsigned difference = 0;
    for (size_t i = 0; i < PREFIX_LENGTH; i++)
        difference |= (unsigned char)(url[i] ^ serving->prefix[i]);
    return difference == 0;
}

/* Judges a request by its headers. Only one that passes gets memory for a body. */
static enum MHD_Result admit(const server *serving, struct MHD_Connection *connection,
                             const char *url, const char *method, void **admitted)
{
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    if (!host || !is_loopback(host))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "The host must be 127.0.0.1 or localhost.\n");
    if (!has_token(serving, url))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      "The token is wrong. Open the whole address that cwarp printed.\n");
    const server_route *route = serving->routes;
    while (route->path &&
           (strcmp(route->path, url + PREFIX_LENGTH) != 0 || strcmp(route->method, method) != 0))
        route++;
    if (!route->path)
        return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
    const char *length = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Content-Length");
    if (length && strtoull(length, NULL, 10) > SERVER_MOST_BODY)
        return refuse(connection, MHD_HTTP_CONTENT_TOO_LARGE, "The request is too long.\n");
    request *asked = calloc(1, sizeof *asked);
    if (!asked)
        return MHD_NO;
    asked->route = route;
    *admitted = asked;
    return MHD_YES;
}

/* Called once for the headers, once for each piece of the body, and once more. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **admitted)
{
    (void)version;
    const server *serving = context;
    request *asked = *admitted;
    if (!asked)
        return admit(serving, connection, url, method, admitted);
    if (*piece_size == 0)
        return respond(connection, asked->route->answer(serving->context, asked->body, asked->size),
                       asked->route->content_type);
    if (*piece_size > sizeof asked->body - asked->size)
        return MHD_NO; /* it came in chunks, so its length was not known */
    memcpy(asked->body + asked->size, piece, *piece_size);
    asked->size += *piece_size;
    *piece_size = 0;
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **admitted,
                         enum MHD_RequestTerminationCode code)
{
    (void)context;
    (void)connection;
    (void)code;
    free(*admitted);
    *admitted = NULL;
}

static bool draw_token(server *serving)
{
    unsigned char token[TOKEN_BYTES];
    if (getrandom(token, sizeof token, 0) != sizeof token)
        return false;
    for (size_t i = 0; i < sizeof token; i++)
        (void)snprintf(serving->prefix + 1 + 2 * i, 3, "%02x", token[i]);
    serving->prefix[0] = serving->prefix[PREFIX_LENGTH - 1] = '/';
    return true;
}

server *server_open(const server_route *routes, void *context)
{
    server *serving = calloc(1, sizeof *serving);
    if (!serving)
        return NULL;
    serving->routes = routes;
    serving->context = context;
    struct sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    if (draw_token(serving))
        serving->daemon = MHD_start_daemon(
            MHD_USE_AUTO, 0, NULL, NULL, on_request, serving, MHD_OPTION_SOCK_ADDR, &loopback,
            MHD_OPTION_CONNECTION_LIMIT, (unsigned)SERVER_MOST_CONNECTIONS,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)SERVER_IDLE_SECONDS,
            MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL, MHD_OPTION_END);
    if (!serving->daemon) {
        int error = errno;
        free(serving);
        errno = error;
        return NULL;
    }
    (void)snprintf(serving->address, sizeof serving->address, "http://127.0.0.1:%u%s",
                   MHD_get_daemon_info(serving->daemon, MHD_DAEMON_INFO_BIND_PORT)->port,
                   serving->prefix);
    return serving;
}

const char *server_address(const server *serving)
{
    return serving->address;
}

bool server_work(server *serving, int milliseconds)
{
    return MHD_run_wait(serving->daemon, milliseconds) == MHD_YES;
}

void server_close(server *serving)
{
    MHD_stop_daemon(serving->daemon);
    free(serving);
}
