/* The zoo with one more keeper, whose LP process sends itself signals at chosen moments.
 *
 * FAULTS lists them, as in "start:9 save:15", and each strikes once, in an attempt of its own:
 *   build, start, finish   in those
 *   handle                 in a handler, after time 10
 *   later                  in a handler, once the folder that matches KEPT has a checkpoint
 *   save, load             as it writes a checkpoint, or reads one
 * With the signal 0 the process only stays there, until the file `go` exists. */
#include <cwarp.h>

#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/stat.h>

#undef CW_MODEL
#define CW_MODEL(build)
#include "zoo.c" // NOLINT(bugprone-suspicious-include)

static char next_moment[16], mark[32];
static int next_signal;

static bool folder_has(const char *name)
{
    char pattern[4096];
    glob_t found;
    (void)snprintf(pattern, sizeof pattern, "%s/%s", getenv("KEPT"), name);
    bool has = glob(pattern, 0, NULL, &found) == 0;
    globfree(&found);
    return has;
}

static bool is_next(const char *moment)
{
    return strcmp(moment, next_moment) == 0;
}

static void suffer(const char *moment)
{
    if (!is_next(moment) || mkdir(mark, 0777) != 0)
        return;
    (void)kill(getpid(), next_signal);
    while (access("go", F_OK) != 0)
        usleep(1000);
}

static void start_mortal(cw_ctx *cw, void *state)
{
    suffer("start");
    start(cw, state);
}

static void handle_mortal(cw_ctx *cw, void *state, const cw_event *e)
{
    if (e->time > 10)
        suffer("handle");
    if (is_next("later") && folder_has("checkpoint-*[0-9]"))
        suffer("later");
    if (is_next("later") || is_next("save")) /* so that a checkpoint comes before the end */
        usleep((unsigned)(e->time * 1000));
    handle_and_note(cw, state, e);
}

static void finish_mortal(cw_ctx *cw, void *state)
{
    suffer("finish");
    finish(cw, state);
}

static void encode_mortal(cw_ctx *cw, const void *state)
{
    if (is_next("save") && folder_has("checkpoint-*.partial"))
        suffer("save");
    encode(cw, state);
}

static void decode_mortal(cw_ctx *cw, void *state, const void *data, size_t size)
{
    suffer("load");
    decode(cw, state, data, size);
}

static void find_next_fault(const char *faults)
{
    for (int i = 0; faults && *faults; i++) {
        char *rest;
        int length = (int)strcspn(faults, ":");
        next_signal = (int)strtol(faults + length + 1, &rest, 10);
        (void)snprintf(mark, sizeof mark, "fault-%d", i);
        if (access(mark, F_OK) != 0) {
            (void)snprintf(next_moment, sizeof next_moment, "%.*s", length, faults);
            return;
        }
        faults = rest + (*rest == ' ');
    }
}

static void build_mortal(cw_builder *b)
{
    static const cw_hooks hooks = {encode_mortal, decode_mortal, discard};
    if (getsid(0) != getpid()) /* the coordinator leads the session */
        find_next_fault(getenv("FAULTS"));
    if (*next_moment && !next_signal) /* as if a wrapper had started the LP */
        prctl(PR_SET_PDEATHSIG, 0);
    suffer("build");
    build(b);
    cw_add(b,
           &(cw_type){"mortal", sizeof(keeper), start_mortal, handle_mortal, finish_mortal, NULL,
                      &hooks},
           1);
}

const cw_model_entry cw_model = {CW_ABI, build_mortal};
