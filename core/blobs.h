/* core/blobs.h: an LP's spare payload blocks. Fossil collection frees them by the thousand, which
 * is slow in malloc, just before sending needs as many again.
 *
 * Invariant: a spare is an ordinary block from malloc, so any blob may also be given to free. */
#ifndef CW_CORE_BLOBS_H
#define CW_CORE_BLOBS_H

#include "core/event.h"

enum { CW_LARGEST_SPARE = 4096, CW_SPARE_BYTES = 8 << 20 };

/* All zeroes is empty. */
typedef struct cw_spares {
    CW_ARRAY(cw_blob *) by_size[CW_LARGEST_SPARE / CW_BLOB_GRAIN + 1];
    size_t bytes;
} cw_spares;

/* Like cw_blob_create. */
cw_blob *cw_spares_take(cw_spares *spares, const void *data, size_t size);
/* Keeps the blob, or frees it. It may be NULL. */
void cw_spares_give(cw_spares *spares, cw_blob *blob);
void cw_spares_destroy(cw_spares *spares);

#endif
