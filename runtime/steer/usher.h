/* runtime/steer/usher.h: an LP's side of steering. It lets events in from outside, and shows
 * entities to those who ask. */
#ifndef CW_RUNTIME_STEER_USHER_H
#define CW_RUNTIME_STEER_USHER_H

#include "core/lp.h"
#include "core/problem.h"

typedef struct cw_usher {
    const cw_builder *model;
    cw_lp *lp;
    double credited_at; /* on the clock */
} cw_usher;

void cw_usher_init(cw_usher *usher, const cw_builder *model, cw_lp *lp);
/* At a standstill: a CW_COMMAND, and a CW_LOOK. */
bool cw_usher_admit(cw_usher *usher, cw_batch *batch, cw_problem *problem);
bool cw_usher_look(cw_usher *usher, cw_look look, cw_problem *problem);
/* Before each turn: lets the watched entities show more events, as time passes. */
void cw_usher_credit(cw_usher *usher);

#endif
