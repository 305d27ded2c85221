/* runtime/check/traps.c: the stand-ins. A C function has no room for a context, so a thread-local
 * says which check is calling. */
#include "runtime/check/traps.h"

#include <errno.h>
#include <search.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define CALLER ((uintptr_t)__builtin_return_address(0))

enum { SKEW = 1000003 }; /* a prime, so that it shows in any remainder */

static _Thread_local cw_traps *selected;

void cw_traps_select(cw_traps *traps)
{
    selected = traps;
}

cw_traps *cw_traps_selected(void)
{
    return selected;
}

static bool in_build(const cw_traps *traps)
{
    return traps->findings->now.stage == CW_IN_BUILD;
}

/* ---- Memory ---- */

/* Blocks that overlap are equal, so any address in a block finds it. */
static int compare_blocks(const void *left, const void *right)
{
    const cw_allocation *a = left;
    const cw_allocation *b = right;
    if ((uintptr_t)a->start < (uintptr_t)b->start)
        return (uintptr_t)b->start - (uintptr_t)a->start < a->size ? 0 : -1;
    return a->start == b->start || (uintptr_t)a->start - (uintptr_t)b->start < b->size ? 0 : 1;
}

static cw_allocation *allocation_at(const cw_traps *traps, uintptr_t address)
{
    cw_allocation key = {.start = (char *)address};
    cw_allocation **node = tfind(&key, &traps->allocations, compare_blocks);
    return node ? *node : NULL;
}

const cw_allocation *cw_traps_allocation_at(const cw_traps *traps, uintptr_t address)
{
    return allocation_at(traps, address);
}

char *cw_traps_describe(const cw_traps *traps, const cw_allocation *allocation)
{
    char *site = cw_call_site(traps->image, traps->debug, allocation->caller);
    char *text = cw_text("memory %sfrom %s%s", allocation->from_build ? "that build got " : "",
                         allocation->function, site);
    free(site);
    return text;
}

static void forget(cw_allocation *allocation)
{
    selected->recent_count -= allocation->recent;
    tdelete(allocation, &selected->allocations, compare_blocks);
    free(allocation);
}

static void *track(void *block, size_t size, const char *function, uintptr_t caller)
{
    if (!selected || !block)
        return block;
    const cw_moment *now = &selected->findings->now;
    cw_allocation *allocation = cw_allocate(sizeof *allocation);
    *allocation = (cw_allocation){.start = block,
                                  .size = size,
                                  .function = function,
                                  .caller = caller,
                                  .serial = selected->serial++,
                                  .from_build = in_build(selected),
                                  .recent = !in_build(selected) && !now->type->hooks};
    selected->recent_count += allocation->recent;
    for (;;) {
        cw_allocation **node = tsearch(allocation, &selected->allocations, compare_blocks);
        if (!node)
            cw_out_of_memory(sizeof *allocation);
        if (*node == allocation)
            return block;
        forget(*node); /* another library has freed it */
    }
}

static void *track_fresh(void *block, size_t size, const char *function, uintptr_t caller)
{
    if (selected && block)
        memset(block, selected->fill, size);
    return track(block, size, function, caller);
}

/* False if the block must stay, because it is build's and is being watched. */
static bool release(void *block)
{
    cw_allocation *allocation = selected ? allocation_at(selected, (uintptr_t)block) : NULL;
    if (!allocation)
        return true;
    if (!allocation->from_build || in_build(selected)) {
        forget(allocation);
        return true;
    }
    char *what = cw_traps_describe(selected, allocation);
    cw_find(selected->findings, cw_text("freed or resized %s", what),
            "All entities share it, so leave it be. What cw_build_alloc gives is freed for you.");
    free(what);
    return false;
}

static void *trap_malloc(size_t size)
{
    return track_fresh(malloc(size), size, "malloc", CALLER);
}

static void *trap_calloc(size_t count, size_t size)
{
    return track(calloc(count, size), count * size, "calloc", CALLER);
}

static void *trap_aligned_alloc(size_t alignment, size_t size)
{
    return track_fresh(aligned_alloc(alignment, size), size, "aligned_alloc", CALLER);
}

static int trap_posix_memalign(void **block, size_t alignment, size_t size)
{
    int error = posix_memalign(block, alignment, size);
    if (!error)
        track_fresh(*block, size, "posix_memalign", CALLER);
    return error;
}

static char *trap_strdup(const char *text)
{
    return track(strdup(text), strlen(text) + 1, "strdup", CALLER);
}

