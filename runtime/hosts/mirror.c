/* runtime/hosts/mirror.c: choosing a keeper, and shipping each checkpoint to it as records. */
#include "runtime/hosts/mirror.h"

#include "checkpoint/series.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/folder.h"
#include "runtime/steer/journal.h"

#include <sys/stat.h>

static bool ship_outputs(cw_shipment *shipment, const cw_mirror *mirror)
{
    for (size_t i = 0; i < mirror->manifest->n_output; i++) {
        const Cwpb__FileSum *output = mirror->manifest->output[i];
        uint64_t start = mirror->there ? mirror->there->output[i]->size : 0;
        if (start <= output->size &&
            !cw_ship_file(shipment, mirror->fleet->mission.dir, output->path, start, output->size))
            return false;
    }
    return true;
}

/* It only grows, and may be ahead of any checkpoint; half an entry at its end is passed over. */
static bool ship_journal(cw_shipment *shipment, cw_mirror *mirror)
{
    const char *dir = mirror->fleet->mission.dir;
    char *path = cw_text("%s/" CW_JOURNAL, dir);
    struct stat facts;
    uint64_t size = stat(path, &facts) == 0 ? (uint64_t)facts.st_size : 0;
    free(path);
    uint64_t start = mirror->there ? mirror->journal_sent : 0;
    mirror->journal_sent = size;
    return start >= size || cw_ship_file(shipment, dir, CW_JOURNAL, start, size);
}

static bool ship_share(cw_shipment *shipment, cw_database *share)
{
    Cwpb__Cargo cargo = CWPB__CARGO__INIT;
    bool sent = true;
    for (uint64_t key = 0; sent && !cargo.end_of_share; key++) {
        cargo.record = cw_database_get(share, key, &shipment->problem);
        cargo.has_end_of_share = cargo.end_of_share = !cargo.record;
        sent = cw_ship(shipment, &cargo);
        cw_unpacked_free(cargo.record);
    }
    return sent;
}

static void ship_description(cw_shipment *shipment, const char *dir)
{
    char *path = cw_text("%s/" CW_DESCRIPTION, dir);
    cw_bytes bytes = {0};
    Cwpb__Piece piece = CWPB__PIECE__INIT;
    Cwpb__Cargo cargo = CWPB__CARGO__INIT;
    cargo.piece = &piece;
    int error = cw_read_file(path, &bytes);
    if (error)
        cw_note_problem(&shipment->problem, CW_FAILED, "can't read %s: %s", path, strerror(error));
    piece.name = CW_DESCRIPTION;
    piece.data = cw_binary(bytes.at, bytes.count);
    piece.has_replaces = piece.replaces = true;
    cw_ship(shipment, &cargo);
    free(bytes.at);
    free(path);
}

static void load(cw_shipment *shipment, void *context)
{
    cw_mirror *mirror = context;
    const cw_mission *mission = &mirror->fleet->mission;
    Cwpb__Cargo cargo = CWPB__CARGO__INIT;
    cargo.manifest = mirror->manifest;
    bool sent = (mirror->there || cw_ship_run_files(shipment, mission->dir, mission->run)) &&
                ship_outputs(shipment, mirror) && ship_journal(shipment, mirror) &&
                cw_ship(shipment, &cargo);
    for (size_t i = 0; sent && i < mirror->shares.count; i++)
        sent = ship_share(shipment, mirror->shares.at[i]);
    if (sent)
        ship_description(shipment, mission->dir);
}

static void forget_copy(cw_mirror *mirror)
{
    cw_unpacked_free(mirror->there);
    mirror->there = NULL;
}

static void end_shipment(cw_mirror *mirror)
{
    cw_shipment_destroy(&mirror->shipment);
    cw_problem none = {0}; /* nothing was written */
    while (mirror->shares.count)
        cw_database_close(mirror->shares.at[--mirror->shares.count], false, &none);
    cw_unpacked_free(mirror->manifest);
    mirror->manifest = NULL;
}

