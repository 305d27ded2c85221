/* runtime/hosts/fleet.c: the fleet's thread, and who gets a seat. */
#include "runtime/hosts/fleet.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/hosts/invitation.h"
#include "runtime/hosts/member.h"
#include "runtime/job.h"
#include "transport/node.h"

#include <errno.h>
#include <poll.h>
#include <search.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define WAIT_SECONDS 0.02
#define PARTING_SECONDS 3.0
#define DISMISSAL_SECONDS 0.5
enum { MOST_NEWS = 4096, PARTING_MILLISECONDS = 5 };

/* ---- Text ---- */

void cw_fleet_report(cw_fleet *fleet, cw_news_kind kind, const char *format, ...)
{
    if (fleet->news.count == MOST_NEWS)
        return;
    va_list arguments;
    va_start(arguments, format);
    CW_PUSH(fleet->news) = (cw_news){kind, cw_text_v(format, arguments)};
    va_end(arguments);
}

static void deliver(const cw_options *options, cw_news news)
{
    const cw_lan *lan = options->lan;
    void (*const takers[])(void *, const char *) = {
        [CW_NEWS] = lan->news, [CW_OVERHEARD] = lan->overheard, [CW_INVITATION] = lan->invite};
    if (news.kind == CW_WARNING)
        cw_job_warn(&(cw_job){.options = options}, "%s", news.text);
    else if (takers[news.kind])
        takers[news.kind](options->user, news.text);
    free(news.text);
}

static int compare_texts(const void *one, const void *other)
{
    return strcmp(one, other);
}

const char *cw_fleet_keep_text(cw_fleet *fleet, const char *text)
{
    char **kept = tfind(text, &fleet->texts, compare_texts);
    if (!kept && !(kept = tsearch(cw_text("%s", text), &fleet->texts, compare_texts)))
        cw_out_of_memory(strlen(text));
    return *kept;
}

/* ---- Inviting ---- */

static void overhear(cw_fleet *fleet, cw_summons *summons, const char *name)
{
    for (char *line; (line = cw_summons_take_line(summons));) {
        cw_fleet_report(fleet, CW_OVERHEARD, "%s: %s", name, line);
        free(line);
    }
}

/* Until an agent has its seat, what its command says is kept to explain a failure. */
static void attend_commands(cw_fleet *fleet, double seconds)
{
    bool greeted = false;
    fleet->for_guests.waited += seconds;
    for (cw_member *member = fleet->members; member < fleet->end; member++) {
        greeted |= cw_summons_attend(&member->own, seconds);
        if (member->standing >= CW_SEATED)
            overhear(fleet, &member->own, member->name);
    }
    /* Many logins at once are slow, so the wait lasts for as long as they keep coming. */
    for (size_t i = 0; greeted && !fleet->launched && i < fleet->count; i++)
        fleet->members[i].summons->waited = 0;
}

/* Once the first agents have said where they are, since loopback may be all that they need. */
static bool open_door(cw_fleet *fleet)
{
    const cw_options *options = fleet->mission.options;
    for (size_t i = 0; i < fleet->count; i++) {
        const cw_member *member = &fleet->members[i];
        if (member->standing == CW_SUMMONED && member->summons->awaited)
            return false;
        fleet->beyond_loopback |= !member->host || member->summons->from_elsewhere;
    }
    cw_listening listening = {fleet->beyond_loopback, options->first_port, options->last_port};
    return cw_porch_listen(&fleet->porch, listening, &fleet->problem);
}

static void invite(cw_fleet *fleet, cw_summons *summons)
{
    Cwpb__Whereabouts *door =
        cw_whereabouts_here(fleet->porch.door.port, fleet->porch.keys.public_key);
    char *invitation = cw_invitation_write(door, &summons->keys);
    cw_door_allow(&fleet->porch.door, summons->keys.public_key);
    cw_summons_invite(summons, invitation);
    if (summons == &fleet->for_guests)
        cw_fleet_report(fleet, CW_INVITATION, "%s", invitation);
    free(invitation);
    cw_unpacked_free(door);
}

