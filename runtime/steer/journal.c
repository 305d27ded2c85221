/* runtime/steer/journal.c: a header, and then for each entry its length, itself and a checksum. */
#include "runtime/steer/journal.h"

#include "checkpoint/files.h"
#include "proto/packing.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static const char HEADER[] = "cwarp commands\n\1\0"; /* the version, in the last two bytes */
enum { HEADER_BYTES = sizeof HEADER - 1, VERSION_BYTES = 2 };
enum { LENGTH_BYTES = 8, SUM_BYTES = 8 }; /* the length is followed by its complement */

static uint64_t word_at(const char *data)
{
    uint64_t word;
    memcpy(&word, data, sizeof word);
    return le64toh(word);
}

static bool is_sound(const Cwpb__JournalEntry *entry)
{
    return isfinite(entry->time) && !signbit(entry->time) && entry->kind <= CW_MAX_KIND &&
           entry->payload.len <= CW_MAX_PAYLOAD;
}

static bool is_all_zeroes(const char *data, size_t size)
{
    return !size || (!data[0] && memcmp(data, data + 1, size - 1) == 0);
}

/* False at the end, which a kill may have torn, or with a problem. */
static bool read_entry(cw_journal *journal, cw_bytes file, cw_entry *entry, cw_problem *problem)
{
    const char *at = file.at + journal->size;
    size_t left = file.count - journal->size;
    if (left < LENGTH_BYTES + SUM_BYTES || is_all_zeroes(at, left))
        return false;
    uint32_t length = (uint32_t)word_at(at);
    bool has_length = word_at(at) >> 32 == (uint32_t)~length;
    if (has_length && length > left - LENGTH_BYTES - SUM_BYTES)
        return false;
    const char *body = at + LENGTH_BYTES;
    *entry = (cw_entry){.place = journal->count};
    if (has_length && cw_sum_bytes(body, length).checksum == word_at(body + length))
        entry->fields = cw_unpack(&cwpb__journal_entry__descriptor, body, length);
    if (!entry->fields || !is_sound(entry->fields)) {
        cw_unpacked_free(entry->fields);
        return CW_RAISE(problem, CW_BAD_INPUT, "%s is damaged at entry %llu", journal->path,
                        (unsigned long long)journal->count + 1);
    }
    journal->size += LENGTH_BYTES + length + SUM_BYTES;
    journal->count++;
    return true;
}

static void read_entries(cw_journal *journal, cw_bytes file, double from, cw_entries *entries,
                         cw_problem *problem)
{
    if (file.count < HEADER_BYTES)
        return;
    if (memcmp(file.at, HEADER, HEADER_BYTES) != 0) {
        bool is_ours = memcmp(file.at, HEADER, HEADER_BYTES - VERSION_BYTES) == 0;
        cw_note_problem(problem, CW_BAD_INPUT, "%s is %s", journal->path,
                        is_ours ? "from a later cwarp" : "not a log of commands");
        return;
    }
    journal->size = HEADER_BYTES;
    for (cw_entry entry; read_entry(journal, file, &entry, problem);) {
        if (entry.fields->time >= from)
            CW_PUSH(*entries) = entry;
        else
            cw_unpacked_free(entry.fields);
    }
}

bool cw_journal_open(cw_journal *journal, const char *dir, double from, cw_entries *entries,
                     cw_problem *problem)
{
    *journal = (cw_journal){.path = dir ? cw_text("%s/" CW_JOURNAL, dir) : NULL, .file = -1};
    cw_bytes file = {0};
    int error = dir ? cw_read_file(journal->path, &file) : ENOENT;
    if (!error)
        read_entries(journal, file, from, entries, problem);
    else if (error != ENOENT)
        cw_note_problem(problem, CW_BAD_INPUT, "can't read %s: %s", journal->path, strerror(error));
    free(file.at);
    return !problem->text;
}

void cw_journal_close(cw_journal *journal)
{
    if (journal->path && journal->file >= 0)
        close(journal->file);
    free(journal->path);
    *journal = (cw_journal){.file = -1};
}

/* Returns 0 or an errno. */
static int open_for_writing(cw_journal *journal)
{
    journal->file = open(journal->path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (journal->file < 0 || ftruncate(journal->file, (off_t)journal->size) != 0)
        return errno;
    char *dir = cw_text("%.*s", (int)(strlen(journal->path) - strlen(CW_JOURNAL)), journal->path);
    int error = cw_sync_path(dir);
    free(dir);
    return error;
}

static int append(cw_journal *journal, const Cwpb__JournalEntry *fields)
{
    int error = journal->file < 0 ? open_for_writing(journal) : 0;
    cw_bytes body = cw_pack(&fields->base);
    cw_bytes all = {0};
    uint64_t length = htole64((uint64_t)(uint32_t)~body.count << 32 | body.count);
    uint64_t sum = htole64(cw_sum_bytes(body.at, body.count).checksum);
    cw_append(&all, HEADER, journal->size ? 0 : HEADER_BYTES);
    cw_append(&all, &length, sizeof length);
    cw_append(&all, body.at, body.count);
    cw_append(&all, &sum, sizeof sum);
    if (!error)
        error = journal->size + all.count > CW_MAX_FILE
                    ? EFBIG
                    : cw_write_all(journal->file, all.at, all.count);
    journal->size += all.count;
    journal->unsynced = true;
    free(body.at);
    free(all.at);
    return error;
}

bool cw_journal_add(cw_journal *journal, const Cwpb__JournalEntry *fields, cw_entry *entry,
                    cw_problem *problem)
{
    if (journal->path && !cw_check_write(append(journal, fields), journal->path, problem))
        return false;
    *entry = (cw_entry){journal->count++, cw_duplicate(&fields->base)};
    return true;
}

bool cw_journal_sync(cw_journal *journal, cw_problem *problem)
{
    int error = journal->unsynced && fdatasync(journal->file) != 0 ? errno : 0;
    journal->unsynced = false;
    return cw_check_write(error, journal->path, problem);
}

void cw_entry_note_words(Cwpb__JournalEntry *fields, const Cwpb__Payload *payload)
{
    if (!payload)
        return;
    fields->type = payload->type;
    fields->field = payload->field;
    fields->n_field = payload->n_field;
}

void cw_entries_clear(cw_entries *entries)
{
    for (size_t i = 0; i < entries->count; i++)
        cw_unpacked_free(entries->at[i].fields);
    CW_RELEASE(*entries);
}
