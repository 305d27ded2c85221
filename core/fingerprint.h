/* core/fingerprint.h: a hash of the committed run.
 *
 * Invariant: each entity hashes its own events into a digest that is part of its state, and the
 * digests are summed, so neither placement nor rollbacks can show. Output is hashed in fixed
 * blocks, so neither can the way in which it was cut into prints and checkpoints. */
#ifndef CW_CORE_FINGERPRINT_H
#define CW_CORE_FINGERPRINT_H

#include "core/event.h"
#include "core/random.h"

static inline uint64_t cw_digest_event(uint64_t digest, const cw_envelope *e)
{
    digest = (digest ^ cw_double_bits(e->time)) * CW_GOLDEN_RATIO + 1;
    digest ^= digest >> 32;
    digest = (digest ^ ((uint64_t)e->sender << CW_KIND_BITS | cw_kind_of(e))) * CW_GOLDEN_RATIO;
    return digest ^ digest >> 29;
}

/* An entity's term of the sum. */
static inline uint64_t cw_digest_term(cw_id id, uint64_t digest)
{
    return cw_mix(cw_mix(id + CW_GOLDEN_RATIO) ^ digest);
}

enum { CW_HASH_BLOCK = 1024 };

/* A hash of a growing text, whose state can be stored. All zeroes is that of the empty text. */
typedef struct cw_text_hash {
    uint64_t size;
    uint64_t chain;           /* of the whole blocks */
    char rest[CW_HASH_BLOCK]; /* the last size % CW_HASH_BLOCK bytes */
} cw_text_hash;

void cw_text_hash_add(cw_text_hash *hash, const char *data, size_t size);
uint64_t cw_text_hash_value(const cw_text_hash *hash);
uint64_t cw_fingerprint(uint64_t digest_sum, const cw_text_hash *output);

#endif