static void invite_those_who_wait(cw_fleet *fleet)
{
    if (!fleet->porch.door.port && (fleet->problem.text || !open_door(fleet)))
        return;
    for (cw_member *member = fleet->members; member < fleet->end; member++)
        if ((!member->host || member->standing == CW_SUMMONED) && !member->summons->awaited &&
            !member->summons->invited)
            invite(fleet, member->summons);
}

/* ---- The door ---- */

static cw_member *member_with_token(const cw_fleet *fleet, const uint8_t *token)
{
    for (cw_member *member = fleet->members; member < fleet->end; member++)
        if (member->standing >= CW_SEATED && memcmp(member->tether.token, token, CW_KEY_BYTES) == 0)
            return member;
    return NULL;
}

static cw_member *open_seat_for(const cw_fleet *fleet, const Cwpb__Hello *hello)
{
    for (size_t i = 0; i < fleet->count && hello->invitation.len == CW_KEY_BYTES; i++) {
        cw_member *member = &fleet->members[i];
        bool is_forfeit = !member->host && member->loss && cw_member_is_expected(member);
        if (member->standing == (member->host ? CW_SUMMONED : CW_ABSENT) && !is_forfeit &&
            memcmp(member->summons->keys.public_key, hello->invitation.data, CW_KEY_BYTES) == 0)
            return member;
    }
    return NULL;
}

static void turn_away(cw_fleet *fleet, const Cwpb__Hello *hello)
{
    Cwpb__Parting parting = hello ? cw_parting(CW_BAD_INPUT, "the run has no open seat")
                                  : cw_parting(CW_FAILED, "the run has gone on without this host");
    cw_send_away(fleet, &fleet->porch.caller, &parting);
    if (hello)
        cw_fleet_report(fleet, CW_WARNING, "turned %.64s away: the run has no open seat",
                        hello->name);
}

static void read_door(cw_fleet *fleet)
{
    for (Cwpb__Envelope *envelope; (envelope = cw_porch_receive(&fleet->porch));) {
        cw_member *member = member_with_token(fleet, envelope->token.data);
        if (!member && envelope->hello && (member = open_seat_for(fleet, envelope->hello)))
            cw_member_seat(member, envelope);
        if (member)
            cw_member_hear(member, envelope);
        else
            turn_away(fleet, envelope->hello);
        cw_unpacked_free(envelope);
    }
    char *report = cw_door_report(&fleet->porch.door);
    if (report)
        cw_fleet_report(fleet, CW_WARNING, "the coordinator %s", report);
    free(report);
}

/* ---- The thread ---- */

static void summon_all(cw_fleet *fleet)
{
    const cw_lan *lan = fleet->mission.options->lan;
    if (!cw_porch_create(&fleet->porch, &fleet->problem) ||
        !cw_keys_generate(&fleet->probing, &fleet->problem) ||
        !cw_keys_generate(&fleet->for_guests.keys, &fleet->problem))
        return;
    for (cw_member *member = fleet->members; member < fleet->members + lan->host_count; member++)
        cw_member_summon(member);
}

/* True if a command has written something. */
static bool sleep_on(cw_fleet *fleet, cw_poll_list *items)
{
    items->count = 0;
    CW_PUSH(*items) = (zmq_pollitem_t){.fd = fleet->bell, .events = ZMQ_POLLIN};
    for (size_t i = 0; i < fleet->count; i++)
        cw_summons_watch(&fleet->members[i].own, items);
    size_t commands_end = items->count;
    cw_porch_watch(&fleet->porch, items);
    for (size_t i = 0; i < fleet->count; i++)
        cw_member_watch(&fleet->members[i], items);
    pthread_cond_broadcast(&fleet->changed);
    pthread_mutex_unlock(&fleet->lock);
    zmq_poll(items->at, (int)items->count, CW_HOST_TICK_MILLISECONDS);
    if (items->at[0].revents)
        eventfd_read(fleet->bell, &(eventfd_t){0});
    pthread_mutex_lock(&fleet->lock);
    for (size_t i = 1; i < commands_end; i++)
        if (items->at[i].revents)
            return true;
    return false;
}

