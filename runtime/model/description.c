/* runtime/model/description.c: filling in a Run. */
#include "runtime/model/description.h"

#include "runtime/model/abi.h"

#include <unistd.h>

#define DEFAULT_CHECKPOINT_SECONDS 30

char *cw_absolute_path(const char *path)
{
    char *here = *path == '/' ? NULL : getcwd(NULL, 0);
    char *absolute = *path == '/' ? cw_text("%s", path) : cw_text("%s/%s", here ? here : ".", path);
    free(here);
    return absolute;
}

Cwpb__FileSum *cw_file_sum_create(const char *path, cw_file_sum sum)
{
    Cwpb__FileSum *message = cw_allocate(sizeof *message);
    cwpb__file_sum__init(message);
    message->path = cw_text("%s", path);
    message->size = sum.size;
    message->checksum = sum.checksum;
    return message;
}

static Cwpb__Layout *add_layout(Cwpb__Run *run, const cw_field *fields, size_t size)
{
    Cwpb__Layout *layout = run->layout[run->n_layout++] = cw_allocate(sizeof *layout);
    cwpb__layout__init(layout);
    layout->has_size = true;
    layout->size = size;
    while (fields[layout->n_field].name)
        layout->n_field++;
    layout->field = cw_zeroed(layout->n_field, sizeof(Cwpb__Field *));
    for (size_t i = 0; i < layout->n_field; i++) {
        Cwpb__Field *field = layout->field[i] = cw_allocate(sizeof *field);
        cwpb__field__init(field);
        field->name = cw_text("%s", fields[i].name);
        field->type = fields[i].type;
        field->offset = fields[i].offset;
        field->size = fields[i].size;
    }
    return layout;
}

static void add_kinds(Cwpb__Run *run, const cw_kind_layouts *kinds, bool are_blocks)
{
    for (size_t i = 0; i < kinds->count; i++) {
        Cwpb__Layout *layout = add_layout(run, kinds->at[i].fields, kinds->at[i].size);
        layout->has_kind = true;
        layout->kind = kinds->at[i].kind;
        layout->has_is_block = layout->is_block = are_blocks;
    }
}

static void add_layouts(Cwpb__Run *run, const cw_builder *b)
{
    run->layout = cw_zeroed(b->spec.types.count + b->payloads.count + b->blocks.count,
                            sizeof(Cwpb__Layout *));
    for (size_t i = 0; i < b->spec.types.count; i++) {
        const cw_type *type = &b->spec.types.at[i];
        if (type->fields)
            add_layout(run, type->fields, type->state_size)->type = cw_text("%s", type->name);
    }
    add_kinds(run, &b->payloads, false);
    add_kinds(run, &b->blocks, true);
}

uint32_t cw_checkpoints_to_keep(const Cwpb__Run *run)
{
    return run->keep_checkpoints ? run->keep_checkpoints : 2; /* one to fall back on */
}

void cw_set_checkpoints_to_keep(Cwpb__Run *run, const cw_options *options)
{
    if (!options->keep_checkpoints)
        return;
    run->has_keep_checkpoints = true;
    run->keep_checkpoints = options->keep_checkpoints;
}

Cwpb__Run *cw_describe_run(const cw_builder *b, const cw_options *options)
{
    Cwpb__Run *run = cw_allocate(sizeof *run);
    cwpb__run__init(run);
    run->has_model_file = !options->build;
    run->model_name = cw_text("%s", options->model_name ? options->model_name
                                    : options->build    ? "model"
                                                        : options->model_file);
    run->seed = b->spec.seed;
    run->end = isnan(options->end) ? INFINITY : options->end;
    run->max_steps = b->spec.max_steps;
    run->checkpoint_every =
        options->checkpoint_every ? options->checkpoint_every : DEFAULT_CHECKPOINT_SECONDS;
    cw_set_checkpoints_to_keep(run, options);
    run->shape = cw_builder_shape(b);
    run->has_outline = true;
    run->outline = cw_builder_outline(b);
    run->abi = cw_this_abi();
    run->param = cw_zeroed(b->given.count, sizeof(char *));
    for (size_t i = 0; i < b->given.count; i++)
        run->param[run->n_param++] = cw_text("%s=%s", b->given.at[i].name, b->given.at[i].value);
    run->stream_path = cw_zeroed(b->stream_paths.count, sizeof(char *));
    for (size_t i = 0; i < b->stream_paths.count; i++)
        run->stream_path[run->n_stream_path++] = cw_absolute_path(b->stream_paths.at[i]);
    if (run->has_model_file && options->model_kind)
        run->model_kind = cw_text("%s", options->model_kind);
    size_t settings = cw_count_texts(options->model_settings);
    run->model_setting = cw_zeroed(settings, sizeof(char *));
    for (size_t i = 0; i < settings; i++)
        run->model_setting[run->n_model_setting++] = cw_text("%s", options->model_settings[i]);
    add_layouts(run, b);
    return run;
}
