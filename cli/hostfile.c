/* cli/hostfile.c: a host a line, with its slots as Open MPI or MPICH would write them. */
#include "hostfile.h"

#include "console.h"
#include "hostnames.h"
#include "numbers.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\v\f"
#define NO_BREAK_SPACE "\xC2\xA0" /* which comes with text from a web page */
enum { LARGEST_FILE = 1 << 20 };

static const char *const slots_keys[] = {"slots", "cpu", "count", NULL};
static const char *const user_keys[] = {"user", "username", NULL};
static const char *const ignored_keys[] = {"max_slots", "max-slots", "slots_max", "slots-max",
                                           "binding",   "ifhn",      NULL};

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

/* The parts of a line, as they are written. */
typedef struct entry {
    const char *names, *user, *slots; /* the last two may be NULL */
} entry;

static bool is_among(const char *key, const char *const *keys)
{
    while (*keys && strcasecmp(key, *keys) != 0)
        keys++;
    return *keys != NULL;
}

static const char *like_option(const char *name)
{
    return format("'%.100s' starts with '-', so ssh would take it for an option", name);
}

/* These four return NULL, or what is wrong. */
static const char *parse_host(const char *word, entry *found)
{
    const char *at = strrchr(word, '@');
    char *host = format("%s", at ? at + 1 : word);
    char *rest = is_ipv6(host) ? strchr(host, '\0') : strchrnul(host, ':');
    if (*host == '[') {
        rest = strchr(++host, ']');
        if (rest)
            *rest++ = '\0';
        if (!rest || (*rest && *rest != ':') || !is_ipv6(host))
            return format("'%.100s' should be like [fd00::1] or [fd00::1]:4", word);
    }
    if (*rest == ':') {
        *rest = '\0';
        found->slots = rest + 1;
    }
    found->names = host;
    found->user = at ? format("%.*s", (int)(at - word), word) : NULL;
    if (*word == '-')
        return like_option(word);
    if (!*host || at == word || strpbrk(host, "=\"\\") || strstr(word, "://"))
        return format("'%.100s' is not like host, user@host or host:4", word);
    return NULL;
}

static const char *parse_settings(char *rest, entry *found)
{
    while (*(rest += strspn(rest, BLANKS))) {
        char *key = rest;
        char *key_end = key + strcspn(key, BLANKS "=");
        rest = key_end + strspn(key_end, BLANKS);
        bool has_value = *rest == '=' && key_end > key;
        *key_end = '\0';
        const char *ignored = NULL;
        const char **value = is_among(key, slots_keys)     ? &found->slots
                             : is_among(key, user_keys)    ? &found->user
                             : is_among(key, ignored_keys) ? &ignored
                                                           : NULL;
        if (!has_value || !value)
            return strcasecmp(key, "port") == 0
                       ? "a host's port goes in ~/.ssh/config"
                       : format("unexpected '%.100s'; a line has one host, and perhaps slots=N",
                                key);
        if (*value)
            return value == &found->slots ? "the slots are given twice" : "the user is given twice";
        *value = rest += 1 + strspn(rest + 1, BLANKS);
        rest += strcspn(rest, BLANKS);
        if (*rest)
            *rest++ = '\0';
    }
    return NULL;
}

static const char *add_entry(const entry *found, host_list *list)
{
    uint64_t slots = 1;
    if (found->slots && !parse_whole(found->slots, 1, CW_MAX_LPS, &slots))
        return format("slots must be a whole number from 1 to %d, not '%.100s'", CW_MAX_LPS,
                      found->slots);
    if (found->user && (!*found->user || strlen(found->user) > LONGEST_HOST_NAME))
        return format("a user's name has from 1 to %d bytes", LONGEST_HOST_NAME);
    words names = {0};
    const char *wrong = hostnames_expand(found->names, &names);
    for (size_t i = 0; !wrong && i < names.count; i++) {
        const char *host = names.items[i];
        const char *name = found->user ? format("%s@%s", found->user, host) : host;
        if (*name == '-' || *host == '-')
            wrong = like_option(name);
        else if (!host_list_add(list, name, (unsigned)slots))
            wrong = format("the slots add up to over %d", CW_MAX_LPS);
    }
    return wrong;
}

static const char *parse_line(char *line, host_list *list)
{
    *strchrnul(line, '#') = '\0';
    for (char *at = line; *at; at++) {
        if (starts_with(at, NO_BREAK_SPACE))
            at[0] = at[1] = ' ';
        if (iscntrl((unsigned char)*at) && !strchr(BLANKS, *at))
            return "this is not text";
    }
    line += strspn(line, BLANKS);
    if (!*line)
        return NULL;
    entry found = {0};
    const char *wrong = parse_host(strsep(&line, BLANKS), &found);
    if (!wrong && line)
        wrong = parse_settings(line, &found);
    return wrong ? wrong : add_entry(&found, list);
}

/* It may be a pipe. NULL after a complaint. */
static char *read_text(const char *path)
{
    static char bytes[LARGEST_FILE + 1];
    FILE *stream = fopen(path, "re");
    size_t size = stream ? fread(bytes, 1, sizeof bytes, stream) : 0;
    const char *wrong = !stream || ferror(stream) ? strerror(errno)
                        : size > LARGEST_FILE     ? "it is over 1 MiB"
                                                  : NULL;
    if (stream)
        (void)fclose(stream);
    else if (strpbrk(path, ",["))
        wrong = format("%s; write the hosts' names in a file, and give its name", wrong);
    char *text = wrong ? NULL : keep(cw_decode_text(bytes, size, &wrong));
    if (!text)
        complain("can't read the host file %s: %s", path, wrong);
    return text;
}

bool hostfile_read(const char *path, host_list *list)
{
    char *text = read_text(path);
    for (unsigned number = 1; text && *text; number++) {
        char *line = strsep(&text, "\n");
        const char *wrong = parse_line(line, list);
        if (wrong) {
            complain("%s:%u: %s", path, number, wrong);
            return false;
        }
    }
    if (text && !list->count)
        complain("%s names no host; write one a line, like 'node1' or 'ana@node2 slots=4'", path);
    return list->count > 0;
}
