/* cli/doctor/tools.c: each tool is put to work, since being installed proves little. */
#include "tools.h"

#include "../compile.h"
#include "../console.h"
#include "../files.h"
#include "../jdk.h"
#include "../tool.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char sample[] = "#include <cwarp.h>\n"
                             "#include <stdio.h>\n"
                             "#define TEXT(x) #x\n"
                             "#define VERSION(major, minor) TEXT(major) \".\" TEXT(minor)\n"
                             "#ifdef __clang__\n"
                             "const char compiler[] = \"clang \" VERSION(__clang_major__, "
                             "__clang_minor__);\n"
                             "#else\n"
                             "const char compiler[] = \"gcc \" VERSION(__GNUC__, __GNUC_MINOR__);\n"
                             "#endif\n"
                             "static void build(cw_builder *b) { cw_lookahead(b, 1); }\n"
                             "CW_MODEL(build)\n";

static const char *text_of(const char *path)
{
    contents file;
    return read_file(path, &file) == 0 ? keep(file.data) : "";
}

static const char *first_line(const char *text)
{
    return format("%.*s", (int)strcspn(text, "\n"), text);
}

/* Like compile_c, with its complaints going to a file. */
static bool compiles(const char *source, const char *messages, cache *store, const char **object)
{
    int errors = dup(STDERR_FILENO);
    int file = open(messages, O_WRONLY | O_CLOEXEC);
    dup2(file, STDERR_FILENO);
    cw_status status = compile_c(source, &(words){0}, NULL, store, object);
    dup2(errors, STDERR_FILENO);
    close(errors);
    close(file);
    return status == CW_DONE;
}

static trial try_compiler(const char *work, const char *messages)
{
    const char *source = format("%s/sample.c", work);
    write_file(source, O_TRUNC, sample, strlen(sample));
    setenv("CWARP_CACHE", work, 1); /* the user's has better things to hold */
    cache store = CLOSED_CACHE;
    const char *object = NULL;
    void *library = compiles(source, messages, &store, &object) ? dlopen(object, RTLD_NOW) : NULL;
    const char *version = library ? dlsym(library, "compiler") : NULL;
    cache_close(&store);
    if (version)
        return (trial){.version = version};

    const char *said = text_of(messages);
    const char *missing = strstr(said, "needs a C compiler");
    if (missing)
        return (trial){.fault = format("a .c model %s", first_line(missing))};
    if (!*said)
        return (trial){.fault = format("a compiled model can't be loaded (%s). Set TMPDIR to a "
                                       "folder that is not mounted noexec",
                                       dlerror())};
    const char *error = strstr(said, "error");
    return (trial){.fault = format("the C compiler fails (%s). Install gcc and libc6-dev, and "
                                   "cwarp with its headers, or name another compiler in CC",
                                   first_line(error ? error : said))};
}

static trial try_jvm(const char *work, const char *messages)
{
    (void)work;
    jdk found;
    const char *fault = jdk_find(&found);
    if (fault)
        return (trial){.fault = fault};
    words command = {0};
    words_add_all(&command, (const char *[]){found.java, "-XX:-UsePerfData", "-version", NULL});
    bool started = tool_run_into(&command, "/dev/null", messages).succeeded;
    const char *said = text_of(messages);
    const char *version = strstr(said, "version \"");
    if (!started || !version)
        return (trial){.fault = format("%s doesn't start (%s). " HOW_TO_GET_JAVA, found.java,
                                       first_line(said))};
    version = strchr(version, '"') + 1;
    return (trial){.version = format("%.*s", (int)strcspn(version, "\"\n"), version)};
}

trial tools_try(tool_kind kind)
{
    cache scratch = CLOSED_CACHE;
    const char *work = cache_work_folder(&scratch);
    const char *messages = format("%s/messages", work ? work : "");
    trial outcome = {.fault = "TMPDIR can't be written to. Set it to a folder that can"};
    if (work && write_file(messages, O_TRUNC, "", 0) == 0)
        outcome = (kind == COMPILER ? try_compiler : try_jvm)(work, messages);
    cache_close(&scratch);
    return outcome;
}

static const char *label(tool_kind kind, bool works)
{
    return format("%s-%s: ", kind == COMPILER ? "compiler" : "jvm", works ? "version" : "fault");
}

int tools_report(void)
{
    for (tool_kind kind = 0; kind < TOOL_KINDS; kind++) {
        trial tried = tools_try(kind);
        print("%s%s\n", label(kind, !tried.fault), tried.fault ? tried.fault : tried.version);
    }
    return CW_DONE;
}

trial tools_reported(const char *report, tool_kind kind)
{
    const char *version = report ? strstr(report, label(kind, true)) : NULL;
    const char *fault = report ? strstr(report, label(kind, false)) : NULL;
    if (version)
        return (trial){.version = first_line(strchr(version, ' ') + 1)};
    if (fault)
        return (trial){.fault = first_line(strchr(fault, ' ') + 1)};
    return (trial){.fault = format("its tools could not be tried (%s). Install cwarp there again",
                                   first_line(report ? report : "no answer"))};
}