static char *trap_strndup(const char *text, size_t most)
{
    return track(strndup(text, most), strnlen(text, most) + 1, "strndup", CALLER);
}

static void trap_free(void *block)
{
    if (release(block))
        free(block);
}

static void *resize(void *block, size_t size, uintptr_t caller)
{
    if (!block)
        return track_fresh(malloc(size ? size : 1), size, "realloc", caller);
    if (!size) {
        trap_free(block);
        return NULL;
    }
    const cw_allocation *old = selected ? allocation_at(selected, (uintptr_t)block) : NULL;
    size_t kept = old && old->size < size ? old->size : size;
    void *grown;
    if (release(block))
        grown = realloc(block, size);
    else if ((grown = malloc(size)))
        memcpy(grown, block, kept);
    if (selected && grown)
        memset((char *)grown + kept, selected->fill, size - kept);
    return track(grown, size, "realloc", caller);
}

static void *trap_realloc(void *block, size_t size)
{
    return resize(block, size, CALLER);
}

static void *trap_reallocarray(void *block, size_t count, size_t size)
{
    if (!size || count <= SIZE_MAX / size)
        return resize(block, count * size, CALLER);
    errno = ENOMEM;
    return NULL;
}

static void *trap_cw_build_alloc(cw_builder *b, size_t size)
{
    void *block = track(cw_build_alloc(b, size), size, "cw_build_alloc", CALLER);
    if (selected && block)
        allocation_at(selected, (uintptr_t)block)->builders = true;
    return block;
}

typedef struct visitor {
    void (*visit)(void *context, cw_allocation *allocation);
    void *context;
} visitor;

static void visit_node(const void *node, VISIT when, void *context)
{
    const visitor *v = context;
    if (when == postorder || when == leaf)
        v->visit(v->context, *(cw_allocation *const *)node);
}

void cw_traps_each_allocation(const cw_traps *traps,
                              void (*visit)(void *context, cw_allocation *allocation),
                              void *context)
{
    twalk_r(traps->allocations, visit_node, &(visitor){visit, context});
}

static bool is_news(cw_traps *traps, uintptr_t caller)
{
    for (size_t i = 0; i < traps->reported.count; i++)
        if (traps->reported.at[i] == caller)
            return false;
    CW_PUSH(traps->reported) = caller;
    return true;
}

static void report_if_kept(void *context, cw_allocation *allocation)
{
    cw_traps *traps = context;
    if (allocation->recent && is_news(traps, allocation->caller)) {
        char *what = cw_traps_describe(traps, allocation);
        cw_find(traps->findings, cw_text("kept %s after it returned", what),
                "No rollback or checkpoint covers it. Use cw_alloc and keep the cw_ref, give the "
                "type cw_hooks, or free it before returning.");
        free(what);
    }
    allocation->recent = false;
}

void cw_traps_report_kept(cw_traps *traps)
{
    if (traps->recent_count)
        cw_traps_each_allocation(traps, report_if_kept, traps);
    traps->recent_count = 0;
}

static void free_allocation(void *node)
{
    cw_allocation *allocation = node;
    if (!allocation->builders)
        free(allocation->start);
    free(allocation);
}

void cw_traps_destroy(cw_traps *traps)
{
    tdestroy(traps->allocations, free_allocation);
    CW_RELEASE(traps->reported);
}

/* ---- Calls that a handler may not make ---- */

static const char CHANCE[] = "Its numbers don't rewind with the entity. Draw from cw_uniform, "
                             "cw_below and the like.";
static const char CLOCK[] = "Real time differs when an event is repeated. Use cw_now.";
static const char MACHINE[] = "The answer depends on where the entity runs. Use cw_self, or a "
                              "parameter that build reads.";
static const char OUTPUT[] = "A rollback can't take output back. Use cw_print, or cw_print_to with "
                             "cw_param_output.";
static const char FILES[] = "A rollback can't undo it. Read files in build, with cw_param_file, "
                            "and write them with cw_param_output and cw_print_to.";
static const char HIDDEN[] = "It keeps state that all entities share. Use the version that ends in "
                             "_r.";
static const char EXIT[] = "An event may yet be rolled back, so it must not end the process. Use "
                           "cw_fail or cw_stop.";

/* The environment is the same for both builds, and so is a generator once it has a seed. */
static void note_build_input(cw_traps *traps, const char *function, const char *advice)
{
    traps->seeded |= strncmp(function, "srand", 5) == 0;
    bool varies = advice == CHANCE ? !traps->seeded || strncmp(function, "get", 3) == 0
                                   : advice == CLOCK || strcmp(function, "getpid") == 0;
    if (varies && !traps->build_input)
        traps->build_input = function;
}

