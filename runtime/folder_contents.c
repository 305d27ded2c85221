/* runtime/folder_contents.c: the copies of the model and its inputs that a run's folder keeps. */
#include "checkpoint/files.h"
#include "cwarp_hosts.h"
#include "proto/packing.h"
#include "runtime/folder.h"
#include "runtime/model/description.h"

static bool store(cw_folder *folder, const char *name, const void *data, size_t size,
                  cw_problem *problem)
{
    char *path = cw_text("%s/%s", folder->path, name);
    if (strchr(name, '/'))
        cw_make_parents(path);
    bool stored = cw_write_file(path, data, size, !folder->temporary, problem);
    if (stored && !folder->temporary && strchr(name, '/')) {
        *strrchr(path, '/') = '\0';
        stored = cw_check_write(cw_sync_path(path), path, problem);
    }
    free(path);
    return stored;
}

/* Returns the sum, under the path `listed_as`, or NULL. */
static Cwpb__FileSum *store_copy(cw_folder *folder, const char *name, const char *source,
                                 const char *listed_as, cw_problem *problem)
{
    cw_bytes bytes;
    Cwpb__FileSum *sum = cw_check_read(cw_read_file(source, &bytes), source, problem) &&
                                 store(folder, name, bytes.at, bytes.count, problem)
                             ? cw_file_sum_create(listed_as, cw_sum_bytes(bytes.at, bytes.count))
                             : NULL;
    free(bytes.at);
    return sum;
}

char *cw_folder_model_name(const Cwpb__Run *run)
{
    return run->model_kind ? cw_text("model/model.%s", run->model_kind) : cw_text("model.so");
}

bool cw_folder_has_kit(const Cwpb__Run *run)
{
    for (size_t i = 0; i < run->n_file; i++)
        if (strcmp(run->file[i]->path, CW_MODEL_KIT) == 0)
            return true;
    return false;
}

static void set_identity(Cwpb__Run *run)
{
    cw_bytes packed = cw_pack(&run->base);
    run->identity = cw_sum_bytes(packed.at, packed.count).checksum;
    free(packed.at);
}

static bool store_listed(cw_folder *folder, const char *name, const cw_file *file,
                         cw_problem *problem)
{
    Cwpb__Run *run = folder->run;
    run->file[run->n_file++] = cw_file_sum_create(name, cw_sum_bytes(file->data, file->size));
    return store(folder, name, file->data, file->size, problem);
}

/* Only the main source is copied. Of the other parts, a sum is enough to notice an edit. */
static void store_source(cw_folder *folder, const cw_options *options, cw_problem *problem)
{
    Cwpb__Run *run = folder->run;
    size_t parts = 0;
    while (options->model_parts && options->model_parts[parts])
        parts++;
    run->source = cw_zeroed(parts + 1, sizeof(Cwpb__FileSum *));
    char *original = cw_absolute_path(options->model_source);
    char *name = cw_text("source%s", strrchr(original, '/'));
    Cwpb__FileSum *copied = store_copy(folder, name, original, original, problem);
    if (copied) {
        run->source[run->n_source++] = copied;
        /* So that editing the copy is refused, not silently ignored. */
        run->file[run->n_file++] =
            cw_file_sum_create(name, (cw_file_sum){copied->size, copied->checksum});
    }
    free(original);
    free(name);
    for (size_t i = 0; i < parts; i++) {
        char *part = cw_absolute_path(options->model_parts[i]);
        cw_file_sum sum;
        if (cw_sum_file(part, &sum) == 0)
            run->source[run->n_source++] = cw_file_sum_create(part, sum);
        free(part);
    }
}

bool cw_folder_fill(cw_folder *folder, const cw_builder *b, const cw_options *options,
                    cw_problem *problem)
{
    Cwpb__Run *run = folder->run;
    run->file = cw_zeroed(b->inputs.count + 3, sizeof(Cwpb__FileSum *));
    for (size_t i = 0; i < b->inputs.count; i++)
        if (!store_listed(folder, b->inputs.at[i].name, &b->inputs.at[i].file, problem))
            return false;
    if (options->model_kit && !store_listed(folder, CW_MODEL_KIT, options->model_kit, problem))
        return false;
    char *model = cw_folder_model_name(run);
    if (run->has_model_file &&
        (run->file[run->n_file] = store_copy(folder, model, options->model_file, model, problem)))
        run->n_file++;
    free(model);
    if (options->model_source && !problem->text)
        store_source(folder, options, problem);
    if (!problem->text)
        set_identity(run);
    return !problem->text;
}

typedef struct contents {
    const cw_builder *model;
    const cw_options *options;
} contents;

static bool fill_with(cw_folder *folder, void *context, cw_problem *problem)
{
    const contents *given = context;
    return cw_folder_fill(folder, given->model, given->options, problem);
}

bool cw_folder_create(cw_folder *folder, const char *path, Cwpb__Run *run, const cw_builder *b,
                      const cw_options *options, cw_problem *problem)
{
    return cw_folder_make(folder, path, run, fill_with, &(contents){b, options}, problem);
}

bool cw_folder_verify(const cw_folder *folder, cw_problem *problem)
{
    for (size_t i = 0; i < folder->run->n_file && !problem->text; i++) {
        const Cwpb__FileSum *sum = folder->run->file[i];
        cw_problem change = {0};
        char *file = cw_text("%s/%s", folder->path, sum->path);
        if (!cw_verify_file(file, (cw_file_sum){sum->size, sum->checksum}, &change))
            cw_note_problem(problem, CW_BAD_INPUT, "the model or its input has changed: %s",
                            change.text);
        cw_problem_clear(&change);
        free(file);
    }
    return !problem->text;
}
