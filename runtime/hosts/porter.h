/* runtime/hosts/porter.h: an agent's thread that takes in one shipment. */
#ifndef CW_RUNTIME_HOSTS_PORTER_H
#define CW_RUNTIME_HOSTS_PORTER_H

#include "platform/thread.h"

/* All zeroes is none. */
typedef struct cw_porter {
    cw_thread thread;
    int socket;
    const char *folder;
    const char *program; /* runs errands */
    bool is_mirror;      /* the folder may have to be made, and all in it must be durable */
} cw_porter;

/* With those set. Takes the socket over. */
bool cw_porter_start(cw_porter *porter, cw_problem *problem);
/* Breaks it off, unless it is done. */
void cw_porter_destroy(cw_porter *porter);

#endif