/* True once every agent has closed its link, and every command has ended. */
static bool send_all_away(cw_fleet *fleet)
{
    for (Cwpb__Envelope *envelope; (envelope = cw_porch_receive(&fleet->porch));) {
        cw_send_away(fleet, &fleet->porch.caller, fleet->parting);
        cw_unpacked_free(envelope);
    }
    attend_commands(fleet, 0);
    bool gone = true;
    for (cw_member *member = fleet->members; member < fleet->end; member++) {
        gone &= !member->own.command.process;
        if (member->standing >= CW_SEATED)
            gone &= !cw_send_away(fleet, &member->tether.caller, fleet->parting);
    }
    return gone;
}

static void dismiss_commands(cw_fleet *fleet, bool all)
{
    for (size_t i = 0; i < fleet->count; i++)
        if (all || fleet->members[i].standing == CW_SUMMONED)
            cw_command_dismiss(&fleet->members[i].own.command);
}

static void await_departure(cw_fleet *fleet, double seconds)
{
    double deadline = cw_clock() + seconds;
    while (!send_all_away(fleet) && cw_clock() < deadline)
        poll(NULL, 0, PARTING_MILLISECONDS);
}

static void serve(void *argument)
{
    cw_fleet *fleet = argument;
    sigset_t broken_pipe; /* a command may end before it has read its invitation */
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, NULL);
    pthread_mutex_lock(&fleet->lock);
    summon_all(fleet);
    cw_poll_list items = {0};
    double clock = cw_clock();
    double commands_clock = clock;
    while (!fleet->parting) {
        if (sleep_on(fleet, &items) || clock > commands_clock + CW_HOST_TICK_MILLISECONDS * 1e-3)
            attend_commands(fleet, cw_seconds_awake(&commands_clock));
        double seconds = cw_seconds_awake(&clock);
        invite_those_who_wait(fleet);
        read_door(fleet);
        for (size_t i = 0; i < fleet->count; i++)
            cw_member_advance(&fleet->members[i], &items, seconds);
    }
    free(items.at);
    dismiss_commands(fleet, false);
    await_departure(fleet, PARTING_SECONDS);
    dismiss_commands(fleet, true);
    await_departure(fleet, DISMISSAL_SECONDS);
    pthread_mutex_unlock(&fleet->lock);
}

/* ---- The other thread ---- */

static const char *objection_to(const cw_lan *lan)
{
    if (!lan)
        return "the options name no hosts";
    uint64_t slots = lan->guests;
    for (const cw_host *host = lan->hosts; host < lan->hosts + lan->host_count; host++) {
        if (!host->name || !host->slots || !host->command)
            return "each host needs a name, a slot and a command";
        slots += host->slots;
    }
    return slots && slots <= CW_MAX_LPS ? NULL : "the hosts must have from 1 to 1024 slots in all";
}

static void add_members(cw_fleet *fleet, const cw_lan *lan)
{
    fleet->count = lan->host_count + lan->guests;
    fleet->members = cw_zeroed(fleet->count, sizeof(cw_member));
    fleet->end = fleet->members + fleet->count;
    for (size_t i = 0; i < fleet->count; i++) {
        const cw_host *host = i < lan->host_count ? &lan->hosts[i] : NULL;
        fleet->members[i] =
            (cw_member){.fleet = fleet,
                        .host = host,
                        .name = host ? host->name : "a guest",
                        .slots = host ? host->slots : 1,
                        .summons = host ? &fleet->members[i].own : &fleet->for_guests,
                        .routes = cw_zeroed(fleet->count, sizeof(char *))};
    }
}

