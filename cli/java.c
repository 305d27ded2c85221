/* cli/java.c: the JVM in this process, and its options. */
#include "java.h"

#include "../bindings/java/native/launch.h"
#include "crash.h"
#include "files.h"
#include "jdk.h"
#include "text.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WOULD_NOT_START "the JVM would not start; check its options"

/* The user's come later, and so overrule these. */
static const char *const default_options[] = {
    "-Xrs", /* Ctrl-C is ours */
    "--enable-native-access=ALL-UNNAMED",
    /* Memory is flat from the start, and many LPs fit a machine. Unlike -Xms, a percentage can't
     * conflict with the user's -Xmx. */
    "-Xmn8m", "-XX:InitialRAMPercentage=0",
    "-Xss8m",                         /* or the main thread would have less stack than an LP's */
    "-XX:-OmitStackTraceInFastThrow", /* a rolled-back exception may be thrown often */
    "-XX:-UsePerfData",               /* a killed LP would leave its file behind */
    "-XX:+DisplayVMOutputToStderr",
    /* What a model prints must not depend on the machine. */
    "-Dfile.encoding=UTF-8", "-Duser.language=en", "-Duser.country=US", NULL};

static const java_launcher *launcher; /* once the JVM runs */

static bool chooses_collector(const char *option)
{
    static const char *const collectors[] = {"Serial", "Parallel",   "G1",
                                             "Z",      "Shenandoah", "Epsilon"};
    for (size_t i = 0; i < COUNT_OF(collectors); i++)
        if (strstr(option, format("-XX:+Use%sGC", collectors[i])))
            return true;
    return false;
}

const char *java_default_collector(void)
{
    static const char *const names[] = {"JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (variable(names[i]) && chooses_collector(variable(names[i])))
            return NULL;
    return "-XX:+UseSerialGC";
}

static words options_for(const jdk *java, const char *const *settings)
{
    words options = {0};
    words_add_all(&options, default_options);
    words_add(&options, format("-Djava.class.path=%s", java->cwarp_jar));
    words_add(&options, format("-Dcwarp.library=%s", java->jni_library));
    /* A JVM refuses two collectors, so only the last is passed on. */
    const char *collector = java_default_collector();
    for (; *settings; settings++) {
        if (starts_with(*settings, "-XX:") && chooses_collector(*settings))
            collector = *settings;
        else
            words_add(&options, *settings);
    }
    if (collector)
        words_add(&options, collector);
    return options;
}

static void on_system_exit(int status)
{
    (void)status;
    crash_exit("\ncwarp: the model called System.exit. To end a run, use stop or throw.\n");
}

/* Left to itself the JVM would exit with 1, which means a model error. */
static void on_abort(void)
{
    static const char message[] = "cwarp: " WOULD_NOT_START "\n";
    if (launcher)
        crash_exit("\ncwarp: the JVM failed.\n");
    (void)write_all(STDERR_FILENO, message, strlen(message));
    _exit(CW_BAD_INPUT);
}

/* Returns NULL, or what went wrong. */
static const char *start_jvm(const char *const *settings)
{
    jdk java;
    const char *problem = jdk_find(&java);
    if (problem)
        return problem;
    void *libjvm = dlopen(java.libjvm, RTLD_NOW | RTLD_GLOBAL);
    void *library = libjvm ? dlopen(java.jni_library, RTLD_NOW) : NULL;
    const java_launcher *found = library ? dlsym(library, JAVA_LAUNCHER_SYMBOL) : NULL;
    if (!found)
        return format("can't load Java: %s", dlerror());
    words options = options_for(&java, settings);
    if (!found->start(&(java_start){libjvm, words_array(&options), on_system_exit, on_abort}))
        return WOULD_NOT_START;
    launcher = found;
    return NULL;
}

void java_load(cw_builder *b, const char *kind, const char *file, const char *const *settings)
{
    const char *problem = NULL;
    if (strcmp(kind, JAVA_KIND) != 0)
        problem = format("this cwarp can't load a model of the kind \"%s\"", kind);
    else if (!launcher)
        problem = start_jvm(settings);
    if (problem)
        cw_refuse(b, "%s", problem);
    else
        launcher->build(b, file);
}

void java_leave(int status)
{
    if (!launcher)
        return;
    launcher->finish();
    (void)fflush(NULL);
    _exit(status); /* exit would destroy the JVM's statics under its running threads */
}
