/* cli/ctl/ctl.h: cwarp ctl, which steers a run through cwarp_control.h. */
#ifndef CLI_CTL_CTL_H
#define CLI_CTL_CTL_H

#include <stdbool.h>

typedef struct ctl_request {
    bool events;
    const char *text, *hex; /* a payload, or NULL */
    bool has_wait;
    double wait;
} ctl_request;

extern const struct verb ctl_verb;

#endif
