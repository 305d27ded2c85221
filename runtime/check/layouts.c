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
        return outer;
    }
    cw_use found = outer;
    found.kinds = CW_USE_SLACK;
    if (depth == DEEPEST_TYPE)
        return found;
    if (tag == DW_TAG_array_type && type_of(type, &inner) && size_of(&inner)) {
        found = use_in(&inner, offset % size_of(&inner), outer, depth + 1);
        found.kinds = found.kinds & CW_USE_POINTER ? found.kinds : CW_USE_SLACK;
        return found;
    }
    EACH_CHILD(child, type)
    {
        size_t start = number_of(&child, DW_AT_data_member_location);
        if (dwarf_tag(&child) != DW_TAG_member || dwarf_hasattr(&child, DW_AT_bit_size) ||
            !type_of(&child, &inner) || offset - start >= size_of(&inner))
            continue;
        cw_use member = outer;
        add_name(&member, dwarf_diename(&child));
        member = use_in(&inner, offset - start, member, depth + 1);
        if (tag != DW_TAG_union_type)
            return member;
        if (member.kinds & CW_USE_POINTER) {
            found = member;
            found.kinds |= CW_USE_SLACK;
        }
    }
    return found;
}

static void add_struct(cw_layouts *layouts, Dwarf_Die *die)
{
    Dwarf_Die type;
    const char *name = dwarf_diename(die);
    if (!name || strncmp(name, "cw_", 3) == 0 || *name == '_' || dwarf_peel_type(die, &type) != 0 ||
        (dwarf_tag(&type) != DW_TAG_structure_type && dwarf_tag(&type) != DW_TAG_union_type))
        return;
    const char *file = dwarf_decl_file(&type);
    if (size_of(&type) && !(file && strncmp(file, "/usr/include/", 13) == 0))
        CW_PUSH(layouts->structs) = (cw_layout){type, name, size_of(&type), has_pointers(&type, 0)};
}

static void add_structs(cw_layouts *layouts, Dwarf_Die *scope, int depth)
{
    Dwarf_Die child;
    EACH_CHILD(child, scope)
    {
        int tag = dwarf_tag(&child);
        if (tag == DW_TAG_typedef || tag == DW_TAG_structure_type || tag == DW_TAG_union_type)
            add_struct(layouts, &child);
        else if (depth < DEEPEST_TYPE)
            add_structs(layouts, &child, depth + 1);
    }
}

/* NOLINTEND(misc-no-recursion) */

void cw_layouts_init(cw_layouts *layouts, Dwarf *debug)
{
    *layouts = (cw_layouts){.from_file = true, .known = debug};
    Dwarf_Die unit;
    for (Dwarf_CU *at = NULL; dwarf_get_units(debug, at, &at, NULL, NULL, &unit, NULL) == 0;)
        add_structs(layouts, &unit, 0);
}

void cw_layouts_destroy(cw_layouts *layouts)
{
    CW_RELEASE(layouts->structs);
}

static bool fits(const cw_layout *layout, const cw_piece *piece, bool exactly)
{
    return piece->kind != CW_PIECE_ENCODING &&
           (exactly ? piece->size == layout->size : piece->size % layout->size == 0);
}

bool cw_layouts_allow_pointers(const cw_layouts *layouts, const cw_piece *piece)
{
    for (size_t i = 0; i < layouts->structs.count; i++)
        if (layouts->structs.at[i].has_pointers && fits(&layouts->structs.at[i], piece, false))
            return true;
    return false;
}

static cw_use use_in_structs(const cw_layouts *layouts, const cw_piece *piece, size_t offset,
                             bool exactly)
{
    cw_use all = {.exact = exactly};
    const void *namer = NULL;
    for (size_t i = 0; i < layouts->structs.count; i++) {
        cw_layout layout = layouts->structs.at[i];
        if (!fits(&layout, piece, exactly))
            continue;
        cw_use use = {0};
        add_name(&use, layout.name);
        use = use_in(&layout.type, offset % layout.size, use, 0);
        /* A pointer is the likeliest to be asked about. Among equals, no name beats a wrong one. */
        unsigned pointer = use.kinds & CW_USE_POINTER;
        if (!namer || pointer > (all.kinds & CW_USE_POINTER)) {
            memcpy(all.member, use.member, sizeof all.member);
            namer = layout.type.addr;
        } else if (namer != layout.type.addr && pointer == (all.kinds & CW_USE_POINTER) &&
                   strcmp(all.member, use.member) != 0) {
            *all.member = '\0';
        }
        all.kinds |= use.kinds;
    }
    return all;
}

cw_use cw_layouts_use(const cw_layouts *layouts, const cw_piece *piece, size_t offset)
{
    cw_use use = use_in_structs(layouts, piece, offset, true);
    if (!use.kinds)
        use = use_in_structs(layouts, piece, offset, false);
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
