/* runtime/hosts/member.c: an agent's way from being summoned to being ready, and out again. */
#include "runtime/hosts/member.h"

#include "platform/linux.h"
#include "proto/packing.h"

#include <math.h>

#define LONGEST_PAUSE_SECONDS 300.0
#define TIDYING_SECONDS 1.0 /* for a dismissed command to end */
enum { LONGEST_GUEST_NAME = 64 };

Cwpb__Parting cw_parting(cw_status status, const char *text)
{
    Cwpb__Parting parting = CWPB__PARTING__INIT;
    parting.status = status;
    parting.text = (char *)text;
    return parting;
}

bool cw_send_away(cw_fleet *fleet, const cw_bytes *caller, const Cwpb__Parting *parting)
{
    Cwpb__Envelope envelope = CWPB__ENVELOPE__INIT;
    envelope.parting = (Cwpb__Parting *)parting;
    return cw_envelope_send(fleet->porch.socket, caller, &envelope);
}

static size_t index_of(const cw_member *member)
{
    return (size_t)(member - member->fleet->members);
}

/* Whether it has said where its door is, and is still with us. */
static bool is_located(const cw_member *member)
{
    return member->standing >= CW_SEATED && member->door;
}

int cw_member_open(cw_member *member, Cwpb__Open *open, cw_problem *problem)
{
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.open = open;
    open->stream = ++member->fleet->streams;
    int socket = cw_tether_open(&member->tether, open->stream, problem);
    if (socket >= 0)
        cw_tether_tell(&member->tether, &note);
    return socket;
}

/* ---- Coming ---- */

static void forget_agent(cw_member *member)
{
    cw_shipment_destroy(&member->stock);
    cw_unpacked_free(member->hello);
    cw_unpacked_free(member->door);
    member->hello = NULL;
    member->door = NULL;
    member->address = NULL;
    member->leaving = false;
    cw_problem_clear(&member->trouble);
}

void cw_member_summon(cw_member *member)
{
    forget_agent(member);
    cw_summons_destroy(&member->own);
    member->summonings++;
    member->standing = CW_SUMMONED;
    cw_summons_start(&member->own, member->host, &member->trouble);
}

static bool is_taken(const cw_fleet *fleet, const char *name)
{
    for (size_t i = 0; i < fleet->count; i++) {
        const cw_member *other = &fleet->members[i];
        if ((other->host || other->standing != CW_ABSENT) && strcmp(other->name, name) == 0)
            return true;
    }
    return false;
}

static void enrol_guest(cw_member *member, const Cwpb__Hello *hello)
{
    cw_fleet *fleet = member->fleet;
    char *name = cw_text("%.*s", LONGEST_GUEST_NAME, hello->name);
    for (unsigned number = 2; is_taken(fleet, name); number++) {
        free(name);
        name = cw_text("%.*s#%u", LONGEST_GUEST_NAME, hello->name, number);
    }
    member->name = cw_fleet_keep_text(fleet, name);
    free(name);
    fleet->for_guests.waited = 0; /* for as long as they keep coming */
    unsigned room = CW_MAX_LPS;
    for (size_t i = 0; i < fleet->count; i++)
        room -= &fleet->members[i] == member ? 0 : fleet->members[i].slots;
    member->slots = !hello->slots ? 1 : hello->slots < room ? hello->slots : room;
}

static void load_stock(cw_shipment *shipment, void *context)
{
    const cw_mission *mission = context;
    Cwpb__Cargo cargo = CWPB__CARGO__INIT;
    cargo.errand = (char **)mission->errand;
    cargo.n_errand = cw_count_texts(mission->errand);
    if ((!mission->dir || cw_ship_run_files(shipment, mission->dir, mission->run)) &&
        cargo.n_errand)
        cw_ship(shipment, &cargo);
}

static bool can_load_model(cw_member *member)
{
    const cw_mission *mission = &member->fleet->mission;
    const Cwpb__Run *run = mission->run;
    return !run || !run->has_model_file || run->model_kind || mission->errand ||
           strcmp(run->abi, member->hello->abi) == 0 ||
           CW_RAISE(&member->trouble, CW_BAD_INPUT,
                    "it is another kind of machine (%s) than the model was compiled for (%s); run "
                    "the model's source instead",
                    member->hello->abi, run->abi);
}

static void welcome(cw_member *member)
{
    cw_fleet *fleet = member->fleet;
    Cwpb__Note note = CWPB__NOTE__INIT;
    Cwpb__Welcome welcome = CWPB__WELCOME__INIT;
    note.welcome = &welcome;
    welcome.patience = fleet->patience;
    welcome.beyond_loopback = fleet->beyond_loopback;
    welcome.first_port = fleet->mission.options->first_port;
    welcome.last_port = fleet->mission.options->last_port;
    welcome.counts_ports = !fleet->mission.dir;
    welcome.probe_key = cw_binary(fleet->probing.secret_key, CW_KEY_BYTES);
    welcome.mirror = fleet->mission.mirror;
    cw_tether_tell(&member->tether, &note);
    int socket = cw_member_open(member, &(Cwpb__Open)CWPB__OPEN__INIT, &member->trouble);
    if (socket >= 0)
        cw_shipment_start(&member->stock, socket, load_stock, &fleet->mission);
}

