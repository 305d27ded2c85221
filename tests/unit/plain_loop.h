/* tests/unit/plain_loop.h: the one result, from one binary heap. It shares no queue, ordering or
 * checking code with the engine; only the generator of random bits. */
#ifndef CW_TESTS_UNIT_PLAIN_LOOP_H
#define CW_TESTS_UNIT_PLAIN_LOOP_H

#include "cwarp_run.h"
#include "tests/unit/random_model.h"

typedef struct plain_statistic {
    uint64_t count;
    double sum, min, max;
} plain_statistic;

typedef struct plain_result {
    cw_bytes output; /* the caller frees it */
    uint64_t events;
    double time; /* now in finish, or the time of the error */
    cw_ending ending;
    plain_statistic statistics[STATS];
    const char *error; /* words that the message must have, or NULL */
    cw_id culprit;
} plain_result;

/* Also charts the model's course, so call it once, before the engine runs the model. */
plain_result plain_loop_run(random_model *model);

#endif
