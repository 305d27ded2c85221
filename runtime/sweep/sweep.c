/* runtime/sweep/sweep.c: the entry points of cwarp_sweep.h. */
#include "checkpoint/files.h"
#include "checkpoint/seal.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/sweep/study.h"

#include <unistd.h>

#define PROGRESS_SECONDS 0.1
enum { MOST_WARNINGS = 100 };

void cw_study_warn(void *study, const char *text)
{
    cw_study *s = study;
    for (size_t i = 0; i < s->warnings.count; i++)
        if (strcmp(s->warnings.at[i], text) == 0)
            return;
    if (s->warnings.count == MOST_WARNINGS)
        return;
    CW_PUSH(s->warnings) = cw_builder_own(&s->keeper, cw_text("%s", text));
    cw_job_warn(&(cw_job){.options = s->asked}, "%s%s", text,
                s->warnings.count == MOST_WARNINGS ? "; no more warnings will be shown" : "");
}

bool cw_study_attend(cw_study *s)
{
    if (s->asked->interrupted && s->asked->interrupted(s->asked->user))
        cw_note_problem(&s->problem, CW_INTERRUPTED, "the sweep was interrupted");
    if (s->how->progress && cw_clock() >= s->next_progress) {
        s->how->progress(s->asked->user, &s->sweep);
        s->next_progress = cw_clock() + PROGRESS_SECONDS;
    }
    return !s->problem.text;
}

/* A sweep that never began leaves no folder, so that any other may have the name. */
static void take_back(cw_study *s)
{
    s->sweep.started = false;
    s->sweep.dir = NULL;
    if (!s->is_new)
        return;
    if (s->ledger.path)
        unlink(s->ledger.path);
    cw_folder_discard(&s->folder);
}

static cw_sweep *conduct(const cw_options *options, const cw_sweep_options *how,
                         bool (*prepare)(cw_study *s))
{
    cw_study *s = cw_allocate(sizeof *s);
    *s = (cw_study){.sweep.message = "",
                    .asked = options,
                    .how = how,
                    .options = *options,
                    .job.folder.lock = -1,
                    .folder.lock = -1};
    s->options.params = NULL;
    s->options.lan = NULL; /* the placement is each run's, and is checked as such */
    s->options.temporary_dir = true;
    s->options.user = s;
    s->options.warning = cw_study_warn;
    bool began = prepare(s) && (s->sweep.finished == s->sweep.runs || cw_study_dispatch(s));
    if (!began)
        take_back(s);
    cw_job_destroy(&s->job);
    free((void *)s->options.params);
    free(s->point.at);

    s->sweep.status = s->problem.status;
    s->sweep.message = s->problem.text ? s->problem.text : "";
    return &s->sweep;
}

cw_sweep *cw_sweep_run(const cw_options *options, const cw_sweep_options *how)
{
    return conduct(options, how, cw_study_prepare_run);
}

cw_sweep *cw_sweep_resume(const cw_options *options, const cw_sweep_options *how)
{
    return conduct(options, how, cw_study_prepare_resume);
}

bool cw_holds_sweep(const char *dir)
{
    char *path = cw_text("%s/run.pb", dir);
    cw_problem ignored = {0};
    Cwpb__Run *run = cw_read_sealed(path, &cwpb__run__descriptor, &ignored);
    bool holds = run && run->sweep;
    cw_unpacked_free(run);
    cw_problem_clear(&ignored);
    free(path);
    return holds;
}

static void forget_result(cw_study *s)
{
    cw_unpacked_free(s->outcome);
    free((void *)s->result.statistics);
    s->result = (cw_result){0};
}

const cw_result *cw_sweep_result(cw_sweep *sweep, size_t point, unsigned replication)
{
    cw_study *s = (cw_study *)sweep;
    forget_result(s);
    const Cwpb__Outcome *outcome = s->outcome =
        point < sweep->points ? cw_ledger_read(&s->ledger, replication * sweep->points + point)
                              : NULL;
    if (!outcome)
        return NULL;
    cw_statistic_result *statistics = cw_zeroed(outcome->n_statistic, sizeof *statistics);
    for (size_t i = 0; i < outcome->n_statistic; i++) {
        const Cwpb__Statistic *kept = outcome->statistic[i];
        statistics[i] =
            (cw_statistic_result){kept->name,      "",        kept->count, kept->sum, kept->mean,
                                  kept->deviation, kept->min, kept->max};
    }
    s->result = (cw_result){.status = cw_status_from(outcome->status),
                            .message = outcome->message,
                            .seed = sweep->seed + replication,
                            .fingerprint = outcome->fingerprint,
                            .events = outcome->events,
                            .time = outcome->time,
                            .statistic_count = outcome->n_statistic,
                            .statistics = statistics};
    return &s->result;
}

void cw_sweep_free(cw_sweep *sweep, bool keep)
{
    cw_study *s = (cw_study *)sweep;
    if (!s)
        return;
    forget_result(s);
    cw_ledger_close(&s->ledger);
    if (s->folder.temporary && s->folder.path && !keep)
        cw_remove_tree(s->folder.path);
    cw_folder_close(&s->folder);
    cw_builder_destroy(&s->keeper);
    cw_problem_clear(&s->problem);
    free(s->warnings.at);
    free(s);
}
