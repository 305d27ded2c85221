/* cli/jdk.h: where Java is, and cwarp's own parts for it. */
#ifndef CLI_JDK_H
#define CLI_JDK_H

#define HOW_TO_GET_JAVA                                                                            \
    "Install JDK 17 or later (on Debian or Ubuntu: apt install default-jdk-headless)"

typedef struct jdk {
    const char *java;   /* the program */
    const char *libjvm; /* the same as a library */
    const char *cwarp_jar;
    const char *jni_library;
} jdk;

/* Takes JAVA_HOME, or else the java on PATH, and sets the environment up for it, which LP processes
 * inherit. Returns NULL, or what is wrong and what to do. */
const char *jdk_find(jdk *found);

#endif
