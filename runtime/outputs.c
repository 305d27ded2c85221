/* runtime/outputs.c: writing, verifying and cutting back the outputs. */
#include "runtime/outputs.h"

#include "checkpoint/files.h"
#include "core/pages.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static char *locate(const char *dir, const char *path)
{
    return *path == '/' || !dir ? cw_text("%s", path) : cw_text("%s/%s", dir, path);
}

void cw_outputs_init(cw_outputs *outputs, const cw_options *options, const char *dir,
                     char *const *stream_paths, size_t stream_count)
{
    *outputs = (cw_outputs){.options = options};
    /* A handover reads them after a crash. */
    outputs->streams.at = cw_fenced((stream_count + 1) * sizeof(cw_output));
    for (size_t i = 0; i <= stream_count; i++) {
        char *name = i ? cw_text("stream-%zu", i) : cw_text("output.txt");
        outputs->streams.at[outputs->streams.count++] =
            (cw_output){.name = name,
                        .copy_path = dir ? cw_text("%s/%s", dir, name) : NULL,
                        .path = i ? locate(dir, stream_paths[i - 1]) : NULL,
                        .copy = -1,
                        .file = -1};
    }
}

void cw_outputs_destroy(cw_outputs *outputs)
{
    for (size_t i = 0; i < outputs->streams.count; i++) {
        cw_output *output = &outputs->streams.at[i];
        if (output->copy >= 0)
            close(output->copy);
        if (output->file >= 0)
            close(output->file);
        free(output->name);
        free(output->path);
        free(output->copy_path);
        free(output->waiting.at);
    }
    cw_free_fenced(outputs->streams.at);
    *outputs = (cw_outputs){0};
}

static int hash_piece(void *hash, const char *data, size_t size)
{
    cw_text_hash_add(hash, data, size);
    return 0;
}

static bool matches(const cw_text_hash *hash, uint64_t size, uint64_t checksum)
{
    return hash->size == size && cw_text_hash_value(hash) == checksum;
}

bool cw_outputs_verify(cw_outputs *outputs, const Cwpb__Manifest *manifest, cw_problem *problem)
{
    if (manifest->n_output != outputs->streams.count)
        return CW_RAISE(problem, CW_BAD_INPUT, "the checkpoint is of another run");
    for (size_t i = 0; i < outputs->streams.count; i++) {
        cw_output *output = &outputs->streams.at[i];
        const Cwpb__FileSum *sum = manifest->output[i];
        output->hash = output->synced;
        if (matches(&output->hash, sum->size, sum->checksum))
            continue;
        output->hash = (cw_text_hash){0};
        int error =
            sum->size ? cw_scan_file(output->copy_path, sum->size, hash_piece, &output->hash) : 0;
        if (error)
            return CW_RAISE(problem, CW_BAD_INPUT, "can't read %s: %s", output->copy_path,
                            strerror(error));
        if (!matches(&output->hash, sum->size, sum->checksum))
            return CW_RAISE(problem, CW_BAD_INPUT,
                            "%s is truncated or changed: its checksum is not the checkpoint's",
                            output->copy_path);
    }
    return true;
}

