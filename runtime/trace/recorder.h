/* runtime/trace/recorder.h: the coordinator's end of a trace: the file, and the master's notes.
 *
 * Invariant: chunks are appended whole, under the guard's gate, so a crash in a handler never cuts
 * one short. Once the limit is passed every notebook is told that it has no more room, and what
 * they hold by then is still written. */
#ifndef CW_RUNTIME_TRACE_RECORDER_H
#define CW_RUNTIME_TRACE_RECORDER_H

#include "core/notes.h"

struct cw_coordinator;

/* Plain, so that it can cross an exec. */
typedef struct cw_trace_file {
    bool open, full;
    int descriptor;
    int error; /* the errno that ended the writing, or 0 */
    uint64_t steps, bytes;
    double began;   /* on the real clock */
    double pretend; /* the last reading of a simulated network's clock */
} cw_trace_file;

typedef struct cw_recorder {
    struct cw_job *job; /* NULL unless the run is being traced */
    cw_trace_file file;
    cw_bytes full_chunk; /* made early: a thread that crashed in malloc may wait for the gate */
    cw_notebook master;
    struct cw_simulated *network; /* while there is one */
    double network_began;
} cw_recorder;

/* These do nothing for a run that is not traced. The first opens the file, or raises a problem. */
void cw_recorder_begin_attempt(struct cw_coordinator *c);
/* Goes on with the file of the process before this one. */
void cw_recorder_take_over(struct cw_job *job, cw_trace_file file);
/* A step of the run as a whole, which is written at once. `text` may be NULL. */
void cw_recorder_note(cw_recorder *r, cw_step_kind kind, double time, uint64_t count,
                      const char *text);
/* Writes the master's notes. */
void cw_recorder_flush(cw_recorder *r);
/* Closes the file, and warns if it is not whole. */
void cw_recorder_end(cw_recorder *r, const cw_result *result);

/* Any thread may call these. The first writes a page, and returns the room for more steps. */
uint64_t cw_recorder_add(cw_recorder *r, cw_packed_notes page);
double cw_recorder_clock(void *recorder);

#endif
