/* runtime/hosts/agent.c: a host's side of a run: doing as the coordinator says.
 *
 * Invariant: however an agent ends, short of SIGKILL, it leaves no LP and no work folder. It judges
 * the coordinator by TCP alone, since a kernel answers for a process that Ctrl-Z has stopped. */
#include "runtime/hosts/agent.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/processes/children.h"
#include "runtime/result.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

#define HELLO_SECONDS 0.5
#define FAREWELL_SECONDS 2.0 /* for the coordinator to hear why we leave */

/* ---- Streams ---- */

static void start_lp(cw_agent *a, uint32_t stream, const Cwpb__Quarters *given)
{
    Cwpb__Quarters quarters = *given;
    quarters.dir = a->lodging.work;
    if (given->model_file)
        quarters.model_file = cw_text("%s/%s", a->lodging.work, given->model_file);
    pid_t process;
    int lifeline = cw_child_spawn(&process, &(cw_options){.lp_command = a->options->lp_command},
                                  NULL, &quarters, &a->problem);
    if (lifeline >= 0) {
        CW_PUSH(a->children) = (cw_child){stream, process};
        cw_tether_attach(&a->tether, stream, lifeline);
    }
    free(quarters.model_file);
}

static void report_death(void *context, uint32_t stream)
{
    cw_agent *a = context;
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

static void signal_lps(const cw_agent *a, int number)
{
    for (size_t i = 0; i < a->children.count; i++)
        kill(a->children.at[i].process, number);
}

static void start_porter(cw_agent *a, uint32_t stream, bool is_mirror)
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

static void obey(cw_agent *a, const Cwpb__Note *note)
{
    if (note->welcome) {
        cw_agent_move_in(a, note->welcome);
    } else if (note->whereabouts) {
        cw_neighbour *other = &CW_PUSH(a->peers);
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

static void read_tether(cw_agent *a)
{
    for (cw_socket_event event; cw_socket_next_event(a->monitor, &event);)
        a->tether.severed = event.kind == ZMQ_EVENT_DISCONNECTED;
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

static void advance_probes(cw_agent *a, double seconds)
{
    size_t going = 0;
    for (size_t i = 0; i < a->peers.count; i++) {
        cw_neighbour *other = &a->peers.at[i];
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

static void attend_door(cw_agent *a)
{
    for (Cwpb__Envelope *stray; (stray = cw_porch_receive(&a->porch));)
        cw_unpacked_free(stray);
    Cwpb__Note note = CWPB__NOTE__INIT;
    if ((note.warning = cw_door_report(&a->porch.door)))
        cw_tether_tell(&a->tether, &note);
    free(note.warning);
}

/* A signal to the whole run should end in a checkpoint, so the coordinator has the last word. */
static void take_leave(cw_agent *a)
{
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.has_leaving = note.leaving = true;
    if (!a->leaving)
        cw_tether_tell(&a->tether, &note);
    a->leaving = true;
    signal_lps(a, SIGTERM);
    if (!a->children.count || a->tether.severed)
        cw_agent_resign(a);
}

/* If the coordinator dies, so does the command that started us. A guest has no such evidence. */
static bool may_be_orphaned(const cw_agent *a)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLRDHUP};
    return a->options->invitation || poll(&input, 1, 0) > 0;
}

static bool is_abandoned(cw_agent *a)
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
static bool may_stay(cw_agent *a)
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

static void watch_all(cw_agent *a)
{
    a->items.count = 0;
    CW_PUSH(a->items) = (zmq_pollitem_t){.socket = a->tether.socket, .events = ZMQ_POLLIN};
    cw_porch_watch(&a->porch, &a->items);
    cw_tether_watch(&a->tether, &a->items);
    for (size_t i = 0; i < a->peers.count; i++)
        cw_probe_watch(&a->peers.at[i].probe, &a->items);
}

static void serve(cw_agent *a)
{
    double clock = cw_clock();
    while (!a->parting && !is_abandoned(a) && may_stay(a)) {
        if (!a->seated && cw_clock() > a->hello_at + HELLO_SECONDS)
            cw_agent_say_hello(a);
        watch_all(a);
        double seconds = cw_agent_sleep(a, &clock);
        read_tether(a);
        attend_door(a);
        advance_probes(a, seconds);
        if (cw_agent_is_interrupted(a))
            take_leave(a);
        if (a->seated)
            cw_tether_advance(&a->tether, &a->items, seconds);
        else /* the link may have broken before its monitor was there to say so */
            a->tether.severed_for += seconds;
    }
}

/* The coordinator waits for the link to close, so that comes last. */
static void move_out(cw_agent *a)
{
    signal_lps(a, SIGKILL);
    while (a->children.count)
        free(cw_child_reap(a->children.at[--a->children.count].process).text);
    cw_porter_destroy(&a->porters[false]);
    cw_porter_destroy(&a->porters[true]);
    if (!a->parting && a->lodging.mirror && access(a->lodging.mirror, F_OK) == 0) {
        char *text = cw_text("This machine keeps a copy of the run in %s", a->lodging.mirror);
        cw_agent_tell_user(a, text);
        free(text);
    }
    cw_lodging_destroy(&a->lodging, a->parting && a->parting->drop_mirror);

    for (size_t i = 0; i < a->peers.count; i++)
        cw_probe_destroy(&a->peers.at[i].probe);
    cw_probe_destroy(&a->search);
    cw_socket_close(&a->tether.socket);
    cw_socket_close(&a->monitor);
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
    cw_agent a = {.options = options, .patience = CW_DEFAULT_PATIENCE};
    cw_allow_all_files();
    a.tether = (cw_tether){.before_end = report_death, .context = &a};
    if (cw_agent_arrive(&a))
        serve(&a);
    move_out(&a);
    if (a.parting)
        cw_note_problem(&a.problem, cw_status_from(a.parting->status), "%s", a.parting->text);
    cw_result *result = cw_result_create(&(cw_job){.problem = a.problem}, "");
    cw_unpacked_free(a.parting);
    cw_problem_clear(&a.problem);
    return result;
}
