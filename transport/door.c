/* transport/door.c: binding, ZAP as ZeroMQ's RFC 27 defines it, and watching who comes. */
#include "transport/door.h"

#include <errno.h>
#include <netdb.h>

#ifndef ZMQ_ZAP_ENFORCE_DOMAIN
#define ZMQ_ZAP_ENFORCE_DOMAIN 93 /* in the library since 4.3, but only in its draft header */
#endif

#define MONITOR "inproc://door"
#define MAPPED_PREFIX "::ffff:"

enum { ZAP_REQUEST_ID = 1, ZAP_CLIENT_KEY = 6, ZAP_PARTS = 7 };
enum { BACKLOG = 2048, HANDSHAKE_MILLISECONDS = 10000, REPORTED_SINGLY = 5 };
enum {
    HANDSHAKE_FAILURES = ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL |
                         ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH,
    WATCHED = ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_HANDSHAKE_SUCCEEDED | HANDSHAKE_FAILURES |
              ZMQ_EVENT_DISCONNECTED
};

static bool demand_keys(cw_door *door, void *context, void *socket, const cw_keys *own)
{
    /* Without the domain, a missing handler would admit anyone who knows the public key. */
    return (door->zap = cw_socket_open(context, ZMQ_REP)) &&
           zmq_bind(door->zap, "inproc://zeromq.zap.01") == 0 &&
           cw_socket_set(socket, ZMQ_CURVE_SERVER, 1) &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, own->secret_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, "cwarp", strlen("cwarp")) == 0 &&
           cw_socket_set(socket, ZMQ_ZAP_ENFORCE_DOMAIN, 1) &&
           cw_socket_set(socket, ZMQ_HANDSHAKE_IVL, HANDSHAKE_MILLISECONDS);
}

static bool bind_port(cw_door *door, void *socket, bool beyond_loopback, unsigned port)
{
    char *endpoint = cw_endpoint(beyond_loopback ? "*" : "127.0.0.1", (uint16_t)port);
    char bound[128];
    size_t size = sizeof bound;
    bool done = zmq_bind(socket, endpoint) == 0 &&
                zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, bound, &size) == 0;
    if (done)
        door->port = (uint16_t)strtoul(strrchr(bound, ':') + 1, NULL, 10);
    free(endpoint);
    return done;
}

bool cw_door_open(cw_door *door, void *context, void *socket, const cw_keys *own,
                  cw_listening listening, cw_problem *problem)
{
    *door = (cw_door){0};
    bool ready = demand_keys(door, context, socket, own) &&
                 cw_socket_set(socket, ZMQ_BACKLOG, BACKLOG) &&
                 cw_socket_set(socket, ZMQ_IPV6, listening.beyond_loopback) &&
                 (door->monitor = cw_socket_open(context, ZMQ_PAIR)) &&
                 zmq_socket_monitor(socket, MONITOR, WATCHED) == 0 &&
                 zmq_connect(door->monitor, MONITOR) == 0;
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
    if (door->zap)
        zmq_close(door->zap);
    if (door->monitor)
        zmq_close(door->monitor);
    free(door->allowed.at);
    free(door->visitors.at);
    *door = (cw_door){0};
}

static char *find_key(const cw_door *door, const uint8_t key[CW_KEY_BYTES])
{
    for (size_t offset = 0; offset < door->allowed.count; offset += CW_KEY_BYTES)
        if (memcmp(door->allowed.at + offset, key, CW_KEY_BYTES) == 0)
            return door->allowed.at + offset;
    return NULL;
}

void cw_door_allow(cw_door *door, const uint8_t public_key[CW_KEY_BYTES])
{
    if (!find_key(door, public_key))
        cw_append(&door->allowed, public_key, CW_KEY_BYTES);
}

void cw_door_forbid(cw_door *door, const uint8_t public_key[CW_KEY_BYTES])
{
    char *found = find_key(door, public_key);
    if (!found)
        return;
    door->allowed.count -= CW_KEY_BYTES;
    memmove(found, door->allowed.at + door->allowed.count, CW_KEY_BYTES);
}

