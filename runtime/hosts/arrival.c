/* runtime/hosts/arrival.c: an agent's way from its invitation to its seat. */
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/hosts/agent.h"
#include "runtime/hosts/invitation.h"
#include "runtime/model/abi.h"
#include "transport/node.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

bool cw_agent_is_interrupted(const cw_agent *a)
{
    return a->options->interrupted && a->options->interrupted(a->options->user);
}

bool cw_agent_resign(cw_agent *a)
{
    return CW_RAISE(&a->problem, CW_INTERRUPTED, "cwarp was told to end on that host");
}

void cw_agent_tell_user(const cw_agent *a, const char *text)
{
    if (a->options->news)
        a->options->news(a->options->user, text);
}

static bool greet_and_read(cw_agent *a, char line[CW_LONGEST_INVITATION])
{
    dprintf(STDOUT_FILENO, CW_GREETING "%s %llx\n", cw_version(),
            (unsigned long long)cw_loopback_identity());
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    for (size_t length = 0; length + 1 < CW_LONGEST_INVITATION;) {
        if (cw_agent_is_interrupted(a))
            return cw_agent_resign(a);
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

static bool take_invitation(cw_agent *a)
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

double cw_agent_sleep(cw_agent *a, double *clock)
{
    zmq_poll(a->items.at, (int)a->items.count, CW_HOST_TICK_MILLISECONDS);
    return cw_seconds_awake(clock);
}

static bool find_coordinator(cw_agent *a)
{
    cw_probe *search = &a->search;
    cw_probe_start(search, a->porch.context, &a->admitted, a->coordinator);
    double clock = cw_clock();
    for (double seconds = 0; !cw_probe_advance(search, seconds);) {
        if (cw_agent_is_interrupted(a))
            return cw_agent_resign(a);
        a->items.count = 0;
        cw_probe_watch(search, &a->items);
        seconds = cw_agent_sleep(a, &clock);
    }
    if (!search->winner) {
        char *where = cw_whereabouts_text(a->coordinator);
        cw_note_problem(&a->problem, CW_FAILED,
                        "can't reach the coordinator at %s; %s" CW_FIREWALL_ADVICE, where,
                        a->options->invitation ? "the run may be over, but " : "");
        free(where);
        return false;
    }
    a->address = cw_text("%s", search->found);
    a->tether.socket = search->winner;
    search->winner = NULL;
    return true;
}

static bool begin_tether(cw_agent *a)
{
    cw_keys token;
    if (!cw_keys_generate(&token, &a->problem))
        return false;
    memcpy(a->tether.token, token.public_key, sizeof a->tether.token);
    cw_tether_begin(&a->tether);
    a->monitor = cw_socket_monitor(a->porch.context, a->tether.socket, "inproc://tether",
                                   ZMQ_EVENT_CONNECTED | ZMQ_EVENT_DISCONNECTED);
    return a->monitor || cw_socket_failed(&a->problem);
}

bool cw_agent_arrive(cw_agent *a)
{
    return take_invitation(a) && cw_porch_create(&a->porch, &a->problem) && find_coordinator(a) &&
           begin_tether(a);
}

void cw_agent_say_hello(cw_agent *a)
{
    cw_machine_name machine = cw_this_machine();
    Cwpb__Hello hello = CWPB__HELLO__INIT;
    hello.invitation = cw_binary(a->admitted.public_key, CW_KEY_BYTES);
    hello.name = a->options->name ? (char *)a->options->name : machine.text;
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

void cw_agent_move_in(cw_agent *a, const Cwpb__Welcome *welcome)
{
    cw_listening listening = {true, (uint16_t)welcome->first_port, (uint16_t)welcome->last_port};
    a->patience = welcome->patience;
    cw_tether_set_patience(&a->tether, a->patience);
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
    cw_agent_tell_user(a,
                       "Joined the run. This machine works for it until it ends, or until Ctrl-C.");
}
