/* cli/jdk.c: where Java is, and cwarp's own parts for it. */
#include "jdk.h"

#include "files.h"
#include "text.h"
#include "tool.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define LEAST_VERSION 17
#define OR_NAME_ONE ", or name one in JAVA_HOME"

static const char *libjvm_in(const char *home)
{
    static const char *const variants[] = {"server", "client", "zero"};
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        const char *path = format("%s/lib/%s/libjvm.so", home, variants[i]);
        if (access(path, R_OK) == 0)
            return path;
    }
    return NULL;
}

/* The rest of the line after `label` in a file, or NULL. */
static const char *value_in(const char *path, const char *label)
{
    contents file;
    const char *found = read_file(path, &file) == 0 ? strstr(keep(file.data), label) : NULL;
    if (!found)
        return NULL;
    found += strlen(label);
    return format("%.*s", (int)strcspn(found, "\n"), found);
}

/* For a version manager's script, whose own path says nothing. */
static const char *home_reported_by(const char *java)
{
    int memory = memfd_create("settings", MFD_CLOEXEC);
    if (memory < 0)
        return NULL;
    const char *file = format("/proc/%d/fd/%d", getpid(), memory);
    words command = {0};
    words_add_all(&command, (const char *[]){java, "-XshowSettings:properties", "-version", NULL});
    tool_run_into(&command, "/dev/null", file);
    const char *home = value_in(file, "java.home = ");
    close(memory);
    return home;
}

static const char *home_of(const char *java)
{
    const char *real = keep(realpath(java, NULL));
    const char *home = folder_of(folder_of(real ? real : java));
    const char *reported = libjvm_in(home) ? NULL : home_reported_by(java);
    return reported ? reported : home;
}

const char *jdk_find(jdk *found)
{
    found->cwarp_jar = installed_path("lib/cwarp.jar");
    found->jni_library = installed_path("lib/libcwarp_jni.so");
    if (access(found->cwarp_jar, R_OK) != 0 || access(found->jni_library, R_OK) != 0)
        return "this cwarp was built without Java. " HOW_TO_GET_JAVA ", then build cwarp again";

    const char *named = variable("JAVA_HOME");
    const char *on_path = named ? NULL : tool_find("java");
    if (!named && !on_path)
        return "a Java model needs Java, and there is no 'java' on PATH. " HOW_TO_GET_JAVA
            OR_NAME_ONE;
    const char *home = named ? named : home_of(on_path);
    const char *origin = named ? format("JAVA_HOME, %s,", named) : on_path;

    const char *version = value_in(format("%s/release", home), "JAVA_VERSION=\"");
    if (version && strtol(version, NULL, 10) < LEAST_VERSION)
        return format("%s is Java %.*s, which is too old. " HOW_TO_GET_JAVA OR_NAME_ONE, origin,
                      (int)strcspn(version, "\""), version);
    found->java = format("%s/bin/java", home);
    found->libjvm = libjvm_in(home);
    if (!found->libjvm || !tool_find(found->java))
        return format("%s is not Java 17 or later: it lacks bin/java or "
                      "lib/server/libjvm.so. " HOW_TO_GET_JAVA OR_NAME_ONE,
                      origin);

    setenv("JAVA_HOME", home, 1);
    /* A JVM takes the encoding of file names from the locale, and sets C's decimal point by it. */
    setenv("LC_ALL", "C.UTF-8", 1);
    return NULL;
}
