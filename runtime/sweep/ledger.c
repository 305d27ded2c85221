/* runtime/sweep/ledger.c: appending entries, and finding the whole ones. */
#include "runtime/sweep/ledger.h"

#include "checkpoint/files.h"
#include "proto/packing.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEADING_BYTES = sizeof CW_LEDGER_HEADING - 1 };

typedef struct __attribute__((packed)) entry_head {
    uint32_t length;
    uint64_t checksum;
} entry_head;

static entry_head head_for(const cw_ledger *ledger, const void *body, size_t size)
{
    return (entry_head){htole32((uint32_t)size),
                        htole64(cw_sum_bytes(body, size).checksum ^ ledger->identity)};
}

/* Returns the entry at `place` and moves that past it, or returns NULL. */
static Cwpb__Outcome *read_entry(const cw_ledger *ledger, uint64_t *place)
{
    entry_head head;
    if (pread(ledger->file, &head, sizeof head, (off_t)*place) != sizeof head)
        return NULL;
    size_t size = le32toh(head.length);
    uint64_t start = *place + sizeof head;
    if (start + size > ledger->size)
        return NULL;
    char *body = cw_allocate(size);
    bool whole = pread(ledger->file, body, size, (off_t)start) == (ssize_t)size &&
                 head_for(ledger, body, size).checksum == head.checksum;
    Cwpb__Outcome *outcome = whole ? cw_unpack(&cwpb__outcome__descriptor, body, size) : NULL;
    free(body);
    if (outcome)
        *place = start + size;
    return outcome;
}

/* Returns where the whole entries end. */
static uint64_t index_entries(cw_ledger *ledger)
{
    for (uint64_t place = HEADING_BYTES, next = place;; place = next) {
        Cwpb__Outcome *outcome = read_entry(ledger, &next);
        if (!outcome)
            return place;
        if (outcome->status == CW_DONE && outcome->number < ledger->runs) {
            ledger->found += !ledger->places[outcome->number];
            ledger->places[outcome->number] = place;
        }
        cw_unpacked_free(outcome);
    }
}

static bool append(cw_ledger *ledger, const void *data, size_t size, cw_problem *problem)
{
    if (!cw_check_write(cw_write_all(ledger->file, data, size), ledger->path, problem))
        return false;
    ledger->size += size;
    ledger->unsynced = true;
    return true;
}

bool cw_ledger_open(cw_ledger *ledger, const char *dir, uint64_t identity, size_t runs,
                    cw_problem *problem)
{
    *ledger = (cw_ledger){.path = cw_text("%s/outcomes", dir),
                          .identity = identity,
                          .runs = runs,
                          .places = cw_zeroed(runs, sizeof(uint64_t))};
    ledger->file = open(ledger->path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    struct stat status;
    char heading[HEADING_BYTES];
    ssize_t got = ledger->file < 0 ? -1 : pread(ledger->file, heading, HEADING_BYTES, 0);
    if (got < 0 || fstat(ledger->file, &status) != 0)
        return CW_RAISE(problem, CW_BAD_INPUT, "can't use %s: %s", ledger->path, strerror(errno));
    if (memcmp(heading, CW_LEDGER_HEADING, (size_t)got) != 0)
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "%s is damaged, or is from a later cwarp; without it, every run is redone",
                        ledger->path);
    ledger->size = (uint64_t)status.st_size;
    uint64_t whole = got == HEADING_BYTES ? index_entries(ledger) : 0;
    ledger->cut = ledger->size - whole;
    ledger->size = whole;
    if (ledger->cut && ftruncate(ledger->file, (off_t)whole) != 0)
        return cw_check_write(errno, ledger->path, problem);
    return whole || append(ledger, CW_LEDGER_HEADING, HEADING_BYTES, problem);
}

bool cw_ledger_add(cw_ledger *ledger, const Cwpb__Outcome *outcome, cw_problem *problem)
{
    cw_bytes body = cw_pack(&outcome->base);
    entry_head head = head_for(ledger, body.at, body.count);
    cw_bytes entry = {0};
    cw_append(&entry, &head, sizeof head);
    cw_append(&entry, body.at, body.count);
    uint64_t place = ledger->size;
    bool added = append(ledger, entry.at, entry.count, problem);
    if (added)
        ledger->places[outcome->number] = place;
    free(body.at);
    free(entry.at);
    return added;
}

bool cw_ledger_sync(cw_ledger *ledger, cw_problem *problem)
{
    int error = ledger->unsynced && fdatasync(ledger->file) != 0 ? errno : 0;
    ledger->unsynced = false;
    return cw_check_write(error, ledger->path, problem);
}

Cwpb__Outcome *cw_ledger_read(const cw_ledger *ledger, size_t run)
{
    uint64_t place = run < ledger->runs ? ledger->places[run] : 0;
    return place ? read_entry(ledger, &place) : NULL;
}

void cw_ledger_close(cw_ledger *ledger)
{
    if (ledger->path && ledger->file >= 0)
        close(ledger->file);
    free(ledger->path);
    free(ledger->places);
}
