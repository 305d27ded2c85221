/* Depots that pass parcels on, and print a hash of all that they and an input file held.
 *
 * A test sets the pace of each host: while the host has a file /tmp/cwarp-brake, events are slow.
 */
#include "parcels.h"

#include <cwarp.h>

#include <unistd.h>

static void send_on(cw_ctx *cw, void *state)
{
    parcel next = {((depot *)state)->hash};
    cw_id to = (cw_id)cw_below(cw, cw_count(cw));
    cw_send(cw, to, 0.5 + cw_exponential(cw, 0.5), 0, &next, sizeof next);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    const cw_file *labels = cw_shared(cw);
    depot *self = state;
    if (access("/tmp/cwarp-brake", F_OK) == 0)
        usleep(5000);
    self->hash = self->hash * 31 + ((const parcel *)e->data)->stamp +
                 (unsigned char)labels->data[cw_below(cw, labels->size)];
    cw_print(cw, "%u %016llx\n", cw_self(cw), (unsigned long long)self->hash);
    send_on(cw, state);
}

static const cw_type depot_type = {
    .name = "depot", .state_size = sizeof(depot), .start = send_on, .handle = handle};

static void build(cw_builder *b)
{
    const cw_file *labels = cw_param_file(b, "labels", "bytes that go into the hashes");
    if (!labels || !labels->size)
        cw_refuse(b, "the labels are missing");
    cw_share(b, labels);
    cw_add(b, &depot_type, 240);
}

CW_MODEL(build)
