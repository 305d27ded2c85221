/* runtime/hosts/hosts.c: LPs in the slots of a fleet. A host's LPs have consecutive numbers. */
#include "runtime/hosts/hosts.h"

#include "checkpoint/files.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/hosts/mirror.h"

/* As they were at the muster, since the member may be lost at any time. */
typedef struct seat {
    cw_member *member;
    const char *name;
    uint64_t place;
    uint32_t rank; /* among the seats of that place */
    uint32_t serial;
    uint32_t stream; /* of its LP */
} seat;

typedef struct hosts {
    cw_launcher launcher; /* first, so that the one pointer is the other */
    const cw_job *job;
    cw_fleet *fleet;
    cw_mirror mirror;
    char *model_file; /* within an agent's folder */
    CW_ARRAY(seat) seats;
} hosts;

/* A line for each host that has failed, as text to free. */
static char *list_losses(const cw_fleet *fleet, cw_status *status)
{
    char *list = NULL;
    for (cw_member *member = fleet->members; member < fleet->end; member++) {
        if (member->standing != CW_ABSENT || !member->loss ||
            !(cw_member_is_expected(member) || fleet->launched))
            continue;
        char *longer =
            cw_text("%s%s%s: %s", list ? list : "", list ? "\n" : "", member->name, member->loss);
        free(list);
        list = longer;
        *status = member->trouble.status == CW_BAD_INPUT ? CW_BAD_INPUT : *status;
    }
    return list;
}

static bool await_all(cw_fleet *fleet, cw_problem *problem)
{
    while (!fleet->launched && cw_fleet_wait(fleet, problem)) {
        cw_status status = CW_FAILED;
        char *losses = list_losses(fleet, &status);
        if (losses)
            cw_note_problem(problem, status, "can't launch on %s", losses);
        free(losses);
        if (problem->text)
            break;
        bool all = true;
        for (cw_member *member = fleet->members; member < fleet->end; member++)
            all &= member->standing == CW_READY;
        fleet->launched = all;
    }
    return fleet->launched;
}

static uint32_t seats_at(const hosts *all, uint64_t place, size_t among_first)
{
    uint32_t count = 0;
    for (size_t i = 0; i < among_first; i++)
        count += all->seats.at[i].place == place;
    return count;
}

static void take_seats(hosts *all)
{
    all->seats.count = 0;
    all->launcher.listening.beyond_loopback = all->launcher.has_grown = false;
    all->launcher.cores = 0;
    uint64_t here = cw_loopback_identity();
    for (cw_member *member = all->fleet->members; member < all->fleet->end; member++) {
        if (!cw_member_is_at_hand(member) || member->answered != all->fleet->roll_calls)
            continue;
        const Cwpb__Whereabouts *door = member->door;
        all->launcher.listening.beyond_loopback |= door->place != here;
        for (unsigned slot = 0; slot < member->slots; slot++) {
            uint32_t rank = seats_at(all, door->place, all->seats.count);
            CW_PUSH(all->seats) = (seat){member, member->name, door->place, rank, door->serial, 0};
            all->launcher.cores += rank < member->hello->cores;
        }
    }
}

/* Gives each host one more try, at once. */
static bool await_any(cw_fleet *fleet, cw_problem *problem)
{
    unsigned *tries = cw_zeroed(fleet->count, sizeof *tries);
    for (size_t i = 0; i < fleet->count; i++)
        tries[i] = fleet->members[i].summonings;
    bool found = false;
    for (bool has_hope = true; has_hope && !found && cw_fleet_wait(fleet, problem);) {
        has_hope = false;
        for (cw_member *member = fleet->members; member < fleet->end; member++) {
            bool is_owed_a_try =
                member->host && member->summonings == tries[member - fleet->members];
            member->pause = is_owed_a_try ? 0 : member->pause;
            has_hope |= is_owed_a_try || member->standing != CW_ABSENT;
            found |= cw_member_is_at_hand(member);
        }
    }
    free(tries);
    char *losses = found ? NULL : list_losses(fleet, &(cw_status){0});
    if (losses)
        cw_note_problem(problem, CW_FAILED, "no host is left:\n%s", losses);
    free(losses);
    return found;
}

