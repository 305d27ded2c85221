/* runtime/hosts/invitation.c: an invitation to text and back. */
#include "runtime/hosts/invitation.h"

#include "checkpoint/files.h"

#include <endian.h>
#include <stddef.h>

#define DIGITS "0123456789abcdef"
enum { VERSION, ADDRESSES, PORT, HEX, PARTS };

/* What the hex spells. */
typedef struct __attribute__((packed)) secrets {
    uint64_t place;
    uint8_t door_key[CW_KEY_BYTES], secret_key[CW_KEY_BYTES];
    uint8_t check; /* against a slip in copying, which would otherwise look like a firewall */
} secrets;

static uint8_t check_of(const secrets *all)
{
    return (uint8_t)cw_sum_bytes(all, offsetof(secrets, check)).checksum;
}

char *cw_invitation_write(const Cwpb__Whereabouts *door, const cw_keys *admitted)
{
    secrets all = {.place = htobe64(door->place)};
    memcpy(all.door_key, door->key.data, CW_KEY_BYTES);
    memcpy(all.secret_key, admitted->secret_key, CW_KEY_BYTES);
    all.check = check_of(&all);
    uint8_t bytes[sizeof all];
    memcpy(bytes, &all, sizeof all);
    char hex[2 * sizeof all + 1] = {0};
    for (size_t i = 0; i < 2 * sizeof all; i++)
        hex[i] = DIGITS[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
    cw_bytes addresses = {0};
    for (size_t i = 0; i < door->n_address; i++) {
        cw_append(&addresses, ",", i > 0);
        cw_append(&addresses, door->address[i], strlen(door->address[i]));
    }
    CW_PUSH(addresses) = '\0';
    char *text = cw_text("%s/%s/%u/%s", cw_version(), addresses.at, door->port, hex);
    free(addresses.at);
    return text;
}

static Cwpb__Whereabouts *parse(char **parts, secrets *all)
{
    const char *hex = parts[HEX];
    if (!hex || strspn(hex, DIGITS) != 2 * sizeof *all || hex[2 * sizeof *all])
        return NULL;
    for (size_t i = 0; i < 2 * sizeof *all; i++)
        ((uint8_t *)all)[i / 2] |=
            (uint8_t)(strcspn(DIGITS, (char[]){hex[i], 0}) << (i % 2 ? 0 : 4));
    char *end;
    unsigned long port = strtoul(parts[PORT], &end, 10);
    if (*end || !port || port > UINT16_MAX || all->check != check_of(all))
        return NULL;
    Cwpb__Whereabouts *door =
        cw_whereabouts_create(be64toh(all->place), (uint16_t)port, all->door_key);
    for (const char *address; (address = strsep(&parts[ADDRESSES], ","));)
        cw_whereabouts_add(door, address);
    return door;
}

Cwpb__Whereabouts *cw_invitation_read(const char *text, cw_keys *admitted, cw_problem *problem)
{
    char *copy = cw_text("%s", text);
    char *rest = copy;
    char *parts[PARTS];
    for (int i = 0; i < PARTS; i++)
        parts[i] = strsep(&rest, "/");
    Cwpb__Whereabouts *door = NULL;
    secrets all = {0};
    if (parts[ADDRESSES] && *copy >= '0' && *copy <= '9' && strcmp(copy, cw_version()) != 0)
        cw_note_problem(problem, CW_BAD_INPUT,
                        "this host has cwarp %s, but the coordinator has cwarp %.40s; install the "
                        "same version on both",
                        cw_version(), copy);
    else if (rest || !(door = parse(parts, &all)))
        cw_note_problem(problem, CW_BAD_INPUT,
                        "the invitation is cut short or mistyped; copy the whole line");
    else
        cw_keys_from_secret(admitted, all.secret_key, problem);
    free(copy);
    return door;
}
