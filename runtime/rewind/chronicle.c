/* runtime/rewind/chronicle.c: listing what a run's folder holds, without running any of its model.
 */
#include "checkpoint/series.h"
#include "proto/packing.h"
#include "runtime/model/description.h"
#include "runtime/rewind/branch.h"
#include "runtime/rewind/command_file.h"

typedef struct owning_chronicle {
    cw_chronicle chronicle; /* first, so that the one pointer is the other */
    cw_problem problem;
    Cwpb__Run *run;
    cw_entries entries;
    CW_ARRAY(cw_checkpoint_info) checkpoints;
    CW_ARRAY(cw_command_info) commands;
} owning_chronicle;

/* Returns a list to free, which ends with NULL. */
static const char *const *list_of(char *const *texts, size_t count)
{
    const char **list = cw_zeroed(count + 1, sizeof *list);
    cw_copy(list, texts, count * sizeof *list);
    return list;
}

static void add_checkpoint(owning_chronicle *h, const char *dir, uint64_t number)
{
    cw_problem damage = {0};
    Cwpb__Manifest *manifest = cw_checkpoint_manifest(dir, number, &damage);
    cw_problem_clear(&damage);
    cw_checkpoint_info info = {.number = number, .is_damaged = !manifest};
    if (manifest) {
        info.time = cw_checkpoint_time(manifest);
        info.is_kept = manifest->is_kept;
        if (manifest->n_counter > CW_UNDONE)
            info.events = manifest->counter[CW_HANDLED] - manifest->counter[CW_UNDONE];
        for (size_t i = 0; i < manifest->n_share; i++)
            info.size += manifest->share[i]->size;
    }
    if (manifest || cw_checkpoint_before(dir, number + 1) == number) /* or it was just dropped */
        CW_PUSH(h->checkpoints) = info;
    cw_unpacked_free(manifest);
}

static cw_command_info info_of(const Cwpb__JournalEntry *entry)
{
    return (cw_command_info){.time = entry->time,
                             .entity = entry->entity,
                             .kind = entry->kind,
                             .type = entry->type,
                             .fields = list_of(entry->field, entry->n_field),
                             .data = entry->payload.data,
                             .size = entry->payload.len,
                             .is_answer = entry->has_request,
                             .is_unanswered = entry->unanswered,
                             .request = entry->request};
}

cw_chronicle *cw_chronicle_read(const char *dir)
{
    owning_chronicle *h = cw_zeroed(1, sizeof *h);
    const Cwpb__Run *run = h->run = cw_read_single_run(dir, &h->problem);
    if (!run || !cw_commands_load(dir, &h->entries, &h->problem)) {
        h->chronicle = (cw_chronicle){.status = h->problem.status, .message = h->problem.text};
        return &h->chronicle;
    }
    cw_checkpoint_numbers numbers = cw_checkpoints_list(dir);
    for (size_t i = 0; i < numbers.count; i++)
        add_checkpoint(h, dir, numbers.at[i]);
    free(numbers.at);
    for (size_t i = 0; i < h->entries.count; i++)
        CW_PUSH(h->commands) = info_of(h->entries.at[i].fields);
    h->chronicle = (cw_chronicle){.message = "",
                                  .model_name = run->model_name,
                                  .params = list_of(run->param, run->n_param),
                                  .seed = run->seed,
                                  .end = run->end,
                                  .branched_from = run->branched_from,
                                  .branched_at = run->branched_at,
                                  .keep_checkpoints = cw_checkpoints_to_keep(run),
                                  .checkpoint_count = h->checkpoints.count,
                                  .command_count = h->commands.count,
                                  .checkpoints = h->checkpoints.at,
                                  .commands = h->commands.at};
    return &h->chronicle;
}

void cw_chronicle_free(cw_chronicle *chronicle)
{
    owning_chronicle *h = (owning_chronicle *)chronicle;
    if (!h)
        return;
    for (size_t i = 0; i < h->commands.count; i++)
        free((void *)h->commands.at[i].fields);
    free((void *)chronicle->params);
    free(h->commands.at);
    free(h->checkpoints.at);
    cw_entries_clear(&h->entries);
    cw_unpacked_free(h->run);
    cw_problem_clear(&h->problem);
    free(h);
}
