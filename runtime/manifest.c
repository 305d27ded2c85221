/* runtime/manifest.c: describing a checkpoint, and making it count. */
#include "runtime/manifest.h"

#include "checkpoint/series.h"
#include "proto/packing.h"
#include "runtime/model/description.h"

cw_stock cw_total_stock(const cw_coordinator *c)
{
    cw_stock total = {0};
    for (uint32_t lp = 0; lp < c->master.lps; lp++) {
        total.events += c->stocks[lp].events;
        total.last_event = fmax(total.last_event, c->stocks[lp].last_event);
    }
    return total;
}

static void describe_ranges(Cwpb__Manifest *manifest, const cw_plan *plan)
{
    manifest->n_first_id = manifest->n_end_id = plan->placement.lps;
    manifest->first_id = cw_zeroed(plan->placement.lps, sizeof(cw_id));
    manifest->end_id = cw_zeroed(plan->placement.lps, sizeof(cw_id));
    for (cw_id id = 0; id < plan->spec->count; id++) {
        uint32_t lp = cw_owner(&plan->placement, id);
        if (!manifest->end_id[lp])
            manifest->first_id[lp] = id;
        manifest->end_id[lp] = id + 1;
    }
}

static Cwpb__Manifest *describe_checkpoint(const cw_coordinator *c)
{
    const cw_outputs *outputs = &c->job->outputs;
    Cwpb__Manifest *manifest = cw_allocate(sizeof *manifest);
    cwpb__manifest__init(manifest);
    manifest->run_identity = c->job->folder.run->identity;
    manifest->time = c->master.known.limit;
    manifest->last_event = cw_total_stock(c).last_event;
    manifest->stop = c->master.stop;
    manifest->gvt_rounds = cw_coordinator_rounds(c);
    manifest->checkpoints = c->checkpoints + 1;
    manifest->counter = cw_zeroed(CW_COUNTERS, sizeof(uint64_t));
    for (; manifest->n_counter < CW_COUNTERS; manifest->n_counter++)
        manifest->counter[manifest->n_counter] = cw_coordinator_total(c, manifest->n_counter);
    manifest->share = cw_zeroed(c->master.lps, sizeof(Cwpb__FileSum *));
    for (uint32_t lp = 0; lp < c->master.lps; lp++) {
        char *path = cw_share_path("", c->checkpoint, false, lp);
        manifest->share[manifest->n_share++] =
            cw_file_sum_create(path + 1, (cw_file_sum){c->stocks[lp].size, c->stocks[lp].checksum});
        free(path);
    }
    describe_ranges(manifest, &c->job->plan);
    manifest->output = cw_zeroed(outputs->streams.count, sizeof(Cwpb__FileSum *));
    for (size_t i = 0; i < outputs->streams.count; i++) {
        const cw_output *output = &outputs->streams.at[i];
        manifest->output[manifest->n_output++] = cw_file_sum_create(
            output->name, (cw_file_sum){output->hash.size, cw_text_hash_value(&output->hash)});
    }
    return manifest;
}

bool cw_commit_checkpoint(cw_coordinator *c)
{
    cw_job *job = c->job;
    Cwpb__Manifest *manifest = describe_checkpoint(c);
    bool committed = cw_steering_prepare_checkpoint(&job->steering, manifest, &job->problem) &&
                     cw_outputs_sync(&job->outputs, &job->problem) &&
                     cw_checkpoint_commit(job->folder.path, c->checkpoint, manifest, &job->problem);
    cw_unpacked_free(manifest);
    if (!committed)
        return false;
    cw_checkpoints_thin(job->folder.path, c->checkpoint, c->last_good,
                        cw_checkpoints_to_keep(job->folder.run));
    c->last_good = c->checkpoint;
    c->checkpoints++;
    cw_recorder_note(&job->recorder, CW_STEP_CHECKPOINT, c->master.known.limit, c->checkpoints,
                     NULL);
    c->checkpoint_every = fmin(2 * c->checkpoint_every, job->folder.run->checkpoint_every);
    cw_steering_note_checkpoint(c);
    return true;
}
