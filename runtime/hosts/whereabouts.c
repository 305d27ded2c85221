/* runtime/hosts/whereabouts.c: this machine's addresses, and their order. */
#include "runtime/hosts/whereabouts.h"

#include "platform/linux.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>

Cwpb__Whereabouts *cw_whereabouts_create(uint64_t place, uint16_t port,
                                         const uint8_t key[CW_KEY_BYTES])
{
    Cwpb__Whereabouts *where = cw_allocate(sizeof *where);
    cwpb__whereabouts__init(where);
    where->place = place;
    where->port = port;
    where->address = cw_zeroed(CW_MOST_ADDRESSES, sizeof(char *));
    where->key = (ProtobufCBinaryData){CW_KEY_BYTES, (uint8_t *)cw_text_copy(key, CW_KEY_BYTES)};
    return where;
}

static size_t index_of(const Cwpb__Whereabouts *where, const char *address)
{
    size_t i = 0;
    while (i < where->n_address && strcmp(where->address[i], address) != 0)
        i++;
    return i;
}

bool cw_whereabouts_have(const Cwpb__Whereabouts *where, const char *address)
{
    return index_of(where, address) < where->n_address;
}

bool cw_whereabouts_add(Cwpb__Whereabouts *where, const char *address)
{
    struct in6_addr parsed;
    if (where->n_address == CW_MOST_ADDRESSES ||
        inet_pton(strchr(address, ':') ? AF_INET6 : AF_INET, address, &parsed) != 1)
        return false;
    where->address[where->n_address++] = cw_text("%s", address);
    return true;
}

/* NULL unless another machine could use it. A link-local one would need that machine's scope. */
static const void *usable_address(const struct ifaddrs *entry, int family)
{
    if (!entry->ifa_addr || entry->ifa_addr->sa_family != family || !(entry->ifa_flags & IFF_UP))
        return NULL;
    if (family == AF_INET) {
        const struct in_addr *address = &((const struct sockaddr_in *)entry->ifa_addr)->sin_addr;
        return ntohl(address->s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET ? NULL : address;
    }
    const struct in6_addr *address = &((const struct sockaddr_in6 *)entry->ifa_addr)->sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(address) || IN6_IS_ADDR_LINKLOCAL(address) ? NULL : address;
}

static void add_family(Cwpb__Whereabouts *where, const struct ifaddrs *entry, int family)
{
    for (char text[INET6_ADDRSTRLEN]; entry; entry = entry->ifa_next) {
        const void *address = usable_address(entry, family);
        if (address && inet_ntop(family, address, text, sizeof text) &&
            !cw_whereabouts_have(where, text))
            cw_whereabouts_add(where, text);
    }
}

Cwpb__Whereabouts *cw_whereabouts_here(uint16_t port, const uint8_t key[CW_KEY_BYTES])
{
    Cwpb__Whereabouts *where = cw_whereabouts_create(cw_loopback_identity(), port, key);
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all) == 0) {
        add_family(where, all, AF_INET);
        add_family(where, all, AF_INET6);
        freeifaddrs(all);
    }
    return where;
}

void cw_whereabouts_follow_ssh(Cwpb__Whereabouts *where, cw_ssh_end end)
{
    const char *session = getenv("SSH_CONNECTION");
    char ends[2][64];
    if (!session || sscanf(session, "%63s %*s %63s", ends[CW_SSH_CLIENT], ends[CW_SSH_SERVER]) != 2)
        return;
    size_t found = index_of(where, ends[end]);
    if (found == where->n_address)
        return;
    char *first = where->address[0];
    where->address[0] = where->address[found];
    where->address[found] = first;
}

char *cw_whereabouts_text(const Cwpb__Whereabouts *where)
{
    char *text = cw_text("port %u of %s", where->port,
                         where->n_address ? where->address[0] : "a machine with no address");
    for (size_t i = 1; i < where->n_address && i < CW_MOST_ADDRESSES; i++) {
        char *longer = cw_text("%s, %s", text, where->address[i]);
        free(text);
        text = longer;
    }
    return text;
}
