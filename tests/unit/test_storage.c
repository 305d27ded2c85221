/* tests/unit/test_storage.c: where protobuf-c and LMDB leave the care to their caller. */
#include "checkpoint/database.h"
#include "checkpoint/files.h"
#include "proto/packing.h"
#include "tests/unit/suite.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static bool axis_of_empty_values_unpacks(size_t count)
{
    cw_bytes packed = {0};
    cw_append(&packed, "\x0a\x01x", 3);
    for (size_t i = 0; i < count; i++)
        cw_append(&packed, "\x12\x00", 2);
    Cwpb__Axis *axis = cw_unpack(&cwpb__axis__descriptor, packed.at, packed.count);
    bool unpacks = axis && axis->n_value == count;
    cw_unpacked_free(axis);
    free(packed.at);
    return unpacks;
}

/* The counts just past a power of two cost protobuf-c the most. */
static void a_message_of_tiny_fields_unpacks_unless_it_is_huge(void)
{
    for (size_t count = 16; count <= 1 << 16; count *= 2)
        CU_ASSERT(axis_of_empty_values_unpacks(count - 16));
    CU_ASSERT(!axis_of_empty_values_unpacks(1 << 21));
}

static char *make_file(void)
{
    const char *folder = getenv("TMPDIR");
    char *path = cw_text("%s/cwarp-test-XXXXXX", folder ? folder : "/tmp");
    close(mkstemp(path));
    return path;
}

static size_t append_mebibyte(cw_database *database, uint64_t key, cw_problem *problem)
{
    Cwpb__Events events = CWPB__EVENTS__INIT;
    Cwpb__Record record = CWPB__RECORD__INIT;
    events.payloads = cw_binary(cw_zeroed(CW_MIB, 1), CW_MIB);
    record.events = &events;
    size_t size = cw_database_append(database, key, &record, problem);
    free(events.payloads.data);
    return size;
}

static void a_database_that_lost_a_write_stays_failed(void)
{
    cw_problem first = {0}, later = {0};
    char *path = make_file();
    cw_database *database = cw_database_create(path, &first);
    CU_ASSERT_FATAL(database != NULL);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){CW_MIB / 2, usual.rlim_max});
    size_t size = append_mebibyte(database, 0, &first);
    setrlimit(RLIMIT_FSIZE, &usual);
    CU_ASSERT(size == 0 && first.status == CW_FAILED);

    CU_ASSERT_EQUAL(append_mebibyte(database, 1, &later), 0);
    CU_ASSERT(!cw_database_close(database, true, &later));
    CU_ASSERT_EQUAL(later.status, CW_FAILED);
    cw_problem_clear(&first);
    cw_problem_clear(&later);
    unlink(path);
    free(path);
}

static void a_database_is_closed_by_exec(void)
{
    cw_problem none = {0};
    char *path = make_file();
    cw_database *database = cw_database_create(path, &none);
    struct stat wanted, found;
    CU_ASSERT_FATAL(database && stat(path, &wanted) == 0);
    unsigned descriptors = 0;
    for (int file = 0; file < 256; file++)
        if (fstat(file, &found) == 0 && found.st_dev == wanted.st_dev &&
            found.st_ino == wanted.st_ino) {
            descriptors++;
            CU_ASSERT(fcntl(file, F_GETFD) & FD_CLOEXEC);
        }
    CU_ASSERT(descriptors > 0);
    cw_database_close(database, false, &none);
    unlink(path);
    free(path);
}

TEST_MAIN(TEST(a_message_of_tiny_fields_unpacks_unless_it_is_huge),
          TEST(a_database_that_lost_a_write_stays_failed), TEST(a_database_is_closed_by_exec))
