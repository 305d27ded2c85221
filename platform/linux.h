/* platform/linux.h: the calls that only Linux has. The rest of the engine keeps to POSIX and glibc.
 */
#ifndef CW_PLATFORM_LINUX_H
#define CW_PLATFORM_LINUX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <time.h>

/* Names the calling thread, as `ps -L` and `top -H` show it. */
void cw_name_thread(const char *name);
/* Asks that the calling thread, which works in short bursts, be run as soon as it wakes. */
void cw_prefer_this_thread(void);
/* Asks that the calling thread, which computes, give way to those. */
void cw_defer_this_thread(void);

/* Keeps the calling thread, and those that it starts, on one of the cores that it may use. */
void cw_stay_on_core(unsigned index);

/* In a child process: has it killed when `parent` ends, however that happens. */
void cw_die_with(pid_t parent);
/* The same with any signal, or 0 for none. */
void cw_signal_when_orphaned(pid_t parent, int number);
/* Safe between fork and exec. */
void cw_close_files_from(int first);
/* A file with no name, which stays open across exec; or -1. */
int cw_nameless_file(void);

unsigned cw_usable_cores(void);
size_t cw_physical_memory(void);
/* The part of it that this process holds, or 0. It does not use the heap. */
size_t cw_resident_memory(void);
size_t cw_most_open_files(void);
/* Raises that as far as it may go, for children too. Every connection takes a file until its
 * handshake fails, a stranger's too, and the usual limit of 1,024 is soon reached. */
void cw_allow_all_files(void);
typedef struct cw_machine_name {
    char text[65];
} cw_machine_name;
cw_machine_name cw_this_machine(void);
/* Equal for processes that share a loopback: those of one machine and network namespace. */
uint64_t cw_loopback_identity(void);
/* How much of what was sent on a TCP connection has reached its peer; 0 if that is not known. */
size_t cw_bytes_delivered(int socket);
/* Seconds on a clock that is never set. */
double cw_clock(void);
/* A moment on that clock, which is CLOCK_MONOTONIC. */
struct timespec cw_clock_in(double seconds);

#endif
