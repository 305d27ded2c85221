/* checkpoint/database.c: batched writes, and a map that grows by itself. */
#include "checkpoint/database.h"

#include "checkpoint/foreign_database.h"
#include "checkpoint/seal.h"
#include "checkpoint/stand_in.h"
#include "proto/packing.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <lmdb.h>
#include <unistd.h>

#define FIRST_MAP_SIZE (4 * CW_MIB)
/* Small enough for malloc to reuse LMDB's pages; fresh memory costs more than the writing. */
#define TRANSACTION_BYTES (CW_MIB / 2)
enum { TRANSACTION_CHANGES = 1000 };

/* An append, or with no value the erasure of the keys from `key` up to `end`. */
typedef struct change {
    uint64_t key, end;
    size_t offset, size; /* in `values` */
} change;

struct cw_database {
    char *path;
    int stand_in; /* what LMDB has open instead of `path`; or -1 */
    MDB_env *environment;
    cw_foreign_database *foreign; /* in place of that, for another machine's file */
    size_t map_size;
    int failure; /* of a write. Changes are then lost, and LMDB may be left without a map. */
    CW_ARRAY(change) waiting;
    cw_bytes values;
};

static bool check(const cw_database *database, int error, const char *verb, cw_problem *problem)
{
    /* LMDB calls a short write an I/O error, and a disk that has just filled is what causes one. */
    return !error || CW_RAISE(problem, CW_FAILED, "can't %s %s%s: %s%s", verb, database->path,
                              database->stand_in >= 0 ? " by way of TMPDIR" : "",
                              mdb_strerror(error), error == EIO ? " (is the disk full?)" : "");
}

/* LMDB leaves this to its caller. A run that starts over by exec would hold the file for good. */
static int close_on_exec(MDB_env *environment)
{
    int file;
    int error = mdb_env_get_fd(environment, &file);
    return error || fcntl(file, F_SETFD, FD_CLOEXEC) == 0 ? error : errno;
}

static cw_database *open_with(const char *path, unsigned flags, cw_problem *problem)
{
    cw_database *database = cw_zeroed(1, sizeof *database);
    database->path = cw_text("%s", path);
    database->map_size = FIRST_MAP_SIZE; /* LMDB raises it to fit a file that exists */
    char *opened = cw_stand_in_open(path, flags & MDB_RDONLY, &database->stand_in, problem);
    int error = opened ? mdb_env_create(&database->environment) : ECANCELED;
    if (!error)
        error = mdb_env_set_mapsize(database->environment, database->map_size);
    if (!error) /* a file has one user at a time, so it needs no lock file */
        error = mdb_env_open(database->environment, opened,
                             flags | MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOTLS, 0644);
    if (!error)
        error = close_on_exec(database->environment);
    if (opened && database->stand_in >= 0)
        unlink(opened); /* so that it goes when the process does */
    free(opened);
    if (error == MDB_INVALID && (database->foreign = cw_foreign_database_open(path)))
        return database;
    if (check(database, error, flags & MDB_RDONLY ? "read" : "write", problem))
        return database;
    cw_database_close(database, false, problem);
    return NULL;
}

cw_database *cw_database_create(const char *path, cw_problem *problem)
{
    unlink(path);
    return open_with(path, MDB_NOSYNC, problem);
}

cw_database *cw_database_open(const char *path, cw_problem *problem)
{
    return open_with(path, MDB_RDONLY, problem);
}

static int erase(MDB_cursor *cursor, const change *range)
{
    uint64_t first = htobe64(range->key);
    for (;;) {
        MDB_val key = {sizeof first, &first};
        MDB_val value;
        uint64_t found;
        int error = mdb_cursor_get(cursor, &key, &value, MDB_SET_RANGE);
        if (error)
            return error == MDB_NOTFOUND ? 0 : error;
        memcpy(&found, key.mv_data, sizeof found);
        if (be64toh(found) >= range->end)
            return 0;
        if ((error = mdb_cursor_del(cursor, 0)))
            return error;
    }
}

static int apply(MDB_cursor *cursor, const change *next, const cw_bytes *values)
{
    if (!next->size)
        return erase(cursor, next);
    uint64_t number = htobe64(next->key); /* so that bytewise order is numeric order */
    MDB_val key = {sizeof number, &number};
    MDB_val value = {next->size, values->at + next->offset};
    return mdb_cursor_put(cursor, &key, &value, MDB_APPEND);
}

