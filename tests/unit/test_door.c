/* tests/unit/test_door.c: who gets through a door, and what a node does about a port that lies. */
#include "platform/linux.h"
#include "proto/frame_codec.h"
#include "tests/unit/suite.h"
#include "transport/node.h"

#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 30 };

#define WAIT_UNTIL(condition)                                                                      \
    for (double deadline = cw_clock() + PATIENCE_SECONDS; !(condition); usleep(500))               \
    CU_ASSERT_FATAL(cw_clock() < deadline)

static bool has_own_network;

/* Before any thread exists, and so that nothing here can be reached from outside. */
__attribute__((constructor)) static void leave_the_network(void)
{
    if (unshare(CLONE_NEWNET) != 0 && unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0)
        return;
    struct ifreq loopback = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    int handle = socket(AF_INET, SOCK_DGRAM, 0);
    has_own_network = ioctl(handle, SIOCSIFFLAGS, &loopback) == 0;
    close(handle);
}

typedef struct house {
    void *context, *socket;
    cw_keys keys;
    cw_door door;
    cw_problem problem;
} house;

static cw_keys new_keys(void)
{
    cw_keys keys;
    CU_ASSERT_FATAL(cw_keys_generate(&keys, &(cw_problem){0}));
    return keys;
}

static bool build_house(house *h, cw_listening listening)
{
    *h = (house){.context = zmq_ctx_new(), .keys = new_keys()};
    h->socket = cw_socket_open(h->context, ZMQ_PULL);
    cw_socket_set(h->socket, ZMQ_RCVTIMEO, PATIENCE_SECONDS * 1000);
    bool open = cw_door_open(&h->door, h->context, h->socket, &h->keys, listening, &h->problem);
    cw_door_allow(&h->door, h->keys.public_key);
    return open;
}

static void demolish(house *h)
{
    zmq_close(h->socket);
    cw_door_close(&h->door);
    zmq_ctx_term(h->context);
    cw_problem_clear(&h->problem);
}

/* Returns the socket, which has sent one byte. */
static void *knock(house *h, const char *address, const cw_keys *keys, char byte)
{
    void *caller = cw_socket_open(h->context, ZMQ_PUSH);
    char *endpoint = cw_endpoint(address, h->door.port);
    cw_socket_set(caller, ZMQ_RECONNECT_IVL, -1);
    CU_ASSERT(cw_socket_connect(caller, endpoint, keys, h->keys.public_key));
    zmq_send(caller, &byte, 1, ZMQ_DONTWAIT);
    free(endpoint);
    return caller;
}

static char next_byte(house *h)
{
    char byte = 0;
    zmq_recv(h->socket, &byte, 1, 0);
    return byte;
}

static void assert_admitted(house *h, const char *address, const cw_keys *keys)
{
    void *caller = knock(h, address, keys, 'y');
    CU_ASSERT_EQUAL(next_byte(h), 'y');
    zmq_close(caller);
}

static uint64_t refusals(house *h)
{
    pthread_mutex_lock(&h->door.lock);
    uint64_t refused = h->door.refused;
    pthread_mutex_unlock(&h->door.lock);
    return refused;
}

static void assert_refused(house *h, const cw_keys *keys)
{
    uint64_t before = refusals(h);
    void *caller = knock(h, "127.0.0.1", keys, 'n');
    WAIT_UNTIL(refusals(h) > before);
    zmq_close(caller);
    assert_admitted(h, "127.0.0.1", &h->keys); /* and its byte is not ahead of this one's */
}

static struct sockaddr_in on_loopback(uint16_t port)
{
    return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
}

/* Returns a connection that the door has begun to greet. */
static int loiter(const house *h)
{
    struct sockaddr_in address = on_loopback(h->door.port);
    int line = socket(AF_INET, SOCK_STREAM, 0);
    char signature[10];
    CU_ASSERT_FATAL(connect(line, (struct sockaddr *)&address, sizeof address) == 0);
    CU_ASSERT_EQUAL(recv(line, signature, sizeof signature, MSG_WAITALL), sizeof signature);
    return line;
}

static bool has_news(int file, int seconds)
{
    return poll(&(struct pollfd){.fd = file, .events = POLLIN}, 1, seconds * 1000) == 1;
}

static void only_listed_keys_get_in(void)
{
    house h;
    cw_keys guest = new_keys();
    CU_ASSERT_FATAL(build_house(&h, (cw_listening){0}));
    assert_refused(&h, &guest);
    cw_door_allow(&h.door, guest.public_key);
    cw_door_allow(&h.door, guest.public_key);
    assert_admitted(&h, "127.0.0.1", &guest);

    cw_keys impostor = new_keys(); /* it shows a listed key, but lacks the secret half */
    memcpy(impostor.public_key, h.keys.public_key, CW_KEY_BYTES);
    assert_refused(&h, &impostor);
    CU_ASSERT_EQUAL(refusals(&h), 2);
    demolish(&h);
}

