/* cli/summary.h: the JSON file that --summary asks for. */
#ifndef CLI_SUMMARY_H
#define CLI_SUMMARY_H

#include "options.h"

#include <jansson.h>

/* For before a run: true if no summary is wanted or it can be written, else complains. It leaves
 * an existing file as it is, and no new one. */
bool summary_writable(const request *asked);
/* Returns 0 or an errno. */
int summary_write(const char *path, const cw_result *result);
void summary_complain(const char *path, int error);
/* Under the key "statistics". */
void summary_put_statistics(json_t *summary, const cw_statistic_result *statistics, size_t count);

#endif
