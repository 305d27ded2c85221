/* cli/compile.c: C models, compiled on the fly.
 *
 * On a miss in the cache the compiler runs twice: to list the files that it will read, then to
 * compile. Those are hashed before and after, so that a file saved in between can't leave an old
 * object under the new key. */
#include "compile.h"

#include "console.h"
#include "files.h"
#include "recode.h"
#include "signals.h"
#include "tool.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RULE_TARGET "model"

static const char *const compile_flags[] = {"-O2", "-g", "-fPIC", "-shared",
                                            /* Arithmetic is the same on every CPU. */
                                            "-ffp-contract=off", "-fsigned-char",
#ifdef __i386__
                                            "-msse2", "-mfpmath=sse",
#endif
                                            "-fno-plt", "-fno-math-errno", "-Wall",
                                            "-Werror=implicit-function-declaration", "-Wl,-z,defs",
                                            /* A model's own `send` or `time` is not libc's. */
                                            "-Wl,-Bsymbolic", NULL};

/* What compilers take from the environment. */
static const char *const compiler_variables[] = {"CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH",
                                                 "COMPILER_PATH", "GCC_EXEC_PREFIX"};

typedef struct compilation {
    words sources;
    const char *original;
    const char *name; /* for messages */
    words compiler;   /* $CC */
    words extras;     /* $CWARP_CFLAGS */
} compilation;

static bool split_variable(words *list, const char *name)
{
    if (!variable(name) || words_split(list, variable(name)))
        return true;
    complain("%s has a quote that is not closed: %s", name, variable(name));
    return false;
}

static bool choose_compiler(compilation *job)
{
    if (variable("CC") && tool_find(variable("CC")))
        words_add(&job->compiler, variable("CC")); /* a path, perhaps with spaces */
    else if (!split_variable(&job->compiler, "CC"))
        return false;
    if (job->compiler.count == 0)
        words_add(&job->compiler, "cc");

    if (!tool_find(job->compiler.items[0])) {
        complain("%s needs a C compiler, and there is no '%s'. Install one (on Debian or Ubuntu: "
                 "apt install gcc libc6-dev), or name yours in CC",
                 job->name, job->compiler.items[0]);
        return false;
    }
    return split_variable(&job->extras, "CWARP_CFLAGS");
}

/* The command that compiles `files`, which are the sources or recoded copies, less its output. */
static words command_for(const compilation *job, const words *files)
{
    words command = {0};
    words_add_all(&command, words_array(&job->compiler));
    words_add_all(&command, compile_flags);
    words_add(&command, format("-I%s", installed_path("include")));
    words_add(&command, format("-L%s", installed_path("lib")));
    for (size_t i = 0; i < files->count; i++) {
        const char *file = files->items[i];
        const char *source = job->sources.items[i];
        if (strcmp(file, source) != 0)
            words_add_all(&command, (const char *[]){"-iquote", folder_of(source), NULL});
        /* Left to itself, the compiler would take MODEL.C for C++. */
        words_add_all(&command, (const char *[]){"-x", "c", file, "-x", "none", NULL});
    }
    words_add_all(&command, words_array(&job->extras)); /* libraries go after what needs them */
    words_add_all(&command, (const char *[]){"-lcwarp", "-lm", NULL});
    return command;
}

static words recipe_for(const compilation *job)
{
    words recipe = command_for(job, &job->sources);
    words_add(&recipe, cw_version());
    for (size_t i = 0; i < job->compiler.count; i++) /* all, for "ccache gcc" */
        words_add(&recipe, file_identity(tool_find(job->compiler.items[i])));
    for (size_t i = 0; i < COUNT_OF(compiler_variables); i++) {
        const char *value = variable(compiler_variables[i]);
        words_add(&recipe, value ? value : "");
    }
    /* Relative paths, in the source's name or in flags, mean other files from another folder. */
    const char *folder = job->original ? job->original : keep(getcwd(NULL, 0));
    bool is_alone = job->sources.count == 1 && job->compiler.count == 1 && job->extras.count == 0;
    if (folder && !(is_alone && *job->sources.items[0] == '/'))
        words_add(&recipe, folder);
    return recipe;
}

/* Takes the next path from a rule in make's syntax, in place. NULL at the end of the rule. */
static const char *next_prerequisite(char **rule)
{
    char *in = *rule;
    while (*in == ' ' || starts_with(in, "\\\n"))
        in += *in == ' ' ? 1 : 2;
    char *path = in;
    char *out = in;
    while (*in && *in != ' ' && *in != '\n') {
        bool escaped = (*in == '\\' && in[1] && strchr(" \t#", in[1])) || starts_with(in, "$$");
        in += escaped;
        *out++ = *in++;
    }
    *rule = in;
    return out > path ? format("%.*s", (int)(out - path), path) : NULL;
}

