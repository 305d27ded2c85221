/* runtime/sweep/grid.c: the points of a grid, and its form in run.pb. */
#include "runtime/sweep/grid.h"

#include "checkpoint/files.h"

#include <errno.h>

Cwpb__Sweep *cw_grid_pack(const cw_grid *grid)
{
    Cwpb__Sweep *sweep = cw_allocate(sizeof *sweep);
    cwpb__sweep__init(sweep);
    sweep->replications = grid->replications;
    sweep->confidence = grid->confidence;
    sweep->axis = cw_zeroed(grid->axis_count, sizeof(Cwpb__Axis *));
    for (const cw_axis *from = grid->axes; sweep->n_axis < grid->axis_count; from++) {
        Cwpb__Axis *axis = sweep->axis[sweep->n_axis++] = cw_allocate(sizeof *axis);
        cwpb__axis__init(axis);
        axis->name = cw_text("%s", from->name);
        axis->value = cw_zeroed(from->value_count, sizeof(char *));
        for (; axis->n_value < from->value_count; axis->n_value++)
            axis->value[axis->n_value] = cw_text("%s", from->values[axis->n_value]);
    }
    return sweep;
}

cw_grid cw_grid_unpack(const Cwpb__Sweep *sweep)
{
    cw_axis *axes = cw_zeroed(sweep->n_axis, sizeof *axes);
    for (size_t i = 0; i < sweep->n_axis; i++) {
        const Cwpb__Axis *axis = sweep->axis[i];
        axes[i] = (cw_axis){axis->name, (const char *const *)axis->value, axis->n_value};
    }
    return (cw_grid){axes, sweep->n_axis, sweep->replications, sweep->confidence};
}

size_t cw_grid_points(const cw_grid *grid)
{
    size_t points = 1;
    for (size_t i = 0; i < grid->axis_count; i++)
        if (__builtin_mul_overflow(points, grid->axes[i].value_count, &points))
            return SIZE_MAX;
    return points;
}

const char *cw_grid_value(const cw_grid *grid, size_t point, size_t axis)
{
    for (size_t later = axis + 1; later < grid->axis_count; later++)
        point /= grid->axes[later].value_count;
    return grid->axes[axis].values[point % grid->axes[axis].value_count];
}

const char **cw_grid_params(const cw_grid *grid, size_t point)
{
    size_t size = (grid->axis_count + 1) * sizeof(char *);
    for (size_t i = 0; i < grid->axis_count; i++)
        size += strlen(grid->axes[i].name) + sizeof "=" + strlen(cw_grid_value(grid, point, i));
    const char **params = cw_zeroed(size, 1);
    char *text = (char *)(params + grid->axis_count + 1);
    for (size_t i = 0; i < grid->axis_count; i++) {
        params[i] = text;
        text = stpcpy(stpcpy(text, grid->axes[i].name), "=");
        text = stpcpy(text, cw_grid_value(grid, point, i)) + 1;
    }
    return params;
}

void cw_options_as_kept(cw_options *options, const Cwpb__Run *run, const char *const *more)
{
    size_t added = cw_count_texts(more);
    const char **settings = cw_zeroed(run->n_model_setting + added + 1, sizeof(char *));
    cw_copy(settings, run->model_setting, run->n_model_setting * sizeof(char *));
    cw_copy(settings + run->n_model_setting, more, added * sizeof(char *));
    options->model_settings = settings;
    options->model_name = run->model_name;
    options->model_kind = run->model_kind;
    options->seed = run->seed;
    options->end = run->end;
    options->max_steps = run->max_steps;
}

int cw_read_kept_input(const Cwpb__Run *run, const char *dir, const char *path, char **data,
                       size_t *size)
{
    for (size_t i = 0; i < run->sweep->n_input; i++) {
        if (strcmp(run->sweep->input[i]->path, path) != 0)
            continue;
        char *copy = cw_text("%s/%s", dir, run->sweep->input[i]->copy);
        cw_bytes bytes;
        int error = cw_read_file(copy, &bytes);
        free(copy);
        *data = bytes.at;
        *size = bytes.count;
        return error;
    }
    return ENOENT;
}
