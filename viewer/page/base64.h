/* viewer/page/base64.h: bytes as text that is safe anywhere in a page (RFC 4648). */
#ifndef VIEWER_PAGE_BASE64_H
#define VIEWER_PAGE_BASE64_H

#include <stddef.h>

/* For free; NULL if memory runs out. */
char *base64_of(const void *data, size_t size);

#endif
