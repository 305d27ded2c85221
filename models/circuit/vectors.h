/* models/circuit/vectors.h: the values of a circuit's inputs, a vector for each clock cycle. */
#ifndef CIRCUIT_VECTORS_H
#define CIRCUIT_VECTORS_H

#include <cwarp.h>

typedef struct vectors {
    uint64_t count;
    uint32_t width;
    uint8_t *bits; /* vector after vector; NULL if they are drawn at random as the run goes */
} vectors;

/* Refuses the run and returns false unless the file holds vectors of `width` bits. */
bool read_vectors(cw_builder *b, const cw_file *file, uint32_t width, vectors *v);

static inline bool vector_bit(const vectors *v, uint64_t cycle, uint32_t column)
{
    uint64_t index = cycle * v->width + column;
    return (v->bits[index / 8] >> (index % 8)) & 1;
}

#endif
