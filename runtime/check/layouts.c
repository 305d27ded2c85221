/* runtime/check/layouts.c: reading the model's own structs from its DWARF. */
#include "runtime/check/layouts.h"

#include <dwarf.h>
#include <stdio.h>

enum { DEEPEST_TYPE = 32 };

#define EACH_CHILD(child, parent)                                                                  \
    for (bool more = dwarf_child(parent, &(child)) == 0; more;                                     \
         more = dwarf_siblingof(&(child), &(child)) == 0)

/* The type of a member, element or typedef, without qualifiers and typedefs. */
static bool type_of(Dwarf_Die *die, Dwarf_Die *type)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &attribute), type) &&
           dwarf_peel_type(type, type) == 0;
}

static size_t size_of(Dwarf_Die *type)
{
    Dwarf_Word size;
    return dwarf_aggregate_size(type, &size) == 0 ? size : 0;
}

static size_t number_of(Dwarf_Die *die, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word value;
    return dwarf_formudata(dwarf_attr(die, name, &attribute), &value) == 0 ? value : 0;
}

/* Types nest, and DEEPEST_TYPE bounds that. NOLINTBEGIN(misc-no-recursion) */

static bool has_pointers(Dwarf_Die *type, int depth)
{
    Dwarf_Die child;
    Dwarf_Die inner;
    if (dwarf_tag(type) == DW_TAG_pointer_type || depth == DEEPEST_TYPE)
        return true;
    if (dwarf_tag(type) == DW_TAG_array_type)
        return type_of(type, &inner) && has_pointers(&inner, depth + 1);
    EACH_CHILD(child, type)
    {
        if (dwarf_tag(&child) == DW_TAG_member && type_of(&child, &inner) &&
            has_pointers(&inner, depth + 1))
            return true;
    }
    return false;
}

static void add_name(cw_use *use, const char *name)
{
    size_t used = strlen(use->member);
    if (name)
        snprintf(use->member + used, sizeof use->member - used, "%s%s", used ? "." : "", name);
}

/* Extends `outer`, the path to `type`, down to the byte. */
static cw_use use_in(Dwarf_Die *type, size_t offset, cw_use outer, int depth)
{
    Dwarf_Die child;
    Dwarf_Die inner;
    int tag = dwarf_tag(type);
    if (tag == DW_TAG_pointer_type) {
        outer.kinds = CW_USE_POINTER;
        return outer;
    }
    if (tag == DW_TAG_base_type || tag == DW_TAG_enumeration_type) {
        bool word =
            size_of(type) == sizeof(void *) && number_of(type, DW_AT_encoding) != DW_ATE_float;
        outer.kinds = word ? CW_USE_WORD : CW_USE_NUMBER;
        outer.width = size_of(type) >> (number_of(type, DW_AT_encoding) == DW_ATE_complex_float);
        return outer;
    }
    cw_use found = outer;
    found.kinds = CW_USE_SLACK;
    if (depth == DEEPEST_TYPE)
        return found;
    size_t element = tag == DW_TAG_array_type && type_of(type, &inner) ? size_of(&inner) : 0;
    if (element) {
        found = use_in(&inner, offset % element, outer, depth + 1);
        if (found.width == element)
            found.in_array = size_of(type) - offset;
        if (!(found.kinds & (CW_USE_POINTER | CW_USE_SLACK)))
            found.kinds = element >= sizeof(int) ? CW_USE_ARRAY : CW_USE_SLACK;
        return found;
    }
    EACH_CHILD(child, type)
    {
        size_t start = number_of(&child, DW_AT_data_member_location);
        found.in_bits |= dwarf_hasattr(&child, DW_AT_bit_size) != 0;
        if (dwarf_tag(&child) != DW_TAG_member || dwarf_hasattr(&child, DW_AT_bit_size) ||
            !type_of(&child, &inner) || offset - start >= size_of(&inner))
            continue;
        cw_use member = outer;
        add_name(&member, dwarf_diename(&child));
        member = use_in(&inner, offset - start, member, depth + 1);
        if (tag != DW_TAG_union_type)
            return member;
        found.in_mixed_union |= member.in_mixed_union || member.in_bits ||
                                (found.width && member.width && found.width != member.width);
        found.width = member.width ? member.width : found.width;
        if (member.kinds & CW_USE_POINTER) {
            found = member;
            found.kinds |= CW_USE_SLACK;
        }
    }
    return found;
}

static void add_struct(cw_layouts *layouts, Dwarf_Die *die, Dwarf_Die user)
{
    Dwarf_Die type;
    const char *name = dwarf_diename(die);
    if ((name && strncmp(name, "cw_", 3) == 0) || dwarf_peel_type(die, &type) != 0 ||
        (dwarf_tag(&type) != DW_TAG_structure_type && dwarf_tag(&type) != DW_TAG_union_type))
        return;
    const char *file = dwarf_decl_file(&type);
    bool foreign = file ? strncmp(file, "/usr/include/", 13) == 0 : name && *name == '_';
    if (size_of(&type) && !foreign)
        CW_PUSH(layouts->structs) =
            (cw_layout){type, name, size_of(&type), has_pointers(&type, 0), user};
}

static void add_pointee(cw_layouts *layouts, Dwarf_Die *variable, Dwarf_Die user)
{
    Dwarf_Die type;
    Dwarf_Attribute attribute;
    if (!type_of(variable, &type) || dwarf_tag(&type) != DW_TAG_pointer_type)
        return;
    do {
        if (!dwarf_formref_die(dwarf_attr(&type, DW_AT_type, &attribute), &type))
            return;
    } while (dwarf_tag(&type) == DW_TAG_const_type);
    add_struct(layouts, &type, user);
}

