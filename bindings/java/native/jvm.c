/* bindings/java/native/jvm.c: attaching threads, and copying arrays. */
#include "jvm.h"

#include "handlers.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* A process has one JVM, so these are set once. */
static JavaVM *machine;
static pthread_key_t attached;

static void detach(void *env)
{
    (void)env;
    (*machine)->DetachCurrentThread(machine);
}

JNIEXPORT jint JNICALL JNI_OnLoad(JavaVM *vm, void *reserved)
{
    (void)reserved;
    machine = vm;
    JNIEnv *env = jvm_env();
    bool ready = env && pthread_key_create(&attached, detach) == 0 && handlers_find_methods(env);
    return ready ? JNI_VERSION_10 : JNI_ERR;
}

JNIEnv *jvm_env(void)
{
    void *env = NULL;
    if ((*machine)->GetEnv(machine, &env, JNI_VERSION_10) == JNI_OK)
        return env;
    char name[16] = "lp";
    pthread_getname_np(pthread_self(), name, sizeof name);
    JavaVMAttachArgs arguments = {.version = JNI_VERSION_10, .name = name};
    if ((*machine)->AttachCurrentThreadAsDaemon(machine, &env, &arguments) != JNI_OK)
        return NULL;
    pthread_setspecific(attached, env);
    return env;
}

bool jvm_threw(JNIEnv *env)
{
    if (!(*env)->ExceptionCheck(env))
        return false;
    (*env)->ExceptionDescribe(env); /* which clears it */
    return true;
}

bool jvm_push_frame(JNIEnv *env)
{
    if ((*env)->PushLocalFrame(env, 16) == JNI_OK)
        return true;
    (*env)->ExceptionClear(env);
    return false;
}

static void *out_of_memory(JNIEnv *env)
{
    jclass error =
        (*env)->ExceptionCheck(env) ? NULL : (*env)->FindClass(env, "java/lang/OutOfMemoryError");
    if (error)
        (*env)->ThrowNew(env, error, "native memory");
    (*env)->DeleteLocalRef(env, error);
    return NULL;
}

jobject jvm_keep(JNIEnv *env, jobject object)
{
    jobject global = (*env)->NewGlobalRef(env, object); /* which needn't throw when it fails */
    return global ? global : out_of_memory(env);
}

char *jvm_copy(JNIEnv *env, jbyteArray array, jint offset, jint length)
{
    if ((*env)->ExceptionCheck(env))
        return NULL;
    char *copy = malloc((size_t)length + 1);
    if (!copy)
        return out_of_memory(env);
    (*env)->GetByteArrayRegion(env, array, offset, length, (jbyte *)copy);
    copy[length] = '\0';
    return copy;
}

char *jvm_text(JNIEnv *env, jbyteArray array)
{
    if (!array || (*env)->ExceptionCheck(env))
        return NULL;
    return jvm_copy(env, array, 0, (*env)->GetArrayLength(env, array));
}

jbyteArray jvm_bytes(JNIEnv *env, const void *data, size_t size)
{
    if (!data || (*env)->ExceptionCheck(env))
        return NULL;
    jbyteArray array = (*env)->NewByteArray(env, (jsize)size);
    if (array)
        (*env)->SetByteArrayRegion(env, array, 0, (jsize)size, data);
    return array;
}

const char *const *jvm_list(JNIEnv *env, jbyteArray array)
{
    char *texts = jvm_text(env, array);
    if (!texts)
        return NULL;
    size_t size = (size_t)(*env)->GetArrayLength(env, array);
    size_t count = 0;
    for (size_t at = 0; at < size; at++)
        count += !texts[at];
    const char **list = calloc(1, (count + 1) * sizeof *list + size);
    if (list) {
        const char *text = memcpy(list + count + 1, texts, size);
        for (size_t i = 0; i < count; i++, text += strlen(text) + 1)
            list[i] = text;
    }
    free(texts);
    return list ? list : out_of_memory(env);
}
