/* proto/translation.h: states, payloads and blocks between two machines that lay them out unlike.
 *
 * Invariant: all that leaves a process, as a frame or as a record, is in the ABI of the machine on
 * which the run began. A process of another ABI has a translator, and no other knows of it. Bytes
 * that no description accounts for are refused, never passed on. */
#ifndef CW_PROTO_TRANSLATION_H
#define CW_PROTO_TRANSLATION_H

#include "core/problem.h"
#include "core/spec.h"
#include "proto/folder.pb-c.h"

typedef enum cw_side { CW_HERE, CW_IN_RUN } cw_side;

/* One field. */
typedef struct cw_move {
    size_t offset[2]; /* by side */
    size_t size, width;
} cw_move;

/* One struct. All zeroes has no description. */
typedef struct cw_mapping {
    bool described;
    size_t size[2];          /* by side */
    CW_ARRAY(cw_move) moves; /* rising on both sides, with only padding between */
} cw_mapping;

typedef CW_ARRAY(cw_mapping) cw_mappings;

typedef struct cw_translator {
    const cw_spec *spec;
    bool swaps;                   /* the byte orders differ */
    bool portable_payloads;       /* those that have no description cross as they are */
    cw_mappings states;           /* by type. What hooks encode crosses as it is. */
    cw_mappings payloads, blocks; /* by kind */
    char *machines;               /* the two ABIs, for messages */
} cw_translator;

void cw_translator_free(void *translator);
/* Raises CW_BAD_INPUT: the model can't run on both machines, for this reason. Returns false. */
bool cw_translator_refuse(const cw_translator *t, cw_problem *problem, const char *format, ...)
    CW_PRINTF(3);

/* These translate in place, from the side `from` to the other. What fails is fit only to be freed.
 */
bool cw_translate_events(const cw_translator *t, cw_side from, cw_envelopes *events,
                         cw_problem *problem);
/* The record is one from cw_unpack. */
bool cw_translate_record(const cw_translator *t, cw_side from, Cwpb__Record *record,
                         cw_problem *problem);

#endif
