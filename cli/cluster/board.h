/* cli/cluster/board.h: the table of keys and values that an MPI launcher keeps for its ranks. */
#ifndef CLI_CLUSTER_BOARD_H
#define CLI_CLUSTER_BOARD_H

#include "place.h"

/* Keys and values are letters, digits and dashes. A value has up to 512. */
typedef struct board {
    const char *(*open)(void); /* NULL, or what is wrong */
    bool (*put)(const char *key, const char *value);
    /* Returns once every rank has called it. All that they put can then be had. */
    bool (*barrier)(void);
    const char *(*get)(unsigned rank, const char *key); /* NULL on failure */
    void (*close)(void);
} board;

extern const board pmi_board, pmix_board;

/* Carries the lines of ranks.c between `link` and the other ranks, until rank 0 has no more.
 * Complains and returns false on failure. */
bool board_carry(const board *used, const place *own, int link);

#endif
