/* bindings/java/native/launch.h: how the cwarp command starts a JVM in its own process. It finds
 * these by dlsym, so that it needs no JDK to be built and no JVM to run C models. */
#ifndef CW_JAVA_LAUNCH_H
#define CW_JAVA_LAUNCH_H

#include <cwarp.h>

#define JAVA_LAUNCHER_SYMBOL "cw_java_launcher"

typedef struct java_start {
    void *libjvm;                /* from dlopen */
    const char *const *options;  /* ending with NULL */
    void (*on_exit)(int status); /* System.exit; it must not return */
    void (*on_abort)(void);      /* the JVM is about to end the process, perhaps while it starts */
} java_start;

typedef struct java_launcher {
    /* Once in a process. If it fails, the JVM has said why on standard error. */
    bool (*start)(const java_start *how);
    /* Builds the model in a jar that cwarp.pack made, with a new class loader each time. */
    void (*build)(cw_builder *b, const char *jar);
    /* Runs the shutdown hooks, with which profilers and the like write their files. */
    void (*finish)(void);
} java_launcher;

#endif
