/* cli/doctor/findings.h: what a survey means, and what to do about it. */
#ifndef CLI_DOCTOR_FINDINGS_H
#define CLI_DOCTOR_FINDINGS_H

#include "../text.h"

#include <cwarp_hosts.h>

typedef struct findings {
    words faults; /* would stop a run */
    words notes;  /* might slow one, or stop some models */
} findings;

findings findings_on(const cw_options *options, const cw_survey *survey, size_t host);

#endif
