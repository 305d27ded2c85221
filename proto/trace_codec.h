/* proto/trace_codec.h: a trace file is CW_TRACE_MAGIC, a version, and chunks. A chunk is its size,
 * a checksum and a TraceChunk. Those three numbers are little-endian, of 4, 4 and 8 bytes. */
#ifndef CW_PROTO_TRACE_CODEC_H
#define CW_PROTO_TRACE_CODEC_H

#include "core/notes.h"
#include "proto/trace.pb-c.h"

#define CW_TRACE_MAGIC "cwarp trace\n"

enum {
    CW_TRACE_VERSION = 1,
    CW_TRACE_COUNTS = sizeof(cw_trace_counts) / sizeof(uint64_t),
    CW_TRACE_MOST_STEPS = 10000000,
    CW_TRACE_MOST_LISTED = 65536, /* spans, and links */
};

/* These return bytes to free, for the file as they are. */
cw_bytes cw_trace_opening(void);
cw_bytes cw_trace_chunk_encode(const Cwpb__TraceChunk *chunk);
/* Empties the notes into chunks, which `take` is to free. The last has the sample, if there is one.
 */
void cw_trace_pages_encode(uint16_t lp, cw_notes *notes, Cwpb__TraceSample *sample,
                           void (*take)(void *context, cw_packed_notes page), void *context);

/* These read at `*offset`, and move it on. The first returns the version, or 0 for another kind of
 * file; the second a chunk for cw_unpacked_free, or NULL unless a whole one is there. */
uint32_t cw_trace_opening_decode(cw_bytes file, size_t *offset);
Cwpb__TraceChunk *cw_trace_chunk_decode(cw_bytes file, size_t *offset);
/* Adds the page's notes, whose texts point into it. False if its columns don't match. */
bool cw_trace_page_decode(const Cwpb__TracePage *page, cw_notes *notes);

#endif
