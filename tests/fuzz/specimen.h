/* tests/fuzz/specimen.h: a small model with one of everything that frames, checkpoints and traces
 * carry. It is safe whatever its states and payloads hold, so any crash is the runtime's. */
#ifndef CW_TESTS_FUZZ_SPECIMEN_H
#define CW_TESTS_FUZZ_SPECIMEN_H

#include "cwarp_run.h"
#include "proto/folder.pb-c.h"

enum { SPECIMEN_ENTITIES = 4, SPECIMEN_MAX_STEPS = 20 };

void build_specimen(cw_builder *b);
/* For a run of it until `end`, whose output and warnings go nowhere. */
cw_options specimen_options(double end);
/* Makes it a run that began on a machine of the other byte order, which has no padding. */
void pretend_unlike_machine(Cwpb__Run *run);

#endif