static uint32_t muster(cw_launcher *self, cw_problem *problem)
{
    hosts *all = (hosts *)self;
    cw_fleet *fleet = all->fleet;
    cw_fleet_lock(fleet);
    all->seats.count = 0;
    all->mirror.wanted = all->job->plan.resume_checkpoint;
    if (await_all(fleet, problem))
        while (cw_fleet_call_roll(fleet, problem) && (take_seats(all), !all->seats.count) &&
               await_any(fleet, problem))
            continue;
    cw_fleet_unlock(fleet);
    return (uint32_t)all->seats.count;
}

static bool is_occupied(const seat *at)
{
    return at->member->standing == CW_READY && at->member->door->serial == at->serial;
}

static int spawn(cw_launcher *self, uint32_t lp, uint32_t lps, cw_problem *problem)
{
    hosts *all = (hosts *)self;
    seat *at = &all->seats.at[lp];
    Cwpb__Quarters quarters = CWPB__QUARTERS__INIT;
    quarters.model_file = all->model_file;
    quarters.remote = true;
    quarters.beyond_loopback = self->listening.beyond_loopback;
    quarters.first_port = self->listening.first_port;
    quarters.last_port = self->listening.last_port;
    quarters.seat = at->rank;
    quarters.seats = seats_at(all, at->place, lps);
    Cwpb__Open open = CWPB__OPEN__INIT;
    open.quarters = &quarters;
    cw_tether lost = {0}; /* whose streams read as closed */
    cw_fleet_lock(all->fleet);
    if (cw_member_is_at_hand(at->member)) /* a later agent will do as well */
        at->serial = at->member->door->serial;
    int socket = is_occupied(at) ? cw_member_open(at->member, &open, problem)
                                 : cw_tether_open(&lost, 0, problem);
    at->stream = open.stream;
    at->member->at_work = is_occupied(at);
    cw_fleet_unlock(all->fleet);
    cw_tether_destroy(&lost);
    return socket;
}

static cw_death inquire(cw_launcher *self, uint32_t lp)
{
    hosts *all = (hosts *)self;
    const seat *at = &all->seats.at[lp];
    const cw_member *member = at->member;
    cw_fleet_lock(all->fleet);
    const char *text = is_occupied(at) ? "its lifeline broke" : member->loss;
    cw_death death = {0};
    for (size_t i = 0; i < member->deaths.count; i++) {
        const Cwpb__Death *told = member->deaths.at[i];
        if (told->stream == at->stream) {
            text = told->text;
            death = (cw_death){.process = told->process, .own_doing = told->own_doing};
        }
    }
    death.text = cw_text("%s", text);
    cw_fleet_unlock(all->fleet);
    return death;
}

static void dismiss(cw_launcher *self)
{
    cw_fleet *fleet = ((hosts *)self)->fleet;
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.has_kill_lps = note.kill_lps = true;
    cw_fleet_lock(fleet);
    for (cw_member *member = fleet->members; member < fleet->end; member++) {
        if (member->standing == CW_READY)
            cw_tether_tell(&member->tether, &note);
        member->at_work = false;
        while (member->deaths.count)
            cw_unpacked_free(member->deaths.at[--member->deaths.count]);
    }
    cw_fleet_unlock(fleet);
}

static const char *route(cw_launcher *self, uint32_t from, uint32_t to)
{
    hosts *all = (hosts *)self;
    const seat *seats = all->seats.at;
    cw_fleet *fleet = all->fleet;
    pthread_mutex_lock(&fleet->lock);
    const char *address = from == CW_MASTER ? seats[to].member->address
                          : to == CW_MASTER
                              ? seats[from].member->homeward
                              : seats[from].member->routes[seats[to].member - fleet->members];
    pthread_mutex_unlock(&fleet->lock);
    return address && *address ? address : CW_LOOPBACK; /* or the attempt is lost already */
}

