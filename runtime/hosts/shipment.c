/* runtime/hosts/shipment.c: Cargo goes out, and one Receipt comes back. */
#include "runtime/hosts/shipment.h"

#include "proto/packing.h"
#include "runtime/processes/lifeline.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

static void ship_all(void *argument)
{
    cw_shipment *shipment = argument;
    shipment->load(shipment, shipment->context);
    if (!shipment->problem.text) {
        cw_ship(shipment, &(Cwpb__Cargo)CWPB__CARGO__INIT);
        shipment->receipt = cw_stream_receive(shipment->socket, &cwpb__receipt__descriptor);
    }
    if (shipment->receipt && shipment->receipt->problem)
        cw_note_problem(&shipment->problem, CW_FAILED, "%s", shipment->receipt->problem);
    shipment->done = true;
    shutdown(shipment->socket, SHUT_RDWR);
}

void cw_shipment_start(cw_shipment *shipment, int socket, cw_loader *load, void *context)
{
    *shipment = (cw_shipment){.socket = socket, .load = load, .context = context};
    if (!cw_thread_start(&shipment->thread, "shipment", ship_all, shipment, &shipment->problem))
        shipment->done = true;
}

void cw_shipment_destroy(cw_shipment *shipment)
{
    if (!shipment->load)
        return;
    shutdown(shipment->socket, SHUT_RDWR);
    cw_thread_join(&shipment->thread);
    close(shipment->socket);
    cw_unpacked_free(shipment->receipt);
    cw_problem_clear(&shipment->problem);
    *shipment = (cw_shipment){0};
}

bool cw_ship(cw_shipment *shipment, const Cwpb__Cargo *cargo)
{
    return !shipment->problem.text && cw_stream_send(shipment->socket, &cargo->base);
}

bool cw_ship_file(cw_shipment *shipment, const char *dir, const char *name, uint64_t start,
                  uint64_t end)
{
    char *path = cw_text("%s/%s", dir, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    Cwpb__Piece piece = CWPB__PIECE__INIT;
    Cwpb__Cargo cargo = CWPB__CARGO__INIT;
    cargo.piece = &piece;
    piece.name = (char *)name;
    piece.offset = start;
    piece.data.data = cw_allocate(CW_MIB);
    bool sent;
    do { /* at least once, for an empty file */
        size_t size = end - piece.offset < CW_MIB ? end - piece.offset : CW_MIB;
        ssize_t got = file < 0 ? -1 : pread(file, piece.data.data, size, (off_t)piece.offset);
        if (got != (ssize_t)size)
            cw_note_problem(&shipment->problem, CW_FAILED, "can't read %s: %s", path,
                            got < 0 ? strerror(errno) : "it has been cut short");
        piece.data.len = size;
        sent = cw_ship(shipment, &cargo);
        piece.offset += size;
    } while (sent && piece.offset < end);
    if (file >= 0)
        close(file);
    free(piece.data.data);
    free(path);
    return sent;
}

bool cw_ship_run_files(cw_shipment *shipment, const char *dir, const Cwpb__Run *run)
{
    for (size_t i = 0; i < run->n_file; i++)
        if (!cw_ship_file(shipment, dir, run->file[i]->path, 0, run->file[i]->size))
            return false;
    return true;
}