void cw_member_seat(cw_member *member, Cwpb__Envelope *envelope)
{
    forget_agent(member);
    member->hello = envelope->hello;
    envelope->hello = NULL;
    if (!member->host)
        enrol_guest(member, member->hello);
    member->standing = CW_SEATED;
    member->homeward = cw_fleet_keep_text(member->fleet, member->hello->address);
    member->round_trip = INFINITY;
    member->tether.socket = member->fleet->porch.socket;
    memcpy(member->tether.token, envelope->token.data, sizeof member->tether.token);
    cw_tether_begin(&member->tether);
    cw_tether_set_patience(&member->tether, member->fleet->patience);
    if (can_load_model(member))
        welcome(member);
}

static void ask_for_route(cw_member *from, cw_member *to)
{
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.whereabouts = to->door;
    bool is_near = from->door->place == to->door->place;
    from->routes[index_of(to)] = is_near ? CW_LOOPBACK : NULL;
    if (!is_near)
        cw_tether_tell(&from->tether, &note);
}

static void locate(cw_member *member, Cwpb__Whereabouts *door)
{
    cw_fleet *fleet = member->fleet;
    member->door = door;
    door->has_serial = true;
    door->serial = ++fleet->serials;
    if (door->place == cw_loopback_identity())
        member->address = CW_LOOPBACK;
    else
        cw_probe_start(&member->probe, fleet->porch.context, &fleet->probing, door);
    for (cw_member *other = fleet->members; other < fleet->end; other++) {
        if (is_located(other)) {
            ask_for_route(member, other);
            ask_for_route(other, member);
        }
    }
}

static void note_route(cw_member *member, const Cwpb__Route *route)
{
    cw_fleet *fleet = member->fleet;
    for (size_t i = 0; i < fleet->count; i++)
        if (is_located(&fleet->members[i]) && fleet->members[i].door->serial == route->serial)
            member->routes[i] = cw_fleet_keep_text(fleet, route->address);
}

static void read_note(cw_member *member, Cwpb__Note *note)
{
    cw_fleet *fleet = member->fleet;
    if (note->whereabouts && !member->door) {
        locate(member, note->whereabouts);
        note->whereabouts = NULL;
    } else if (note->route) {
        note_route(member, note->route);
    } else if (note->death) {
        CW_PUSH(member->deaths) = note->death;
        note->death = NULL;
    } else if (note->has_roll_call && note->roll_call == fleet->roll_calls) {
        member->answered = note->roll_call;
        member->round_trip = fmin(member->round_trip, cw_clock() - fleet->called_at);
    } else if (note->warning) {
        cw_fleet_report(fleet, CW_WARNING, "the agent on %s %s", member->name, note->warning);
    } else if (note->problem) {
        cw_note_problem(&member->trouble, CW_FAILED, "%s", note->problem);
    }
    member->leaving |= note->leaving;
}

void cw_member_hear(cw_member *member, const Cwpb__Envelope *envelope)
{
    const cw_bytes *caller = &member->fleet->porch.caller;
    member->tether.caller.count = 0;
    cw_append(&member->tether.caller, caller->at, caller->count);
    Cwpb__Note *note = cw_tether_accept(&member->tether, envelope);
    if (note)
        read_note(member, note);
    cw_unpacked_free(note);
}

/* ---- Getting ready ---- */

static void blame_route(cw_member *member, const char *from, const cw_member *to)
{
    char *where = cw_whereabouts_text(to->door);
    cw_note_problem(&member->trouble, CW_FAILED, "%s can't reach %s at %s; " CW_FIREWALL_ADVICE,
                    from, to->name, where);
    free(where);
}

/* False while it is not known. */
static bool check_route(cw_member *member, const cw_member *from, const cw_member *to)
{
    const char *route = from->routes[index_of(to)];
    if (route && !*route && member->fleet->mission.dir)
        blame_route(member, from->name, to);
    return route != NULL;
}

static bool is_routed(cw_member *member)
{
    const cw_fleet *fleet = member->fleet;
    bool known = member->address != NULL;
    if (known && !*member->address)
        blame_route(member, "the coordinator", member);
    for (const cw_member *other = fleet->members; other < fleet->end; other++) {
        if (is_located(other) && other->door->serial < member->door->serial) {
            known &= check_route(member, member, other);
            known &= check_route(member, other, member);
        }
    }
    return known;
}

