/* cli/tool.c: other programs, such as a compiler. */
#include "tool.h"

#include "signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define DEFAULT_PATH "/bin:/usr/bin"
#define POLL_MILLISECONDS 2

static bool is_program(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && access(path, X_OK) == 0;
}

const char *tool_find(const char *name)
{
    if (strchr(name, '/'))
        return is_program(name) ? name : NULL;
    const char *path = variable("PATH");
    for (char *rest = format("%s", path ? path : DEFAULT_PATH); rest;) {
        const char *folder = strsep(&rest, ":");
        const char *candidate = format("%s/%s", *folder ? folder : ".", name);
        if (is_program(candidate))
            return candidate;
    }
    return NULL;
}

/* Returns 0 or an errno. */
static int start(const words *command, const char *output_file, const char *messages_file,
                 pid_t *child)
{
    const char *program = tool_find(command->items[0]);
    if (!program)
        return ENOENT;

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    /* Standard input may be meant for the model. */
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (output_file) {
        posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, output_file,
                                         O_WRONLY | O_CREAT | O_TRUNC, 0600);
        posix_spawn_file_actions_addopen(&files, STDERR_FILENO, messages_file, O_WRONLY, 0);
    }
    int error = posix_spawn(child, program, &files, NULL, (char *const *)command->items, environ);
    posix_spawn_file_actions_destroy(&files);
    return error;
}

tool_outcome tool_run(const words *command, const char *output_file)
{
    return tool_run_into(command, output_file, "/dev/null");
}

tool_outcome tool_run_into(const words *command, const char *output_file, const char *messages_file)
{
    pid_t child = 0;
    int error = signals_interrupted() ? EINTR : start(command, output_file, messages_file, &child);
    if (error)
        return (tool_outcome){.mishap = strerror(error)};

    int status = 0;
    pid_t ended = 0;
    while ((ended = waitpid(child, &status, WNOHANG)) == 0) {
        if (signals_interrupted())
            kill(child, SIGTERM); /* the signal may have come to us alone */
        poll(NULL, 0, POLL_MILLISECONDS);
    }
    if (ended < 0)
        return (tool_outcome){.mishap = strerror(errno)};
    if (WIFSIGNALED(status))
        return (tool_outcome){.mishap = strsignal(WTERMSIG(status))};
    return (tool_outcome){.succeeded = WEXITSTATUS(status) == 0};
}
