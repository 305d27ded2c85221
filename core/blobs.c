/* core/blobs.c: a stack of spares for each size. */
#include "core/blobs.h"

static size_t grains(size_t size)
{
    return (size + CW_BLOB_GRAIN - 1) / CW_BLOB_GRAIN;
}

cw_blob *cw_spares_take(cw_spares *spares, const void *data, size_t size)
{
    if (size > CW_LARGEST_SPARE || !spares->by_size[grains(size)].count)
        return cw_blob_create(data, size);
    cw_blob *blob = spares->by_size[grains(size)].at[--spares->by_size[grains(size)].count];
    spares->bytes -= (grains(size) + 1) * CW_BLOB_GRAIN;
    blob->size = size;
    memcpy(blob->data, data, size);
    return blob;
}

void cw_spares_give(cw_spares *spares, cw_blob *blob)
{
    if (!blob || blob->size > CW_LARGEST_SPARE || spares->bytes > CW_SPARE_BYTES) {
        free(blob);
        return;
    }
    spares->bytes += (grains(blob->size) + 1) * CW_BLOB_GRAIN;
    CW_PUSH(spares->by_size[grains(blob->size)]) = blob;
}

void cw_spares_destroy(cw_spares *spares)
{
    for (size_t size = 0; size <= grains(CW_LARGEST_SPARE); size++) {
        for (size_t i = 0; i < spares->by_size[size].count; i++)
            free(spares->by_size[size].at[i]);
        CW_RELEASE(spares->by_size[size]);
    }
    spares->bytes = 0;
}
