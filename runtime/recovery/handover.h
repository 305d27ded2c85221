/* runtime/recovery/handover.h: carrying a run across an exec, when a handler has crashed or is
 * stuck in the coordinator's own process. The fresh process then stands where a coordinator does
 * whose LP process has said its last words.
 *
 * Invariant: it is written while no output is, and the outputs' files stay open. So each byte is
 * delivered once. Both sides are the same program, which lets it be plain structs. */
#ifndef CW_RUNTIME_RECOVERY_HANDOVER_H
#define CW_RUNTIME_RECOVERY_HANDOVER_H

#include "runtime/recovery/recovery.h"

/* Its pointers are into the old process, unless they say otherwise. */
typedef struct cw_handover {
    size_t size; /* of this struct, as a check */
    bool running, parallel, temporary_dir, new_dir;
    cw_recovery recovery;
    cw_coordinator coordinator;
    cw_steering steering;
    uint64_t counters[CW_COUNTERS], gvt_rounds;
    double longest_handler;
    size_t output_count;
    cw_trace_file trace;

    /* In the new process: */
    cw_bytes file;
    const cw_output *outputs;
    Cwpb__Crash *crash;
} cw_handover;

/* Last words, for a guard whose context is the job. */
void cw_hand_over(void *context, const Cwpb__Crash *crash);

/* Reads and closes the file. NULL with a problem unless there is a run to go on with. */
cw_handover *cw_handover_read(int file, cw_problem *problem);
void cw_handover_free(cw_handover *handover);
/* If the model can't be built again: puts the crash before that problem. */
void cw_handover_give_up(const cw_handover *handover, cw_problem *problem);
/* Once the folder is open and the outputs are known. */
void cw_handover_restore_job(const cw_handover *handover, cw_job *job);
/* Once the attempt has been begun again: brings it to the crash. */
void cw_handover_restore_attempt(const cw_handover *handover, cw_coordinator *c);

#endif
