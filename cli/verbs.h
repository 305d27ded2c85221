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
    const char *details;         /* optional: its help; all but indented lines are reflowed */
    unsigned groups;             /* of the options that it takes */
    unsigned repeated_groups;    /* of those that the command to resume it must repeat */
    const objection *objections; /* optional; ends with {0} */
    cw_status (*act)(request *asked);
    cw_status (*describe)(request *asked);                /* optional: answers OPERAND --help */
    cw_status (*take_over)(request *asked, int handover); /* optional: for simulate_take_over */
    words (*names)(
        void); /* optional: for completion, what its last operand may be besides a file */
};

extern const verb *const verbs[]; /* ends with NULL */

words verb_names(void);
/* Both return NULL if there is no such verb, and the second then complains. */
const verb *verb_find(const char *name);
const verb *verb_named(const char *name);
/* Such as "run, resume". */
const char *verbs_taking(option_group group);
/* The rest of the sentence "VERB takes no --OPTION". */
const char *verb_objection(const verb *asked, option_group group);
/* Does what was asked, be it help. */
cw_status verb_perform(request *asked);

/* Exists only in a build without the viewer. */
cw_status refuse_without_viewer(request *asked);

#endif
