/* bindings/lua/scan.h: finding the calls of a function in Lua source, without running it. */
#ifndef LUA_SCAN_H
#define LUA_SCAN_H

#include "bytes.h"

typedef enum token_kind { TOKEN_NONE, TOKEN_WORD, TOKEN_NUMBER, TOKEN_TEXT, TOKEN_SIGN } token_kind;

typedef struct token {
    token_kind kind;
    const char *at; /* of a text, inside its quotes */
    int length;
} token;

enum { SCANNED_ARGUMENTS = 3 };

/* Moves `*source` past the next mention of the global `name`; false if there is none. An argument
 * that is more than one token, and all after it, are TOKEN_NONE. */
bool next_call(const char **source, const char *name, token arguments[SCANNED_ARGUMENTS]);

#endif
