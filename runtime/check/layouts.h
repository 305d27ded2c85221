/* runtime/check/layouts.h: what a byte of a state, block or payload is for.
 *
 * Field descriptions tell for sure. Without them nothing ties the bytes to a C type, so the
 * structs of that size in the model's debug information get a say: for a state, those that its
 * handlers point to, if there are any. */
#ifndef CW_CHECK_LAYOUTS_H
#define CW_CHECK_LAYOUTS_H

#include "runtime/check/world.h"

#include <elfutils/libdw.h>

typedef struct cw_layout {
    Dwarf_Die type;
    const char *name; /* or NULL */
    size_t size;
    bool has_pointers;
    Dwarf_Die user; /* a function with a variable that points to one, or all zeroes */
} cw_layout;

/* All zeroes knows no structs. */
typedef struct cw_layouts {
    bool from_file; /* if not, a binding may be the model, and its encodings have no padding */
    bool known;     /* the model has debug information */
    uintptr_t base;
    CW_ARRAY(cw_layout) structs;
} cw_layouts;

/* What some struct has at the byte. */
enum {
    CW_USE_POINTER = 1,
    CW_USE_WORD = 2,   /* an integer that could hold a pointer */
    CW_USE_NUMBER = 4, /* any other */
    CW_USE_SLACK = 8,  /* what often stays unset: padding, a union, text */
    CW_USE_ARRAY = 16, /* of wider numbers, which may be unset too */
};

typedef struct cw_use {
    unsigned kinds;  /* 0 if no struct fits */
    bool exact;      /* they fit the whole piece, not as an array */
    char member[96]; /* its name, or "" */

    /* Only from cw_struct_use. */
    size_t width;    /* of the number that the byte is part of; 0 in padding */
    size_t in_array; /* if that is in an array of numbers, the bytes from here to its end */
    bool in_bits;    /* it is in no whole member, and its struct has bit-fields */
    bool in_mixed_union;
} cw_use;

void cw_layouts_init(cw_layouts *layouts, Dwarf *debug, uintptr_t base);
void cw_layouts_destroy(cw_layouts *layouts);

cw_use cw_struct_use(Dwarf_Die *type, size_t offset);
bool cw_layouts_allow_pointers(const cw_layouts *layouts, const cw_piece *piece);
cw_use cw_layouts_use(const cw_layouts *layouts, const cw_piece *piece, size_t offset);
/* Such as "its state, in the field `next`". Text to free. */
char *cw_describe_byte(const cw_piece *piece, const cw_use *use, size_t offset);

#endif
