/* tests/fuzz/fuzz_checkpoint.c: resumes a folder whose run.pb, manifest and records are the input's
 * parts. The checksums are made to fit, so that the decoders behind them are reached. */
#include "checkpoint/series.h"
#include "checkpoint/share.h"
#include "fuzz.h"
#include "proto/packing.h"
#include "runtime/folder.h"
#include "specimen.h"

#include <sys/stat.h>
#include <unistd.h>

enum { RUN = 1, MANIFEST, OUTPUT, STREAM, SHARE, SHARES = 2 }; /* the kinds of part */

static char *dir;

/* Nothing here needs to outlast a crash, and waiting for the disk would take most of the time.
 * NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
int fsync(int file)
{
    return file < 0 ? -1 : 0;
}

CW_API int fdatasync(int file) /* LMDB's */
{
    return fsync(file);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static void require_done(cw_result *result)
{
    FUZZ_REQUIRE(result->status == CW_DONE);
    cw_result_free(result);
}

static void add_file(cw_bytes *input, unsigned kind, const char *name)
{
    cw_bytes bytes;
    char *path = cw_text("%s/%s", dir, name);
    FUZZ_REQUIRE(cw_read_file(path, &bytes) == 0);
    fuzz_add_part(input, kind, bytes.at, bytes.count);
    free(bytes.at);
    free(path);
}

static void seed_with(Cwpb__Run run, Cwpb__Manifest manifest, const cw_bytes *rest, bool is_valid)
{
    cw_bytes input = {0};
    fuzz_add_message(&input, RUN, &run.base);
    fuzz_add_message(&input, MANIFEST, &manifest.base);
    cw_append(&input, rest->at, rest->count);
    (is_valid ? fuzz_seed : fuzz_seed_bad)(input.at, input.count);
    free(input.at);
}

static void seed_faults(const Cwpb__Run *run, const Cwpb__Manifest *manifest, const cw_bytes *rest)
{
    Cwpb__Run bad_run = *run;
    Cwpb__Manifest bad_manifest = *manifest;
    bad_run.end = NAN;
    bad_manifest.stop = NAN;
    seed_with(bad_run, *manifest, rest, false);
    seed_with(*run, bad_manifest, rest, false);

    bad_run = *run;
    bad_manifest = *manifest;
    bad_run.n_stream_path--;
    bad_manifest.n_output--;
    seed_with(bad_run, bad_manifest, rest, false);
}

static void seed_from_folder(bool with_faults)
{
    cw_problem none = {0};
    cw_bytes rest = {0};
    cw_share_reader reader = {dir, cw_checkpoint_before(dir, UINT64_MAX), 0, .end = UINT32_MAX};
    for (Cwpb__Record *record; (record = cw_share_reader_next(&reader, &none));) {
        fuzz_add_message(&rest, SHARE + reader.next_share - 1, &record->base);
        cw_unpacked_free(record);
    }
    add_file(&rest, OUTPUT, "output.txt");
    add_file(&rest, STREAM, "stream-1");
    Cwpb__Run *run = cw_folder_read_run(dir, &none);
    seed_with(*run, *reader.manifest, &rest, true);
    if (with_faults)
        seed_faults(run, reader.manifest, &rest);
    cw_share_reader_close(&reader);
    cw_unpacked_free(run);
    free(rest.at);
}

void fuzz_prepare(void)
{
    cw_options options = specimen_options(4);
    options.dir = dir = cw_text("%s/run", fuzz_folder());
    options.lps = SHARES;
    options.simulated = true;
    require_done(cw_run(&options));
    seed_from_folder(true);

    cw_problem none = {0};
    cw_folder folder;
    FUZZ_REQUIRE(cw_folder_open(&folder, dir, &none));
    pretend_unlike_machine(folder.run);
    FUZZ_REQUIRE(cw_folder_update(&folder, &none));
    cw_folder_close(&folder);
    cw_checkpoints_drop(dir, UINT64_MAX, 0);
    require_done(cw_resume(&options));
    seed_from_folder(false);
}

static void write_run(fuzz_part part)
{
    Cwpb__Run *run = cw_unpack(&cwpb__run__descriptor, part.data, part.size);
    if (!run)
        return;
    while (run->n_source) /* their paths are outside the folder */
        cw_unpacked_free(run->source[--run->n_source]);
    FUZZ_REQUIRE(cw_folder_update(&(cw_folder){dir, .run = run}, &(cw_problem){0}));
    cw_unpacked_free(run);
}

static void write_folder(const uint8_t *data, size_t size)
{
    cw_problem none = {0};
    cw_share_writer shares[SHARES];
    Cwpb__Manifest *manifest = NULL;
    cw_remove_tree(dir);
    FUZZ_REQUIRE(mkdir(dir, 0700) == 0 && cw_checkpoint_begin(dir, 1, &none));
    for (uint32_t lp = 0; lp < SHARES; lp++)
        FUZZ_REQUIRE(cw_share_writer_open(&shares[lp], dir, 1, lp, &none));

    for (fuzz_part part; fuzz_next_part(&data, &size, &part);) {
        if (part.kind == RUN) {
            write_run(part);
        } else if (part.kind == MANIFEST) {
            cw_unpacked_free(manifest);
            manifest = cw_unpack(&cwpb__manifest__descriptor, part.data, part.size);
        } else if (part.kind < SHARE) {
            fuzz_write(part.kind == OUTPUT ? "run/output.txt" : "run/stream-1", part.data,
                       part.size);
        } else {
            Cwpb__Record *record = cw_unpack(&cwpb__record__descriptor, part.data, part.size);
            if (record)
                cw_share_writer_add(&shares[(part.kind - SHARE) % SHARES], record, &none);
            cw_unpacked_free(record);
        }
    }

    for (uint32_t lp = 0; lp < SHARES; lp++) {
        cw_stock stock;
        FUZZ_REQUIRE(cw_share_writer_close(&shares[lp], &stock, &none));
        if (manifest && lp < manifest->n_share) {
            manifest->share[lp]->size = stock.size;
            manifest->share[lp]->checksum = stock.checksum;
        }
    }
    FUZZ_REQUIRE(!manifest || cw_checkpoint_commit(dir, 1, manifest, &none));
    cw_unpacked_free(manifest);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const protocols[] = {"sequential",   "timewarp",  "null-message",
                                            "time-buckets", "breathing", "colouring"};
    uint64_t choice = cw_sum_bytes(data, size).checksum % (sizeof protocols / sizeof *protocols);
    write_folder(data, size);
    cw_chronicle_free(cw_chronicle_read(dir));

    cw_options options = specimen_options(7);
    options.dir = dir;
    options.sync = protocols[choice];
    options.simulated = choice > 0;
    options.lps = choice > 0 ? 2 + choice % 2 : 0;
    cw_result *result = cw_resume(&options);
    cw_status status = result->status;
    FUZZ_REQUIRE(status != CW_FAILED); /* that would blame the machine */
    cw_result_free(result);
    return fuzz_verdict(status == CW_DONE);
}
