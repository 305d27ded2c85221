/* cli/java.h: the JVM in this process, which is started when a Java model is first built. */
#ifndef CLI_JAVA_H
#define CLI_JAVA_H

#include <cwarp_run.h>

#define JAVA_KIND "jar"

/* For cw_options.load. The settings are the user's options for the JVM. */
void java_load(cw_builder *b, const char *kind, const char *file, const char *const *settings);
/* The option that chooses a garbage collector; NULL if the environment has one. */
const char *java_default_collector(void);
/* If there is a JVM, ends it and the process. */
void java_leave(int status);

#endif
