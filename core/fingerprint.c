/* core/fingerprint.c: chaining XXH3 over the blocks of a text. */
#include "core/fingerprint.h"

#include <xxhash.h>

void cw_text_hash_add(cw_text_hash *hash, const char *data, size_t size)
{
    while (size) {
        size_t filled = hash->size % CW_HASH_BLOCK;
        size_t some = size < CW_HASH_BLOCK - filled ? size : CW_HASH_BLOCK - filled;
        memcpy(hash->rest + filled, data, some);
        hash->size += some;
        data += some;
        size -= some;
        if (filled + some == CW_HASH_BLOCK)
            hash->chain = XXH3_64bits_withSeed(hash->rest, CW_HASH_BLOCK, hash->chain);
    }
}

uint64_t cw_text_hash_value(const cw_text_hash *hash)
{
    return XXH3_64bits_withSeed(hash->rest, hash->size % CW_HASH_BLOCK, hash->chain);
}

uint64_t cw_fingerprint(uint64_t digest_sum, const cw_text_hash *output)
{
    return cw_mix(cw_mix(digest_sum) ^ cw_text_hash_value(output));
}
