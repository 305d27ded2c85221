/* runtime/check/watch.c: comparing regions with their copies, and naming what changed. */
#include "runtime/check/watch.h"

#include "runtime/check/pointers.h"

enum { BYTES_PER_CALL = 8192, COST_OF_A_REGION = 64, STRIDE = 512 };

/* A sanitized model has gaps between its variables, which memcmp and memcpy would trip over. */
#define UNCHECKED __attribute__((noinline, no_sanitize("address", "thread", "undefined")))

typedef uint64_t __attribute__((may_alias, aligned(1))) any_word;

static UNCHECKED void copy_bytes(char *to, const volatile char *from, size_t size)
{
    size_t at = 0;
    for (; at + sizeof(any_word) <= size; at += sizeof(any_word))
        *(any_word *)(to + at) = *(const volatile any_word *)(from + at);
    for (; at < size; at++)
        to[at] = from[at];
}

/* The first offset from `at` at which they differ, or `size`. */
static UNCHECKED size_t mismatch(const char *a, const char *b, size_t at, size_t size)
{
    for (; at + STRIDE <= size; at += STRIDE) {
        uint64_t differences = 0;
        for (size_t i = 0; i < STRIDE; i += sizeof(any_word))
            differences |= *(const any_word *)(a + at + i) ^ *(const any_word *)(b + at + i);
        if (differences)
            break;
    }
    while (at + sizeof(any_word) <= size &&
           *(const any_word *)(a + at) == *(const any_word *)(b + at))
        at += sizeof(any_word);
    while (at < size && a[at] == b[at])
        at++;
    return at;
}

static void add_block(void *context, cw_allocation *allocation)
{
    cw_watch *watch = context;
    CW_PUSH(watch->regions) =
        (cw_region){.start = allocation->start, .size = allocation->size, .allocation = allocation};
}

static int compare_serials(const void *left, const void *right)
{
    size_t a = ((const cw_region *)left)->allocation->serial;
    size_t b = ((const cw_region *)right)->allocation->serial;
    return (a > b) - (a < b);
}

void cw_watch_init(cw_watch *watch, cw_traps *traps, const cw_clues *clues)
{
    const cw_image *image = traps->image;
    *watch = (cw_watch){.traps = traps, .given = clues};
    cw_traps_each_allocation(traps, add_block, watch);
    if (watch->regions.count)
        qsort(watch->regions.at, watch->regions.count, sizeof(cw_region), compare_serials);
    for (size_t i = 0; i < image->segment_count; i++) {
        const ElfW(Phdr) *segment = &image->segments[i];
        cw_region region = {.size = segment->p_memsz, .thread_local = segment->p_type == PT_TLS};
        if (region.thread_local)
            region.start = cw_image_thread_locals(image);
        else if (segment->p_type == PT_LOAD && segment->p_flags & PF_W)
            region.start = (const char *)(image->base + segment->p_vaddr);
        if (region.start)
            CW_PUSH(watch->regions) = region;
    }
    size_t cost = 0;
    for (size_t i = 0; i < watch->regions.count; i++) {
        cw_region *region = &watch->regions.at[i];
        region->copy = cw_allocate(region->size);
        copy_bytes(region->copy, region->start, region->size);
        cost += region->size + COST_OF_A_REGION;
    }
    watch->period = cost / BYTES_PER_CALL + 1;
}

void cw_watch_destroy(cw_watch *watch)
{
    for (size_t i = 0; i < watch->regions.count; i++)
        free(watch->regions.at[i].copy);
    CW_RELEASE(watch->regions);
    CW_RELEASE(watch->found);
    CW_RELEASE(watch->reported);
}

static char *describe(const cw_watch *watch, const cw_region *region, cw_symbol symbol)
{
    const char *kind = region->thread_local ? "thread-local" : "static or global";
    if (region->allocation)
        return cw_traps_describe(watch->traps, region->allocation);
    return symbol.name ? cw_text("the %s variable `%.*s`", kind, symbol.length, symbol.name)
                       : cw_text("a %s variable", kind);
}

