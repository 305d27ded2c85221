/* cli/sweep/analysis.c: gathering the runs of each point. */
#include "analysis.h"

#include "../console.h"

#include <stdlib.h>
#include <string.h>

size_t analysis_index(const analysis *found, const char *name, size_t guess)
{
    size_t count = found->statistics.count;
    for (size_t i = 0; i < count; i++)
        if (strcmp(found->statistics.items[(guess + i) % count], name) == 0)
            return (guess + i) % count;
    return count;
}

static finding *add_finding(analysis *found, size_t point, const char *statistic)
{
    size_t count = found->finding_count++;
    if ((count & (count + 1)) == 0) /* it is full at 0, 1, 3, 7... */
        found->findings = must(reallocarray(found->findings, 2 * count + 1, sizeof(finding)));
    found->findings[count] = (finding){.point = point, .statistic = statistic};
    return &found->findings[count];
}

/* Which statistics a model declares may depend on its parameters, and even on the seed. `first` is
 * where those of this point begin. */
static finding *finding_for(analysis *found, size_t first, const char *name, size_t guess)
{
    size_t count = found->finding_count - first;
    for (size_t i = 0; i < count; i++) {
        finding *known = &found->findings[first + (guess + i) % count];
        if (strcmp(known->statistic, name) == 0)
            return known;
    }
    size_t index = analysis_index(found, name, guess);
    if (index == found->statistics.count)
        words_add(&found->statistics, format("%s", name));
    return add_finding(found, found->findings[first - 1].point, found->statistics.items[index]);
}

static bool gather(analysis *found, size_t point)
{
    size_t events = found->finding_count;
    add_finding(found, point, NULL);
    for (unsigned i = 0; i < found->sweep->grid.replications; i++) {
        const cw_result *run = cw_sweep_result(found->sweep, point, i);
        if (!run)
            return false;
        if (run->status != CW_DONE)
            continue;
        sample_add(&found->findings[events].mean, (double)run->events);
        for (size_t j = 0; j < run->statistic_count; j++) {
            const cw_statistic_result *statistic = &run->statistics[j];
            finding *row = finding_for(found, events + 1, statistic->name, j);
            sample_add(&row->mean, statistic->mean);
            sample_add(&row->count, (double)statistic->count);
            sample_add(&row->sum, statistic->sum);
        }
    }
    return true;
}

bool analyse(analysis *found, cw_sweep *sweep)
{
    *found = (analysis){.sweep = sweep};
    for (size_t point = 0; point < sweep->points; point++) {
        if (!gather(found, point)) {
            complain("can't read the outcomes of the runs back from the sweep's folder");
            return false;
        }
    }
    found->events = name_unlike(&found->statistics, "events", "all_");
    for (size_t i = 0; i < found->finding_count; i++)
        if (!found->findings[i].statistic)
            found->findings[i].statistic = found->events;
    return true;
}

const char *name_unlike(const words *taken, const char *name, const char *prefix)
{
    while (words_contain(taken, name))
        name = format("%s%s", prefix, name);
    return name;
}
