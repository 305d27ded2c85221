/* transport/door.c: binding, ZAP as ZeroMQ's RFC 27 defines it, and watching who comes. */
#include "transport/door.h"

#include "platform/linux.h"

#include <errno.h>
#include <netdb.h>

#ifndef ZMQ_ZAP_ENFORCE_DOMAIN
#define ZMQ_ZAP_ENFORCE_DOMAIN 93 /* in the library since 4.3, but only in its draft header */
#endif

#define MAPPED_PREFIX "::ffff:"

enum { ZAP_REQUEST_ID = 1, ZAP_CLIENT_KEY = 6, ZAP_PARTS = 7 };
enum { BACKLOG = 2048, REPORTED_SINGLY = 5 };
enum { KEEPALIVE_SECONDS = 60, GREETING_BYTES = 64 };
enum {
    HANDSHAKE_FAILURES = ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL |
                         ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH,
    WATCHED = ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_HANDSHAKE_SUCCEEDED | HANDSHAKE_FAILURES |
              ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_MONITOR_STOPPED
};

static bool is_allowed(const cw_door *door, const uint8_t key[CW_KEY_BYTES])
{
    for (size_t offset = 0; offset < door->allowed.count; offset += CW_KEY_BYTES)
        if (memcmp(door->allowed.at + offset, key, CW_KEY_BYTES) == 0)
            return true;
    return false;
}

void cw_door_allow(cw_door *door, const uint8_t public_key[CW_KEY_BYTES])
{
    pthread_mutex_lock(&door->lock);
    if (!is_allowed(door, public_key))
        cw_append(&door->allowed, public_key, CW_KEY_BYTES);
    pthread_mutex_unlock(&door->lock);
}

static void answer_request(const cw_door *door)
{
    uint8_t parts[ZAP_PARTS][CW_KEY_BYTES];
    int sizes[ZAP_PARTS];
    for (int i = 0; i < ZAP_PARTS; i++) /* a CURVE request has exactly these */
        if ((sizes[i] = cw_socket_receive(door->zap, parts[i], CW_KEY_BYTES)) < 0)
            return;
    bool ours = sizes[ZAP_CLIENT_KEY] == CW_KEY_BYTES && is_allowed(door, parts[ZAP_CLIENT_KEY]);
    int id_size = sizes[ZAP_REQUEST_ID] < CW_KEY_BYTES ? sizes[ZAP_REQUEST_ID] : CW_KEY_BYTES;
    cw_socket_send(door->zap, "1.0", 3, true);
    cw_socket_send(door->zap, parts[ZAP_REQUEST_ID], (size_t)id_size, true);
    cw_socket_send(door->zap, ours ? "200" : "400", 3, true);
    cw_socket_send(door->zap, "", 0, true); /* the status text, user and metadata */
    cw_socket_send(door->zap, "", 0, true);
    cw_socket_send(door->zap, "", 0, false);
}

/* News of a file is old by the time that it is read, and its number may have been used again. */
static bool came_through(const cw_door *door, int file)
{
    struct sockaddr_storage own;
    socklen_t size = sizeof own;
    char port[NI_MAXSERV];
    return getsockname(file, (struct sockaddr *)&own, &size) == 0 &&
           getnameinfo((struct sockaddr *)&own, size, NULL, 0, port, sizeof port, NI_NUMERICSERV) ==
               0 &&
           strtoul(port, NULL, 10) == door->port;
}

/* Each connection holds an open file, so in a crowd the one that has waited longest has to go. It
 * is spared if it was told more than a greeting, for which it had to know the door's public key. */
static void sift_crowd(cw_door *door)
{
    size_t waiting = 0;
    for (size_t i = door->visitors.count; i-- > 0;) {
        cw_visitor *visitor = &door->visitors.at[i];
        if (visitor->admitted || visitor->sifted || ++waiting <= door->most_waiting)
            continue;
        visitor->sifted = true;
        if (came_through(door, visitor->file) &&
            cw_bytes_delivered(visitor->file) <= GREETING_BYTES)
            shutdown(visitor->file, SHUT_RDWR);
    }
}

static void note_arrival(cw_door *door, int file)
{
    cw_visitor visitor = {.file = file};
    struct sockaddr_storage peer;
    socklen_t size = sizeof peer;
    if (!came_through(door, file) || getpeername(file, (struct sockaddr *)&peer, &size) != 0 ||
        getnameinfo((struct sockaddr *)&peer, size, visitor.address, sizeof visitor.address, NULL,
                    0, NI_NUMERICHOST) != 0)
        *visitor.address = '\0';
    CW_PUSH(door->visitors) = visitor;
    sift_crowd(door);
}

/* ZeroMQ doesn't say whose handshake succeeded, and most garbage is dropped with no word of a
 * failure. So the newest that is waiting is taken to be admitted. No key depends on it. */
static void note_admission(cw_door *door)
{
    size_t i = door->visitors.count;
    while (i > 0 && door->visitors.at[i - 1].admitted)
        i--;
    if (i > 0)
        door->visitors.at[i - 1].admitted = true;
}

static void note_departure(cw_door *door, int file)
{
    for (size_t i = 0; i < door->visitors.count; i++) {
        cw_visitor gone = door->visitors.at[i];
        if (gone.file != file)
            continue;
        memmove(door->visitors.at + i, door->visitors.at + i + 1,
                (--door->visitors.count - i) * sizeof gone);
        if (gone.admitted && door->handshake_failed)
            note_admission(door); /* it was another's */
        if (!gone.admitted || door->handshake_failed) {
            door->refused++;
            memcpy(door->last_refused, gone.address, sizeof gone.address);
        }
        break;
    }
    door->handshake_failed = false;
}

