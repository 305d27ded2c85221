/* bindings/java/native/launch.c: a JVM inside the command's process, and calls to Launcher.java. */
#include "launch.h"

#include "handlers.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

typedef jint create_function(JavaVM **machine, void **env, void *arguments);

static jclass launcher;
static jmethodID open_jar;

static JNIEnv *create(const java_start *how)
{
    create_function *create_jvm = (create_function *)dlsym(how->libjvm, "JNI_CreateJavaVM");
    size_t count = 0;
    while (how->options[count])
        count++;
    JavaVMOption *options = create_jvm ? calloc(count + 2, sizeof *options) : NULL;
    if (!options)
        return NULL;
    options[0] = (JavaVMOption){"exit", (void *)how->on_exit};
    options[1] = (JavaVMOption){"abort", (void *)how->on_abort};
    for (size_t i = 0; i < count; i++)
        options[i + 2].optionString = (char *)how->options[i];

    JavaVMInitArgs arguments = {JNI_VERSION_10, (jint)count + 2, options, JNI_FALSE};
    JavaVM *machine = NULL;
    void *env = NULL;
    jint result = create_jvm(&machine, &env, &arguments);
    free(options);
    return result == JNI_OK ? env : NULL;
}

static bool start(const java_start *how)
{
    JNIEnv *env = create(how);
    if (!env)
        return false;
    jclass found = (*env)->FindClass(env, "cwarp/Launcher"); /* which has the JVM load us too */
    if (found && (launcher = jvm_keep(env, found)))
        open_jar = (*env)->GetStaticMethodID(env, launcher, "open", "([B)Lcwarp/World;");
    (*env)->DeleteLocalRef(env, found);
    return !jvm_threw(env) && open_jar;
}

static void build(cw_builder *b, const char *jar)
{
    static const char exhausted[] = "the JVM ran out of memory or stack while it loaded the model";
    JNIEnv *env = jvm_env();
    if (!env || !jvm_push_frame(env)) {
        cw_refuse(b, "%s", exhausted);
        return;
    }
    jbyteArray path = jvm_bytes(env, jar, strlen(jar));
    jobject world = path ? (*env)->CallStaticObjectMethod(env, launcher, open_jar, path) : NULL;
    if (jvm_threw(env))
        cw_refuse(b, "%s", exhausted);
    else
        handlers_build(env, b, world);
    (*env)->PopLocalFrame(env, NULL);
}

/* DestroyJavaVM makes the same call, but first waits for every thread that a model left running. */
static void finish(void)
{
    JNIEnv *env = jvm_env();
    jclass class = env ? (*env)->FindClass(env, "java/lang/Shutdown") : NULL;
    jmethodID shutdown = class ? (*env)->GetStaticMethodID(env, class, "shutdown", "()V") : NULL;
    if (shutdown)
        (*env)->CallStaticVoidMethod(env, class, shutdown);
    if (env)
        (*env)->ExceptionClear(env);
}

JNIEXPORT const java_launcher cw_java_launcher = {start, build, finish};