static void add_structs(cw_layouts *layouts, Dwarf_Die *scope, int depth)
{
    Dwarf_Die child;
    EACH_CHILD(child, scope)
    {
        int tag = dwarf_tag(&child);
        if (tag == DW_TAG_typedef || tag == DW_TAG_structure_type || tag == DW_TAG_union_type)
            add_struct(layouts, &child, (Dwarf_Die){0});
        else if (tag == DW_TAG_variable && dwarf_tag(scope) == DW_TAG_subprogram)
            add_pointee(layouts, &child, *scope);
        else if (depth < DEEPEST_TYPE)
            add_structs(layouts, &child, depth + 1);
    }
}

/* NOLINTEND(misc-no-recursion) */

cw_use cw_struct_use(Dwarf_Die *type, size_t offset)
{
    return use_in(type, offset, (cw_use){0}, 0);
}

void cw_layouts_init(cw_layouts *layouts, Dwarf *debug, uintptr_t base)
{
    *layouts = (cw_layouts){.from_file = true, .known = debug, .base = base};
    Dwarf_Die unit;
    for (Dwarf_CU *at = NULL; dwarf_get_units(debug, at, &at, NULL, NULL, &unit, NULL) == 0;)
        add_structs(layouts, &unit, 0);
}

void cw_layouts_destroy(cw_layouts *layouts)
{
    CW_RELEASE(layouts->structs);
}

/* The reasons to think that a struct describes a piece, the best first. */
typedef enum fit { IN_HANDLER, SAME_SIZE, AS_ARRAY } fit;

static bool fits(const cw_layouts *layouts, cw_layout *layout, const cw_piece *piece, fit how)
{
    if (piece->kind == CW_PIECE_ENCODING || piece->size % layout->size ||
        (how != AS_ARRAY && piece->size != layout->size))
        return false;
    if (how != IN_HANDLER)
        return !layout->user.addr;
    return piece->owner && layout->user.addr &&
           (dwarf_haspc(&layout->user, (uintptr_t)piece->owner->handle - layouts->base) > 0 ||
            dwarf_haspc(&layout->user, (uintptr_t)piece->owner->start - layouts->base) > 0);
}

bool cw_layouts_allow_pointers(const cw_layouts *layouts, const cw_piece *piece)
{
    for (size_t i = 0; i < layouts->structs.count; i++) {
        cw_layout *layout = &layouts->structs.at[i];
        if (layout->has_pointers && fits(layouts, layout, piece, AS_ARRAY))
            return true;
    }
    return false;
}

static cw_use use_in_structs(const cw_layouts *layouts, const cw_piece *piece, size_t offset,
                             fit how)
{
    cw_use all = {.exact = how != AS_ARRAY};
    const void *namer = NULL;
    bool named_pointer = false;
    for (size_t i = 0; i < layouts->structs.count; i++) {
        cw_layout *layout = &layouts->structs.at[i];
        if (!fits(layouts, layout, piece, how))
            continue;
        cw_use use = {0};
        add_name(&use, layout->name);
        use = use_in(&layout->type, offset % layout->size, use, 0);
        all.kinds |= use.kinds;
        /* No name beats a wrong one. A state has a struct; other bytes may just be as many. */
        if (!(use.kinds & CW_USE_POINTER) &&
            (all.kinds & CW_USE_POINTER || !piece->owner || !all.exact))
            continue;
        bool first = !namer || (use.kinds & CW_USE_POINTER && !named_pointer);
        if (first || (namer == layout->type.addr && layout->name && *all.member)) {
            memcpy(all.member, use.member, sizeof all.member);
            namer = layout->type.addr;
            named_pointer = use.kinds & CW_USE_POINTER;
        } else if (namer != layout->type.addr && strcmp(all.member, use.member) != 0 &&
                   layout->name) {
            *all.member = '\0';
        }
    }
    return all;
}

cw_use cw_layouts_use(const cw_layouts *layouts, const cw_piece *piece, size_t offset)
{
    cw_use use = {0};
    for (fit how = IN_HANDLER; how <= AS_ARRAY && !use.kinds; how++)
        use = use_in_structs(layouts, piece, offset, how);
    for (const cw_field *field = piece->fields; field && field->name; field++) {
        if (offset - field->offset >= field->size)
            continue;
        snprintf(use.member, sizeof use.member, "%s", field->name);
        if (field->type != CW_BYTES && field->size <= sizeof(uint64_t)) {
            bool word = field->type == CW_I64 || field->type == CW_U64;
            use.kinds = word ? CW_USE_WORD : CW_USE_NUMBER;
            use.exact = true;
        }
    }
    return use;
}

char *cw_describe_byte(const cw_piece *piece, const cw_use *use, size_t offset)
{
    static const char *const names[] = {[CW_PIECE_STATE] = "its state",
                                        [CW_PIECE_ENCODING] = "its state as the hooks encode it",
                                        [CW_PIECE_BLOCK] = "a block from cw_alloc",
                                        [CW_PIECE_PAYLOAD] = "the payload of an event"};
    char kind[32] = "";
    if (piece->kind == CW_PIECE_PAYLOAD)
        snprintf(kind, sizeof kind, " of kind %u", piece->event_kind);
    if (*use->member)
        return cw_text("%s%s, in the field `%s`", names[piece->kind], kind, use->member);
    return cw_text("%s%s, at byte %zu", names[piece->kind], kind, offset);
}
