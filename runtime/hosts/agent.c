/* runtime/hosts/agent.c: a host's side of a run: find the coordinator, ask for a seat, and then do
 * as it says.
 *
 * Invariant: however an agent ends, short of SIGKILL, it leaves no LP and no work folder. It judges
 * the coordinator by TCP alone, since a kernel answers for a process that Ctrl-Z has stopped. */
#include "cwarp_hosts.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/abi.h"
#include "runtime/children.h"
#include "runtime/hosts/invitation.h"
#include "runtime/hosts/lodging.h"
#include "runtime/hosts/porter.h"
#include "runtime/hosts/probe.h"
#include "runtime/hosts/tether.h"
#include "runtime/result.h"
#include "transport/node.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define MONITOR "inproc://tether"
#define HELLO_SECONDS 0.5
#define FAREWELL_SECONDS 2.0 /* for the coordinator to hear why we leave */

typedef struct child {
    uint32_t stream;
    pid_t process;
} child;

typedef struct peer {
    uint32_t serial;
    cw_probe probe;
} peer;

typedef struct agent {
    const cw_agent_options *options;
    cw_keys admitted; /* at the coordinator's door */
    cw_keys probing;  /* and at the agents' */
    Cwpb__Whereabouts *coordinator;
    char *address; /* at which it was found */
    cw_probe search;
    cw_porch porch;
    cw_tether tether;
    void *monitor;
    cw_poll_list items;
    bool seated, leaving;
    double patience, hello_at, trouble_at;
    cw_lodging lodging;
    cw_porter porters[2]; /* by whether it serves the mirror */
    CW_ARRAY(child) children;
    CW_ARRAY(peer) peers;
    cw_problem problem;
    Cwpb__Parting *parting;
} agent;

static bool is_interrupted(const agent *a)
{
    return a->options->interrupted && a->options->interrupted(a->options->user);
}

static bool was_told_to_end(agent *a)
{
    return CW_RAISE(&a->problem, CW_INTERRUPTED, "cwarp was told to end on that host");
}

static void tell_user(const agent *a, const char *text)
{
    if (a->options->news)
        a->options->news(a->options->user, text);
}

/* ---- Getting a seat ---- */

static bool greet_and_read(agent *a, char line[CW_LONGEST_INVITATION])
{
    dprintf(STDOUT_FILENO, CW_GREETING "%s %llx\n", cw_version(),
            (unsigned long long)cw_loopback_identity());
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    for (size_t length = 0; length + 1 < CW_LONGEST_INVITATION;) {
        if (is_interrupted(a))
            return was_told_to_end(a);
        if (poll(&input, 1, CW_HOST_TICK_MILLISECONDS) <= 0)
            continue;
        if (read(STDIN_FILENO, &line[length], 1) != 1)
            break;
        if (line[length++] == '\n') {
            line[strcspn(line, "\r\n")] = '\0';
            return true;
        }
    }
    return CW_RAISE(&a->problem, CW_BAD_INPUT,
                    "no invitation came; the command that starts an agent must pass its standard "
                    "input on, which ssh -n does not");
}

static bool take_invitation(agent *a)
{
    char line[CW_LONGEST_INVITATION] = {0};
    const char *given = a->options->invitation;
    if (!given && !greet_and_read(a, line))
        return false;
    a->coordinator = cw_invitation_read(given ? given : line, &a->admitted, &a->problem);
    if (a->coordinator)
        cw_whereabouts_follow_ssh(a->coordinator, CW_SSH_CLIENT);
    return !a->problem.text;
}

static double sleep_on_items(agent *a, double *clock)
{
    zmq_poll(a->items.at, (int)a->items.count, CW_HOST_TICK_MILLISECONDS);
    return cw_seconds_awake(clock);
}

static bool find_coordinator(agent *a)
{
    cw_probe *search = &a->search;
    cw_probe_start(search, a->porch.context, &a->admitted, a->coordinator);
    double clock = cw_clock();
    for (double seconds = 0; !cw_probe_advance(search, seconds);) {
        if (is_interrupted(a))
            return was_told_to_end(a);
        a->items.count = 0;
        cw_probe_watch(search, &a->items);
        seconds = sleep_on_items(a, &clock);
    }
    if (!search->winner) {
        char *where = cw_whereabouts_text(a->coordinator);
        cw_note_problem(&a->problem, CW_FAILED,
                        "can't reach the coordinator at %s; %sif a firewall is in the way, open "
                        "a range of ports and give the run --ports",
                        where, a->options->invitation ? "the run may be over, but " : "");
        free(where);
        return false;
    }
    a->address = cw_text("%s", search->found);
    a->tether.socket = search->winner;
    search->winner = NULL;
    return true;
}