static bool is_regular_file(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode);
}

/* The files that compiling `files` will read, with originals in place of the copies in `mirror`.
 * None if the compiler doesn't tell; the compilation itself will then say what is wrong. */
static words list_inputs(const compilation *job, const words *files, const char *mirror,
                         const char *rules_file)
{
    words command = command_for(job, files);
    words_add_all(&command, (const char *[]){"-w", "-M", "-MT", RULE_TARGET, NULL});
    words inputs = {0};
    contents rules;
    if (!tool_run(&command, rules_file).succeeded || read_file(rules_file, &rules) != 0)
        return inputs;

    /* There is a rule for each source, and the extras may bring more sources. */
    for (char *line = rules.data; line && *line; line += strspn(line, "\n")) {
        if (starts_with(line, RULE_TARGET ":")) {
            line += strlen(RULE_TARGET ":");
            for (const char *path; (path = next_prerequisite(&line));)
                words_add(&inputs, starts_with(path, mirror) ? path + strlen(mirror) : path);
        }
        line += strcspn(line, "\n");
    }
    free(rules.data);

    for (size_t i = 0; inputs.count > 0 && i < job->extras.count; i++)
        if (is_regular_file(job->extras.items[i])) /* an object or an archive */
            words_add(&inputs, job->extras.items[i]);
    return inputs;
}

/* Whether a compilation that failed did so only in linking. */
static bool parses(const compilation *job, const words *files)
{
    words command = command_for(job, files);
    words_add(&command, "-fsyntax-only");
    return tool_run(&command, "/dev/null").succeeded;
}

static cw_status run_compiler(const compilation *job, const words *files, const char *object)
{
    words command = command_for(job, files);
    words_add_all(&command, (const char *[]){"-o", object, NULL});
    tool_outcome outcome = tool_run(&command, NULL);
    if (signals_interrupted()) {
        complain("interrupted while compiling %s", job->name);
        return CW_INTERRUPTED;
    }
    if (outcome.succeeded && is_regular_file(object))
        return CW_DONE;
    const char *mishap = outcome.succeeded ? "it wrote no output" : outcome.mishap;
    if (mishap)
        complain("%s did not compile: %s: %s", job->name, command.items[0], mishap);
    else if (parses(job, files))
        complain("%s did not link. Name all the C files of one model, as in 'cwarp run main.c "
                 "queue.c', and its libraries in CWARP_CFLAGS",
                 job->name);
    else
        complain("%s did not compile", job->name);
    return CW_BAD_INPUT;
}

/* The sources, with copies in `mirror` for those that need recoding. None after a complaint. */
static words recoded(const compilation *job, const char *mirror)
{
    words files = {0};
    for (size_t i = 0; i < job->sources.count; i++) {
        const char *file = recode_sources(job->sources.items[i], mirror);
        if (!file)
            return (words){0};
        words_add(&files, file);
    }
    return files;
}

static cw_status compile_afresh(const compilation *job, const words *recipe, cache *store,
                                const char **object)
{
    const char *work = cache_work_folder(store);
    if (!work)
        return CW_FAILED;
    const char *mirror = format("%s/recoded", work);
    words files = recoded(job, mirror);
    if (!files.count)
        return CW_BAD_INPUT;

    words inputs = list_inputs(job, &files, mirror, format("%s/rules", work));
    const char *key = inputs.count > 0 ? cache_key(recipe, &inputs) : NULL;
    /* The copies must not be older than the key. */
    if (key && access(mirror, F_OK) == 0 && !recoded(job, mirror).count)
        return CW_BAD_INPUT;

    *object = format("%s/model.so", work);
    cw_status status = run_compiler(job, &files, *object);
    const char *key_after = key && status == CW_DONE ? cache_key(recipe, &inputs) : NULL;
    if (key_after && strcmp(key, key_after) == 0) {
        store->inputs = inputs;
        *object = cache_store(store, recipe, &inputs, key, *object);
    }
    return status;
}

cw_status compile_c(const char *source, const words *more, const char *original, cache *store,
                    const char **object)
{
    compilation job = {.original = original};
    words_add(&job.sources, as_operand(source));
    for (size_t i = 0; i < more->count; i++)
        words_add(&job.sources, as_operand(more->items[i]));
    job.name = original ? original : words_joined(&job.sources, " ");
    if (!choose_compiler(&job))
        return CW_BAD_INPUT;
    words recipe = recipe_for(&job);
    cache_open(store, CACHED_OBJECT);
    *object = cache_find(store, &recipe);
    return *object ? CW_DONE : compile_afresh(&job, &recipe, store, object);
}
