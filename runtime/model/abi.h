/* runtime/model/abi.h: how a machine lays data out, and joining a run that began on an unlike one.
 *
 * Invariant: two machines are alike if they agree in byte order, word size and alignment, whatever
 * their CPUs. Between those, bytes cross as they are and need no description. */
#ifndef CW_RUNTIME_MODEL_ABI_H
#define CW_RUNTIME_MODEL_ABI_H

#include "proto/folder.pb-c.h"
#include "runtime/model/builder.h"

/* Such as "x86_64, little-endian, 64-bit". Returns text to free. */
char *cw_this_abi(void);
/* Whether the run's machine code is of use here. */
bool cw_began_on_this_cpu(const Cwpb__Run *run);
/* Whether `b` is the run's model, but for where this machine puts its fields. */
bool cw_is_model_of(const cw_builder *b, const Cwpb__Run *run);
/* If this machine is unlike the run's, it gives the spec a translator, or says what the model
 * lacks. */
bool cw_adapt_to_run(cw_builder *b, const Cwpb__Run *run, cw_problem *problem);

#endif
