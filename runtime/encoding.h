/* runtime/encoding.h: users' text files, however they were saved, as UTF-8 with \n line ends. */
#ifndef CW_RUNTIME_ENCODING_H
#define CW_RUNTIME_ENCODING_H

#include "support/memory.h"

/* Fills `text`, with a NUL after it, or returns what is wrong. Free `text` either way. Bytes that
 * are in no Unicode encoding, such as Latin-1, pass unchanged. */
const char *cw_decode_text(const char *data, size_t size, cw_bytes *text);
/* Puts a question mark for each byte that is not part of a character. */
void cw_mend_utf8(char *text, size_t size);

#endif
