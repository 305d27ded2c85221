/* platform/linux.c: thread names, scheduling and the lives of child processes. */
#include "platform/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <netinet/in.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

void cw_name_thread(const char *name)
{
    prctl(PR_SET_NAME, name);
}

/* Since Linux 6.12 a thread that asks for shorter time slices preempts one with longer ones.
 * Earlier kernels ignore the request. It gains no share of the CPU, so it needs no privilege. */
static void request_slice(uint64_t nanoseconds, int extra_nice)
{
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t runtime, deadline, period;
    } attributes = {0};
    if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) != 0 ||
        attributes.policy != SCHED_OTHER)
        return;
    attributes.runtime = nanoseconds;
    attributes.nice += extra_nice;
    syscall(SYS_sched_setattr, 0, &attributes, 0);
}

void cw_prefer_this_thread(void)
{
    request_slice(100000, 0);
}

void cw_defer_this_thread(void)
{
    request_slice(3000000, 5);
}

void cw_die_with(pid_t parent)
{
    cw_signal_when_orphaned(parent, SIGKILL);
}

void cw_signal_when_orphaned(pid_t parent, int number)
{
    prctl(PR_SET_PDEATHSIG, number);
    if (getppid() != parent) /* it ended before we asked */
        _exit(3);
}

void cw_close_files_from(int first)
{
#ifdef SYS_close_range
    if (syscall(SYS_close_range, first, ~0U, 0) == 0)
        return;
#endif
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    for (rlim_t file = (rlim_t)first; file < limit.rlim_cur && file < 65536; file++)
        close((int)file);
}

int cw_nameless_file(void)
{
    return memfd_create("cwarp", 0);
}

unsigned cw_usable_cores(void)
{
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        return (unsigned)CPU_COUNT(&set);
    return (unsigned)sysconf(_SC_NPROCESSORS_ONLN);
}

void cw_stay_on_core(unsigned index)
{
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) != 0)
        return;
    for (int core = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, &set) && index-- != 0)
            CPU_CLR(core, &set);
    sched_setaffinity(0, sizeof set, &set);
}

size_t cw_physical_memory(void)
{
    uint64_t bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    return bytes < SIZE_MAX ? (size_t)bytes : SIZE_MAX;
}

size_t cw_resident_memory(void)
{
    char pages[64] = ""; /* in all, and then resident */
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *resident = read(file, pages, sizeof pages - 1) > 0 ? strchr(pages, ' ') : NULL;
    close(file);
    return resident ? strtoul(resident, NULL, 10) * (size_t)sysconf(_SC_PAGESIZE) : 0;
}

size_t cw_most_open_files(void)
{
    return (size_t)sysconf(_SC_OPEN_MAX);
}

void cw_allow_all_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

cw_machine_name cw_this_machine(void)
{
    cw_machine_name name = {0};
    gethostname(name.text, sizeof name.text - 1);
    return name;
}

uint64_t cw_loopback_identity(void)
{
    char boot[64] = {0};
    int file = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (file < 0 || read(file, boot, sizeof boot) <= 0)
        gethostname(boot, sizeof boot);
    if (file >= 0)
        close(file);
    struct stat network = {0};
    stat("/proc/self/ns/net", &network);
    return XXH64(boot, sizeof boot, network.st_ino);
}

size_t cw_bytes_delivered(int socket)
{
    struct tcp_info facts = {0};
    socklen_t size = sizeof facts;
    getsockopt(socket, IPPROTO_TCP, TCP_INFO, &facts, &size);
    return (size_t)facts.tcpi_bytes_acked;
}

double cw_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

struct timespec cw_clock_in(double seconds)
{
    double then = cw_clock() + seconds;
    time_t whole = (time_t)then;
    return (struct timespec){whole, (long)((then - (double)whole) * 1e9)};
}
