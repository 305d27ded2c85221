/* runtime/hosts/shipment.h: sending Cargo to a host, on a thread of its own, so that neither a slow
 * disk nor a slow link holds anything else up. A porter takes it in at the other end. */
#ifndef CW_RUNTIME_HOSTS_SHIPMENT_H
#define CW_RUNTIME_HOSTS_SHIPMENT_H

#include "platform/thread.h"
#include "proto/hosts.pb-c.h"

#include <stdatomic.h>

typedef struct cw_shipment cw_shipment;
/* Sends all the cargo. It may stop as soon as a call below returns false. */
typedef void cw_loader(cw_shipment *shipment, void *context);

/* All zeroes is none. */
struct cw_shipment {
    cw_thread thread;
    int socket;
    cw_loader *load;
    void *context;
    atomic_bool done;
    /* Once it is done. With neither, the stream was lost. */
    cw_problem problem;
    Cwpb__Receipt *receipt;
};

/* Takes the socket over. */
void cw_shipment_start(cw_shipment *shipment, int socket, cw_loader *load, void *context);
/* Breaks it off, unless it is done. */
void cw_shipment_destroy(cw_shipment *shipment);

bool cw_ship(cw_shipment *shipment, const Cwpb__Cargo *cargo);
/* The bytes of a file in `dir` from `start` up to `end`. */
bool cw_ship_file(cw_shipment *shipment, const char *dir, const char *name, uint64_t start,
                  uint64_t end);
/* The model and its inputs. */
bool cw_ship_run_files(cw_shipment *shipment, const char *dir, const Cwpb__Run *run);

#endif