static void report(cw_watch *watch, cw_clue place, cw_symbol symbol, bool late)
{
    const cw_region *region = &watch->regions.at[place.region];
    uintptr_t subject = region->allocation ? region->allocation->caller
                        : symbol.name      ? symbol.start
                                           : (uintptr_t)region->start;
    for (size_t i = 0; i < watch->reported.count; i++)
        if (watch->reported.at[i] == subject)
            return;
    CW_PUSH(watch->reported) = subject;
    if (symbol.name && strncmp(symbol.name, "__gcov", 6) == 0) /* the compiler's own counters */
        return;
    if (late)
        CW_PUSH(watch->found) = place;
    char *what = describe(watch, region, symbol);
    cw_find(watch->traps->findings,
            cw_text("%swrote to %s", late ? "it or an earlier handler " : "", what),
            "A rollback doesn't restore it, and other LPs don't see it. Keep it in an entity's "
            "state, or write it only in build.");
    free(what);
}

static uintptr_t origin_of(const cw_region *region)
{
    return region->thread_local ? 0 : (uintptr_t)region->start;
}

static cw_symbol symbol_at(const cw_watch *watch, const cw_region *region, size_t offset)
{
    if (region->allocation)
        return (cw_symbol){0};
    return cw_symbol_at(watch->traps->image, origin_of(region) + offset, region->thread_local);
}

/* Reports the change at a place, and returns the offset at which its variable ends. */
static size_t note_change(cw_watch *watch, cw_clue place, bool late)
{
    const cw_region *region = &watch->regions.at[place.region];
    cw_symbol symbol = symbol_at(watch, region, place.offset);
    report(watch, place, symbol, late);
    return symbol.name ? symbol.start + symbol.size - origin_of(region) : region->size;
}

void cw_watch_catch_up(cw_watch *watch)
{
    for (size_t i = 0; watch->calls && i < watch->regions.count; i++) {
        const cw_region *region = &watch->regions.at[i];
        size_t at = mismatch(region->start, region->copy, 0, region->size);
        if (at == region->size)
            continue;
        while (at < region->size) {
            at = note_change(watch, (cw_clue){i, at}, watch->calls > 1);
            at = mismatch(region->start, region->copy, at, region->size);
        }
        copy_bytes(region->copy, region->start, region->size);
    }
    watch->calls = 0;
}

void cw_watch_after_call(cw_watch *watch)
{
    for (size_t i = 0; watch->given && i < watch->given->count; i++) {
        cw_clue clue = watch->given->at[i];
        if (clue.region >= watch->regions.count)
            continue;
        const cw_region *region = &watch->regions.at[clue.region];
        if (clue.offset < region->size && region->start[clue.offset] != region->copy[clue.offset]) {
            note_change(watch, clue, false);
            region->copy[clue.offset] = region->start[clue.offset];
        }
    }
    if (++watch->calls >= watch->period)
        cw_watch_catch_up(watch);
}

char *cw_watch_difference(const cw_watch *watch, const cw_watch *twin)
{
    enum { WORD = sizeof(void *) };
    for (size_t i = 0; i < watch->regions.count && i < twin->regions.count; i++) {
        const cw_region *region = &watch->regions.at[i];
        const char *other = twin->regions.at[i].copy;
        if (region->size != twin->regions.at[i].size)
            return describe(watch, region, (cw_symbol){0});
        for (size_t at = 0;
             (at = mismatch(region->copy, other, at, region->size)) < region->size;) {
            size_t word = at / WORD * WORD;
            if (word + WORD > region->size ||
                !(cw_holds_address(region->copy + word) || cw_holds_address(other + word))) {
                cw_symbol symbol = symbol_at(watch, region, at);
                if (region->allocation || symbol.name) /* the rest is the loader's */
                    return describe(watch, region, symbol);
            }
            at = word + WORD;
        }
    }
    return NULL;
}
