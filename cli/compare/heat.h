/* cli/compare/heat.h: one protocol's run. It has a process and a TMPDIR to itself, so its peak
 * memory is its own, and however it ends it harms no other and leaves nothing behind. */
#ifndef CLI_COMPARE_HEAT_H
#define CLI_COMPARE_HEAT_H

#include "../options.h"

#define SEQUENTIAL "sequential"

typedef enum heat_ending { HEAT_RUNNING, HEAT_ENDED, HEAT_CUT_OFF } heat_ending;

/* It holds no pointers, since it travels through a pipe. */
typedef struct heat {
    char sync[32];
    heat_ending ending;
    cw_status status; /* with HEAT_ENDED */
    double time, seconds;
    uint64_t fingerprint, events, rollbacks, anti_messages, null_messages, other_messages;
    uint64_t peak_bytes; /* of its largest process */
    unsigned cores;
    char choice[32]; /* the last that "auto" made */
    char message[4096], warning[512];
} heat;

static inline bool heat_is_done(const heat *ran)
{
    return ran->ending == HEAT_ENDED && ran->status == CW_DONE;
}

/* Runs the model, which is open, and cuts it off once it has simulated for `most_seconds`. */
void heat_run(heat *ran, const request *asked, const char *sync, double most_seconds);
/* Goes on with a heat whose process has started over after a handler crashed. */
cw_status heat_take_over(request *asked, int handover);

#endif