/* False if the call is not a handler's, and so is allowed. */
static bool object_to(const char *function, const char *advice, uintptr_t caller)
{
    cw_traps *traps = selected;
    if (!traps)
        return false;
    if (in_build(traps)) {
        note_build_input(traps, function, advice);
        return false;
    }
    if (is_news(traps, caller)) {
        char *site = cw_call_site(traps->image, traps->debug, caller);
        cw_find(traps->findings,
                strcmp(function, "__assert_fail") == 0 ? cw_text("failed an assert%s", site)
                                                       : cw_text("called %s%s", function, site),
                advice);
        free(site);
    }
    if (advice == EXIT && traps->escape)
        longjmp(*traps->escape, 1);
    return true;
}

/* These take at most six integers or pointers, so one signature can pass any of them on. */
/* clang-format off */
#define PASSED_ON(X)                                                                               \
    X(CHANCE, rand) X(CHANCE, srand) X(CHANCE, random) X(CHANCE, srandom) X(CHANCE, lrand48)       \
    X(CHANCE, mrand48) X(CHANCE, srand48) X(CHANCE, getrandom) X(CHANCE, getentropy)               \
    X(CHANCE, arc4random) X(CHANCE, arc4random_uniform) X(CHANCE, arc4random_buf)                  \
    X(CLOCK, clock) X(CLOCK, times) X(CLOCK, getrusage) X(CLOCK, timespec_get)                     \
    X(MACHINE, getppid) X(MACHINE, gettid) X(MACHINE, pthread_self) X(MACHINE, thrd_current)       \
    X(MACHINE, gethostname) X(MACHINE, gethostid) X(MACHINE, uname) X(MACHINE, sched_getcpu)       \
    X(MACHINE, getenv) X(MACHINE, getuid) X(MACHINE, getcwd)                                       \
    X(OUTPUT, puts) X(OUTPUT, putchar) X(OUTPUT, putc) X(OUTPUT, fputc) X(OUTPUT, fputs)           \
    X(OUTPUT, fwrite) X(OUTPUT, perror) X(OUTPUT, vprintf) X(OUTPUT, vfprintf)                     \
    X(OUTPUT, vdprintf) X(OUTPUT, __vfprintf_chk) X(OUTPUT, __overflow) X(OUTPUT, write)           \
    X(OUTPUT, writev) X(OUTPUT, pwrite) X(OUTPUT, pwrite64) X(OUTPUT, fputs_unlocked)              \
    X(OUTPUT, fwrite_unlocked)                                                                     \
    X(FILES, fopen) X(FILES, fopen64) X(FILES, freopen) X(FILES, tmpfile) X(FILES, open)           \
    X(FILES, open64) X(FILES, openat) X(FILES, creat) X(FILES, read) X(FILES, pread)               \
    X(FILES, pread64) X(FILES, fread) X(FILES, fgets) X(FILES, fgetc) X(FILES, getc)               \
    X(FILES, getchar) X(FILES, __uflow) X(FILES, __read_chk) X(FILES, __fread_chk)                 \
    X(FILES, __fgets_chk) X(FILES, remove) X(FILES, unlink) X(FILES, rename) X(FILES, mkdir)       \
    X(FILES, system) X(FILES, popen) X(FILES, socket) X(FILES, send) X(FILES, recv)                \
    X(HIDDEN, strtok) X(HIDDEN, localtime) X(HIDDEN, gmtime) X(HIDDEN, ctime)                      \
    X(EXIT, exit) X(EXIT, _exit) X(EXIT, _Exit) X(EXIT, quick_exit) X(EXIT, abort)                 \
    X(EXIT, __assert_fail)
/* clang-format on */

