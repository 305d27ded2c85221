/* bindings/lua/scan.c: just enough of Lua's tokens to pass over comments and strings. */
#include "scan.h"

#include <ctype.h>

/* Takes a text in long brackets, if one begins here. */
static bool take_long_text(const char **source, token *found)
{
    const char *at = *source;
    size_t level = *at == '[' ? strspn(at + 1, "=") : 0;
    if (*at != '[' || at[level + 1] != '[')
        return false;
    const char *start = at + level + 2;
    for (at = start; *at && !(*at == ']' && strspn(at + 1, "=") == level && at[level + 1] == ']');)
        at++;
    *found = (token){TOKEN_TEXT, start, (int)(at - start)};
    *source = *at ? at + level + 2 : at;
    return true;
}

static void skip_blanks(const char **source)
{
    token comment;
    for (;;) {
        *source += strspn(*source, " \t\n\v\f\r");
        if (strncmp(*source, "--", 2) != 0)
            return;
        *source += 2;
        if (!take_long_text(source, &comment))
            *source += strcspn(*source, "\r\n");
    }
}

static bool is_in_word(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static token take_token(const char **source)
{
    skip_blanks(source);
    const char *at = *source;
    token found = {*at ? TOKEN_SIGN : TOKEN_NONE, at, 0};
    if (!*at || take_long_text(source, &found))
        return found;
    if (*at == '"' || *at == '\'') {
        for (at++; *at && *at != **source; at++)
            at += *at == '\\' && at[1];
        found = (token){TOKEN_TEXT, *source + 1, (int)(at - *source - 1)};
        *source = *at ? at + 1 : at;
        return found;
    }
    if (isdigit((unsigned char)at[*at == '-' || *at == '.'])) {
        found.kind = TOKEN_NUMBER;
        for (at++; is_in_word(*at) || *at == '.' || (*at == '-' && tolower(at[-1]) == 'e');)
            at++;
    } else if (is_in_word(*at)) {
        found.kind = TOKEN_WORD;
        while (is_in_word(*at))
            at++;
    } else {
        at += *at == '.' ? strspn(at, ".") : 1;
    }
    found.length = (int)(at - *source);
    *source = at;
    return found;
}

static bool is(token t, const char *text)
{
    return t.kind != TOKEN_TEXT && (size_t)t.length == strlen(text) &&
           strncmp(t.at, text, (size_t)t.length) == 0;
}

static void read_arguments(const char *source, token arguments[SCANNED_ARGUMENTS])
{
    memset(arguments, 0, SCANNED_ARGUMENTS * sizeof *arguments);
    token next = take_token(&source);
    if (next.kind == TOKEN_TEXT)
        arguments[0] = next;
    /* A comma follows the name in pcall(require, "module"). */
    for (int i = 0; i < SCANNED_ARGUMENTS && (is(next, ",") || is(next, "(")); i++) {
        token argument = take_token(&source);
        next = take_token(&source);
        if (!is(next, ",") && !is(next, ")"))
            return;
        arguments[i] = argument;
    }
}

bool next_call(const char **source, const char *name, token arguments[SCANNED_ARGUMENTS])
{
    token last = {TOKEN_SIGN, "", 0};
    for (token t; (t = take_token(source)).kind != TOKEN_NONE; last = t) {
        if (is(t, name) && !is(last, ".") && !is(last, ":")) {
            read_arguments(*source, arguments);
            return true;
        }
    }
    return false;
}