static void complain(cw_mirror *mirror, const char *text)
{
    const char *complaint = cw_fleet_keep_text(mirror->fleet, text);
    if (complaint != mirror->complaint)
        cw_fleet_report(mirror->fleet, CW_WARNING, "can't keep a copy of the run on %s: %s",
                        mirror->keeper->name, complaint);
    mirror->complaint = complaint;
    mirror->keeper->mirror_failures++;
    mirror->keeper = NULL;
}

static void conclude(cw_mirror *mirror)
{
    const cw_shipment *shipment = &mirror->shipment;
    if (shipment->problem.text) {
        complain(mirror, shipment->problem.text);
    } else if (shipment->receipt) {
        if (!mirror->there)
            cw_fleet_report(
                mirror->fleet, CW_NEWS,
                "%s keeps a copy of the run. If this machine is lost, go on there with: "
                "cwarp resume %s",
                mirror->keeper->name, shipment->receipt->folder);
        forget_copy(mirror);
        mirror->there = mirror->manifest;
        mirror->manifest = NULL;
    }
    end_shipment(mirror);
}

/* The lower the better. A like machine can resume the copy as it is, and a guest may go home. */
static unsigned drawbacks_of(const cw_member *member)
{
    bool is_unlike = strcmp(member->hello->abi, member->fleet->mission.run->abi) != 0;
    return 4 * member->mirror_failures + 2U * is_unlike + !member->host;
}

static void choose_keeper(cw_mirror *mirror)
{
    cw_fleet *fleet = mirror->fleet;
    uint64_t here = cw_loopback_identity();
    cw_member *best = NULL;
    for (cw_member *member = fleet->members; member < fleet->end; member++)
        if (cw_member_is_at_hand(member) && member->door->place != here &&
            (!best || drawbacks_of(member) < drawbacks_of(best)))
            best = member;
    mirror->keeper = best;
    mirror->serial = best ? best->door->serial : 0;
    forget_copy(mirror);
}

/* The shares are opened at once, so that the run may drop their files meanwhile. */
static void begin_shipment(cw_mirror *mirror)
{
    const char *dir = mirror->fleet->mission.dir;
    cw_problem problem = {0};
    mirror->manifest = cw_checkpoint_manifest(dir, mirror->sent, &problem);
    for (uint32_t lp = 0; !problem.text && lp < mirror->manifest->n_share; lp++) {
        char *path = cw_share_path(dir, mirror->sent, false, lp);
        cw_database *share = cw_database_open(path, &problem);
        if (share)
            CW_PUSH(mirror->shares) = share;
        free(path);
    }
    Cwpb__Open open = CWPB__OPEN__INIT;
    open.has_to_mirror = open.to_mirror = true;
    int socket = problem.text ? -1 : cw_member_open(mirror->keeper, &open, &problem);
    if (socket >= 0) {
        cw_shipment_start(&mirror->shipment, socket, load, mirror);
    } else {
        complain(mirror, problem.text);
        end_shipment(mirror);
    }
    cw_problem_clear(&problem);
}

void cw_mirror_attend(cw_mirror *mirror)
{
    if (mirror->shipment.done)
        conclude(mirror);
    if (mirror->shipment.load)
        return;
    const cw_member *keeper = mirror->keeper;
    if (keeper && !(cw_member_is_at_hand(keeper) && keeper->door->serial == mirror->serial)) {
        mirror->keeper = NULL;
        mirror->sent = 0;
    }
    if (mirror->sent == mirror->wanted || !mirror->wanted)
        return;
    if (!mirror->keeper)
        choose_keeper(mirror);
    mirror->sent = mirror->wanted;
    if (mirror->keeper)
        begin_shipment(mirror);
}

void cw_mirror_destroy(cw_mirror *mirror)
{
    end_shipment(mirror);
    forget_copy(mirror);
    free(mirror->shares.at);
}
