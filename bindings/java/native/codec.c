/* bindings/java/native/codec.c: the one thing that the codec can't do in Java. */
#include "jvm.h"

/* JNI is not subject to access checks. NULL leaves an exception pending. */
NATIVE(jobject, codec_Access, fullLookup, jclass lookup)
{
    jfieldID field = (*env)->GetStaticFieldID(env, lookup, "IMPL_LOOKUP",
                                              "Ljava/lang/invoke/MethodHandles$Lookup;");
    return field ? (*env)->GetStaticObjectField(env, lookup, field) : NULL;
}
