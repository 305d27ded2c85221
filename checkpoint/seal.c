/* checkpoint/seal.c: putting a seal on, and checking it. */
#include "checkpoint/seal.h"

#include "checkpoint/files.h"
#include "proto/packing.h"

#include <endian.h>

#define MAGIC "cwarp\n"
enum { MAGIC_BYTES = 6, HEAD_BYTES = 8, CHECKSUM_BYTES = 8 };

bool cw_write_sealed(const char *path, const ProtobufCMessage *message, bool durable,
                     cw_problem *problem)
{
    cw_bytes body = cw_pack(message);
    cw_bytes bytes = {0};
    uint16_t version = htole16(CW_FORMAT_VERSION);
    cw_append(&bytes, MAGIC, MAGIC_BYTES);
    cw_append(&bytes, &version, sizeof version);
    cw_append(&bytes, body.at, body.count);
    uint64_t checksum = htole64(cw_sum_bytes(bytes.at, bytes.count).checksum);
    cw_append(&bytes, &checksum, sizeof checksum);
    bool written = cw_write_file(path, bytes.at, bytes.count, durable, problem);
    free(body.at);
    free(bytes.at);
    return written;
}

static bool check_seal(const char *path, const cw_bytes *bytes, cw_problem *problem)
{
    uint16_t version;
    uint64_t checksum;
    if (bytes->count < HEAD_BYTES + CHECKSUM_BYTES)
        return CW_RAISE(problem, CW_BAD_INPUT, "%s is truncated", path);
    memcpy(&version, bytes->at + MAGIC_BYTES, sizeof version);
    memcpy(&checksum, bytes->at + bytes->count - CHECKSUM_BYTES, sizeof checksum);
    if (memcmp(bytes->at, MAGIC, MAGIC_BYTES) != 0 ||
        le64toh(checksum) != cw_sum_bytes(bytes->at, bytes->count - CHECKSUM_BYTES).checksum)
        return CW_RAISE(problem, CW_BAD_INPUT, "%s is damaged: its checksum is wrong", path);
    return le16toh(version) <= CW_FORMAT_VERSION ||
           CW_RAISE(problem, CW_BAD_INPUT,
                    "%s has format version %u, from a later cwarp; this one reads up to %d", path,
                    le16toh(version), CW_FORMAT_VERSION);
}

void *cw_read_sealed(const char *path, const ProtobufCMessageDescriptor *descriptor,
                     cw_problem *problem)
{
    cw_bytes bytes;
    void *message = NULL;
    if (cw_check_read(cw_read_file(path, &bytes), path, problem) &&
        check_seal(path, &bytes, problem) &&
        !(message = cw_unpack(descriptor, bytes.at + HEAD_BYTES,
                              bytes.count - HEAD_BYTES - CHECKSUM_BYTES)))
        cw_note_problem(problem, CW_BAD_INPUT, "%s is damaged: it isn't what its name says", path);
    free(bytes.at);
    return message;
}
