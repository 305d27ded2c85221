/* cli/cluster/board.c: lines by way of a launcher's board, with a barrier for each round. */
#include "board.h"

#include "../console.h"
#include "../text.h"
#include "line.h"

#include <stdlib.h>
#include <string.h>

/* A line goes in pieces, of which only the last is short. Each is a dash, then its bytes in hex. */
enum { PIECE_BYTES = 250 };

static const char *key_of(unsigned rank, unsigned round, size_t offset)
{
    return format("cwarp-%u-%u-%zu", rank, round, offset);
}

static bool post(const board *used, unsigned rank, unsigned round, const char *line)
{
    size_t length = strlen(line);
    for (size_t offset = 0; offset <= length; offset += PIECE_BYTES) {
        const char *piece = "-";
        for (size_t i = offset; i < length && i < offset + PIECE_BYTES; i++)
            piece = format("%s%02x", piece, (unsigned char)line[i]);
        if (!used->put(key_of(rank, round, offset), piece))
            return false;
    }
    return true;
}

static const char *fetch(const board *used, unsigned rank, unsigned round)
{
    char line[LONGEST_LINE];
    size_t length = 0;
    for (size_t offset = 0; length == offset; offset += PIECE_BYTES) {
        const char *piece = used->get(rank, key_of(rank, round, offset));
        if (!piece || *piece++ != '-')
            return NULL;
        for (; piece[0] && piece[1] && length < sizeof line; piece += 2)
            line[length++] = (char)strtoul((char[]){piece[0], piece[1], '\0'}, NULL, 16);
    }
    return format("%.*s", (int)length, line);
}

/* An empty line is the last, and stands for the end of `link`. */
static const char *next_line(int link)
{
    const char *line = line_read(link, FOR_EVER);
    return line ? line : "";
}

static bool carry_for_first(const board *used, unsigned size, int link)
{
    if (!used->barrier())
        return false;
    for (unsigned rank = 1; rank < size; rank++) {
        const char *greeting = fetch(used, rank, 0);
        if (!greeting)
            return false;
        line_write(link, greeting);
    }
    for (unsigned round = 1;; round++) {
        const char *line = next_line(link);
        if (!post(used, 0, round, line) || !used->barrier())
            return false;
        if (!*line)
            return true;
    }
}

static bool carry_for_other(const board *used, unsigned rank, int link)
{
    if (!post(used, rank, 0, next_line(link)) || !used->barrier())
        return false;
    for (unsigned round = 1;; round++) {
        const char *line = used->barrier() ? fetch(used, 0, round) : NULL;
        if (!line || !*line)
            return line != NULL;
        line_write(link, line);
    }
}

bool board_carry(const board *used, const place *own, int link)
{
    const char *problem = used->open();
    if (problem) {
        complain("rank %u can't find the others: %s. Start cwarp once instead, with --hosts FILE "
                 "or in a Slurm allocation. " HOW_TO_RUN_ALONE,
                 own->rank, problem);
        return false;
    }
    /* The last barrier keeps rank 0's values there until all have been read. */
    bool carried = (own->rank ? carry_for_other(used, own->rank, link)
                              : carry_for_first(used, own->size, link)) &&
                   used->barrier();
    if (carried)
        used->close();
    return carried;
}