void cw_door_poll_items(const cw_door *door, zmq_pollitem_t items[CW_DOOR_POLL_ITEMS])
{
    items[0] = (zmq_pollitem_t){.socket = door->zap, .events = ZMQ_POLLIN};
    items[1] = (zmq_pollitem_t){.socket = door->monitor, .events = ZMQ_POLLIN};
}

static int receive_part(void *socket, void *data, size_t size)
{
    int received;
    while ((received = zmq_recv(socket, data, size, ZMQ_DONTWAIT)) < 0 && errno == EINTR)
        continue;
    return received;
}

static void send_part(void *socket, const void *data, size_t size, int flags)
{
    while (zmq_send(socket, data, size, flags) < 0 && errno == EINTR)
        continue;
}

static bool answer_request(const cw_door *door)
{
    uint8_t parts[ZAP_PARTS][CW_KEY_BYTES];
    int sizes[ZAP_PARTS];
    for (int i = 0; i < ZAP_PARTS; i++) /* a CURVE request has exactly these */
        if ((sizes[i] = receive_part(door->zap, parts[i], CW_KEY_BYTES)) < 0)
            return false;
    bool ours = sizes[ZAP_CLIENT_KEY] == CW_KEY_BYTES && find_key(door, parts[ZAP_CLIENT_KEY]);
    int id_size = sizes[ZAP_REQUEST_ID] < CW_KEY_BYTES ? sizes[ZAP_REQUEST_ID] : CW_KEY_BYTES;
    send_part(door->zap, "1.0", 3, ZMQ_SNDMORE);
    send_part(door->zap, parts[ZAP_REQUEST_ID], (size_t)id_size, ZMQ_SNDMORE);
    send_part(door->zap, ours ? "200" : "400", 3, ZMQ_SNDMORE);
    send_part(door->zap, "", 0, ZMQ_SNDMORE); /* the status text, user and metadata */
    send_part(door->zap, "", 0, ZMQ_SNDMORE);
    send_part(door->zap, "", 0, 0);
    return true;
}

static void note_arrival(cw_door *door, int file)
{
    cw_visitor visitor = {.file = file};
    struct sockaddr_storage peer;
    socklen_t size = sizeof peer;
    if (getpeername(file, (struct sockaddr *)&peer, &size) != 0 ||
        getnameinfo((struct sockaddr *)&peer, size, visitor.address, sizeof visitor.address, NULL,
                    0, NI_NUMERICHOST) != 0)
        *visitor.address = '\0';
    CW_PUSH(door->visitors) = visitor;
}

/* ZeroMQ doesn't say whose handshake succeeded, and most garbage is dropped with no word of a
 * failure. So the newest that is waiting is taken to be admitted. Only reports depend on it. */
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

static bool follow_event(cw_door *door)
{
    struct __attribute__((packed)) {
        uint16_t kind;
        int32_t value;
    } event;
    char endpoint;
    if (receive_part(door->monitor, &event, sizeof event) < 0 ||
        receive_part(door->monitor, &endpoint, sizeof endpoint) < 0)
        return false;
    if (event.kind == ZMQ_EVENT_ACCEPTED)
        note_arrival(door, event.value);
    else if (event.kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED)
        note_admission(door);
    else if (event.kind == ZMQ_EVENT_DISCONNECTED)
        note_departure(door, event.value);
    else
        door->handshake_failed = true;
    return true;
}

void cw_door_attend(cw_door *door)
{
    while (follow_event(door) || answer_request(door))
        continue;
}

char *cw_door_report(cw_door *door)
{
    uint64_t fresh = door->refused - door->reported;
    if (!fresh || (door->reported >= REPORTED_SINGLY && fresh < 9 * door->reported))
        return NULL;
    door->reported = door->refused;
    const char *address = door->last_refused;
    if (strncmp(address, MAPPED_PREFIX, strlen(MAPPED_PREFIX)) == 0)
        address += strlen(MAPPED_PREFIX);
    if (fresh == 1)
        return cw_text("refused a stranger%s%s on port %u: it lacks this run's key",
                       *address ? " from " : "", address, door->port);
    return cw_text("refused %llu strangers on port %u%s%s: they lack this run's key",
                   (unsigned long long)fresh, door->port, *address ? ", the last from " : "",
                   address);
}
