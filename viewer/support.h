/* viewer/support.h: making texts and JSON values. If memory runs out, the command ends with
 * status 3, so no caller has to cope with that. */
#ifndef VIEWER_SUPPORT_H
#define VIEWER_SUPPORT_H

#include <cwarp.h>
#include <jansson.h>
#include <stdarg.h>

void *must_have(void *memory) __attribute__((returns_nonnull));

/* Each returns text for free. Base64 is safe anywhere in a page. */
char *text_printf(const char *format, ...) CW_PRINTF(1) __attribute__((returns_nonnull));
char *text_printf_v(const char *format, va_list arguments) __attribute__((returns_nonnull));
char *text_in_base64(const void *data, size_t size);

/* Null for NULL. Paths and models' texts may be any bytes: what is not UTF-8 keeps its ASCII. */
json_t *string_or_null(const char *text);
json_t *finite_or_null(double value);

#endif
