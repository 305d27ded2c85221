/* runtime/hosts/porter.c: writing files, running an errand, and making shares from records. */
#include "runtime/hosts/porter.h"

#include "checkpoint/series.h"
#include "checkpoint/share.h"
#include "proto/hosts.pb-c.h"
#include "proto/packing.h"
#include "runtime/hosts/command.h"
#include "runtime/hosts/lodging.h"
#include "runtime/processes/lifeline.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

enum { REAP_MILLISECONDS = 5 };

typedef struct delivery {
    const cw_porter *porter;
    Cwpb__Receipt receipt;
    cw_problem problem;
} delivery;

static int write_piece(const char *path, const Cwpb__Piece *piece, bool durable)
{
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return errno;
    int error = lseek(file, (off_t)piece->offset, SEEK_SET) < 0
                    ? errno
                    : cw_write_all(file, piece->data.data, piece->data.len);
    if (!error && durable && fsync(file) != 0)
        error = errno;
    close(file);
    return error;
}

static void store_piece(delivery *d, const Cwpb__Piece *piece)
{
    char *path = cw_text("%s/%s", d->porter->folder, piece->name);
    bool durable = d->porter->is_mirror;
    cw_make_parents(path);
    if (piece->replaces)
        cw_write_file(path, piece->data.data, piece->data.len, durable, &d->problem);
    else
        cw_check_write(write_piece(path, piece, durable), path, &d->problem);
    free(path);
}

static void run_errand(delivery *d, const Cwpb__Cargo *cargo)
{
    const char **words = cw_zeroed(cargo->n_errand + 2, sizeof(char *));
    words[0] = d->porter->program;
    cw_copy(words + 1, cargo->errand, cargo->n_errand * sizeof(char *));
    cw_command errand;
    cw_command_start(&errand, words, d->porter->folder, SIGTERM, &d->problem);
    struct pollfd items[] = {{.fd = d->porter->socket, .events = POLLRDHUP}, {.events = POLLIN}};
    while (errand.process && !items[0].revents) {
        items[1].fd = errand.output_ended ? -1 : errand.output;
        poll(items, 2, REAP_MILLISECONDS);
        cw_command_attend(&errand);
    }
    free(d->receipt.errand_output);
    d->receipt.errand_output =
        cw_text_copy(errand.text.count ? errand.text.at : "", errand.text.count);
    d->receipt.errand_status = errand.status;
    d->receipt.has_errand_status = true;
    cw_command_destroy(&errand);
    free(words);
}

static Cwpb__Cargo *receive(delivery *d)
{
    Cwpb__Cargo *cargo =
        d->problem.text ? NULL : cw_stream_receive(d->porter->socket, &cwpb__cargo__descriptor);
    if (!cargo)
        cw_note_problem(&d->problem, CW_FAILED, "the shipment broke off");
    return cargo;
}

/* LMDB's files differ between machines, so the sums in the manifest become this one's. */
static void store_share(delivery *d, uint64_t checkpoint, uint32_t lp, Cwpb__FileSum *sum)
{
    cw_share_writer writer;
    cw_share_writer_open(&writer, d->porter->folder, checkpoint, lp, &d->problem);
    Cwpb__Cargo *cargo;
    while ((cargo = receive(d)) && cargo->record) {
        cw_share_writer_add(&writer, cargo->record, &d->problem);
        cw_unpacked_free(cargo);
    }
    cw_unpacked_free(cargo);
    cw_stock stock = {0};
    cw_share_writer_close(&writer, d->problem.text ? NULL : &stock, &d->problem);
    sum->size = stock.size;
    sum->checksum = stock.checksum;
}

static void store_checkpoint(delivery *d, Cwpb__Manifest *manifest)
{
    const char *dir = d->porter->folder;
    uint64_t checkpoint = cw_checkpoint_before(dir, UINT64_MAX) + 1;
    cw_checkpoint_begin(dir, checkpoint, &d->problem);
    for (uint32_t lp = 0; lp < manifest->n_share && !d->problem.text; lp++)
        store_share(d, checkpoint, lp, manifest->share[lp]);
    bool whole = !d->problem.text && cw_checkpoint_commit(dir, checkpoint, manifest, &d->problem);
    cw_checkpoints_drop(dir, whole ? checkpoint : 0, 0);
}

/* False after the last. */
static bool take_next(delivery *d)
{
    Cwpb__Cargo *cargo = receive(d);
    bool is_more = cargo && (cargo->piece || cargo->n_errand || cargo->manifest);
    if (is_more && cargo->piece)
        store_piece(d, cargo->piece);
    else if (is_more && cargo->manifest)
        store_checkpoint(d, cargo->manifest);
    else if (is_more)
        run_errand(d, cargo);
    cw_unpacked_free(cargo);
    return is_more;
}

static void take_all(void *argument)
{
    const cw_porter *porter = argument;
    delivery d = {.porter = porter, .receipt = CWPB__RECEIPT__INIT};
    int lock = porter->is_mirror ? cw_mirror_lock(porter->folder, &d.problem) : -1;
    while (take_next(&d))
        continue;
    if (lock >= 0)
        close(lock);
    d.receipt.folder = (char *)porter->folder;
    d.receipt.problem = d.problem.text;
    cw_stream_send(porter->socket, &d.receipt.base);
    shutdown(porter->socket, SHUT_RDWR);
    free(d.receipt.errand_output);
    cw_problem_clear(&d.problem);
}

bool cw_porter_start(cw_porter *porter, cw_problem *problem)
{
    return cw_thread_start(&porter->thread, "porter", take_all, porter, problem);
}

void cw_porter_destroy(cw_porter *porter)
{
    if (!porter->folder)
        return;
    shutdown(porter->socket, SHUT_RDWR);
    cw_thread_join(&porter->thread);
    close(porter->socket);
    *porter = (cw_porter){0};
}