static bool is_stocked(cw_member *member)
{
    const cw_shipment *stock = &member->stock;
    if (!stock->done)
        return false;
    if (stock->problem.text || !stock->receipt)
        return CW_RAISE(&member->trouble, CW_FAILED, "%s",
                        stock->problem.text ? stock->problem.text : "the model did not arrive");
    const char *output = stock->receipt->errand_output;
    if (!stock->receipt->errand_status || !output || !member->fleet->mission.dir)
        return true;
    size_t length = strlen(output);
    return CW_RAISE(&member->trouble, CW_FAILED, "can't prepare the model there:\n%.*s",
                    (int)length - (length && output[length - 1] == '\n'), output);
}

static void announce(const cw_member *member)
{
    cw_fleet *fleet = member->fleet;
    unsigned guests = 0;
    for (size_t i = 0; i < fleet->count; i++)
        guests += !fleet->members[i].host && fleet->members[i].standing == CW_READY;
    if (!cw_member_is_expected(member))
        cw_fleet_report(fleet, CW_NEWS, "%s has joined with %u slot%s (%u of %u).", member->name,
                        member->slots, member->slots == 1 ? "" : "s", guests,
                        fleet->mission.options->lan->guests);
    else if (fleet->launched)
        cw_fleet_report(fleet, CW_NEWS, "%s is back.", member->name);
}

/* ---- Going ---- */

static void check_pulse(cw_member *member)
{
    const cw_fleet *fleet = member->fleet;
    /* A guest has no command that would tell. */
    bool may_be_dead = !member->own.command.process;
    if (member->tether.silence > fleet->patience)
        cw_note_problem(&member->trouble, CW_FAILED, "its agent has been silent for %g s",
                        fleet->patience);
    else if (may_be_dead && member->address &&
             cw_tether_peer_is_dead(&member->tether, member->address, (uint16_t)member->door->port))
        cw_note_problem(&member->trouble, CW_FAILED, "its agent has died");
}

static void drop(cw_member *member)
{
    cw_fleet *fleet = member->fleet;
    member->loss = cw_fleet_keep_text(fleet, member->trouble.text);
    if (!member->at_work &&
        (!cw_member_is_expected(member) || (fleet->launched && member->standing == CW_READY)))
        cw_fleet_report(fleet, CW_WARNING, "%s is out of the run: %s", member->name, member->loss);
    bool will_leave = false; /* by itself, and its command then ends once it has tidied up */
    if (member->tether.caller.count) {
        char *text = cw_text("the run goes on without this host: %s", member->loss);
        Cwpb__Parting parting = cw_parting(member->trouble.status, text);
        will_leave = cw_send_away(fleet, &member->tether.caller, &parting) &&
                     member->tether.silence < TIDYING_SECONDS / 2;
        free(text);
    }
    cw_tether_destroy(&member->tether);
    cw_probe_destroy(&member->probe);
    if (!will_leave)
        cw_command_dismiss(&member->own.command);
    member->standing = CW_ABSENT;
    member->at_work = false;
    member->absent_for = 0;
    member->slots = member->host ? member->slots : 1;
    member->pause = fmin(2 * member->pause + 1, LONGEST_PAUSE_SECONDS);
}

static void summon_again_if_due(cw_member *member)
{
    if (member->fleet->launched && member->host && member->absent_for >= member->pause &&
        (!member->own.command.process || member->absent_for > TIDYING_SECONDS))
        cw_member_summon(member);
}

void cw_member_watch(cw_member *member, cw_poll_list *list)
{
    cw_tether_watch(&member->tether, list);
    cw_probe_watch(&member->probe, list);
}

void cw_member_advance(cw_member *member, const cw_poll_list *list, double seconds)
{
    cw_fleet *fleet = member->fleet;
    if (member->standing == CW_ABSENT) {
        member->absent_for += seconds;
        summon_again_if_due(member);
        if (cw_member_is_expected(member) && !member->loss && member->summons->invited &&
            cw_summons_is_overdue(member->summons, fleet->patience))
            member->loss = "it did not come; " CW_FIREWALL_ADVICE;
    } else if (member->standing == CW_SUMMONED) {
        char *failure = cw_summons_failure(member->summons, fleet->patience);
        if (failure)
            cw_note_problem(&member->trouble, CW_FAILED, "%s", failure);
        free(failure);
    } else {
        if (cw_probe_advance(&member->probe, seconds))
            member->address = cw_fleet_keep_text(fleet, member->probe.found);
        cw_tether_advance(&member->tether, list, seconds);
        check_pulse(member);
    }
    if (member->standing == CW_SEATED && is_stocked(member) && member->door && is_routed(member) &&
        !member->trouble.text) {
        member->standing = CW_READY;
        member->answered = fleet->roll_calls; /* one that is under way has passed it by */
        announce(member);
    }
    if (member->standing != CW_ABSENT && member->trouble.text)
        drop(member);
}

void cw_member_destroy(cw_member *member)
{
    forget_agent(member);
    cw_tether_destroy(&member->tether);
    cw_probe_destroy(&member->probe);
    cw_summons_destroy(&member->own);
    while (member->deaths.count)
        cw_unpacked_free(member->deaths.at[--member->deaths.count]);
    free(member->deaths.at);
    free(member->routes);
}
