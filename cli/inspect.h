/* cli/inspect.h: cwarp inspect, which reads a run's folder. */
#ifndef CLI_INSPECT_H
#define CLI_INSPECT_H

extern const struct verb inspect_verb;

#endif
