/* cli/teach/publish.c: writing a page, and opening it. */
#include "publish.h"

#include "../console.h"
#include "../destination.h"
#include "../files.h"
#include "../kind_of_file.h"
#include "../tool.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PAGE_SIGNATURE "<meta name=\"generator\" content=\"cwarp\">"

char *page_made(page_contents wanted)
{
    char *problem = NULL;
    wanted.web_folder = installed_path("share/cwarp/web");
    char *html = page_html(&wanted, &problem);
    if (!html)
        complain("%s", problem);
    free(problem);
    return html;
}

void browser_open(const char *place)
{
    bool has_desktop = variable("DISPLAY") || variable("WAYLAND_DISPLAY");
    const char *opener = has_desktop ? tool_find("xdg-open") : NULL;
    if (!opener)
        return;
    /* The browser may outlive the command, and must not hold its terminal or its pipes. */
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        posix_spawn_file_actions_addopen(&files, stream, "/dev/null", O_RDWR, 0);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    const char *command[] = {opener, as_operand(place), NULL};
    int error = posix_spawn(NULL, opener, &files, &attributes, (char *const *)command, environ);
    if (error)
        warn_user("can't start %s: %s", opener, strerror(error));
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
}

/* Whether `path` is free, or an earlier page: a name that we chose must cost no file. */
static bool is_replaceable(const char *path)
{
    if (access(path, F_OK) != 0)
        return true;
    contents file = {0};
    bool is_page = read_file(path, &file) == 0 && strstr(file.data, PAGE_SIGNATURE);
    free(file.data);
    return is_page;
}

/* "run.html" for "results/run.trace", or else "run-2.html". */
static const char *name_after(const char *source)
{
    const char *name = basename(source);
    const char *dot = strrchr(name, '.');
    const char *stem = dot && dot != name ? format("%.*s", (int)(dot - name), name) : name;
    const char *path = format("%s.html", stem);
    for (unsigned number = 2; !is_replaceable(path); number++)
        path = format("%s-%u.html", stem, number);
    return path;
}

cw_status page_publish(const request *asked, const char *source, json_t *traces, json_t *extra)
{
    const char *chosen = asked->output_file;
    if (is_named(chosen, ".png .jpg .jpeg .gif .svg .pdf .json .csv")) { /* for other programs */
        complain("-o %s: this would be a web page, so call it NAME.html. cwarp makes no pictures, "
                 "and only of a trace NAME.json or NAME.csv",
                 chosen);
        return CW_BAD_INPUT;
    }
    destination to = {.option = chosen ? "-o" : "the page",
                      .path = chosen ? chosen : name_after(source),
                      .example = "page.html"};
    if (!destination_writable(to, asked))
        return CW_BAD_INPUT;
    char *html = page_made((page_contents){.traces = traces, .extra = extra});
    if (!html)
        return CW_FAILED;
    int error = destination_write(to, html);
    free(html);
    if (error) {
        destination_complain(to, error);
        return CW_FAILED;
    }
    if (!chosen) {
        print("%s\n", to.path);
        browser_open(to.path);
    }
    return CW_DONE;
}
