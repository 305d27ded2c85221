/* cli/verbs.h: what the command can be asked to do. */
#ifndef CLI_VERBS_H
#define CLI_VERBS_H

#include "options.h"

/* Why a verb doesn't take a group of options that one might expect it to. */
typedef struct objection {
    option_group group;
    const char *reason;
} objection;

struct verb {
    const char *name;
    const char *operand; /* its name in the help; NULL if the verb takes none */
    bool operand_optional;
    const char *arguments;       /* optional: the name of what may follow the operand */
    const char *purpose;         /* one line */
    const char *details;         /* optional: lines for the verb's own help */
    unsigned groups;             /* of the options that it takes */
    unsigned repeated_groups;    /* of those that the command to resume it must repeat */
    const objection *objections; /* optional; ends with {0} */
    cw_status (*act)(request *asked);
    cw_status (*describe)(request *asked);                /* optional: answers OPERAND --help */
    cw_status (*take_over)(request *asked, int handover); /* optional: for simulate_take_over */
};

/* Complains and returns NULL if there is no such verb. */
const verb *verb_named(const char *name);
/* The rest of the sentence "VERB takes no --OPTION". */
const char *verb_objection(const verb *asked, option_group group);
/* Does what was asked, be it help. */
cw_status verb_perform(request *asked);
/* The command's own help. */
const char *verbs_overview(void);

/* Exists only in a build without the viewer. */
cw_status refuse_without_viewer(request *asked);

#endif
