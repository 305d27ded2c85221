/* cli/progress.c: the progress bar. On a narrow terminal the bar goes first, then whole figures
 * from the right:
 *
 *     [######--------------]  31%  GVT 312.5  4.56M events/s  97% efficient  42s left */
#include "progress.h"

#include "console.h"
#include "numbers.h"
#include "signals.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define GAP "  "
#define LONGEST_BAR 30
#define SHORTEST_BAR 8
/* What the figures usually need. Sizing the bar by this keeps it still as they change. */
#define FIGURES_WIDTH 64

typedef struct line {
    char text[MAX_STATUS_WIDTH + 1];
    size_t length, width;
    bool full;
} line;

/* Adds a field, unless it or an earlier one didn't fit. */
CW_PRINTF(2) static void add_field(line *shown, const char *pattern, ...)
{
    char field[sizeof shown->text];
    va_list arguments;
    va_start(arguments, pattern);
    (void)vsnprintf(field, sizeof field, pattern, arguments);
    va_end(arguments);

    const char *gap = shown->length ? GAP : "";
    size_t length = shown->length + strlen(gap) + strlen(field);
    shown->full = shown->full || length > shown->width;
    if (!shown->full) {
        stpcpy(stpcpy(shown->text + shown->length, gap), field);
        shown->length = length;
    }
}

static void add_bar(line *shown, double done)
{
    if (shown->width < FIGURES_WIDTH + SHORTEST_BAR)
        return;
    size_t length = shown->width - FIGURES_WIDTH;
    if (length > LONGEST_BAR)
        length = LONGEST_BAR;
    char bar[LONGEST_BAR + 1] = {0};
    memset(bar, '-', length);
    memset(bar, '#', (size_t)(done * (double)length));
    add_field(shown, "[%s]", bar);
}

static void add_figures(line *shown, const cw_progress *now)
{
    bool has_end = isfinite(now->end) && now->end > 0;
    if (has_end) {
        double done = fmin(fmax(now->gvt / now->end, 0), 1);
        add_bar(shown, done);
        add_field(shown, "%3.0f%%", floor(100 * done));
    }
    add_field(shown, "GVT %.6g", now->gvt);

    double events = (double)now->events;
    double handled = events + (double)now->events_rolled_back;
    add_field(shown, "%s events/s", abbreviated(now->seconds > 0 ? events / now->seconds : 0).text);
    add_field(shown, "%.0f%% efficient", handled > 0 ? floor(100 * events / handled) : 100);

    if (has_end && now->gvt > now->start) {
        double left = fmax(now->end - now->gvt, 0) / (now->gvt - now->start) * now->seconds;
        add_field(shown, "%s left", duration(left).text);
    } else {
        add_field(shown, "%s so far", duration(now->seconds).text);
    }
}

void progress_show(const cw_progress *progress)
{
    line shown = {.width = console_status_width()};
    if (signals_interrupted()) {
        add_field(&shown, "Checkpointing.");
        add_field(&shown, "Ctrl-C again quits at once.");
    } else {
        add_figures(&shown, progress);
    }
    console_status(shown.text);
}