static int try_transaction(cw_database *database)
{
    MDB_txn *transaction = NULL;
    MDB_cursor *cursor = NULL;
    MDB_dbi table = 0;
    int error = mdb_txn_begin(database->environment, NULL, 0, &transaction);
    if (error)
        return error;
    if (!(error = mdb_dbi_open(transaction, NULL, 0, &table)))
        error = mdb_cursor_open(transaction, table, &cursor);
    for (size_t i = 0; i < database->waiting.count && !error; i++)
        error = apply(cursor, &database->waiting.at[i], &database->values);
    if (!error)
        return mdb_txn_commit(transaction);
    mdb_txn_abort(transaction);
    return error;
}

static bool flush(cw_database *database, cw_problem *problem)
{
    int error = database->failure;
    if (!error && database->waiting.count)
        error = try_transaction(database);
    while (error == MDB_MAP_FULL) {
        database->map_size = 2 * database->map_size + database->values.count / CW_MIB * CW_MIB;
        if (!(error = mdb_env_set_mapsize(database->environment, database->map_size)))
            error = try_transaction(database);
    }
    database->waiting.count = database->values.count = 0;
    database->failure = error;
    return check(database, error, "write", problem);
}

static bool make_durable(const cw_database *database, cw_problem *problem)
{
    if (database->stand_in >= 0)
        return cw_stand_in_store(database->stand_in, database->path, problem);
    return check(database, mdb_env_sync(database->environment, 1), "write", problem);
}

bool cw_database_close(cw_database *database, bool durable, cw_problem *problem)
{
    bool closed = flush(database, problem) && (!durable || make_durable(database, problem));
    mdb_env_close(database->environment);
    if (database->stand_in >= 0)
        close(database->stand_in);
    cw_foreign_database_close(database->foreign);
    free(database->waiting.at);
    free(database->values.at);
    free(database->path);
    free(database);
    return closed;
}

size_t cw_database_append(cw_database *database, uint64_t key, Cwpb__Record *record,
                          cw_problem *problem)
{
    record->version = CW_FORMAT_VERSION;
    cw_bytes *values = &database->values;
    size_t size = protobuf_c_message_get_packed_size(&record->base);
    CW_PUSH(database->waiting) = (change){key, 0, values->count, size};
    CW_RESERVE(*values, values->count + size);
    values->count += protobuf_c_message_pack(&record->base, (uint8_t *)values->at + values->count);
    bool has_room =
        database->waiting.count < TRANSACTION_CHANGES && values->count < TRANSACTION_BYTES;
    return has_room || flush(database, problem) ? size : 0;
}

bool cw_database_erase(cw_database *database, uint64_t first, uint64_t end, cw_problem *problem)
{
    CW_PUSH(database->waiting) = (change){first, end, 0, 0};
    return flush(database, problem);
}

/* NULL `data` is that of a record that could not be found for damage. */
static Cwpb__Record *unpack(const cw_database *database, const void *data, size_t size,
                            cw_problem *problem)
{
    Cwpb__Record *record = data ? cw_unpack(&cwpb__record__descriptor, data, size) : NULL;
    if (!record)
        cw_note_problem(problem, CW_BAD_INPUT, "%s holds a damaged record", database->path);
    return record;
}

static Cwpb__Record *get_foreign(cw_database *database, uint64_t key, cw_problem *problem)
{
    cw_bytes value;
    bool whole = cw_foreign_database_get(database->foreign, key, &value);
    Cwpb__Record *record =
        value.at || !whole ? unpack(database, whole ? value.at : NULL, value.count, problem) : NULL;
    free(value.at);
    return record;
}

Cwpb__Record *cw_database_get(cw_database *database, uint64_t key, cw_problem *problem)
{
    if (database->foreign)
        return get_foreign(database, key, problem);
    MDB_txn *transaction = NULL;
    if (!flush(database, problem) ||
        !check(database, mdb_txn_begin(database->environment, NULL, MDB_RDONLY, &transaction),
               "read", problem))
        return NULL;
    uint64_t number = htobe64(key);
    MDB_val wanted = {sizeof number, &number};
    MDB_val value = {0};
    MDB_dbi table = 0;
    int error = mdb_dbi_open(transaction, NULL, 0, &table);
    if (!error)
        error = mdb_get(transaction, table, &wanted, &value);
    Cwpb__Record *record = error != MDB_NOTFOUND && check(database, error, "read", problem)
                               ? unpack(database, value.mv_data, value.mv_size, problem)
                               : NULL;
    mdb_txn_abort(transaction);
    return record;
}
