/* cli/exports/exports.h: a trace in the formats of other tools. docs/trace.md describes them. Both
 * stop early if `out` fails. */
#ifndef CLI_EXPORTS_EXPORTS_H
#define CLI_EXPORTS_EXPORTS_H

#include <cwarp_trace.h>
#include <stdio.h>

/* The JSON of Chrome's trace events, which Perfetto opens. */
void export_perfetto(FILE *out, const cw_trace *trace);
/* CSV, with a row for each sample. Scripts rely on the columns, so they are only ever added to. */
void export_statistics(FILE *out, const cw_trace *trace);

#endif
