/* runtime/model/encoding.h: text as UTF-8. cw_decode_text, which is public, is in cwarp_run.h. */
#ifndef CW_RUNTIME_MODEL_ENCODING_H
#define CW_RUNTIME_MODEL_ENCODING_H

#include <stddef.h>

/* Puts a question mark for each byte that is not part of a character. */
void cw_mend_utf8(char *text, size_t size);

#endif
