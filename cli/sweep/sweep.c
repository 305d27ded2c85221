/* cli/sweep/sweep.c: the verb. */
#include "sweep.h"

#include "../console.h"
#include "../simulate.h"
#include "../verbs.h"

static cw_status sweep(request *asked)
{
    (void)asked;
    complain("sweep is not built yet");
    return CW_BAD_INPUT;
}

const verb sweep_verb = {.name = "sweep",
                         .operand = "MODEL",
                         .purpose = "run a grid of parameters and seeds, and give the means",
                         .groups = COMMON_OPTIONS | INPUT_OPTIONS | CLASS_OPTIONS | DIR_OPTIONS |
                                   HOST_OPTIONS | SWEEP_OPTIONS,
                         .act = sweep,
                         .describe = simulate_describe};
