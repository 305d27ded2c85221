/* tests/fuzz/fuzz_hosts.c: the text that says where and what to run. The first byte chooses a host
 * file, Slurm's variables, an invitation, a kit, or the parameters of a sweep. */
#include "fuzz.h"

#include "cli/cluster/slurm.h"
#include "cli/console.h"
#include "cli/hostnames.h"
#include "cli/kit.h"
#include "cli/sweep/axes.h"
#include "proto/packing.h"
#include "runtime/hosts/invitation.h"

/* The command frees nothing, so this has to reach the list of what it keeps. */
#include "cli/text.c" // NOLINT(bugprone-suspicious-include)

enum { HOST_FILE, ALLOCATION, INVITATION, KIT, AXES, PARSERS };

static unsigned complaints;

void complain(const char *pattern, ...)
{
    va_list arguments;
    va_start(arguments, pattern);
    free(cw_text_v(pattern, arguments));
    va_end(arguments);
    complaints++;
}

static void free_kept(void)
{
    for (kept_block *block; (block = kept);) {
        kept = block->next;
        free(block->memory);
        free(block);
    }
}

static void seed(bool is_valid, char parser, const void *data, size_t size)
{
    cw_bytes input = {0};
    CW_PUSH(input) = parser;
    cw_append(&input, data, size);
    (is_valid ? fuzz_seed : fuzz_seed_bad)(input.at, input.count);
    free(input.at);
}

#define SEED(is_valid, parser, literal) seed(is_valid, parser, literal, sizeof(literal) - 1)

void fuzz_prepare(void)
{
    SEED(true, HOST_FILE,
         "\xEF\xBB\xBF# lab\r\nnode1\r\nana@n[01-04,9]x[1-2] Slots = 4 max_slots=8\nNODE1:2\r"
         "fd00::1\n[fd00::2%eth0]:3 user=bo\na,b\xC2\xA0 cpu=2");
    SEED(true, HOST_FILE, "\xFF\xFEn\0:\0\x32\0\r\0\n\0");
    SEED(false, HOST_FILE, "a user=-oProxyCommand=x");
    SEED(true, ALLOCATION, "n[08-10,12],r[1]x[2-3],gpu 2(x4),1,8(x2)");
    SEED(false, ALLOCATION, "n[0-999999999][0-999999999][0-999999999] 1");
    SEED(true, KIT, "cwarp kit 1\0phold\0");
    SEED(true, KIT, "cwarp kit 1\0/a/b\0-I/c\0../m.c\0../m.c\0text\0/c/h.h\0more\0");
    SEED(false, KIT, "cwarp kit 1\0/a\0\0m.c\0../../m.c\0text\0");
    SEED(true, AXES, "a=1, 2,5..8\nb=0.1..0.9:0.2,-1e3..1e3:5e2\na=x\\,y,1\\.\\.2");
    SEED(false, AXES, "a=1..400\nb=1..400");

    cw_keys keys = {{1}, {2}};
    Cwpb__Whereabouts *door = cw_whereabouts_create(7, 4000, keys.public_key);
    cw_whereabouts_add(door, "192.0.2.1");
    cw_whereabouts_add(door, "fd00::1");
    char *invitation = cw_invitation_write(door, &keys);
    seed(true, INVITATION, invitation, strlen(invitation));
    free(invitation);
    cw_unpacked_free(door);
}

static bool check_hosts(bool accepted, const host_list *list)
{
    FUZZ_REQUIRE(complaints == !accepted);
    unsigned slots = 0;
    for (size_t i = 0; i < list->count; i++) {
        const cw_host *host = &list->hosts[i];
        FUZZ_REQUIRE(host->slots && *host->name && strlen(host->name) <= 2 * LONGEST_HOST_NAME + 1);
        slots += host->slots;
    }
    FUZZ_REQUIRE(slots == list->slots && slots <= CW_MAX_LPS && (slots || !accepted));
    return accepted;
}

static bool read_host_file(const contents *file)
{
    host_list list = {0};
    bool accepted = hostfile_read(fuzz_write("hosts", file->data, file->size), &list);
    for (size_t i = 0; i < list.count; i++) /* so ssh takes it for one host */
        FUZZ_REQUIRE(*list.hosts[i].name != '-' && !strpbrk(list.hosts[i].name, " \t\r\n"));
    return check_hosts(accepted, &list);
}

/* Unlike setenv, putenv keeps no copy of each value. */
static bool read_allocation(char *text)
{
    putenv(format("SLURM_JOB_NODELIST=%s", strsep(&text, " ")));
    putenv(format("SLURM_TASKS_PER_NODE=%s", text ? text : ""));
    host_list list = {0};
    bool accepted = variable("SLURM_JOB_NODELIST") && variable("SLURM_TASKS_PER_NODE") &&
                    check_hosts(slurm_read_allocation(&list), &list);
    unsetenv("SLURM_JOB_NODELIST");
    unsetenv("SLURM_TASKS_PER_NODE");
    return accepted;
}

static bool read_invitation(const char *text)
{
    cw_keys keys;
    cw_problem problem = {0};
    Cwpb__Whereabouts *door = cw_invitation_read(text, &keys, &problem);
    FUZZ_REQUIRE(!door != !problem.text);
    if (door) {
        FUZZ_REQUIRE(door->port && door->n_address <= CW_MOST_ADDRESSES);
        const char *again = keep(cw_invitation_write(door, &keys));
        FUZZ_REQUIRE(ends_with(text, strrchr(again, '/')));
    }
    bool accepted = door != NULL;
    cw_unpacked_free(door);
    cw_problem_clear(&problem);
    return accepted;
}

static bool read_kit(const contents *file)
{
    kit parts;
    if (!kit_unpack(file, &parts))
        return false;
    for (size_t i = 0; i < parts.file_count; i++) {
        const char *name = parts.files[2 * i];
        FUZZ_REQUIRE(parts.files[2 * i + 1] &&
                     kit_depth_of(format("%s/%s", *name == '/' ? "" : parts.folder, name)) >= 0);
    }
    return true;
}

/* The command line's parser has made sure of the '='. */
static bool read_axes(char *text)
{
    words params = {0};
    for (const char *param; (param = strsep(&text, "\n"));)
        if (strchr(param, '='))
            words_add(&params, param);
    cw_grid grid = {0};
    bool accepted = axes_parse(&params, &grid);
    FUZZ_REQUIRE(complaints == !accepted);
    for (size_t i = 0; accepted && i < grid.axis_count; i++)
        FUZZ_REQUIRE(grid.axes[i].value_count > 0);
    return accepted;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return fuzz_verdict(false);
    contents file = {must(keep(cw_text_copy(data + 1, size - 1))), size - 1};
    int parser = *data % PARSERS;
    complaints = 0;
    bool accepted = parser == HOST_FILE    ? read_host_file(&file)
                    : parser == ALLOCATION ? read_allocation(file.data)
                    : parser == INVITATION ? read_invitation(file.data)
                    : parser == KIT        ? read_kit(&file)
                                           : read_axes(file.data);
    free_kept();
    return fuzz_verdict(accepted);
}
