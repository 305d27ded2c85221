/* checkpoint/share_files.c: a share's records in LMDB, numbered from 0. */
#include "checkpoint/series.h"
#include "checkpoint/share.h"
#include "proto/packing.h"

bool cw_share_writer_open(cw_share_writer *writer, const char *dir, uint64_t checkpoint,
                          uint32_t lp, cw_problem *problem)
{
    *writer = (cw_share_writer){.path = cw_share_path(dir, checkpoint, true, lp)};
    return (writer->database = cw_database_create(writer->path, problem)) != NULL;
}

void cw_share_writer_add(void *context, Cwpb__Record *record, cw_problem *problem)
{
    cw_share_writer *writer = context;
    cw_database_append(writer->database, writer->records++, record, problem);
}

bool cw_share_writer_close(cw_share_writer *writer, cw_stock *stock, cw_problem *problem)
{
    cw_file_sum sum = {0};
    bool written =
        writer->database && cw_database_close(writer->database, stock != NULL, problem) && stock &&
        !problem->text && cw_check_write(cw_sum_file(writer->path, &sum), writer->path, problem);
    if (written) {
        stock->size = sum.size;
        stock->checksum = sum.checksum;
    }
    free(writer->path);
    *writer = (cw_share_writer){0};
    return written;
}

static bool open_next_share(cw_share_reader *reader, cw_problem *problem)
{
    const Cwpb__Manifest *m = reader->manifest;
    bool has_ranges = m->n_first_id == m->n_share && m->n_end_id == m->n_share;
    while (reader->next_share < m->n_share) {
        uint32_t share = reader->next_share++;
        if (has_ranges && (m->end_id[share] <= reader->first || m->first_id[share] >= reader->end))
            continue;
        char *path = cw_share_path(reader->dir, reader->checkpoint, false, share);
        reader->database = cw_database_open(path, problem);
        reader->next_key = 0;
        free(path);
        break;
    }
    return reader->database != NULL;
}

Cwpb__Record *cw_share_reader_next(void *context, cw_problem *problem)
{
    cw_share_reader *reader = context;
    if (!reader->manifest &&
        !(reader->manifest = cw_checkpoint_manifest(reader->dir, reader->checkpoint, problem)))
        return NULL;
    while (!problem->text && (reader->database || open_next_share(reader, problem))) {
        Cwpb__Record *record = cw_database_get(reader->database, reader->next_key++, problem);
        if (record)
            return record;
        cw_database_close(reader->database, false, problem);
        reader->database = NULL;
    }
    return NULL;
}

void cw_share_reader_close(cw_share_reader *reader)
{
    cw_problem none = {0}; /* nothing was written */
    if (reader->database)
        cw_database_close(reader->database, false, &none);
    cw_unpacked_free(reader->manifest);
    *reader = (cw_share_reader){0};
}

bool cw_share_write(cw_lp *lp, const char *dir, uint64_t checkpoint, cw_stock *stock,
                    cw_problem *problem)
{
    cw_share_writer writer;
    if (cw_share_writer_open(&writer, dir, checkpoint, lp->id, problem))
        cw_share_encode(lp, cw_share_writer_add, &writer, problem);
    return cw_share_writer_close(&writer, stock, problem);
}

bool cw_shares_read(cw_lp *lp, const char *dir, uint64_t checkpoint, cw_problem *problem)
{
    cw_share_reader reader = {.dir = dir,
                              .checkpoint = checkpoint,
                              .first = lp->population.first,
                              .end = lp->population.end};
    bool read = cw_shares_decode(lp, cw_share_reader_next, &reader, problem);
    cw_share_reader_close(&reader);
    return read;
}
