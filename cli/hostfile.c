/* cli/hostfile.c: a host a line, with its slots as Open MPI or MPICH would write them. */
#include "hostfile.h"

#include "console.h"
#include "numbers.h"
#include "recode.h"
#include "text.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\v\f"
enum { LONGEST_NAME = 320, LARGEST_FILE = 1 << 20 };

/* Only a user's name minds the letter case. */
static bool same_host(const char *one, const char *other)
{
    const char *at = strrchr(one, '@');
    return strcasecmp(one, other) == 0 && strncmp(one, other, at ? (size_t)(at - one) : 0) == 0;
}

bool host_list_add(host_list *list, const char *name, unsigned slots)
{
    if (slots > CW_MAX_LPS - list->slots)
        return false;
    if (!list->hosts)
        list->hosts = keep(must(calloc(CW_MAX_LPS + 1, sizeof(cw_host))));
    cw_host *host = list->hosts;
    while (host->name && !same_host(host->name, name))
        host++;
    if (!host->name)
        list->hosts[list->count++].name = name;
    host->slots += slots;
    list->slots += slots;
    return true;
}

static bool is_ipv6(const char *text)
{
    struct in6_addr address;
    return inet_pton(AF_INET6, format("%.*s", (int)strcspn(text, "%"), text), &address) == 1;
}

typedef struct entry {
    const char *name;
    const char *slots; /* as written, or NULL */
} entry;

/* These three return NULL, or what is wrong. */
static const char *parse_host(const char *word, entry *found)
{
    const char *at = strrchr(word, '@');
    char *host = format("%s", at ? at + 1 : word);
    char *rest = is_ipv6(host) ? strchr(host, '\0') : strchrnul(host, ':');
    if (*host == '[') {
        rest = strchr(++host, ']');
        if (!rest || (rest[1] && rest[1] != ':'))
            return format("'%s' should be like [fd00::1] or [fd00::1]:4", word);
        *rest++ = '\0';
    }
    if (*rest == ':') {
        *rest = '\0';
        found->slots = rest + 1;
    }
    found->name = format("%.*s%s", at ? (int)(at + 1 - word) : 0, word, host);
    if (*word == '-' || *host == '-')
        return format("'%s' starts with '-', so ssh would take it for an option", word);
    if (!*host || at == word || strchr(host, '='))
        return format("'%s' is not like host, user@host or host:4", word);
    for (const char *letter = word; *letter; letter++)
        if (iscntrl((unsigned char)*letter))
            return "this is not text";
    return strlen(word) > LONGEST_NAME ? format("a name has at most %d bytes", LONGEST_NAME) : NULL;
}

static const char *parse_settings(char *rest, entry *found)
{
    while (*(rest += strspn(rest, BLANKS))) {
        const char *key = format("%.*s", (int)strcspn(rest, BLANKS "="), rest);
        rest += strlen(key);
        rest += strspn(rest, BLANKS);
        bool is_slots = strcasecmp(key, "slots") == 0;
        bool is_ignored = strcasecmp(key, "max_slots") == 0 || strcasecmp(key, "max-slots") == 0;
        if (*rest != '=' || !(is_slots || is_ignored))
            return format("unexpected '%s'; a line has one host, and perhaps slots=N", key);
        rest += 1 + strspn(rest + 1, BLANKS);
        const char *value = format("%.*s", (int)strcspn(rest, BLANKS), rest);
        rest += strlen(value);
        if (is_slots && found->slots)
            return "the slots are given twice";
        found->slots = is_slots ? value : found->slots;
    }
    return NULL;
}

static const char *parse_line(char *line, host_list *list)
{
    *strchrnul(line, '#') = '\0';
    line += strspn(line, BLANKS);
    if (!*line)
        return NULL;
    entry found = {0};
    size_t length = strcspn(line, BLANKS);
    const char *wrong = parse_host(format("%.*s", (int)length, line), &found);
    if (wrong || (wrong = parse_settings(line + length, &found)))
        return wrong;
    uint64_t slots = 1;
    if (found.slots && !parse_whole(found.slots, 1, CW_MAX_LPS, &slots))
        return format("slots must be a whole number from 1 to %d, not '%s'", CW_MAX_LPS,
                      found.slots);
    if (!host_list_add(list, found.name, (unsigned)slots))
        return format("the slots add up to over %d", CW_MAX_LPS);
    return NULL;
}

/* It may be a pipe. NULL after a complaint. */
static const char *read_text(const char *path)
{
    contents file = {.data = keep(must(calloc(LARGEST_FILE + 2, 1)))};
    FILE *stream = fopen(path, "re");
    if (stream)
        file.size = fread(file.data, 1, LARGEST_FILE + 1, stream);
    const char *wrong = !stream || ferror(stream)  ? strerror(errno)
                        : file.size > LARGEST_FILE ? "it is over 1 MiB"
                                                   : NULL;
    if (stream)
        (void)fclose(stream);
    const char *text = wrong ? NULL : recode_text(&file);
    if (text && (text != file.data || strlen(text) == file.size))
        return text;
    complain("cannot read the host file %s: %s", path, wrong ? wrong : "it is not text");
    return NULL;
}

bool hostfile_read(const char *path, host_list *list)
{
    const char *text = read_text(path);
    for (unsigned number = 1; text && *text; number++) {
        size_t length = strcspn(text, "\r\n");
        const char *wrong = parse_line(format("%.*s", (int)length, text), list);
        if (wrong) {
            complain("%s:%u: %s", path, number, wrong);
            return false;
        }
        text += length + (starts_with(text + length, "\r\n") ? 2 : text[length] != '\0');
    }
    if (text && !list->count)
        complain("%s names no host; write one a line, like 'node1' or 'ana@node2 slots=4'", path);
    return list->count > 0;
}
