/* cli/cluster/pmix.c: the board of Open MPI's mpirun and of srun --mpi=pmix. The library is the
 * cluster's own and is loaded when needed, so what is used of the PMIx standard's ABI is declared
 * here, and cwarp builds and runs without it. */
#include "board.h"

#include "../text.h"

#include <dlfcn.h>

#define LIBRARY "libpmix.so.2"
enum { BOOL_TYPE = 1, STRING_TYPE = 3, GLOBAL_SCOPE = 3 };

typedef struct pmix_process {
    char job[256];
    uint32_t rank;
} pmix_process;

typedef struct pmix_value {
    uint16_t type;
    union {
        bool flag;
        const char *string;
        uint64_t others[4];
    } data;
} pmix_value;

typedef struct pmix_info {
    char key[512];
    uint32_t flags;
    pmix_value value;
} pmix_info;

/* Each returns 0 on success. */
static struct {
    int (*init)(pmix_process *own, pmix_info *infos, size_t info_count);
    int (*put)(uint8_t scope, const char *key, pmix_value *value);
    int (*commit)(void);
    int (*fence)(const pmix_process *among, size_t count, const pmix_info *infos,
                 size_t info_count);
    int (*get)(const pmix_process *owner, const char *key, const pmix_info *infos,
               size_t info_count, pmix_value **value);
    int (*finalize)(const pmix_info *infos, size_t info_count);
} pmix;

static pmix_process own;

static const char *open_board(void)
{
    void *library = dlopen(LIBRARY, RTLD_NOW | RTLD_GLOBAL); /* its plugins need its symbols */
    if (!library || !(*(void **)&pmix.init = dlsym(library, "PMIx_Init")) ||
        !(*(void **)&pmix.put = dlsym(library, "PMIx_Put")) ||
        !(*(void **)&pmix.commit = dlsym(library, "PMIx_Commit")) ||
        !(*(void **)&pmix.fence = dlsym(library, "PMIx_Fence")) ||
        !(*(void **)&pmix.get = dlsym(library, "PMIx_Get")) ||
        !(*(void **)&pmix.finalize = dlsym(library, "PMIx_Finalize")))
        return format("this launcher needs " LIBRARY " on LD_LIBRARY_PATH (%s)", dlerror());
    int error = pmix.init(&own, NULL, 0);
    return error ? format(LIBRARY " can't reach the launcher (error %d)", error) : NULL;
}

static bool put(const char *key, const char *value)
{
    return pmix.put(GLOBAL_SCOPE, key, &(pmix_value){STRING_TYPE, {.string = value}}) == 0 &&
           pmix.commit() == 0;
}

static bool barrier(void)
{
    static const pmix_info with_values = {"pmix.collect", 0, {BOOL_TYPE, {.flag = true}}};
    return pmix.fence(NULL, 0, &with_values, 1) == 0;
}

static const char *get(unsigned rank, const char *key)
{
    pmix_process owner = own;
    owner.rank = rank;
    pmix_value *value = NULL;
    if (pmix.get(&owner, key, NULL, 0, &value) != 0 || !keep(value) || value->type != STRING_TYPE)
        return NULL;
    return value->data.string;
}

static void close_board(void)
{
    pmix.finalize(NULL, 0);
}

const board pmix_board = {open_board, put, barrier, get, close_board};
