/* cli/java.c: the JVM in this process, and its options. */
#include "java.h"

#include "../bindings/java/native/launch.h"
#include "files.h"
#include "jdk.h"
#include "text.h"

#include <cwarp_binding.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WOULD_NOT_START "the JVM would not start; check its options"
#define SERIAL_COLLECTOR "-XX:+UseSerialGC" /* the other cores are for the other LPs */

/* The user's come later, and so overrule these. */
static const char *const default_options[] = {
    "-Xrs", /* Ctrl-C is ours */
    "--enable-native-access=ALL-UNNAMED",
    "-Xss8m",                         /* or the main thread would have less stack than an LP's */
    "-XX:-OmitStackTraceInFastThrow", /* an exception may be rolled back often, then committed */
    "-XX:-UsePerfData",               /* a killed LP would leave its file behind */
    "-XX:+DisableAttachMechanism",    /* and under -Xrs, every JVM would leave its socket */
    "-XX:+DisplayVMOutputToStderr",
#if defined(__x86_64__) || defined(__aarch64__) /* elsewhere the JVM may have no JIT to know it */
    "-XX:InlineSmallCode=6000", /* so that a handler and its sends are compiled into the loop */
#endif
    "-Dfile.encoding=UTF-8", /* what a model prints must not depend on the machine */
    "-Duser.language=en",
    "-Duser.country=US",
    NULL};

/* Memory is flat from the start, and many LPs fit a machine. Unlike -Xms, a percentage can't
 * conflict with the user's -Xmx. */
static const char *const serial_options[] = {"-Xmn8m", "-XX:InitialRAMPercentage=0", NULL};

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
    return SERIAL_COLLECTOR;
}

static words options_for(const jdk *java, const char *const *settings)
{
    /* A JVM refuses two collectors, so only the last is passed on. */
    const char *collector = java_default_collector();
    words others = {0};
    for (; *settings; settings++) {
        if (starts_with(*settings, "-XX:") && chooses_collector(*settings))
            collector = *settings;
        else
            words_add(&others, *settings);
    }
    words options = {0};
    words_add_all(&options, default_options);
    words_add(&options, format("-Djava.class.path=%s", java->cwarp_jar));
    words_add(&options, format("-Dcwarp.library=%s", java->jni_library));
    if (collector)
        words_add(&options, collector);
    if (collector && strcmp(collector, SERIAL_COLLECTOR) == 0)
        words_add_all(&options, serial_options);
    words_add_all(&options, words_array(&others));
    return options;
}

static void on_system_exit(int status)
{
    char cause[80];
    (void)snprintf(cause, sizeof cause,
                   "called System.exit(%d); to end a run, use stopRun or throw", status);
    cw_crash(cause);
    _exit(CW_FAILED);
}

/* Left to itself the JVM would exit with 1, which means a model error. */
static void on_abort(void)
{
    static const char message[] = "cwarp: " WOULD_NOT_START "\n";
    if (launcher) {
        cw_crash("crashed the JVM");
        _exit(CW_FAILED);
    }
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
