/* cli/compare/compare.h: one model under every protocol. */
#ifndef CLI_COMPARE_COMPARE_H
#define CLI_COMPARE_COMPARE_H

#include "../options.h"

extern const verb compare_verb;

#endif