/* Every copy of every model finds the same original, so checks can share these. */
#define DEFINE_PASSING(advice, name)                                                               \
    static _Atomic(void *) original_##name;                                                        \
    static long trap_##name(long a, long b, long c, long d, long e, long f)                        \
    {                                                                                              \
        object_to(#name, advice, CALLER);                                                          \
        void *original = atomic_load(&original_##name);                                            \
        return ((long (*)(long, ...))original)(a, b, c, d, e, f);                                  \
    }
PASSED_ON(DEFINE_PASSING)

/* A function with any number of arguments is passed on to its twin that takes a list. */
#define DEFINE_VARIADIC(advice, name, call, ...)                                                   \
    static int trap_##name(__VA_ARGS__, ...)                                                       \
    {                                                                                              \
        object_to(#name, advice, CALLER);                                                          \
        va_list list;                                                                              \
        va_start(list, format);                                                                    \
        int result = call;                                                                         \
        va_end(list);                                                                              \
        return result;                                                                             \
    }
#define FORMAT const char *format
DEFINE_VARIADIC(OUTPUT, printf, vprintf(format, list), FORMAT)
DEFINE_VARIADIC(OUTPUT, fprintf, vfprintf(file, format, list), FILE *file, FORMAT)
DEFINE_VARIADIC(OUTPUT, dprintf, vdprintf(file, format, list), int file, FORMAT)
DEFINE_VARIADIC(OUTPUT, __printf_chk, ((void)level, vprintf(format, list)), int level, FORMAT)
DEFINE_VARIADIC(OUTPUT, __fprintf_chk, ((void)level, vfprintf(file, format, list)), FILE *file,
                int level, FORMAT)
DEFINE_VARIADIC(FILES, scanf, vscanf(format, list), FORMAT)
DEFINE_VARIADIC(FILES, fscanf, vfscanf(file, format, list), FILE *file, FORMAT)

static double trap_drand48(void)
{
    object_to("drand48", CHANCE, CALLER);
    return drand48();
}

/* It may resize a block behind the model's back. */
static ssize_t read_line(char **line, size_t *size, int delimiter, FILE *file, uintptr_t caller)
{
    object_to("getline", FILES, caller);
    if (!release(*line))
        *line = NULL;
    ssize_t length = getdelim(line, size, delimiter, file);
    track(*line, *size, "getline", caller);
    return length;
}

static ssize_t trap_getdelim(char **line, size_t *size, int delimiter, FILE *file)
{
    return read_line(line, size, delimiter, file, CALLER);
}

static ssize_t trap_getline(char **line, size_t *size, FILE *file)
{
    return read_line(line, size, '\n', file, CALLER);
}

/* Two builds within one second and one process would otherwise agree by luck. */
static int skew(const char *function, const char *advice, uintptr_t caller)
{
    return !object_to(function, advice, caller) && selected && selected->elsewhere ? SKEW : 0;
}

static time_t trap_time(time_t *copy)
{
    time_t now = time(NULL) + skew("time", CLOCK, CALLER);
    if (copy)
        *copy = now;
    return now;
}

static int trap_gettimeofday(struct timeval *now, void *zone)
{
    int result = gettimeofday(now, zone);
    now->tv_sec += skew("gettimeofday", CLOCK, CALLER);
    return result;
}

static int trap_clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = clock_gettime(clock, now);
    now->tv_sec += skew("clock_gettime", CLOCK, CALLER);
    return result;
}

static pid_t trap_getpid(void)
{
    return getpid() + skew("getpid", MACHINE, CALLER);
}

/* clang-format off */
#define WRITTEN_OUT(X)                                                                             \
    X(malloc) X(calloc) X(aligned_alloc) X(posix_memalign) X(strdup) X(strndup) X(free)            \
    X(realloc) X(reallocarray) X(cw_build_alloc) X(printf) X(fprintf) X(dprintf) X(__printf_chk)   \
    X(__fprintf_chk) X(scanf) X(fscanf) X(drand48) X(getdelim) X(getline) X(time) X(gettimeofday)  \
    X(clock_gettime) X(getpid)
/* clang-format on */
#define PASSING_ROW(advice, name) {#name, (void *)trap_##name, &original_##name},
#define WRITTEN_ROW(name) {#name, (void *)trap_##name, NULL},

static void *stand_in_for(const char *name, void *original)
{
    static const struct {
        const char *name;
        void *trap;
        _Atomic(void *) *original;
    } rows[] = {{"__getdelim", (void *)trap_getdelim, NULL},
                PASSED_ON(PASSING_ROW) WRITTEN_OUT(WRITTEN_ROW)};
    if (strncmp(name, "__isoc", 6) == 0 && strchr(name + 6, '_')) /* as in __isoc99_scanf */
        name = strchr(name + 6, '_') + 1;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        if (strcmp(rows[i].name, name) != 0)
            continue;
        if (rows[i].original)
            atomic_store(rows[i].original, original);
        return rows[i].trap;
    }
    return NULL;
}

bool cw_traps_install(const cw_image *image)
{
    return cw_image_redirect(image, stand_in_for);
}
