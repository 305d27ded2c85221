/* tests/fuzz/quiet.h: runs whose output, files and warnings go nowhere. */
#ifndef CW_TESTS_FUZZ_QUIET_H
#define CW_TESTS_FUZZ_QUIET_H

#include "cwarp_run.h"

cw_options quiet_options(void (*build)(cw_builder *b), const char *const *params, double end);

#endif
