/* runtime/recovery/handover.c: a cw_handover, the outputs and the Crash, in a file. */
#include "runtime/recovery/handover.h"

#include "checkpoint/files.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/recovery/crash.h"

#include <fcntl.h>
#include <unistd.h>

static void describe(const cw_job *job, cw_handover *handover)
{
    const cw_coordinator *c = job->recovery->coordinator;
    handover->running = true;
    handover->parallel = job->plan.protocol->parallel;
    handover->temporary_dir = job->folder.temporary;
    handover->new_dir = job->folder.is_new;
    handover->recovery = *job->recovery;
    handover->coordinator = *c;
    handover->steering = job->steering;
    handover->longest_handler = job->watchdog.longest;
    handover->output_count = job->outputs.streams.count;
    handover->trace = job->recorder.file;
    if (handover->trace.open)
        fcntl(handover->trace.descriptor, F_SETFD, 0);
    if (job->guard.crashes > 1) /* the rest is on the heap */
        return;
    for (int counter = 0; counter < CW_COUNTERS; counter++)
        handover->counters[counter] = cw_coordinator_total(c, counter);
    handover->gvt_rounds = cw_coordinator_rounds(c);
}

static void flag_files(const cw_output *output, int flags)
{
    fcntl(output->copy, F_SETFD, flags);
    fcntl(output->file, F_SETFD, flags);
}

void cw_hand_over(void *context, const Cwpb__Crash *crash)
{
    const cw_job *job = context;
    const cw_output *outputs = job->outputs.streams.at;
    cw_handover handover = {.size = sizeof handover};
    if (job->recovery)
        describe(job, &handover);
    for (size_t i = 0; i < handover.output_count; i++)
        flag_files(&outputs[i], 0);
    int file = cw_nameless_file();
    if (file >= 0 && !cw_write_all(file, &handover, sizeof handover) &&
        !cw_write_all(file, outputs, handover.output_count * sizeof *outputs) &&
        cw_pack_to(file, &crash->base))
        job->options->start_over(job->options->user, file);
    static const char lament[] = "cwarp: the run can't start over, after the model ";
    cw_write_all(STDERR_FILENO, lament, strlen(lament));
    cw_write_all(STDERR_FILENO, crash->cause.data, crash->cause.len);
    cw_write_all(STDERR_FILENO, "\n", 1);
}

static bool parse(cw_handover *handover, cw_bytes file)
{
    if (file.count >= sizeof *handover)
        memcpy(handover, file.at, sizeof *handover);
    handover->file = file;
    handover->crash = NULL;
    size_t outputs_end = sizeof *handover + handover->output_count * sizeof(cw_output);
    if (handover->size != sizeof *handover || outputs_end > file.count)
        return false;
    handover->outputs = (const cw_output *)(file.at + sizeof *handover);
    handover->crash =
        cw_unpack(&cwpb__crash__descriptor, file.at + outputs_end, file.count - outputs_end);
    return handover->crash;
}

cw_handover *cw_handover_read(int file, cw_problem *problem)
{
    cw_handover *handover = cw_zeroed(1, sizeof *handover);
    char *path = cw_text("/proc/self/fd/%d", file);
    cw_bytes bytes = {0};
    int error = cw_read_file(path, &bytes);
    free(path);
    close(file);
    bool whole = !error && parse(handover, bytes);
    if (whole && handover->running)
        return handover;
    *problem = whole ? (cw_problem){CW_MODEL_ERROR, cw_describe_crash(handover->crash)}
                     : (cw_problem){CW_FAILED, cw_text("can't read what was handed over")};
    cw_handover_free(handover);
    return NULL;
}

void cw_handover_free(cw_handover *handover)
{
    if (!handover)
        return;
    cw_unpacked_free(handover->crash);
    free(handover->file.at);
    free(handover);
}

void cw_handover_give_up(const cw_handover *handover, cw_problem *problem)
{
    char *crash = cw_describe_crash(handover->crash);
    char *text = cw_text("%s; and then the run in %s could not be taken up: %s", crash,
                         handover->recovery.dir, problem->text);
    cw_problem_clear(problem);
    *problem = (cw_problem){handover->parallel ? CW_FAILED : CW_MODEL_ERROR, text};
    free(crash);
}

void cw_handover_restore_job(const cw_handover *handover, cw_job *job)
{
    job->folder.temporary = handover->temporary_dir;
    job->folder.is_new = handover->new_dir;
    job->watchdog.longest = handover->longest_handler;
    cw_recorder_take_over(job, handover->trace);
    for (size_t i = 0; i < handover->output_count && i < job->outputs.streams.count; i++) {
        cw_output *output = &job->outputs.streams.at[i];
        output->copy = handover->outputs[i].copy;
        output->file = handover->outputs[i].file;
        output->hash = handover->outputs[i].hash;
        output->delivered = handover->outputs[i].delivered;
        flag_files(output, FD_CLOEXEC);
    }
}

void cw_handover_restore_attempt(const cw_handover *handover, cw_coordinator *c)
{
    const cw_coordinator *old = &handover->coordinator;
    cw_coordinator_inherit(c, old);
    c->checkpoints = old->checkpoints;
    c->last_good = old->last_good;
    c->master.known = old->master.known;
    c->master.round = handover->gvt_rounds;
    memcpy(c->master.reports[0].counters, handover->counters, sizeof handover->counters);
    cw_hear_crash(c, handover->crash);
}
