/* viewer/lesson/memory.h: small allocations. If one fails, the command ends with status 3. */
#ifndef VIEWER_LESSON_MEMORY_H
#define VIEWER_LESSON_MEMORY_H

#include <cwarp.h>
#include <stdarg.h>

void *must_have(void *memory) __attribute__((returns_nonnull));
/* Text for free. */
char *text_printf(const char *format, ...) CW_PRINTF(1) __attribute__((returns_nonnull));
char *text_printf_v(const char *format, va_list arguments) __attribute__((returns_nonnull));

#endif