static void report_death(void *context, uint32_t stream);

static bool begin_tether(agent *a)
{
    cw_keys token;
    if (!cw_keys_generate(&token, &a->problem))
        return false;
    memcpy(a->tether.token, token.public_key, sizeof a->tether.token);
    a->tether.before_end = report_death;
    a->tether.context = a;
    cw_tether_begin(&a->tether);
    int events = ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED;
    return ((a->monitor = cw_socket_open(a->porch.context, ZMQ_PAIR)) &&
            zmq_socket_monitor(a->tether.socket, MONITOR, events) == 0 &&
            zmq_connect(a->monitor, MONITOR) == 0) ||
           CW_RAISE(&a->problem, CW_FAILED, "can't open a socket: %s", zmq_strerror(errno));
}

static void say_hello(agent *a)
{
    char machine[64] = {0};
    gethostname(machine, sizeof machine - 1);
    Cwpb__Hello hello = CWPB__HELLO__INIT;
    hello.invitation = cw_binary(a->admitted.public_key, CW_KEY_BYTES);
    hello.rank = a->options->rank;
    hello.name = a->options->name ? (char *)a->options->name : machine;
    hello.slots = a->options->slots;
    hello.abi = cw_this_abi();
    hello.cores = cw_usable_cores();
    hello.address = a->address;
    Cwpb__Envelope envelope = CWPB__ENVELOPE__INIT;
    envelope.has_token = true;
    envelope.token = cw_binary(a->tether.token, sizeof a->tether.token);
    envelope.hello = &hello;
    cw_envelope_send(a->tether.socket, NULL, &envelope);
    free(hello.abi);
    a->hello_at = cw_clock();
}