cw_fleet *cw_fleet_open(cw_mission mission)
{
    const cw_options *options = mission.options;
    cw_fleet *fleet = cw_allocate(sizeof *fleet);
    *fleet = (cw_fleet){.mission = mission,
                        .patience = options->patience ? options->patience : CW_DEFAULT_PATIENCE,
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .changed = PTHREAD_COND_INITIALIZER,
                        .bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    const char *objection = fleet->bell < 0 ? strerror(errno) : objection_to(options->lan);
    if (objection) {
        cw_note_problem(&fleet->problem, CW_BAD_INPUT, "%s", objection);
        return fleet;
    }
    cw_allow_all_files();
    add_members(fleet, options->lan);
    pthread_mutex_lock(&fleet->lock);
    cw_thread_start(&fleet->thread, "fleet", serve, fleet, &fleet->problem);
    pthread_mutex_unlock(&fleet->lock);
    return fleet;
}

void cw_fleet_lock(cw_fleet *fleet)
{
    pthread_mutex_lock(&fleet->lock);
}

void cw_fleet_unlock(cw_fleet *fleet)
{
    bool has_work = fleet->parting != NULL;
    for (size_t i = 0; i < fleet->count; i++)
        has_work |= fleet->members[i].tether.outbox.count > 0;
    if (has_work)
        eventfd_write(fleet->bell, 1);
    cw_news *news = fleet->news.at;
    size_t count = fleet->news.count;
    memset(&fleet->news, 0, sizeof fleet->news);
    pthread_mutex_unlock(&fleet->lock);
    for (size_t i = 0; i < count; i++)
        deliver(fleet->mission.options, news[i]);
    free(news);
}

static const char *awaited(const cw_fleet *fleet)
{
    for (const cw_member *member = fleet->members; member < fleet->end; member++)
        if (member->standing == CW_SUMMONED && member->summons->awaited)
            return member->name;
    return "the hosts";
}

bool cw_fleet_wait(cw_fleet *fleet, cw_problem *problem)
{
    const cw_options *options = fleet->mission.options;
    cw_fleet_unlock(fleet);
    bool interrupted = options->interrupted && options->interrupted(options->user);
    cw_fleet_lock(fleet);
    if (fleet->problem.text)
        return CW_RAISE(problem, fleet->problem.status, "%s", fleet->problem.text);
    if (interrupted)
        return CW_RAISE(problem, CW_INTERRUPTED, "interrupted while waiting for %s",
                        awaited(fleet));
    struct timespec until = cw_clock_in(WAIT_SECONDS);
    pthread_cond_clockwait(&fleet->changed, &fleet->lock, CLOCK_MONOTONIC, &until);
    return true;
}

bool cw_fleet_call_roll(cw_fleet *fleet, cw_problem *problem)
{
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.has_roll_call = true;
    note.roll_call = ++fleet->roll_calls;
    fleet->called_at = cw_clock();
    for (cw_member *member = fleet->members; member < fleet->end; member++)
        if (member->standing == CW_READY)
            cw_tether_tell(&member->tether, &note);
    for (cw_member *member = fleet->members; member < fleet->end; member++)
        while (member->standing == CW_READY && member->answered != note.roll_call)
            if (!cw_fleet_wait(fleet, problem))
                return false;
    return true;
}

void cw_fleet_close(cw_fleet *fleet, const char *farewell, bool drop_mirror)
{
    Cwpb__Parting parting = cw_parting(CW_DONE, farewell);
    parting.drop_mirror = drop_mirror;
    cw_fleet_lock(fleet);
    fleet->parting = &parting;
    cw_fleet_unlock(fleet);
    cw_thread_join(&fleet->thread);
    cw_fleet_lock(fleet);
    cw_fleet_unlock(fleet); /* the last of the news */
    for (size_t i = 0; i < fleet->count; i++)
        cw_member_destroy(&fleet->members[i]);
    cw_porch_close(&fleet->porch);
    tdestroy(fleet->texts, free);
    cw_problem_clear(&fleet->problem);
    if (fleet->bell >= 0)
        close(fleet->bell);
    free(fleet->members);
    free(fleet);
}