/* False once the socket is closed. */
static bool follow_event(cw_door *door)
{
    cw_socket_event event;
    if (!cw_socket_next_event(door->monitor, &event))
        return true;
    if (event.kind == ZMQ_EVENT_ACCEPTED)
        note_arrival(door, event.value);
    else if (event.kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED)
        note_admission(door);
    else if (event.kind == ZMQ_EVENT_DISCONNECTED)
        note_departure(door, event.value);
    else
        door->handshake_failed = true;
    return event.kind != ZMQ_EVENT_MONITOR_STOPPED;
}

static void doorman(void *argument)
{
    cw_door *door = argument;
    zmq_pollitem_t items[] = {{.socket = door->zap, .events = ZMQ_POLLIN},
                              {.socket = door->monitor, .events = ZMQ_POLLIN}};
    for (bool open = true; open && (zmq_poll(items, 2, -1) >= 0 || errno == EINTR);) {
        pthread_mutex_lock(&door->lock);
        answer_request(door);
        open = follow_event(door);
        pthread_mutex_unlock(&door->lock);
    }
}

static char *describe_refusals(const cw_door *door, uint64_t fresh)
{
    const char *address = door->last_refused;
    if (strncmp(address, MAPPED_PREFIX, strlen(MAPPED_PREFIX)) == 0)
        address += strlen(MAPPED_PREFIX);
    if (fresh == 1)
        return cw_text("refused a stranger%s%s on port %u: it did not show this run's key",
                       *address ? " from " : "", address, door->port);
    return cw_text("refused %llu strangers on port %u%s%s: none showed this run's key",
                   (unsigned long long)fresh, door->port, *address ? ", the last from " : "",
                   address);
}

char *cw_door_report(cw_door *door)
{
    pthread_mutex_lock(&door->lock);
    uint64_t fresh = door->refused - door->reported;
    char *report = NULL;
    if (fresh && (door->reported < REPORTED_SINGLY || fresh >= 9 * door->reported)) {
        report = describe_refusals(door, fresh);
        door->reported = door->refused;
    }
    pthread_mutex_unlock(&door->lock);
    return report;
}

static bool demand_keys(cw_door *door, void *context, void *socket, const cw_keys *own)
{
    /* Without the domain, a missing handler would admit anyone who knows the public key. */
    return (door->zap = cw_socket_open(context, ZMQ_REP)) &&
           cw_socket_bind(door->zap, "inproc://zeromq.zap.01") &&
           cw_socket_set(socket, ZMQ_CURVE_SERVER, 1) &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, own->secret_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, "cwarp", strlen("cwarp")) == 0 &&
           cw_socket_set(socket, ZMQ_ZAP_ENFORCE_DOMAIN, 1);
}

static bool bind_port(cw_door *door, void *socket, bool beyond_loopback, unsigned port)
{
    char *endpoint = cw_endpoint(beyond_loopback ? "*" : "127.0.0.1", (uint16_t)port);
    char bound[128];
    size_t size = sizeof bound;
    pthread_mutex_lock(&door->lock);
    bool done = cw_socket_bind(socket, endpoint) &&
                zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, bound, &size) == 0;
    if (done)
        door->port = (uint16_t)strtoul(strrchr(bound, ':') + 1, NULL, 10);
    pthread_mutex_unlock(&door->lock);
    free(endpoint);
    return done;
}

bool cw_door_open(cw_door *door, void *context, void *socket, const cw_keys *own,
                  cw_listening listening, cw_problem *problem)
{
    size_t spare_files = cw_most_open_files() / 4;
    *door = (cw_door){.most_waiting = spare_files < BACKLOG ? spare_files : BACKLOG,
                      .lock = PTHREAD_MUTEX_INITIALIZER};
    /* Keepalives clear away the connections that a peer gave up during an outage. */
    bool ready = demand_keys(door, context, socket, own) &&
                 cw_socket_set(socket, ZMQ_BACKLOG, BACKLOG) &&
                 cw_socket_set(socket, ZMQ_TCP_KEEPALIVE, 1) &&
                 cw_socket_set(socket, ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE_SECONDS) &&
                 cw_socket_set(socket, ZMQ_IPV6, listening.beyond_loopback) &&
                 (!listening.beyond_loopback || cw_socket_expect_outages(socket)) &&
                 (door->monitor = cw_socket_monitor(context, socket, "inproc://door", WATCHED)) &&
                 cw_thread_start(&door->doorman, "doorman", doorman, door, problem);
    for (unsigned port = listening.first_port; ready && port <= listening.last_port; port++)
        if (bind_port(door, socket, listening.beyond_loopback, port))
            return true;
    if (ready && listening.first_port)
        return CW_RAISE(problem, CW_FAILED,
                        "can't listen on any port from %u to %u: %s; widen --ports",
                        listening.first_port, listening.last_port, zmq_strerror(errno));
    return CW_RAISE(problem, CW_FAILED, "can't listen on %s: %s",
                    listening.beyond_loopback ? "the network" : "loopback", zmq_strerror(errno));
}

void cw_door_close(cw_door *door)
{
    cw_thread_join(&door->doorman);
    cw_socket_close(&door->zap);
    cw_socket_close(&door->monitor);
    free(door->allowed.at);
    free(door->visitors.at);
    *door = (cw_door){0};
}
