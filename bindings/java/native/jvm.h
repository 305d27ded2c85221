/* bindings/java/native/jvm.h: the JVM that loaded this library, and moving bytes to and from it. */
#ifndef CW_JAVA_JVM_H
#define CW_JAVA_JVM_H

#include <cwarp_binding.h>
#include <jni.h>

/* Defines a static native method. `class` is its class within the package cwarp. */
#define NATIVE(type, class, method, ...)                                                           \
    JNIEXPORT type JNICALL Java_cwarp_##class##_##method(                                          \
        __attribute__((unused)) JNIEnv *env, __attribute__((unused)) jclass owner, __VA_ARGS__)

/* Java holds C's pointers as longs. */
static inline void *pointer_in(jlong address)
{
    return (void *)(intptr_t)address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline jlong address_of(const void *pointer)
{
    return (jlong)(intptr_t)pointer;
}

/* The calling thread's. One that the engine started is attached until it ends. NULL on failure. */
JNIEnv *jvm_env(void);
/* Clears an exception that Java let through, and returns whether there was one. */
bool jvm_threw(JNIEnv *env);

/* Makes room for 16 local references, on a thread where nothing else would free them. Unless it
 * returns false, call PopLocalFrame. */
bool jvm_push_frame(JNIEnv *env);
/* A global reference. NULL if there is no memory, with Java told so. */
jobject jvm_keep(JNIEnv *env, jobject object);
/* Part of an array followed by a NUL, to free. NULL if there is no memory, with Java told so. */
char *jvm_copy(JNIEnv *env, jbyteArray array, jint offset, jint length);
/* The same for all of it, and NULL for null. */
char *jvm_text(JNIEnv *env, jbyteArray array);
/* Texts that each end with a NUL, as one block to free: the pointers, ending with NULL, first. */
const char *const *jvm_list(JNIEnv *env, jbyteArray array);
/* NULL for NULL. */
jbyteArray jvm_bytes(JNIEnv *env, const void *data, size_t size);

#endif
