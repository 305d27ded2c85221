/* devs/layout.h: a type of data, and its bytes as they are saved and sent.
 *
 * Invariant: a described value is encoded alike on every machine, as a little-endian 64-bit one
 * would lay out its fields. So on such a machine encoding is mostly a copy. */
#ifndef CW_DEVS_LAYOUT_H
#define CW_DEVS_LAYOUT_H

#include "devs/bytes.h"

typedef struct devs_field {
    char *name;
    cw_field_type type;
    size_t offset, size, width, encoded_offset;
} devs_field;

typedef struct devs_layout {
    const cw_devs_data *data; /* NULL for the empty type */
    const char *name;
    size_t size, encoded_size;
    bool is_list;
    bool is_verbatim; /* encoding copies it */
    CW_ARRAY(devs_field) fields;
} devs_layout;

/* Returns what is wrong with the description, or NULL. Destroy the layout either way. */
const char *devs_layout_init(devs_layout *layout, const cw_devs_data *data);
void devs_layout_destroy(devs_layout *layout);

/* How many values there are in `size` bytes, if each takes `each`. */
static inline size_t devs_values_in(size_t size, size_t each)
{
    return size == each ? 1 : size / each;
}

void devs_encode_values(const devs_layout *layout, const void *values, size_t count, cw_bytes *out);
void devs_decode_values(const devs_layout *layout, const char *from, size_t count, void *values);

/* One of a field's numbers, without its sign extended. */
uint64_t devs_field_bits(const devs_field *field, const void *value, size_t index);
/* Adds the described fields to a hash. Other bytes may be padding. */
uint64_t devs_hash_values(const devs_layout *layout, const void *values, size_t count,
                          uint64_t hash);

#endif