static uint32_t count_free_ports(const Cwpb__Welcome *welcome)
{
    uint32_t count = welcome->first_port ? 0 : CW_MAX_LPS;
    for (uint32_t port = welcome->first_port; port <= welcome->last_port && count < CW_MAX_LPS;
         port++) {
        struct sockaddr_in any = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
        int trial = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
        setsockopt(trial, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
        count += bind(trial, (struct sockaddr *)&any, sizeof any) == 0;
        close(trial);
    }
    return count;
}

static void move_in(agent *a, const Cwpb__Welcome *welcome)
{
    cw_listening listening = {true, (uint16_t)welcome->first_port, (uint16_t)welcome->last_port};
    a->patience = welcome->patience;
    if (welcome->probe_key.len != CW_KEY_BYTES ||
        !cw_keys_from_secret(&a->probing, welcome->probe_key.data, &a->problem) ||
        !cw_lodging_create(&a->lodging, welcome->mirror, &a->problem) ||
        (welcome->beyond_loopback && !cw_porch_listen(&a->porch, listening, &a->problem)))
        return;
    cw_door_allow(&a->porch.door, a->probing.public_key);
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.whereabouts = cw_whereabouts_here(a->porch.door.port, a->porch.keys.public_key);
    cw_whereabouts_follow_ssh(note.whereabouts, CW_SSH_SERVER);
    note.whereabouts->has_free_ports = welcome->counts_ports;
    note.whereabouts->free_ports = welcome->counts_ports ? count_free_ports(welcome) : 0;
    cw_tether_tell(&a->tether, &note);
    cw_unpacked_free(note.whereabouts);
    tell_user(a, "Joined the run. This machine works for it until it ends, or until Ctrl-C.");
}

/* ---- Streams ---- */

static void start_lp(agent *a, uint32_t stream, const Cwpb__Quarters *given)
{
    Cwpb__Quarters quarters = *given;
    quarters.dir = a->lodging.work;
    if (given->model_file)
        quarters.model_file = cw_text("%s/%s", a->lodging.work, given->model_file);
    pid_t process;
    int lifeline = cw_child_spawn(&process, &(cw_options){.lp_command = a->options->lp_command},
                                  NULL, &quarters, &a->problem);
    if (lifeline >= 0) {
        CW_PUSH(a->children) = (child){stream, process};
        cw_tether_attach(&a->tether, stream, lifeline);
    }
    free(quarters.model_file);
}

static void report_death(void *context, uint32_t stream)
{
    agent *a = context;
    for (size_t i = 0; i < a->children.count; i++) {
        if (a->children.at[i].stream != stream)
            continue;
        cw_death found = cw_child_reap(a->children.at[i].process);
        a->children.at[i] = a->children.at[--a->children.count];
        Cwpb__Note note = CWPB__NOTE__INIT;
        Cwpb__Death death = CWPB__DEATH__INIT;
        note.death = &death;
        death.stream = stream;
        death.text = found.text;
        death.process = found.process;
        death.own_doing = found.own_doing;
        cw_tether_tell(&a->tether, &note);
        free(found.text);
    }
}

static void signal_lps(const agent *a, int number)
{
    for (size_t i = 0; i < a->children.count; i++)
        kill(a->children.at[i].process, number);
}

static void start_porter(agent *a, uint32_t stream, bool is_mirror)
{
    cw_porter *porter = &a->porters[is_mirror];
    cw_porter_destroy(porter);
    int socket = cw_tether_open(&a->tether, stream, &a->problem);
    if (socket < 0)
        return;
    *porter = (cw_porter){.socket = socket,
                          .folder = is_mirror ? a->lodging.mirror : a->lodging.work,
                          .program = a->options->program,
                          .is_mirror = is_mirror};
    cw_porter_start(porter, &a->problem);
}

/* ---- Serving ---- */

static void obey(agent *a, const Cwpb__Note *note)
{
    if (note->welcome) {
        move_in(a, note->welcome);
    } else if (note->whereabouts) {
        peer *other = &CW_PUSH(a->peers);
        other->serial = note->whereabouts->serial;
        cw_probe_start(&other->probe, a->porch.context, &a->probing, note->whereabouts);
    } else if (note->open && note->open->quarters) {
        start_lp(a, note->open->stream, note->open->quarters);
    } else if (note->open) {
        start_porter(a, note->open->stream, note->open->to_mirror);
    } else if (note->kill_lps) {
        signal_lps(a, SIGKILL);
    } else if (note->has_roll_call) {
        cw_tether_tell(&a->tether, note);
    }
}

static void read_tether(agent *a)
{
    struct __attribute__((packed)) {
        uint16_t kind;
        int32_t value;
    } event;
    while (zmq_recv(a->monitor, &event, sizeof event, ZMQ_DONTWAIT) >= 0) {
        a->tether.severed = event.kind == ZMQ_EVENT_DISCONNECTED;
        while (zmq_recv(a->monitor, &event, 0, 0) < 0 && errno == EINTR) /* its endpoint */
            continue;
    }
    for (Cwpb__Envelope *envelope;
         !a->parting && (envelope = cw_envelope_receive(a->tether.socket, NULL));) {
        a->parting = envelope->parting;
        envelope->parting = NULL;
        a->seated |= envelope->has_header;
        Cwpb__Note *note = cw_tether_accept(&a->tether, envelope);
        if (note && !a->problem.text)
            obey(a, note);
        cw_unpacked_free(note);
        cw_unpacked_free(envelope);
    }
}

static void advance_probes(agent *a, double seconds)
{
    size_t going = 0;
    for (size_t i = 0; i < a->peers.count; i++) {
        peer *other = &a->peers.at[i];
        if (cw_probe_advance(&other->probe, seconds)) {
            Cwpb__Note note = CWPB__NOTE__INIT;
            Cwpb__Route route = CWPB__ROUTE__INIT;
            note.route = &route;
            route.serial = other->serial;
            route.address = (char *)other->probe.found;
            cw_tether_tell(&a->tether, &note);
        }
        if (other->probe.door)
            a->peers.at[going++] = *other;
    }
    a->peers.count = going;
    cw_probe_advance(&a->search, seconds);
}

static void attend_door(agent *a)
{
    for (Cwpb__Envelope *stray; (stray = cw_porch_receive(&a->porch));)
        cw_unpacked_free(stray);
    Cwpb__Note note = CWPB__NOTE__INIT;
    if ((note.warning = cw_door_report(&a->porch.door)))
        cw_tether_tell(&a->tether, &note);
    free(note.warning);
}

/* A signal to the whole run should end in a checkpoint, so the coordinator has the last word. */
static void take_leave(agent *a)
{
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.has_leaving = note.leaving = true;
    if (!a->leaving)
        cw_tether_tell(&a->tether, &note);
    a->leaving = true;
    signal_lps(a, SIGTERM);
    if (!a->children.count || a->tether.severed)
        was_told_to_end(a);
}

/* If the coordinator dies, so does the command that started us. A guest has no such evidence. */
static bool may_be_orphaned(const agent *a)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLRDHUP};
    return a->options->invitation || poll(&input, 1, 0) > 0;
}

