/* cli/doctor/doctor.h: finding what would keep a run from its hosts. */
#ifndef CLI_DOCTOR_DOCTOR_H
#define CLI_DOCTOR_DOCTOR_H

#include "../verbs.h"

extern const verb doctor_verb;

#endif
