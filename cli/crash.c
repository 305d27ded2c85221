/* cli/crash.c: the command line `cwarp take-over FILE VERB...`, with the rest as it first was. The
 * heap may be in ruins when it is needed, so it is made beforehand, and elsewhere. */
#include "crash.h"

#include "console.h"
#include "signals.h"
#include "text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define TAKE_OVER_VERB "take-over" /* hidden */

static char **command;
static char file_number[16];

int crash_prepare(int *count, char ***arguments)
{
    char **given = *arguments;
    int handover = 0;
    if (*count > 3 && strcmp(given[1], TAKE_OVER_VERB) == 0) {
        handover = (int)strtol(given[2], NULL, 10);
        given[2] = given[0];
        *arguments = given += 2;
        *count -= 2;
    }
    command = mmap(NULL, (size_t)(*count + 3) * sizeof *command, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    must(command == MAP_FAILED ? NULL : command);
    command[0] = given[0];
    command[1] = TAKE_OVER_VERB;
    command[2] = file_number;
    for (int i = 1; i < *count; i++)
        command[i + 2] = given[i];
    return handover;
}

void crash_start_over(void *user, int handover)
{
    (void)user;
    (void)snprintf(file_number, sizeof file_number, "%d", handover);
    console_close();
    signals_hold_for_exec();
    execv("/proc/self/exe", command);
}
