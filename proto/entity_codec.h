/* proto/entity_codec.h: whole entities to columns and back. */
#ifndef CW_PROTO_ENTITY_CODEC_H
#define CW_PROTO_ENTITY_CODEC_H

#include "core/lp.h"
#include "proto/records.pb-c.h"

/* All zeroes is empty. */
typedef struct cw_entity_encoder {
    CW_ARRAY(uint32_t) id, state_size;
    CW_ARRAY(uint64_t) random_low, random_high, sent, digest;
    CW_ARRAY(double) time;
    cw_bytes states;
    CW_ARRAY(Cwpb__Extras *) extras;
    size_t bytes; /* roughly, when packed */
} cw_entity_encoder;

void cw_entity_encoder_add(cw_entity_encoder *encoder, cw_lp *lp, cw_id id);
/* The columns so far, which borrow from the encoder. */
Cwpb__Entities cw_entity_encoder_view(const cw_entity_encoder *encoder);
/* Leaves it empty. */
void cw_entity_encoder_clear(cw_entity_encoder *encoder);

/* Overwrites those of the entities that `lp` hosts and adds their number to `loaded`, or returns
 * what is wrong. */
const char *cw_entities_decode(const Cwpb__Entities *columns, cw_lp *lp, uint64_t *loaded);

#endif
