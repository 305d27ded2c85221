/* cli/doctor/tools.h: trying the tools that a model may need on a host. */
#ifndef CLI_DOCTOR_TOOLS_H
#define CLI_DOCTOR_TOOLS_H

#define TRY_TOOLS_VERB "try-tools"

typedef enum tool_kind { COMPILER, JVM, TOOL_KINDS } tool_kind;

/* One of the two is NULL. */
typedef struct trial {
    const char *version;
    const char *fault; /* with what to do about it */
} trial;

trial tools_try(tool_kind kind);
/* The errand: tries them all, and prints the trials. Returns its exit status. */
int tools_report(void);
/* From what that printed, which may be NULL. */
trial tools_reported(const char *report, tool_kind kind);

#endif