static bool open_copy(cw_output *output, cw_problem *problem)
{
    output->copy = open(output->copy_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    bool opened = output->copy >= 0 && ftruncate(output->copy, (off_t)output->hash.size) == 0;
    return cw_check_write(opened ? 0 : errno, output->copy_path, problem);
}

typedef struct recipient {
    const cw_outputs *outputs;
    const cw_output *output;
} recipient;

/* To the user's file, or to the callback that stands in for it. */
static int write_piece(void *context, const char *data, size_t size)
{
    const recipient *to = context;
    const cw_options *o = to->outputs->options;
    cw_stream stream = (cw_stream)(to->output - to->outputs->streams.at);
    if (o->write_output)
        return o->write_output(o->user, stream, to->output->path, data, size);
    return to->output->file < 0 ? 0 : cw_write_all(to->output->file, data, size);
}

bool cw_outputs_open_file(cw_outputs *outputs, cw_output *output, cw_problem *problem)
{
    if (!outputs->options->write_output &&
        (output->file = open(output->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) < 0)
        return CW_RAISE(problem, CW_BAD_INPUT, "can't write %s: %s", output->path, strerror(errno));
    recipient to = {outputs, output};
    int error = write_piece(&to, "", 0);
    if (!error && output->hash.size)
        error = cw_scan_file(output->copy_path, output->hash.size, write_piece, &to);
    return cw_check_write(error, output->path, problem);
}

bool cw_outputs_open_copies(cw_outputs *outputs, cw_problem *problem)
{
    for (size_t i = 0; i < outputs->streams.count; i++) {
        cw_output *output = &outputs->streams.at[i];
        if (output->copy_path && !open_copy(output, problem))
            return false;
    }
    return true;
}

void cw_outputs_rewind(cw_outputs *outputs)
{
    for (size_t i = 0; i < outputs->streams.count; i++) {
        cw_output *output = &outputs->streams.at[i];
        if (output->hash.size > output->delivered.size)
            output->delivered = output->hash;
        output->hash = (cw_text_hash){0};
        output->waiting.count = 0;
    }
}

bool cw_outputs_would_repeat(const cw_outputs *outputs, size_t stream, size_t size)
{
    const cw_output *output = &outputs->streams.at[stream];
    return size && output->hash.size + output->waiting.count + size <= output->delivered.size;
}

void cw_outputs_add(cw_outputs *outputs, size_t stream, const char *data, size_t size)
{
    cw_append(&outputs->streams.at[stream].waiting, data, size);
}

static bool show(cw_outputs *outputs, const cw_bytes *text, cw_problem *problem)
{
    const cw_options *options = outputs->options;
    int error = 0;
    if (options->output)
        error = options->output(options->user, text->at, text->count);
    else if (fwrite(text->at, 1, text->count, stdout) != text->count || fflush(stdout) != 0)
        error = errno;
    outputs->reader_gone |= error != 0;
    return cw_check_write(error, "to standard output", problem);
}

/* Returns how much of the text an earlier attempt has delivered. */
static size_t pass_over(cw_outputs *outputs, cw_output *output, cw_bytes text)
{
    const cw_text_hash *delivered = &output->delivered;
    if (output->hash.size >= delivered->size)
        return 0;
    uint64_t left = delivered->size - output->hash.size;
    size_t old = left < text.count ? (size_t)left : text.count;
    cw_text_hash_add(&output->hash, text.at, old);
    if (old == left) {
        outputs->diverged |=
            !matches(&output->hash, delivered->size, cw_text_hash_value(delivered));
        output->hash = *delivered; /* in any case, that is what the copy holds */
    }
    return old;
}

static bool flush(cw_outputs *outputs, cw_output *output, cw_problem *problem)
{
    size_t old = pass_over(outputs, output, output->waiting);
    cw_bytes text = {.at = output->waiting.at + old, .count = output->waiting.count - old};
    output->waiting.count = 0;
    if (!text.count)
        return true;
    cw_text_hash_add(&output->hash, text.at, text.count);
    if (output->copy >= 0 && !cw_check_write(cw_write_all(output->copy, text.at, text.count),
                                             output->copy_path, problem))
        return false;
    if (!output->path)
        return show(outputs, &text, problem);
    return cw_check_write(write_piece(&(recipient){outputs, output}, text.at, text.count),
                          output->path, problem);
}

bool cw_outputs_flush(cw_outputs *outputs, cw_problem *problem)
{
    for (size_t i = 0; i < outputs->streams.count; i++)
        if (outputs->streams.at[i].waiting.count &&
            !flush(outputs, &outputs->streams.at[i], problem))
            return false;
    return true;
}

bool cw_outputs_sync(cw_outputs *outputs, cw_problem *problem)
{
    for (size_t i = 0; i < outputs->streams.count; i++) {
        cw_output *output = &outputs->streams.at[i];
        output->synced = output->hash;
        if (!cw_check_write(fsync(output->copy) == 0 ? 0 : errno, output->copy_path, problem))
            return false;
    }
    return true;
}