static bool is_abandoned(agent *a)
{
    cw_tether *tether = &a->tether;
    if (tether->severed_for > a->patience)
        cw_note_problem(&a->problem, CW_FAILED, "the coordinator has been out of reach for %g s",
                        a->patience);
    else if (tether->severed && may_be_orphaned(a) &&
             cw_tether_peer_is_dead(tether, a->address, (uint16_t)a->coordinator->port))
        cw_note_problem(&a->problem, CW_FAILED, "the coordinator is gone");
    else
        return false;
    return true;
}

/* False once there is no point in waiting for an answer to our trouble. */
static bool may_stay(agent *a)
{
    if (!a->problem.text)
        return true;
    if (!a->trouble_at) {
        Cwpb__Note note = CWPB__NOTE__INIT;
        note.problem = a->problem.text;
        cw_tether_tell(&a->tether, &note);
        a->trouble_at = cw_clock();
    }
    return a->seated && !a->tether.severed && cw_clock() < a->trouble_at + FAREWELL_SECONDS;
}

static void watch_all(agent *a)
{
    a->items.count = 0;
    CW_PUSH(a->items) = (zmq_pollitem_t){.socket = a->tether.socket, .events = ZMQ_POLLIN};
    cw_porch_watch(&a->porch, &a->items);
    cw_tether_watch(&a->tether, &a->items);
    for (size_t i = 0; i < a->peers.count; i++)
        cw_probe_watch(&a->peers.at[i].probe, &a->items);
}

static void serve(agent *a)
{
    double clock = cw_clock();
    while (!a->parting && !is_abandoned(a) && may_stay(a)) {
        if (!a->seated && cw_clock() > a->hello_at + HELLO_SECONDS)
            say_hello(a);
        watch_all(a);
        double seconds = sleep_on_items(a, &clock);
        read_tether(a);
        attend_door(a);
        advance_probes(a, seconds);
        if (is_interrupted(a))
            take_leave(a);
        if (a->seated)
            cw_tether_advance(&a->tether, &a->items, seconds);
        else if (a->tether.severed)
            a->tether.severed_for += seconds;
    }
}

/* The coordinator waits for the link to close, so that comes last. */
static void move_out(agent *a)
{
    signal_lps(a, SIGKILL);
    while (a->children.count)
        free(cw_child_reap(a->children.at[--a->children.count].process).text);
    cw_porter_destroy(&a->porters[false]);
    cw_porter_destroy(&a->porters[true]);
    if (!a->parting && a->lodging.mirror && access(a->lodging.mirror, F_OK) == 0) {
        char *text = cw_text("This machine keeps a copy of the run in %s", a->lodging.mirror);
        tell_user(a, text);
        free(text);
    }
    cw_lodging_destroy(&a->lodging, a->parting && a->parting->drop_mirror);

    for (size_t i = 0; i < a->peers.count; i++)
        cw_probe_destroy(&a->peers.at[i].probe);
    cw_probe_destroy(&a->search);
    if (a->tether.socket) {
        zmq_socket_monitor(a->tether.socket, NULL, 0);
        zmq_close(a->tether.socket);
    }
    if (a->monitor)
        zmq_close(a->monitor);
    cw_tether_destroy(&a->tether);
    cw_porch_close(&a->porch);
    cw_unpacked_free(a->coordinator);
    free(a->address);
    free(a->items.at);
    free(a->children.at);
    free(a->peers.at);
}

cw_result *cw_serve_host(const cw_agent_options *options)
{
    agent a = {.options = options, .patience = CW_DEFAULT_PATIENCE};
    cw_allow_all_files();
    if (take_invitation(&a) && cw_porch_create(&a.porch, &a.problem) && find_coordinator(&a) &&
        begin_tether(&a))
        serve(&a);
    move_out(&a);
    if (a.parting)
        cw_note_problem(&a.problem, (cw_status)a.parting->status, "%s", a.parting->text);
    cw_result *result = cw_result_create(&(cw_job){.problem = a.problem}, "");
    cw_unpacked_free(a.parting);
    cw_problem_clear(&a.problem);
    return result;
}
