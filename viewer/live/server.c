/* viewer/live/server.c: admitting requests, and handing them to their routes.
 *
 * The token keeps out this machine's other users, and the pages of other sites. Should a site learn
 * it, the check of Origin keeps out its posts, and that of Host a name pointed at loopback. */
#include "server.h"

#include "values.h"

#include <errno.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#define SCHEME "http://"
#define PLAIN_TEXT "text/plain; charset=utf-8"

enum { TOKEN_BYTES = 16, PATH_LENGTH = 2 * TOKEN_BYTES + 2 };

typedef struct secret {
    char path[PATH_LENGTH + 1]; /* "/TOKEN/" */
    char address[sizeof SCHEME "127.0.0.1:65535" + PATH_LENGTH];
} secret;

struct server {
    struct MHD_Daemon *daemon;
    const char *page;
    const server_route *routes;
    void *context;
    secret token, ticket;
    bool is_ticket_used;
};

typedef struct request {
    const server_route *route;
    size_t size;
    char body[SERVER_MOST_BODY];
} request;

/* For a redirection, `body` is where to go. */
static enum MHD_Result respond(struct MHD_Connection *connection, unsigned status,
                               const char *content_type, const char *body)
{
    struct MHD_Response *response = must_have(
        MHD_create_response_from_buffer(strlen(body), (char *)body, MHD_RESPMEM_MUST_COPY));
    const char *const headers[][2] = {
        {"Content-Type", content_type},
        {"Cache-Control", "no-store"},
        {"Referrer-Policy", "same-origin"}, /* under "no-referrer" an Origin may be "null" */
        {"X-Content-Type-Options", "nosniff"},
        {"X-Frame-Options", "DENY"}};
    for (size_t i = 0; i < sizeof headers / sizeof *headers; i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    if (status == MHD_HTTP_SEE_OTHER)
        MHD_add_response_header(response, "Location", body);
    enum MHD_Result queued = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return queued;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *why)
{
    return respond(connection, status, PLAIN_TEXT, why);
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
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

/* A program that is not a browser names no origin. */
static bool is_own_origin(const char *origin, const char *host)
{
    return !origin || (strncmp(origin, SCHEME, strlen(SCHEME)) == 0 &&
                       strcasecmp(origin + strlen(SCHEME), host) == 0);
}

/* Its time doesn't depend on how much of a guess is right. */
static bool is_below(const char *url, const secret *known)
{
    if (strlen(url) < PATH_LENGTH)
        return false;
    volatile unsigned difference = 0;
    for (size_t i = 0; i < PATH_LENGTH; i++)
        difference |= (unsigned char)(url[i] ^ known->path[i]);
    return difference == 0;
}

/* Judges a request by its headers. Only a post that passes gets memory for a body. */
static enum MHD_Result admit(server *serving, struct MHD_Connection *connection, const char *url,
                             const char *method, void **admitted)
{
    const char *host = header(connection, "Host");
    if (!host || !is_loopback(host))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "The host must be 127.0.0.1 or localhost.\n");
    if (!is_own_origin(header(connection, "Origin"), host))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "The request is from another site.\n");
    bool is_get = strcmp(method, "GET") == 0;
    if (is_get && !serving->is_ticket_used && is_below(url, &serving->ticket)) {
        serving->is_ticket_used = true;
        return respond(connection, MHD_HTTP_SEE_OTHER, PLAIN_TEXT, serving->token.path);
    }
    if (!is_below(url, &serving->token))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      "The token is wrong. Open the whole address that cwarp printed.\n");
    if (is_get && !url[PATH_LENGTH])
        return respond(connection, MHD_HTTP_OK, "text/html; charset=utf-8", serving->page);
    const server_route *route = serving->routes;
    while (route->path && strcmp(route->path, url + PATH_LENGTH) != 0)
        route++;
    if (!route->path || strcmp(method, "POST") != 0)
        return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
    const char *length = header(connection, "Content-Length");
    if (length && strtoull(length, NULL, 10) > SERVER_MOST_BODY)
        return refuse(connection, MHD_HTTP_CONTENT_TOO_LARGE, "The request is too long.\n");
    request *asked = cw_zeroed(1, sizeof *asked);
    asked->route = route;
    *admitted = asked;
    return MHD_YES;
}

static enum MHD_Result answer(const server *serving, struct MHD_Connection *connection,
                              const request *asked)
{
    json_error_t error;
    json_t *body = json_loadb(asked->body, asked->size, 0, &error);
    server_reply reply = {SERVER_BAD_REQUEST, NULL};
    if (body)
        reply = asked->route->answer(serving->context, body);
    bool is_ok = reply.status == SERVER_OK;
    char *text = !body   ? cw_text("the request is not JSON: %s", error.text)
                 : is_ok ? must_have(json_dumps(reply.value, JSON_COMPACT | JSON_ENCODE_ANY))
                         : cw_text("%s", json_string_value(reply.value));
    enum MHD_Result queued =
        respond(connection, reply.status, is_ok ? "application/json" : PLAIN_TEXT, text);
    free(text);
    json_decref(reply.value);
    json_decref(body);
    return queued;
}

/* Called once for the headers, once for each piece of the body, and once more. */
static enum MHD_Result on_request(void *serving, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **admitted)
{
    (void)version;
    request *asked = *admitted;
    if (!asked)
        return admit(serving, connection, url, method, admitted);
    if (*piece_size == 0)
        return answer(serving, connection, asked);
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

static bool draw(secret *drawn)
{
    unsigned char token[TOKEN_BYTES];
    if (getrandom(token, sizeof token, 0) != sizeof token)
        return false;
    for (size_t i = 0; i < sizeof token; i++)
        (void)snprintf(drawn->path + 1 + 2 * i, 3, "%02x", token[i]);
    drawn->path[0] = drawn->path[PATH_LENGTH - 1] = '/';
    return true;
}

static void set_address(secret *drawn, struct MHD_Daemon *daemon)
{
    (void)snprintf(drawn->address, sizeof drawn->address, SCHEME "127.0.0.1:%u%.*s",
                   MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_BIND_PORT)->port, PATH_LENGTH,
                   drawn->path);
}

server *server_open(const char *page, const server_route *routes, void *context)
{
    server *serving = cw_allocate(sizeof *serving);
    *serving = (server){.page = page, .routes = routes, .context = context};
    struct sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    /* That is select. With epoll, a close that comes along with data is missed until the time-out,
     * and a few dozen such connections would keep the page out. */
    if (draw(&serving->token) && draw(&serving->ticket))
        serving->daemon = MHD_start_daemon(
            MHD_NO_FLAG, 0, NULL, NULL, on_request, serving, MHD_OPTION_SOCK_ADDR, &loopback,
            MHD_OPTION_CONNECTION_LIMIT, (unsigned)SERVER_MOST_CONNECTIONS,
            MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)SERVER_MOST_HEADERS,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)SERVER_IDLE_SECONDS,
            MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL, MHD_OPTION_END);
    if (!serving->daemon) {
        int error = errno;
        free(serving);
        errno = error;
        return NULL;
    }
    set_address(&serving->token, serving->daemon);
    set_address(&serving->ticket, serving->daemon);
    return serving;
}

const char *server_address(const server *serving)
{
    return serving->token.address;
}

const char *server_ticket(const server *serving)
{
    return serving->ticket.address;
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
