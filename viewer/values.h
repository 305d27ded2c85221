/* viewer/values.h: values for a page. If memory runs out, the command ends with status 3, so no
 * caller has to cope with that. */
#ifndef VIEWER_VALUES_H
#define VIEWER_VALUES_H

#include "support/memory.h"

#include <jansson.h>

/* For what another library has allocated, where NULL can only mean that memory ran out. */
CW_NEVER_NULL void *must_have(void *memory);

/* Text for free, which is safe anywhere in a page. */
char *text_in_base64(const void *data, size_t size);

/* Null for NULL. Paths and models' texts may be any bytes: what is not UTF-8 keeps its ASCII. */
json_t *string_or_null(const char *text);
json_t *finite_or_null(double value);

#endif