static void reports_thin_out(void)
{
    house h;
    CU_ASSERT_FATAL(build_house(&h, (cw_listening){0}));
    cw_bytes reports = {0};
    for (uint64_t strangers = 1; strangers <= 100; strangers++) {
        close(loiter(&h));
        WAIT_UNTIL(refusals(&h) == strangers);
        char *report = cw_door_report(&h.door);
        if (report)
            cw_append(&reports, report, strlen("refused 45"));
        free(report);
    }
    CW_PUSH(reports) = '\0';
    CU_ASSERT_STRING_EQUAL(reports.at,
                           "refused a refused a refused a refused a refused a refused 45");
    free(reports.at);
    demolish(&h);
}

static void a_crowd_loses_those_that_have_waited_longest(void)
{
    enum { ROOM = 4, CROWD = 12 };
    house h;
    CU_ASSERT_FATAL(build_house(&h, (cw_listening){0}));
    pthread_mutex_lock(&h.door.lock);
    h.door.most_waiting = ROOM;
    pthread_mutex_unlock(&h.door.lock);
    void *member = knock(&h, "127.0.0.1", &h.keys, 'm');
    CU_ASSERT_EQUAL(next_byte(&h), 'm');
    int crowd[CROWD];
    for (int i = 0; i < CROWD; i++)
        crowd[i] = loiter(&h);
    WAIT_UNTIL(refusals(&h) >= CROWD - ROOM);
    for (int i = 0; i < CROWD; i++)
        CU_ASSERT_EQUAL(has_news(crowd[i], 0), i < CROWD - ROOM);
    zmq_send(member, "m", 1, 0);
    CU_ASSERT_EQUAL(next_byte(&h), 'm');
    assert_admitted(&h, "127.0.0.1", &h.keys);
    for (int i = 0; i < CROWD; i++)
        close(crowd[i]);
    zmq_close(member);
    demolish(&h);
}

static void a_range_gives_its_first_free_port(void)
{
    if (!has_own_network) {
        suite_skip("it can't make a network namespace");
        return;
    }
    house houses[3];
    const cw_listening range = {false, 65534, 65535};
    CU_ASSERT(build_house(&houses[0], range) && houses[0].door.port == 65534);
    CU_ASSERT(build_house(&houses[1], range) && houses[1].door.port == 65535);
    CU_ASSERT_FATAL(!build_house(&houses[2], range));
    CU_ASSERT(strstr(houses[2].problem.text, "any port from 65534 to 65535") != NULL);
    assert_admitted(&houses[1], "127.0.0.1", &houses[1].keys);
    for (int i = 0; i < 3; i++)
        demolish(&houses[i]);
}

static void a_door_to_the_network_has_both_families(void)
{
    if (!has_own_network || access("/proc/net/if_inet6", F_OK) != 0) {
        suite_skip("it needs a network namespace with IPv6");
        return;
    }
    house h;
    CU_ASSERT_FATAL(build_house(&h, (cw_listening){.beyond_loopback = true}));
    assert_admitted(&h, "::1", &h.keys);
    assert_admitted(&h, "127.0.0.2", &h.keys);
    demolish(&h);
}

static _Atomic int alarms; /* any thread may take the signal */

static void count_alarm(int number)
{
    (void)number;
    alarms++;
}

/* A program that embeds a run may have a profiler, or timers of its own. */
static void signals_fail_no_connection(void)
{
    house h;
    CU_ASSERT_FATAL(build_house(&h, (cw_listening){0}));
    char *endpoint = cw_endpoint("127.0.0.1", h.door.port);
    void *caller = cw_socket_open(h.context, ZMQ_DEALER);
    CU_ASSERT_FATAL(cw_socket_connect(caller, endpoint, &h.keys, h.keys.public_key));
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = count_alarm, .sa_flags = SA_RESTART},
              NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
    bool connected = true;
    while (connected && alarms < 300) /* a DEALER makes no second connection to one endpoint */
        connected = cw_socket_connect(caller, endpoint, &h.keys, h.keys.public_key);
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    CU_ASSERT(connected);
    zmq_close(caller);
    free(endpoint);
    demolish(&h);
}

