/* runtime/check/pointers.c: weighing the evidence that a word is a pointer. */
#include "runtime/check/pointers.h"

#include <dlfcn.h>

enum { WORD = sizeof(uintptr_t), LARGEST_PACKED = 256, NEAR_ON_STACK = 1 << 20 };

static uintptr_t word_at(const char *bytes)
{
    uintptr_t word;
    memcpy(&word, bytes, WORD);
    return word;
}

bool cw_holds_address(const char *bytes)
{
    uint64_t word = word_at(bytes);
    return word >= 1 << 16 && word >> 48 == 0 && cw_is_mapped(word);
}

/* Only a stack holds these. */
static bool is_return_address(const cw_image *image, uintptr_t address)
{
    const ElfW(Phdr) *segment = cw_image_segment(image, address);
    if (!segment || !(segment->p_flags & PF_X))
        return false;
    cw_symbol symbol = cw_symbol_at(image, address, false);
    return symbol.is_function && symbol.start != address;
}

/* Whether the bytes hold what no model would put there, so that some of them were never set. */
static bool shows_garbage(const cw_pointer_search *search, const char *bytes, size_t size)
{
    for (size_t at = 0; at + WORD <= size; at += WORD) {
        uintptr_t word = word_at(bytes + at);
        if (is_return_address(search->traps->image, word))
            return true;
        Dl_info library;
        if (cw_holds_address(bytes + at) && !cw_image_segment(search->traps->image, word) &&
            (cw_world_is_engine(search->world, word) ||
             (dladdr((void *)word, &library) && (uintptr_t)library.dli_saddr != word)))
            return true;
    }
    return false;
}

/* Whether a short member may have overwritten the first byte of a stale pointer, whose rest is
 * padding. That byte is then the same in the twin. So it is for all of the model's image, but only
 * its code is likely to be on the stack. */
static bool may_be_tagged(const cw_pointer_search *search, const cw_piece *piece, size_t offset,
                          const char *bytes, const char *twin)
{
    const ElfW(Phdr) *segment = cw_image_segment(search->traps->image, word_at(bytes));
    if (*bytes != *twin || (segment && !(segment->p_flags & PF_X)))
        return false;
    if (!search->layouts->known || piece->kind == CW_PIECE_ENCODING)
        return !segment;
    return cw_layouts_use(search->layouts, piece, offset + 3).kinds & CW_USE_SLACK;
}

static bool is_on_stack(uintptr_t address)
{
    return address - (uintptr_t)__builtin_frame_address(0) + NEAR_ON_STACK < 2 * NEAR_ON_STACK;
}

static bool is_familiar(const cw_pointer_search *search, uintptr_t address)
{
    return cw_image_segment(search->traps->image, address) || is_on_stack(address) ||
           cw_traps_allocation_at(search->traps, address) || cw_world_place(search->world, address);
}

/* Whether the words differ by more than what each twin fills unset memory with. */
static bool has_moved(const char *bytes, const char *twin)
{
    for (size_t i = 0; i < WORD; i++)
        if (bytes[i] != twin[i] && (bytes[i] != 0 || twin[i] != CW_TWIN_FILL))
            return true;
    return false;
}

/* `bytes` is the whole piece, with an address at `offset`. So is `twin`, unless it is NULL. */
static bool is_pointer(const cw_pointer_search *search, const cw_piece *piece, const cw_use *use,
                       size_t offset, const char *bytes, const char *twin)
{
    uintptr_t address = word_at(bytes + offset);
    bool declared = use->kinds == CW_USE_POINTER && use->exact;
    if (is_return_address(search->traps->image, address))
        return false;
    if (!twin)
        return declared ||
               (use->kinds & CW_USE_POINTER && !shows_garbage(search, bytes, piece->size));
    if (!has_moved(bytes + offset, twin + offset)) { /* the twins share their libraries */
        Dl_info library;
        return declared && dladdr((void *)address, &library);
    }
    if (declared)
        return true;

    if (use->exact && piece->size > WORD && !(use->kinds & (CW_USE_WORD | CW_USE_POINTER)))
        return false;
    return !shows_garbage(search, bytes, piece->size) &&
           !may_be_tagged(search, piece, offset, bytes + offset, twin + offset);
}

static char *describe_target(const cw_pointer_search *search, uintptr_t address)
{
    const cw_image *image = search->traps->image;
    const ElfW(Phdr) *segment = cw_image_segment(image, address);
    if (segment) {
        cw_symbol symbol = cw_symbol_at(image, address, false);
        if (!symbol.name)
            return cw_text("a string literal or other static data");
        return cw_text("the %s `%.*s`", symbol.is_function ? "function" : "variable", symbol.length,
                       symbol.name);
    }
    const cw_allocation *allocation = cw_traps_allocation_at(search->traps, address);
    if (allocation)
        return cw_traps_describe(search->traps, allocation);
    const char *place = cw_world_place(search->world, address);
    if (place)
        return cw_text("%s", place);
    return cw_text("%s", is_on_stack(address) ? "the stack" : "memory of this process");
}

static void report(const cw_pointer_search *search, const cw_piece *piece, const cw_use *use,
                   size_t offset, uintptr_t address)
{
    char *where = cw_describe_byte(piece, use, offset);
    char *target = describe_target(search, address);
    cw_find(search->traps->findings,
            cw_text("left a pointer in %s; it points to %s%s", where, target,
                    search->layouts->from_file && !search->layouts->known
                        ? " (compile with -g to name the field, and to rule out garbage in padding)"
                        : ""),
            "An address means nothing after a rollback or a resume, or on another LP. Keep the "
            "value itself, an index, an entity's id or a cw_ref.");
    free(where);
    free(target);
}

static bool search_piece(const cw_pointer_search *search, const cw_piece *piece, const char *bytes,
                         const char *twin)
{
    bool declared = cw_layouts_allow_pointers(search->layouts, piece);
    if (!declared && (!twin || memcmp(bytes, twin, piece->size) == 0))
        return false;
    size_t step = piece->size <= LARGEST_PACKED ? 1 : WORD;
    for (size_t at = 0; at + WORD <= piece->size; at += step) {
        bool moved = twin && has_moved(bytes + at, twin + at);
        if (!(moved ? cw_holds_address(twin + at) : declared && (!twin || at % WORD == 0)) ||
            !cw_holds_address(bytes + at))
            continue;
        /* Parts of two words may add up to an address, above all where a sanitizer maps terabytes.
         */
        if (at % WORD && !is_familiar(search, word_at(bytes + at)))
            continue;
        cw_use use = cw_layouts_use(search->layouts, piece, at);
        if (is_pointer(search, piece, &use, at, bytes, twin)) {
            report(search, piece, &use, at, word_at(bytes + at));
            return true;
        }
    }
    return false;
}

bool cw_find_pointers(const cw_pointer_search *search, const cw_outcome *outcome,
                      const cw_outcome *twin)
{
    bool found = false;
    for (size_t i = 0; i < outcome->pieces.count; i++) {
        const cw_piece *piece = &outcome->pieces.at[i];
        const cw_piece *other = twin && i < twin->pieces.count ? &twin->pieces.at[i] : NULL;
        if (piece->size < WORD || (twin && (!other || other->size != piece->size)))
            continue;
        found |= search_piece(search, piece, outcome->bytes.at + piece->start,
                              other ? twin->bytes.at + other->start : NULL);
    }
    return found;
}
