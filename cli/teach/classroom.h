/* cli/teach/classroom.h: a live lesson, which the engine reruns with a student's changes. */
#ifndef CLI_TEACH_CLASSROOM_H
#define CLI_TEACH_CLASSROOM_H

#include "lesson/showing.h"

/* Prints and opens the address, and serves until it is interrupted. */
cw_status classroom_serve(lesson *taught, const lesson_showing *as_written);

#endif
