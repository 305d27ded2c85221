/* cli/console.c: standard output, standard error and the status line.
 *
 * Invariant: the status line is on the screen only while it has the cursor's line to itself. It
 * is erased before anything else is written, and stays away while the model is in mid-line. */
#include "console.h"

#include "files.h"
#include "text.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"
#define USUAL_WIDTH 80
/* How long a pipe's reader, such as tee, is left to copy output to the terminal. */
#define PIPE_GRACE_SECONDS 0.25

static struct {
    int output;       /* the real standard output */
    int output_error; /* the first errno from it */
    bool shared;      /* output lands where standard error does */
    bool piped;       /* another program may put it there */
    bool mid_line;    /* the output so far doesn't end a line */
    double last_piped;
    bool terminal; /* standard error can show a status line */
    bool status_shown;
    char status[MAX_STATUS_WIDTH + 1];
} console;

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Else the next file opened would take a closed one's number, and get what was meant for it.
 * Standard output is filled read-only, so that writing to it still fails. */
static void fill_closed_descriptors(void)
{
    for (int descriptor = 0; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0 &&
            open("/dev/null", descriptor == STDERR_FILENO ? O_WRONLY : O_RDONLY) != descriptor)
            _exit(CW_FAILED);
}

void console_open(void)
{
    fill_closed_descriptors();
    struct stat output;
    struct stat errors;
    console.output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (console.output < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0 ||
        fstat(console.output, &output) != 0 || fstat(STDERR_FILENO, &errors) != 0) {
        complain("can't set up standard output: %s", strerror(errno));
        _exit(CW_FAILED);
    }
    (void)setvbuf(stdout, NULL, _IOLBF, 0);

    const char *terminal_type = variable("TERM");
    bool terminal = isatty(STDERR_FILENO);
    console.terminal = terminal && !(terminal_type && strcmp(terminal_type, "dumb") == 0);
    console.shared = same_file(&output, &errors) || (terminal && isatty(console.output));
    console.piped = S_ISFIFO(output.st_mode) || S_ISSOCK(output.st_mode);
}

int console_output_descriptor(void)
{
    return console.output;
}

/* If standard error fails there is nowhere left to say so. */
static void write_error_stream(const char *text)
{
    (void)write_all(STDERR_FILENO, text, strlen(text));
}

static void erase_status(void)
{
    if (console.status_shown)
        write_error_stream(ERASE_LINE);
    console.status_shown = false;
}

void console_close(void)
{
    erase_status();
    console.status[0] = '\0';
    dup2(console.output, STDOUT_FILENO);
}

static void draw_status(void)
{
    if (!*console.status || (console.mid_line && (console.shared || console.piped)) ||
        (console.piped && seconds_now() - console.last_piped < PIPE_GRACE_SECONDS))
        return;
    char line[sizeof console.status + sizeof ERASE_LINE];
    (void)snprintf(line, sizeof line, ERASE_LINE "%s", console.status);
    write_error_stream(line);
    console.status_shown = true;
}

size_t console_status_width(void)
{
    if (!console.terminal)
        return 0;
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (foreground > 0 && foreground != getpgrp())
        return 0; /* the line is the shell's */
    struct winsize size;
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    size_t width = (known ? size.ws_col : USUAL_WIDTH) - 1U; /* the last column may wrap */
    return width < MAX_STATUS_WIDTH ? width : MAX_STATUS_WIDTH;
}

void console_status(const char *line)
{
    (void)snprintf(console.status, sizeof console.status, "%s", line);
    if (*line)
        draw_status();
    else
        erase_status();
}

int console_output(const char *data, size_t size)
{
    if (console.output_error || size == 0)
        return console.output_error;
    if (console.shared || console.piped)
        erase_status();
    console.output_error = write_all(console.output, data, size);
    console.mid_line = data[size - 1] != '\n';
    if (console.piped)
        console.last_piped = seconds_now();
    if (console.shared)
        draw_status();
    return console.output_error;
}

const char *console_output_failure(void)
{
    if (!console.output_error)
        return NULL;
    bool closed = console.output_error == EPIPE || console.output_error == EBADF;
    return format("can't write to standard output%s: %s", closed ? ", which is closed" : "",
                  strerror(console.output_error));
}

/* `prefix`, `text` with its control characters spelt out, then `suffix`. The result is for free. */
static char *printable(const char *prefix, const char *text, const char *suffix)
{
    const size_t spelt = strlen("\\x1b");
    char *shown = cw_allocate(strlen(prefix) + spelt * strlen(text) + strlen(suffix) + 1);
    char *end = stpcpy(shown, prefix);
    for (; *text; text++) {
        if (iscntrl((unsigned char)*text) && *text != '\n' && *text != '\t')
            end += snprintf(end, spelt + 1, "\\x%02x", (unsigned char)*text);
        else
            *end++ = *text;
    }
    stpcpy(end, suffix);
    return shown;
}

void print(const char *pattern, ...)
{
    va_list arguments;
    va_start(arguments, pattern);
    char *text = cw_text_v(pattern, arguments);
    va_end(arguments);
    char *shown = printable("", text, "");
    console_output(shown, strlen(shown));
    free(shown);
    free(text);
}

static void write_message(const char *lines)
{
    erase_status();
    if (console.shared && console.mid_line) {
        write_error_stream("\n");
        console.mid_line = false;
    }
    write_error_stream(lines);
}

__attribute__((format(printf, 2, 0))) static void
write_formatted(const char *prefix, const char *pattern, va_list arguments)
{
    char *text = cw_text_v(pattern, arguments);
    size_t length = strlen(text);
    char *shown = printable(prefix, text, length && text[length - 1] == '\n' ? "" : "\n");
    write_message(shown);
    free(shown);
    free(text);
}

void say(const char *pattern, ...)
{
    va_list arguments;
    va_start(arguments, pattern);
    write_formatted("", pattern, arguments);
    va_end(arguments);
}

void complain(const char *pattern, ...)
{
    va_list arguments;
    va_start(arguments, pattern);
    write_formatted("cwarp: ", pattern, arguments);
    va_end(arguments);
}

void warn_user(const char *pattern, ...)
{
    va_list arguments;
    va_start(arguments, pattern);
    write_formatted("cwarp: warning: ", pattern, arguments);
    va_end(arguments);
}

void say_verbatim(const char *line)
{
    write_message(format("%s\n", line));
}
