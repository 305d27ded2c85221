/* cli/lan_agent.h: this machine as a host of another's run. */
#ifndef CLI_LAN_AGENT_H
#define CLI_LAN_AGENT_H

#include "verbs.h"

#define AGENT_VERB "agent"         /* hidden: what a run starts on each host. It never changes. */
#define FIND_JAVA_VERB "find-java" /* hidden: an agent's errand */

extern const verb join_verb;

/* Fills in what the command's agents have in common, and serves. It complains of a failure. */
cw_status agent_serve(cw_agent_options options);
/* For news, from either end. */
void agent_show_line(void *user, const char *text);
/* Complains unless this machine has what a Java model needs. */
cw_status agent_find_java(void);

#endif