/* Nothing sends a steering client's frames again, and it may be stopped or wait for a pager. */
static void a_reader_on_loopback_may_take_its_time(void)
{
    enum { FRAMES = 64, STALL_MILLISECONDS = 5000 };
    void *context = zmq_ctx_new();
    void *sender = cw_socket_open(context, ZMQ_PUSH);
    void *reader = cw_socket_open(context, ZMQ_PULL);
    cw_keys keys = new_keys();
    cw_door door;
    CU_ASSERT_FATAL(
        cw_door_open(&door, context, sender, &keys, (cw_listening){0}, &(cw_problem){0}));
    cw_door_allow(&door, keys.public_key);
    cw_socket_set(reader, ZMQ_RCVHWM, 1);
    cw_socket_set(reader, ZMQ_RCVTIMEO, STALL_MILLISECONDS);
    char *endpoint = cw_endpoint("127.0.0.1", door.port);
    CU_ASSERT_FATAL(cw_socket_connect(reader, endpoint, &keys, keys.public_key));
    static char frame[256 * 1024];
    for (int i = 0; i < FRAMES; i++)
        zmq_send(sender, frame, sizeof frame, 0);
    poll(NULL, 0, STALL_MILLISECONDS);
    int received = 0;
    while (received < FRAMES && zmq_recv(reader, frame, sizeof frame, 0) > 0)
        received++;
    CU_ASSERT_EQUAL(received, FRAMES);
    free(endpoint);
    zmq_close(reader);
    zmq_close(sender);
    cw_door_close(&door);
    zmq_ctx_term(context);
}

static void ignore_warning(void *context, const char *text)
{
    (void)context, (void)text;
}

static void count_complaint(void *context, uint32_t peer)
{
    *(unsigned *)context += peer == 0;
}

static bool has_received(cw_node *node)
{
    zmq_msg_t frame;
    cw_message *message = cw_node_receive(node, &frame, false)
                              ? cw_node_decode(node, &frame, &(cw_problem){0})
                              : NULL;
    bool received = message != NULL;
    if (message)
        cw_message_free(message);
    return received;
}

/* Answers one connection as a server of another kind might, and holds it until it is dropped. */
static void talk_nonsense(int listener)
{
    char greeting[64] = "\xff\0\0\0\0\0\0\0\0\x7f\3\1NULL";
    CU_ASSERT_FATAL(has_news(listener, PATIENCE_SECONDS));
    int line = accept(listener, NULL, NULL);
    CU_ASSERT_EQUAL(write(line, greeting, sizeof greeting), sizeof greeting);
    while (has_news(line, PATIENCE_SECONDS) && read(line, greeting, sizeof greeting) > 0)
        continue;
    close(line);
}

static void a_node_complains_and_outlasts_a_port_that_talks_nonsense(void)
{
    struct sockaddr_in address = on_loopback(0);
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    CU_ASSERT_FATAL(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
                    listen(listener, 8) == 0);
    getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    uint16_t port = ntohs(address.sin_port);

    unsigned complaints = 0;
    cw_node_owner owner = {&complaints, ignore_warning, count_complaint, 0.1};
    cw_keys keys = new_keys();
    cw_problem problem = {0};
    cw_node master;
    cw_node lp;
    CU_ASSERT_FATAL(cw_node_open(&master, CW_MASTER, 1, &keys, (cw_listening){0}, owner, &problem));
    cw_node_meet(&master, 0, "127.0.0.1", port);
    cw_node_send(&master, 0, cw_frame_encode(&(cw_message){.kind = CW_SAVE, .from = CW_MASTER}),
                 false, &problem);
    talk_nonsense(listener);
    WAIT_UNTIL((cw_node_keep(&master), complaints >= 2));
    close(listener);

    CU_ASSERT_FATAL(cw_node_open(&lp, 0, 1, &keys, (cw_listening){0, port, port}, owner, &problem));
    cw_node_meet(&lp, CW_MASTER, "127.0.0.1", master.door.port);
    WAIT_UNTIL(
        (cw_node_keep(&master), cw_node_keep(&lp), has_received(&master), has_received(&lp)));
    CU_ASSERT_PTR_NULL(master.problem.text);
    cw_node_close(&lp);
    cw_node_close(&master);
}

TEST_MAIN(TEST(only_listed_keys_get_in), TEST(reports_thin_out),
          TEST(a_crowd_loses_those_that_have_waited_longest),
          TEST(a_range_gives_its_first_free_port), TEST(a_door_to_the_network_has_both_families),
          TEST(signals_fail_no_connection), TEST(a_reader_on_loopback_may_take_its_time),
          TEST(a_node_complains_and_outlasts_a_port_that_talks_nonsense))