static const char *host_of(cw_launcher *self, uint32_t lp)
{
    return ((hosts *)self)->seats.at[lp].name;
}

static void shun(cw_launcher *self, uint32_t lp)
{
    hosts *all = (hosts *)self;
    const seat *at = &all->seats.at[lp];
    cw_fleet_lock(all->fleet);
    if (is_occupied(at))
        cw_note_problem(&at->member->trouble, CW_FAILED, "it is cut off from other hosts");
    cw_fleet_unlock(all->fleet);
}

static void checkpointed(cw_launcher *self, uint64_t checkpoint)
{
    ((hosts *)self)->mirror.wanted = checkpoint;
}

static void attend(cw_launcher *self)
{
    hosts *all = (hosts *)self;
    cw_fleet_lock(all->fleet);
    cw_mirror_attend(&all->mirror);
    size_t slots = 0;
    for (const cw_member *member = all->fleet->members; member < all->fleet->end; member++)
        slots += cw_member_is_at_hand(member) ? member->slots : 0;
    self->has_grown = slots > all->seats.count;
    cw_fleet_unlock(all->fleet);
}

static void close_launcher(cw_launcher *self)
{
    hosts *all = (hosts *)self;
    const cw_job *job = all->job;
    cw_mirror_destroy(&all->mirror);
    char *farewell = job->problem.text ? cw_text("The run has stopped: %s", job->problem.text)
                                       : cw_text("The run is done.");
    /* What failed may be this machine's disk. */
    bool needs_mirror = job->problem.status == CW_FAILED && !job->outputs.reader_gone;
    cw_fleet_close(all->fleet, farewell, !needs_mirror);
    free(farewell);
    free(all->model_file);
    free(all->seats.at);
    free(all);
}

/* A resume of the same folder thus takes the old mirror over, and in the end removes it. */
static uint64_t name_mirror(const cw_folder *folder)
{
    char *path = realpath(folder->path, NULL);
    char *name = cw_text("%s:%s", cw_this_machine().text, path ? path : folder->path);
    uint64_t hash = cw_sum_bytes(name, strlen(name)).checksum ^ folder->run->identity;
    free(name);
    free(path);
    return hash;
}

static bool is_built_there(const cw_lan *lan, const Cwpb__Run *run)
{
    return cw_folder_has_kit(run) && lan->build_errand;
}

/* A sweep tries each slot itself, and does without those that fail. */
static const char *const *errand_for(const cw_lan *lan, const Cwpb__Run *run)
{
    if (is_built_there(lan, run))
        return lan->build_errand;
    return run->model_kind && !run->sweep ? lan->check_errand : NULL;
}

cw_launcher *cw_hosts_launcher(const cw_job *job)
{
    const cw_options *o = job->options;
    const Cwpb__Run *run = job->folder.run;
    cw_mission mission = {.options = o,
                          .dir = job->folder.path,
                          .run = run,
                          .errand = errand_for(o->lan, run),
                          .mirror = name_mirror(&job->folder)};
    hosts *all = cw_allocate(sizeof *all);
    *all = (hosts){.launcher = {.remote = true,
                                .listening = {false, o->first_port, o->last_port},
                                .muster = muster,
                                .spawn = spawn,
                                .inquire = inquire,
                                .dismiss = dismiss,
                                .route = route,
                                .close = close_launcher,
                                .host_of = host_of,
                                .shun = shun,
                                .checkpointed = checkpointed,
                                .attend = attend},
                   .job = job,
                   .fleet = cw_fleet_open(mission),
                   .model_file = is_built_there(o->lan, run) ? cw_text(CW_BUILT_MODEL)
                                 : run->has_model_file       ? cw_folder_model_name(run)
                                                             : NULL};
    all->mirror.fleet = all->fleet;
    return &all->launcher;
}
