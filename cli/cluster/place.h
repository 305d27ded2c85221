/* cli/cluster/place.h: how a cluster's launcher has started this process, if one has. */
#ifndef CLI_CLUSTER_PLACE_H
#define CLI_CLUSTER_PLACE_H

#include <stdbool.h>

#define HOW_TO_RUN_ALONE "For each process to run by itself, set CWARP_CLUSTER=off"

/* What the launcher offers its ranks to find each other with. */
typedef enum medium { PMI_MEDIUM, PMIX_MEDIUM, SLURM_MEDIUM } medium;

typedef struct place {
    enum {
        NO_RANK,
        OWN_RANK,    /* the launcher was told to start this very command */
        SCRIPTS_RANK /* it started something else, which has started this */
    } kind;
    unsigned rank, size; /* `size` is 0 if the launcher doesn't say */
    medium medium;
} place;

/* `arguments` are those after the program's name, and end with NULL. */
place place_find(char *const *arguments);

#endif
